import bare
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jtscb
from jtscb import GaussianLabels, TiltSet

SOURCE = GaussianLabels(0.4, 1.2)


@pytest.mark.parametrize(
    ("direction", "moves"), [("both", (-0.5, 0.5)), ("up", (0, 0.5)), ("down", (-0.5, 0))]
)
def test_budget_moves_the_mean_by_kappa(direction, moves):
    tilts = TiltSet.from_budget(0.5, source=SOURCE, direction=direction)
    assert tilts.beta1 == pytest.approx(np.divide(moves, 1.2**2))
    assert tilts.shifts(SOURCE).mean_shift == pytest.approx(moves)


@given(st.floats(-1, 2), st.floats(0.5, 1.5))
def test_box_from_shifts_holds_each_shift(move, ratio):
    tilts = TiltSet.from_shifts(source=SOURCE, mean_shift=(-1, 2), std_ratio=(0.5, 1.5))
    one = TiltSet.from_shifts(source=SOURCE, mean_shift=move, std_ratio=ratio)
    (beta,) = one.points
    target = SOURCE.tilted(beta1=beta[0], beta2=beta[1], center=one.center)
    assert (target.mean, target.std) == pytest.approx((0.4 + move, 1.2 * ratio))
    assert tilts.beta1[0] <= beta[0] <= tilts.beta1[1]
    assert tilts.beta2[0] <= beta[1] <= tilts.beta2[1]


def test_shifts_are_the_extremes_over_the_box():
    tilts = TiltSet((-0.2, 0.6), beta2=(-0.5, 0.2))
    means, stds = np.transpose([bare.tilted(0.4, 1.2, beta) for beta in tilts.grid(21).points])
    shifts = tilts.shifts(SOURCE)
    assert shifts.mean_shift == pytest.approx((means.min() - 0.4, means.max() - 0.4))
    assert shifts.std_ratio == pytest.approx((stds.min() / 1.2, stds.max() / 1.2))


def test_grid_spans_only_the_free_axes():
    assert TiltSet(0.9).grid(61).points.tolist() == [[0.9, 0]]
    assert TiltSet((0, 1)).grid(3).points.tolist() == [[0, 0], [0.5, 0], [1, 0]]
    assert len(TiltSet((0, 1), beta2=(-1, 0)).grid(7).points) == 49
    assert TiltSet((0, 1)).grid(3) != TiltSet((0, 1))
    with pytest.raises(ValueError, match="grid"):
        _ = TiltSet((0, 1)).points


def test_linear_tilt_sets_are_equal_whatever_their_centre():
    budget = TiltSet.from_budget(1, source=jtscb.GaussianLabels(5, 1))
    assert budget == TiltSet((-1, 1)) and len({budget, TiltSet((-1, 1))}) == 1
    assert budget != budget.grid(3) and budget != (-1, 1)
    assert TiltSet(beta2=-1, center=5) != TiltSet(beta2=-1)


def test_a_range_without_its_brackets_is_not_taken_for_a_quadratic_tilt():
    with pytest.raises(TypeError, match="positional"):
        TiltSet(0, 1.2)
