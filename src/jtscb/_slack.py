"""How far the practical interval's coverage can fall below its level."""

import numpy as np
from scipy.special import softmax

from . import _checks as check
from ._checks import Floats
from ._gaussian import exponent
from ._labels import GaussianLabels, checked_source, log_normalizer, tilted_moments
from ._tilts import TiltSet


def practical_slack(tilts: TiltSet, *, source: GaussianLabels, n: int) -> float:
    """The slack in the guarantee of `calibrate`: coverage is at least ``1 - alpha - slack``.

    The slack of one tilt is the expected share of the largest weight among `n` calibration
    labels from the source and one test label from the target. It does not depend on `alpha`.
    This result is not in the paper.

    Parameters
    ----------
    tilts : TiltSet
        The worst tilt is taken: an end of a linear range, or the worst on a 5 x 5 mesh of
        quadratic tilts.
    source : GaussianLabels
        The source label marginal. The figure is only as good as this model's tails.
    n : int
        The number of calibration points.

    Examples
    --------
    >>> source = GaussianLabels(mean=0.0, std=1.3**0.5)
    >>> round(practical_slack(TiltSet(beta1=(0, 0.9)), source=source, n=300), 2)
    0.04
    """
    tilts = check.instance("tilts", tilts, TiltSet)
    source, n = checked_source(source, tilts.beta2[1]), check.count("n", n)
    return max(_largest_share(b, source, tilts._origin(source.mean), n) for b in tilts._probes())


def _largest_share(betas: Floats, source: GaussianLabels, center: float, n: int) -> float:
    """``E[max W / sum W]`` by quadrature, from ``1 / S = integral of exp(-t S) dt``."""
    mean, std = tilted_moments(source, betas, center)
    z = np.linspace(-9, 9, 1501)
    # Labels enough for both distributions, each standing for the stretch around it.
    u = np.unique([source.mean - center + source.std * z, mean + std * z])
    log_w = exponent(u, betas) - log_normalizer(source, betas, center)
    log_mass = np.log(np.gradient(u)) - 0.5 * ((u + center - source.mean) / source.std) ** 2
    order = np.argsort(log_w)
    log_w, log_mass = log_w[order], log_mass[order]
    under_source, under_target = softmax(log_mass), softmax(log_mass + log_w)

    # Weights beyond these limits are lost in the sum, or are all of it.
    log_w = np.clip(log_w, -40, 40 + np.log(n))
    log_t = np.arange(-log_w[-1] - np.log(n) - 15, 5 - log_w[0], 0.4)[:, None]
    rate = np.exp(log_t + log_w)
    # Column k is E[exp(-t S), with no weight above the k-th], a product over the n + 1 labels.
    heavier = np.append(np.cumsum(under_source[:0:-1])[::-1], 0)
    missing = np.minimum(heavier - np.cumsum(under_source * np.expm1(-rate), axis=1), 1)
    with np.errstate(divide="ignore"):
        joint = np.exp(n * np.log1p(-missing)) * np.cumsum(under_target * np.exp(-rate), axis=1)
    return min(float(0.4 * (rate * np.diff(joint, axis=1, prepend=0)).sum()), 1.0)
