"""Results in words, for people."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from moo.arrays import Floats
    from moo.front import Front
    from moo.schedule import Accounts, Solution

_CUTS_ABREAST = 3  # as many as fit into 80 characters
_UNITS_ABREAST = 5
_LONGEST_PLAN = 200  # periods; a longer plan is for a file


def print_front(front: "Front") -> None:
    from moo.tables.fronts import brief_key_points_table, size_and_proof
    from moo.tables.sentences import recommendation

    print(f"{front.case.name}: {size_and_proof(front)}{'' if front.complete else ', INCOMPLETE'}\n")
    print(brief_key_points_table(front).to_text())
    print(f"\n{recommendation(front)}")
    if len(front) > 1 or front.options.get("cuts"):
        print_cuts(front)
    if front.case.side_constraints:
        compromise = front.compromise()
        print_limits("Limits at the compromise", compromise.accounts, compromise.multipliers, by_window=False)


def print_limits(
    title: str, accounts: "Accounts", multipliers: "Floats | None" = None, *, by_window: bool = True
) -> None:
    """Print each limit's use and shadow price, if the case has limits."""
    from moo.tables.limit_results import has_limits
    from moo.tables.limits import brief_limits_table

    if has_limits(accounts.case):
        table = brief_limits_table(accounts, multipliers, by_window=by_window)
        print(f"\n{title}:\n\n{replace(table, notes=()).to_text()}")
        if table.notes:
            print_notes(table.notes)


def print_stores(accounts: "Accounts") -> None:
    """Print what each store did, if the case has stores."""
    from moo.tables.stores import CYCLES_NOTE, brief_stores_table

    if accounts.case.stores:
        print(f"\nStores:\n\n{brief_stores_table(accounts).to_text()}")
        print_notes([CYCLES_NOTE])


def further_figures(accounts: "Accounts", multipliers: "Floats | None" = None) -> dict[str, Any]:
    """Return what `--json` adds for a case that has them: each pollutant's total, `limits` by window, and `stores`."""
    from moo.tables.limits import limits_table
    from moo.tables.pollutants import pollutant_figures
    from moo.tables.stores import stores_table

    figures: dict[str, Any] = pollutant_figures(accounts)
    if accounts.case.side_constraints:
        figures["limits"] = limits_table(accounts, multipliers).records()
    if accounts.case.stores:
        figures["stores"] = stores_table(accounts).records()
    return figures


def print_cuts(front: "Front", cuts: list[float] | None = None) -> None:
    """Print what each cut costs, in a column of its own. By default these are the front's own cuts."""
    from moo.front.costs import costs_of_cuts
    from moo.tables.cuts import brief_cuts_table
    from moo.tables.sentences import cut_notes

    costs = costs_of_cuts(front, cuts)
    print("\nWhat a cut in emission costs:")
    reached = [cost.cut for cost in costs if cost.point is not None]  # the notes name the others
    for first in range(0, len(reached), _CUTS_ABREAST):
        table = brief_cuts_table(front, reached[first : first + _CUTS_ABREAST])
        print(f"\n{replace(table, transposed=True).to_text()}")
    print_notes(cut_notes(front, cuts))
    asked = front.options.get("cuts") or ()
    if any(cost.point is not None and not cost.is_accurate and cost.cut not in asked for cost in costs):
        print("To prove the cost of a cut to within 1 %, use `moo front --cuts` or `moo solve --cut`.")


def print_changes(best: "Solution", point: "Solution") -> None:
    """Print what changes against the best profit, by unit, by fuel and by month. Rows without change are left out."""
    from moo.case.wording import wording_of
    from moo.tables.changes import CHANGES_NOTE, breakdowns_of, brief_changes_table

    for by in breakdowns_of(point.case):
        changes = brief_changes_table(best, point, by)
        print(f"\nWhat changes against the {wording_of(point.case).best}, by {by}:\n\n{changes.to_text()}")
    print_notes([CHANGES_NOTE])


def print_notes(sentences: Iterable[str]) -> None:
    print("", *sentences, sep="\n")


def print_solution(solution: "Solution", objective: str, emission_price: float) -> None:
    from moo.front.single import CutSolution
    from moo.tables.schedules import solution_table, verdict_on
    from moo.tables.sentences import single_cut_notes

    print(f"{solution.case.name}: checked schedule, {verdict_on(solution)}\n")
    print(solution_table(solution, objective, emission_price).to_text())
    if isinstance(solution, CutSolution):
        print_notes(single_cut_notes(solution))
        print_changes(solution.best_profit, solution)
    print_stores(solution.accounts)
    print_limits("Limits", solution.accounts, solution.multipliers)


def print_plan(solution: "Solution") -> None:
    """Print a window's output by period and unit, and its starts and stops."""
    from moo.tables.changes import switches_table
    from moo.tables.plans import plan_table, unit_column

    schedule = solution.schedule
    if len(schedule.periods) > _LONGEST_PLAN:
        print("\nThe plan is too long to print. Add --out plan.xlsx to save it, with its starts and stops.")
        return
    plan = plan_table(schedule)
    running = [unit for unit, on in zip(schedule.units, schedule.on, strict=True) if on.any()]
    running += schedule.stores
    for first in range(0, len(running), _UNITS_ABREAST):
        keys = [unit_column(unit).key for unit in running[first : first + _UNITS_ABREAST]]
        print(f"\n{plan.select('period', *keys).to_text()}")
    if idle := [unit for unit in schedule.units if unit not in running]:
        print(f"\nOff throughout: {', '.join(idle)}.")
    switches = switches_table(solution)
    print(f"\nStarts and stops:\n\n{switches.to_text()}" if len(switches) else "\nNo unit starts or stops.")
