"""The peer in the speed benchmark: an epsilon-constraint sweep by PyPSA and HiGHS on the same model.

    python -m experiments.speed_peer CASE POINTS GAP SECONDS PROFIT_RANGE LEAST_EMISSION

It is set up as a careful user would. The model is built once and only the cap changes; it goes to HiGHS in memory;
HiGHS keeps its defaults and both cores; the gap is the same share of the profit range as ours, which it is given
along with the least emission. HiGHS has no
mixed-integer quadratic solver, so curves get perspective tangents. The last line printed is a JSON object.
"""

import json
import logging
import sys
import time
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

import moo
from moo.instance.compile import instance_for
from moo.instance.prices import OWN
from moo.instance.switching import COLD, HOT

TANGENTS = 16
FEASIBLE = 2  # HiGHS's status of a solution


def network_of(case: moo.Case) -> pypsa.Network:
    units, switching, market = case.units, instance_for(case, "exact").switching, case.market
    fuel, carbon = case.fuel_prices.values[case.fuel_prices.row], market.carbon_price

    def by_period(values) -> pd.DataFrame:
        return pd.DataFrame(np.broadcast_to(values, case.shape).T, columns=list(units.names))

    network = pypsa.Network()
    network.set_snapshots(range(len(market)))
    network.add("Bus", "company")
    history = np.minimum(np.abs(units.initial_hours), 10_000).astype(int)
    network.add(
        "Generator",
        list(units.names),
        bus="company",
        committable=True,
        p_nom=units.p_max,
        p_min_pu=by_period(case.limits.p_min / units.p_max[:, None]),
        p_max_pu=by_period(case.limits.p_max / units.p_max[:, None]),
        marginal_cost=by_period(
            units.cost_linear[:, None] + fuel * units.heat_linear[:, None] + carbon * units.emission_linear[:, None]
        ),
        stand_by_cost=units.cost_fixed,
        start_up_cost=switching.starts[:, HOT, OWN],
        shut_down_cost=switching.shutdown_cost,
        min_up_time=switching.min_up,
        min_down_time=switching.min_down,
        up_time_before=history * switching.initially_on,
        down_time_before=history * ~switching.initially_on,
    )
    capacity = units.p_max.sum()
    network.add(
        "Generator",
        "market",
        bus="company",
        p_nom=capacity,
        p_min_pu=pd.Series(-np.minimum(case.most_generation / capacity, 1)),
        p_max_pu=pd.Series(-np.maximum(case.least_generation / capacity, 0)),
        marginal_cost=pd.Series(market.price),
    )
    return network


def curves_of(units) -> list:
    """Each unit's piecewise curve. One without, such as wind, is linear, and its cost is in the network already."""
    points = max(len(curve.power) for curve in units.curves if curve is not None)
    curves = list(units.curves)
    for unit in (unit for unit, curve in enumerate(curves) if curve is None):
        assert not units.cost_quadratic[unit] and not units.emission_quadratic[unit]
        power = np.linspace(units.p_min[unit], units.p_max[unit], points)
        emission = units.emission_fixed[unit] + units.emission_linear[unit] * power
        curves[unit] = SimpleNamespace(power=power, cost=0 * power, emission=emission)
    return curves


def add_what_pypsa_lacks(case: moo.Case, model):
    """Extend PyPSA's model, and return the total emission."""
    units, switching, names = case.units, instance_for(case, "exact").switching, list(case.units.names)
    power, on = model["Generator-p"].sel(name=names), model["Generator-status"]
    start, stop = model["Generator-start_up"], model["Generator-shut_down"]

    def by_unit(values) -> xr.DataArray:
        return xr.DataArray(np.array(values, dtype=float), {"name": names})

    def new_variable(name: str):
        return model.add_variables(0, coords=on.coords, name=name)

    if all(curve is None for curve in units.curves):
        cost = 0 * on
        emission = by_unit(units.emission_fixed) * on + by_unit(units.emission_linear) * power
        if units.cost_quadratic.any() or units.emission_quadratic.any():  # linear curves need no tangents
            square = new_variable("square")
            for at in np.linspace(units.p_min, units.p_max, TANGENTS):
                model.add_constraints(square - by_unit(2 * at) * power + by_unit(at**2) * on >= 0)
            cost = by_unit(units.cost_quadratic) * square
            emission += by_unit(units.emission_quadratic) * square
    else:
        cost, emission = 1 * new_variable("cost"), 1 * new_variable("emission")
        curves = curves_of(units)
        outputs = np.array([curve.power for curve in curves])
        for total, quantity in ((cost, "cost"), (emission, "emission")):
            values = np.array([getattr(curve, quantity) for curve in curves])
            for slope, output, value in zip((np.diff(values) / np.diff(outputs)).T, outputs.T, values.T, strict=False):
                model.add_constraints(total - by_unit(slope) * power - by_unit(value - slope * output) * on >= 0)
    periods, instance = xr.DataArray(on.coords["snapshot"]), instance_for(case, "exact")
    if np.ptp(switching.starts[:, :, OWN], axis=1).any():
        # PyPSA only bounds starts and stops from below, so a made-up stop could pass a cold start off as hot.
        model.add_constraints(
            on - on.shift(snapshot=1).fillna(0) - start + stop == (periods == 0) * by_unit(switching.initially_on)
        )
    for tier in range(COLD):
        dearer, within = np.maximum(np.diff(switching.starts[:, :, OWN])[:, tier], 0), switching.tier_max_off[:, tier]
        if dearer.any():
            colder = new_variable(f"colder-{tier}")
            recent = sum(
                by_unit(lag <= within) * stop.shift(snapshot=lag).fillna(0) for lag in range(1, within.max() + 1)
            )
            model.add_constraints(
                colder - start + recent >= -(periods <= by_unit(switching.tier_ends[:, tier])).astype(float)
            )
            cost += by_unit(dearer) * colder
    if not instance.switching.may.all():
        model.add_constraints(on <= xr.DataArray(switching.may * 1.0, {"name": names, "snapshot": periods.values}))
    if instance.has_ramps:
        rise, was_on, p_max = (
            power - power.shift(snapshot=1).fillna(0),
            on.shift(snapshot=1).fillna(0),
            by_unit(units.p_max),
        )
        model.add_constraints(rise + (p_max - by_unit(units.ramp_up)) * was_on <= p_max)
        model.add_constraints(-rise + (p_max - by_unit(units.ramp_down)) * on <= p_max)
    if case.least_reserve.any():
        spare = (by_unit(units.p_max) * on - power).sum("name")
        model.add_constraints(spare >= xr.DataArray(case.least_reserve, {"snapshot": periods.values}))
    emitted = (emission + by_unit(units.start_emission) * start).sum("name")
    if instance.has_period_limits:
        model.add_constraints(emitted <= xr.DataArray(case.market.emission_limit, {"snapshot": periods.values}))
    model.add_objective(model.objective.expression + cost.sum(), overwrite=True)
    return emitted.sum()


def schedule_of(case: moo.Case, model) -> moo.Schedule | None:
    """Return the solver's schedule, if it has found one."""
    if model.solver_model.getInfo().primal_solution_status != FEASIBLE:
        return None
    solved = (model[f"Generator-{name}"].solution.sel(name=list(case.units.names)) for name in ("status", "p"))
    running, output = (values.transpose("name", "snapshot").to_numpy() for values in solved)
    output = np.clip(output, case.units.p_min[:, None], case.units.p_max[:, None]) * (running > 0.5)
    spare = case.units.p_max[:, None] * (running > 0.5) - output
    reserve = spare * case.least_reserve / np.maximum(spare.sum(axis=0), 1e-9)
    return moo.Schedule.from_arrays(case, running > 0.5, output, reserve)


def sweep(case: moo.Case, points: int, gap: float, seconds: float, profit_range: float, least_emission: float) -> dict:
    deadline = time.monotonic() + seconds
    model = network_of(case).optimize.create_model(include_objective_constant=False)
    emission = add_what_pypsa_lacks(case, model)
    cap = model.add_constraints(emission <= 1e12, name="cap")
    results, gaps, limits = [], [], {"mip_rel_gap": 0.0, "mip_abs_gap": gap * profit_range}
    best_profit = {"profit": None}
    for point in range(points):
        if point:
            cap.rhs = results[0].emission + (least_emission - results[0].emission) * point / (points - 1)
        left = deadline - time.monotonic()
        ended = left > 0 and model.solve("highs", io_api="direct", output_flag=False, time_limit=left, **limits)[1]
        schedule = schedule_of(case, model) if ended else None
        checked = None if schedule is None else moo.check(case, schedule)
        if checked is not None and not point:
            best_profit = {"profit": checked.profit, "feasible": checked.feasible, "ended": time.monotonic()}
        if ended != "optimal":
            break
        results.append(checked)
        bound = (
            case.market.contract @ (case.market.contract_price - case.market.price)
            - model.solver_model.getInfo().mip_dual_bound
        )
        gaps.append((bound - results[-1].profit) / profit_range)
    return {
        "points": len(results),
        "gap": max(gaps, default=None),
        "best_profit": best_profit,
        "feasible": sum(result.feasible for result in results),
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print(json.dumps(sweep(moo.load_case(sys.argv[1]), int(sys.argv[2]), *map(float, sys.argv[3:]))))
