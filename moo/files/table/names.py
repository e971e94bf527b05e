"""The names that the field gives to each column."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from moo.case.columns import CURVE_COLUMNS, FUEL_COLUMNS, HEAT_CURVE_COLUMNS, MARKET_COLUMNS, UNIT_COLUMNS, Column
from moo.files.table.measures import is_measure, key_of, split_measure

_UNIT = "units, name, unit name, unit no, unit number, unit id, generator, generator name, gen, gen uid, plant, id, no"
_PERIOD = "periods, hour, hours, hr, h, t, time, timestamp, datetime, date, snapshot, interval, hour ending, he, mtu"

# Letter case, spaces and punctuation do not count.
_UNIT_NAMES = {
    "unit": _UNIT,
    "p_min": "Pi min, Pg min, min power, minimum power, min output, minimum output, min load, min gen, MSG, MSL, "
    "min generation, minimum generation, min stable level, min capacity, min",
    "p_max": "Pi max, Pg max, max power, maximum power, max output, maximum output, max load, max gen, capacity, "
    "max generation, maximum generation, max capacity, p_nom, max",
    "cost_fixed": "fixed cost, no-load cost, no load, constant cost, cost constant",
    "cost_linear": "linear cost, marginal cost",
    "cost_quadratic": "quadratic cost, cost quad",
    "emission_fixed": "fixed emission, no-load emission, emission constant",
    "emission_linear": "linear emission, emission rate, emission intensity, CO2 intensity, CO2 rate",
    "emission_quadratic": "quadratic emission, emission quad",
    "min_up": "MUT, MU, min up time, minimum up time, minimum up, up time, UT, Ton, min on, min run time",
    "min_down": "MDT, MD, min down time, minimum down time, minimum down, down time, DT, Toff, min off",
    "initial_hours": "initial status, initial state, ini state, init state, init status, I state, IS",
    "initial_power": "P0, initial output, P init",
    "start_hot": "hot start, hot start cost, hot start-up cost, hot cost, HSC, H cost, "
    "HT cost, start cost, start-up cost, SUC",
    "start_cold": "cold start, cold start cost, cold start-up cost, cold cost, CSC, C cost, CD cost",
    "cold_hours": "cold start hours, cold start hour, cold start hrs, cold start time, CSH, T cold, CD hour",
    "start_emission": "start-up emission, start emissions, start-up emissions",
    "shutdown_cost": "stop cost, SDC",
    "ramp_up": "RU, UR, RUR, ramp-up rate, ramp-up limit, ramp rate up",
    "ramp_down": "RD, DR, RDR, ramp-down rate, ramp-down limit, ramp rate down",
    "ramp": "ramp rate, ramp limit",
    "startup_limit": "start-up ramp, start limit",
    "shutdown_limit": "shut-down ramp, stop limit",
    "heat_fixed": "no-load heat",
    "heat_linear": "heat rate, HR",
    "emission_factor": "CO2 factor, EF",
    "variable_cost": "VOM, variable O&M",
    "start_heat": "start fuel, start-up fuel",
}
_MARKET_NAMES = {
    "period": _PERIOD,
    "price": "prices, spot price, spot, LMP, LBMP, MCP, SMP, energy price, market price, electricity price, "
    "day-ahead price, forecasted price, forecast price, forecasted market price, forecasted spot price",
    "demand": "load, PD, power demand, load demand, forecasted demand, forecast demand, forecasted load, system load",
    "reserve": "spinning reserve, SR, reserve demand, forecasted reserve, reserve requirement",
    "contract": "bilateral, bilateral contract, contract power",
    "contract_price": "bilateral price",
}
_CURVE_NAMES = {
    "unit": _UNIT,
    "power": "P, output, MW, load",
    "cost": "fuel cost, running cost",
    "emission": "emissions, CO2",
    "heat": "heat input, fuel use, fuel input",
    "heat_rate": "average heat rate, HR, HR avg",
    "incremental_heat_rate": "IHR, HR incr",
}
_SCHEDULE_NAMES = {
    "period": _PERIOD,
    "unit": _UNIT,
    "on": "status, committed, commitment, on/off, u",
    "power": "P, output, MW, generation, dispatch",
    "reserve": "R, spinning reserve",
}

# Papers use these for the constant term and for the quadratic one alike.
BARE_COEFFICIENTS = {
    "cost": ("a", "b", "c"),
    "emission": ("alpha", "beta", "gamma", "α", "β", "γ", "d", "e", "f"),  # noqa: RUF001
}


@dataclass(frozen=True)
class Vocabulary:
    """One kind of table: its label columns (the first names a row), its number columns, and their other names."""

    labels: tuple[str, ...]
    columns: tuple[Column, ...]
    aliases: Mapping[str, str]
    coefficients: bool = False

    @cached_property
    def measure_of(self) -> dict[str, str]:
        return {column.name: column.unit for column in self.columns}

    @cached_property
    def _by_key(self) -> dict[str, str]:
        known = {key_of(alias): name for name, aliases in self.aliases.items() for alias in aliases.split(", ")}
        if self.coefficients:
            known |= {key_of(letter): f"?{kind}" for kind, letters in BARE_COEFFICIENTS.items() for letter in letters}
        return known | {key_of(name): name for name in (*self.labels, *self.measure_of)}

    def find(self, heading: str) -> tuple[str, str] | None:
        """The column that a heading names, and the measure that it states. `?cost` is a bare coefficient."""
        if not heading or len(heading) > 80:
            return None
        for name, measure in _readings(heading):
            for spelling in (name, re.sub(r"[_ ,]?\(?i\)?\W*$", "", name)):  # a subscript: MUT_i
                if key_of(spelling) in self._by_key:
                    return self._by_key[key_of(spelling)], measure
        return None

    def hint_names(self) -> dict[str, str]:
        """Every spelling that an unknown name may be a slip for, with the column that it stands for."""
        return {key: name for key, name in self._by_key.items() if len(key) > 3 and name[0] != "?"}


def _readings(heading: str) -> Iterable[tuple[str, str]]:
    name, measure = split_measure(heading)
    if not (measure and is_measure(measure) and key_of(name) not in ("p", "pi", "pg")):
        yield heading, ""
    yield name, measure
    for gap in re.finditer(r"[\s_,/]+", name):
        if is_measure(name[gap.end() :]):
            yield name[: gap.start()], name[gap.end() :]


_BOTH_RAMPS = Column("ramp", "MW/h", 0, "")
_SCHEDULE = (Column("on", "0 or 1", 0, ""), Column("power", "MW", 0, ""), Column("reserve", "MW", 0, ""))

UNITS = Vocabulary(("unit",), (*UNIT_COLUMNS, *FUEL_COLUMNS, _BOTH_RAMPS), _UNIT_NAMES, coefficients=True)
MARKET = Vocabulary(("period",), MARKET_COLUMNS, _MARKET_NAMES)
CURVES = Vocabulary(("unit",), CURVE_COLUMNS + HEAT_CURVE_COLUMNS, _CURVE_NAMES)
SCHEDULE = Vocabulary(("period", "unit"), _SCHEDULE, _SCHEDULE_NAMES)
