"""Labels and estimates, as a reader sees them in a table and in the report."""

import math
from types import SimpleNamespace

import pytest
from bookext import report
from docutils import nodes

from jtscb.replication._spelling import with_error


@pytest.mark.parametrize(
    ("value", "error", "expected"),
    [
        (1.8532, 0.0368, ("1.85", "0.04")),
        (-1.28531, 0.00049, ("-1.2853", "0.0005")),
        (-0.001, 0.02, ("0.00", "0.02")),
        (2.324, math.nan, ("2.32", "")),
        (1.0, 1e-17, ("1.00", "")),
        (math.inf, math.nan, ("inf", "")),
    ],
)
def test_a_value_has_as_many_decimals_as_its_error(value, error, expected):
    assert with_error(value, error, 2) == expected


@pytest.mark.parametrize(
    ("label", "text", "maths"),
    [
        ("TPS-Q, beta1_hat", r"TPS-Q, \hat\beta_1", [r"\hat\beta_1"]),
        ("n_tg=10 bias=-0.5", r"n_\mathrm{tg} = 10, bias = −0.5", [r"n_\mathrm{tg}"]),
        ("M=inf", "M = ∞", ["M"]),
        ("Clipped, window_width", "Clipped, window width", []),
    ],
)
def test_the_report_spells_labels_out(label, text, maths):
    node = report.label(label)
    assert node.astext() == text
    assert [part.astext() for part in node.findall(nodes.math)] == maths


@pytest.mark.parametrize(
    ("estimate", "error", "text"),
    [("-0.2312", "0.004", "−0.231 ± 0.004"), ("inf", "", "∞"), ("", "", "–")],
)
def test_the_report_rounds_as_the_tables_do(estimate, error, text):
    row = SimpleNamespace(published="0.25", estimate=estimate, std_error=error)
    assert report.estimate(row) == text
