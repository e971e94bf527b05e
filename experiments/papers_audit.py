"""Every printed schedule through `moo check`, beside its claim and the proven optimum; then the papers' errata.

python -m experiments.papers_audit
"""

import json
import subprocess
import sys

import pandas as pd

import moo
from experiments.papers_errata import errata, hourly_differences
from experiments.papers_shared import ROOT, RUPEES, figure_file, published, save_table
from moo.plot import plot_front


def checked(case, schedule, settings):
    path = ROOT / "problems" / case / "published" / f"{schedule}.csv"
    overrides = [f"--set={key}={value}" for key, value in settings.items()]
    command = [sys.executable, "-m", "moo", "check", case, str(path), "--json", *overrides]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


def audit_row(claim):
    """The ten-unit papers charge every start as hot, so that is the setting of all columns but `with_cold_starts`."""
    settings = dict(pair.split("=") for pair in (claim.settings or "").split())
    rate, hot_only = RUPEES if claim.currency == "Rs" else 1, settings | {"cold_starts": "false"}
    case = moo.load_case(claim.case, **hot_only)
    row = {"result": claim.result, "currency": claim.currency, "claimed": claim.profit}
    row |= {"claimed_emission": claim.emission, "optimum": rate * moo.solve(case, emission_cap=claim.emission).profit}
    if not claim.schedule:
        return row | {"violations": "no schedule printed"}
    result = checked(claim.case, claim.schedule, hot_only)
    row |= {"worth": rate * result["profit"]}
    row |= {"with_cold_starts": rate * checked(claim.case, claim.schedule, settings)["profit"]}
    if claim.emission:
        row |= {"emission": result["emission"]}
        row |= {"optimum_at_true_emission": rate * moo.solve(case, emission_cap=result["emission"]).profit}
    broken = {}
    for violation in sorted(result["violations"], key=lambda violation: int(violation["period"])):
        broken.setdefault(violation["rule"], []).append(violation["period"])
    return row | {
        "violations": "; ".join(f"{rule} in hours {' '.join(hours)}" for rule, hours in broken.items()) or "none"
    }


def audit():
    claims = published("claims").astype(object)
    table = pd.DataFrame(map(audit_row, claims.where(claims.notna(), None).itertuples()))
    return table[[*table.columns.drop("violations"), "violations"]].infer_objects()


def draw(table):
    case = moo.load_case("ten-unit", cold_starts=False)
    rows = table[(table["currency"] == "Rs") & ~table["result"].str.contains("traditional")]
    rows = rows.dropna(subset="claimed_emission")
    rows = rows.assign(result=rows["result"].str.extract(r"(\w+(?: Table \d+)?)")[0])
    marks = {f"{row.result}, claimed": (row.claimed / RUPEES, row.claimed_emission) for row in rows.itertuples()}
    rows = rows.dropna(subset="worth")
    marks |= {f"{row.result}, checked": (row.worth / RUPEES, row.emission) for row in rows.itertuples()}
    front = moo.trace_front(case, points=15, min_profit=104_000)
    with figure_file("audit", height=3.4) as figure:
        plot_front({"Front above 104,000 $": front}, figure.subplots(), published=marks, tangent=False, zoom=False)


def main():
    table = audit()
    save_table("audit", table)
    save_table("audit_hours", hourly_differences(), show=False)
    save_table("errata", errata())
    draw(table)


if __name__ == "__main__":
    main()
