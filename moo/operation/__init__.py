"""Daily operation: the backtest of a policy on forecasts, and a window's plan as tables."""

from moo.operation.backtesting import backtest
from moo.operation.result import Backtest, PolicyResult
from moo.operation.views import plan_of, starts_and_stops

__all__ = ["Backtest", "PolicyResult", "backtest", "plan_of", "starts_and_stops"]
