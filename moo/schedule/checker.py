"""Every rule of the model, tested on a schedule. It sees only the case and the schedule."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InputError
from moo.schedule.accounts import Accounts, accounts_of
from moo.schedule.schedule import Schedule
from moo.schedule.switches import switches_of

RULES = {
    "p_min": "power is {} MW below p_min",
    "p_max": "power plus reserve is {} MW above p_max",
    "off": "{} MW of power or reserve while off",
    "negative_reserve": "reserve is {} MW below zero",
    "must_run": "off for {} h although it must run",
    "min_up": "stops {} h before its minimum up time is over",
    "min_down": "starts {} h before its minimum down time is over",
    "ramp_up": "rises {} MW more than its ramp allows",
    "ramp_down": "falls {} MW more than its ramp allows",
    "startup_limit": "starts {} MW above its start-up limit",
    "shutdown_limit": "stops from {} MW above its shut-down limit",
    "demand": "output misses the demand by {} MW",
    "contract": "the contract is {} MW short",
    "reserve": "reserve misses the market's by {} MW",
    "emission_limit": "emission is {} above the period's limit",
    "emission_cap": "total emission is {} above the cap",
    "allowance": "total emission is {} above the allowances held and for sale",
}


def tolerance(limit: Any) -> Any:
    """How far a quantity may pass its limit: room for rounding, far below any meter's precision."""
    return 1e-6 + 1e-7 * np.abs(limit)


@dataclass(frozen=True)
class Violation:
    """`unit` is None for a rule on the whole fleet, `period` for a rule on the whole horizon."""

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
    feasible: bool
    profit: float
    emission: float
    violations: tuple[Violation, ...]
    accounts: Accounts = field(repr=False)


def check(case: Case, schedule: Any) -> CheckResult:
    """Test and price a Schedule, or a DataFrame with the columns `period, unit, on, power[, reserve]`."""
    if not isinstance(schedule, Schedule):
        if not hasattr(schedule, "keys"):
            raise InputError("check takes a Schedule or a DataFrame; read a file with moo.load_schedule")
        schedule = Schedule.from_frame(case, schedule)
    elif schedule.units != case.units.names or schedule.on.shape != case.shape:
        schedule = Schedule.from_frame(case, schedule.to_frame())
    accounts = accounts_of(case, schedule)
    violations = (
        *_output_rules(case, schedule),
        *_switch_rules(case, schedule),
        *_ramp_rules(case, schedule),
        *_market_rules(case, schedule),
        *_emission_rules(case, accounts),
    )
    return CheckResult(not violations, accounts.profit, accounts.emission, violations, accounts)


def _violation(case: Case, rule: str, unit: Any, period: Any, amount: float, text: str = "") -> Violation:
    return Violation(
        rule,
        None if unit is None else case.units.names[unit],
        None if period is None else case.market.periods[period],
        float(amount),
        (text or RULES[rule]).format(f"{amount:.6g}"),
    )


def _above(case: Case, rule: str, value: Any, limit: Any, where: Any = True, text: str = "") -> Iterator[Violation]:
    """Where `value` passes `limit`; arrays are shaped (units, periods), (periods,) or ()."""
    broken = np.asarray((value > limit + tolerance(limit)) & where)
    if broken.any():
        excess = np.asarray(value - limit)
        for place in np.argwhere(broken):
            unit, period = (None, None, *place)[-2:]
            yield _violation(case, rule, unit, period, excess[tuple(place)], text)


def _output_rules(case: Case, schedule: Schedule) -> Iterator[Violation]:
    units, on, power, reserve = case.units, schedule.on, schedule.power, schedule.reserve
    yield from _above(case, "p_min", -power, -units.p_min[:, None], on)
    top, size = power, np.abs(power)
    if reserve.any():
        top, size = power + np.maximum(reserve, 0), size + np.abs(reserve)
        yield from _above(case, "negative_reserve", -reserve, 0, on)
    yield from _above(case, "p_max", top, units.p_max[:, None], on)
    yield from _above(case, "off", size, 0, ~on)
    for unit, period in np.argwhere(units.must_run[:, None] & ~on):
        yield _violation(case, "must_run", unit, period, case.settings.period_hours)


def _switch_rules(case: Case, schedule: Schedule) -> Iterator[Violation]:
    units, switches = case.units, switches_of(case, schedule.on)
    unit, period, is_start = switches.unit, switches.period, switches.is_start
    for rule, applies in (("min_up", ~is_start), ("min_down", is_start)):
        hours = getattr(units, rule)
        for at in np.flatnonzero(applies & switches.short_of(hours)):
            yield _violation(case, rule, unit[at], period[at], hours[unit[at]] - switches.hours_before[at])

    before_stop = np.where(period > 0, schedule.power[unit, period - 1], units.initial_power[unit])
    power = np.where(is_start, schedule.power[unit, period], before_stop)
    limit = np.where(is_start, units.startup_limit[unit], units.shutdown_limit[unit])
    for at in np.flatnonzero(power > limit + tolerance(limit)):
        rule, when = ("startup_limit", period[at]) if is_start[at] else ("shutdown_limit", max(period[at] - 1, 0))
        yield _violation(case, rule, unit[at], when, power[at] - limit[at])


def _ramp_rules(case: Case, schedule: Schedule) -> Iterator[Violation]:
    units, hours = case.units, case.settings.period_hours
    stays_on = schedule.on & np.column_stack([units.initially_on, schedule.on[:, :-1]])
    rise = np.diff(schedule.power, prepend=units.initial_power[:, None])
    yield from _above(case, "ramp_up", rise, hours * units.ramp_up[:, None], stays_on)
    yield from _above(case, "ramp_down", -rise, hours * units.ramp_down[:, None], stays_on)


def _market_rules(case: Case, schedule: Schedule) -> Iterator[Violation]:
    market, generation, reserve = case.market, schedule.power.sum(axis=0), schedule.reserve.sum(axis=0)
    yield from _above(case, "demand", generation, case.most_generation, text="output is {} MW above the demand")
    yield from _above(case, "contract", -generation, market.buy_limit - market.contract, market.contract > 0)
    if case.settings.demand == "serve":
        yield from _above(case, "demand", -generation, -case.least_generation, text="output is {} MW short of demand")
    yield from _above(case, "reserve", reserve, market.reserve, text="reserve is {} MW above what the market takes")
    if case.settings.reserve == "serve":
        yield from _above(case, "reserve", -reserve, -market.reserve, text="reserve is {} MW short")


def _emission_rules(case: Case, accounts: Accounts) -> Iterator[Violation]:
    by_period: Floats = accounts.unit_emission.sum(axis=0)
    yield from _above(case, "emission_limit", by_period, case.market.emission_limit)
    if case.settings.emission_cap is not None:
        yield from _above(case, "emission_cap", by_period.sum(), case.settings.emission_cap)
    if case.settings.allowance is not None:
        yield from _above(
            case, "allowance", by_period.sum(), case.settings.allowance + case.market.carbon_buy_limit.sum()
        )
