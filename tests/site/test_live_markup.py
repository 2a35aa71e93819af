"""The role that sets a live figure's controls, and the still of the five points."""

import json
from io import StringIO

import matplotlib.pyplot as plt
import numpy as np
import pytest
from bookext import notebooks
from bs4 import BeautifulSoup
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

import jtscb
from jtscb.notebook import plot_votes

PAGE = """\
:set:`Lower it <tour-shift: shift=0.5
n=20>`, :set:`elsewhere <tour-cap: cap=2>` and :set:`garbled <tour-shift: shift>`.

.. figure:: data:image/png;base64,
   :name: tour-shift
"""
Y, MEAN = np.arange(-2, 3), np.array([-0.9, -0.6, -0.2, 0.5, 0])


def test_a_phrase_carries_its_values_and_a_wrong_one_is_a_warning(tmp_path):
    (tmp_path / "conf.py").write_text("extensions = ['bookext.live']", encoding="utf-8")
    (tmp_path / "index.rst").write_text(PAGE, encoding="utf-8")
    out, warnings = tmp_path / "out", StringIO()
    with docutils_namespace():
        Sphinx(
            tmp_path, tmp_path, out, out / "trees", "html", status=None, warning=warnings
        ).build()
    page = BeautifulSoup((out / "index.html").read_text(encoding="utf-8"), "html.parser")
    phrase = page.select_one(".live-set")
    assert phrase.parent.text == "Lower it, elsewhere and garbled."
    assert phrase["data-figure"] == "tour-shift"
    assert json.loads(phrase["data-values"]) == {"shift": 0.5, "n": 20}
    assert "this page has no live figure tour-cap" in warnings.getvalue()
    assert "not `garbled <tour-shift: shift>`" in warnings.getvalue()


def test_in_a_notebook_a_phrase_is_its_words():
    env = type("Environment", (), {"toc_fignumbers": {}})
    text = "{set}`Lower it <tour-shift: shift=-0.5\nn=20>`, and look."
    assert notebooks.plain_markdown(env, text) == "Lower it, and look."


@pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
@pytest.mark.parametrize("alpha", [0.25, 0.4])
def test_the_candidates_bar_ends_at_the_packages_p_value(alpha):
    candidates, tilt = [-4, -1, 1, 2], np.log(2)
    fit = jtscb.calibrate_exact(Y, MEAN, 1, jtscb.TiltSet(tilt), alpha=alpha)
    figure = plot_votes(Y, MEAN + tilt, prediction=tilt - 2.5, candidates=candidates, alpha=alpha)
    plt.close(figure)
    for ax, label in zip(figure.axes, candidates, strict=True):
        bar = ax.containers[0][-1]
        assert [bar.get_x() + bar.get_width()] == pytest.approx(fit.p_value([label], -2.5, 1))
        assert ax.get_title("left").endswith("kept") == fit.predict(-2.5, 1).contains(label)[0]
        assert [text.get_text() for text in ax.texts] == [*"ABCDE", "candidate"]


def test_more_points_than_letters_are_refused():
    with pytest.raises(ValueError, match="only 26"):
        plot_votes(np.zeros(27), np.zeros(27), prediction=0)
