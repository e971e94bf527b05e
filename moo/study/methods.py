"""Methods against each other: quality indicators, attainment surfaces and rank tests."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import moocore
import numpy as np

from moo.arrays import Floats
from moo.front.indicators import HIGHER_IS_BETTER, INDICATORS, score
from moo.study.records import Records
from moo.study.spec import Study
from moo.study.statistics import DIGITS, pairwise_tests
from moo.study.tables import Columns, Tables, table_of, with_front

_SURFACES = {"best": 0, "median": 50, "worst": 100}  # percentiles of the attainment function


def method_tables(study: Study, records: Records, results: Columns) -> Tables:
    """Return the tables `attainment` and `rank_tests`, and `results` with each run's effort and indicators."""
    scores = np.full((len(INDICATORS), math.prod(_grid_shape(study))), np.nan)  # by the run's number
    evaluations: dict[int, int | None] = {}

    def attainment_rows() -> Iterator[dict[str, Any]]:
        """Go through the problems, and fill `scores` on the way, so that each front is read once."""
        for (variant, scenario), runs in itertools.groupby(study.runs, lambda run: (run.variant, run.scenario)):
            fronts = {}
            for run, record in with_front(runs, records):
                fronts[run] = np.column_stack([record["profit"], record["emission"]])
                evaluations[run.number] = record.get("evaluations")
            if not fronts:
                continue
            indicators = score(list(fronts.values()))
            columns = [run.number - 1 for run in fronts]
            scores[:, columns] = [indicators[name] for name in INDICATORS]
            labels = {**study.variants[variant].labels, "scenario": study.scenarios.names[scenario]}
            for method, own_runs in itertools.groupby(fronts, lambda run: run.method):
                for surface, profit, emission in _attainment([fronts[run] for run in own_runs]):
                    yield labels | {"method": method, "surface": surface, "emission": emission, "profit": profit}

    attainment = table_of(attainment_rows())
    run_indices = np.array(results["run"], dtype=int) - 1
    scored_results = {name: cells for name, cells in results.items() if name != "reason"}
    scored_results |= dict(zip(INDICATORS, scores[:, run_indices], strict=True))
    scored_results["evaluations"] = [evaluations.get(number) or math.nan for number in results["run"]]
    scored_results["reference"] = [method in study.references for method in results["method"]]
    scored_results["reason"] = results["reason"]  # stays the last column
    return {"results": scored_results, "attainment": attainment, "rank_tests": table_of(_rank_rows(study, scores))}


def _grid_shape(study: Study) -> tuple[int, int, int, int]:
    return len(study.variants), len(study.scenarios.names), len(study.methods), len(study.seeds)


def _attainment(fronts: list[Floats]) -> Iterator[tuple[str, float, float]]:
    """Yield the corners of what at least one, half and all of the fronts attain (Fonseca et al., 2011)."""
    minimised = np.vstack(fronts) * [-1, 1]
    front_numbers = np.repeat(np.arange(1, len(fronts) + 1), [len(front) for front in fronts])
    for surface, percentile in _SURFACES.items():
        corners = moocore.eaf(minimised, front_numbers, percentiles=[percentile])
        by_emission = corners[corners[:, 1].argsort()]
        for negative_profit, emission, _ in by_emission.tolist():
            yield surface, 0.0 - negative_profit, emission


def _rank_rows(study: Study, scores: Floats) -> Iterator[dict[str, Any]]:
    """Test each pair of methods, for each variant and indicator.

    With one scenario, a method's samples are its seeds, and so a reference has none. With several, they are its medians
    over the seeds, which are paired by scenario.
    """
    shape = _grid_shape(study)
    paired = len(study.scenarios.names) > 1
    for index, variant in enumerate(study.variants):
        for indicator, values in zip(INDICATORS, scores, strict=True):
            merit = values.reshape(shape)[index].round(DIGITS)  # (scenarios, methods, seeds)
            if indicator not in HIGHER_IS_BETTER:
                merit = -merit
            samples = np.ma.median(np.ma.masked_invalid(merit), axis=2).filled(np.nan).T if paired else merit[0]
            by_method = zip(study.methods, samples, strict=True)
            sampled = {method: own for method, own in by_method if paired or method not in study.references}
            for row in pairwise_tests(sampled, paired):
                yield {**variant.labels, "indicator": indicator, **row}
