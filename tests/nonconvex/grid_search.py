"""Small random systems, and every dispatch of them on a fine grid. The oracle uses nothing of the engine."""

import itertools

import numpy as np

import moo


def random_system(seed, count=3, periods=1):
    """Ripple, zones, identical units, falling and concave curves, and a B that may be indefinite or asymmetric."""
    rng = np.random.default_rng(seed)

    def draw(low, high, chance=1.0):
        return rng.uniform(low, high, count) * (rng.random(count) < chance)

    p_min = draw(5, 40)
    units = {
        "unit": [f"G{index}" for index in range(count)],
        "p_min": p_min,
        "p_max": p_min + draw(40, 120),
        "cost_fixed": draw(0, 200),
        "cost_linear": draw(-2, 12),
        "cost_quadratic": draw(-0.01, 0.05),
        "valve_amplitude": draw(5, 120, 0.8),
        "valve_frequency": draw(0.03, 0.15),
        "emission_fixed": draw(150, 250),
        "emission_linear": draw(-1.2, 1),
        "emission_quadratic": draw(0.002, 0.02),
        "emission_exp_scale": draw(0.1, 1, 0.6),
        "emission_exp_rate": draw(-0.01, 0.035),
        "ramp_up": draw(12, 50),
        "ramp_down": draw(12, 50),
        "initial_hours": np.ones(count),
        "must_run": np.ones(count),
    }
    has_identical_units = seed % 4 == 0
    if has_identical_units:
        for name in list(units)[1:]:
            units[name][1] = units[name][0]
    names = units["unit"]
    span = units["p_max"] - p_min
    low = p_min + span * draw(0.1, 0.7)
    zone_chance = 0.0 if has_identical_units else 0.5
    zoned = np.flatnonzero(rng.random(count) < zone_chance)
    tables = {}
    if len(zoned):
        high = low + span * draw(0.05, 0.28)
        tables["zones"] = {"unit": [names[unit] for unit in zoned], "low": low[zoned], "high": high[zoned]}
    if seed % 8 or not units["valve_amplitude"].any():
        matrix = rng.uniform(-2e-4, 4e-4, (count, count))
        if seed % 2:
            matrix = matrix @ matrix.T * 2e3  # positive semi-definite
        rows = [(*pair, value) for pair, value in zip(itertools.product(names, names), matrix.ravel(), strict=True)]
        rows += [(name, None, rng.uniform(-0.02, 0.02)) for name in names] + [(None, None, 0.3)]
        tables["losses"] = dict(zip(("unit", "other", "coefficient"), map(list, zip(*rows, strict=True)), strict=True))
    shares = np.clip(rng.uniform(0.15, 0.7) + np.cumsum(rng.uniform(-0.15, 0.15, periods)), 0.1, 0.75)
    price = rng.uniform(0, 20, periods) if seed % 3 == 0 else np.zeros(periods)
    market = {"price": price, "demand": p_min.sum() + shares * span.sum()}
    hours = 0.5 if seed % 5 == 0 else 1
    return moo.Case.from_frames(units, market, demand="serve", period_hours=hours, **tables)


def balanced_outputs(case, period, steps):
    """Shaped (units, dispatches). Each unit in turn is the slack unit, while the others run over their grids."""
    units, count = case.units, len(case.units)
    quadratic, linear, constant = case.losses or (np.zeros((count, count)), np.zeros(count), 0.0)
    grids = []
    for unit in range(count):
        valves = units.p_min[unit] + np.arange(12) * np.pi / (units.valve_frequency[unit] or 1)
        grid = np.linspace(units.p_min[unit], units.p_max[unit], steps)
        grids.append(np.concatenate([grid, valves[valves < units.p_max[unit]], case.zones[unit].ravel()]))
    found = []
    for slack in range(count):
        power = np.array(np.meshgrid(*grids[:slack], [0.0], *grids[slack + 1 :])).reshape(count, -1)
        rest = case.market.demand[period] + constant + (power * (quadratic @ power + linear[:, None] - 1)).sum(axis=0)
        slope = 1 - linear[slack] - (quadratic[slack] + quadratic[:, slack]) @ power
        # The balance is  rest - slope p + B[slack, slack] p^2 = 0;  take its smaller root.
        power[slack] = 2 * rest / (slope + np.sqrt(slope**2 - 4 * quadratic[slack, slack] * rest))
        found.append(power)
    power = np.hstack(found)
    allowed = ((power >= units.p_min[:, None]) & (power <= units.p_max[:, None])).all(axis=0)
    for unit, zones in enumerate(case.zones):
        for low, high in zones:
            allowed &= (power[unit] <= low) | (power[unit] >= high)
    return power[:, allowed]


def grid_points(case, steps):
    """Profit and emission of every schedule on the grid, for one period or two."""
    units, hours, totals = case.units, case.settings.period_hours, []
    outputs = [balanced_outputs(case, period, steps) for period in range(case.shape[1])]
    column = {name: values[:, None] for name, values in vars(units).items() if isinstance(values, np.ndarray)}
    for period, p in enumerate(outputs):
        cost = column["cost_fixed"] + column["cost_linear"] * p + column["cost_quadratic"] * p**2
        cost += np.abs(column["valve_amplitude"] * np.sin(column["valve_frequency"] * (column["p_min"] - p)))
        emission = column["emission_fixed"] + column["emission_linear"] * p + column["emission_quadratic"] * p**2
        emission += column["emission_exp_scale"] * np.exp(column["emission_exp_rate"] * p)
        revenue = case.market.price[period] * case.market.demand[period]
        totals.append(hours * np.array([revenue - cost.sum(axis=0), emission.sum(axis=0)]))
    if len(totals) == 1:
        return totals[0]
    rise = outputs[1][:, None, :] - outputs[0][:, :, None]
    reached = (rise <= hours * units.ramp_up[:, None, None]) & (-rise <= hours * units.ramp_down[:, None, None])
    return (totals[0][:, :, None] + totals[1][:, None, :])[:, reached.all(axis=0)]
