"""Every input column with its unit, default and meaning. Validation and the docs both come from here."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats


class Column(NamedTuple):
    name: str
    unit: str
    default: float | None  # None: required. NaN: absent, or follows another column.
    meaning: str
    signed: bool = False
    default_text: str = ""
    feature: str = ""  # what a method must support where this column has another value than its default
    since: int = 1  # the case format that brought it; a column with a feature is at least of format 2
    whole: bool = False  # takes whole numbers only
    if_negative: str = ""  # advice that follows the error on a negative value

    def is_stated(self, values: Floats) -> Flags:
        """Where the values say more than an empty cell would."""
        return np.asarray(np.isfinite(values) & (values != self.default))


UNIT_COLUMNS = (
    Column("p_min", "MW", None, "minimum output while on", if_negative="a battery or pumped hydro goes in storage.csv"),
    Column("p_max", "MW", None, "maximum output plus reserve"),
    Column("cost_fixed", "currency/h", 0, "constant term of the cost curve", signed=True),
    Column("cost_linear", "currency/MWh", 0, "linear term of the cost curve", signed=True),
    Column("cost_quadratic", "currency/MW²h", 0, "quadratic term of the cost curve", signed=True),
    Column("emission_fixed", "emission/h", 0, "constant term of the emission curve", signed=True),
    Column("emission_linear", "emission/MWh", 0, "linear term of the emission curve", signed=True),
    Column("emission_quadratic", "emission/MW²h", 0, "quadratic term of the emission curve", signed=True),
    Column("emission_exp_scale", "emission/h", 0, "scale of the term `scale exp(rate p)`", signed=True),
    Column("emission_exp_rate", "1/MW", 0, "rate of the term `scale exp(rate p)`", signed=True),
    Column("min_up", "h", 0, "minimum up time"),
    Column("min_down", "h", 0, "minimum down time"),
    Column("initial_hours", "h", -inf, "hours on (positive) or off (negative) at the start", True, "off for long"),
    Column("initial_power", "MW", nan, "output just before the first period", default_text="none"),
    Column("start_hot", "currency", 0, "cost of a hot start"),
    Column("start_cold", "currency", nan, "cost of a cold start", default_text="`start_hot`"),
    Column("cold_hours", "h", 0, "a start is hot after at most `min_down + cold_hours` hours off"),
    Column("start_emission", "emission", 0, "emission of a start"),
    Column("shutdown_cost", "currency", 0, "cost of a stop"),
    Column("ramp_up", "MW/h", inf, "fastest rise between two periods on", default_text="none"),
    Column("ramp_down", "MW/h", inf, "fastest fall between two periods on", default_text="none"),
    Column("startup_limit", "MW", inf, "maximum output just after a start", default_text="none"),
    Column("shutdown_limit", "MW", inf, "maximum output just before a stop", default_text="none"),
    Column("must_run", "0 or 1", 0, "1: on in every period"),
    Column(
        "max_starts",
        "count",
        inf,
        "maximum starts in the horizon",
        default_text="none",
        feature="max_starts",
        whole=True,
    ),
    Column("max_hours", "h", inf, "maximum hours on in the horizon", default_text="none", feature="max_hours"),
    Column("hot_within", "h", nan, "longest time off for a hot start", False, "`min_down + cold_hours`", since=2),
    Column("warm_within", "h", nan, "longest time off for a warm start", False, "no warm starts", since=2),
    Column("start_warm", "currency", nan, "cost of a warm start", default_text="`start_cold`", since=2),
    Column("valve_amplitude", "currency/h", 0, "height of the valve-point ripple on cost", feature="valve points"),
    Column("valve_frequency", "rad/MW", 0, "frequency of the valve-point ripple", since=2),
)

# Another way to state a unit's curves. They become emission, and cost as far as the fuel's price is constant.
FUEL_COLUMNS = (
    Column("heat_fixed", "fuel/h", 0, "constant term of the heat curve", signed=True),
    Column("heat_linear", "fuel/MWh", 0, "linear term of the heat curve; alone, a constant heat rate", signed=True),
    Column("heat_quadratic", "fuel/MW²h", 0, "quadratic term of the heat curve", signed=True),
    Column("fuel_price", "currency/fuel", nan, "price of the fuel", default_text="none"),
    Column("emission_factor", "emission/fuel", nan, "emission per unit of fuel", default_text="none"),
    Column("emission_per_cost", "emission/currency", nan, "emission per unit of fuel cost", default_text="none"),
    Column("variable_cost", "currency/MWh", 0, "running cost other than fuel", signed=True),
    Column("start_heat", "fuel", 0, "fuel burnt by a start; adds to its cost and emission"),
    Column("start_heat_warm", "fuel", nan, "the same for a warm start", default_text="`start_heat`", since=2),
    Column("start_heat_cold", "fuel", nan, "the same for a cold start", default_text="`start_heat_warm`", since=2),
    Column("efficiency", "share", nan, "power out per fuel in, with fuel in MWh", default_text="none", since=2),
)

HEAT_CURVE_COLUMNS = (
    Column("heat", "fuel/h", nan, "fuel burnt at that output", default_text="none"),
    Column("heat_rate", "fuel/MWh", nan, "average heat rate at that output", default_text="none"),
    Column("incremental_heat_rate", "fuel/MWh", nan, "slope from the point before", default_text="none"),
)

CURVE_COLUMNS = (
    Column("power", "MW", None, "output at this point of the curve"),
    Column("cost", "currency/h", 0, "running cost at that output", signed=True),
    Column("emission", "emission/h", 0, "emission at that output", signed=True),
)

MARKET_COLUMNS = (
    Column("price", "currency/MWh", None, "spot price", signed=True),
    Column("demand", "MW", inf, "what the spot market takes", default_text="unlimited"),
    Column("reserve", "MW", 0, "reserve that the market takes"),
    Column("reserve_price", "currency/MWh", 0, "price of reserve", signed=True),
    Column("emission_limit", "emission", inf, "limit on the period's emission, starts included", default_text="none"),
    Column("contract", "MW", 0, "bilateral delivery, always met"),
    Column("contract_price", "currency/MWh", 0, "price of the bilateral delivery", signed=True),
    Column("buy_limit", "MW", 0, "power that may be bought"),
    Column("buy_price", "currency/MWh", 0, "price of bought power", signed=True),
    Column("carbon_sell_limit", "emission", 0, "allowances that may be sold in the period"),
    Column("carbon_sell_price", "currency/emission", 0, "price of allowances sold", signed=True),
    Column("carbon_buy_limit", "emission", 0, "allowances that may be bought in the period"),
    Column("carbon_buy_price", "currency/emission", 0, "price of allowances bought", signed=True),
    Column("carbon_price", "currency/emission", 0, "paid on all of the period's emission", feature="carbon prices"),
)

# Also the pattern of the columns `fuel_price_<fuel>`.
FUEL_PRICE = Column("fuel_price", "currency/fuel", nan, "price of fuel in the period", True, "none", since=2)

# The patterns of each further pollutant's columns, such as `emission_factor_nox`. Here emission is in its own unit.
POLLUTANT_COLUMNS = (
    Column("emission_fixed", "emission/h", 0, "constant term of the pollutant's curve", signed=True, since=3),
    Column("emission_linear", "emission/MWh", 0, "linear term of the pollutant's curve", signed=True, since=3),
    Column("emission_quadratic", "emission/MW²h", 0, "quadratic term of the pollutant's curve", signed=True, since=3),
    Column("emission_factor", "emission/fuel", 0, "for each unit of fuel burnt, start fuel included", since=3),
    Column("start_emission", "emission", 0, "for each start", since=3),
)
POLLUTANT_PRICE = Column("pollutant_price", "currency/emission", 0, "paid on all of it in the period", since=3)

LIMIT_COLUMNS = (
    Column("min", "unit of the sum", -inf, "minimum sum per window", signed=True, default_text="none"),
    Column("max", "unit of the sum", inf, "maximum sum per window", signed=True, default_text="none"),
    Column("penalty", "currency/unit of the sum", inf, "paid on any shortfall or excess", False, "the limit is hard"),
)

STORE_COLUMNS = (
    Column("p_max", "MW", None, "maximum discharge"),
    Column("energy_max", "MWh", None, "maximum energy held"),
    Column("charge_max", "MW", nan, "maximum charge", default_text="`p_max`"),
    Column("energy_min", "MWh", 0, "minimum energy held"),
    Column("energy_initial", "MWh", nan, "energy held before the first period", default_text="`energy_min`"),
    Column("energy_final", "MWh", nan, "minimum energy held at the end", default_text="`energy_initial`"),
    Column("charge_efficiency", "share", 1, "energy stored per MWh charged"),
    Column("discharge_efficiency", "share", 1, "MWh discharged per MWh drawn from the store"),
    Column("variable_cost", "currency/MWh", 0, "cost of each MWh discharged"),
)

AVAILABILITY_COLUMNS = (
    Column("p_min", "MW", 0, "a raised minimum output", default_text="the unit's"),
    Column("p_max", "MW", inf, "a lowered maximum output", default_text="the unit's"),
    Column("on", "0 or 1", nan, "0: out of service; 1: must run", default_text="free"),
)

LOSS_COLUMNS = (Column("coefficient", "1/MW", None, "`B[i,j]`; `B0[i]` has no unit, and `B00` is in MW", signed=True),)

ZONE_COLUMNS = (
    Column("low", "MW", None, "lower edge of the zone, itself allowed"),
    Column("high", "MW", None, "upper edge of the zone, itself allowed"),
)
