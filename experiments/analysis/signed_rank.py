"""The two-sided Wilcoxon signed-rank test, on the logarithms of paired ratios."""

import numpy as np
from scipy.special import ndtr

from experiments.analysis.intervals import Array

MOST_PERMUTED = 13  # With ties, SciPy tries every choice of signs for up to so many pairs.
TIED = 1e-13  # Ratios this close are equal, so that a change of unit breaks no tie by rounding.
_TILTS = np.geomspace(1e-7, 40, 400)  # Each gives a Chernoff bound, and the least is taken.


def signed_rank_p(ours: Array, theirs: Array) -> float:
    """Equal pairs are left out, and equal ratios, such as 3:2 and 2:3, share a rank."""
    from scipy import stats  # It is slow to import, and drawing needs none of it.

    signed = signed_ranks(ours[ours != theirs], theirs[ours != theirs])
    if len(signed) < 2:
        return 1.0
    if len(set(np.abs(signed))) < len(signed) <= MOST_PERMUTED:
        return _permutation_p(np.abs(signed), signed > 0)
    # One of the two directions, so that swapping the sides cannot change even the last digit.
    return float(stats.wilcoxon(max(sorted(signed), sorted(-signed))).pvalue)


def signed_ranks(ours: Array, theirs: Array) -> Array:
    """Rank the pairs by the size of their ratio. A rank is negative where ours is the lower."""
    sizes = np.maximum(ours, theirs) / np.minimum(ours, theirs)
    order = np.argsort(sizes)
    ties = np.cumsum(np.diff(sizes[order], prepend=0) > TIED * sizes[order]) - 1
    counts = np.bincount(ties)
    ranks = np.empty(len(sizes))
    ranks[order] = (counts.cumsum() - (counts - 1) / 2)[ties]
    return np.where(ours < theirs, -ranks, ranks)


def highest_p(ours: Array, theirs: Array, may_rise: Array) -> float:
    """Return a p-value that `signed_rank_p` cannot pass, however far some of the ratios rise.

    A rise never adds to the sum of the negative ranks. But it may make a pair equal, which the
    test leaves out, or make ties, which change the sum's distribution. So each number of pairs that
    could be left out is tried, with a bound on the tail that holds for any ties.
    """
    is_kept = may_rise | (ours != theirs)
    ours, theirs, may_rise = ours[is_kept], theirs[is_kept], may_rise[is_kept]
    nearest_first = np.argsort(theirs / ours)
    may_be_equal = nearest_first[(may_rise & (ours <= theirs))[nearest_first]]
    highest = 0.0
    for count in range(len(may_be_equal) + 1):
        signed = signed_ranks(*(np.delete(side, may_be_equal[:count]) for side in (ours, theirs)))
        if signed.sum() <= 0:
            return 1.0
        highest = max(highest, 2 * _tail(len(signed), signed.sum()))
    return min(highest, 1.0)


def _tail(pairs: int, total: float) -> float:
    """Bound the chance that the ranks, with random signs, add up to the total or more.

    Ties only narrow the distribution, so Chernoff's bound for ranks without ties holds for any.
    """
    ranks = np.arange(1, pairs + 1)
    tilted = np.outer(_TILTS, ranks)
    exponents = (np.logaddexp(tilted, -tilted) - np.log(2)).sum(axis=1) - _TILTS * total
    approximation = ndtr(-total / np.linalg.norm(ranks)) if pairs > MOST_PERMUTED else 0
    return float(max(np.exp(exponents.min()) * (1 + 1e-9), approximation))


def _permutation_p(ranks: Array, is_positive: Array) -> float:
    """What SciPy gives, without ranking afresh for each choice of signs. Halves add exactly."""
    sums = np.zeros(1)
    for rank in ranks:
        sums = np.concatenate([sums, sums + rank])
    smaller = min(ranks[is_positive].sum(), ranks[~is_positive].sum())
    return min(1.0, 2 * float(np.mean(sums <= smaller)))
