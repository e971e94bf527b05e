"""Random cases of the kinds that `random_case` lacks: real plants, ties, identical units, and sizes far from usual."""

import numpy as np
import pandas as pd

import moo
from tests.support import RULES, random_case

PLANT_RULES = ("fuel", "carbon_price", "tiers", "availability", "concave", "max_starts", "max_hours")


def random_plant(seed, units=2, periods=4, rules=RULES, plant_rules=PLANT_RULES):
    """`random_case` with each rule of format 2 added by chance. It may be infeasible, but is never refused."""
    base = random_case(seed, units, periods, rules)
    for attempt in range(100):
        rng = np.random.default_rng([seed, attempt])
        try:
            return _as_plant(base, rng, {rule for rule in plant_rules if rng.random() < 0.6})
        except moo.InputError as error:
            if not any(word in str(error) for word in ("availability", "max_starts", "max_hours")):
                raise
    raise AssertionError("no draw was free of contradictions")


def _as_plant(base, rng, has):
    frames, hours, (count, periods) = base.to_frames(), base.settings.period_hours, base.shape
    rows, market = frames["units"].to_dict("records"), frames["market"]
    curves = frames["curves"].to_dict("records") if "curves" in frames else []
    for row in rows:
        points = [point for point in curves if point["unit"] == row["unit"]]
        if "concave" in has and not points and rng.random() < 0.7:
            row["cost_quadratic"] = -rng.uniform(0.01, 0.05)
        burns = "fuel" in has and rng.random() < 0.8
        if burns:
            _burn_fuel(row, points, rng, "concave" in has)
            low = -4 if "concave" in has else 4
            market[f"fuel_price_{row['fuel']}"] = rng.choice([rng.uniform(low, 12), 9, 11], periods)
        if "tiers" in has:
            row |= {"hot_within": hours * rng.integers(3), "start_warm": rng.uniform(0, 300), "cold_hours": None}
            row["warm_within"] = row["hot_within"] + hours * rng.integers(1, 3)
            if burns:
                row |= {column: rng.uniform(0, 20) for column in ("start_heat", "start_heat_warm", "start_heat_cold")}
        if "max_starts" in has and rng.random() < 0.7:
            row["max_starts"] = int(rng.integers(1 + periods // 3))
        if "max_hours" in has and rng.random() < 0.7:
            row["max_hours"] = hours * (rng.integers(periods) + rng.choice([0, 0.5]))
    if "carbon_price" in has:
        market["carbon_price"] = rng.choice([0, 4, rng.uniform(0, 15)], periods)
    tables = {}
    if "availability" in has:
        tables["availability"] = [_stretch(rng, rows[rng.integers(count)], periods) for _ in range(1 + periods // 2)]
    return moo.Case.from_frames(rows, market, curves or None, **tables, **vars(base.settings))


def _burn_fuel(row, points, rng, concave):
    """The cost curve becomes a heat curve, for fuel at about 10."""
    row |= {"fuel": rng.choice(["gas", "coal"]), "variable_cost": rng.uniform(0, 2)}
    for term in () if points else ("fixed", "linear", "quadratic"):
        row[f"heat_{term}"] = row.pop(f"cost_{term}", 0) / 10
    for point in points:
        point["heat"] = point.pop("cost") / 10
    if rng.random() < 0.6:
        for holder in (row, *points):
            for column in [column for column in holder if column.startswith("emission")]:
                del holder[column]
        row["emission_factor"] = rng.uniform(0.2, 0.4)


def _stretch(rng, row, periods):
    first, level = int(rng.integers(1, periods + 1)), rng.uniform(row["p_min"], row["p_max"])
    change = [{"on": 0}, {"on": 1}, {"p_max": level}, {"p_max": level}, {"p_min": level}, {"p_max": 0}][rng.integers(6)]
    return {"unit": row["unit"], "from": first, "to": first + int(rng.integers(2))} | change


QUANTITIES = ("fuel", "energy", "emission", "nox", "starts", "hours")


def random_pollutants(seed, units=2, periods=3, rules=RULES, plant_rules=PLANT_RULES):
    """`random_plant` with NOx and SO2, each by chance priced, and one of them by chance the objective."""
    base, rng = random_plant(seed, units, periods, rules, plant_rules), np.random.default_rng([seed, 1000])
    frames = base.to_frames()
    burns = base.units.has_heat & any(base.units.fuel)
    frames["units"] = frames["units"].assign(
        emission_fixed_nox=rng.uniform(0, 10, units),
        emission_linear_nox=rng.uniform(0.1, 0.5, units),
        emission_quadratic_nox=rng.choice([0, 0.004, -0.0005], units),
        emission_factor_nox=burns * rng.uniform(0, 0.2, units),
        start_emission_nox=rng.choice([0, 12], units),
        emission_linear_so2=rng.uniform(0, 0.6, units),
    )
    for name in ("nox", "so2"):
        if rng.random() < 0.5:
            frames["market"][f"pollutant_price_{name}"] = rng.uniform(0, 8, periods)
    objective = [None, None, "nox", "so2"][rng.integers(4)]
    return moo.Case.from_frames(**frames, **vars(base.settings) | {"objective": objective})


def with_random_limit(case, seed, of, side, is_hard):
    """One more limit, on some units and some windows, at a share of what they would run up at full load.

    `side` is `min`, `max` or `both`. Returns None where no unit can be under such a limit.
    """
    rng, units, periods = np.random.default_rng([seed, 2000]), case.units, len(case.market)
    able = units.has_heat if of == "fuel" else np.ones(len(units), bool)
    if of == "emission" and side != "max":
        able = units.emission_exp_scale == 0
    if not able.any():
        return None
    chosen = able & (rng.random(len(units)) < 0.7)
    chosen = chosen if chosen.any() else able
    first, every = int(rng.choice([1, 1, 2])), [None, None, 2][rng.integers(3)]
    at_full_load = case.quantities[of].rate(units, units.p_max[:, None])[chosen].sum() * case.settings.period_hours
    size = chosen.sum() * 1.5 if of == "starts" else abs(at_full_load) * (1 if every else periods + 1 - first)
    level = size * rng.uniform(0.3, 0.8)
    row = {"limit": f"{side} {of}", "of": of, "units": " + ".join(np.array(units.names)[chosen])}
    row |= {"from": first, "every": every}
    row |= {"min": level, "max": 1.3 * level + 1} if side == "both" else {side: level}
    if not is_hard:
        row["penalty"] = rng.uniform(5, 40) * units.p_max[chosen].sum() * case.settings.period_hours / size
    frames = case.to_frames()
    frames["limits"] = [*(frames["limits"].to_dict("records") if "limits" in frames else ()), row]
    return moo.Case.from_frames(**frames, **vars(case.settings))


def tied_case(seed, units=3, periods=3):
    """Linear curves and round numbers: costs tie with each other and with prices. The oracle is exact on these."""
    rng = np.random.default_rng(seed)
    ramped, rows = rng.random() < 0.7, []
    for number in range(units):
        row = {"unit": f"G{number + 1}", "p_min": rng.choice([0, 10, 20]), "p_max": rng.choice([50, 60, 80, 100])}
        row |= {"cost_linear": rng.choice([20, 20, 20, 10, 30]), "cost_fixed": rng.choice([0, 0, 100])}
        row |= {"emission_linear": rng.choice([0.2, 0.4, 0.4, 0.8, 0]), "start_hot": rng.choice([0, 100])}
        row |= {"min_up": rng.choice([0, 0, 2]), "min_down": rng.choice([0, 0, 2])}
        rows.append(row | dict.fromkeys(("ramp_up", "ramp_down"), rng.choice([10, 30]) if ramped else None))
    market, demand = {"price": rng.choice([10, 20, 20, 30], periods)}, rng.choice(["serve", "limit", "limit", None])
    if demand:
        market["demand"] = rng.choice([30, 40, 70, 110], periods)
    return moo.Case.from_frames(rows, market, name=f"tied-{seed}", demand=demand or "limit")


def with_random_stores(case, seed):
    """The case with one or two stores, more negative prices, and by chance served demand, purchases or an outage."""
    rng = np.random.default_rng([seed, 27])
    frames, periods, size = case.to_frames(), len(case.market), case.units.p_max.mean()
    frames["storage"] = []
    for number in range(rng.integers(1, 3)):
        p_max = size * rng.uniform(0.2, 0.8)
        most = p_max * case.settings.period_hours * rng.uniform(0.5, 2.5)
        least = most * rng.choice([0, 0.2])
        store = {"unit": f"S{number + 1}", "p_max": p_max, "charge_max": p_max * rng.choice([1, 0.6, 1.5])}
        store |= {"energy_max": most, "energy_min": least, "energy_initial": rng.choice([least, most / 2, most])}
        store |= {"energy_final": rng.choice([None, 0, most * 0.6]), "variable_cost": rng.choice([0, 2])}
        store |= {"charge_efficiency": rng.choice([1, 0.9, 0.6]), "discharge_efficiency": rng.choice([1, 0.8])}
        frames["storage"].append(store)
    market = frames["market"]
    market["price"] = np.where(rng.random(periods) < 0.3, rng.uniform(-60, 0, periods), market["price"])
    settings = vars(case.settings).copy()
    if rng.random() < 0.3:
        market["demand"], settings["demand"] = case.units.p_max.sum() * rng.uniform(0.1, 0.9, periods), "serve"
    if rng.random() < 0.25:
        market["buy_limit"], market["buy_price"] = 10 * size, rng.uniform(-20, 50, periods)
    if rng.random() < 0.4:
        period = str(rng.integers(periods) + 1)
        row = {"unit": "S1", "from": period, "to": period} | [{"on": 0}, {"p_max": size * 0.1}][rng.integers(2)]
        frames["availability"] = pd.concat([frames.get("availability"), pd.DataFrame([row])], ignore_index=True)
    return moo.Case.from_frames(**frames, **settings)


def with_copies(case, copies):
    """Unit i stands `copies[i]` times, and the market grows with the fleet."""
    frames, names = case.to_frames(), dict(zip(case.units.names, copies, strict=True))
    for table in frames.keys() - {"market"}:
        rows = frames[table].to_dict("records")
        frames[table] = [row | {"unit": f"{row['unit']}/{n}"} for row in rows for n in range(names[row["unit"]])]
    growth = case.units.p_max @ copies / case.units.p_max.sum()
    frames["market"] = _times(frames["market"], growth, "demand", "reserve", "contract", "buy_limit", "emission_limit")
    limits = {key: growth * value for key in ("emission_cap", "allowance") if (value := getattr(case.settings, key))}
    return moo.Case.from_frames(**frames, **vars(case.settings) | limits)


def rescaled(case, power, money, emission):
    """A `tied_case` in other units of measure: its profits are `money` times as large, its emissions likewise."""
    frames = case.to_frames()
    units = _times(frames["units"], power, "p_min", "p_max", "ramp_up", "ramp_down")
    units = _times(_times(units, money, "cost_fixed", "start_hot"), money / power, "cost_linear")
    market = _times(_times(frames["market"], power, "demand"), money / power, "price")
    return moo.Case.from_frames(_times(units, emission / power, "emission_linear"), market, **vars(case.settings))


def with_slack_unit(case, size, cost):
    frames = case.to_frames()
    slack = {"unit": "slack", "p_min": 0, "p_max": size, "cost_linear": cost, "emission_linear": 1}
    frames["units"] = pd.concat([frames["units"], pd.DataFrame([slack])], ignore_index=True)
    return moo.Case.from_frames(**frames, **vars(case.settings))


def _times(frame, factor, *columns):
    return frame.assign(**{column: frame[column].astype(float) * factor for column in columns if column in frame})
