"""The rows of the stores. For one store in period t, c is its charge, d its discharge, and e its level afterwards."""

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.milp.program import Program, Term, earlier
from moo.exact.tolerances import HAIR
from moo.instance.instance import Instance
from moo.instance.market import LOW_PRICE


class StoreRows:
    """The stores' columns and rows. `supply` holds their terms in each period's power balance.

    A store never charges and discharges at once. Where doing both could pay, a binary variable chooses the direction.
    Elsewhere the program may do both, and `power` gives the one flow that has the same effect on the level.

    With `near`, the stores' power in some schedule, the program stays linear. If its solution does both where that
    matters, `refine` holds the stores to that schedule's directions.
    """

    def __init__(self, program: Program, instance: Instance, near: Floats | None) -> None:
        self._program = program
        self._stores = stores = instance.stores
        self._near = near
        self.supply: list[Term] = []
        self.choices = 0  # the number of binary variables
        if not stores.number:
            return
        hours, shape = instance.hours, stores.most_charge.shape
        self._charge = charge = program.columns(shape, stores.most_charge)
        self._discharge = discharge = program.columns(
            shape, stores.most_discharge, profit=-hours * stores.variable_cost[:, None]
        )
        least_level = np.repeat(stores.least_level[:, None], shape[1], axis=1)
        least_level[:, -1] = stores.final_level
        self._level = level = program.columns(shape, stores.most_level[:, None], lower=least_level)
        # Energy balance:  e[t] = e[t-1] + h (charge_efficiency c[t] - d[t] / discharge_efficiency)
        stored = (-hours * stores.charge_efficiency[:, None], charge)
        drawn = (hours / stores.discharge_efficiency[:, None], discharge)
        program.rows((1, level), (-1, earlier(level, 1)), stored, drawn, lower=0, upper=0)

        self._one_way = one_way = _doing_both_may_pay(instance)
        self.choices = int(one_way.sum()) if near is None else 0
        charging = program.columns(shape, one_way, integer=one_way & (near is None))
        # One direction:  c <= C_max m  and  d <= D_max (1 - m),  where m is 1 while the store charges
        program.rows((1, charge), (-stores.most_charge, charging), upper=0, where=one_way)
        program.rows((1, discharge), (stores.most_discharge, charging), upper=stores.most_discharge, where=one_way)

        self.supply = [(1, flow) for flow in discharge] + [(-1, flow) for flow in charge]
        if np.isfinite(stores.spot_price).all():
            from_spot = program.columns(shape[1:], stores.most_charge.sum(axis=0), profit=-hours * stores.spot_price)
            # The spot market supplies nothing but the stores:  from_spot <= sum of c
            program.rows((1, from_spot), *((-1, flow) for flow in charge), upper=0)
            self.supply.append((1, from_spot))

    def power(self, values: Floats) -> Floats | None:
        """Return each store's power, negative while it charges; None without stores."""
        if not self._stores.number:
            return None
        power = self._stores.power_between(values[self._level])
        return np.where(np.abs(power) > HAIR, power, 0.0)

    def refine(self, values: Floats) -> int:
        """In a linear program that does both, fix every direction that matters. Return at how many places."""
        power = self.power(values)
        if self._near is None or power is None:
            return 0
        does_both = np.minimum(values[self._charge], values[self._discharge]) > HAIR
        if not (does_both & self._one_way).any():
            return 0
        is_charging = np.where(self._near != 0, self._near, power) < 0
        self._program.rows((1, np.where(is_charging, self._discharge, self._charge)), upper=0, where=self._one_way)
        self._near = None
        return int(self._one_way.sum())


def _doing_both_may_pay(instance: Instance) -> Flags:
    """Return (stores, periods): where charging and discharging at once could gain anything.

    It burns power in the losses, which pays at a negative price or in a full market. And it passes power from the spot
    market on to a contract.
    """
    stores, case = instance.stores, instance.case
    most_output = instance.capacity + stores.most_discharge.sum(axis=0)
    market_can_fill = instance.mw * most_output > case.most_generation
    burning_pays = market_can_fill | (instance.market[:, LOW_PRICE] < 0) | (stores.spot_price < 0)
    has_losses = stores.charge_efficiency * stores.discharge_efficiency < 1
    passing_on_pays = (case.market.contract > 0) & np.isfinite(stores.spot_price)
    can_do_both = (stores.most_charge > 0) & (stores.most_discharge > 0)
    return np.asarray(can_do_both & ((has_losses[:, None] & burning_pays) | passing_on_pays))
