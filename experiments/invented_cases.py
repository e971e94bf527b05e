"""Benchmark cases that are generated from a seed: a company's year and a utility's month.

    python -m experiments.invented_cases FOLDER [--seed N]

They have the size and the rules of the real `company-year` and `utility-month`, whose data is not part of moo. Units
are drawn from typical ranges for their technology. Prices, load and weather are daily and seasonal cycles with noise.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import moo
from moo.arrays import Floats
from moo.files import save_case

SEED = 0
YEAR = pd.date_range("2030-01-01", periods=8760, freq="h")
WEEK = YEAR[(YEAR >= "2030-10-07") & (YEAR < "2030-10-14")]
MONTH = YEAR[YEAR.month == 7]
STAMP = "%Y-%m-%d %H:%M"
WEEK_HOURS = 168
CURVE_POINTS = 4
NO_LOAD_SHARE = (0.08, 0.2)  # of the fuel burnt at full output
CURVATURE_SHARE = (0.05, 0.15)  # the quadratic term's share of that fuel


class Fuel(NamedTuple):
    """Prices are per MWh of fuel, and the emission factor is in t CO2 per MWh of fuel."""

    emission_factor: float
    company_price: float  # its mean over the year
    volatility: float  # the standard deviation of the logarithm of that price
    utility_price: float


class Technology(NamedTuple):
    """A pair is the range from which a unit's value is drawn."""

    fuel: str
    least_load: tuple[float, float]  # share of p_max
    efficiency: tuple[float, float]  # at full output
    variable_cost: tuple[float, float]  # per MWh
    start_cost: tuple[float, float]  # of a cold start, per MW
    min_up: tuple[int, int]  # h
    min_down: tuple[int, int]  # h
    ramp: float  # share of p_max per hour


FUELS = {
    "uranium": Fuel(0.0, 1.5, 0.0, 2.0),
    "lignite": Fuel(0.36, 3.0, 0.0, 3.0),
    "coal": Fuel(0.34, 8.0, 0.1, 7.5),
    "gas": Fuel(0.2, 17.0, 0.2, 13.0),
    "oil": Fuel(0.27, 35.0, 0.15, 40.0),
}
BASELOAD_FUELS = ("uranium", "lignite", "coal")  # their units are on at the start
TECHNOLOGIES = {
    "Nuclear": Technology("uranium", (0.45, 0.6), (0.32, 0.35), (6, 9), (100, 160), (48, 72), (12, 24), 0.6),
    "Lignite": Technology("lignite", (0.45, 0.6), (0.35, 0.43), (2, 4), (70, 110), (8, 12), (6, 10), 0.6),
    "Coal": Technology("coal", (0.35, 0.45), (0.3, 0.42), (1, 3), (90, 170), (8, 24), (4, 16), 0.7),
    "CCGT": Technology("gas", (0.4, 0.5), (0.46, 0.59), (1, 3), (50, 90), (4, 8), (3, 6), 0.8),
    "Gas turbine": Technology("gas", (0.3, 0.45), (0.3, 0.39), (2, 5), (30, 90), (1, 3), (1, 3), 4.0),
    "Oil turbine": Technology("oil", (0.3, 0.45), (0.27, 0.34), (3, 6), (10, 40), (1, 2), (1, 2), 6.0),
}
# technology: the number of units, and the range of their sizes in MW
COMPANY_FLEET = {
    "Nuclear": (3, (900, 1400)),
    "Lignite": (3, (400, 900)),
    "Coal": (7, (150, 850)),
    "CCGT": (7, (100, 850)),
    "Gas turbine": (5, (50, 350)),
    "Oil turbine": (4, (30, 200)),
}
# technology: the number of units, the number of designs among them, and the range of their sizes in MW
UTILITY_FLEET = {
    "Nuclear": (1, 1, (400, 500)),
    "Coal": (15, 11, (70, 300)),
    "CCGT": (11, 10, (280, 400)),
    "Gas turbine": (28, 10, (35, 70)),
    "Oil turbine": (18, 7, (10, 30)),
}


def noise(rng: np.random.Generator, periods: int, memory_hours: float) -> Floats:
    """Return a first-order autoregressive series with mean 0 and standard deviation 1."""
    kept = np.exp(-1 / memory_hours)
    series = rng.standard_normal(periods)
    for period in range(1, periods):
        series[period] = kept * series[period - 1] + np.sqrt(1 - kept**2) * series[period]
    return series


def daily_peak(times: pd.DatetimeIndex, hour: float, width: float) -> Floats:
    """Return a bell curve that is 1 at this hour of each day. Its width is in hours."""
    distance = (times.hour.to_numpy() - hour + 12) % 24 - 12
    return np.exp(-0.5 * (distance / width) ** 2)


def winter(times: pd.DatetimeIndex) -> Floats:
    """Return a wave that is 1 in the middle of January and -1 in the middle of July."""
    return np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 15) / 365)


def wind(rng: np.random.Generator, times: pd.DatetimeIndex) -> Floats:
    """Return the wind's output as a share of its capacity."""
    strength = -1.1 + 0.5 * winter(times) + 1.2 * noise(rng, len(times), 24)
    return 1 / (1 + np.exp(-strength))


def sun(rng: np.random.Generator, times: pd.DatetimeIndex) -> Floats:
    """Return the sun's output as a share of its capacity."""
    height = np.maximum(np.cos(2 * np.pi * (times.hour.to_numpy() - 12) / 24) - 0.25 * winter(times), 0)
    clearness = np.clip(0.55 + 0.1 * noise(rng, len(times), 24), 0.1, 0.75)
    return height * clearness


def draw_unit(rng: np.random.Generator, technology: Technology, sizes: tuple[float, float]) -> dict:
    """Return the columns of units.csv that both fleets have. `start_cold` is the cost of a cold start."""
    p_max = round(rng.uniform(*sizes))
    return {
        "p_min": round(p_max * rng.uniform(*technology.least_load)),
        "p_max": p_max,
        "min_up": int(rng.integers(*technology.min_up, endpoint=True)),
        "min_down": int(rng.integers(*technology.min_down, endpoint=True)),
        "initial_hours": WEEK_HOURS if technology.fuel in BASELOAD_FUELS else -WEEK_HOURS,
        "start_cold": round(p_max * rng.uniform(*technology.start_cost)),
    }


def company_units(rng: np.random.Generator) -> list[dict]:
    """Return units with a constant efficiency, and with hot, warm and cold starts."""
    units = []
    for name, (count, sizes) in COMPANY_FLEET.items():
        technology = TECHNOLOGIES[name]
        for number in range(1, count + 1):
            unit = {"unit": f"{name} {number}", "fuel": technology.fuel} | draw_unit(rng, technology, sizes)
            unit["efficiency"] = round(rng.uniform(*technology.efficiency), 3)
            unit["emission_factor"] = FUELS[technology.fuel].emission_factor
            unit["variable_cost"] = round(rng.uniform(*technology.variable_cost), 2)
            unit["start_hot"] = round(0.5 * unit["start_cold"])
            unit["start_warm"] = round(0.75 * unit["start_cold"])
            unit["hot_within"] = max(unit["min_down"], 10)
            unit["warm_within"] = 50
            units.append(unit)
    return units


def company_market(rng: np.random.Generator) -> pd.DataFrame:
    """Return a year of prices. Power is dear when gas and carbon are, and when load less wind and sun is high."""

    def drifting(mean: float, volatility: float) -> Floats:
        return (mean * np.exp(volatility * noise(rng, len(YEAR), 2000))).round(3)

    market = {f"fuel_price_{name}": drifting(fuel.company_price, fuel.volatility) for name, fuel in FUELS.items()}
    market["carbon_price"] = drifting(25, 0.1)
    # Load, wind and sun are shares of the market's peak load.
    load = 0.62 + 0.05 * winter(YEAR) + 0.25 * daily_peak(YEAR, 10, 3) + 0.22 * daily_peak(YEAR, 18, 2.5)
    load *= np.where(YEAR.day_of_week < 5, 1, 0.85)
    net_load = load - 0.5 * wind(rng, YEAR) - 0.35 * sun(rng, YEAR)
    gas_plant_cost = (market["fuel_price_gas"] + FUELS["gas"].emission_factor * market["carbon_price"]) / 0.55
    tightness = (net_load - net_load.mean()) / net_load.std()
    price = gas_plant_cost * (1 + 0.22 * tightness + 0.03 * tightness**3) + 4 * noise(rng, len(YEAR), 4)
    return pd.DataFrame({"period": YEAR.strftime(STAMP), "price": price.round(2), **market}, index=YEAR)


def company_outages(rng: np.random.Generator, units: list[dict]) -> list[dict]:
    """Return the rows of availability.csv: an overhaul in summer and some faults, for each unit of 400 MW or more."""

    def row(unit: dict, first_hour: int, hours: int, p_max: float) -> dict:
        begin = YEAR[first_hour]
        end = begin + pd.Timedelta(hours=hours)
        return {"unit": unit["unit"], "from": begin.strftime(STAMP), "to": end.strftime(STAMP), "p_max": p_max}

    rows = []
    for unit in (unit for unit in units if unit["p_max"] >= 400):
        rows.append(row(unit, 24 * rng.integers(100, 240), 24 * rng.integers(14, 42), 0))
        for first_hour in np.sort(rng.integers(WEEK_HOURS, len(YEAR), rng.poisson(20))):
            hours = int(np.ceil(rng.lognormal(2, 1.3)))
            is_derating = rng.random() < 0.4
            left = round(rng.uniform(unit["p_min"], unit["p_max"])) if is_derating else 0
            rows.append(row(unit, first_hour, hours, left))
    return rows


def company(seed: int, times: pd.DatetimeIndex, name: str) -> moo.Case:
    """Return these hours of the year of a company that sells any amount at the market's price."""
    rng = np.random.default_rng(seed)
    units = company_units(rng)
    market = company_market(rng).loc[times].reset_index(drop=True)
    outages = company_outages(rng, units)
    return moo.Case.from_frames(units, market, availability=outages, currency="EUR", **labels(name, seed))


def company_year(seed: int = SEED) -> moo.Case:
    return company(seed, YEAR, "An invented company's 29 thermal units, a year")


def company_week(seed: int = SEED) -> moo.Case:
    return company(seed, WEEK, "An invented company's 29 thermal units, a week in October")


def utility_design(rng: np.random.Generator, technology: Technology, sizes: tuple[float, float]) -> tuple[dict, dict]:
    """Return a unit's columns of units.csv and of curves.csv. Its curves are points on a quadratic heat curve."""
    unit = draw_unit(rng, technology, sizes)
    fuel = FUELS[technology.fuel]
    unit["start_hot"] = unit.pop("start_cold")  # every start costs as much as a cold one
    start_heat = 0.9 * unit["start_hot"] / fuel.utility_price  # most of a start's cost is fuel
    unit["start_emission"] = round(fuel.emission_factor * start_heat, 2)
    unit["ramp_up"] = unit["ramp_down"] = round(technology.ramp * unit["p_max"])

    power = np.linspace(unit["p_min"], unit["p_max"], CURVE_POINTS).round(1)
    loading = power / unit["p_max"]
    no_load = rng.uniform(*NO_LOAD_SHARE)
    curvature = rng.uniform(*CURVATURE_SHARE)
    full_heat = unit["p_max"] / rng.uniform(*technology.efficiency)
    heat = full_heat * (no_load + (1 - no_load - curvature) * loading + curvature * loading**2)
    cost = fuel.utility_price * heat + rng.uniform(*technology.variable_cost) * power
    return unit, {"power": power, "cost": cost.round(2), "emission": (fuel.emission_factor * heat).round(4)}


def utility_month(seed: int = SEED) -> moo.Case:
    """Return July for a utility that must serve its load. Wind, sun and hydro are one unit, which may be curtailed."""
    rng = np.random.default_rng(seed)
    units, curves = [], []
    for name, (count, design_count, sizes) in UTILITY_FLEET.items():
        designs = [utility_design(rng, TECHNOLOGIES[name], sizes) for _ in range(design_count)]
        for number in range(count):
            unit, curve = designs[number % design_count]
            label = {"unit": f"{name} {number + 1}"}
            units.append(label | unit)
            curves.append(pd.DataFrame(label | curve))

    # Load, wind, sun and hydro are shares of the thermal capacity, so that every seed has enough of it.
    capacity = sum(unit["p_max"] for unit in units)
    heat_wave = np.clip(1 + 0.05 * noise(rng, len(MONTH), 72), 0.9, 1.1)
    load = (0.42 + 0.5 * daily_peak(MONTH, 16, 5)) * heat_wave * np.where(MONTH.day_of_week < 5, 1, 0.93)
    hydro = 0.03 + 0.06 * daily_peak(MONTH, 16, 4)
    renewable = (capacity * (0.3 * wind(rng, MONTH) + 0.3 * sun(rng, MONTH) + hydro)).round(1)

    periods = np.arange(1, len(MONTH) + 1)
    units.append({"unit": "Renewables", "p_min": 0, "p_max": renewable.max(), "initial_hours": 1})
    return moo.Case.from_frames(
        units,
        {"period": periods, "price": 0, "demand": (capacity * load).round(1)},
        pd.concat(curves, ignore_index=True),
        availability=pd.DataFrame({"unit": "Renewables", "from": periods, "to": periods, "p_max": renewable}),
        demand="serve",
        **labels("An invented utility serving its own load, 31 days", seed),
    )


def labels(name: str, seed: int) -> dict[str, str]:
    return {"name": name, "source": f"Invented by experiments/invented_cases.py, seed {seed}", "emission_unit": "t CO2"}


INVENTED = {
    "invented-company-week": company_week,
    "invented-company-year": company_year,
    "invented-utility-month": utility_month,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="each case is saved in a folder of its name within this one")
    parser.add_argument("--seed", type=int, default=SEED)
    asked = parser.parse_args()
    for name, generate in INVENTED.items():
        save_case(generate(asked.seed), asked.folder / name)
        print(asked.folder / name)


if __name__ == "__main__":
    main()
