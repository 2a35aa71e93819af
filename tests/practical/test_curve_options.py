"""A sensitivity curve keeps every option at every budget, and its fits stay nested."""

from dataclasses import dataclass

import numpy as np
import pytest
from matplotlib.figure import Figure

import jtscb
from jtscb import CalibrationWarning, GaussianLabels, TiltSet
from jtscb._practical.budget_curve import nested_fits

pytestmark = pytest.mark.filterwarnings("error")
RNG, SOURCE = np.random.default_rng(0), GaussianLabels(5, 1.2)
MEAN = RNG.normal(5, 1, 150)
DATA = RNG.normal(MEAN, 0.6), MEAN, 0.6


@pytest.mark.parametrize(("alpha", "direction"), [(0.3, "up"), (0.2, "both")])
def test_tipping_budgets_use_the_curves_own_options(alpha, direction):
    budget, options = (
        dict(source=SOURCE, direction=direction),
        dict(alpha=alpha, label_range=(0, 9)),
    )
    curve = jtscb.sensitivity_curve(*DATA, [0.3, 0.8], **budget, **options)

    def upper(kappa):
        fit = jtscb.calibrate(*DATA, TiltSet.from_budget(kappa, **budget), **options)
        return fit.predict(5, 0.6).upper[0]

    assert curve.intervals(5, 0.6)[1][0] == pytest.approx([upper(0.3), upper(0.8)], abs=1e-3)
    kappas = [0.1, 0.5]
    assert curve.tipping_budget([*map(upper, kappas)], 5, 0.6) == pytest.approx(kappas, abs=0.005)
    assert curve.tipping_budget(9.01, 9, 0.6) == np.inf


def test_a_level_that_overshoots_is_cut_to_that_of_the_next_budget():
    @dataclass
    class Fit:
        level: float

    def calibrate(tilts):
        return Fit({0: 1, 1: 4, 2: 3, 3: 5}[tilts.beta1[1]])

    _, fits = nested_fits([0, 1, 2, 3], calibrate, "level", source=GaussianLabels(0, 1))
    assert [fit.level for fit in fits] == [1, 3, 3, 5]


def test_a_set_that_is_empty_only_at_the_first_budget_is_reported():
    curve = jtscb.sensitivity_curve(*DATA, [0, 0.8], source=SOURCE)
    std = np.exp(np.mean([fit.threshold for fit in curve.fits])) / np.sqrt(2 * np.pi)
    with pytest.warns(CalibrationWarning, match="empty"):
        lower, _ = curve.intervals(5, std)
    assert np.isnan(lower).tolist() == [[True, False]]


def test_several_test_points_get_a_legend_above_the_plot():
    curve = jtscb.sensitivity_curve(*DATA, [0, 0.8], source=SOURCE)
    one, two = (curve.plot(mean, 0.6, ax=Figure().subplots()) for mean in (5, [4, 5]))
    assert one.get_legend() is None
    assert [text.get_text() for text in two.get_legend().texts] == ["test point 0", "test point 1"]
    assert two.get_legend().get_bbox_to_anchor().p0 == pytest.approx(
        two.transAxes.transform((0, 1))
    )


def test_the_union_and_the_threshold_follow_the_centre():
    tilts = TiltSet((0, 0.5), beta2=(-0.2, 0), center=5)
    y, mean, std = DATA
    here = jtscb.calibrate(y, mean, std, tilts.grid(9))
    at_zero = jtscb.calibrate(y - 5, mean - 5, std, TiltSet((0, 0.5), beta2=(-0.2, 0)).grid(9))
    np.testing.assert_allclose(
        here.predict_union(6, std).pieces(0), 5 + at_zero.predict_union(1, std).pieces(0)
    )
    assert 0 <= jtscb.calibrate(*DATA, tilts).threshold - here.threshold < 0.02
