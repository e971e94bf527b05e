"""Publication figures and the HTML report.

Each `plot_*` function draws on the axes that it is given, or on a new pyplot figure, and returns them. None changes
matplotlib's settings. `styled_figure` gives a journal's size and fonts, and `save_figure` writes the files.
"""

from importlib import import_module
from typing import Any

# Loaded on first use: the report needs no matplotlib, and a run's own figure needs none of the others.
_HOMES = {
    "plot_abatement": "moo.plot.tradeoff",
    "plot_carbon_trades": "moo.plot.accounts",
    "plot_commitment": "moo.plot.schedule",
    "plot_comparison": "moo.plot.comparison",
    "plot_convergence": "moo.plot.convergence",
    "plot_dispatch": "moo.plot.schedule",
    "plot_emission": "moo.plot.accounts",
    "plot_front": "moo.plot.front",
    "plot_money": "moo.plot.accounts",
    "plot_power_trades": "moo.plot.accounts",
    "plot_tradeoff": "moo.plot.tradeoff",
    "save_figure": "moo.plot.saving",
    "save_figures": "moo.plot.gallery",
    "save_key_table": "moo.plot.table",
    "save_report": "moo.plot.report",
    "save_run_figures": "moo.plot.front",
    "styled_figure": "moo.plot.styles",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'moo.plot' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
