"""What a band says about itself, and the exact points at which it starts to warn."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import jtscb
from jtscb import CalibrationWarning, GaussianLabels, TiltSet, calibrate_band

pytestmark = pytest.mark.filterwarnings("error")
Y = np.linspace(-2, 2, 201)


def words(fit):
    return " ".join(repr(fit).split())


def test_the_summary_states_the_guarantee_with_its_conditions():
    plain = calibrate_band(Y, 0, TiltSet(), alpha=0.2)
    assert "margin 1.62 effective size 201 of 201" in words(plain)
    assert "coverage at least 0.8 minus a slack" in words(plain)
    usual = calibrate_band(Y, 0, TiltSet(), alpha=0.25, scale=2, usual_range=(-3, 4), outside=0.05)
    assert "margin up to 0.81 times the scale" in words(usual)
    assert words(usual).endswith(
        "coverage at least 0.75, if the shift is a label shift by one of the tilts and at most "
        "0.05 of the new labels fall outside [-3, 4]"
    )


def test_labels_at_the_ends_of_the_usual_range_are_inside_it():
    y = np.arange(300) % 3
    calibrate_band(y, 0.5, TiltSet((0, 0.1)), usual_range=(0, 2), outside=0)
    for narrower in (0.1, 2), (0, 1.9):
        with pytest.warns(CalibrationWarning, match="in doubt.*about 3\\d% or more"):
            calibrate_band(y, 0.5, TiltSet((0, 0.1)), usual_range=narrower, outside=0)


@pytest.mark.parametrize("alpha", [0.05, 0.1])
def test_the_warning_starts_where_the_test_point_outweighs_alpha(alpha):
    """With `heavy` equal weights and the rest next to 0, that is at ``heavy + 1 < 1 / alpha``."""

    def fit(heavy):
        y = 1.0 * (np.arange(8 * heavy) < heavy)
        return calibrate_band(y, y + np.arange(1, len(y) + 1), TiltSet(60), alpha=alpha)

    enough = round(1 / alpha) - 1
    with pytest.warns(CalibrationWarning, match="stops at the largest score"):
        assert fit(enough - 1).margin == 8 * (enough - 1)
    assert fit(enough).margin == enough


def test_the_size_that_would_do_makes_room_for_the_heaviest_usual_label():
    y = np.arange(20) % 2
    with pytest.warns(CalibrationWarning, match="cut there") as caught:
        calibrate_band(y, 0.5, TiltSet(np.log(2)), alpha=0.15, usual_range=(0, 6), outside=0.02)
    needed = 0.87 * 2**6 / (0.13 * np.mean(2**y))
    assert f"about {np.ceil(needed):.0f} calibration points" in str(caught[0].message)


def test_a_large_sample_overshoots_by_a_thousandth_of_the_quartiles_at_most():
    rng = np.random.default_rng(0)
    y, error = rng.normal(size=(2, 9000))
    fit = calibrate_band(y, y + error, TiltSet((-0.5, 0.5)))
    dense = calibrate_band(y, y + error, TiltSet((-0.5, 0.5)).grid(201)).margin
    assert dense <= fit.margin <= dense + 0.001 * np.ptp(np.quantile(abs(error), [0.25, 0.75]))


def test_a_curve_takes_a_scale_and_no_test_points():
    curve = jtscb.band_sensitivity_curve(Y, 0, [0, 0.5], source=GaussianLabels(0, 1), scale=2)
    ax = curve.plot([0], scale=4, ax=Figure().subplots())
    assert ax.lines[1].get_ydata().tolist() == pytest.approx([4 * f.margin for f in curve.fits])
    assert curve.tipping_budget([], [], scale=[]).shape == (0,)
