"""Conformal Bayes under label shift, from its definitions."""

import numpy as np
from scipy.stats import norm

# ---- One tilt


def tilted(mean, std, beta):
    """N(mean, std²) times exp(β₁y + β₂y²) is another Gaussian."""
    beta1, beta2 = beta
    precision = 1 / std**2 - 2 * beta2  # must be positive
    return (mean / std**2 + beta1) / precision, precision**-0.5


def score(y, mean, std, beta):
    """S_β(x, y): minus the log of the tilted predictive density."""
    mu, sigma = tilted(mean, std, beta)
    z = (y - mu) / sigma
    return z**2 / 2 + np.log(2 * np.pi * sigma**2) / 2


def weight(y, beta, source=None):
    """w_β(y), up to a factor unless the source is given."""
    beta1, beta2 = beta
    if source is None:
        return np.exp(beta1 * y + beta2 * y**2)
    target = tilted(source.mean, source.std, beta)
    log_source = norm.logpdf(y, source.mean, source.std)
    return np.exp(norm.logpdf(y, *target) - log_source)


# ---- The practical set


def quantile(y, mean, std, beta, alpha=0.1):
    """q_β: the least score with 1 - α of the weight at or below it."""
    S = score(y, mean, std, beta)
    W = weight(y, beta)
    return np.quantile(S, 1 - alpha, weights=W, method="inverted_cdf")


def threshold(data, betas, alpha):
    """θ: the largest of the tilts' quantiles."""
    return max(quantile(*data, beta, alpha) for beta in betas)


def practical_set(data, y, mean, std, betas, alpha):
    """Keep a label if some tilt scores it at most θ."""
    theta = threshold(data, betas, alpha)
    kept = [score(y, mean, std, beta) <= theta for beta in betas]
    return np.any(kept, axis=0)


def beta_specific_union(data, y, mean, std, betas, alpha):
    """The same, but each tilt keeps its own quantile."""
    kept = []
    for beta in betas:
        q = quantile(*data, beta, alpha)
        kept.append(score(y, mean, std, beta) <= q)
    return np.any(kept, axis=0)


# ---- The closed form


def practical_interval(theta, mean, std, low, high):
    """The practical set of all linear tilts from low to high."""
    r = theta - np.log(2 * np.pi * std**2) / 2
    if r < 0:  # even the likeliest label scores above θ
        return np.nan, np.nan
    h = std * np.sqrt(2 * r)  # half of one tilt's interval
    return mean + low * std**2 - h, mean + high * std**2 + h


# ---- The exact set


def p_value(data, y, mean, std, beta, w):
    """π_β(y): the share of weight that scores no better than y."""
    Y, _, _ = data
    W = w(Y, beta)
    own = w(y, beta)  # the candidate joins the sample
    # One row for each candidate, one column for each calibration point.
    no_better = score(*data, beta) >= score(y, mean, std, beta)[:, None]
    return (no_better @ W + own) / (W.sum() + own)


def exact_set(data, y, mean, std, betas, alpha, w=weight):
    """Keep a label if its p-value exceeds α at some tilt."""
    p = [p_value(data, y, mean, std, beta, w) for beta in betas]
    return np.max(p, axis=0) > alpha


# ---- The clipped set


def clipped_set(data, y, mean, std, betas, alpha, source, M):
    """The exact set, with every weight held between 1/M and M."""

    def clipped(y, beta):
        return np.clip(weight(y, beta, source), 1 / M, M)

    return exact_set(data, y, mean, std, betas, alpha, clipped)


# ---- The capped set


def source_mean(function, source):
    """E_s[function(Y)], by a fine sum."""
    z = np.linspace(-14, 14, 56_001)
    values = function(source.mean + source.std * z)
    return np.trapezoid(values * norm.pdf(z), z)


def capped_set(data, y, mean, std, betas, alpha, source, M):
    """Cap the weights at M, and make up for the mass removed."""

    def capped(y, beta):
        return np.minimum(weight(y, beta, source), M)

    def kept_by(beta):
        a = source_mean(lambda y: capped(y, beta), source)  # mass left
        level = 1 - (1 - alpha) / a
        return p_value(data, y, mean, std, beta, capped) > level

    return np.any([kept_by(beta) for beta in betas], axis=0)


# ---- An example

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    mu = rng.normal(size=300)  # the model's predictions
    data = rng.normal(mu, 0.5), mu, 0.5
    betas = [(beta1, 0) for beta1 in np.linspace(0, 0.6, 31)]
    y = np.linspace(-10, 10, 2001)
    for construction in (practical_set, exact_set):
        kept = y[construction(data, y, 0.0, 0.5, betas, alpha=0.1)]
        print(f"{construction.__name__}: {kept[0]:.2f} to {kept[-1]:.2f}")
