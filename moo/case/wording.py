"""How tables and figures speak of money: of profit, or of cost where a case serves its demand and earns nothing.

Only what people read follows this. Files, JSON and Python keep `profit`, which is then minus the cost.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from moo.case.case import Case


class Wording(NamedTuple):
    """Words are in lower case."""

    sign: int  # what is shown is sign x profit
    noun: str
    best: str
    proven: str  # the side on which a bound lies
    lost: str
    sacrifice: str  # completes "it ...", with an amount in place of {}

    @property
    def is_cost(self) -> bool:
        return self.sign < 0

    @property
    def title(self) -> str:
        return self.noun.capitalize()

    def shown(self, profit: Any) -> Any:
        """A number or an array of profits, as readers see it."""
        return self.sign * profit + 0.0


PROFIT = Wording(1, "profit", "best profit", "most", "profit lost", "gives up {}")
COST = Wording(-1, "cost", "least cost", "least", "cost added", "adds {}")


def wording_of(cases: Case | Iterable[Case]) -> Wording:
    """Results that stand side by side speak of cost only if they all do."""
    return COST if all(map(_only_costs, [cases] if isinstance(cases, Case) else cases)) else PROFIT


def _only_costs(case: Case) -> bool:
    market = case.market
    earnings = (
        market.price,
        market.contract_price * market.contract,
        case.reserve_pay * (market.reserve > 0),
        market.carbon_sell_price * (market.carbon_sell_limit > 0),
    )
    return case.settings.demand == "serve" and not any(price.any() for price in earnings)
