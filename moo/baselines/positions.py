"""A schedule as a point in the unit cube, for the methods that move real vectors: `mpso`, `pso` and `ep`.

There is one coordinate for each unit and period, and a last one for the trade-off gene. A unit is on above one half,
and its output rises from there. With `dispatch=lambda` the position gives the commitment only.
"""

from dataclasses import dataclass

import numpy as np

from moo.arrays import Floats
from moo.baselines.lambda_iteration import lambda_dispatcher
from moo.baselines.period import WINDOW, DispatchRequest, balance, fill_windows, store_outputs
from moo.baselines.population import ScoredPopulation
from moo.baselines.reserve import share_reserve
from moo.baselines.run import HeuristicRun
from moo.instance.limits import OutputLimits
from moo.jit import kernel
from moo.parameters import PublishedParameters, addition, choice, number

_ON_ABOVE = 0.5


@dataclass(frozen=True)
class PositionParameters(PublishedParameters):
    """The parameters of the encoding, which `mpso`, `pso` and `ep` share.

    Lin et al. give only the population, the velocity update and the inertia. The encoding is ours, so even the paper's
    variant is only one reading of the paper.

    Attributes
    ----------
    population
        The number of positions.
    dispatch
        With `position`, the coordinates give the outputs, which are then scaled to fit the demand. With `lambda`, they
        give the commitment only, which is dispatched as in `ga`.
    lengthen
        The chance that an up or down time that is too short is lengthened. Otherwise it is erased.
        The paper's variant has `0`.
    full_load_at
        The coordinate from which a unit is at `p_max`. At 0.5 it is at `p_min`. The paper's variant has `1`.
    mirror
        When the repair overrules a coordinate, mirror it about 0.5 in the position itself, and not only for scoring.
        The paper's variant has `false`.
    """

    population: int = number(20, 1, 10_000)
    dispatch: str = choice("position", "lambda")
    lengthen: float = number(0.25, 0, 1, paper=0.0)
    full_load_at: float = number(0.75, 0.51, 1, paper=1.0)
    mirror: bool = addition()


class PositionEncoding:
    """Draws positions, and turns them into scored schedules."""

    def __init__(self, run: HeuristicRun, parameters: PositionParameters) -> None:
        self._run = run
        self._parameters = parameters
        self._lambda_dispatch = lambda_dispatcher(run) if parameters.dispatch == "lambda" else None

    def random(self) -> Floats:
        """Draw a first population, with one position in each row."""
        size = self._parameters.population
        units, periods = self._run.instance.shape
        positions = self._run.rng.random((size, units * periods + 1))
        positions[:, -1] = self._run.first_trade_offs(size)
        return positions

    def evaluate(self, positions: Floats, parents: ScoredPopulation | None = None) -> ScoredPopulation:
        """Repair the commitments, dispatch and score. With `mirror`, the repair is written back into `positions`."""
        run = self._run
        parameters = self._parameters
        coordinates = positions[:, :-1].reshape(-1, *run.instance.shape)
        trade_off = positions[:, -1].copy() if run.objective.uses_trade_off else np.zeros(len(positions))

        wanted_on = coordinates > _ON_ABOVE
        on = run.repair(wanted_on, trade_off, parameters.lengthen)
        coordinates = np.where(on == wanted_on, coordinates, 1 - coordinates)  # mirrored where the repair overrules
        if parameters.mirror:
            positions[:, :-1] = coordinates.reshape(len(coordinates), -1)
        if self._lambda_dispatch is not None:
            return run.evaluate(on, trade_off, self._lambda_dispatch, parents)

        def dispatch(request: DispatchRequest, power: Floats, reserve: Floats) -> None:
            limits = run.instance.limits
            loading = (coordinates - _ON_ABOVE) / (parameters.full_load_at - _ON_ABOVE)
            wanted_power = limits.p_min[:, None] + loading * (limits.p_max - limits.p_min)[:, None]
            _balance_all(limits, run.instance.market, wanted_power, request.ceiling, power)
            share_reserve(run.instance, request, power, reserve)

        return run.evaluate(on, trade_off, dispatch)


@kernel
def _balance_all(limits: OutputLimits, market: Floats, wanted_power: Floats, ceiling: Floats, power: Floats) -> None:
    """Fill `power` with the wanted outputs, fitted period by period to the ramp windows and the demand."""
    members, units, periods = power.shape
    windows = np.empty(units, WINDOW)
    output = np.zeros(units)
    for member in range(members):
        for period in range(periods):
            count, least, most = fill_windows(limits, market, ceiling[member], power[member], period, windows)
            running = windows[:count]
            for index in range(count):
                output[index] = wanted_power[member, running[index]["unit"], period]
            balance(output, running, least, most)
            store_outputs(output, running, power[member], period)
