"""Every attribute of a generator and of a storage unit in PyPSA 1.4's own tables, by what becomes of it."""

from math import inf, nan

# Read as numbers, with PyPSA's defaults. Some may also be a series, or a curve over output.
DEFAULTS = {
    "p_nom": 0.0, "p_nom_opt": 0.0, "p_nom_set": nan, "p_nom_min": 0.0, "p_nom_max": inf, "p_nom_mod": 0.0, "sign": 1.0,
    "p_min_pu": 0.0, "p_max_pu": 1.0, "p_set": nan, "p_init": nan, "e_sum_min": -inf, "e_sum_max": inf,
    "marginal_cost": 0.0, "marginal_cost_quadratic": 0.0, "efficiency": 1.0,
    "start_up_cost": 0.0, "shut_down_cost": 0.0, "stand_by_cost": 0.0,
    "min_up_time": 0.0, "min_down_time": 0.0, "up_time_before": 1.0, "down_time_before": 0.0,
    "ramp_limit_up": nan, "ramp_limit_down": nan, "ramp_limit_start_up": nan, "ramp_limit_shut_down": nan,
    "maintenance_pu": 1.0, "maintenance_events": 1.0,
}  # fmt: skip
SERIES = (
    "p_min_pu", "p_max_pu", "p_set", "marginal_cost", "marginal_cost_quadratic", "efficiency",
    "start_up_cost", "shut_down_cost", "stand_by_cost", "ramp_limit_up", "ramp_limit_down",
)  # fmt: skip
CURVES = ("marginal_cost", "efficiency")
_WORDS = ("name", "bus", "carrier", "type", "active", "committable", "p_nom_extendable", "maintainable")

# The cost of building, which no dispatch changes. It is listed as left out.
INVESTMENT = ("capital_cost", "overnight_cost", "discount_rate", "fom_cost")
# These matter only to power flow and clustering, or together with what is refused: investment periods and maintenance.
_WITHOUT_EFFECT = ("control", "q_set", "weight", "build_year", "lifetime", "maintenance_duration")
_RESULTS = (
    "p", "q", "status", "start_up", "shut_down", "maintenance", "maintenance_start", "mu_upper", "mu_lower", "mu_p_set",
    "mu_ramp_limit_up", "mu_ramp_limit_down", "capital_cost_piecewise_opt", "marginal_cost_piecewise_opt",
)  # fmt: skip

KNOWN_COLUMNS = frozenset((*DEFAULTS, *_WORDS, *INVESTMENT, *_WITHOUT_EFFECT, *_RESULTS))
KNOWN_FILES = frozenset((*SERIES, *_RESULTS, "q_set", *(f"{name}-pw" for name in (*CURVES, "capital_cost"))))

# The same for a storage unit.
STORE_DEFAULTS = {
    "p_nom": 0.0, "p_nom_opt": 0.0, "p_nom_set": nan, "p_nom_min": 0.0, "p_nom_max": inf, "sign": 1.0,
    "p_min_pu": -1.0, "p_max_pu": 1.0, "max_hours": 1.0, "state_of_charge_initial": 0.0,
    "efficiency_store": 1.0, "efficiency_dispatch": 1.0, "standing_loss": 0.0, "inflow": 0.0,
    "marginal_cost": 0.0, "marginal_cost_quadratic": 0.0, "marginal_cost_storage": 0.0,
    "p_set": nan, "p_dispatch_set": nan, "p_store_set": nan, "state_of_charge_set": nan,
}  # fmt: skip
STORE_SERIES = (
    "p_min_pu", "p_max_pu", "efficiency_store", "efficiency_dispatch", "standing_loss", "inflow",
    "marginal_cost", "marginal_cost_quadratic", "marginal_cost_storage",
    "p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set",
)  # fmt: skip
_STORE_WORDS = ("name", "bus", "carrier", "type", "active", "p_nom_extendable", "cyclic_state_of_charge")
# These matter only to power flow and building, or together with what is refused: inflow and investment periods.
_STORE_WITHOUT_EFFECT = (
    "control", "q_set", "build_year", "lifetime", "p_nom_mod", "spill_cost",
    "state_of_charge_initial_per_period", "cyclic_state_of_charge_per_period",
)  # fmt: skip
_STORE_RESULTS = (
    "p", "q", "p_dispatch", "p_store", "state_of_charge", "spill", "mu_upper", "mu_lower", "mu_state_of_charge_set",
    "mu_energy_balance", "capital_cost_piecewise_opt", "marginal_cost_piecewise_opt",
)  # fmt: skip

STORE_COLUMNS = frozenset((*STORE_DEFAULTS, *_STORE_WORDS, *INVESTMENT, *_STORE_WITHOUT_EFFECT, *_STORE_RESULTS))
STORE_FILES = frozenset((*STORE_SERIES, *_STORE_RESULTS, "q_set", "spill_cost", "marginal_cost-pw", "capital_cost-pw"))
