"""Offer each chapter as a notebook, with its MyST markup turned into what Jupyter can show."""

import json
import re
from ast import literal_eval
from pathlib import Path

import nbformat

from . import execution, report

GLUED = "application/papermill.record/text/plain"
FOLDED = {"hide-cell", "hide-input", "remove-cell", "remove-input"}
LAYOUT = ("container", "div", "grid", "solution-end", "table", "tab-")  # no heading of their own

ROLE = re.compile(r"\{([\w:-]+)\}`([^`]+)`")
BACKTICK_FENCE = re.compile(r"^(`{3,})(\{.*?)^\1$", re.MULTILINE | re.DOTALL)
DIRECTIVE = re.compile(r"^:{3,}\{([\w:-]+)\} *(.*)\n((?::[\w-]+:.*\n)*)", re.MULTILINE)
GENERATED = re.compile(r"^(:{3,})\{(?:ledger-\w+|eval-rst)\}.*?^\1$", re.MULTILINE | re.DOTALL)
CLOSING_FENCE_OR_TARGET = re.compile(r"^(?::{3,}|\([\w-]+\)=) *$", re.MULTILINE)
EQUATION_LABEL = re.compile(r"\$\$ *\(([\w-]+)\)$", re.MULTILINE)
MATHS_OR_LINK = re.compile(
    r"(`[^`]+`|\$\$.+?\$\$|\$[^$]+\$)|(?<!!)\[((?:[^\]\[$]|\$[^$]+\$)+)\]\(#?[a-z][\w-]+\)",
    re.DOTALL,
)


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
    entry = env.domains["cite"].bibdata.data.entries[key.strip()]
    names = [person.last_names[-1] for person in entry.persons["author"]]
    authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
    return authors.encode().decode("latex").replace("{", "").replace("}", ""), entry.fields["year"]


def role_text(env, role, target):
    if role == "glue:text":
        return glued(env, target)
    if role == "ledger":
        return str(report.count(report.current_ledger(env), target))
    if role == "ledger-download":
        return target
    if role.startswith("cite"):
        works = [citation(env, key) for key in re.sub(r"\{.*?\}", "", target).split(",")]
        if role.startswith("cite:t"):
            return "; ".join(f"{authors} ({year})" for authors, year in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"
    if own_words := re.fullmatch(r"(.+?)\s*<.+>", target, re.DOTALL):
        return own_words[1]
    heading = env.domains["std"].labels.get(target, ("", "", ""))[2]
    return numbered_name(env, target) or (f"*{heading}*" if heading else f"`{target.lstrip('~')}`")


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
    return MATHS_OR_LINK.sub(lambda match: match[1] or match[2], text).strip()


def for_jupyter(env, notebook):
    cells = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = plain_markdown(env, cell.source)
        elif cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if GLUED not in out.get("data", {})]
            if FOLDED & set(cell.metadata.get("tags", [])):
                cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.source:
            cells.append(cell)
        figure = cell.metadata.get("mystnb", {}).get("figure", {})
        if "caption" in figure:
            name = numbered_name(env, figure.get("name")) or "Figure"
            caption = plain_markdown(env, f"**{name}.** {figure['caption']}")
            cells.append(nbformat.v4.new_markdown_cell(caption))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    metadata = {key: notebook.metadata[key] for key in ("kernelspec", "language_info")}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)


def offer_notebook(app, pagename, templatename, context, doctree):
    if pagename not in app.env.found_docs:
        return
    if notebook := execution.cached(app.config.nb_execution_cache_path, app.env.doc2path(pagename)):
        path = Path(app.outdir, "_sources", f"{pagename}.ipynb")
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(for_jupyter(app.env, notebook), path)
        context["ipynb_source"] = f"{pagename}.ipynb"


def offer_no_pdf(app, pagename, templatename, context, doctree):
    """The theme's ".pdf" only opens the browser's print dialog."""
    for group in context.get("header_buttons", []):
        if group.get("label") == "download-buttons":
            group["buttons"] = [button for button in group["buttons"] if button["text"] != ".pdf"]


def setup(app):
    app.connect("html-page-context", offer_notebook, priority=400)  # before the theme's buttons
    app.connect("html-page-context", offer_no_pdf, priority=600)  # after them
