"""The settings of one experimental condition."""

import math
from dataclasses import dataclass, fields

from .._base import checks as check
from .._shift.gaussian_labels import GaussianLabels
from .._shift.tilt_set import TiltSet
from .._stored import stored

# The settings that define the two populations, as against what an analyst does with them.
_POPULATIONS = (
    "beta1",
    "beta2",
    "signal",
    "noise",
    "residual_gap",
    "linear_share",
    "noise_scale",
    "target_gap",
    "upper_share",
)


@stored("replication.Design")
@dataclass(frozen=True, kw_only=True, repr=False)
class Design:
    """One simulated condition. The defaults are the paper's high-SNR regime, with no shift.

    Parameters
    ----------
    beta1, beta2 : float
        The true tilt: the target reweights the source by ``exp(beta1 y + beta2 y^2)``.
    signal, noise : float
        The variances of the two parts of a label. Moderate SNR is 0.3 and 0.7.
    residual_gap : float
        Bimodal residuals: this is added to a label or taken from it, at the toss of a coin.
    linear_share : float
        Mixed truth: the chance that a trial's true `beta2` is 0 instead.
    noise_scale : float
        The target's noise std over the source's. Any value but 1 breaks label shift.
    tilt_first : bool
        Whether the target is tilted before its noise is scaled, and not after.
    target_gap, upper_share : float
        A bimodal target: its labels move up by `target_gap` with chance `upper_share`, and
        otherwise down.
    prior : float
        The prior variance of the regression coefficients.
    gap_in_model : bool
        Whether the model's noise variance includes that of the bimodal residuals.
    bias : float
        Added to every predictive mean.
    pseudo_bias : float
        Added to the predictive means that pseudo-labels come from, and to no others.
    penalty : float
        The ridge penalty on the slopes of the plug-ins' logistic regression.
    rounds : int
        The loop of TPS-L and TPS-Q stops after this many rounds, if it has not settled sooner.
    budget : TiltSet, optional
        The tilts that a robust method allows for. See `tilts` for the default.
    clip : float
        The bound ``M`` of the clipped method.
    window : (low, high)
        The labels over which ``window_width`` is measured.
    alpha : float
        The miss rate.
    features, n_train, n_calibration, n_target, n_test : int
        Sizes. `n_target` counts the unlabelled target inputs.
    pool : int, optional
        Draw the target by resampling this many source points (80,000 in the paper), instead
        of exactly.

    Examples
    --------
    >>> design = Design(beta1=1.2)
    >>> design, design.tilts
    (Design(beta1=1.2), TiltSet(beta1=(0.0, 1.2)).grid(61))
    """

    beta1: float = 0.0
    beta2: float = 0.0
    signal: float = 1.0
    noise: float = 0.3
    residual_gap: float = 0.0
    linear_share: float = 0.0
    noise_scale: float = 1.0
    tilt_first: bool = False
    target_gap: float = 0.0
    upper_share: float = 0.5
    prior: float = 1.5
    gap_in_model: bool = True
    bias: float = 0.0
    pseudo_bias: float = 0.0
    penalty: float = 1.0
    rounds: int = 20
    budget: TiltSet | None = None
    clip: float = math.inf
    window: tuple[float, float] = (-20.0, 30.0)
    alpha: float = 0.1
    features: int = 15
    n_train: int = 400
    n_calibration: int = 300
    n_target: int = 300
    n_test: int = 200
    pool: int | None = None

    def __post_init__(self) -> None:
        for name in (*_POPULATIONS, "prior", "bias", "pseudo_bias", "penalty", "alpha"):
            object.__setattr__(self, name, check.number(name, getattr(self, name)) + 0.0)
        for name in ("features", "n_train", "n_calibration", "n_target", "n_test", "rounds"):
            object.__setattr__(self, name, check.count(name, getattr(self, name)))
        object.__setattr__(self, "clip", check.number("clip", self.clip, least=1, largest=math.inf))
        object.__setattr__(self, "window", check.span("window", self.window))
        check.miss_rate(self.alpha)
        for name in ("signal", "noise", "noise_scale", "prior", "penalty"):
            if getattr(self, name) <= 0:
                raise ValueError(f"{name} must be positive, but is {getattr(self, name):g}")
        for name in ("tilt_first", "gap_in_model"):
            object.__setattr__(self, name, flag(name, getattr(self, name)))
        for name in ("linear_share", "upper_share"):
            if not 0 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} must lie in [0, 1], but is {getattr(self, name):g}")
        if self.budget is not None:
            check.instance("budget", self.budget, TiltSet)
        if self.pool is not None:
            check.count("pool", self.pool)
            if self.target_gap:
                raise ValueError("pool cannot be used with target_gap: that target is no tilt")
        if self.tilt_first and self.noise_scale != 1 and (self.residual_gap or self.target_gap):
            raise ValueError("noise_scale cannot follow the tilt with residual_gap or target_gap")
        tilted_noise = self.noise * (1 if self.tilt_first else self.noise_scale**2)
        if self.beta2 >= (limit := 0.5 / (self.signal + tilted_noise)):
            raise ValueError(f"beta2 must be under {limit:g} for the target to exist")

    @property
    def source(self) -> GaussianLabels:
        """The true mean and std of the source labels, which are Gaussian unless bimodal."""
        return GaussianLabels(0.0, math.sqrt(self.signal + self.noise + self.residual_gap**2))

    @property
    def tilts(self) -> TiltSet:
        """The `budget`; without one, the paper's grid from no shift to the true tilt.

        That grid has 61 linear tilts, or 7 x 7 quadratic ones.
        """
        if self.budget is not None:
            return self.budget
        beta1, beta2 = ((min(beta, 0), max(beta, 0)) for beta in (self.beta1, self.beta2))
        return TiltSet(beta1, beta2=beta2).grid(7 if self.beta2 else 61)

    def __repr__(self) -> str:
        changed = [f.name for f in fields(self) if getattr(self, f.name) != f.default]
        return f"Design({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"


def populations(design: Design) -> tuple[float, ...]:
    """The settings that choose a trial's random numbers. Designs that share them share those."""
    return tuple(getattr(design, name) for name in _POPULATIONS)


def flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)
