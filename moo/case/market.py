"""Prices and limits, one array entry a period."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from moo.arrays import Floats


@dataclass(frozen=True, eq=False)
class Market:
    """Prices and limits: read-only arrays with an entry for each period, named as the columns of market.csv.

    Power is in MW, its prices are per MWh, and those of carbon per emission unit. An absent demand or emission limit
    is infinite.

    Examples
    --------
    >>> import moo
    >>> moo.load_case("ten-unit").market.demand[:3].tolist()
    [700.0, 750.0, 850.0]
    """

    periods: tuple[str, ...]
    price: Floats
    demand: Floats
    reserve: Floats
    reserve_price: Floats
    emission_limit: Floats
    contract: Floats
    contract_price: Floats
    buy_limit: Floats
    buy_price: Floats
    carbon_sell_limit: Floats
    carbon_sell_price: Floats
    carbon_buy_limit: Floats
    carbon_buy_price: Floats
    carbon_price: Floats
    fuel_columns: Mapping[str, Floats]  # `fuel_price` and each `fuel_price_<fuel>` that is stated, by that name
    pollutant_prices: Mapping[str, Floats] = field(default_factory=dict)  # by the pollutant's name

    def __len__(self) -> int:
        return len(self.periods)
