"""The tables, sliders, glued numbers and checks that the chapters display."""

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure

from jtscb.notebook import _display, glue, passed, pinned, show_table, slider, use_style


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(_display, "display", lambda data, **options: outputs.extend(data.values()))
    return outputs


def rows(html):
    table = BeautifulSoup(html, "html.parser")
    return [[cell.get_text() for cell in row.select("th, td")] for row in table.select("tr")]


def line(slope):
    figure = Figure(figsize=(1, 1), dpi=40)
    figure.add_artist(mpl.lines.Line2D([0, 1], [0, slope]))
    return figure


@pytest.mark.parametrize(
    ("value", "fmt", "text"),
    [
        (2 / 3, ".2f", "0.67"),
        (-1.5, ".1f", "−1.5"),
        (-1e-9, ".2f", "0.00"),
        (np.float32(0.9), ".0%", "90%"),
        (np.int64(12000), ".2f", "12,000"),
        (np.array([0.25]), ".2f", "0.25"),
        (-np.inf, ".2f", "−∞"),
        (np.nan, ".2f", "–"),
        (np.True_, ".2f", "yes"),
        ("PL-tilt", ".2f", "PL-tilt"),
    ],
)
def test_glue_rounds_for_the_reader(shown, value, fmt, text):
    glue("name", value, fmt)
    assert shown == [repr(text)]


def test_table_formats_each_column_and_escapes_text(shown):
    frame = pd.DataFrame({"$n$": [300], "share": [0.9012], "note": ["<b> & co"]})
    show_table(frame, {"share": ".1%"})
    assert rows(shown[0]) == [[r"\(n\)", "share", "note"], ["300", "90.1%", "<b> & co"]]


def test_table_groups_repeated_labels(shown):
    index = pd.MultiIndex.from_product([["JTS"], [0.5, 1.0]], names=["method", "budget"])
    columns = pd.MultiIndex.from_product([["width"], ["ours", "paper"]])
    show_table(pd.DataFrame([[1, 2], [3, 4]], index, columns))
    assert rows(shown[0]) == [
        ["", "", "width"],
        ["method", "budget", "ours", "paper"],
        ["JTS", "0.5", "1", "2"],
        ["", "1", "3", "4"],
    ]


def test_table_refuses_a_format_for_no_column():
    with pytest.raises(ValueError, match="fmt names columns.*widht"):
        show_table(pd.DataFrame({"width": [1.0]}), {"widht": ".1f"})


def test_slider_holds_every_frame_and_shows_the_one_nearest_the_start(shown):
    slider(line, [0, 0.5, 1.0], label="slope", alt='A "line"', start=0.6)
    box = BeautifulSoup(shown[0], "html.parser")
    frames = box.select("img")
    assert len({frame["src"] for frame in frames}) == 3
    assert {frame["alt"] for frame in frames} == {'A "line"'}
    assert ["display:none" in frame["style"] for frame in frames] == [True, False, True]
    assert (box.input["value"], box.input["max"], box.output.get_text()) == ("1", "2", "0.50")


def test_slider_refuses_what_cannot_slide():
    with pytest.raises(ValueError, match="at least two"):
        slider(line, [1], label="slope", alt="A line")
    with pytest.raises(TypeError, match="draw must return"):
        slider(lambda value: None, [0, 1], label="slope", alt="A line")


def test_style_applies_outside_a_notebook():
    with mpl.rc_context():
        use_style()
        assert not Figure().subplots().spines["top"].get_visible()


def test_a_check_that_holds_prints_one_line(capsys):
    passed("It holds.")
    with pinned("So does this.", coverage=0.9):
        pass
    assert capsys.readouterr().out == "✓ It holds.\n✓ So does this.\n"


@pytest.mark.parametrize(
    ("found", "ending"),
    [
        ({}, "."),
        ({"mean_width": np.float32(2 / 3), "claim": 12000}, ": mean width 0.667; claim 12000."),
        ({"x": np.array(1 / 3)}, ": x 0.333."),
        ({"x": np.arange(9) / 2}, ": x [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, ...]."),
        ({"x": {"a": (np.inf, np.nan)}}, ": x {a: [inf, nan]}."),
        ({"x": pd.Series({"a": 1 / 3, "b": 1.0})}, ": x {a: 0.333, b: 1}."),
        ({"x": pd.DataFrame({"a": [1 / 3]})}, ": x {a: {0: 0.333}}."),
    ],
)
def test_a_failed_pin_tells_a_reader_what_it_found(monkeypatch, capsys, found, ending):
    monkeypatch.delenv("JTSCB_STRICT", raising=False)
    with pinned("It is low.", **found):
        raise AssertionError
    expected = f"≠ With the book's settings: It is low. This run differs{ending}\n"
    assert capsys.readouterr().out == expected


def test_a_failed_pin_is_an_error_in_a_strict_run(monkeypatch, capsys):
    monkeypatch.setenv("JTSCB_STRICT", "1")
    with pytest.raises(AssertionError, match="differs: x 1"), pinned("It is low.", x=1):
        raise AssertionError
    assert capsys.readouterr().out == ""


def test_a_pin_hides_no_other_error(monkeypatch):
    monkeypatch.delenv("JTSCB_STRICT", raising=False)
    with pytest.raises(KeyError), pinned("It is low."):
        raise KeyError


def test_a_failed_pin_shows_the_assertion_that_failed_and_calls_nothing_again(monkeypatch, capsys):
    monkeypatch.delenv("JTSCB_STRICT", raising=False)
    coverage, widths, draws = pd.Series({"band": 0.91}), np.arange(20) / 10, iter([1, 2])
    with pinned("It covers, and is narrow.", coverage=0.91):
        assert coverage["band"] > 0.9
        assert next(draws) and np.all(widths - coverage["band"] < 0.5)
    assert capsys.readouterr().out.endswith(
        "coverage 0.91. What failed: next(draws) and np.all(widths - coverage['band'] < 0.5), "
        "where widths - coverage['band'] is from -0.91 to 0.99.\n"
    )
    assert next(draws) == 2
