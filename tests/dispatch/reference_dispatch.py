"""An independent dispatch of a fixed commitment: SciPy's SLSQP on the model's equations, with explicit trades."""

import numpy as np
from scipy.optimize import minimize


def reference_value(case, on, emission_price):
    """The best `profit - emission_price x emission`, without starts, stops or carbon; None when it finds none."""
    units, market, settings = case.units, case.market, case.settings
    hours, called, size = settings.period_hours, settings.reserve_call_probability, on.size
    before = np.column_stack([units.initially_on, on[:, :-1]])
    stops_next = np.column_stack([on[:, :-1] & ~on[:, 1:], np.zeros(len(on), bool)])
    ceiling = np.minimum(units.p_max[:, None], np.where(on & ~before, units.startup_limit[:, None], np.inf))
    ceiling = np.minimum(ceiling, np.where(stops_next, units.shutdown_limit[:, None], np.inf))
    low = np.concatenate([(on * units.p_min[:, None]).ravel(), np.zeros(size + len(market))])
    high = np.concatenate([(on * ceiling).ravel(), (on * market.reserve).ravel(), market.buy_limit])

    def parts(x):
        power, reserve, bought = x[:size].reshape(on.shape), x[size : 2 * size].reshape(on.shape), x[2 * size :]
        return power, reserve, bought, power.sum(axis=0) + bought - market.contract

    def expected(curve, power, reserve):
        return hours * (on * ((1 - called) * curve(power) + called * curve(power + reserve))).sum(axis=0)

    def loss(x):
        power, reserve, bought, sold = parts(x)
        income = market.price * sold + market.contract_price * market.contract - market.buy_price * bought
        income += case.reserve_pay * reserve.sum(axis=0)
        cost = expected(units.cost, power, reserve) + emission_price * expected(units.emission, power, reserve)
        return (cost - hours * income).sum() / (1 + emission_price) / 10

    def slack(x):
        power, reserve, _, sold = parts(x)
        rise = np.diff(power, prepend=units.initial_power[:, None])
        emission = expected(units.emission, power, reserve) + units.start_emission @ (on & ~before)
        rows = [
            (units.p_max[:, None] - power - reserve)[on],
            sold - (market.demand if settings.demand == "serve" else 0),
            market.demand - sold,
            market.reserve - reserve.sum(axis=0),
            reserve.sum(axis=0) - case.least_reserve,
            market.emission_limit - emission,
            (hours * units.ramp_up[:, None] - rise)[on & before],
            (hours * units.ramp_down[:, None] + rise)[on & before],
        ]
        rows = np.concatenate(rows)
        return rows[np.isfinite(rows)] + 1e-9

    best = minimize(
        loss,
        (low + high) / 2,
        method="SLSQP",
        bounds=list(zip(low, high, strict=True)),
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-10, "maxiter": 300},
    )
    return -best.fun * (1 + emission_price) * 10 if slack(best.x).min() > -1e-6 else None
