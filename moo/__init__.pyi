from . import baselines as baselines
from . import evolve as evolve
from . import files as files
from . import operation as operation
from . import plot as plot
from . import study as study
from .case import Case as Case
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .errors import MooError as MooError
from .errors import NoScheduleError as NoScheduleError
from .evolve import CommitmentProblem as CommitmentProblem
from .evolve import DispatchProblem as DispatchProblem
from .files import load_case as load_case
from .files import load_front as load_front
from .files import load_schedule as load_schedule
from .front import Front as Front
from .front import solve as solve
from .front import trace_front as trace_front
from .operation import Backtest as Backtest
from .operation import backtest as backtest
from .schedule import Schedule as Schedule
from .schedule import Solution as Solution
from .schedule import check as check

__version__: str
