"""An oracle that shares nothing with the engine: try every commitment, and dispatch each by a fine linear program.

Convex terms are replaced by chords and concave ones by tangents, which lie above them. So the oracle's schedules are
feasible on the true curves, and its optimum falls short of the true one only by their small error. A min
takes them the other way round.
"""

import itertools
import math
import warnings

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

CHORDS = 40
CONCAVE_CHORDS = 12
OPTIONS = {"mip_rel_gap": 0, "mip_heuristic_run_feasibility_jump": False}  # the heuristic outlasts a tiny search


def standing(case, unit, period):
    """The least and most output in force, and whether the unit must be off (0), on (1) or is free (None)."""
    rows, low, high = case.availability, case.units.p_min[unit], case.units.p_max[unit]
    here = np.flatnonzero((rows.unit == unit) & (rows.first <= period) & (period <= rows.last))
    low, high = max([low, *rows.p_min[here]]), min([high, *rows.p_max[here]])
    if 0 in rows.on[here] or 0 in rows.p_max[here] or high < low:
        return low, high, 0
    return low, high, 1 if case.units.must_run[unit] or 1 in rows.on[here] else None


def cost_with_prices(case, unit, period, amounts):
    """`amounts` has the own cost, the fuel, the emission and each pollutant."""
    prices = {"cost": 1, "fuel": case.fuel_prices.values[case.fuel_prices.row[unit], period]}
    prices |= {"emission": case.market.carbon_price[period]}
    prices |= {name: price[period] for name, price in case.market.pollutant_prices.items() if name in amounts}
    return sum(price * amounts[name] for name, price in prices.items())


def pollutant_term(case, unit, name, column):
    columns = case.units.pollutant_columns[name]
    return columns[column][unit] if column in columns else 0.0


def start_amounts(case, unit, tier):
    units = case.units
    heat = units.start_heats[unit, tier]
    amounts = {"cost": units.start_costs[unit, tier], "fuel": heat, "emission": units.start_emissions[unit, tier]}
    for name in units.pollutant_columns:
        factor = pollutant_term(case, unit, name, "emission_factor")
        amounts[name] = pollutant_term(case, unit, name, "start_emission") + factor * heat
    return amounts | {"starts": 1, "energy": 0, "hours": 0}


def unit_paths(case, unit):
    """Every legal on/off path of one unit, with its start and stop costs, and each start's amounts by period."""
    units, hours = case.units, case.settings.period_hours
    wanted = [standing(case, unit, period)[2] for period in range(len(case.market))]
    for path in itertools.product(*([False, True] if on is None else [bool(on)] for on in wanted)):
        state, held = units.initial_hours[unit] > 0, abs(units.initial_hours[unit])
        cost, starts, legal = 0.0, {}, hours * sum(path) <= units.max_hours[unit]
        for period, on in enumerate(path):
            if on != state:
                legal &= held >= (units.min_up if state else units.min_down)[unit]
                tier = 0 if held <= units.hot_hours[unit] else 1 if held <= units.warm_hours[unit] else 2
                tier *= case.settings.cold_starts
                amounts = start_amounts(case, unit, tier)
                cost += cost_with_prices(case, unit, period, amounts) if on else units.shutdown_cost[unit]
                starts |= {period: amounts} if on else {}
                state, held = on, 0
            held += hours
        stops_at_once = units.initial_hours[unit] > 0 and not path[0]
        legal &= len(starts) <= units.max_starts[unit]
        if legal and not (stops_at_once and units.initial_power[unit] > units.shutdown_limit[unit]):
            yield path, cost, starts


class Linear:
    def __init__(self):
        self.columns, self.rows = [], []
        self.sums = []  # unit, period, column, and what it adds to a quantity from below (0) or above (1)

    def column(self, lower, upper, profit=0.0, emission=0.0, whole=False):
        self.columns.append((lower, upper, profit, emission, whole))
        return len(self.columns) - 1

    def row(self, terms, lower=-math.inf, upper=math.inf):
        self.rows.append((list(terms), lower, upper))

    def solve(self, profit_weight, emission_weight):
        lower, upper, profit, emission, whole = np.array(self.columns, dtype=float).T
        entries = [(index, *term) for index, (terms, _, _) in enumerate(self.rows) for term in terms]
        row, column, value = zip(*entries, strict=True)
        matrix = csr_array((value, (row, column)), shape=(len(self.rows), len(self.columns)), dtype=float)
        rows = LinearConstraint(matrix, [row[1] for row in self.rows], [row[2] for row in self.rows])
        cost = emission_weight * emission - profit_weight * profit
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes them on to HiGHS
            result = milp(cost, constraints=rows, bounds=Bounds(lower, upper), integrality=whole, options=dict(OPTIONS))
        return (profit @ result.x, emission @ result.x) if result.status == 0 else None


def polynomials(case, unit):
    """Each quantity's quadratic, linear and fixed term, apart from what a curve of points adds."""
    terms = ("quadratic", "linear", "fixed")
    found = {
        name: np.array([getattr(case.units, f"{part}_{term}")[unit] for term in terms])
        for name, part in (("cost", "cost"), ("fuel", "heat"), ("emission", "emission"))
    }
    for name in case.units.pollutant_columns:
        own = np.array([pollutant_term(case, unit, name, f"emission_{term}") for term in terms])
        found[name] = own + pollutant_term(case, unit, name, "emission_factor") * found["fuel"]
    return found | {"energy": np.array([0, 1, 0]), "hours": np.array([0, 0, 1]), "starts": np.zeros(3)}


def curve_points(case, unit, period):
    """Outputs; cost at each; every quantity there from below and from above; whether the curves can be non-convex."""
    units, curve, terms = case.units, case.units.curves[unit], polynomials(case, unit)
    square = {name: term[0] for name, term in terms.items()} | {"cost": cost_with_prices(case, unit, period, terms)[0]}
    limits = [limit for limit in case.side_constraints if limit.units[unit]]
    pushed_down = {"cost", "emission", *units.pollutant_columns, *(limit.of for limit in limits)}
    concave = any(square[name] < 0 for name in pushed_down)
    concave |= any(square[limit.of] > 0 and np.isfinite(limit.least).any() for limit in limits)
    corners = np.array(standing(case, unit, period)[:2]) if curve is None else curve.power
    is_curved = any(square[name] for name in pushed_down) or units.emission_exp_scale[unit]
    chords = (CONCAVE_CHORDS if concave or curve else CHORDS) // max(len(corners) - 1, 1) if is_curved else 1

    p, lift = [corners[0]], [0]
    for low, high in itertools.pairwise(corners):
        inner, step = np.linspace(low, high, chords + 1)[1:], (high - low) / chords
        if concave:  # neighbouring tangents meet halfway, this far from a square
            p, lift = [*p, *(inner - step / 2), high], [*lift, *[step**2 / 4] * chords, 0]
        else:
            p, lift = [*p, *inner], [*lift, *[0] * chords]
    p, lift = np.array(p), np.array(lift)

    true = {name: np.polyval(term, p) for name, term in terms.items()}
    true["emission"] = true["emission"] + units.emission_exp_scale[unit] * np.exp(units.emission_exp_rate[unit] * p)
    if curve is not None:
        for name, values in (("cost", curve.cost), ("fuel", curve.heat), ("emission", curve.emission)):
            true[name] = true[name] + np.interp(p, curve.power, values)
        for name in units.pollutant_columns:
            true[name] = true[name] + pollutant_term(case, unit, name, "emission_factor") * true["fuel"]
    cost = cost_with_prices(case, unit, period, true) - min(square["cost"], 0) * lift
    sides = {name: true[name] - np.outer([max(square[name], 0), min(square[name], 0)], lift) for name in true}
    return p, cost, sides, concave or curve is not None


def add_output(lp, case, unit, period, hours):
    """An output column, and the columns that carry its cost and emission over `hours`."""
    power, cost, sides, bumpy = curve_points(case, unit, period)
    emission = sides[case.settings.objective or "emission"][1]
    shares = [lp.column(0, 1, -hours * c, hours * e) for c, e in zip(cost, emission, strict=True)]
    for index, share in enumerate(shares):
        lp.sums.append((unit, period, share, lambda name, side, index=index: hours * sides[name][side, index]))
    output = lp.column(*standing(case, unit, period)[:2])
    lp.row([(share, 1) for share in shares], 1, 1)
    lp.row([(output, -1), *zip(shares, power, strict=True)], 0, 0)
    if bumpy and len(shares) > 2 and hours:
        pieces = [lp.column(0, 1, whole=True) for _ in shares[1:]]
        lp.row([(piece, 1) for piece in pieces], 1, 1)
        for index, share in enumerate(shares):
            lp.row([(share, 1), *((piece, -1) for piece in pieces[max(index - 1, 0) : index + 1])], upper=0)
    return output


def add_unit(lp, case, unit, plan, periods):
    (path, cost, starts), units, settings = plan, case.units, case.settings
    hours, called = settings.period_hours, settings.reserve_call_probability
    lp.column(1, 1, -cost)
    was_on = units.initial_hours[unit] > 0
    known = was_on and not math.isnan(units.initial_power[unit])
    before = lp.column(units.initial_power[unit], units.initial_power[unit]) if known else None
    for period, on in enumerate(path):
        if not on:
            before = None
            continue
        power = add_output(lp, case, unit, period, hours * (1 - called))
        top = add_output(lp, case, unit, period, hours * called)
        lp.row([(top, 1), (power, -1)], lower=0)
        periods[period]["power"].append(power)
        periods[period]["reserve"] += [(top, 1), (power, -1)]
        if period in starts:
            start = lp.column(1, 1, emission=starts[period][settings.objective or "emission"])
            lp.sums.append((unit, period, start, lambda name, _, amounts=starts[period]: amounts[name]))
            lp.row([(power, 1)], upper=units.startup_limit[unit])
        if period + 1 < len(path) and not path[period + 1]:
            lp.row([(power, 1)], upper=units.shutdown_limit[unit])
        if before is not None:
            lp.row([(power, 1), (before, -1)], -hours * units.ramp_down[unit], hours * units.ramp_up[unit])
        before = power


def add_limit(lp, limit):
    for first, last, least, most in zip(limit.first, limit.last, limit.least, limit.most, strict=True):
        inside = [(column, adds) for unit, t, column, adds in lp.sums if limit.units[unit] and first <= t <= last]
        short, beyond = (lp.column(0, 0) if limit.is_hard else lp.column(0, math.inf, -limit.penalty) for _ in range(2))
        lp.row([*((column, adds(limit.of, 0)) for column, adds in inside), (short, 1)], lower=least)
        lp.row([*((column, adds(limit.of, 1)) for column, adds in inside), (beyond, -1)], upper=most)


def add_store(lp, case, store, periods):
    stores, rows, hours = case.stores, case.store_availability, case.settings.period_hours
    held = lp.column(stores.energy_initial[store], stores.energy_initial[store])
    for t, period in enumerate(periods):
        here = (rows.unit == store) & (rows.first <= t) & (t <= rows.last)
        available = 0 if 0 in rows.on[here] else min([math.inf, *rows.p_max[here]])
        most_in, most_out = min(stores.charge_max[store], available), min(stores.p_max[store], available)
        charge, discharge = lp.column(0, most_in), lp.column(0, most_out, -hours * stores.variable_cost[store])
        is_charging = lp.column(0, 1, whole=True)
        lp.row([(charge, 1), (is_charging, -most_in)], upper=0)
        lp.row([(discharge, 1), (is_charging, most_out)], upper=most_out)
        before, held = held, lp.column(stores.energy_min[store], stores.energy_max[store])
        flows = [
            (charge, hours * stores.charge_efficiency[store]),
            (discharge, -hours / stores.discharge_efficiency[store]),
        ]
        lp.row([(before, 1), *flows, (held, -1)], 0, 0)
        period["power"].append(discharge)
        period["charge"].append(charge)
    lp.row([(held, 1)], lower=stores.energy_final[store])


def dispatch_program(case, plans, cap, floor):
    lp, market, settings = Linear(), case.market, case.settings
    hours, called = settings.period_hours, settings.reserve_call_probability
    periods = [{"power": [], "reserve": [], "charge": []} for _ in market.periods]
    for unit, plan in enumerate(plans):
        add_unit(lp, case, unit, plan, periods)
    for store in range(len(case.stores)):
        add_store(lp, case, store, periods)
    total, carbon = [], []
    for t, period in enumerate(periods):
        sold = lp.column(
            market.demand[t] if settings.demand == "serve" else -math.inf, market.demand[t], hours * market.price[t]
        )
        lp.row([(sold, 1), *((charge, 1) for charge in period["charge"])], lower=0)
        bought = lp.column(0, market.buy_limit[t], -hours * market.buy_price[t])
        contract = lp.column(market.contract[t], market.contract[t], hours * market.contract_price[t])
        flows = [*((power, 1) for power in period["power"]), *((charge, -1) for charge in period["charge"])]
        lp.row([*flows, (bought, 1), (sold, -1), (contract, -1)], 0, 0)
        pay = (1 - called) * market.reserve_price[t] + called * market.price[t]
        pay = called * market.reserve_price[t] if settings.reserve_payment == "delivered" else pay
        held = lp.column(market.reserve[t] if settings.reserve == "serve" else 0, market.reserve[t], hours * pay)
        lp.row([*period["reserve"], (held, -1)], 0, 0)
        emitted = [(column, adds("emission", 1)) for _, when, column, adds in lp.sums if when == t]
        lp.row(emitted, upper=market.emission_limit[t])
        total += emitted
        if settings.allowance is not None:
            carbon.append((lp.column(0, market.carbon_sell_limit[t], market.carbon_sell_price[t]), 1))
            carbon.append((lp.column(0, market.carbon_buy_limit[t], -market.carbon_buy_price[t]), -1))
    lp.row(total, upper=math.inf if settings.emission_cap is None else settings.emission_cap)
    lp.row([(index, column[3]) for index, column in enumerate(lp.columns) if column[3]], upper=cap)
    for limit in case.side_constraints:
        add_limit(lp, limit)
    if settings.allowance is not None:
        lp.row(total + carbon, upper=settings.allowance)
    lp.row([(index, column[2]) for index, column in enumerate(lp.columns) if column[2]], lower=floor)
    return lp


def brute_force(case, profit_weight=1.0, emission_weight=0.0, cap=math.inf, floor=-math.inf, on=None):
    """The best score over all commitments, or over the one given; None when nothing is feasible."""
    choices = [
        [plan for plan in unit_paths(case, unit) if on is None or plan[0] == tuple(on[unit])]
        for unit in range(len(case.units))
    ]
    programs = (dispatch_program(case, plans, cap, floor) for plans in itertools.product(*choices))
    results = filter(None, (program.solve(profit_weight, emission_weight) for program in programs))
    return max((profit_weight * profit - emission_weight * emission for profit, emission in results), default=None)
