"""`moo pick`: choose one point of a run, and see what the other rules would choose."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from moo.amounts import amount
from moo.cli import options as shared
from moo.cli.output import print_json
from moo.cli.points import PointName, numbers_in, point_of
from moo.cli.progress import progress_bar
from moo.cli.summary import further_figures, print_changes, print_cuts, print_limits, print_notes, print_stores
from moo.errors import InputError

if TYPE_CHECKING:
    from moo.front import Front
    from moo.schedule import Solution

_RULE = (
    "The rule that chooses: gradient (the 45 degree rule, and the default), fuzzy, topsis, ideal, carbon-price, "
    "emission-cap, profit-loss or cut. You can leave it out if you give one of the rule's own options."
)
_ANGLE = "For the rule gradient, the angle of the tangent. More than the default of 45 favours profit."
_WEIGHTS = "For the rules topsis and ideal, the weights of profit and of emission. Default: 1,1."
_SCALING = (
    "For the rule topsis, whether each objective is divided by its range (the default) or by its Euclidean length."
)
_NORM = "For the rule ideal, the norm of the distance: from 1 to 100, or inf. Default: 2."
_CARBON_PRICE = "Choose the point with the most profit after paying this further price for each unit of emission."
_EMISSION_CAP = "Choose the most profitable point that emits no more than this."
_MAX_LOSS = "Choose the cleanest point that gives up no more of the best profit than this, such as 5000 or 5%."
_CUT = "Choose the most profitable point that emits at least this many per cent less than the best-profit schedule."


def register(app: typer.Typer) -> None:
    app.command("pick")(pick)


def pick(
    run: shared.RunFolder,
    rule: Annotated[str | None, typer.Option(metavar="NAME", help=_RULE)] = None,
    point: PointName = None,
    angle: Annotated[float | None, typer.Option(metavar="DEGREES", help=_ANGLE)] = None,
    weights: Annotated[str | None, typer.Option(metavar="P,E", help=_WEIGHTS)] = None,
    scaling: Annotated[str | None, typer.Option(metavar="range|vector", help=_SCALING)] = None,
    norm: Annotated[float | None, typer.Option(metavar="P", help=_NORM)] = None,
    carbon_price: Annotated[
        float | None, shared.amount_option("--carbon-price", "--emission-price", text=_CARBON_PRICE)
    ] = None,
    emission_cap: Annotated[float | None, shared.amount_option(text=_EMISSION_CAP)] = None,
    max_loss: Annotated[str | None, typer.Option(metavar="AMOUNT|N%", help=_MAX_LOSS)] = None,
    cut: Annotated[float | None, shared.cut_option(_CUT)] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the schedule as .csv or .xlsx.")] = None,
    as_json: shared.AsJson = False,
) -> None:
    """Choose a point of a run, and see what it costs and how its schedule differs from that of best profit.

    The command solves nothing: it chooses among the run's points. For the best schedule at an exact cut, cap or price,
    use `moo solve`.
    """
    from moo.files import load_front
    from moo.files.choice import save_choice
    from moo.front.rules import compare_rules
    from moo.tables.fronts import rules_table

    if point is not None and rule is not None:
        raise InputError("give --point or --rule, not both")
    if out is not None:
        _require_free(out)
    front = load_front(run)
    given = {"angle": angle, "weights": weights and numbers_in("--weights", weights, 2), "scaling": scaling}
    given |= {"norm": norm, "carbon_price": carbon_price, "emission_cap": emission_cap, "max_loss": max_loss}
    given |= {"cut": cut}
    options = {name: value for name, value in given.items() if value is not None}
    if point is None:
        rule = rule or _implied_rule(options)
        chosen = _by_rule(front, rule, options)
    else:
        chosen = point_of(front, point)
    choices = compare_rules(front, **options)
    if out is not None:
        with progress_bar("Writing") as show:
            save_choice(front, chosen, out, show)

    if as_json:
        rules = {name: choice and _figures(choice) for name, choice in choices.items()}
        figures = _figures(chosen) | _costs_and_changes(front, chosen)
        figures |= further_figures(chosen.accounts, chosen.multipliers)
        print_json({**figures, "rule": rule, "rules": rules, "out": out and str(out)})
    else:
        _print_choice(front, chosen, rule, cut if rule == "cut" else None)
        print_stores(chosen.accounts)
        print_limits("Limits", chosen.accounts, chosen.multipliers)
        print(f"\nWhat each rule would choose:\n\n{rules_table(front, choices, options, rule).to_text()}")
        print(f"\nSaved in {out}." if out else "\nAdd --out schedule.csv, or .xlsx, to save the schedule.")


def _require_free(out: Path) -> None:
    from moo.case.tables import CASE_FILES, SETTINGS_FILE
    from moo.files.runs.run import MANIFEST, TABLES_TO_READ

    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out takes a file that ends in .csv or .xlsx, not '{out}'")
    owners = {MANIFEST: TABLES_TO_READ, SETTINGS_FILE: CASE_FILES}
    for marker, tables in owners.items():
        target = out.resolve()
        if target.name.lower() in tables and (target.parent / marker).exists():
            raise InputError(f"{out} belongs to the {Path(marker).stem} in that folder; choose another --out")


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _implied_rule(options: dict[str, Any]) -> str:
    """The first rule that takes every option given."""
    from moo.front.rules import RULES, options_of

    for rule in RULES:
        if options.keys() <= options_of(rule).keys():
            return rule
    raise InputError(f"{' and '.join(map(_flag, options))} belong to different rules; say with --rule which decides")


def _by_rule(front: "Front", rule: str, options: dict[str, Any]) -> "Solution":
    from moo.front.rules import RULES, choose, options_of
    from moo.validation import require_choice

    require_choice("rule", rule, RULES)
    own = {name: options.get(name, default) for name, default in options_of(rule).items()}
    for name, value in own.items():
        if value is None:
            raise InputError(f"--rule {rule} needs {_flag(name)}")
    return choose(front, rule, **own)


def _figures(point: "Solution") -> dict[str, Any]:
    return {name: getattr(point, name) for name in ("point", "profit", "emission", "bound")}


def _costs_and_changes(front: "Front", chosen: "Solution") -> dict[str, Any]:
    from moo.tables.changes import breakdowns_of, changes_table
    from moo.tables.cuts import choice_table

    changes = {by: changes_table(front.best_profit, chosen, by).records() for by in breakdowns_of(front.case)}
    return choice_table(front, chosen).records()[0] | {"changes": changes}


def _print_choice(front: "Front", chosen: "Solution", rule: str | None, cut: float | None) -> None:
    """Print what the chosen point costs and what changes. `cut` is the one that chose it, if any."""
    from moo.case.wording import wording_of
    from moo.tables.cuts import choice_table
    from moo.tables.pollutants import other_pollutant_lines
    from moo.tables.sentences import baseline_notes, price_notes, recommendation

    settings = front.case.settings
    words = wording_of(front.case)
    state = "" if front.complete else " in an INCOMPLETE run"
    how = f", by the rule {rule}" if rule else ""
    profit = f"{words.noun} {amount(words.shown(chosen.profit))} {settings.currency}"
    emission = f"emission {amount(chosen.emission)} {settings.objective_unit}"
    others = [f"{one.heading} {one.text(total)} {one.unit}" for one, total in other_pollutant_lines(chosen.accounts)]
    print(f"Point {chosen.point} of {len(front)}{state}{how}: {', '.join([profit, emission, *others])}.")
    print(recommendation(front, chosen))
    if chosen is front.best_profit:
        return
    if cut is None:
        print(f"\n{choice_table(front, chosen).select('cost_per_tonne', 'marginal_cost').to_text()}")
        print_notes([*baseline_notes(front), *price_notes(front, [chosen])])
    else:
        print_cuts(front, [cut])
    print_changes(front.best_profit, chosen)
