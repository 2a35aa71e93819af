"""Turn a chapter into a notebook that stands alone, with no markup that Jupyter cannot show."""

import json
import re
import sys
from ast import literal_eval
from pathlib import Path

import latexcodec.codec
import nbformat

from . import bundle, live, report

GLUED = "application/papermill.record/text/plain"
FOLDED = {"hide-cell", "hide-input", "remove-cell", "remove-input"}
LAYOUT = ("container", "div", "grid", "solution-end", "table", "tab-")  # no heading of their own
CODE_ROLES = {"attr", "class", "code", "data", "exc", "file", "func", "meth", "mod", "obj"}
REFERENCE_ROLES = {"doc", "eq", "numref", "prf:ref", "ref"}

ROLE = re.compile(r"\{([\w:-]+)\}`([^`]+)`")
BACKTICK_FENCE = re.compile(r"^(`{3,})(\{.*?)^\1$", re.MULTILINE | re.DOTALL)
DIRECTIVE = re.compile(r"^:{3,}\{([\w:-]+)\} *(.*)\n((?::[\w-]+:.*\n)*)", re.MULTILINE)
GENERATED = re.compile(r"^(:{3,})\{(?:ledger-\w+|eval-rst)\}.*?^\1$", re.MULTILINE | re.DOTALL)
CLOSING_FENCE_OR_TARGET = re.compile(r"^(?::{3,}|\([\w-]+\)=) *$", re.MULTILINE)
EQUATION_LABEL = re.compile(r"\$\$ *\(([\w-]+)\)$", re.MULTILINE)
MATHS_OR_LINK = re.compile(
    r"(`[^`]+`|\$\$.+?\$\$|\$[^$]+\$)|(?<!!)\[((?:[^\]\[$]|\$[^$]+\$)+)\]\([^:()\s]+\)"
    r"|(?<!!)\[\]\(#?([^:()\s]+)\)",
    re.DOTALL,
)
IMPORT = re.compile(r"^(?:import (\w+)|from (\w+)[\w.]* import )", re.MULTILINE)

FIRST_CELL = """\
# This notebook needs the book's package, jtscb, which is not on PyPI.
from importlib.util import find_spec

if missing := [name for name in {modules} if not find_spec(name)]:
    raise ModuleNotFoundError(
        f"This Python lacks {{', '.join(missing)}}. Get {archive} from the book's page "
        "'Run the book' and unzip it. In a cell, run `%cd` to that folder and then "
        "`%pip install -r requirements.txt`, and restart the kernel."
    )"""

ABOUT = (
    "*The numbers and conclusions in this notebook's prose are those of the book's own settings, "
    "and stay as they are if you change one. Read your results from the cells' outputs, where ≠ "
    "marks a check that came out otherwise.*"
)
STILLS = "*Figures that the text tells you to move are stills here, and move on the book's site.*"
STILL = "*(A still here. Its controls are on the site.)*"


def number_of(env, label):
    """The kind of thing that `label` names and its number on the site, or two empty strings."""
    for kinds in env.toc_fignumbers.values():
        for kind, numbers in kinds.items():
            if number := numbers.get(label) or numbers.get(f"equation-{label}"):
                return kind, ".".join(map(str, number))
    return "", ""


def numbered_name(env, label):
    """What the site calls a labelled thing: "Proposition 3", "Figure 4.1" or "(4.2)"."""
    kind, number = number_of(env, label)
    return f"({number})" if kind == "displaymath" else f"{kind.title()} {number}".strip()


def glued(env, name):
    for page, data in env.nb_metadata.items():
        if name in data.get("glue", []):
            path = Path(env.mystnb_config.output_folder, f"{page}.glue.json")
            return str(literal_eval(json.loads(path.read_bytes())[name]["data"]["text/plain"]))
    return name


def citation(env, key):
    entry = env.domains["cite"].bibdata.data.entries.get(key.strip())
    if entry is None:  # Sphinx has warned of it
        return key.strip(), "?"
    names = [person.last_names[-1] for person in entry.persons["author"]]
    authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
    authors, _ = latexcodec.codec.find_latex("ulatex").decode(authors)
    return authors.replace("{", "").replace("}", ""), entry.fields["year"]


def role_text(env, role, target):
    role = role.removeprefix("py:").removeprefix("std:")
    if role == "glue:text":
        return glued(env, target)
    if role == "ledger":
        return str(report.count(report.current_ledger(env), target))
    if role == "math":
        return f"${target}$"
    if role.startswith("cite"):
        works = [citation(env, key) for key in re.sub(r"\{.*?\}", "", target).split(",")]
        if role.startswith("cite:t"):
            return "; ".join(f"{authors} ({year})" for authors, year in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"
    if own_words := re.fullmatch(r"(.+?)\s*<(.+)>", target, re.DOTALL):
        words, number = own_words[1], number_of(env, own_words[2])[1]
        return re.sub(r"%s|\{number\}", number, words) if role == "numref" else words
    if role in CODE_ROLES:
        return f"`{target.rpartition('.')[2] if target.startswith('~') else target}`"
    return reference_text(env, target) if role in REFERENCE_ROLES else target


def reference_text(env, target):
    """What a link with no words of its own reads as: a number, a heading or a page's title."""
    heading = env.domains["std"].labels.get(target, ("", "", ""))[2]
    name = "/" + target.lstrip("./").removesuffix(".md")
    titles = (title.astext() for page, title in env.titles.items() if f"/{page}".endswith(name))
    return numbered_name(env, target) or f"*{heading or next(titles, target)}*"


def directive_heading(env, directive, title, options):
    kind = directive.removeprefix("prf:")
    if kind.startswith(LAYOUT):
        return f"**{title}**\n\n" if title and kind.endswith(("card", "item", "table")) else ""
    if kind.startswith("solution"):
        return "**Solution.**\n\n"
    if directive.startswith(("prf:", "exercise")):
        label = re.search(r"^:label: *(\S+)", options, re.MULTILINE)
        name = (label and numbered_name(env, label[1])) or kind.title()
        title = f"{name} ({title})" if title else name
    return f"**{title or kind.title()}{'' if title.endswith('?') else '.'}**\n\n"


def plain_markdown(env, text):
    text = BACKTICK_FENCE.sub(r":::\2:::", text)
    text = GENERATED.sub("*The site has a part here that is made when the book is built.*", text)
    text = DIRECTIVE.sub(lambda match: directive_heading(env, *match.groups()), text)
    text = CLOSING_FENCE_OR_TARGET.sub("", text)
    text = EQUATION_LABEL.sub(lambda match: f"\\tag{{{number_of(env, match[1])[1]}}}\n$$", text)
    text = ROLE.sub(lambda match: role_text(env, *match.groups()), text)
    return MATHS_OR_LINK.sub(lambda m: m[1] or m[2] or reference_text(env, m[3]), text).strip()


def first_cell(notebook):
    """A cell that says what to do if something that the notebook imports is not installed."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    others = {a or b for a, b in IMPORT.findall(code)} - sys.stdlib_module_names - {"jtscb"}
    modules = json.dumps(["jtscb", *sorted(others)])
    return nbformat.v4.new_code_cell(FIRST_CELL.format(modules=modules, archive=bundle.ARCHIVE))


def figure_of(cell):
    return cell.metadata.get("mystnb", {}).get("figure", {})


def is_live(cell):
    return figure_of(cell).get("name") in live.SCRIPTS


def opening_note(notebook):
    has_stills = any(map(is_live, notebook.cells))
    return nbformat.v4.new_markdown_cell(f"{ABOUT} {STILLS}" if has_stills else ABOUT)


def for_jupyter(env, notebook):
    cells = [first_cell(notebook), opening_note(notebook)]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = plain_markdown(env, cell.source)
        elif cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if GLUED not in out.get("data", {})]
            if FOLDED & set(cell.metadata.get("tags", [])):
                cell.metadata["jupyter"] = {"source_hidden": True}
            elif "settings" in cell.metadata.get("tags", []):
                cell.source = f"# Settings: change these, and run all cells again.\n{cell.source}"
        if cell.source:
            cells.append(cell)
        figure = figure_of(cell)
        if "caption" in figure:
            name = numbered_name(env, figure.get("name")) or "Figure"
            head = f"**{name}.** {STILL}" if is_live(cell) else f"**{name}.**"
            caption = plain_markdown(env, f"{head} {figure['caption']}")
            cells.append(nbformat.v4.new_markdown_cell(caption))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    metadata = {key: notebook.metadata[key] for key in ("kernelspec", "language_info")}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)
