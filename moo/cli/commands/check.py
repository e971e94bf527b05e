"""`moo check`: test and price a schedule."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from moo.cli.options import AsJson, CaseName, Overrides
from moo.cli.output import print_json
from moo.cli.prices import PriceRequest, price_options
from moo.cli.progress import progress_bar
from moo.cli.summary import further_figures, print_limits, print_stores

if TYPE_CHECKING:
    from moo.case import Case
    from moo.schedule import CheckResult
    from moo.tables.table import ResultTable

_SCHEDULE = (
    "A CSV file or a workbook, either with the columns period, unit, on and power, or with a column of output for "
    "each unit."
)
_TOLERANCE = (
    "Accept output that misses a limit or the power balance by up to this much. Use it for a schedule whose figures "
    "were rounded."
)
_VIOLATIONS_SHOWN = 40
_BY_PERIOD = ("period", "power", "discharge", "charge", "energy_held", "revenue", "cost", "profit", "emission")
_OPERATION = ("fuel", "fuel_burnt", "discharged", "charged", "starts", "hours", "capacity_factor", "margin_per_mwh")
_ONLY_IF_ANY = ("stop_cost", "store_cost", "trade_cost")


@price_options
def check(
    case: CaseName,
    schedule: Annotated[
        Path,
        typer.Argument(metavar="SCHEDULE", help=_SCHEDULE),
    ],
    by: Annotated[
        str | None, typer.Option(metavar="unit|fuel|month|period", help="Also print the accounts in this breakdown.")
    ] = None,
    tolerance: Annotated[
        float,
        typer.Option(metavar="MW", help=_TOLERANCE),
    ] = 0.0,
    overrides: Overrides = None,
    as_json: AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Test a schedule against every rule of a case, and work out its profit and emission.

    A schedule that breaks a rule is priced too, and the exit status is then 1.
    """
    from moo.errors import InputError
    from moo.files import load_schedule
    from moo.schedule import check as check_schedule
    from moo.tables.schedules import accounts_table, totals_table, violations_table

    if by not in (None, "unit", "fuel", "month", "period"):
        raise InputError(f"--by is unit, fuel, month or period, not '{by}'")
    problem = prices.open_case(case, overrides)
    with progress_bar("Reading the schedule"):
        proposed = load_schedule(problem, schedule)
    result = check_schedule(problem, proposed, tolerance=tolerance)
    breakdown = accounts_table(result.accounts, by) if by else None
    if breakdown is not None and by == "period":
        breakdown = breakdown.select(*(key for key in _BY_PERIOD if key in breakdown.keys))
    if as_json:
        found = {
            "feasible": result.feasible,
            "profit": result.profit,
            "emission": result.emission,
            "accounts": result.accounts.totals,
            "violations": violations_table(result.violations).records(),
        }
        found |= further_figures(result.accounts)
        if breakdown is not None:
            found[f"by_{by}"] = breakdown.records()
        print_json(found)
    else:
        _print_verdict(result, tolerance)
        print("\nAccounts:" if result.feasible else "\nAccounts, as if it could be run:")
        print(totals_table(result.accounts).to_text())
        print_stores(result.accounts)
        print_limits("Limits", result.accounts)
        if breakdown is not None:
            _print_breakdown(breakdown, problem)
    if not result.feasible:
        raise typer.Exit(1)


def _print_verdict(result: "CheckResult", tolerance: float) -> None:
    if result.feasible:
        print(f"Feasible: the schedule obeys every rule{f', to within {tolerance:g} MW' if tolerance else ''}.")
        return
    counts = Counter(violation.rule for violation in result.violations)
    print(f"Not feasible. Violations: {', '.join(f'{count} {rule}' for rule, count in counts.items())}.")
    share, seen = max(_VIOLATIONS_SHOWN // len(counts), 1), Counter[str]()
    for violation in result.violations:
        seen[violation.rule] += 1
        if seen[violation.rule] <= share or len(result.violations) <= _VIOLATIONS_SHOWN:
            print(f"  {violation}")
        elif seen[violation.rule] == share + 1:
            print(f"  ... and {counts[violation.rule] - share} more of {violation.rule}; --json lists all")


def _print_breakdown(breakdown: "ResultTable", case: "Case") -> None:
    """Money and operation get a table each, since one would be too wide for a terminal."""
    from moo.tables.schedules import without_empty_revenue

    label, *keys = without_empty_revenue(breakdown, case).keys
    keys = [key for key in keys if key not in _ONLY_IF_ANY or breakdown.values[key].any()]
    money = [key for key in keys if key not in _OPERATION]
    operation = [key for key in keys if key in _OPERATION]
    for part in (money, operation):
        if part:
            print(f"\n{breakdown.select(label, *part).to_text()}")


def register(app: typer.Typer) -> None:
    app.command()(check)
