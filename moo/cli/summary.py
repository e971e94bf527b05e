"""Results in words, for people."""

from typing import TYPE_CHECKING

from moo.amounts import amount

if TYPE_CHECKING:
    from moo.front import Front
    from moo.schedule import Solution


def print_front(front: "Front") -> None:
    from moo.tables.fronts import key_points_table, size_and_proof

    print(f"{front.case.name}: {size_and_proof(front)}{'' if front.complete else ', INCOMPLETE'}\n")
    print(key_points_table(front).select("name", "point", "profit", "emission").to_text())
    print(f"\n{trade_off(front)}")


def trade_off(front: "Front") -> str:
    """What the compromise gives up and gains, against the best-profit schedule."""
    from moo.case.wording import wording_of

    best, chosen, settings, words = front.best_profit, front.compromise(), front.case.settings, wording_of(front.case)
    if len(front) == 1 and not front.complete:
        return "Only one schedule has been found so far."
    if len(front) == 1:
        return f"There is no trade-off: one schedule has both the {words.best} and the least emission."
    if chosen is best:
        return (
            f"The compromise is the {words.best.replace(' ', '-')} schedule: "
            f"no point cuts a larger share of emission than it {words.sacrifice.format(f'of {words.noun}')}."
        )
    lost, cut = best.profit - chosen.profit, best.emission - chosen.emission
    money, mass = settings.currency, settings.emission_unit
    return (
        f"The compromise {words.sacrifice.format(f'{amount(lost)} {money} of {words.noun}')}"
        f"{_share(lost, words.shown(best.profit))}"
        f" and cuts emission by {amount(cut)} {mass}{_share(cut, best.emission)}.\n"
        f"Each {mass} avoided costs {amount(lost / cut)} {money} on average."
    )


def _share(part: float, whole: float) -> str:
    return f" ({100 * part / whole:.1f} %)" if whole > 0 else ""


def print_solution(solution: "Solution", objective: str, emission_price: float) -> None:
    from moo.tables.schedules import solution_table, verdict_on

    print(f"{solution.case.name}: checked schedule, {verdict_on(solution)}\n")
    print(solution_table(solution, objective, emission_price).to_text())
