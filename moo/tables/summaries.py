"""What a notebook shows for a case, a front, a solution and a check's result: a line of text over its tables."""

from collections import Counter
from dataclasses import replace

from moo.amounts import counted
from moo.case import Case
from moo.front import Front
from moo.notebook.markup import escaped
from moo.schedule import CheckResult, Solution
from moo.tables.cases import case_table
from moo.tables.fronts import brief_key_points_table, size_and_proof
from moo.tables.limit_results import has_limits
from moo.tables.limits import brief_limits_table, stated_limits_table
from moo.tables.schedules import solution_table, totals_table, verdict_on, violations_table
from moo.tables.stores import brief_stores_table, fleet_size
from moo.tables.table import ResultTable

_MOST_VIOLATIONS = 8


def case_html(case: Case) -> str:
    fleet = fleet_size(case).replace(" and ", ", ")
    size = f"{fleet} and {counted(len(case.market), 'period')} of {case.settings.period_hours:.4g} h"
    tables = [case_table(case)]
    if case.side_constraints:
        tables.append(stated_limits_table(case))
    return _summary(case.name, f"a case of {size}", *tables)


def front_html(front: Front) -> str:
    tables = [brief_key_points_table(front)]
    if has_limits(front.case):
        compromise = front.compromise()
        limits = brief_limits_table(compromise.accounts, compromise.multipliers, by_window=False)
        tables.append(replace(limits, notes=["These are the limits at the compromise.", *limits.notes]))
    note = "" if front.complete else "Incomplete: give this front to trace_front as resume, to go on."
    return _summary(front.case.name, f"a front of {size_and_proof(front)}", *tables, note=note)


def solution_html(solution: Solution) -> str:
    what = "a schedule" if solution.point is None else f"point {solution.point} of a front"
    tables = [solution_table(solution)]
    if solution.case.stores:
        tables.append(brief_stores_table(solution.accounts))
    if has_limits(solution.case):
        tables.append(brief_limits_table(solution.accounts, solution.multipliers))
    return _summary(solution.case.name, f"{what}, checked, {verdict_on(solution)}", *tables)


def check_html(result: CheckResult) -> str:
    name = result.accounts.case.name
    tables = [totals_table(result.accounts)]
    if result.accounts.case.stores:
        tables.append(brief_stores_table(result.accounts))
    if has_limits(result.accounts.case):
        tables.append(brief_limits_table(result.accounts))
    if result.feasible:
        return _summary(name, "the schedule is feasible", *tables)
    shown = violations_table(result.violations[:_MOST_VIOLATIONS]).select("rule", "unit", "period", "message")
    hidden = Counter(violation.rule for violation in result.violations[_MOST_VIOLATIONS:])
    rest = ", ".join(f"{count:,} of {rule}" for rule, count in hidden.items())
    verdict = f"the schedule is not feasible, with {counted(len(result.violations), 'violation')}"
    return _summary(name, verdict, *tables, shown, note=f"The rest are in .violations: {rest}." if rest else "")


def _summary(title: str, remark: str, *tables: ResultTable, note: str = "") -> str:
    """Return a line of text, the tables and a note. The classes keep MathJax from reading `$` as mathematics."""
    head = f"<div><strong>{escaped(title)}</strong>: {escaped(remark)}</div>"
    body = "".join(table.to_html() for table in tables)
    foot = f"<div>{escaped(note)}</div>" if note else ""
    return f'<div class="tex2jax_ignore mathjax_ignore">{head}{body}{foot}</div>'
