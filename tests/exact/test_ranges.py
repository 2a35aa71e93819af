"""A range of tilts against the plain definition, at any level, centre and scale."""

import re
import warnings
from typing import NamedTuple

import bare
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtscb
from jtscb import GaussianLabels, TiltSet
from jtscb._exact import tiling

pytestmark = pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
KINDS = ["exact", "clipped", "capped"]
SOURCE = GaussianLabels(0.2, 1.15)
Y = np.linspace(-7, 7, 281) + 1e-5


class Units(NamedTuple):
    """The package is given ``center + scale * y``, where the definition is given ``y``."""

    center: float = 0.0
    scale: float = 1.0

    def predictive(self, y, mean, std):
        return self.center + self.scale * y, self.center + self.scale * mean, self.scale * std

    def fit(self, kind, data, beta1, beta2, alpha, grid=None):
        beta1, beta2 = np.divide(beta1, self.scale), np.divide(beta2, self.scale**2)
        tilts = TiltSet(beta1, beta2=beta2, center=self.center)
        source = GaussianLabels(self.center + self.scale * SOURCE.mean, self.scale * SOURCE.std)
        options = {"clipped": {"source": source, "bound": 3.0}, "capped": {"source": source}}
        return getattr(jtscb, f"calibrate_{kind}")(
            *self.predictive(*data),
            tilts.grid(grid) if grid else tilts,
            alpha=alpha,
            **options.get(kind, {}),
        )


units = st.builds(Units, st.sampled_from([-40.0, 3.0, 1e4]), st.sampled_from([1e-3, 0.7, 250.0]))
alphas = st.sampled_from([0.04, 0.17, 0.35])
ranges = st.sampled_from(
    [((0.1, 0.8), 0), ((-0.7, 0.2), 0), ((-0.1, 0.2), (-0.08, -0.04)), (0.6, (-0.15, 0.03))]
)


@pytest.mark.parametrize("kind", KINDS)
@given(st.integers(0, 10**6), ranges, alphas, units, st.floats(-2, 2))
@settings(max_examples=12)
def test_a_range_is_just_above_the_definition_in_any_units(kind, seed, box, alpha, units, mean):
    data = bare.draw(seed, 80)
    fit = units.fit(kind, data, *box, alpha)
    betas = TiltSet(box[0], beta2=box[1]).grid(4).points
    expected = bare.largest_p_value(fit, data, Y, mean, 0.6, betas, SOURCE)
    y, *predictive = units.predictive(Y, mean, 0.6)
    p = fit.p_value(y, *predictive)
    assert (p >= expected - 1e-6).all() and np.mean(p - expected) < 0.02
    assert (fit.predict(*predictive).contains(y) == (p > alpha)).all()
    same = Units().fit(kind, data, *box, alpha)
    np.testing.assert_allclose(p, same.p_value(Y, mean, 0.6), atol=1e-5)
    assert fit.bounded == same.bounded and fit.bound == pytest.approx(same.bound)


@pytest.mark.parametrize("kind", KINDS)
@given(st.integers(0, 10**6), ranges, alphas, units)
@settings(max_examples=12)
def test_one_large_box_bounds_every_tilt_in_it(kind, seed, box, alpha, units):
    """Small boxes would hide a bound that errs by the square of their width."""
    data = bare.draw(seed, 40)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiling, "MOST_BOXES", 0)
        fit = units.fit(kind, data, *box, alpha)
    inner = units.fit(kind, data, *box, alpha, grid=9)
    y, *predictive = units.predictive(Y, 0.4, 0.5)
    p = fit.p_value(y, *predictive)
    assert len(fit._boxes) == 1 and (p >= inner.p_value(y, *predictive) - 1e-9).all()
    assert (fit.predict(*predictive).contains(y) == (p > alpha)).all()


@pytest.mark.parametrize("kind", KINDS)
@given(st.integers(0, 10**6), alphas, units)
@settings(max_examples=5)
def test_the_effective_size_is_that_of_the_limited_weights(kind, seed, alpha, units):
    data = y, _, _ = bare.draw(seed, 80)
    fit = units.fit(kind, data, (-0.3, 1.1), 0, alpha)
    floor = 1 / fit.bound if kind == "clipped" else 0
    weights = [np.clip(bare.weight(y, (b, 0), SOURCE), floor, fit.bound) for b in (-0.3, 1.1)]
    assert fit.effective_size == pytest.approx(min(w.sum() ** 2 / (w @ w) for w in weights))


@pytest.mark.parametrize("box", [((-0.4, 0.9), 0), ((0, 0.4), (-0.1, 0.02))])
def test_the_boxes_tile_the_range_and_meet_the_tolerance_without_a_warning(box):
    with warnings.catch_warnings(action="error"):
        fit = Units().fit("exact", bare.draw(0, 300), *box, alpha=0.2)
    low, high = fit._boxes[:, 0], fit._boxes[:, 1]
    tilts = TiltSet(box[0], beta2=box[1]).grid(23).points[:, None]
    assert ((low <= tilts) & (tilts <= high)).all(axis=2).any(axis=1).all()
    looseness = fit._test.looseness(fit._boxes).sum(axis=1)
    assert 0.05 / 2.5 < looseness.min() <= looseness.max() <= 0.05


def test_a_fit_is_called_bounded_just_when_its_sets_are(monkeypatch):
    """Far out only the zero tilt keeps a weight, which a box's tangent overstates."""
    monkeypatch.setattr(tiling, "MOST_BOXES", 0)
    data, tilts = bare.draw(0, 20), TiltSet((0, 1))
    options = {"source": SOURCE, "bound": 3.0, "label_range": (None, 50)}
    verdicts = set()
    for alpha in np.geomspace(0.04, 0.16, 16):
        fit = jtscb.calibrate_clipped(*data, tilts, alpha=alpha, **options)
        assert fit.bounded == np.isfinite(fit.predict(0, 0.5).width[0])
        verdicts.add(fit.bounded)
    assert verdicts == {True, False}


def test_a_box_makes_up_for_the_mass_that_its_raised_weights_lose():
    """The weights are bounded with the normalizer's tangent, and so the cap takes more of them."""
    test = Units().fit("capped", bare.draw(0, 40), (0.2, 1.0), 0, alpha=0.2, grid=2)._test
    box = np.array([[[0.2, 0.0], [1.0, 0.0]]])
    gap = (0.4 * SOURCE.std) ** 2 / 2  # from the tangent at the middle, at either end

    def excess(y):
        return np.maximum(np.exp(gap) * bare.weight(y, (1.0, 0), SOURCE) - test.bound, 0)

    assert test.weights(box).lost.item() == pytest.approx(bare.source_mean(excess, SOURCE), 1e-5)


@pytest.mark.parametrize("n", [1, 2])
def test_the_smallest_samples_follow_the_definition(n):
    data = bare.draw(3, n)
    fit = Units().fit("exact", data, 0.7, 0, alpha=0.4)
    expected = bare.p_value(data, Y, 0.3, 0.5, (0.7, 0)) > 0.4
    assert expected[-1] and not expected[0]
    assert (fit.predict(0.3, 0.5).contains(Y) == expected).all()


def test_too_few_boxes_say_how_loose_they_are(monkeypatch):
    monkeypatch.setattr(tiling, "MOST_BOXES", 4)
    data = y, _, std = bare.draw(0, 300)
    with pytest.warns(jtscb.CalibrationWarning, match="^4 boxes") as caught:
        jtscb.calibrate_exact(*data, TiltSet((0, 0.8)))
    spreads = []
    for beta in 0.1, 0.3, 0.5, 0.7:
        weights = np.exp(beta * y)
        spread = np.cov(y, aweights=weights, ddof=0) ** 0.5
        spreads.append(spread + np.average(std**2, weights=weights) ** 0.5)
    message = str(caught[0].message)
    assert re.search(r"about (\S+),", message)[1] == f"{0.2 * max(spreads):.2g}"
    assert "spurious" not in message


def test_a_tail_that_only_loose_bounds_open_is_closed_or_called_spurious(monkeypatch):
    data = y, _, _ = bare.draw(1, 300)
    tilts = TiltSet((0.2, 1.0))
    weights = np.array([bare.weight(y, beta, SOURCE) for beta in tilts.grid(201).points])
    critical = 20.0  # the bound at which the upper tail opens
    for _ in range(50):
        critical = np.clip(weights, 1 / critical, critical).sum(axis=1).min() / 9
    options = {"source": SOURCE, "bound": 0.9995 * critical}
    with warnings.catch_warnings(action="error"):
        assert jtscb.calibrate_clipped(*data, tilts, **options).bounded
    monkeypatch.setattr(tiling, "MOST_ROUNDS", 0)
    with pytest.warns(jtscb.CalibrationWarning) as caught:
        assert not jtscb.calibrate_clipped(*data, tilts, **options).bounded
    assert "an infinite end may be spurious" in str(caught[0].message)


@pytest.mark.parametrize("kind", KINDS)
def test_a_summary_states_the_conditions_of_its_own_kind(kind):
    text = " ".join(repr(Units().fit(kind, bare.draw(0, 300), 0.3, 0, alpha=0.25)).split())
    assert text.startswith(kind.capitalize()) and "coverage at least 0.75" in text
    assert ("largest weight" in text) == (kind != "exact")
    assert ("clipped target only" in text) == (kind == "clipped")
    assert ("source is the labels' true distribution" in text) == (kind == "capped")
    assert ("unbounded" in text) == (kind == "exact")
