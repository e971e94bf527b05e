"""A study's tasks, made one at a time so that memory does not grow with the grid."""

import itertools
from collections.abc import Container, Iterator

from moo.analysis.held_commitments import hold_commitments
from moo.case import Case
from moo.study.records import Records, commitment_of, key_of
from moo.study.scenarios import repriced
from moo.study.spec import PLANNED_POINTS, Study
from moo.study.tasks import Task, front_task


def task_keys(study: Study) -> list[str]:
    keys = [key_of("run", run.number) for run in study.runs]
    if _needs_plan(study):
        keys += [key_of("plan", number) for number in range(1, len(study.variants) + 1)]
    if study.hold is not None:
        places = itertools.product(range(len(study.variants)), range(len(study.scenarios.names)))
        keys += [hold_key(study, variant, scenario) for variant, scenario in places]
    return keys


def hold_key(study: Study, variant: int, scenario: int) -> str:
    return key_of("hold", variant * len(study.scenarios.names) + scenario + 1)


def front_tasks(study: Study, wanted: Container[str]) -> Iterator[Task]:
    for number, variant in enumerate(study.variants, start=1):
        if (key := key_of("plan", number)) in wanted:
            options = {**study.options, "points": max(study.options["points"], 3)}  # room for a compromise
            yield front_task(key, variant.at_power_price(_forecast(study, variant.case)), options)
    for run in study.runs:
        if (key := key_of("run", run.number)) in wanted:
            case = study.case_of(study.variants[run.variant], run.scenario)
            yield front_task(key, case, {**study.methods[run.method], "seed": run.seed})


def hold_tasks(study: Study, wanted: Container[str], records: Records) -> Iterator[Task]:
    if (hold := study.hold) is None:
        return
    shared = {"emission_price": hold.emission_price, "gap": hold.gap, "time_limit": study.options["time_limit"]}
    for index, variant in enumerate(study.variants):
        plan = records.read(key_of("plan", index + 1)) or {}
        if _needs_plan(study) and "on" not in plan:
            continue  # the table of held commitments gives the plan's reason
        commitments = {
            name: commitment_of(plan, name) if name in PLANNED_POINTS else variant.commitments[name]
            for name in hold.commitments
        }
        for scenario in range(len(study.scenarios.names)):
            if (key := hold_key(study, index, scenario)) in wanted:
                case = study.case_of(variant, scenario)
                yield Task(key, hold_commitments, {"case": case, "commitments": commitments, **shared})


def _needs_plan(study: Study) -> bool:
    return study.hold is not None and any(name in PLANNED_POINTS for name in study.hold.commitments)


def _forecast(study: Study, case: Case) -> Case:
    """The prices known when the commitment is chosen: the case's own, or the mean of the scenarios."""
    if study.hold and study.hold.planned_on == "case":
        return case
    first, count = study.scenarios.case(case, 0), len(study.scenarios.names)
    total = first.market.price + sum(study.scenarios.case(case, index).market.price for index in range(1, count))
    return repriced(first, total / count)
