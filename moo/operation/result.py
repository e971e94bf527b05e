"""What a backtest found, and its two tables."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Case
from moo.case.wording import wording_of
from moo.front import Front
from moo.schedule import Schedule, Solution
from moo.schedule.schedule import period_values
from moo.tables.columns import AMOUNT, PERCENT, Column, emission_column, money_column, profit_column
from moo.tables.pollutants import price_name
from moo.tables.table import ResultTable

if TYPE_CHECKING:
    import pandas as pd

BASELINE = "price-0"  # the name of the policy from which cuts are measured


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """What one policy of a backtest would have earned and emitted.

    Attributes
    ----------
    name : str
        Such as `price-10`, `rule-gradient` or `cut-30`. It is also that of its folder.
    title : str
        The same in words.
    solution : Solution
        The windows' schedules joined, checked on the whole case and paid at its true prices. `profit`, `emission` and
        `schedule` are this solution's.
    foresight : Solution
        The best schedule that emits no more, with all prices known. Its `bound` is proven.
    emission_prices : ndarray
        The internal carbon price of each window; NaN where no price chose the plan.

    Examples
    --------
    >>> import moo
    >>> policy = moo.backtest(moo.load_case("three-unit"), horizon=6, step=3).policies[0]
    >>> policy.name, policy.shortfall >= 0
    ('price-0', True)
    """

    name: str
    title: str = field(repr=False)
    solution: Solution
    foresight: Solution = field(repr=False)
    emission_prices: Floats = field(repr=False)

    @property
    def profit(self) -> float:
        return self.solution.profit

    @property
    def emission(self) -> float:
        return self.solution.emission

    @property
    def schedule(self) -> Schedule:
        return self.solution.schedule

    @property
    def shortfall(self) -> float:
        """The profit by which the policy stays below perfect foresight, at equal emission."""
        return self.foresight.profit - self.profit


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The result of `moo.backtest`: each policy beside the front of perfect foresight.

    Attributes
    ----------
    policies : tuple of PolicyResult
    front : Front
        The case's own, with all prices known.
    firsts : ndarray
        The index of each window's first period.
    notes : tuple of str
        How the windows were planned and paid, and what may flatter the result.
    folder : str or None
        Where it was saved.

    Examples
    --------
    >>> import moo
    >>> result = moo.backtest(moo.load_case("three-unit"), horizon=6, step=3)
    >>> result.to_frame()["policy"].tolist(), len(result.by_day())
    (['price-0'], 4)
    """

    policies: tuple[PolicyResult, ...]
    front: Front
    firsts: Ints
    notes: tuple[str, ...]
    folder: str | None = None

    @property
    def case(self) -> Case:
        return self.front.case

    def __repr__(self) -> str:
        return f"<Backtest of {self.case.name!r}: {', '.join(policy.name for policy in self.policies)}>"

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore mathjax_ignore">{brief_policies_table(self).to_html()}</div>'

    def to_frame(self) -> "pd.DataFrame":
        """The table of policies.csv: each policy's profit and emission, and how far it is below perfect foresight."""
        return policies_table(self).to_frame()

    def by_day(self) -> "pd.DataFrame":
        """The table of days.csv: a row for each policy and step, with its carbon price, profit and emission."""
        return days_table(self).to_frame()

    def plot(self, figure: Any = None) -> Any:
        """Draw the policies under the front, on a matplotlib figure or a new one. Returns the three axes."""
        from moo.plot.backtest import DrawnPolicy, plot_backtest

        drawn = [DrawnPolicy(one.title, one.solution, one.shortfall, one.emission_prices) for one in self.policies]
        return plot_backtest(self.front, drawn, self.firsts, figure)


def policies_table(result: Backtest) -> ResultTable:
    """Return a row for each policy. Cuts are measured from the policy without a carbon price, if that was run."""
    case = result.case
    words = wording_of(case)
    baseline = next((policy.emission for policy in result.policies if policy.name == BASELINE), 0.0)
    columns = [
        Column("policy", "name"),
        Column("title", "policy"),
        profit_column(case),
        emission_column(case),
        Column("emission_cut_percent", "cut", "%", PERCENT),
        money_column(case, "shortfall", f"{'above' if words.is_cost else 'below'} perfect foresight"),
        profit_column(case, "foresight_profit", f"{words.noun} with foresight"),
        profit_column(case, "foresight_bound", f"proven {words.proven} {words.noun}"),
    ]
    rows = (
        {
            "policy": policy.name,
            "title": policy.title,
            "profit": policy.profit,
            "emission": policy.emission,
            "emission_cut_percent": 100 * (baseline - policy.emission) / abs(baseline) if baseline else None,
            "shortfall": policy.shortfall,
            "foresight_profit": policy.foresight.profit,
            "foresight_bound": policy.foresight.bound,
        }
        for policy in result.policies
    )
    return ResultTable.from_rows(columns, rows)


def brief_policies_table(result: Backtest) -> ResultTable:
    """Return the columns that fit a terminal, with the notes."""
    table = policies_table(result)
    has_cuts = any(table.values["emission_cut_percent"])
    cut = ["emission_cut_percent"] if has_cuts else []
    brief = table.select("title", "profit", "emission", *cut, "shortfall")
    return ResultTable(brief.columns, brief.values, notes=result.notes)


def days_table(result: Backtest) -> ResultTable:
    """Return a row for each policy and step, beside the same periods of its schedule with perfect foresight."""
    case = result.case
    settings = case.settings
    columns = [
        Column("policy", "policy"),
        Column("period", "first period"),
        Column("emission_price", price_name(case), f"{settings.currency}/{settings.objective_unit}", AMOUNT),
        profit_column(case),
        emission_column(case),
        profit_column(case, "foresight_profit", f"{wording_of(case).noun} with foresight"),
        emission_column(case, "foresight_emission", "emission with foresight"),
    ]
    parts = []
    for policy in result.policies:
        part = {
            "policy": np.full(len(result.firsts), policy.name, dtype=object),
            "period": period_values(case.market.periods)[result.firsts],
            "emission_price": policy.emission_prices,
        }
        for prefix, solution in (("", policy.solution), ("foresight_", policy.foresight)):
            accounts = solution.accounts
            profit = sum(accounts.revenues.values()) - sum(accounts.costs.values())
            part[f"{prefix}profit"] = np.add.reduceat(profit, result.firsts)
            part[f"{prefix}emission"] = np.add.reduceat(accounts.unit_emission.sum(axis=0), result.firsts)
        parts.append(part)
    return ResultTable(columns, {one.key: np.concatenate([part[one.key] for part in parts]) for one in columns})
