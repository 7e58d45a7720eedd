"""95% intervals that hold for skewed counts and few instances.

docs/concepts/statistics.md says how often they cover the true value.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, betaincinv, stdtrit

RESAMPLES = 2000
BOOTSTRAP_SEED = 0
TAIL = 0.025
# How far an end may lie from the mean, in multiples of Student's distance. The bootstrap needs such
# limits: a resample of nearly equal values has almost no error, and so a boundless quantile.
FURTHEST_UNSKEWED, FURTHEST_FOR_LOGS, FURTHEST = 1.3, 2, 12
WIDENING = 11  # The limit grows by this times the square of the samples' relative spread.
UNSEEN_TAIL = 5  # Few samples often miss a long tail. benchmarks/interval_coverage.py tests this.
HUGE = 2.0**400  # Far past this, the squares of a user's measure would overflow.
BLOCK = 2**21  # Weights that are held at once.

Array = NDArray[Any]


def estimate(samples: Array, statistic: Any, are_logs: bool = False) -> Array:
    """For each row of samples, return its mean or median, and the ends of that one's interval."""
    largest = np.abs(samples).max(axis=-1, keepdims=True, initial=0)
    if (is_huge := np.isfinite(largest) & (largest > HUGE)).any():
        unit = np.where(is_huge, HUGE, 1)  # A power of two, so that dividing by it is exact.
        with np.errstate(over="ignore"):
            return unit * estimate(samples / unit, statistic)
    centre = statistic(samples, axis=-1)
    if samples.shape[-1] < 2:
        return np.column_stack([centre, centre * np.nan, centre * np.nan])
    ends = _of_median(samples) if statistic is np.median else _of_mean(samples, are_logs)
    return np.column_stack([centre, *ends])


def estimate_known(samples: Array, statistic: Any) -> Array:
    """The same, but an unknown sample makes its row unknown.

    So there is never a mean of some instances alone. A row with an infinite one has no interval.
    """
    is_finite = np.isfinite(samples)
    estimates = estimate(np.where(is_finite, samples, 0), statistic)
    if (others := ~is_finite.all(axis=1)).any():
        estimates[others] = np.nan
        with np.errstate(invalid="ignore"):
            estimates[others, 0] = statistic(samples[others], axis=-1)
    return estimates


def of_share(shares: Array) -> tuple[float, float]:
    """Clopper and Pearson's interval, from each instance's share of yeses.

    An instance is one trial however often it was repeated, since its repetitions may all agree.
    """
    yes, no = shares.sum(), (1 - shares).sum()
    low = betaincinv(yes, no + 1, TAIL) if yes else 0
    return float(low), float(betaincinv(yes + 1, no, 1 - TAIL) if no else 1)


def _of_median(samples: Array) -> tuple[Array, Array]:
    """The narrowest pair of ranks that holds the median of any distribution, or else the range."""
    size, ranked = samples.shape[-1], np.sort(samples)
    outside = max(int((bdtr(np.arange(size // 2), size, 0.5) <= TAIL).sum()) - 1, 0)
    return ranked[:, outside], ranked[:, -1 - outside]


def _of_mean(samples: Array, are_logs: bool) -> tuple[Array, Array]:
    """The studentised bootstrap, with each end between Student's and a multiple of that.

    Samples that are never negative can have a long tail only above, and only if they are widely
    spread for their mean. So their spread sets the multiple. Logarithms have a spread as they are.
    """
    is_mirrored = (samples <= 0).all(axis=-1, keepdims=True) & (not are_logs)
    samples = np.where(is_mirrored, -samples, samples)
    size, mean = samples.shape[-1], samples.mean(axis=-1, keepdims=True)
    is_count = (samples >= 0).all(axis=-1, keepdims=True) & (mean > 0) & (not are_logs)
    centred = samples - mean
    deviation = centred.std(axis=-1, ddof=1, keepdims=True)
    error = deviation / np.sqrt(size)
    moments = [(centred @ each.T, centred**2 @ each.T) for each in _weights(size)]
    shifts, squares = map(np.hstack, zip(*moments, strict=True))
    errors = np.sqrt(np.maximum(squares - shifts**2, 0) / (size - 1))
    errors[errors <= 1e-6 * error] = np.nan  # A resample of equal values says nothing.
    student = stdtrit(size - 1, 1 - TAIL)

    def reach(pivots: Array, least: Array | float, most: Array | float) -> Array:
        ranked = np.sort(pivots)  # The unknown ones come last.
        known = (~np.isnan(ranked)).sum(axis=-1, keepdims=True)
        place = np.maximum(known - 1 - (TAIL * known).astype(int), 0)
        quantile = np.minimum(np.take_along_axis(ranked, place, -1), student * most)
        return np.fmax(quantile, student * least) * error  # type: ignore[no-any-return]

    with np.errstate(all="ignore"):
        spread = deviation if are_logs else np.where(is_count, deviation / mean, 0)
        most = FURTHEST_UNSKEWED + WIDENING * spread**2
        most = np.minimum(most, FURTHEST_FOR_LOGS if are_logs else FURTHEST)
        least = np.where(is_count, 1 + UNSEEN_TAIL * spread / size, 1)
        low = mean - reach(shifts / errors, 1, most)
        high = mean + reach(-shifts / errors, least, most)
        # The lower end of a count is found on the logarithm of its mean, so it stays above zero.
        logged = np.log1p(shifts / mean) * (mean + shifts) / errors
        low = np.where(is_count, mean * np.exp(-reach(logged, 1, FURTHEST_UNSKEWED) / mean), low)
    return np.where(is_mirrored, 0 - high, low), np.where(is_mirrored, 0 - low, high)


def _weights(size: int) -> Iterator[Array]:
    """Yield blocks of resamples, each a row with every instance's share in it."""
    random, rows = np.random.RandomState(BOOTSTRAP_SEED), max(BLOCK // size, 1)
    for done in range(0, RESAMPLES, rows):
        count = min(rows, RESAMPLES - done)
        drawn = random.randint(size, size=(count, size)) + size * np.arange(count)[:, None]
        yield np.bincount(drawn.ravel(), minlength=count * size).reshape(count, size) / size
