"""The cap that is chosen, and the sample sizes and warnings that go with a cap or a clip."""

import math
import re
import warnings

import bare
import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm

import jtscb
from jtscb import CalibrationWarning, GaussianLabels, TiltSet, theory

# A move of the mean in stds, alpha, and the source.
CASES = [
    (0.4, 0.3, GaussianLabels(50, 8)),
    (-1.3, 0.05, GaussianLabels(-2, 0.01)),
    (2.5, 0.15, GaussianLabels(0, 1)),
]


def kept(log_cap, move):
    """E min(w, cap) for the lognormal weight of a linear tilt."""
    under, over = log_cap / abs(move) - abs(move) / 2, log_cap / abs(move) + abs(move) / 2
    return norm.cdf(under) + math.exp(log_cap) * norm.sf(over)


def up_to(move, source):
    return TiltSet(sorted([0, move / source.std]), center=source.mean + source.std)


def messages(calibrate, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        calibrate(*arguments, **options)
    return " ".join(str(warning.message) for warning in caught)


def size_named(message):
    return int(re.search(r"about ([\d,]+) calibration points", message)[1].replace(",", ""))


@pytest.mark.parametrize(("move", "alpha", "source"), CASES)
def test_the_cap_and_its_sample_size_solve_their_equations(move, alpha, source):
    def cost(log_cap):
        mass = kept(log_cap, move)
        return -mass * (mass - 1 + alpha) / math.exp(log_cap)

    best = minimize_scalar(cost, bounds=(0, 12), options={"xatol": 1e-8}).x
    cap = theory.best_cap(up_to(move, source), source=source, alpha=alpha)
    assert math.log(cap) == pytest.approx(best, abs=2e-4)

    mass = kept(math.log(cap), move)
    need = cap * (1 - alpha) / (alpha - 1 + mass)
    spread = norm.ppf(0.95) * math.sqrt(mass * (cap - mass))
    size = brentq(lambda n: n * mass - spread * math.sqrt(n) - need, 1e-9, 1e9)
    assert theory.capped_size(up_to(move, source), source=source, alpha=alpha) == math.ceil(size)


def test_tilts_that_no_cap_can_serve_name_no_size():
    source, tilts = GaussianLabels(0, 1), TiltSet(20)
    assert theory.capped_size(tilts, source=source) == np.inf
    said = messages(jtscb.calibrate_capped, *bare.draw(0), tilts, source=source)
    assert "no realistic sample" in said


@pytest.mark.parametrize(("bound", "alpha", "size"), [(7.1, 0.2, 202), (9, 0.25, 243)])
def test_an_unbounded_clipped_fit_names_the_propositions_size(bound, alpha, size):
    options = {"source": GaussianLabels(0, 1.1), "bound": bound, "alpha": alpha}
    said = messages(jtscb.calibrate_clipped, *bare.draw(0, 12), TiltSet(0.5), **options)
    assert size_named(said) == size
    assert theory.clipping_bound(size - 1, alpha=alpha) < bound
    assert theory.clipping_bound(size, alpha=alpha) >= bound - 1e-9


@pytest.mark.parametrize(("move", "alpha", "source"), CASES)
@pytest.mark.parametrize("lag", [0, 5], ids=["as predicted", "light weights"])
def test_an_unbounded_capped_fit_names_the_larger_of_two_sizes(move, alpha, source, lag):
    z = np.sign(move) * (np.array([-0.5, 0.8]) + abs(move) / 2 - lag)
    y = source.mean + source.std * z
    tilts = up_to(move, source)
    options = {"source": source, "alpha": alpha}
    said = messages(jtscb.calibrate_capped, y, source.mean, source.std, tilts, **options)
    cap = theory.best_cap(tilts, **options)
    odds = (alpha - 1 + kept(math.log(cap), move)) / (1 - alpha)
    at_hand = cap / (odds * np.minimum(np.exp(move * z - move**2 / 2), cap).mean())
    predicted = theory.capped_size(tilts, **options)
    assert (at_hand > predicted) == (lag > 0)
    assert size_named(said) == pytest.approx(math.ceil(max(at_hand, predicted)), rel=1e-6)


@pytest.mark.parametrize(
    ("n", "far", "count", "alpha", "warns"),
    [
        (2000, 6.3, 1, 0.1, True),  # too far for chance, and heavy
        (2000, 5.9, 1, 0.1, False),  # heavy, but one sample in 300,000 has it
        (2000, 4.4, 4, 0.1, True),  # none is too far alone, but they are together
        (2000, 6.3, 1, 0.45, False),  # light beside this alpha
        (20_000, 7.0, 1, 0.1, False),  # too far for chance, but light in so large a sample
    ],
)
def test_a_long_tail_is_reported_if_it_is_both_heavy_and_no_chance(n, far, count, alpha, warns):
    source = GaussianLabels(30, 4)
    z = np.append(norm.ppf((np.arange(n - count) + 0.5) / (n - count)), [far] * count)
    tilts = TiltSet((0, 0.9 / source.std))
    with warnings.catch_warnings(action="error"):
        try:
            jtscb.calibrate_capped(30 + 4 * z, 30, 4, tilts.grid(2), source=source, alpha=alpha)
        except CalibrationWarning as warning:
            assert warns and "may cover too little" in str(warning)
            cap = theory.best_cap(tilts, source=source, alpha=alpha)
            assert f"predicts {1 - kept(math.log(cap), 0.9):.0%}" in str(warning)
        else:
            assert not warns
