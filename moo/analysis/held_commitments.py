"""What it costs to fix the commitment before prices are known: re-dispatch, and regret against perfect foresight."""

from collections.abc import Mapping
from typing import Any

from moo.arrays import Flags
from moo.case import Case
from moo.errors import InfeasibleError
from moo.front import solve


def hold_commitments(
    case: Case, commitments: Mapping[str, Flags], emission_price: float, gap: float, time_limit: float | None
) -> list[dict[str, Any]]:
    """Re-dispatch each commitment in one scenario, and set it against what hindsight would have chosen."""
    from moo.exact.primal.economic_dispatch import redispatch

    best = solve(case, emission_price=emission_price, gap=gap, time_limit=time_limit)
    rows: list[dict[str, Any]] = []
    for name, on in commitments.items():
        try:
            held = redispatch(case, on, emission_price)
        except InfeasibleError as error:
            rows.append({"commitment": name, "status": error.status, "reason": str(error)})
            continue
        missed = best.profit - held.profit - emission_price * (best.emission - held.emission)
        as_clean = best
        if emission_price or best.emission > held.emission:
            as_clean = solve(case, emission_cap=held.emission, gap=gap, time_limit=time_limit)
        rows.append(
            {
                "commitment": name,
                "status": "time_limit" if "time_limit" in (best.status, as_clean.status) else "done",
                "profit": held.profit,
                "emission": held.emission,
                "hindsight_profit": best.profit,
                "hindsight_emission": best.emission,
                # Hindsight may pick the held schedule itself, so a solve that stops within its gap gives no less.
                "regret": max(missed, 0.0),
                "regret_at_emission": max(as_clean.profit - held.profit, 0.0),
            }
        )
    return rows
