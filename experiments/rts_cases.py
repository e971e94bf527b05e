"""Rebuild the benchmark cases that come from RTS-GMLC, from your own copy of github.com/GridMod/RTS-GMLC.

    python -m experiments.rts_cases RTS-GMLC FOLDER [--prices FILE]

`utility-month` and `utility-year` need only that copy. `rts-week` and `rts-year` also need simulated prices: the file
dispatches/case_studies/nuclear_case/report/rts_gmlc_15_500.csv of github.com/gmlc-dispatches/dispatches.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import moo
from moo.files import save_case
from moo.files.importers import import_rts_gmlc

LOAD_FILE = Path("RTS_Data/timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv")
REGIONS = ["1", "2", "3"]
PRICE_COLUMN = "LMP DA"
WEEK = ("2020-07-20", "2020-07-26")
JULY = 7
LABELS = {"source": "RTS-GMLC (DOE/NREL/Alliance), rebuilt by experiments/rts_cases.py", "emission_unit": "t CO2"}

NamedCases = Iterator[tuple[str, moo.Case]]


def read_columns(path: Path, columns: list[str]) -> pd.DataFrame:
    try:
        return pd.read_csv(path, usecols=columns)
    except (OSError, ValueError) as error:
        raise moo.InputError(f"{path}: {error}") from None


def price_taking_cases(repository: Path, price_file: Path) -> NamedCases:
    """Yield the thermal units selling at day-ahead prices, for a summer week and for the year."""
    fleet = import_rts_gmlc(repository).case.to_frames()
    year = read_columns(price_file, ["Date", PRICE_COLUMN])
    week = year[year["Date"].between(*WEEK)]
    for name, hours in (("rts-week", week), ("rts-year", year)):
        market = {"price": hours[PRICE_COLUMN].round(4).to_numpy()}
        yield name, moo.Case.from_frames(fleet["units"], market, fleet["curves"], name=name, **LABELS)


def utility_cases(repository: Path) -> NamedCases:
    """Yield the thermal units serving the system's load, with wind, sun and hydro summed into one more unit."""
    thermal = import_rts_gmlc(repository).case
    everything = import_rts_gmlc(repository, renewables=True).case
    is_renewable = ~np.isin(everything.units.names, thermal.units.names)
    year = read_columns(repository / LOAD_FILE, ["Month", *REGIONS])
    year["demand"] = year[REGIONS].sum(axis=1).round(1)
    year["renewable"] = everything.limits.p_max[is_renewable].sum(axis=0).round(1)

    fleet = thermal.to_frames()
    renewables = {"unit": "renewables", "p_min": 0, "p_max": year["renewable"].max(), "initial_hours": 1}
    units = [*fleet["units"].to_dict("records"), renewables]
    for name, hours in (("utility-month", year[year["Month"] == JULY]), ("utility-year", year)):
        periods = np.arange(1, len(hours) + 1)
        market = {"period": periods, "price": 0, "demand": hours["demand"].to_numpy()}
        available = {"unit": "renewables", "from": periods, "to": periods, "p_max": hours["renewable"].to_numpy()}
        settings = {"name": name, "demand": "serve", **LABELS}
        yield name, moo.Case.from_frames(units, market, fleet["curves"], availability=available, **settings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("repository", type=Path, help="your copy of RTS-GMLC")
    parser.add_argument("folder", type=Path, help="each case is saved in a folder of its name within this one")
    parser.add_argument("--prices", type=Path, help="rts_gmlc_15_500.csv of the DISPATCHES project")
    asked = parser.parse_args()
    try:
        cases = dict(utility_cases(asked.repository))
        if asked.prices:
            cases.update(price_taking_cases(asked.repository, asked.prices))
        else:
            print("rts-week and rts-year are left out: they need --prices")
        for name, case in cases.items():
            save_case(case, asked.folder / name)
            print(asked.folder / name)
    except moo.InputError as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
