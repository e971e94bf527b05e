"""Schedules, their accounts and the checker. Engines propose; this package decides."""

from moo.schedule.accounts import Accounts, accounts_of
from moo.schedule.checker import CheckResult, Violation, check
from moo.schedule.schedule import Schedule
from moo.schedule.solution import Solution, accept

__all__ = ["Accounts", "CheckResult", "Schedule", "Solution", "Violation", "accept", "accounts_of", "check"]
