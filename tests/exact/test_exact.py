import tracemalloc
from functools import partial

import bare
import numpy as np
import pytest
from calls import tilt_set
from hypothesis import given, settings
from hypothesis import strategies as st

import jtscb
from jtscb import CalibrationWarning, GaussianLabels, TiltSet
from jtscb._shift.tilt_arrays import free_axes

pytestmark = pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
SOURCE = GaussianLabels(0.0, 1.3**0.5)
METHODS = {
    "exact": jtscb.calibrate_exact,
    "clipped": partial(jtscb.calibrate_clipped, source=SOURCE, bound=4.0),
    "loosely clipped": partial(jtscb.calibrate_clipped, source=SOURCE, bound=25.0),
    "capped": partial(jtscb.calibrate_capped, source=SOURCE),
}
BOXES = [
    ((0, 0.9), 0),
    ((-0.6, 0.4), 0),
    ((0, 0.3), (-0.15, -0.05)),
    ((0, 0.2), (-0.04, 0.04)),
    (1.5, (-0.3, -0.1)),
]
Y = np.append(np.linspace(-9, 9, 1201) + 1e-5, [-25, 25])


@pytest.mark.parametrize("method", METHODS)
@given(
    seed=st.integers(0, 10**6),
    box=st.sampled_from([*BOXES, (-1.3, 0), (0.5, 0.2)]),
    n=st.sampled_from([4, 23, 157]),
    alpha=st.sampled_from([0.07, 0.1, 0.33]),
    mean=st.floats(-4, 4),
    std=st.sampled_from([0.1, 0.6, 1.4]),
)
@settings(max_examples=30)
def test_grid_sets_and_p_values_follow_the_definition(method, seed, box, n, alpha, mean, std):
    data, tilts = bare.draw(seed, n), tilt_set(*box).grid(3)
    fit = METHODS[method](*data, tilts, alpha=alpha)
    expected = bare.largest_p_value(fit, data, Y, mean, std, tilts.points, SOURCE)
    np.testing.assert_allclose(fit.p_value(Y, mean, std), expected, atol=1e-6)
    sets, clear = fit.predict(mean, std), abs(expected - alpha) > 1e-6
    assert (sets.contains(Y) == (expected > alpha))[clear].all()
    assert (np.diff(sets.pieces(0).ravel()) >= 0).all()
    assert fit.bounded == np.isfinite(sets.width[0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("box", BOXES)
def test_a_range_holds_every_tilt_and_little_more(method, box):
    data, tilts = bare.draw(5, 300, unequal=False), tilt_set(*box)
    mean, std = np.array([-1.5, 0.2, 2.0]), np.array([0.55, 0.5, 0.6])
    outer = METHODS[method](*data, tilts)
    inner = METHODS[method](*data, tilts.grid(61 if free_axes(tilts) == 2 else 2001))
    big, small = outer.predict(mean, std), inner.predict(mean, std)
    for i in range(3):
        starts, ends = big.pieces(i).T
        assert all(((starts <= a + 1e-9) & (b - 1e-9 <= ends)).any() for a, b in small.pieces(i))
    assert (np.isinf([big.lower, big.upper]) == np.isinf([small.lower, small.upper])).all()
    assert big.within(-7, 7).width.mean() <= 1.025 * small.within(-7, 7).width.mean()
    p = outer.p_value(Y[::4], 0.2, 0.5)
    assert (p >= inner.p_value(Y[::4], 0.2, 0.5) - 1e-12).all()
    assert ((p > 0.1) == outer.predict(0.2, 0.5).contains(Y[::4])).all()


@pytest.mark.parametrize("box", [((0, 1), 0), ((0, 0.2), (-0.1, 0))])
def test_slack_opens_no_tail_at_the_boundary_sample_size(box):
    sets = jtscb.calibrate_exact(*bare.draw(0, 9), tilt_set(*box)).predict(0, 0.5)
    assert np.isfinite(sets.lower[0]) and sets.upper[0] == np.inf


@pytest.mark.parametrize("factor", [0.9995, 1.0005])
def test_clipped_range_opens_its_tail_just_when_some_tilt_does(factor):
    data, tilts = bare.draw(1, 300), TiltSet((0.2, 1.0))
    weights = np.array([bare.weight(data[0], b, SOURCE) for b in tilts.grid(2001).points])
    critical = 20.0
    for _ in range(50):
        critical = np.clip(weights, 1 / critical, critical).sum(axis=1).min() / 9
    fit = jtscb.calibrate_clipped(*data, tilts, source=SOURCE, bound=factor * critical)
    assert fit.bounded == (factor < 1)


@pytest.mark.parametrize("method", METHODS)
def test_a_very_wide_range_ends_on_the_safe_side(method):
    data, tilts = bare.draw(2, 40), TiltSet((-3e3, 3e3), beta2=(-50, 0))
    with pytest.warns(CalibrationWarning) as caught:
        outer = METHODS[method](*data, tilts)
    assert any("bracket" in str(warning.message) for warning in caught)
    inner = METHODS[method](*data, tilts.grid(9))
    assert (outer.predict(0, 0.5).contains(Y) >= inner.predict(0, 0.5).contains(Y)).all()


def test_label_range_cuts_the_sets_and_the_p_values():
    data, tilts = bare.draw(0, 300), TiltSet((0, 0.9)).grid(5)
    whole = jtscb.calibrate_exact(*data, tilts)
    cut = jtscb.calibrate_exact(*data, tilts, label_range=(-np.inf, 6))
    assert cut.bounded and not whole.bounded
    assert (cut.predict(0, 0.5).contains(Y) == (whole.predict(0, 0.5).contains(Y) & (Y <= 6))).all()
    assert (cut.p_value(Y, 0, 0.5) == whole.p_value(Y, 0, 0.5) * (Y <= 6)).all()


def test_unshifted_sets_match_mapie():
    regression = pytest.importorskip("mapie.regression")
    from sklearn.linear_model import LinearRegression

    y, mean, _ = bare.draw(0, 157)
    model = LinearRegression().fit([[0], [1]], [0, 1])
    peer = regression.SplitConformalRegressor(model, confidence_level=0.9, prefit=True)
    _, expected = peer.conformalize(mean[:, None], y).predict_interval([[0.3]])
    sets = jtscb.calibrate_exact(y, mean, 1.0, TiltSet()).predict(0.3, 1.0)
    np.testing.assert_allclose(sets.pieces(0).ravel(), expected.ravel())


def test_unbounded_capped_fit_names_a_size_that_works():
    tilts = TiltSet((0, 1.2)).grid(5)
    with pytest.warns(CalibrationWarning, match="unbounded") as caught:
        assert not METHODS["capped"](*bare.draw(0, 100, unequal=False), tilts).bounded
    size = int(str(caught[0].message).split("about ")[1].split()[0].replace(",", ""))
    assert size < 600
    fits = [METHODS["capped"](*bare.draw(seed, size, unequal=False), tilts) for seed in range(40)]
    assert np.mean([fit.bounded for fit in fits]) >= 0.9


def test_many_test_points_get_the_same_sets_as_a_few():
    fit = jtscb.calibrate_exact(*bare.draw(0, 2000), TiltSet((0, 1)).grid(200))
    mean = np.linspace(-3, 3, 300)
    together = fit.predict(mean, 0.5)
    for i in (0, 150, 299):
        np.testing.assert_array_equal(together.pieces(i), fit.predict(mean[i], 0.5).pieces(0))


def test_memory_grows_with_n_plus_m():
    y, mean, std = bare.draw(0, 100_000)
    tracemalloc.start()
    fit = jtscb.calibrate_exact(y, mean, std, TiltSet(0.5))
    sets, p = fit.predict(mean, std), fit.p_value(y, mean, std)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert (sets.contains(y) == (p > 0.1)).all()
