"""Every rule of the model, tested on a schedule. It sees only the case and the schedule."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Flags
from moo.case import Case
from moo.case.case import require_case
from moo.case.side_constraints import LIMIT, SideConstraint
from moo.errors import InputError
from moo.features import ZONES
from moo.schedule.accounts import Accounts, accounts_of, delivered
from moo.schedule.limit_use import LimitUse
from moo.schedule.schedule import Schedule
from moo.schedule.store_use import StoreUse
from moo.schedule.switches import ROUNDING, switches_of

RULES = {
    "p_min": "power is {} MW below p_min",
    "p_max": "power plus reserve is {} MW above p_max",
    "off": "{} MW of power or reserve while off",
    "negative_reserve": "reserve is {} MW below zero",
    "must_run": "off for {} h although it must run",
    "outage": "on for {} h although it is out of service",
    "max_starts": "starts {} times more than its max_starts",
    "max_hours": "runs {} h longer than its max_hours",
    "zone": "power is {} MW inside a prohibited zone",
    "min_up": "stops {} h before its minimum up time is over",
    "min_down": "starts {} h before its minimum down time is over",
    "ramp_up": "rises {} MW more than its ramp allows",
    "ramp_down": "falls {} MW more than its ramp allows",
    "startup_limit": "starts {} MW above its start-up limit",
    "shutdown_limit": "stops from {} MW above its shut-down limit",
    "charge_max": "charges {} MW more than it can",
    "energy_min": "holds {} MWh less than its energy_min",
    "energy_max": "holds {} MWh more than its energy_max",
    "energy_final": "ends {} MWh below its energy_final",
    "demand": "output misses the demand by {} MW",
    "balance": "output less losses misses the demand by {} MW",
    "contract": "the contract is {} MW short",
    "reserve": "reserve misses the market's by {} MW",
    "emission_limit": "emission is {} above the period's limit",
    "emission_cap": "total emission is {} above the cap",
    "allowance": "total emission is {} above the allowances held and for sale",
    LIMIT: "a sum is {} beyond its limit",
}


def tolerance(limit: Any) -> Any:
    """How far a quantity may pass its limit: room for rounding, far below any meter's precision."""
    return 1e-6 + 1e-7 * np.abs(limit)


@dataclass(frozen=True)
class Violation:
    """One broken rule, at one place.

    Attributes
    ----------
    rule : str
        Such as `p_max`, `min_up`, `outage` or `demand`.
    unit : str or None
        A unit or a store; None for a rule on the whole fleet.
    period : str or None
        The period's label; None for a rule on the whole horizon. For a row of limits.csv, its window's first period.
    amount : float
        By how much it is broken: in MW, MWh, hours, starts, or the unit of what a limit sums, as `message` says.
    message : str

    Examples
    --------
    >>> import moo
    >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [20]})
    >>> print(*moo.check(case, {"period": [1], "unit": ["A"], "power": [4]}).violations)
    p_min, unit A, period 1: power is 6 MW below p_min
    """

    rule: str
    unit: str | None
    period: str | None
    amount: float
    message: str

    def __str__(self) -> str:
        place = [f"{kind} {label}" for kind, label in (("unit", self.unit), ("period", self.period)) if label]
        return f"{', '.join([self.rule, *place])}: {self.message}"


@dataclass(frozen=True)
class CheckResult:
    """What `moo.check` found. A schedule is priced whether it is feasible or not.

    Attributes
    ----------
    feasible : bool
    profit : float
        In the case's currency.
    emission : float
        In the case's emission unit.
    violations : tuple of Violation
    accounts : Accounts

    Examples
    --------
    >>> import moo
    >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [20]})
    >>> result = moo.check(case, {"period": [1], "unit": ["A"], "power": [60]})
    >>> result.feasible, result.profit, result.violations[0].rule
    (False, 1200.0, 'p_max')
    """

    feasible: bool
    profit: float
    emission: float
    violations: tuple[Violation, ...]
    accounts: Accounts = field(repr=False)

    def _repr_html_(self) -> str:
        from moo.tables.summaries import check_html

        return check_html(self)


def check(case: Case, schedule: Any, *, tolerance: float = 0.0) -> CheckResult:
    """Test a schedule against every rule of a case, and price it.

    Parameters
    ----------
    case : Case
    schedule : Schedule or DataFrame
        A DataFrame has the columns `period, unit, on, power[, reserve]`.
    tolerance : float
        MW by which a limit on power, or the balance, may be missed, as in a table that was rounded for print.
        A store's energy may be off by what such an error in every period so far could add up to.

    Examples
    --------
    >>> import moo
    >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [20]})
    >>> rounded = {"period": [1], "unit": ["A"], "power": [50.01]}
    >>> moo.check(case, rounded).feasible, moo.check(case, rounded, tolerance=0.05).feasible
    (False, True)
    """
    require_case(case, "check")
    if not (isinstance(tolerance, int | float | np.number) and 0 <= tolerance < math.inf):
        raise InputError(f"the tolerance is a number of MW, 0 or more, not {tolerance}")
    if not isinstance(schedule, Schedule):
        if not hasattr(schedule, "keys"):
            raise InputError("check takes a Schedule or a DataFrame; read a file with moo.load_schedule")
        schedule = Schedule.from_frame(case, schedule)
    elif (schedule.units, schedule.stores, schedule.on.shape) != (case.units.names, case.stores.names, case.shape):
        schedule = Schedule.from_frame(case, schedule.to_frame())
    accounts, rules = accounts_of(case, schedule), _Rules(case, schedule, float(tolerance))
    violations = (
        *rules.output(),
        *rules.zones(),
        *rules.switches(),
        *rules.ramps(),
        *rules.stores(accounts.store_use),
        *rules.balance(accounts.store_use),
        *rules.reserve(),
        *rules.side_constraints(accounts),
    )
    return CheckResult(not violations, accounts.profit, accounts.emission, violations, accounts)


class _Rules(NamedTuple):
    case: Case
    schedule: Schedule
    slack: float  # allowed beyond `tolerance`

    def output(self) -> Iterator[Violation]:
        case, units = self.case, self.case.units
        on, power, reserve = self.schedule.on, self.schedule.power, self.schedule.reserve
        p_min, p_max, must_run, running = units.p_min[:, None], units.p_max[:, None], units.must_run[:, None], on
        if len(case.availability.unit):
            p_min, p_max, outage, must_run = case.limits
            running = on & ~outage
            yield from self._hours_where("outage", on & outage)
        yield from self._above("p_min", -power, -p_min, running)
        top, size = power, np.abs(power)
        if reserve.any():
            top, size = power + np.maximum(reserve, 0), size + np.abs(reserve)
            yield from self._above("negative_reserve", -reserve, 0, on)
        yield from self._above("p_max", top, p_max, running)
        yield from self._above("off", size, 0, ~on)
        yield from self._hours_where("must_run", must_run & ~on)
        for unit in np.flatnonzero(np.isfinite(units.max_hours)):
            hours = on[unit].sum() * case.settings.period_hours
            if hours > units.max_hours[unit] * (1 + ROUNDING):
                yield self._violation("max_hours", unit, None, hours - units.max_hours[unit])

    def zones(self) -> Iterator[Violation]:
        for unit, zones in enumerate(self.case.zones if ZONES in self.case.features else ()):
            power = self.schedule.power[unit]
            for low, high in zones:
                depth = np.minimum(power - low, high - power)
                text = f"power is {{}} MW inside the prohibited zone from {low:g} to {high:g} MW"
                for period in np.flatnonzero(self.schedule.on[unit] & (depth > tolerance(power) + self.slack)):
                    yield self._violation("zone", unit, period, depth[period], text)

    def switches(self) -> Iterator[Violation]:
        units, output, switches = self.case.units, self.schedule.power, switches_of(self.case, self.schedule.on)
        unit, period, is_start = switches.unit, switches.period, switches.is_start
        for rule, applies in (("min_up", ~is_start), ("min_down", is_start)):
            hours = getattr(units, rule)
            for at in np.flatnonzero(applies & switches.short_of(hours)):
                yield self._violation(rule, unit[at], period[at], hours[unit[at]] - switches.hours_before[at])
        extra_starts = np.bincount(unit[is_start], minlength=len(units)) - units.max_starts
        for over in np.flatnonzero(extra_starts > 0):
            yield self._violation("max_starts", over, None, extra_starts[over])

        before_stop = np.where(period > 0, output[unit, period - 1], units.initial_power[unit])
        power = np.where(is_start, output[unit, period], before_stop)
        limit = np.where(is_start, units.startup_limit[unit], units.shutdown_limit[unit])
        for at in np.flatnonzero(power > limit + tolerance(limit) + self.slack):
            rule, when = ("startup_limit", period[at]) if is_start[at] else ("shutdown_limit", max(period[at] - 1, 0))
            yield self._violation(rule, unit[at], when, power[at] - limit[at])

    def ramps(self) -> Iterator[Violation]:
        units, hours, on = self.case.units, self.case.settings.period_hours, self.schedule.on
        if np.isinf(units.ramp_up).all() and np.isinf(units.ramp_down).all():
            return
        stays_on = on & np.column_stack([units.initially_on, on[:, :-1]])
        power = self.schedule.power
        rise = np.empty(power.shape)
        rise[:, 0] = power[:, 0] - units.initial_power
        np.subtract(power[:, 1:], power[:, :-1], out=rise[:, 1:])
        yield from self._above("ramp_up", rise, hours * units.ramp_up[:, None], stays_on)
        yield from self._above("ramp_down", -rise, hours * units.ramp_down[:, None], stays_on)

    def stores(self, use: StoreUse) -> Iterator[Violation]:
        """A store has one power in each period, so it cannot charge and discharge at once."""
        case, stores, held = self.case, self.case.stores, use.energy_held
        if not stores:
            return
        most_charge, most_discharge = case.store_limits
        # Energy is a running sum. Its rounding grows with the most that was held, and the slack with every period.
        fullest = np.maximum.accumulate(np.maximum(held, stores.energy_initial[:, None]), axis=1)
        hours_so_far = case.settings.period_hours * np.arange(1, len(case.market) + 1)
        energy_room = tolerance(fullest) + self.slack * hours_so_far / stores.discharge_efficiency[:, None]
        short_at_end = np.zeros(held.shape)
        short_at_end[:, -1] = np.where(stores.energy_final > stores.energy_min, stores.energy_final - held[:, -1], 0)
        for rule, excess, room in (
            ("p_max", use.discharge - most_discharge, tolerance(most_discharge) + self.slack),
            ("charge_max", use.charge - most_charge, tolerance(most_charge) + self.slack),
            ("energy_min", stores.energy_min[:, None] - held, energy_room),
            ("energy_max", held - stores.energy_max[:, None], energy_room),
            ("energy_final", short_at_end, energy_room),
        ):
            text = "discharges {} MW more than it can" if rule == "p_max" else ""
            for store, period in np.argwhere(excess > room):
                yield self._violation(rule, len(case.units) + store, period, excess[store, period], text)

    def balance(self, use: StoreUse) -> Iterator[Violation]:
        case, market = self.case, self.case.market
        supplied = delivered(case, self.schedule.power) + use.discharge.sum(axis=0)
        output = supplied - use.charge.sum(axis=0)
        rule, what = ("demand", "output") if case.losses is None else ("balance", "output less losses")
        yield from self._above(rule, output, case.most_generation, text=f"{what} is {{}} MW above the demand")
        least = market.contract - market.buy_limit  # a store's charge can come from the spot market, and this cannot
        yield from self._above("contract", -supplied, -least, market.contract > 0)
        if case.settings.demand == "serve":
            yield from self._above(rule, -output, -case.least_generation, text=f"{what} is {{}} MW short of demand")
        elif case.losses is not None:
            yield from self._above(rule, -supplied, -least, market.contract == 0, "output is {} MW short of the losses")

    def reserve(self) -> Iterator[Violation]:
        held, wanted = self.schedule.reserve.sum(axis=0), self.case.market.reserve
        yield from self._above("reserve", held, wanted, text="reserve is {} MW above what the market takes")
        if self.case.settings.reserve == "serve":
            yield from self._above("reserve", -held, -wanted, text="reserve is {} MW short")

    def side_constraints(self, accounts: Accounts) -> Iterator[Violation]:
        """The rules on emission, and the hard rows of limits.csv. They are not in MW, so they get no `slack`."""
        for limit in (*self.case.emission_rules, *self.case.side_constraints):
            if not limit.is_hard:
                continue
            use = LimitUse.of(limit, accounts.amounts_of(limit.of))
            for window in np.flatnonzero(use.excess > tolerance(limit.most)):
                yield self._missed(limit, window, use.excess[window], "above its max", limit.most[window])
            for window in np.flatnonzero(use.shortfall > tolerance(limit.least)):
                yield self._missed(limit, window, use.shortfall[window], "below its min", limit.least[window])

    def _missed(self, limit: SideConstraint, window: Any, amount: float, side: str, bound: float) -> Violation:
        first, last = limit.first[window], limit.last[window]
        if limit.rule != LIMIT:
            return self._violation(limit.rule, None, first if limit.rule == "emission_limit" else None, amount)
        periods, quantity = self.case.market.periods, self.case.quantities[limit.of]
        when = "in that period" if first == last else f"from there to period {periods[last]}"
        missed = f"{amount:.6g} {quantity.unit}".strip()
        message = f"'{limit.name}', the sum of {quantity.title} {when}, is {missed} {side} of {bound:,.10g}"
        return Violation(LIMIT, None, periods[first], float(amount), message)

    def _violation(self, rule: str, unit: Any, period: Any, amount: float, text: str = "") -> Violation:
        return Violation(
            rule,
            None if unit is None else self.case.unit_and_store_names[unit],
            None if period is None else self.case.market.periods[period],
            float(amount),
            (text or RULES[rule]).format(f"{amount:.6g}"),
        )

    def _above(self, rule: str, value: Any, limit: Any, where: Any = True, text: str = "") -> Iterator[Violation]:
        """Where `value` passes `limit`; arrays are shaped (units, periods), (periods,) or ()."""
        broken = np.asarray((value > limit + (tolerance(limit) + self.slack)) & where)
        if broken.any():
            excess = np.asarray(value - limit)
            for place in np.argwhere(broken):
                unit, period = (None, None, *place)[-2:]
                yield self._violation(rule, unit, period, excess[tuple(place)], text)

    def _hours_where(self, rule: str, broken: Flags) -> Iterator[Violation]:
        for unit, period in np.argwhere(broken) if broken.any() else ():
            yield self._violation(rule, unit, period, self.case.settings.period_hours)
