"""Choose the cap of `calibrate_capped` from the tilts and the source marginal alone."""

import numpy as np
from scipy.special import ndtri

from ._checks import Floats
from ._labels import GaussianLabels, excess
from ._quantile import allowed
from ._tilts import TiltSet


def _lost(tilts: TiltSet, source: GaussianLabels, log_caps: Floats) -> Floats:
    """The most target mass that each cap removes, over the tilts."""
    return excess(source, tilts._probes(), tilts._origin(source.mean), log_caps[:, None]).max(
        axis=1
    )


def best_cap(tilts: TiltSet, source: GaussianLabels, alpha: float) -> float:
    """Maximize the expected tail threshold per unit of cap, which is ∝ a (a - 1 + alpha) / M."""
    low, high = 0.0, 100.0
    for _ in range(4):  # zoom in; the choice affects width, never validity
        log_caps = np.linspace(low, high, 41)
        lost = _lost(tilts, source, log_caps)
        best = int(np.argmax((1 - lost) * (alpha - lost) * np.exp(-log_caps)))
        low, high = log_caps[max(best - 1, 0)], log_caps[min(best + 1, 40)]
    return float(np.exp(log_caps[best]))


def capped_size(tilts: TiltSet, source: GaussianLabels, alpha: float) -> float:
    """The sample size at which the capped weights outweigh the cap about 19 times in 20."""
    cap = best_cap(tilts, source, alpha)
    lost = _lost(tilts, source, np.log([cap])).item()
    if lost >= alpha:
        return np.inf
    # Solve n a - z sqrt(n) s = need. A weight in [0, M] with mean a has variance at most a (M - a).
    kept, need = 1 - lost, cap * (1 - alpha) / (allowed(alpha) - lost)
    margin = ndtri(0.95) * np.sqrt(kept * (cap - kept))
    return float(np.ceil(((margin + np.sqrt(margin**2 + 4 * kept * need)) / (2 * kept)) ** 2))
