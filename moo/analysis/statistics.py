"""Statistics across runs and scenarios: attainment percentiles, value at risk and rank tests."""

import math
from collections.abc import Sequence

import numpy as np

from moo.arrays import Floats

_MOST_SPLITS = 1_000  # of two samples with ties, for an exact test that tries them all: six runs against six


def attained_profit(fronts: Sequence[Floats], levels: Floats, percentiles: Sequence[float]) -> Floats:
    """At each emission level, percentiles over the fronts of the best profit that emits no more.

    A front is an array of (profit, emission) rows from best profit down. One that has no point within a level counts
    as the worst there, and a percentile that falls on such a front is NaN. Every other value is some point's profit.
    """
    best = np.empty((len(fronts), len(levels)))
    for row, front in zip(best, fronts, strict=True):
        profit, emission = front[::-1].T
        row[:] = np.concatenate([[-np.inf], profit])[np.searchsorted(emission, levels, side="right")]
    values = np.percentile(best, percentiles, axis=0, method="inverted_cdf")
    return np.where(np.isfinite(values), values, np.nan)


def value_at_risk(profits: Floats, level: float) -> tuple[float, float]:
    """VaR and CVaR of equally likely profits: the best, and the mean, of their worst `1 - level` share.

    A scenario that the share cuts through counts in part (Rockafellar and Uryasev's CVaR for discrete losses).

    >>> import numpy as np
    >>> from moo.analysis.statistics import value_at_risk
    >>> value_at_risk(np.array([10.0, 20.0, 30.0, 40.0]), 0.5)
    (20.0, 15.0)
    """
    ordered = np.sort(profits)
    weights = np.clip(round((1 - level) * len(ordered), 9) - np.arange(len(ordered)), 0, 1)
    return float(ordered[weights > 0][-1]), float(weights @ ordered / weights.sum())


def rank_test(first: Floats, second: Floats, *, paired: bool) -> tuple[str, float, float]:
    """The test's name, its two-sided p-value, and the chance that `first` is the larger (ties count half)."""
    from scipy import stats

    if paired:
        differences = first - second
        p_value = stats.wilcoxon(differences).pvalue if np.count_nonzero(differences) > 1 else 1.0
        return "Wilcoxon signed-rank", float(p_value), float((np.sign(differences).mean() + 1) / 2)
    if np.ptp(np.concatenate([first, second])) == 0:
        return "Mann-Whitney U", 1.0, 0.5
    values = np.concatenate([first, second])
    has_ties = len(np.unique(values)) < len(values)
    # With ties SciPy takes the normal approximation, by which three runs against three could pass as significant.
    is_small = math.comb(len(values), len(first)) <= _MOST_SPLITS
    method = (
        stats.PermutationMethod(n_resamples=_MOST_SPLITS)
        if has_ties and is_small and min(len(first), len(second)) > 1
        else "auto"
    )
    result = stats.mannwhitneyu(first, second, method=method)
    return "Mann-Whitney U", float(result.pvalue), float(result.statistic / (len(first) * len(second)))


def holm(p_values: Sequence[float]) -> Floats:
    """Holm's correction for making several tests at once.

    >>> from moo.analysis.statistics import holm
    >>> holm([0.01, 0.04, 0.03]).round(2).tolist()
    [0.03, 0.06, 0.06]
    """
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)
