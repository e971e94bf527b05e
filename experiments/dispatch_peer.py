"""The peers of `experiments.dispatch`, each run as its own process. The last line printed is the result, as JSON.

    python -m experiments.dispatch_peer solve CASE OBJECTIVE SECONDS
    python -m experiments.dispatch_peer front CASE POINTS SECONDS
    python -m experiments.dispatch_peer stock CASE SEED

SCIP gets the true curves. Each output is a whole number of arches plus an angle within one, so that the ripple is
concave, and least emission is solved without it. Its values are its own, within its tolerances, and are not checked.
"""

import json
import math
import sys
import time

import numpy as np

import moo


def scip_model(case, with_ripple):
    """The model, and its variables for total cost and total emission."""
    import pyscipopt as scip

    units, (count, periods), model = case.units, case.shape, scip.Model()
    model.hideOutput()
    power = [[model.addVar(lb=units.p_min[i], ub=units.p_max[i]) for _ in range(periods)] for i in range(count)]
    costs, emissions = [], []
    for i, t in np.ndindex(count, periods):
        p, cost, emission = power[i][t], model.addVar(lb=None), model.addVar(lb=None)
        model.addCons(cost >= units.cost_fixed[i] + units.cost_linear[i] * p + units.cost_quadratic[i] * p * p)
        curve = units.emission_fixed[i] + units.emission_linear[i] * p + units.emission_quadratic[i] * p * p
        if units.emission_exp_scale[i]:
            curve += units.emission_exp_scale[i] * scip.exp(units.emission_exp_rate[i] * p)
        model.addCons(emission >= curve)
        costs.append(cost)
        emissions.append(emission)
        if with_ripple and units.valve_amplitude[i]:
            arches, angle, ripple = model.addVar(vtype="I"), model.addVar(ub=math.pi), model.addVar()
            model.addCons(units.valve_frequency[i] * (p - units.p_min[i]) == math.pi * arches + angle)
            model.addCons(ripple >= units.valve_amplitude[i] * scip.sin(angle))
            costs.append(ripple)
        for low, high in case.zones[i]:
            above = model.addVar(vtype="B")
            model.addCons(p <= low + (units.p_max[i] - low) * above)
            model.addCons(p >= units.p_min[i] + (high - units.p_min[i]) * above)
        if np.isfinite(units.ramp_up[i]) and (t or np.isfinite(units.initial_power[i])):
            before = power[i][t - 1] if t else units.initial_power[i]
            model.addCons(p - before <= units.ramp_up[i])
            model.addCons(p - before >= -units.ramp_down[i])
    for t in range(periods):
        delivered = scip.quicksum(row[t] for row in power)
        if case.losses is not None:
            quadratic, linear, constant = case.losses
            delivered -= scip.quicksum(quadratic[i, j] * power[i][t] * power[j][t] for i, j in np.argwhere(quadratic))
            delivered -= scip.quicksum(linear[i] * power[i][t] for i in range(count)) + constant
        model.addCons(delivered == case.market.demand[t])
    return model, scip.quicksum(costs), scip.quicksum(emissions)


def scip_solve(case, objective, seconds, cap=None, absolute_gap=None):
    model, cost, emission = scip_model(case, with_ripple=objective == "cost")
    model.setObjective(cost if objective == "cost" else emission)
    if cap is not None:
        model.addCons(emission <= cap)
    model.setParam("timing/clocktype", 1)  # CPU seconds, as the tables report
    model.setParam("limits/time", seconds)
    model.setParam(*(("limits/gap", 1e-6) if absolute_gap is None else ("limits/absgap", absolute_gap)))
    model.optimize()
    if not model.getNSols():
        return {"value": None, "bound": model.getDualbound()}
    outputs = np.array([model.getVal(variable) for variable in sorted(model.getVars(), key=lambda one: one.getIndex())])
    power = outputs[: math.prod(case.shape)].reshape(case.shape)
    totals = {"cost": case.units.cost(power).sum(), "emission": case.units.emission(power).sum()}
    return {"value": totals[objective], "bound": model.getDualbound(), **totals}


def scip_front(case, points, seconds):
    """The two ends, then evenly spaced caps. Each solve may take four even shares of the time that is left."""
    end = time.process_time() + seconds

    def share(solves_left):
        return max(end - time.process_time(), 0.01) * min(4 / solves_left, 1)

    cheapest, cleanest = scip_solve(case, "cost", share(20)), scip_solve(case, "emission", share(20))
    if cheapest["value"] is None or cleanest["value"] is None:
        return {"points": [], "gap": None}
    # A search for least cost that is stopped early may end dearer than the clean end; its bound then gives the range.
    scale = cleanest["cost"] - (cheapest["cost"] if cheapest["cost"] < cleanest["cost"] else cheapest["bound"])
    found = [cheapest]
    for index, cap in enumerate(np.linspace(cheapest["emission"], cleanest["emission"], points)[1:-1]):
        found.append(scip_solve(case, "cost", share(points - 2 - index), cap, 1e-3 * scale))
    found = [one for one in found if one["value"] is not None]
    return {
        "points": [(one["cost"], one["emission"]) for one in (*found, cleanest)],
        "gap": max(one["value"] - one["bound"] for one in found) / scale,
    }


def stock_nsga2(case, seed):
    """pymoo's NSGA-II as it comes, 100 individuals for 200 generations, on moo's problem and so with its repair."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    return {"points": minimize(moo.DispatchProblem(case), NSGA2(pop_size=100), ("n_gen", 200), seed=seed).F.tolist()}


def main():
    kind, case, *rest = sys.argv[1:]
    if kind == "solve":
        result = scip_solve(moo.load_case(case), rest[0], float(rest[1]))
    elif kind == "front":
        result = scip_front(moo.load_case(case), int(rest[0]), float(rest[1]))
    else:
        result = stock_nsga2(moo.load_case(case), int(rest[0]))
    print(json.dumps(result))


if __name__ == "__main__":
    main()
