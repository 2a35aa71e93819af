"""Check what the user states about the usual range, and say when it will disappoint."""

import math

import numpy as np

from .._base import checks as check
from .._base.arrays import Floats, Limits
from .._base.messages import warn
from .._base.quantile import effective_sizes, scaled_weights
from .._shift.exponent import exponent
from .._shift.tilt_arrays import is_linear, tilt_input, tilt_mesh
from .._shift.tilt_set import TiltSet

TILTS_TRIED = 17
PLAINLY = 4  # standard errors
UNREALISTIC = 1e12  # calibration points


def checked_usual_range(
    usual_range: Limits | None,
    outside: float | None,
    *,
    tilts: TiltSet,
    alpha: float,
    label_range: tuple[float, float],
) -> tuple[tuple[float, float], float]:
    """The part of the usual range that lies in `label_range`, and the share outside it."""
    if usual_range is None or outside is None:
        raise ValueError("usual_range and outside go together; use outside=0 for a certain range")
    low, high = check.limits("usual_range", usual_range)
    outside = check.decimal("outside", outside)
    if not 0 <= outside < alpha:
        raise ValueError(f"outside must be a share from 0 to under {alpha=:g}, but is {outside:g}")
    lowest, highest = label_range
    low, high = max(low, lowest), min(high, highest)
    if low >= high:
        raise ValueError("usual_range must overlap label_range")
    if not is_linear(tilts):
        raise ValueError(
            "usual_range gives a guarantee for linear tilts only, and tilts has a beta2; leave out "
            "usual_range, or use calibrate_capped if the labels are Gaussian"
        )
    return (low, high), outside


def warn_if_range_too_narrow(
    y: Floats, tilts: TiltSet, usual_range: tuple[float, float], outside: float
) -> None:
    """Warn if, under every tilt, plainly more than `outside` of the weight is out of the range."""
    low, high = usual_range
    is_out = (y < low) | (y > high)
    u = tilt_input(tilts, y)
    shares = []
    for beta in tilt_mesh(tilts, TILTS_TRIED):
        weights = scaled_weights(exponent(u, beta))
        share = float(np.average(is_out, weights=weights))
        standard_error = np.sqrt(abs(share * (1 - share)) / effective_sizes(weights))
        if share <= outside + PLAINLY * standard_error:
            return
        shares.append(share)
    warn(
        f"the guarantee is in doubt: outside={outside:g}, but under every tilt about "
        f"{min(shares):.0%} or more of the labels fall outside usual_range; widen the range"
    )


def warn_of_infinite_margin(n: int, size_needed: float, usual_range: tuple[float, float]) -> None:
    """Say what becomes of the sets when `n` points are too few, and how many would do."""
    outcome = "cut there" if np.isfinite(usual_range).all() else "unbounded"
    if size_needed < UNREALISTIC:
        remedy = f"about {max(math.ceil(size_needed), n + 1):,} calibration points would do"
    else:
        remedy = (
            "no realistic sample would do: narrow the tilts, or end the range where their "
            "weights are smaller (with statistic=np.log, above 0)"
        )
    warn(
        f"the sets keep their guarantee, but with {n:,} points they reach to an end of "
        f"usual_range and are {outcome}; {remedy}"
    )
