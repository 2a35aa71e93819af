"""Offer each chapter as a notebook, with its MyST markup turned into what Jupyter can show."""

import json
import re
from ast import literal_eval
from pathlib import Path

import nbformat

from . import execution

GLUED = "application/papermill.record/text/plain"
ROLE = re.compile(r"\{([\w:-]+)\}`([^`]+)`")
DIRECTIVE = re.compile(r"^(?::{3,}|`{3,})\{([\w:-]+)\} *(.*)\n(?::[\w-]+:.*\n)*", re.MULTILINE)
LABEL = re.compile(r"^\([\w-]+\)=\n?|(?<=\$\$) *\([\w-]+\)$", re.MULTILINE)
INNER_LINK = re.compile(r"(?<![!\\\w])\[([^\]\[]+)\]\(#?[a-z][\w-]{2,}\)")


def numbered_name(env, label):
    """What the site calls a labelled thing: "Proposition 3", "Figure 4.1" or "(4.2)"."""
    for kinds in env.toc_fignumbers.values():
        for kind, numbers in kinds.items():
            if number := numbers.get(label) or numbers.get(f"equation-{label}"):
                number = ".".join(map(str, number))
                return f"({number})" if kind == "displaymath" else f"{kind.title()} {number}"
    return None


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
    if role.startswith("cite"):
        works = [citation(env, key) for key in re.sub(r"\{.*?\}", "", target).split(",")]
        if role.startswith("cite:t"):
            return "; ".join(f"{authors} ({year})" for authors, year in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"
    if own_words := re.fullmatch(r"(.+?)\s*<.+>", target, re.DOTALL):
        return own_words[1]
    heading = env.domains["std"].labels.get(target, ("", "", ""))[2]
    return numbered_name(env, target) or (f"*{heading}*" if heading else f"`{target.lstrip('~')}`")


def directive_heading(env, match):
    kind, title = match[1].removeprefix("prf:"), match[2]
    if kind.startswith("solution"):
        return "" if kind.endswith("end") else "**Solution.**\n\n"
    label = re.search(r"^:label: *(\S+)", match[0], re.MULTILINE)
    name = label and numbered_name(env, label[1])
    if match[1].startswith(("prf:", "exercise")):
        title = f"{name or kind.title()} ({title})" if title else name or kind.title()
    return f"**{title or kind.title()}.**\n\n"


def plain_markdown(env, text):
    text = re.sub(r"^(`{3,})(\{.*?)^\1$", r":::\2:::", text, flags=re.MULTILINE | re.DOTALL)
    text = DIRECTIVE.sub(lambda match: directive_heading(env, match), text)
    text = re.sub(r"^:{3,}$", "", text, flags=re.MULTILINE)
    text = INNER_LINK.sub(r"\1", LABEL.sub("", text))
    return ROLE.sub(lambda match: role_text(env, *match.groups()), text).strip()


def for_jupyter(env, notebook):
    cells = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = plain_markdown(env, cell.source)
        elif cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if GLUED not in out.get("data", {})]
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


def setup(app):
    app.connect("html-page-context", offer_notebook, priority=400)  # before the theme's buttons
