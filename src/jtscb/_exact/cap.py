"""Choose the cap of `calibrate_capped` from the tilts and the source, and check that source."""

import math

import numpy as np
from scipy.special import bdtrc, logsumexp, ndtri

from .._base.arrays import Floats
from .._base.messages import warn
from .._base.quantile import alpha_with_ties
from .._predictive.gaussian import GaussianPoints
from .._shift.gaussian_labels import GaussianLabels, chances_above, log_normalizer, mass_above_cap
from .._shift.tilt_arrays import probe_tilts, working_center
from .._shift.tilt_set import TiltSet

# The search for a cap tries evenly spaced values of its log, and zooms in on the best.
STEPS = 40
ZOOMS = 4


def _lost(tilts: TiltSet, source: GaussianLabels, log_caps: Floats) -> Floats:
    """The most target mass that each cap removes, over the tilts."""
    center = working_center(tilts, source.mean)
    return mass_above_cap(source, probe_tilts(tilts), center, log_caps[:, None]).max(axis=1)


def best_cap(tilts: TiltSet, source: GaussianLabels, alpha: float) -> float:
    """Maximize the expected critical weight per unit of cap, a (a - 1 + alpha) / M."""
    low, high = 0.0, 100.0
    for _ in range(ZOOMS):  # the choice affects width, never validity
        log_caps = np.linspace(low, high, STEPS + 1)
        lost = _lost(tilts, source, log_caps)
        best = int(np.argmax((1 - lost) * (alpha - lost) * np.exp(-log_caps)))
        low = log_caps[max(best - 1, 0)]
        high = log_caps[min(best + 1, STEPS)]
    return float(np.exp(log_caps[best]))


def capped_size(tilts: TiltSet, source: GaussianLabels, alpha: float) -> float:
    """The sample size at which the capped weights outweigh the cap about 19 times in 20."""
    cap = best_cap(tilts, source, alpha)
    lost = _lost(tilts, source, np.log([cap])).item()
    if lost >= alpha:
        return np.inf
    # Solve n a - z sqrt(n) s = need. A weight in [0, M] with mean a has variance at most a (M - a).
    kept = 1 - lost
    need = cap * (1 - alpha) / (alpha_with_ties(alpha) - lost)
    margin = ndtri(0.95) * np.sqrt(kept * (cap - kept))
    root_n = (margin + np.sqrt(margin**2 + 4 * kept * need)) / (2 * kept)
    return float(np.ceil(root_n**2))


def warn_if_long_tailed(
    points: GaussianPoints,
    center: float,
    tilts: TiltSet,
    source: GaussianLabels,
    cap: float,
    alpha: float,
) -> None:
    """Warn if a cap removes more weight than `source` says: by a lot, and not by chance."""
    log_cap = math.log(cap)
    for beta in probe_tilts(tilts):
        logs = points.log_weights(beta) - log_normalizer(source, beta, center)
        heavy = np.sort(logs[logs > log_cap])[::-1]
        if not len(heavy):
            continue
        seen = -np.expm1(logsumexp(np.minimum(logs, log_cap)) - logsumexp(logs))
        expected = mass_above_cap(source, beta, center, log_cap).item()
        # For each k, the chance under the source that k weights reach the k-th heaviest.
        under_source, _ = chances_above(source, beta, center, heavy)
        chance = bdtrc(np.arange(len(heavy)), len(logs), under_source)
        if seen > expected + alpha / 4 and chance.min() < 1e-6:
            warn(
                f"the capped sets may cover too little: the cap removes {seen:.0%} of the "
                f"calibration weight, where source predicts {expected:.0%}. The labels reach "
                "further than this Gaussian; check source, transform skewed labels, or use "
                "calibrate_exact"
            )
            return
