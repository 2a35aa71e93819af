"""Run ruff on the chapters' code cells, for errors and unused names. Arguments name chapters."""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import record

RULES = "F,E71,E72,PLE,W605"
CELL = re.compile(
    r"^(`{3,})\{code-cell\}.*\n(?:---\n(?:.*\n)*?---\n|(?::.*\n)*)(?P<code>(?:.*\n)*?)\1$",
    re.MULTILINE,
)


def script(text):
    """A chapter's code alone, with each line at the number that it has in the chapter."""
    code = ""
    for cell in CELL.finditer(text):
        lines_before = text.count("\n", 0, cell.start("code"))
        code += "\n" * (lines_before - code.count("\n")) + cell["code"]
    return code


def faults(texts):
    """What ruff finds in the chapters, which are given by name."""
    with TemporaryDirectory() as folder:
        for name, text in texts.items():
            path = Path(folder, f"{name}.py")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(script(text), encoding="utf-8")
        ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--quiet"]
        options = ["--select", RULES, "--config", "builtins=['display']", "--output-format=concise"]
        done = subprocess.run([*ruff, *options], cwd=folder, capture_output=True, encoding="utf-8")
    return (done.stdout + done.stderr).replace(".md.py", ".md") if done.returncode else ""


def main(names):
    chapters = [record.find(name) for name in names] or record.chapters()
    texts = {path.relative_to(record.ROOT): path.read_text(encoding="utf-8") for path in chapters}
    if found := faults(texts):
        sys.exit(found)
    print(f"The code of {len(chapters)} chapters passed.")


if __name__ == "__main__":
    main(sys.argv[1:])
