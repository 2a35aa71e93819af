import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import jtscb
from jtscb import GaussianLabels

SOURCE = GaussianLabels(0.4, 1.2)
TILTS = [(0, 0, 0), (0.9, 0, 0), (-0.5, 0.15, 0), (0.3, -0.8, 1.5)]


@pytest.mark.parametrize(("beta1", "beta2", "center"), TILTS)
def test_score_is_minus_the_log_of_the_renormalized_density(beta1, beta2, center):
    def tilted(y):
        return norm.pdf(y, 0.7, 0.8) * np.exp(beta1 * (y - center) + beta2 * (y - center) ** 2)

    y, tilt = np.linspace(-3, 3, 7), dict(beta1=beta1, beta2=beta2, center=center)
    density = tilted(y) / quad(tilted, -20, 20)[0]
    np.testing.assert_allclose(jtscb.score(y, 0.7, 0.8, **tilt), -np.log(density))
    np.testing.assert_allclose(norm.pdf(y, *jtscb.tilted_predictive(0.7, 0.8, **tilt)), density)


@pytest.mark.parametrize(("beta1", "beta2", "center"), TILTS)
def test_normalized_weight_is_the_density_ratio(beta1, beta2, center):
    tilt, y = dict(beta1=beta1, beta2=beta2, center=center), np.linspace(-3, 3, 7)
    target, logs = SOURCE.tilted(**tilt), jtscb.log_weight(y, source=SOURCE, **tilt)
    ratio = norm.logpdf(y, target.mean, target.std) - norm.logpdf(y, SOURCE.mean, SOURCE.std)
    np.testing.assert_allclose(logs, ratio, atol=1e-12)
    assert np.ptp(logs - beta1 * (y - center) - beta2 * (y - center) ** 2) < 1e-12
