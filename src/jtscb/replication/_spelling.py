"""Write labels and estimates for a reader, the same way in the tables and in the report."""

import re

WORDS = {
    "beta": r"$\beta_1$",
    "beta1_hat": r"$\hat\beta_1$",
    "beta2_hat": r"$\hat\beta_2$",
    "beta1_sd": r"sd of $\hat\beta_1$",
    "beta2_sd": r"sd of $\hat\beta_2$",
    "beta_on": "tilt of earliest onset",
    "onset_floor": "earliest onset",
    "clip_bound": "clipping bound",
    "log_weight_rmse": "log-weight RMSE",
    "tail_threshold": "critical weight",
    "multiplier": "largest ÷ true tilt",
    "n_tg": r"$n_\mathrm{tg}$",
    "B": "$B$",
    "M": "$M$",
    "inf": "∞",
    "pseudo_bias": "pseudo-label bias",
    "symmetric_delta": r"symmetric, $\delta$",
    "asymmetric_delta": r"asymmetric, $\delta$",
}


def spell(label: str) -> str:
    """Spell out a label such as ``n_tg=30 bias=-0.5``. Mathematics comes between dollar signs."""
    text = re.sub(r"(?<=\d) (?=\w+=)", ", ", label)  # commas between settings
    text = re.sub(r"(^|=)-", r"\1−", text)  # true minus signs
    text = text.replace("=", " = ")
    return re.sub(r"(?<![\w-])\w+", lambda m: WORDS.get(m[0], m[0].replace("_", " ")), text)


def typeset(number: str) -> str:
    """A number with a true minus sign, or the sign for infinity."""
    return number.replace("-", "−").replace("inf", "∞")


def with_error(value: float, error: float, digits: int) -> tuple[str, str]:
    """A value and its standard error, if it has one, to the same number of decimals.

    Both get more than `digits` only if the error would otherwise round to zero.
    """
    uncertain = error > 1e-9
    while uncertain and round(error, digits) == 0:
        digits += 1
    return f"{round(value, digits) + 0.0:.{digits}f}", f"{error:.{digits}f}" if uncertain else ""
