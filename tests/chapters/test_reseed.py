"""The task that reruns chapters on other seeds."""

import pytest
import record
import reseed

CHAPTER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---

```{code-cell} ipython3
:tags: [settings]

seed = 0  # 0 or more
most = 2
```

```{code-cell} ipython3
from jtscb.notebook import passed, pinned

with pinned("The seed is odd.", seed=seed):
    assert seed % 2
assert seed <= most
passed("It is small.")
```
"""


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    (tmp_path / "mine.md").write_text(CHAPTER, encoding="utf-8")
    (tmp_path / "fixed.md").write_text(CHAPTER.replace("seed = 0", "n = 0"), encoding="utf-8")
    monkeypatch.setattr(record, "BOOK", tmp_path)


def test_a_finding_that_differs_is_listed_and_a_stop_is_an_error(chapter, capsys):
    assert reseed.main(["--seeds", "2-3"]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "mine, seed 2: 1 of 2 checks hold"
    assert lines[1].endswith("What failed: seed % 2, where seed % 2 is 0.")
    assert lines[2] == "mine, seed 3: 1 of 1 checks hold, and then it stopped"
    assert lines[-2] == "2 of 3 checks held, and 1 of 2 runs stopped."
    assert lines[-1] == "  mine, on 1 of 2 seeds: With the book's settings: The seed is odd."


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["fixed"], "has no seed"), (["--seeds", "5-1"], "write 3"), (["--seeds=-1"], "write 3")],
)
def test_a_mistake_is_refused_before_any_run(chapter, capsys, words, cause):
    with pytest.raises(SystemExit):
        reseed.main(words)
    assert cause in capsys.readouterr().err
