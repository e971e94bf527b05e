"""Results in words, for people."""

from typing import TYPE_CHECKING

from moo.amounts import amount
from moo.cli.output import print_table

if TYPE_CHECKING:
    from moo.front import Front
    from moo.schedule import Solution


def print_front(front: "Front") -> None:
    from moo.tables.fronts import key_points_table

    count = len(front)
    proof = "no proven bound" if front.gap is None else f"worst proven gap {front.gap:.1e}"
    state = "" if front.complete else ", INCOMPLETE"
    print(f"{front.case.name}: {count} checked point{'s' * (count != 1)}, {proof}{state}\n")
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
    from moo.case.wording import wording_of

    settings, words = solution.case.settings, wording_of(solution.case)
    money, mass = settings.currency, settings.emission_unit
    # A solve that gives up when its gap stalls has the status time_limit too.
    verdict = {"optimal": "optimal within the gap", "time_limit": "stopped before the gap asked for was reached"}
    print(f"{solution.case.name}: checked schedule, {verdict.get(solution.status, 'not proven optimal')}\n")
    rows = [
        (f"{words.title} ({money})", amount(words.shown(solution.profit))),
        (f"Emission ({mass})", amount(solution.emission)),
    ]
    bounded = f"Proven {words.proven} {words.noun} ({money})"
    if emission_price:
        net = words.shown(solution.profit - emission_price * solution.emission)
        rows.append((f"{words.title} after {emission_price:g} {money}/{mass} ({money})", amount(net)))
        bounded = f"Proven {words.proven} after that price ({money})"
    if solution.bound is not None and objective == "emission":
        rows.append((f"Proven least emission ({mass})", amount(solution.bound)))
    elif solution.bound is not None:
        rows.append((bounded, amount(words.shown(solution.bound))))
    if solution.gap is not None:
        rows.append(("Gap", f"{solution.gap:.1e}"))
    rows.append(("Units used", f"{solution.schedule.on.any(axis=1).sum()} of {len(solution.case.units)}"))
    print_table(("", "value"), rows)
