"""The statistics over seeds that referees ask for: indicators, rank tests and the spread of profit."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from moo.analysis.statistics import holm, rank_test
from moo.arrays import Floats
from moo.front.front import non_dominated
from moo.front.indicators import score, score_against

MEASURES = ("hypervolume", "igd_plus", "best_profit")

DIGITS = 9  # of a measure, on a scale of 1: rounding noise must not decide a rank

Row = dict[str, Any]


class MethodRuns(NamedTuple):
    """One method's runs on one problem."""

    fronts: list[Floats]  # rows of (profit, emission), for each run that gave a front
    failed: int = 0  # runs that gave none
    is_deterministic: bool = False  # then its one front is a reference, and no sample
    proven_gap: float | None = None  # of a deterministic method whose front is complete and proven
    evaluations: float | None = None  # the median of a run, where the method counts them


@dataclass
class Statistics:
    """Rows about one or several problems. Each begins with its problem's labels."""

    methods: list[Row] = field(default_factory=list)  # a row for each method
    tests: list[Row] = field(default_factory=list)  # a row for each measure and pair of random methods

    def add(self, labels: Mapping[str, Any], methods: Mapping[str, MethodRuns]) -> dict[str, dict[str, Floats]]:
        """Add one problem's rows. Returns each method's samples: for each of `MEASURES`, a value for each front."""
        gaps = [runs.proven_gap for runs in methods.values() if runs.proven_gap is not None]
        samples = _samples(methods)
        for name in sorted(methods, key=lambda name: methods[name].is_deterministic):
            row = _method_row(methods[name], samples[name])
            self.methods.append({**labels, "method": name, **row, "proven_gap": max(gaps, default=None)})
        random = {name: samples[name] for name, runs in methods.items() if len(runs.fronts) > 1}
        for measure in MEASURES:
            merits = _merits({name: sample[measure] for name, sample in random.items()}, measure)
            self.tests += [{**labels, "measure": measure, **row} for row in pairwise_tests(merits, paired=False)]
        return samples


def pairwise_tests(samples: Mapping[str, Floats], paired: bool) -> list[Row]:
    """Return a row for each pair of methods, with Holm's correction over all pairs. A run without a front is NaN."""
    rows: list[Row] = []
    for method, other_method in itertools.combinations(samples, 2):
        known = np.isfinite(samples[method])
        other_known = np.isfinite(samples[other_method])
        if paired:
            known = other_known = known & other_known
        if not known.any() or not other_known.any():
            continue
        test, p_value, chance = rank_test(samples[method][known], samples[other_method][other_known], paired=paired)
        rows.append(
            {
                "method": method,
                "other_method": other_method,
                "test": test,
                "samples": known.sum(),
                "other_samples": other_known.sum(),
                "chance_better": chance,
                "p_value": p_value,
            }
        )
    corrected = holm([row["p_value"] for row in rows])
    return [row | {"p_holm": p_holm} for row, p_holm in zip(rows, corrected, strict=True)]


def _samples(methods: Mapping[str, MethodRuns]) -> dict[str, dict[str, Floats]]:
    """Score every front against the proven front, or without one against the best points of all."""
    fronts = [front for runs in methods.values() for front in runs.fronts]
    proven = [runs.fronts[0] for runs in methods.values() if runs.proven_gap is not None]
    reference = _best_points(proven or fronts)
    if len(reference) < 2:  # with no trade-off, there is no range to scale the indicators by
        values: dict[str, Floats] = dict.fromkeys(MEASURES, np.full(len(fronts), np.nan))
    else:
        values = score_against(fronts, reference) if proven else score(fronts)
    values["best_profit"] = np.array([front[:, 0].max() for front in fronts])
    ends = np.cumsum([len(runs.fronts) for runs in methods.values()])
    return {
        name: {measure: values[measure][end - len(runs.fronts) : end] for measure in MEASURES}
        for (name, runs), end in zip(methods.items(), ends, strict=True)
    }


def _best_points(fronts: Iterable[Floats]) -> Floats:
    points = np.vstack([np.empty((0, 2)), *fronts])
    return points[non_dominated(*points.T)] if len(points) else points


def _method_row(runs: MethodRuns, sample: Mapping[str, Floats]) -> Row:
    """One run has no spread. Quartiles are interpolated, and the standard deviation is the sample's, with n - 1."""
    count = len(runs.fronts)
    row: Row = {"reference": runs.is_deterministic, "runs": count, "failed": runs.failed}
    row["evaluations"] = runs.evaluations
    row["points"] = np.median([len(front) for front in runs.fronts]) if count else None
    for indicator in ("hypervolume", "igd_plus"):
        lower, median, upper = np.percentile(sample[indicator], [25, 50, 75]) if count else [np.nan] * 3
        row[f"{indicator}_median"] = median
        row[f"{indicator}_iqr"] = upper - lower if count > 1 else np.nan
    profits = sample["best_profit"] if count else np.array([np.nan])
    row["profit_best"] = profits.max()
    row["profit_mean"] = profits.mean()
    row["profit_worst"] = profits.min()
    row["profit_std"] = profits.std(ddof=1) if count > 1 else np.nan
    return row


def _merits(samples: Mapping[str, Floats], measure: str) -> dict[str, Floats]:
    """Return the samples so that more is better, and without rounding noise."""
    sign = -1 if measure == "igd_plus" else 1
    scale = 1.0
    if measure == "best_profit":
        scale = max((np.abs(values).max() for values in samples.values()), default=0.0) or 1.0
    return {name: (sign * values / scale).round(DIGITS) for name, values in samples.items()}
