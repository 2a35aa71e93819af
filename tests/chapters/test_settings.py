"""With a reader's own settings, a chapter runs to its end and shows other results."""

import nbformat
import pytest
import record
import reseed
from bookext import execution

ALTERNATIVES = [
    ("tour", {"shift": 0.8, "budget": 0.5, "n": 200, "alpha": 0.2, "seed": 3}),
    ("tour", {"budget": 0.01, "n": 20, "alpha": 0.02}),
    ("introduction", {"target_mean": 0.8}),
    ("introduction", {"budget": 0.5}),
    ("closed-form", {"n": 80, "alpha": 0.2, "kappa": 1.3, "seed": 3}),
    ("tail-criterion", {"n": 80, "alpha": 0.2, "tilt": -0.9, "seed": 3}),
    ("discriminant", {"n": 80, "alpha": 0.2, "beta1": -0.5, "beta2": 0.05, "seed": 3}),
    ("clipping", {"n": 80, "alpha": 0.2, "tilt": 0.7, "clip": 10, "seed": 3}),
    (
        "main",
        {"trials": 20, "shifts": [0.1, 1, 2.5], "noise": 1, "n_calibration": 50, "alpha": 0.05},
    ),
]


def shown(cells):
    """The text of what the cells print and display."""
    outputs = [record.strip(output) for cell in cells for output in cell.outputs]
    return [output.get("text") or output.get("data") for output in outputs]


@pytest.mark.settings
@pytest.mark.parametrize(("name", "changes"), ALTERNATIVES, ids=[name for name, _ in ALTERNATIVES])
def test_a_chapter_runs_with_other_settings(name, changes):
    chapter = record.find(name)
    own = reseed.settings(execution.read(chapter))
    assert all(own[setting] != value for setting, value in changes.items())

    notebook = execution.execute(reseed.with_settings(chapter, **changes), env=execution.LENIENT)
    recording = nbformat.read(record.recording_of(chapter), as_version=4)
    compared = [c for c in execution.code_cells(notebook) if not record.nbval_tags(c)]
    assert shown(compared) != shown(c for c in recording.cells if not record.nbval_tags(c))
    if name == "main":  # a changed design is not the paper's, so it gets no verdicts
        outputs = [output for cell in execution.code_cells(notebook) for output in cell.outputs]
        assert not any(output.get("metadata", {}).get("jtscb_ledger") for output in outputs)
