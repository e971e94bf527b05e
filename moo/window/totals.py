"""The rules on a sum over time, such as an emission cap, and the share of them that a window gets.

Such a rule is one `Total` in `TOTALS`. It says what the case allows, what a schedule uses, and how a window states it.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints, frozen
from moo.case import Case, Table
from moo.case.quantities import PLAIN_EMISSION
from moo.case.side_constraints import SideConstraint
from moo.schedule import Accounts
from moo.schedule.checker import tolerance
from moo.schedule.switches import ROUNDING


class Sums(NamedTuple):
    """The sums that a rule limits, such as one for each unit. Each field has an entry for each, or one for all."""

    most: Floats  # infinite where there is no such limit
    first: Ints | int  # the index of the first period that counts
    stop: Ints | int  # and of the one after the last
    least: Floats | float = -np.inf
    grain: Floats | float = 0.0  # the sum is a multiple of this, such as one start; 0 for any amount
    is_hard: Flags | bool = True  # or else a penalty is paid beyond the limit


class Share(NamedTuple):
    """What a window may use of each sum, and what it must."""

    least: Floats
    most: Floats


class Total(ABC):
    """A rule on sums over time. `whole` is the case that states it, and `first` a window's first period in that."""

    name: str

    @abstractmethod
    def sums(self, whole: Case) -> Sums | None:
        """Return the limits, or None if the case does not have this rule."""

    @abstractmethod
    def used(self, whole: Case, first: int, accounts: Accounts, count: int) -> Floats:
        """Return what the first `count` periods of a window's schedule add to each sum."""

    @abstractmethod
    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        """Return the window with this share as its own rule."""


class _EmissionCap(Total):
    name = "emission_cap"

    def sums(self, whole: Case) -> Sums | None:
        cap = whole.settings.emission_cap
        return None if cap is None else Sums(np.array([cap]), 0, len(whole.market))

    def used(self, whole: Case, first: int, accounts: Accounts, count: int) -> Floats:
        return np.array([accounts.amounts_of(PLAIN_EMISSION)[:, :count].sum()])

    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        return replace(window, settings=replace(window.settings, emission_cap=float(share.most[0])))


class _Allowance(Total):
    """Allowances go on emission and on sales, and purchases add to them. A window trades in its own periods."""

    name = "allowance"

    def sums(self, whole: Case) -> Sums | None:
        held = whole.settings.allowance
        return None if held is None else Sums(np.array([held]), 0, len(whole.market))

    def used(self, whole: Case, first: int, accounts: Accounts, count: int) -> Floats:
        trades = accounts.carbon_trades
        by_period = accounts.amounts_of(PLAIN_EMISSION).sum(axis=0) + trades.sold - trades.bought
        return np.array([by_period[:count].sum()])

    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        return replace(window, settings=replace(window.settings, allowance=float(share.most[0])))


class _MaxStarts(Total):
    name = "max_starts"

    def sums(self, whole: Case) -> Sums | None:
        most = whole.units.max_starts
        return Sums(most, 0, len(whole.market), grain=1.0) if np.isfinite(most).any() else None

    def used(self, whole: Case, first: int, accounts: Accounts, count: int) -> Floats:
        return np.asarray(accounts.amounts_of("starts")[:, :count].sum(axis=1))

    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        return replace(window, units=replace(window.units, max_starts=frozen(np.maximum(share.most, 0))))


class _MaxHours(Total):
    name = "max_hours"

    def sums(self, whole: Case) -> Sums | None:
        most = whole.units.max_hours
        return Sums(most, 0, len(whole.market), grain=whole.settings.period_hours) if np.isfinite(most).any() else None

    def used(self, whole: Case, first: int, accounts: Accounts, count: int) -> Floats:
        return np.asarray(accounts.amounts_of("hours")[:, :count].sum(axis=1))

    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        return replace(window, units=replace(window.units, max_hours=frozen(np.maximum(share.most, 0))))


class _Limits(Total):
    """The rows of limits.csv. A row has a sum for each of its stretches, such as each month."""

    name = "limits.csv"

    def sums(self, whole: Case) -> Sums | None:
        limits = whole.side_constraints
        counts = [len(limit.first) for limit in limits]
        if not any(counts):
            return None
        grains = {"starts": 1.0, "hours": whole.settings.period_hours}
        return Sums(
            most=np.concatenate([limit.most for limit in limits]),
            first=np.concatenate([limit.first for limit in limits]),
            stop=np.concatenate([limit.last + 1 for limit in limits]),
            least=np.concatenate([limit.least for limit in limits]),
            # A penalty is paid on a fraction too, so such a limit is not rounded.
            grain=np.repeat([grains.get(limit.of, 0.0) if limit.is_hard else 0.0 for limit in limits], counts),
            is_hard=np.repeat([limit.is_hard for limit in limits], counts),
        )

    def used(self, whole: Case, first: int, accounts: Accounts, count: int) -> Floats:
        sums = []
        for limit in whole.side_constraints:
            by_period = np.zeros(len(whole.market))
            by_period[first : first + count] = accounts.amounts_of(limit.of)[limit.units, :count].sum(axis=0)
            sums.append(limit.window_sums(by_period))
        return np.concatenate(sums)

    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        assert whole.limits_table is not None
        length = len(window.market)
        kept = []
        rows: list[dict[str, Any]] = []  # of the window's own limits.csv, one for each sum
        place = 0  # of a limit's first sum
        for limit, units in zip(whole.side_constraints, whole.limits_table.cells["units"], strict=True):
            touching = np.flatnonzero((limit.first < first + length) & (limit.last >= first))
            part = limit._replace(
                first=frozen(np.maximum(limit.first[touching] - first, 0), np.int64),
                last=frozen(np.minimum(limit.last[touching] - first, length - 1), np.int64),
                least=frozen(share.least[place + touching]),
                most=frozen(share.most[place + touching]),
                cut_short=frozen(np.zeros(len(touching)), bool),
            )
            place += len(limit.first)
            if len(touching):
                kept.append(part)
                rows += _rows_of(part, units, window)
        table = Table.of("limits", {column: [row[column] for row in rows] for column in rows[0]}) if rows else None
        return replace(window, side_constraints=tuple(kept), limits_table=table)


def _rows_of(limit: SideConstraint, units: str, window: Case) -> Iterator[dict[str, Any]]:
    for at in range(len(limit.first)):
        numbers = {"min": limit.least[at], "max": limit.most[at], "penalty": limit.penalty}
        yield {
            "limit": limit.name,
            "of": limit.of,
            "units": units,
            "from": window.calendar.name(int(limit.first[at])),
            "to": window.calendar.name(int(limit.last[at])),
            "every": "",
            **{column: float(number) if np.isfinite(number) else None for column, number in numbers.items()},
        }


TOTALS: tuple[Total, ...] = (_EmissionCap(), _Allowance(), _MaxStarts(), _MaxHours(), _Limits())


def totals_of(whole: Case) -> dict[Total, Sums]:
    """Return the rules on sums that a case has."""
    return {total: sums for total in TOTALS if (sums := total.sums(whole)) is not None}


def share_of(sums: Sums, used: Floats, first: int, stop: int) -> Share:
    """Share limits out by time, to the window from period `first` up to `stop`. Earlier periods have `used` so much.

    There are two ways to do so. *On pace*, the sum reaches the same part of its limit as time has of its stretch: what
    earlier windows left unused is free at once. *Evenly*, what is left is spread over the time that is left. The
    window gets the looser of the two. Where it reaches the end of the stretch, both are all that is left.
    """
    begins = np.clip(first, sums.first, sums.stop)
    ends = np.clip(stop, sums.first, sums.stop)
    part_of_all = (ends - sums.first) / (sums.stop - sums.first)
    part_of_rest = (ends - begins) / np.maximum(sums.stop - begins, 1)

    def upper_share(limit: Floats | float, used: Floats) -> Floats:
        is_limited = np.isfinite(limit)
        limit = _rounded_down(np.where(is_limited, limit, 0.0), sums.grain)
        left = limit - used
        left = np.where((left < 0) & (left > -tolerance(limit)), 0.0, left)  # spent to the last digit
        on_pace = _rounded_up(limit * part_of_all - used, sums.grain)
        evenly = _rounded_down(left * part_of_rest, sums.grain)
        return np.where(is_limited, np.maximum(on_pace, evenly), np.inf)

    # A lower limit on a sum is an upper limit on its negative.
    return Share(least=0.0 - upper_share(-sums.least, -used), most=upper_share(sums.most, used))


def _rounded_down(amounts: Floats, grain: Floats | float) -> Floats:
    size = np.where(grain, grain, 1.0)
    return np.where(grain, np.floor(amounts / size + ROUNDING) * size, amounts)


def _rounded_up(amounts: Floats, grain: Floats | float) -> Floats:
    return 0.0 - _rounded_down(-amounts, grain)
