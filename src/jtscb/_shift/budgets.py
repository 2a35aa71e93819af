"""Convert between changes to the labels' mean and spread, and the tilts that make them."""

import numpy as np

from .._base.arrays import Floats, blocks
from .._base.messages import warn
from .._base.quantile import scaled_weights
from .exponent import exponent
from .far_labels import KEPT_SHARE, far_labels, named
from .gaussian_labels import GaussianLabels
from .reach import FEW_POINTS, size_left
from .sample_labels import SampleLabels
from .statistic import Statistic, evaluate, require_monotone

FAR_IN_A_LONG_TAIL = 50  # stds; a label so far out moves the mean whatever the statistic


def gaussian_tilts(source: GaussianLabels, moves: Floats, ratios: Floats) -> tuple[Floats, Floats]:
    """The `beta1` of each move of the mean at each ratio of stds, and the `beta2` of each ratio."""
    precision = 1 / (ratios * source.std) ** 2
    return np.outer(moves, precision), (1 - 1 / ratios**2) / (2 * source.std**2)


def moments_after(source: SampleLabels, u: Floats, betas: Floats) -> tuple[Floats, Floats]:
    """How far each tilt moves the sample's mean, and the std that it leaves."""
    y = source.labels - source.mean
    moves, stds = np.empty(len(betas)), np.empty(len(betas))
    for rows in blocks(len(betas), len(y)):
        weights = scaled_weights(exponent(u, betas[rows]))
        total = weights.sum(axis=1)
        mean = (weights * y).sum(axis=1) / total
        moves[rows] = mean - y.mean()
        stds[rows] = np.sqrt(np.vecdot(weights, (y - mean[:, None]) ** 2) / total)
    return moves, stds


def sample_tilts(source: SampleLabels, moves: Floats, statistic: Statistic | None) -> Floats:
    """The linear tilts that move the sample's mean by each of `moves`."""
    y = source.labels
    phi = evaluate(statistic, y, "source")
    if statistic is not None:
        require_monotone(y, phi, "to convert a budget")
    tilts = {move: _tilt_for(move, y, phi) for move in np.unique(moves[moves != 0])}
    for move, beta in tilts.items():
        if np.isinf(beta):
            raise ValueError(_out_of_reach(move, moves, y, phi))
        _warn_if_poorly_known(move, beta, phi)
    if tilts:
        _warn_if_carried_by_few(tilts, y, phi)
    return np.array([tilts.get(move, 0.0) for move in moves])


def _turned(move: float, y: Floats, phi: Floats) -> tuple[Floats, float]:
    """The statistic in a unit whose sign makes a positive tilt move the mean as `move` does.

    Returns it, with its largest value at 0, and the unit.
    """
    unit = np.copysign(phi.std() or 1, move * (phi[y.argmax()] - phi[y.argmin()]))
    u = (phi - phi.mean()) / unit
    return u - u.max(), float(unit)


def _tilt_for(move: float, labels: Floats, phi: Floats) -> float:
    """The tilt of the statistic `phi` that moves the labels' mean by `move`; infinite if none does.

    For a monotone statistic the weighted mean is monotone in the tilt, so there is one at most.
    """
    from scipy.optimize import brentq

    y = labels - labels.mean()
    u, unit = _turned(move, y, phi)
    if abs(move) >= abs(y[u == 0].mean()) * (1 - 1e-9):
        return np.inf / unit

    def overshoot(beta: float) -> float:
        return (np.average(y, weights=np.exp(beta * u)) - y.mean()) / move - 1

    high = 1.0
    while overshoot(high) < 0:
        high *= 2
    return float(brentq(overshoot, 0, high, xtol=1e-15, maxiter=500) / unit)


def _out_of_reach(move: float, moves: Floats, y: Floats, phi: Floats) -> str:
    """Why no tilt makes one of the `moves`, and what to ask for instead."""
    u, _ = _turned(move, y, phi)
    furthest = abs(y[u == 0].mean() - y.mean())
    way, other_way = ("up", "down") if move > 0 else ("down", "up")
    remedy = "Ask for less in this direction"
    if moves.min() < 0 < moves.max():
        remedy = (
            f"Pass direction='{other_way}' with the budget, or give each side a budget of its own "
            "with TiltSet.from_shifts(source=source, mean_shift=(low, high))"
        )
    return (
        f"no tilt moves the mean of these labels {way} by {abs(move):g}: the limit is "
        f"{furthest:.4g}, where all the weight is on the most extreme label. {remedy}"
    )


def _warn_if_poorly_known(move: float, beta: float, phi: Floats) -> None:
    size = size_left(beta * (phi - phi.mean()))
    if size < min(FEW_POINTS, len(phi) / 10):
        warn(
            f"a shift of {move:g} rests on about {size:.0f} of the {len(phi):,} source labels, so "
            "its tilt is poorly known. For positive labels with a long tail, try statistic=np.log"
        )


def _warn_if_carried_by_few(tilts: dict[float, float], y: Floats, phi: Floats) -> None:
    """Warn if the tilt for one of the moves would be much larger without a few far labels."""
    far = far_labels(phi)
    if phi is not y:
        far |= far_labels(y, FAR_IN_A_LONG_TAIL)
    if not far.any():
        return
    for move, beta in reversed(tilts.items()):
        without = _tilt_for(move, y[~far], phi[~far])
        if abs(beta) < KEPT_SHARE * abs(without):
            otherwise = f"it would be {without:.3g}" if np.isfinite(without) else "none would do"
            warn(
                f"a few labels carry the budget: {named(y, far)}. The tilt for a shift of "
                f"{move:g} is {beta:.3g}, and without them {otherwise}, so it gives little "
                "protection if the other labels move. Correct them or leave them out of "
                "SampleLabels; for positive labels with a long tail, use statistic=np.log"
            )
            return
