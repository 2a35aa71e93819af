"""Time calibrate plus predict against the paper's recipe in plain NumPy, and print the ratios.

Run it with `make bench`. Each pair is timed in turn within one process, in CPU seconds, and
checked to give the same answer.
"""

import time
import tracemalloc
import warnings
from functools import partial

import numpy as np

import jtscb

ALPHA = 0.1


def draw(n, seed=0):
    """The paper's high-SNR labels, with stds that vary a little, as a fitted model's do."""
    rng = np.random.default_rng(seed)
    mean, std = rng.normal(size=n), np.sqrt(0.3 * (1 + rng.chisquare(15, n) / 400))
    return rng.normal(mean, std), mean, std


def gaussian_score(y, mean, variance):
    return (y - mean) ** 2 / (2 * variance) + 0.5 * np.log(2 * np.pi * variance)


def recipe(data, new, betas):
    """Algorithm 1: scores and one weighted quantile for each tilt, then the closed form."""
    y, mean, variance = data[0], data[1], data[2] ** 2
    threshold = max(
        np.quantile(
            gaussian_score(y, mean + beta * variance, variance),
            1 - ALPHA,
            method="inverted_cdf",
            weights=np.exp(beta * y),
        )
        for beta in betas
    )
    mean, variance = new[0], new[1] ** 2
    half = np.sqrt(2 * variance * (threshold - 0.5 * np.log(2 * np.pi * variance)))
    return mean + betas[0] * variance - half, mean + betas[-1] * variance + half


def scan(data, new, betas):
    """The width of the exact union, from the p-value at each step of 0.01 in [-8, 8]."""
    labels = np.linspace(-8, 8, 1601)
    accepted = np.zeros((len(new[0]), len(labels)), bool)
    for beta1, beta2 in betas:

        def score(y, mean, std, beta1=beta1, beta2=beta2):
            variance = std**2 / (1 - 2 * beta2 * std**2)
            return gaussian_score(y, (mean / std**2 + beta1) * variance, variance)

        scores = score(*data)
        order = np.argsort(scores)
        weights = np.exp(beta1 * data[0] + beta2 * data[0] ** 2)[order]
        above = np.append(np.cumsum(weights[::-1])[::-1], 0)
        own = np.exp(beta1 * labels + beta2 * labels**2)
        rank = np.searchsorted(scores[order], score(labels, new[0][:, None], new[1][:, None]))
        accepted |= above[rank] + own > ALPHA * (above[0] + own)
    return 0.01 * accepted.sum(axis=1)


def ours(calibrate, data, new, tilts):
    sets = calibrate(*data, tilts, alpha=ALPHA).predict(*new)
    return sets.lower, sets.upper


def our_widths(data, new, tilts):
    return jtscb.calibrate_exact(*data, tilts, alpha=ALPHA).predict(*new).width


def with_crepes(data, new, _):
    from crepes import ConformalRegressor

    regressor = ConformalRegressor().fit(data[0] - data[1])
    return regressor.predict_int(y_hat=new[0], confidence=1 - ALPHA).T


def with_mapie(data, new, _):
    from mapie.regression import SplitConformalRegressor
    from sklearn.linear_model import LinearRegression

    identity = LinearRegression().fit([[0], [1]], [0, 1])
    regressor = SplitConformalRegressor(identity, confidence_level=1 - ALPHA, prefit=True)
    regressor.conformalize(data[1][:, None], data[0])
    return regressor.predict_interval(new[0][:, None])[1][..., 0].T


def timed(function, *args):
    start = time.process_time()
    result = function(*args)
    return time.process_time() - start, result


def compare(name, baseline, candidate, tilts, *, n, m, samples, repeats, atol, equal_stds=False):
    """Print the best time of each side, averaged over several data sets."""
    best = np.full((samples, 2), np.inf)
    betas = tilts.grid(61).points[:, 0] if baseline is recipe else tilts.points
    for seed in range(samples):
        data, new = draw(n, seed), draw(m, seed + samples)[1:]
        if equal_stds:
            data, new = (*data[:2], 0.55), (new[0], 0.55)
        for _ in range(repeats):
            theirs, expected = timed(baseline, data, new, betas)
            mine, found = timed(candidate, data, new, tilts)
            best[seed] = np.minimum(best[seed], (theirs, mine))
        np.testing.assert_allclose(found, expected, atol=atol)
    theirs, mine = 1000 * best.mean(axis=0)
    print(f"{name:<44}{theirs:>12,.1f}{mine:>12,.1f}{theirs / mine:>8.2f}x", flush=True)


def growth(name, tilts):
    """Print the time and peak memory of exact sets as n = m grows tenfold."""
    warnings.simplefilter("ignore", jtscb.CalibrationWarning)  # MAPIE resets the filters
    for n in (1_000, 10_000):
        arguments = draw(n), draw(n, 1)[1:], tilts
        seconds, _ = timed(our_widths, *arguments)
        tracemalloc.start()
        our_widths(*arguments)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{f'{name}, n = m = {n:,}':<44}{1000 * seconds:>12,.0f}{peak / 1e6:>12.0f}")


def main():
    warnings.simplefilter("ignore", jtscb.CalibrationWarning)
    practical, exact = partial(ours, jtscb.calibrate), partial(ours, jtscb.calibrate_exact)
    budget, one, none = jtscb.TiltSet((0, 1.2)), jtscb.TiltSet(0.9), jtscb.TiltSet()
    box = jtscb.TiltSet((0, 0.3), beta2=(-0.15, -0.05)).grid(11)
    million = {"n": 10**6, "m": 10**6, "samples": 2}

    print(f"{'case':<44}{'baseline ms':>12}{'jtscb ms':>12}{'ratio':>9}")
    compare("One tilt, n = m = 10^6", recipe, practical, one, **million, repeats=3, atol=1e-9)
    # A range may come out wider than a grid, which can step over the supremum.
    ranged = partial(compare, baseline=recipe, candidate=practical, tilts=budget)
    ranged("Linear range, n = 300, m = 200", n=300, m=200, samples=20, repeats=5, atol=0.1)
    ranged("Linear range, n = m = 10^5", n=10**5, m=10**5, samples=5, repeats=2, atol=0.01)
    ranged("Linear range, n = m = 10^6", **million, repeats=1, atol=0.01)
    name = "Exact sets, 11 x 11 tilts, n = 300, m = 60"
    compare(name, scan, our_widths, box, n=300, m=60, samples=3, repeats=3, atol=0.03)
    for peer, function in [("crepes", with_crepes), ("MAPIE", with_mapie)]:
        for kind, candidate in [("practical", practical), ("exact", exact)]:
            name = f"{peer} / {kind}, no shift, n = m = 10^6"
            options = {"repeats": 2, "atol": 1e-4, "equal_stds": True}
            compare(name, function, candidate, none, **million, **options)

    print(f"\n{'exact sets':<44}{'ms':>12}{'peak MB':>12}")
    growth("One tilt", one)
    growth("Linear range", budget)


if __name__ == "__main__":
    main()
