"""Publication figures and the HTML report.

Each `plot_*` function draws on the axes that it is given, or on a new pyplot figure, and returns them. None changes
matplotlib's settings. `styled_figure` gives a journal's size and fonts, and `save_figure` writes the files.
"""

from moo.lazy import lazy_names

# Loaded on first use: the report needs no matplotlib, and a run's own figure needs none of the others.
_HOMES = {
    "plot_abatement": "tradeoff",
    "plot_carbon_trades": "accounts",
    "plot_commitment": "schedule",
    "plot_comparison": "comparison",
    "plot_convergence": "convergence",
    "plot_dispatch": "schedule",
    "plot_emission": "accounts",
    "plot_front": "front",
    "plot_money": "accounts",
    "plot_power_trades": "accounts",
    "plot_tradeoff": "tradeoff",
    "save_figure": "saving",
    "save_figures": "gallery",
    "save_key_table": "table",
    "save_report": "report",
    "save_run_figures": "front",
    "styled_figure": "styles",
}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
