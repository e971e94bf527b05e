"""The rules on a sum over time, such as an emission cap, and the share of them that a window gets.

Such a rule is one `Total` in `TOTALS`. It says what the case allows, what a schedule uses, and how a window states it.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, frozen
from moo.case import Case
from moo.schedule import Accounts
from moo.schedule.checker import tolerance
from moo.schedule.switches import ROUNDING, switches_of


class Sums(NamedTuple):
    """The sums that a rule limits, such as one for each unit. Each field has an entry for each, or one for all."""

    most: Floats  # infinite where there is no such limit
    first: Floats | int  # the index of the first period that counts
    stop: Floats | int  # and of the one after the last
    least: Floats | float = -np.inf
    grain: Floats | float = 0.0  # the sum is a multiple of this, such as one start; 0 for any amount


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
    def used(self, whole: Case, first: int, accounts: Accounts) -> Floats:
        """Return what a window's schedule adds to each sum, shaped (sums, periods of the window)."""

    @abstractmethod
    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        """Return the window with this share as its own rule."""


class _EmissionCap(Total):
    name = "emission_cap"

    def sums(self, whole: Case) -> Sums | None:
        cap = whole.settings.emission_cap
        return None if cap is None else Sums(np.array([cap]), 0, len(whole.market))

    def used(self, whole: Case, first: int, accounts: Accounts) -> Floats:
        return accounts.unit_emission.sum(axis=0, keepdims=True)

    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        return replace(window, settings=replace(window.settings, emission_cap=float(share.most[0])))


class _Allowance(Total):
    """Allowances go on emission and on sales, and purchases add to them. A window trades in its own periods."""

    name = "allowance"

    def sums(self, whole: Case) -> Sums | None:
        held = whole.settings.allowance
        return None if held is None else Sums(np.array([held]), 0, len(whole.market))

    def used(self, whole: Case, first: int, accounts: Accounts) -> Floats:
        trades = accounts.carbon_trades
        return np.atleast_2d(accounts.unit_emission.sum(axis=0) + trades.sold - trades.bought)

    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        return replace(window, settings=replace(window.settings, allowance=float(share.most[0])))


class _MaxStarts(Total):
    name = "max_starts"

    def sums(self, whole: Case) -> Sums | None:
        most = whole.units.max_starts
        return Sums(most, 0, len(whole.market), grain=1.0) if np.isfinite(most).any() else None

    def used(self, whole: Case, first: int, accounts: Accounts) -> Floats:
        switches = switches_of(accounts.case, accounts.schedule.on)
        starts = np.zeros(accounts.case.shape)
        starts[switches.unit, switches.period] = switches.is_start
        return starts

    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        return replace(window, units=replace(window.units, max_starts=frozen(np.maximum(share.most, 0))))


class _MaxHours(Total):
    name = "max_hours"

    def sums(self, whole: Case) -> Sums | None:
        most = whole.units.max_hours
        return Sums(most, 0, len(whole.market), grain=whole.settings.period_hours) if np.isfinite(most).any() else None

    def used(self, whole: Case, first: int, accounts: Accounts) -> Floats:
        return np.where(accounts.schedule.on, whole.settings.period_hours, 0.0)

    def stated(self, whole: Case, first: int, window: Case, share: Share) -> Case:
        return replace(window, units=replace(window.units, max_hours=frozen(np.maximum(share.most, 0))))


TOTALS: tuple[Total, ...] = (_EmissionCap(), _Allowance(), _MaxStarts(), _MaxHours())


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
        limit = np.where(is_limited, limit, 0.0)
        left = limit - used
        left = np.where((left < 0) & (left > -tolerance(limit)), 0.0, left)  # spent to the last digit
        on_pace = _rounded_up(limit * part_of_all - used, sums.grain)
        evenly = _rounded_down(left * part_of_rest, sums.grain)
        share = np.maximum(on_pace, evenly)
        share = np.where(left >= 0, np.minimum(share, _rounded_down(left, sums.grain)), share)
        return np.where(is_limited, share, np.inf)

    # A lower limit on a sum is an upper limit on its negative.
    return Share(least=0.0 - upper_share(-sums.least, -used), most=upper_share(sums.most, used))


def _rounded_down(amounts: Floats, grain: Floats | float) -> Floats:
    size = np.where(grain, grain, 1.0)
    return np.where(grain, np.floor(amounts / size + ROUNDING) * size, amounts)


def _rounded_up(amounts: Floats, grain: Floats | float) -> Floats:
    return 0.0 - _rounded_down(-amounts, grain)
