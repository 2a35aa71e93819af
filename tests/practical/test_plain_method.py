"""The package agrees with each function that the page "The method in plain NumPy" shows."""

import runpy
from typing import NamedTuple

import bare
import numpy as np
import plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtscb
from jtscb import GaussianLabels, TiltSet, theory

pytestmark = pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
BOXES = [((0, 0.9), (0, 0)), ((-0.6, 0.4), (0, 0)), ((0, 0.3), (-0.2, 0.1)), ((1, 1), (-0.3, -0.1))]


class Problem(NamedTuple):
    """Labels in any units. The plain code has no centre, so it is given them less the centre."""

    data: tuple
    y: np.ndarray
    mean: float
    std: float
    tilts: TiltSet
    alpha: float
    source: GaussianLabels

    @property
    def center(self):
        return self.tilts.center

    @property
    def plain_arguments(self):
        return self.data, self.y, self.mean, self.std, self.tilts.points, self.alpha

    @property
    def moved_source(self):
        return GaussianLabels(self.source.mean + self.center, self.source.std)

    def fit(self, calibrate, **options):
        y, mean, std = self.data
        moved = y + self.center, mean + self.center, std
        return calibrate(*moved, self.tilts, alpha=self.alpha, **options)

    def kept_by(self, predict):
        return predict(self.mean + self.center, self.std).contains(self.y + self.center)


@st.composite
def problems(draw, boxes=BOXES):
    unit = draw(st.sampled_from([1e-3, 1.0, 40.0]))
    beta1, beta2 = np.array(draw(st.sampled_from(boxes)))
    center = unit * draw(st.sampled_from([-7.0, 0.0, 100.0]))
    data = bare.draw(draw(st.integers(0, 10**6)), draw(st.sampled_from([23, 157])))
    return Problem(
        data=tuple(unit * column for column in data),
        y=unit * (np.linspace(-9, 9, 601) + 1e-4),
        mean=unit * draw(st.floats(-2, 2)),
        std=unit * draw(st.sampled_from([0.3, 0.6, 1.4])),
        tilts=TiltSet(tuple(beta1 / unit), beta2=tuple(beta2 / unit**2), center=center).grid(3),
        alpha=draw(st.sampled_from([0.07, 0.1, 0.33, 0.7])),  # never a whole number of points
        source=GaussianLabels(0.2 * unit, 1.1 * unit),
    )


@given(problems())
@settings(max_examples=15)
def test_one_tilt(p):
    beta = p.tilts.points[-1]
    tilt = {"beta1": beta[0], "beta2": beta[1], "center": p.center}
    y, mean, std = p.data

    means, stds = jtscb.tilted_predictive(mean + p.center, std, **tilt)
    np.testing.assert_allclose([means - p.center, stds], plain.tilted(mean, std, beta))
    scores = jtscb.score(y + p.center, mean + p.center, std, **tilt)
    np.testing.assert_allclose(scores, plain.score(*p.data, beta))
    logs = jtscb.log_weight(y + p.center, **tilt)
    np.testing.assert_allclose(np.exp(logs), plain.weight(y, beta))
    normalized = jtscb.log_weight(y + p.center, source=p.moved_source, **tilt)
    np.testing.assert_allclose(np.exp(normalized), plain.weight(y, beta, p.source))

    quantile = jtscb.weighted_quantile(scores, log_weights=logs, alpha=p.alpha)
    assert quantile == pytest.approx(plain.quantile(*p.data, beta, p.alpha))
    mass = plain.source_mean(lambda y: np.minimum(plain.weight(y, beta, p.source), 2), p.source)
    assert theory.capped_mass(2, source=p.moved_source, **tilt) == pytest.approx(mass)


@given(problems())
@settings(max_examples=30)
def test_practical_set_and_union(p):
    fit = p.fit(jtscb.calibrate)
    assert fit.threshold == pytest.approx(plain.threshold(p.data, p.tilts.points, p.alpha))
    kept = plain.practical_set(*p.plain_arguments)
    filled = np.maximum.accumulate(kept) & np.maximum.accumulate(kept[::-1])[::-1]
    assert (p.kept_by(fit.predict) == filled).all()
    assert (p.kept_by(fit.predict_union) == plain.beta_specific_union(*p.plain_arguments)).all()


@given(problems(BOXES[:2]), st.sampled_from([1, 1000]))
@settings(max_examples=15)
def test_practical_interval(p, inflation):
    whole_range = TiltSet(p.tilts.beta1, center=p.center)
    fit = p._replace(tilts=whole_range).fit(jtscb.calibrate)
    sets = fit.predict(p.mean + p.center, inflation * p.std)  # so large a std leaves it empty
    expected = plain.practical_interval(fit.threshold, p.mean, inflation * p.std, *p.tilts.beta1)
    np.testing.assert_allclose(np.append(sets.lower, sets.upper) - p.center, expected)


@given(problems())
@settings(max_examples=20)
def test_exact_set_and_p_value(p):
    fit = p.fit(jtscb.calibrate_exact)
    assert (p.kept_by(fit.predict) == plain.exact_set(*p.plain_arguments)).all()
    each = [plain.p_value(p.data, p.y, p.mean, p.std, b, plain.weight) for b in p.tilts.points]
    found = fit.p_value(p.y + p.center, p.mean + p.center, p.std)
    np.testing.assert_allclose(found, np.max(each, axis=0))


@given(problems(), st.sampled_from([1.3, 4.0, 25.0]))
@settings(max_examples=20)
def test_clipped_set(p, bound):
    fit = p.fit(jtscb.calibrate_clipped, source=p.moved_source, bound=bound)
    assert (p.kept_by(fit.predict) == plain.clipped_set(*p.plain_arguments, p.source, bound)).all()


@given(problems())
@settings(max_examples=15)
def test_capped_set(p):
    fit = p.fit(jtscb.calibrate_capped, source=p.moved_source)
    expected = plain.capped_set(*p.plain_arguments, p.source, fit.bound)
    assert (p.kept_by(fit.predict) == expected).all()


def test_the_example_prints_the_packages_sets(capsys):
    example = runpy.run_path(plain.__file__, run_name="__main__")
    practical, exact = (line.split() for line in capsys.readouterr().out.splitlines())
    sets = jtscb.calibrate(*example["data"], TiltSet((0, 0.6)).grid(31)).predict(0, 0.5)
    np.testing.assert_allclose(np.array(practical[1::2], float), sets.pieces(0)[0], atol=0.01)
    assert float(exact[-1]) == example["y"].max()
