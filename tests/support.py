"""Cases and paths that tests of every layer share."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import moo

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
OUTSIDE = ROOT.parent / "shared" / "outside"
BUNDLED = sorted(folder.name for folder in (ROOT / "problems").iterdir() if folder.is_dir())
COMMITMENT = [name for name in BUNDLED if not name.endswith(("-valve", "-losses", "-zones", "-dynamic", "-store"))]
MIXED = [f"mixed-{number}" for number in range(1, 7)]


def outside(name):
    """A path among other people's files; the test is skipped where they are absent."""
    if not (OUTSIDE / name).exists():
        pytest.skip(f"{name} is not here")
    return OUTSIDE / name


@cache
def named_case(name):
    """Cases cannot be changed, so the tests share them."""
    if name in BUNDLED:
        return moo.load_case(name)
    return moo.load_case(DATA / name if (DATA / name).exists() else outside(name))


RULES = ("demand", "serve", "reserve", "ramps", "exponential", "piecewise", "bumpy", "hourly", "trade", "carbon", "cap")


def random_case(seed, units=2, periods=4, rules=RULES):
    """A tiny case in which each of `rules` is present by chance. It may be infeasible."""
    return _random_case(seed, units, periods, frozenset(rules))


@cache
def _random_case(seed, units, periods, rules):
    rng = np.random.default_rng(seed)
    has = {rule: rule in rules and rng.random() < (0.25 if rule in ("serve", "cap") else 0.45) for rule in RULES}
    hours = float(rng.choice([0.5, 1, 1, 2]))
    rows, curves = [], []
    for number in range(units):
        row = _random_unit(rng, f"G{number + 1}", hours, periods, has)
        if (has["piecewise"] or has["bumpy"]) and row["p_max"] > row["p_min"] and rng.random() < 0.7:
            curves += _random_curve(rng, row, has["bumpy"])
        else:
            row |= _random_coefficients(rng, has["exponential"])
        rows.append(row)
    capacity = sum(row["p_max"] for row in rows)
    market, settings = _random_market(rng, periods, hours, capacity, has)
    return moo.Case.from_frames(rows, market, curves or None, name=f"random-{seed}", period_hours=hours, **settings)


def _random_unit(rng, name, hours, periods, has):
    p_min = float(rng.choice([0, 10, 25, 40]))
    p_max = p_min + float(rng.choice([30, 60, 100] + ([0] if p_min else [])))
    durations = [0, 1, 1.5, 2, 3, hours * (periods + 2)]
    row = {"unit": name, "p_min": p_min, "p_max": p_max}
    row |= {"min_up": rng.choice(durations), "min_down": rng.choice(durations), "cold_hours": rng.choice([0, 1, 2])}
    row |= {"initial_hours": [None, -4, -1, -0.5, 0.5, 1, 4, 30][rng.integers(8)]}
    row |= {"start_hot": rng.uniform(0, 150), "start_cold": rng.uniform(50, 400)}
    row |= {"start_emission": rng.choice([0, 8]), "shutdown_cost": rng.choice([0, 40])}
    row["must_run"] = int(rng.random() < 0.12 and not 0 < -(row["initial_hours"] or 0) < row["min_down"])
    if has["ramps"]:
        for column in ("ramp_up", "ramp_down"):
            row[column] = rng.uniform(5, 50) if rng.random() < 0.8 else None
        for column in ("startup_limit", "shutdown_limit"):
            row[column] = p_min + rng.choice([0, 10, 35]) if rng.random() < 0.6 else None
        if (row["initial_hours"] or 0) > 0 and rng.random() < 0.7:
            row["initial_power"] = rng.uniform(p_min, p_max)
    return row


def _random_coefficients(rng, exponential):
    row = {"cost_fixed": rng.uniform(0, 150), "cost_linear": rng.uniform(10, 25)}
    row |= {"cost_quadratic": rng.choice([0, 0.02, 0.08]), "emission_quadratic": rng.choice([0.004, 0.01])}
    row |= {"emission_fixed": rng.uniform(8, 20), "emission_linear": rng.uniform(-0.3, 0.8)}
    if exponential:
        row |= {"emission_exp_scale": rng.uniform(0.1, 2), "emission_exp_rate": rng.choice([-0.02, 0.01, 0.02])}
    return row


def _random_curve(rng, row, bumpy):
    power = np.linspace(row["p_min"], row["p_max"], 4)
    order = (lambda slopes: slopes) if bumpy else np.sort
    cost = np.cumsum([80 + 15 * power[0], *order(rng.uniform(8, 35, 3)) * np.diff(power)])
    emission = np.cumsum([5 + 0.6 * power[0], *order(rng.uniform(0.1, 1.2, 3)) * np.diff(power)])
    return [
        {"unit": row["unit"], "power": p, "cost": c, "emission": e}
        for p, c, e in zip(power, cost, emission, strict=True)
    ]


def _random_market(rng, periods, hours, capacity, has):
    def draw(low, high):
        return rng.uniform(low, high, periods)

    market = {"price": np.where(rng.random(periods) < 0.15, draw(-20, 0), draw(15, 50))}
    settings = {"cold_starts": bool(rng.random() < 0.8)}
    if has["demand"] or has["serve"]:
        market["demand"] = capacity * (draw(0.35, 0.7) if has["serve"] else draw(0.3, 1.1))
        settings["demand"] = "serve" if has["serve"] else "limit"
    if has["reserve"]:
        market |= {"reserve": capacity * draw(0, 0.15), "reserve_price": draw(0, 12)}
        settings["reserve"] = "serve" if has["serve"] and rng.random() < 0.7 else "limit"
        settings["reserve_call_probability"] = rng.choice([0, 0.05, 0.4, 1], p=[0.25, 0.35, 0.3, 0.1])
        settings["reserve_payment"] = rng.choice(["allocated", "delivered"])
    if has["hourly"]:
        market["emission_limit"] = hours * capacity * draw(0.5, 1.2)
    if has["trade"]:
        market |= {"contract": capacity * draw(0, 0.25), "contract_price": draw(20, 35)}
        market |= {"buy_limit": capacity * draw(0.1, 0.4), "buy_price": draw(15, 50)}
    if has["carbon"]:
        settings["allowance"] = hours * periods * capacity * rng.uniform(0.2, 0.6)
        market |= {"carbon_sell_limit": draw(0, 20), "carbon_sell_price": draw(0, 10)}
        market |= {"carbon_buy_limit": draw(0, 25), "carbon_buy_price": draw(4, 18)}
    if has["cap"]:
        settings["emission_cap"] = hours * periods * capacity * rng.uniform(0.3, 0.8)
    return market, settings


def run_moo(capsys, *arguments):
    """Run the command line in this process: exit status, standard output, standard error."""
    from moo.cli import main

    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return (ended.value.code or 0, *capsys.readouterr())
