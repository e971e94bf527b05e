"""What the experiments on the papers share. The figures under published/ are the papers' own, as printed."""

from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from moo.files.write import write_csv
from moo.plot import save_figure, styled_figure

ROOT = Path(__file__).parent.parent
RUPEES = 45  # per dollar, in both ten-unit papers


def published(name):
    return pd.read_csv(ROOT / "experiments" / "published" / f"{name}.csv")


def save_table(name, table, show=True):
    table = pd.DataFrame(table).round(6)
    write_csv(ROOT / "experiments" / "results" / f"papers_{name}.csv", table.to_dict("list"))
    if show:
        print(f"\n{name}\n{table.to_string(index=False, float_format=_in_print, na_rep='')}", flush=True)


def _in_print(value):
    return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"


@contextmanager
def figure_file(name, numbers=None, **size):
    with styled_figure("ieee", **{"width": "double"} | size) as figure:
        yield figure
        save_figure(figure, ROOT / "figures" / "papers" / name, numbers)
