"""Traditional, profit-based and emission-limited commitment of ten units, in dollars and rupees.

    python -m experiments.papers_commitment

Every start is hot, as both papers compute it, and the cap is the emission that Prabakaran et al. claim under theirs.
"""

import pandas as pd

import moo
from experiments.papers_shared import RUPEES, figure_file, hourly_panels, save_table

MODES = {"Traditional": ("serve", None), "Profit-based": ("limit", None), "Emission-limited": ("limit", 26_447.4)}


def solved(mode, method="exact"):
    demand, cap = MODES[mode]
    return moo.solve(moo.load_case("ten-unit", cold_starts=False, demand=demand), emission_cap=cap, method=method)


def draw(hours):
    panels = {"power": ("Output", "MW"), "emission": ("Emission", "t"), "profit": ("Profit", "$")}
    with figure_file("commitment_hours", hours[["mode", "period", *panels]], height=2.4) as figure:
        ax = hourly_panels(figure, hours, "mode", panels)
        rupees = ax.secondary_yaxis("right", (lambda usd: usd * RUPEES / 1000, lambda rs: rs * 1000 / RUPEES))
        rupees.set_ylabel("Profit (thousand Rs)")


def main():
    found = {(mode, method): solved(mode, method) for mode in MODES for method in ("exact", "hpso", "mppd-abc")}
    totals = [(*key, one.profit, RUPEES * one.profit, one.emission) for key, one in found.items()]
    save_table("commitment", pd.DataFrame(totals, columns=["mode", "method", "profit_usd", "profit_rs", "emission"]))
    draw(pd.concat(found[mode, "exact"].accounts.by_period().assign(mode=mode) for mode in MODES))


if __name__ == "__main__":
    main()
