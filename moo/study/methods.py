"""Methods against each other: quality indicators, attainment surfaces and rank tests."""

import itertools
from collections.abc import Iterator
from typing import Any

import moocore
import numpy as np

from moo.analysis.statistics import holm, rank_test
from moo.arrays import Floats
from moo.front.indicators import HIGHER_IS_BETTER, INDICATORS, score
from moo.study.records import Records
from moo.study.spec import Study
from moo.study.tables import Columns, Tables, table_of, with_front

_SURFACES = {"best": 0, "median": 50, "worst": 100}
_DIGITS = 9  # of an indicator, whose scale is 1: rounding noise must not decide a rank


def method_tables(study: Study, records: Records, results: Columns) -> Tables:
    """`results` with the indicators, `attainment` and `rank_tests`."""
    scores = np.full((len(INDICATORS), len(study.runs)), np.nan)

    def surface_rows() -> Iterator[dict[str, Any]]:
        """One problem at a time, scoring its runs on the way."""
        for (variant, scenario), runs in itertools.groupby(study.runs, lambda run: (run.variant, run.scenario)):
            fronts = {run: np.column_stack([one["profit"], one["emission"]]) for run, one in with_front(runs, records)}
            if not fronts:
                continue
            scored = score(list(fronts.values()))
            scores[:, [run.number - 1 for run in fronts]] = [scored[name] for name in INDICATORS]
            labels = {**study.variants[variant].labels, "scenario": study.scenarios.names[scenario]}
            for method, own in itertools.groupby(fronts, lambda run: run.method):
                for surface, profit, emission in _attainment([fronts[run] for run in own]):
                    yield labels | {"method": method, "surface": surface, "emission": emission, "profit": profit}

    attainment = table_of(surface_rows())
    rows = np.array(results["run"], dtype=int) - 1
    scored_results = {name: cells for name, cells in results.items() if name != "reason"}
    scored_results |= dict(zip(INDICATORS, scores[:, rows], strict=True)) | {"reason": results["reason"]}
    return {"results": scored_results, "attainment": attainment, "rank_tests": table_of(_rank_rows(study, scores))}


def _attainment(fronts: list[Floats]) -> Iterator[tuple[str, float, float]]:
    """The corners of what at least one, half and all of the fronts attain (Fonseca et al., 2011)."""
    minimised = np.vstack(fronts) * [-1, 1]
    sets = np.repeat(np.arange(1, len(fronts) + 1), [len(front) for front in fronts])
    for surface, percentile in _SURFACES.items():
        corners = moocore.eaf(minimised, sets, percentiles=[percentile])
        for loss, emission, _ in corners[corners[:, 1].argsort()].tolist():
            yield surface, 0.0 - loss, emission


def _rank_rows(study: Study, scores: Floats) -> Iterator[dict[str, Any]]:
    shape = len(study.variants), len(study.scenarios.names), len(study.methods), len(study.seeds)
    paired = len(study.scenarios.names) > 1
    for index, variant in enumerate(study.variants):
        for name, values in zip(INDICATORS, scores, strict=True):
            merit = (1 if name in HIGHER_IS_BETTER else -1) * values.reshape(shape)[index].round(_DIGITS)
            samples = np.ma.median(np.ma.masked_invalid(merit), axis=2).filled(np.nan).T if paired else merit[0]
            rows = []
            for (method, first), (other, second) in itertools.combinations(zip(study.methods, samples, strict=True), 2):
                known = np.isfinite([first, second])
                if paired:
                    known[:] = known.all(axis=0)
                if known.any(axis=1).all():
                    test, p_value, chance = rank_test(first[known[0]], second[known[1]], paired=paired)
                    row = {**variant.labels, "indicator": name, "method": method, "other_method": other, "test": test}
                    row |= {"samples": known[0].sum(), "other_samples": known[1].sum()}
                    rows.append(row | {"chance_better": chance, "p_value": p_value})
            for row, corrected in zip(rows, holm([row["p_value"] for row in rows]), strict=True):
                yield row | {"p_holm": corrected}
