"""The one writer of HTML tables, for the chapters' own tables and for the paper's."""

import re
from collections.abc import Iterable
from html import escape


def text(words: object) -> str:
    """Escape `words`, and set what lies between dollar signs as mathematics."""
    return re.sub(r"\$([^$]+)\$", r'<span class="math">\\(\1\\)</span>', escape(str(words)))


def cell(tag: str, content: str, **attributes: object) -> str:
    """A ``th`` or ``td`` around some HTML. Empty attributes are left out."""
    given = "".join(f' {name}="{value}"' for name, value in attributes.items() if value)
    return f"<{tag}{given}>{content}</{tag}>"


def table(head: Iterable[Iterable[str]], body: Iterable[Iterable[str]], caption: str = "") -> str:
    """Rows of cells, in a box that scrolls sideways under a caption that does not."""
    thead, tbody = ("\n".join(f"<tr>{''.join(row)}</tr>" for row in rows) for rows in (head, body))
    above = f'<p class="jtscb-caption">{caption}</p>' if caption else ""
    return (
        f'{above}<div class="jtscb-table" style="overflow-x:auto" tabindex="0"><table>\n'
        f"<thead>{thead}</thead>\n<tbody>{tbody}</tbody></table></div>"
    )
