"""The band, its usual range and its curve against their definitions, with no default left as it is.

The definitions use nothing from the package.
"""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import jtscb
from jtscb import SampleLabels, TiltSet, calibrate_band

pytestmark = pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
ALPHAS = st.sampled_from([0.053, 0.127, 0.31])
USUAL = (0.45, 2.2)


class Sample(NamedTuple):
    y: np.ndarray
    band: np.ndarray  # two columns
    scale: np.ndarray
    statistic: object

    @property
    def scores(self):
        lower, upper = self.band.T
        return np.maximum(lower - self.y, self.y - upper) / self.scale

    def phi(self, y):
        return np.asarray(y) if self.statistic is None else self.statistic(y)

    def fit(self, tilts, **options):
        return calibrate_band(self.y, self.band, tilts, scale=self.scale, **options)


@st.composite
def samples(draw):
    """Positive labels. Those near one value score worst, so the worst tilt can lie anywhere."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = draw(st.sampled_from([40, 150, 400]))
    y, hardest = rng.lognormal(0, 0.4, n), rng.uniform(0.6, 1.8)
    scale = draw(st.sampled_from([0.01, 1, 30])) * rng.uniform(0.8, 1.25, n)
    middle = y + rng.normal(size=n) * (0.05 + np.exp(-20 * (y - hardest) ** 2))
    statistic = draw(st.sampled_from([None, np.log, np.reciprocal]))
    return Sample(y, np.c_[middle - 0.02, middle + 0.03], scale, statistic)


# ---- One margin


@given(samples(), ALPHAS, st.sampled_from([-1, 0.3, 2]), st.sampled_from([0, -0.4]))
@settings(max_examples=40)
def test_the_margin_is_the_largest_quantile_with_the_test_point(sample, alpha, center, beta2):
    tilts = TiltSet((-0.5, 1), beta2=(beta2, 0), center=center, statistic=sample.statistic)
    u, quantiles, sizes = sample.phi(sample.y) - center, [], []
    for first in np.linspace(-0.5, 1, 4):
        for second in np.linspace(beta2, 0, 4):
            w = np.exp(first * u + second * u**2)
            scores, weights = np.append(sample.scores, np.inf), np.append(w, w @ w / w.sum())
            quantiles.append(np.quantile(scores, 1 - alpha, method="inverted_cdf", weights=weights))
            sizes.append(w.sum() ** 2 / (w @ w))
    margin = float(min(max(quantiles), sample.scores.max()))
    fit = sample.fit(tilts.grid(4), alpha=alpha)
    assert (fit.margin, fit.effective_size) == pytest.approx((margin, min(sizes)))
    assert sample.fit(tilts, alpha=alpha).margin >= fit.margin
    sets = fit.predict([[-100, 100]], scale=0.5)
    assert (sets.lower[0], sets.upper[0]) == pytest.approx((-100 - margin / 2, 100 + margin / 2))


# ---- The usual range


def capped_weights(sample, labels, betas):
    """A row for each tilt. No label weighs more than the heavier end of the usual range."""
    cap = np.outer(betas, sample.phi(USUAL)).max(axis=1, keepdims=True)
    return np.exp(np.minimum(np.outer(betas, sample.phi(labels)), cap))


def p_values(sample, label, score, betas):
    """Each tilt's capped conformal p-value for a candidate label with this score."""
    w, own = capped_weights(sample, sample.y, betas), capped_weights(sample, [label], betas)[:, 0]
    return (w @ (sample.scores >= score) + own) / (w.sum(axis=1) + own)


def holds(fit, label, score):
    """Whether the label is in the set of each test point, one on either side, that so scores it."""
    bands = [[label + score, label + score + 9], [label - score - 9, label - score]]
    return fit.predict(bands, scale=1).contains(label)


@given(
    samples(),
    st.sampled_from([(0, 3), (-3, 0), (-1, 2), (0.5, 0.9), (-0.9, -0.5), (0.7, 0.7)]),
    st.sampled_from(USUAL) | st.floats(*USUAL),
    st.floats(0.7, 0.97),
    st.sampled_from([0, 0.04]),
)
@settings(max_examples=150)
def test_a_label_that_one_tilt_only_just_accepts_is_kept(sample, beta1, label, rank, outside):
    score = np.quantile(sample.scores, rank)
    p = p_values(sample, label, score, np.linspace(*beta1, 301)).max()
    assume(p < 0.9)
    tilts = TiltSet(beta1, statistic=sample.statistic)
    fit = sample.fit(tilts, alpha=p + outside - 1e-9, usual_range=USUAL, outside=outside)
    assert holds(fit, label, score).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_label_that_only_a_tilt_inside_the_range_accepts_is_kept(sign):
    """Between two tilts that are tried, only the tangent protects it."""
    y = np.linspace(*USUAL, 400)
    error = 100 * np.exp(-((y - y.mean() - 0.3 * sign) ** 2))
    sample = Sample(y, np.c_[y + error, y + error], np.ones(400), None)
    betas, label = np.sort(sign * np.linspace(0, 3, 3001)), USUAL[sign > 0]
    for score in np.quantile(sample.scores, [0.75, 0.8, 0.85, 0.9]):
        p = p_values(sample, label, score, betas)
        assert 0 < p.argmax() < 3000
        for alpha, kept in (p.max() - 1e-10, True), (1.002 * p.max(), False):
            fit = sample.fit(TiltSet(betas[[0, -1]]), alpha=alpha, usual_range=USUAL, outside=0)
            assert (fit.margin >= score) == kept


@given(samples(), ALPHAS, st.sampled_from([(0, 1), (-1, 0), (-0.6, 0.9), (0, 0)]))
@settings(max_examples=30)
def test_on_a_grid_the_steps_are_those_of_the_capped_test(sample, alpha, beta1):
    tilts, betas = TiltSet(beta1, statistic=sample.statistic).grid(3), np.linspace(*beta1, 3)
    fit = sample.fit(tilts, alpha=alpha + 0.02, usual_range=USUAL, outside=0.02)
    w = capped_weights(sample, sample.y, betas)
    assert fit.effective_size == pytest.approx((w.sum(axis=1) ** 2 / (w**2).sum(axis=1)).min())

    def margin(label):
        scores = np.append(np.inf, np.sort(sample.scores)[::-1])
        return next(s for s in scores if p_values(sample, label, s, betas).max() > alpha)

    at_ends = [margin(end) for end in USUAL]
    assert fit.margin == max(at_ends)
    if fit.margin < np.inf and beta1[0] * beta1[1] == 0:  # a set far beyond the heavier end
        beyond = (-1e6, 1e6)[np.argmax(at_ends)]
        assert fit.predict([[beyond - 50, beyond + 50]], scale=0.1).width == pytest.approx(
            100 + 0.2 * fit.margin
        )


# ---- The curve


@given(samples(), ALPHAS, st.sampled_from(["both", "up", "down"]))
@settings(max_examples=6)
def test_a_tipping_budget_is_where_the_band_first_holds_the_value(sample, alpha, direction):
    budget = dict(source=SampleLabels(sample.y), direction=direction, statistic=sample.statistic)
    options = dict(alpha=alpha, label_range=(0, None))
    curve = jtscb.band_sensitivity_curve(
        sample.y, sample.band, [0.05, 0.3], scale=sample.scale, **budget, **options
    )
    new = dict(band=[[50, 60]], scale=sample.scale[0])

    def upper(kappa):
        return sample.fit(TiltSet.from_budget(kappa, **budget), **options).predict(**new).upper[0]

    assert curve.intervals(**new)[1].tolist() == [[upper(0.05), upper(0.3)]]
    for value in upper(0), upper(0.04), upper(0.2):
        (tipping,) = curve.tipping_budget(value, **new)
        assert upper(tipping) >= value
        assert tipping == 0 or upper(max(tipping - 0.0003, 0)) < value
    assert (
        curve.tipping_budget([-0.01, upper(0.3) + 1e-6], [[-9, 60]] * 2, scale=new["scale"]).min()
        == np.inf
    )
