"""The methods of five published papers, as baselines. Run them with `moo.solve(case, method="ga")`."""

from moo.baselines.mppd_tables import mppd_table, rcu_table, rmppd_table
from moo.baselines.solve import parameters_of, solve_baseline

__all__ = ["mppd_table", "parameters_of", "rcu_table", "rmppd_table", "solve_baseline"]
