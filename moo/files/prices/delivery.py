"""Among several columns of times, the ones that mark delivery, and not when a row was recorded or published."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

from moo.case.time.stamps import DAY, HOUR, Stamp, date_orders, day_number
from moo.case.time.timeline import usual_step
from moo.files.prices import words
from moo.files.prices.sheet import Sheet
from moo.files.table.grid import listed


class Delivery:
    """Narrows `roles` to one account of the time, with its end and its twin on another clock.

    `doubt` names the columns that fit as well as the one taken; `alike` says that all give the same order of rows.
    """

    def __init__(
        self, sheet: Sheet, roles: dict[str, list[int]], stamps: dict[int, dict[str, Stamp | None]], chosen: int | None
    ) -> None:
        self._sheet, self._roles, self._stamps, self._chosen = sheet, roles, stamps, chosen
        self._sample = sheet.rows[:: len(sheet.rows) // 500 + 1]
        self.doubt, self.alike = "", True

    def settle(self) -> None:
        roles = self._roles
        within_day = [at for role in ("clock", "hour", "interval") for at in roles.get(role, ())]
        stamped = [at for at in roles.get("stamp", ()) if not within_day or self._varies_within_days(at)]
        days = [at for at in roles.setdefault("stamp", []) if at not in stamped]
        self._keep("stamp", stamped)
        dates = roles.setdefault("date", [])
        dates += [at for at in days if self._named(at) > max(map(self._named, dates), default=-2)]
        roles["other"] = [at for at in roles["other"] if at not in dates]
        if stamped and self._parts_are_better(max(stamped, key=self._merit), within_day):
            self._keep("stamp", [])
        for role in ("stamp", "clock"):
            if len(roles.get(role, ())) > 1:
                self._narrow(role)
        if len(roles["date"]) > 1:
            lead = max(roles["date"], key=self._merit)
            if not roles["stamp"]:
                self._note_rivals(lead, roles["date"])
            self._keep("date", [lead])
        for role in ("hour", "interval"):
            roles.get(role, []).sort(key=lambda at: (at != self._chosen, self._count(at) == 1, -self._named(at)))

    def _keep(self, role: str, kept: list[int]) -> None:
        self._roles.setdefault("other", []).extend(at for at in self._roles[role] if at not in kept)
        self._roles[role] = kept

    def _narrow(self, role: str) -> None:
        columns = self._roles[role]
        lead = max(columns, key=self._merit)
        others = [at for at in columns if at != lead and (self._named(at) >= 0 or self._named(lead) < 0)]
        ends = [at for at in others if self._ends(at) and not self._ends(lead) and self._is_regular(at)]
        twins = [at for at in others if self._is_twin(lead, at)]
        if role == "stamp" or not self._roles["stamp"]:
            self._note_rivals(lead, [at for at in others if at not in twins])
        self._keep(role, [lead, *twins, *ends])

    def _merit(self, at: int) -> tuple[int, ...]:
        """On a tie the first column wins."""
        peers = next(columns for columns in self._roles.values() if at in columns)
        fine = 2 * self._count(at) > max(self._count(other) for other in peers if other == at or self._fits(other))
        heading = self._sheet.words[at]
        delivers = self._named(at) > 0 and (fine or at in self._roles["date"] or not words.DATE.search(heading))
        bounds = bool(words.BEGINNING.search(heading)) or self._ends(at)
        has_end = any(self._closes(at, other) for other in peers if other != at)
        wraps = self._wraps(at) if at in self._roles.get("clock", ()) else 0
        return (
            *(at == self._chosen, self._fits(at), delivers, fine, -wraps),
            *(bounds or has_end, not self._ends(at), bounds, has_end, self._has_own_offset(at)),
        )

    def _parts_are_better(self, stamp: int, within_day: list[int]) -> bool:
        """Whether a date with an hour or a time of day marks delivery better than the best whole stamp does."""
        parts = [*self._roles["date"], *(at for role in ("year", "month", "day") for at in self._roles.get(role, ()))]
        if self._chosen == stamp or self._chosen in (*parts, *within_day):
            return self._chosen != stamp
        within_day = [at for at in within_day if self._named(at) >= 0 and self._count(at) > 1]
        if not within_day:
            return not self._fits(stamp) and any(self._count(at) > 1 and self._named(at) >= 0 for at in parts)
        if not self._fits(stamp):
            return bool(parts or self._sheet.title_date())
        if not parts or self._named(stamp) > 0:
            return False
        if 2 * self._count(stamp) <= len({tuple(row[at] for at in (*parts, *within_day)) for row in self._sheet.rows}):
            return not self._ends(stamp) and not words.BEGINNING.search(self._sheet.words[stamp])
        if self._is_exact(stamp) or not any(self._named(at) > 0 for at in (*parts, *within_day)):
            return False
        if any(self._named(at) > 0 for at in self._roles.get("clock", ())):
            return True
        hours = self._roles.get("hour", ())
        if hours and not self._agrees_with_hour(stamp, hours[0]):
            self.doubt = self._names([stamp, hours[0]])
        return False

    def _agrees_with_hour(self, at: int, hour: int) -> bool:
        pairs = [(self._stamps[at][row[at]], row[hour]) for row in self._sample if row[hour].isdecimal()]
        apart = [(float(cell) - (stamp.seconds or 0) // HOUR) % 24 for stamp, cell in pairs if stamp]
        return 2 * sum(hours in (0, 1) for hours in apart) >= len(apart)

    def _note_rivals(self, lead: int, columns: Sequence[int]) -> None:
        rivals = {
            at: shifts
            for at in columns
            if at != lead and self._merit(at) == self._merit(lead) and not self._closes(lead, at)
            if set(shifts := self._shifts(lead, at)) - {0}
        }
        if rivals and not all(words.NAMED_CLOCK.search(self._sheet.words[at]) for at in (lead, *rivals)):
            self.doubt = self._names([lead, *rivals])
            self.alike = all(self._rises_with(lead, at) for at in rivals)

    def _names(self, columns: Sequence[int]) -> str:
        return listed(f"'{self._sheet.headings[at] or at + 1}'" for at in columns)

    def _named(self, at: int) -> int:
        """1 where the heading speaks of delivery, and -1 where it speaks of something else."""
        heading = self._sheet.words[at]
        return 1 if words.DELIVERY.search(heading) else -1 if words.RECORDED.search(heading) else 0

    def _ends(self, at: int) -> bool:
        return bool(words.ENDING.search(self._sheet.words[at]))

    def _read(self, at: int) -> list[Stamp]:
        return [stamp for stamp in self._stamps[at].values() if stamp]

    def _count(self, at: int) -> int:
        return len(set(self._sheet.columns[at]))

    def _fits(self, at: int) -> bool:
        return self._named(at) >= 0 and self._is_regular(at)

    def _is_regular(self, at: int) -> bool:
        """Periods begin on five minutes, and may end a minute or a second before."""
        stamps = self._read(at)
        return 2 * sum((stamp.seconds or 0) % 300 in (0, 240, 299) for stamp in stamps) > len(stamps)

    def _varies_within_days(self, at: int) -> bool:
        """Not so for a trading day written as the instant at which it starts."""
        return len({stamp.seconds for stamp in self._read(at)}) > 2 or len(self._sheet.rows) < 3

    def _is_exact(self, at: int) -> bool:
        return is_exact(self._sheet.words[at], self._stamps[at])

    def _has_own_offset(self, at: int) -> bool:
        return any(stamp.offset for stamp in self._read(at))

    def _wraps(self, at: int) -> int:
        """How often a time of day passes midnight under one date: on the date's own clock, never."""
        if not self._roles["date"]:
            return 0
        cells = zip(self._sheet.columns[self._roles["date"][0]], self._sheet.columns[at], strict=True)
        times = [(day, stamp.seconds or 0) for day, cell in cells if (stamp := self._stamps[at][cell])]
        jumps = [later - earlier for (day, earlier), (same, later) in pairwise(times) if day == same]
        is_sorted = len({jump > 0 for jump in jumps if 0 < abs(jump) < DAY - HOUR}) == 1
        return sum(abs(jump) >= DAY - HOUR for jump in jumps) if is_sorted and not self._ends(at) else 0

    def _walls(self, at: int, cells: Sequence[str]) -> list[int | None]:
        stamps = [self._stamps[at][cell] for cell in cells]
        dates = {stamp.date for stamp in self._read(at) if stamp.date}
        order = next(iter(date_orders(dates)), "dmy")  # a doubt is raised later, for the column that is chosen
        return [
            stamp and ((day_number(stamp.date, order) or 0) * DAY if stamp.date else 0) + (stamp.seconds or 0)
            for stamp in stamps
        ]

    def _pairs(self, lead: int, other: int) -> list[tuple[int, int]]:
        walls = (self._walls(at, [row[at] for row in self._sample]) for at in (lead, other))
        return [(one, two) for one, two in zip(*walls, strict=True) if one is not None and two is not None]

    def _shifts(self, lead: int, other: int) -> Counter[int]:
        """How far `other` is ahead on the wall clock, with the number of rows."""
        return Counter(two - one for one, two in self._pairs(lead, other))

    def _rises_with(self, lead: int, other: int) -> bool:
        times = [time for _, time in sorted(self._pairs(lead, other))]
        return all(time + HOUR >= latest for time, latest in zip(times, accumulate(times, max), strict=True))

    def _closes(self, start: int, end: int) -> bool:
        """Whether `end` is one period after `start`, whatever their headings."""
        if self._is_exact(start) != self._is_exact(end) or not (shifts := self._shifts(start, end)):
            return False
        step = usual_step([wall for wall in self._walls(start, list(self._stamps[start])) if wall is not None])
        return 2 * shifts[step or DAY] > shifts.total()

    def _is_twin(self, lead: int, other: int) -> bool:
        """The same moments in UTC and on the local clock."""
        if self._is_exact(lead) == self._is_exact(other) or self._ends(lead) != self._ends(other):
            return False
        exact, local = (lead, other) if self._is_exact(lead) else (other, lead)
        if self._has_own_offset(exact) and exact == lead and not words.NAMED_CLOCK.search(self._sheet.words[local]):
            return False
        return is_clock_shift([two - one for one, two in self._pairs(exact, local)])


def is_exact(heading: str, stamps: dict[str, Stamp | None]) -> bool:
    """Whether a column is in UTC, or states its offset from it."""
    offsets = sum(stamp is not None and stamp.offset is not None for stamp in stamps.values())
    return bool(words.UTC.search(heading)) or 2 * offsets > len(stamps)


def is_clock_shift(shifts: Sequence[int]) -> bool:
    """Whether two clocks can be this far apart: by whole quarter-hours, and alike but for summer time."""
    usual = Counter(shift % DAY for shift in shifts).most_common(1)
    if not usual or usual[0][0] % 900:
        return False
    return sum((shift - usual[0][0]) % DAY in (0, HOUR, DAY - HOUR) for shift in shifts) >= 0.9 * len(shifts)
