"""The names that the field gives to each column. Letter case, spaces and punctuation do not count.

`PartLoadMin = pu` is a name that implies its measure.
"""

_UNIT = "units, name, unit name, unit no, unit number, unit id, generator, generator name, gen, gen uid, plant, id, no"
_PLANT = f"{_UNIT}, gen name, plant name, power plant, station, block, asset, resource name, DUID, Kraftwerk"
_PERIOD = "periods, hour, hours, hr, h, t, time, timestamp, datetime, date, snapshot, interval, hour ending, he, mtu"
_P_MIN = (
    "Pi min, Pg min, min power, min output, min load, min gen, MSG, MSL, min generation, min stable level, "
    "min capacity, min, minimum power, minimum output, minimum generation, min stable load, min stable generation, "
    "min stable output, min power output, technical min, eco min, economic min, LSL, Mindestleistung, Mindestlast"
)
_P_MAX = (
    "Pi max, Pg max, max power, max output, max load, max gen, max generation, max capacity, max, maximum power, "
    "maximum output, maximum generation, max power output, eco max, economic max, HSL"
)
_CARBON_PRICE = "CO2 price, EUA price, UKA price, ETS price, carbon tax, CO2 tax, emission price, CO2-Preis"


def _tier(tier: str) -> str:
    return f"{tier} start, {tier} start cost, {tier} start-up cost, {tier} cost"


NAMES = {
    "units": {
        "unit": _PLANT,
        "fuel": "fuel type, fuel name, primary fuel, main fuel, carrier, energy source, energy carrier, Brennstoff",
        "p_min": f"{_P_MIN}, PartLoadMin = pu, min stable factor = %",
        "p_max": f"{_P_MAX}, capacity, p_nom, power capacity, nameplate, capacity_net_bnetza, Nennleistung, "
        "rated power, nominal power, installed power, net power, rated output, Nettonennleistung, Nettoleistung",
        "cost_fixed": "fixed cost, no-load cost, no load, constant cost, cost constant, stand-by cost, cp0_eur",
        "cost_linear": "linear cost, marginal cost, SRMC, short-run marginal cost, cp1_eur_per_mw, Grenzkosten",
        "cost_quadratic": "quadratic cost, cost quad, marginal cost quadratic, cp2_eur_per_mw2",
        "cost_curve": "cost function, cost polynomial, cost equation, cost formula, fuel cost function, "
        "fuel cost curve, F(P), C(P)",
        "emission_fixed": "fixed emission, no-load emission, emission constant",
        "emission_linear": "linear emission, emission rate, emission intensity, CO2 intensity, CO2 rate, "
        "carbon intensity, CO2 emission rate, CO2 emission intensity",
        "emission_quadratic": "quadratic emission, emission quad",
        "emission_curve": "emission function, emission polynomial, emission equation, emission formula, E(P)",
        "min_up": "MUT, MU, min up time, minimum up time, minimum up, up time, UT, Ton, min on, min run time, "
        "min on time, min run, min up hours, min run hours",
        "min_down": "MDT, MD, min down time, minimum down time, minimum down, down time, DT, Toff, min off, "
        "min off time, min down hours",
        "initial_hours": "initial status, initial state, ini state, init state, init status, I state, IS",
        "hours_on_before": "time_up_t0, up time before, initial hours up",
        "hours_off_before": "time_down_t0, down time before, initial hours down",
        "on_before": "unit_on_t0",
        "initial_power": "P0, initial output, P init, initial generation, power_output_t0",
        "start_hot": f"{_tier('hot')}, HSC, H cost, HT cost, start cost, start-up cost, SUC, non-fuel start cost, "
        "cost per start, Startkosten",
        "start_warm": f"{_tier('warm')}, WSC",
        "start_cold": f"{_tier('cold')}, CSC, C cost, CD cost",
        "cold_hours": "cold start hours, cold start hour, cold start hrs, cold start time, CSH, T cold, CD hour",
        "hot_within": "hot start within, hot until, hot up to, hot start up to, warm after, warm start after",
        "warm_within": "warm start within, warm until, warm up to, warm start up to, cold after, cold start after",
        "start_emission": "start-up emission, start emissions, start-up emissions, start CO2",
        "shutdown_cost": "stop cost, SDC, non-fuel shutdown cost",
        "ramp_up": "RU, UR, RUR, ramp-up rate, ramp-up limit, ramp rate up",
        "ramp_down": "RD, DR, RDR, ramp-down rate, ramp-down limit, ramp rate down",
        "ramp": "ramp rate, ramp limit",
        "startup_limit": "start-up ramp, start limit, ramp start-up limit",
        "shutdown_limit": "shut-down ramp, stop limit, ramp shut-down limit",
        "max_starts": "max number of starts, max start-ups, max no of starts",
        "max_hours": "max running hours, max run hours, max operating hours, max hours on",
        "efficiency": "eff, eta, η, thermal efficiency, full-load efficiency, efficiency_estimate, Wirkungsgrad",
        "heat_fixed": "no-load heat, no-load fuel, heat rate base",
        "heat_linear": "heat rate, HR, heat rate incr",
        "heat_curve": "heat function, heat input curve, heat input function, input-output curve, H(P)",
        "fuel_price": "Brennstoffpreis",
        "emission_factor": "CO2 factor, EF, CO2 emission factor, CO2 content, Emissionsfaktor",
        "variable_cost": "VOM, variable O&M, var cost, var O&M, VO&M charge, VOM cost, variable O&M cost, "
        "other variable cost",
        "start_heat": "start fuel, start-up fuel, hot start fuel, hot start heat, offtake at start",
        "start_heat_warm": "warm start fuel",
        "start_heat_cold": "cold start fuel",
        "carbon_price": _CARBON_PRICE,
        "valve_amplitude": "valve point amplitude",
        "valve_frequency": "valve point frequency",
    },
    "market": {
        "period": _PERIOD,
        "price": "prices, spot price, spot, LMP, LBMP, MCP, SMP, energy price, market price, electricity price, "
        "day-ahead price, forecasted price, forecast price, forecasted market price, forecasted spot price, "
        "power price, DA price, Strompreis",
        "demand": "load, PD, power demand, load demand, forecasted demand, forecast demand, forecasted load, "
        "system load",
        "reserve": "spinning reserve, SR, reserve demand, forecasted reserve, reserve requirement",
        "contract": "bilateral, bilateral contract, contract power",
        "contract_price": "bilateral price",
        "fuel_price": "Brennstoffpreis",
        "carbon_price": f"{_CARBON_PRICE}, EUA, UKA, EU ETS, EU ETS price",
    },
    "curves": {
        "unit": _PLANT,
        "power": "P, output, MW, load, load point",
        "cost": "fuel cost, running cost",
        "emission": "emissions, CO2",
        "heat": "heat input, fuel use, fuel input",
        "heat_rate": "average heat rate, HR, HR avg",
        "incremental_heat_rate": "IHR, HR incr, heat rate incr",
    },
    # `Capacity` may be power or energy, and an `Efficiency` alone may be of one way or of the round trip.
    "storage": {
        "unit": f"{_PLANT}, store, storage, battery, store name, storage name, storage unit",
        "p_max": "max power, max output, power capacity, rated power, power rating, p_nom, discharge max, "
        "discharge power, max discharge power, discharging power, turbine power, turbine capacity",
        "energy_max": "E max, energy capacity, energy rating, rated energy, e_nom, SOC max, max state of charge",
        "charge_max": "charge power, max charge power, charging power, pump power, pumping power, pump capacity",
        "energy_min": "E min, SOC min, min state of charge",
        "energy_initial": "E0, E init, initial SOC, initial state of charge",
        "energy_final": "end energy, final SOC, final state of charge",
        "charge_efficiency": "charging efficiency, efficiency charge, eta charge, pump efficiency, pumping efficiency, "
        "efficiency store",
        "discharge_efficiency": "discharging efficiency, efficiency discharge, eta discharge, turbine efficiency, "
        "efficiency dispatch",
        "variable_cost": "VOM, variable O&M, marginal cost, discharge cost, degradation cost",
    },
    # Neither `Capacity` nor `Available` is here: one may be the capacity lost, and 1 in the other is not must-run.
    "availability": {
        "unit": _PLANT,
        "from": "start, begin, since, start date, start time, from date, from period, first period, first day, "
        "outage start, event start, valid from, von",
        "to": "end, until, stop, end date, end time, to date, to period, last period, last day, outage end, "
        "event end, event stop, valid to, bis",
        "p_min": _P_MIN,
        "p_max": f"{_P_MAX}, available capacity, available power, remaining capacity, derated capacity, derated to",
    },
    "losses": {
        "unit": f"{_UNIT}, i, unit i, row",
        "other": "j, unit j, other unit, column",
        "coefficient": "B, Bij, value, loss coefficient, B coefficient",
    },
    "zones": {
        "unit": _PLANT,
        "low": "lower, from, min, lower bound, lower limit, P low, zone low",
        "high": "upper, to, max, upper bound, upper limit, P high, zone high",
    },
    # `of` has no other name: it is what tells this table from a user's own limits.csv.
    "limits": {
        "limit": "name, limit name, constraint, constraint name",
        "units": "unit, generators, generator, plants, plant, applies to",
        "from": "begin, since, start date, start time, from date, from period, first period, valid from, von",
        "to": "end, until, end date, end time, to date, to period, last period, valid to, bis",
        "every": "each, per, window, repeat",
        "min": "minimum, at least, lower bound, lower limit",
        "max": "maximum, at most, upper bound, upper limit",
        "penalty": "penalty price, penalty cost",
    },
    "schedule": {
        "period": _PERIOD,
        "unit": _UNIT,
        "on": "status, committed, commitment, on/off, u",
        "power": "P, output, MW, generation, dispatch",
        "reserve": "R, spinning reserve",
    },
}

# Names that say too little without a measure, each with the columns that a measure may make of it.
NAMES_BY_MEASURE: dict[str, dict[str, tuple[str, ...]]] = {
    "units": {
        "cost, offer, offer price, bid, bid price, running cost, operating cost, generation cost, production cost, "
        "energy cost, incremental cost, unit cost, MC": ("cost_linear", "cost_curve"),
        "fuel, fuel cost": ("cost_linear", "fuel_price", "cost_curve"),
        "O&M, O&M cost": ("variable_cost",),
        "emission, CO2, CO2 emission, carbon, specific emission, specific CO2 emission": (
            "emission_linear",
            "emission_factor",
            "emission_curve",
        ),
        "heat, heat input, fuel use, fuel consumption": ("heat_linear", "heat_curve"),
        "size, rating": ("p_max",),
        "start, start-up": ("start_hot",),
        "stop, shutdown": ("shutdown_cost",),
        "ramping, ramping rate, ramping limit, max ramp, max ramp rate, gradient, load gradient": ("ramp",),
        "max ramp up": ("ramp_up",),  # PLEXOS means MW a minute, others MW an hour
        "max ramp down": ("ramp_down",),
    },
    "market": {"CO2, carbon, CO2 cost, carbon cost": ("carbon_price",), "fuel, fuel cost": ("fuel_price",)},
    "storage": {"capacity, storage capacity, size, power, energy, reservoir": ("p_max", "energy_max")},
    "availability": {"available, availability": ("p_max",)},
}

# Papers use these for the constant term and for the quadratic one alike.
BARE_COEFFICIENTS = {
    "cost": ("a", "b", "c"),
    "emission": ("alpha", "beta", "gamma", "α", "β", "γ", "d", "e", "f"),  # noqa: RUF001
}

# The first name of each line is the usual one.
FUELS = (
    "gas, natural gas, nat gas, fossil gas, NG, TTF, NBP, Henry Hub, Erdgas",
    "coal, hard coal, black coal, steam coal, fossil hard coal, API2, Steinkohle",
    "lignite, brown coal, Braunkohle",
    "oil, fuel oil, fossil oil, Heizöl",
    "uranium, nuclear, nuclear fuel",
    "diesel",
    "biomass",
    "hydrogen, H2",
    "LNG",
)

SAME_WORD = {
    "minimum": "min", "minimal": "min", "maximum": "max", "maximal": "max", "startup": "start", "costs": "cost",
    "emissions": "emission", "prices": "price", "var": "variable",
}  # fmt: skip
IDLE_WORDS = frozenset({"of", "the", "net", "installed", "nominal", "rated", "nameplate", "electrical", "electric"})
