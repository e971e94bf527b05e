"""What a fleet would earn and emit at other prices of fuel, carbon and power."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from moo.analysis.input_prices import Level
from moo.analysis.price_sensitivity import price_grid, solve_at_prices
from moo.case import Case
from moo.case.case import require_case
from moo.notebook.progress import notebook_bar
from moo.schedule import Solution
from moo.study.sweep_table import short_sweep_table, sweep_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class PriceSweep:
    """The most profitable schedule at each of several prices.

    Attributes
    ----------
    prices : tuple of dict
        For each solve, the prices that were set, such as `{"carbon_price": 50}`.
    solutions : tuple of Solution
        The checked schedule for each. Its `case` has those prices, so its profit is after paying them.

    Examples
    --------
    >>> import moo
    >>> from moo.study import sweep_prices
    >>> sweep = sweep_prices(moo.load_case("gas-coal-week"), {"fuel_price_gas": ["-20%", "+20%"]})
    >>> sweep.prices[1], sweep.solutions[1].status
    ({'fuel_price_gas': '+20%'}, 'optimal')
    """

    prices: tuple[Mapping[str, Level], ...]
    solutions: tuple[Solution, ...] = field(repr=False)

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        """The table of sweep.csv, without pandas."""
        return dict(sweep_table(self.prices, self.solutions).values)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each solve: its prices, profit, emission, proof, accounts, and generation in MWh by fuel."""
        return sweep_table(self.prices, self.solutions).to_frame()

    def _repr_html_(self) -> str:
        return short_sweep_table(self.prices, self.solutions).to_html()

    def plot(self, figure: Any = None) -> Any:
        """Draw profit, emission and generation by fuel, on a matplotlib figure or a new one. Returns the three axes."""
        from moo.plot.sweep import plot_sweep

        return plot_sweep(self.prices, self.solutions, figure)


def sweep_prices(
    case: Case,
    prices: Mapping[str, Level | Iterable[Level]],
    *,
    gap: float = 1e-4,
    time_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> PriceSweep:
    """Find the most profitable schedule at each price of fuel, carbon or power.

    Parameters
    ----------
    case : Case
    prices : mapping
        Values for `carbon_price` (per unit of emission), `fuel_price_<fuel>` or `fuel_price` (for every fuel; per unit
        of fuel). A number replaces the case's price in every period, and a text such as "+20%" changes it by that
        share. `power_price` takes only such changes. Several keys give every combination.
    gap : float
        Each profit is proven to this relative gap.
    time_limit : float, optional
        Seconds for each solve.
    progress : callable, optional
        Called with the solves done and their total. Without it, a notebook shows a bar.

    Returns
    -------
    PriceSweep

    Examples
    --------
    >>> import moo
    >>> from moo.study import sweep_prices
    >>> sweep = sweep_prices(moo.load_case("gas-coal-week"), {"carbon_price": [0, 50, 100]})
    >>> [round(solution.emission / 1000) for solution in sweep.solutions]
    [136, 86, 29]
    """
    require_case(case, "sweep_prices")
    grid = price_grid(prices)
    solutions: list[Solution] = []
    with notebook_bar("Sweeping", progress is None) as bar:
        report = progress or partial(bar.show, "Sweeping")
        for levels in grid:
            report(len(solutions), len(grid))
            solutions.append(solve_at_prices(case, levels, gap, time_limit))
    return PriceSweep(tuple(grid), tuple(solutions))
