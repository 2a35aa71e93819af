"""The density fit against its definition, with no default left as it is."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jtscb import TiltSet, calibrate_density

pytestmark = pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
LABELS = np.array([1, 2, 3, 5, 6, 9.0])


@given(
    seed=st.integers(0, 10**6),
    alpha=st.sampled_from([0.053, 0.127, 0.31]),
    center=st.sampled_from([-2, 0.5, 5]),
    statistic=st.sampled_from([None, np.log, np.cos]),
    unit=st.sampled_from([1e-3, 1, 40]),
)
@settings(max_examples=40)
def test_a_box_of_tilts_on_discrete_labels(seed, alpha, center, statistic, unit):
    rng = np.random.default_rng(seed)
    models = rng.dirichlet(np.ones(6), 80)
    seen = rng.multinomial(1, models).argmax(axis=1)
    u = (LABELS if statistic is None else statistic(LABELS)) - center
    betas = [(first, second) for first in (-0.3, 0.1, 0.5) for second in (-0.1, -0.04, 0.02)]
    scores, quantiles, sizes = [], [], []
    for first, second in betas:
        w = np.exp(first * u + second * u**2)
        scores.append(-np.log(models * w / (models @ w)[:, None]))
        theirs = scores[-1][range(80), seen]
        quantiles.append(np.quantile(theirs, 1 - alpha, method="inverted_cdf", weights=w[seen]))
        sizes.append(w[seen].sum() ** 2 / (w[seen] @ w[seen]))

    def in_units(y):
        return (statistic or np.positive)(y / unit)

    tilts = TiltSet((-0.3, 0.5), beta2=(-0.1, 0.02), center=center, statistic=in_units).grid(3)
    fit = calibrate_density(unit * LABELS[seen], models, unit * LABELS, tilts, alpha=alpha)
    assert fit.threshold == pytest.approx(np.max(quantiles))
    assert fit.effective_size == pytest.approx(min(sizes))
    assert fit.maximizer == pytest.approx(betas[np.argmax(quantiles)])
    sets = fit.predict(models)
    found = np.transpose([sets.contains(unit * label) for label in LABELS])
    np.testing.assert_array_equal(found, np.min(scores, axis=0) <= max(quantiles))


def test_a_label_that_ties_with_the_threshold_is_inside():
    rng = np.random.default_rng(0)
    for model in rng.dirichlet(np.ones(6), 60):
        label, tilts = rng.choice(LABELS), TiltSet(rng.normal(), beta2=-0.1, center=4)
        fit = calibrate_density(np.full(12, label), np.tile(model, (12, 1)), LABELS, tilts)
        assert fit.predict(3 * model).contains(label)


def test_a_piece_ends_where_the_interpolated_log_density_meets_the_threshold():
    labels, density = np.array([1.0, 2, 4, 8]), np.exp([0, -2, 0, -1])
    fit = calibrate_density(np.full(12, 1.25), np.tile(density, (12, 1)), labels, TiltSet())
    np.testing.assert_allclose(fit.predict(density).pieces(0), [[1, 1.25], [3.5, 6]], atol=1e-6)
    rising = fit.predict(np.exp([-9, -9, -9, 0]))
    assert rising.upper == 8 and 4 < rising.lower < 8
