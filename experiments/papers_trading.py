"""The five-unit company of Lin et al. without and with power and carbon trading, at the case's assumed prices.

    python -m experiments.papers_trading

Without trading it serves its contract alone, with allowances to spare: the paper's case 1. That load is often below
unit 1's minimum, which is why the company then runs its dearer units. The paper's equation 11 has the company generate
its reserve as well, unpaid; the rows "reserve generated" show what that changes.
"""

import pandas as pd

import moo
from experiments.papers_shared import figure_file, hourly_panels, save_table

RESERVE = 0.03  # of the load: what Table 4's energy implies


def cases():
    trading = moo.load_case("five-unit-carbon")
    frames = trading.to_frames()
    market = frames["market"][["period", "price", "contract", "contract_price"]].assign(demand=0.0)
    return {"Without trading": moo.Case.from_frames(frames["units"], market), "With trading": trading}


def with_generated_reserve(case):
    """More to deliver under the contract, for the same money."""
    frames = case.to_frames()
    frames["market"]["contract"] *= 1 + RESERVE
    frames["market"]["contract_price"] /= 1 + RESERVE
    return moo.Case.from_frames(frames["units"], frames["market"], allowance=case.settings.allowance)


def draw_profit(hours):
    """The counterpart of the paper's Figure 2."""
    hours = hours.assign(cumulative_profit=hours.groupby("company")["profit"].cumsum())
    panels = {"profit": ("Profit of the hour", "$"), "cumulative_profit": ("Cumulative profit", "$")}
    with figure_file("trading_profit", hours[["company", "period", *panels]], height=2.2) as figure:
        hourly_panels(figure, hours, "company", panels)


def main():
    plain = {name: moo.solve(case) for name, case in cases().items()}
    reserve = {f"{name}, reserve generated": moo.solve(with_generated_reserve(case)) for name, case in cases().items()}
    rows = [(name, one.profit, one.emission, one.schedule.power.sum()) for name, one in (plain | reserve).items()]
    save_table("trading", pd.DataFrame(rows, columns=["company", "profit", "emission", "power"]))
    hours = [one.accounts.by_period().assign(company=name) for name, one in plain.items()]
    draw_profit(pd.concat(hours, ignore_index=True))


if __name__ == "__main__":
    main()
