"""How a window's plan is chosen: at a fixed carbon price, by a choosing rule, or at a price steered to a cut."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.case.quantities import PLAIN_EMISSION
from moo.errors import InputError, MooError
from moo.front import Front, solve, trace_front
from moo.front.cuts import cap_of_cut
from moo.front.look_ahead import is_dead_end
from moo.front.rules import RULES, options_of
from moo.methods import SOLVE_METHODS
from moo.operation.steps import Step
from moo.options import Options
from moo.schedule import Solution
from moo.tables.pollutants import price_name
from moo.validation import read_amount, require_choice

_RULE_POINTS = 20  # of a window's front, for the rules that no single solve answers
_KEY_POINTS = 3  # the two ends and the 45 degree compromise
_ROUGH_GAP = 1e-3  # of such a front, and of a solve at a trial price
_OWN_POLICY = {
    "carbon-price": "give it as an emission price",
    "cut": "give it as a cut, which holds for all windows together",
    "emission-cap": "set the case's emission_cap, which is shared out over the windows",
}
_RULE_VALUE = {"gradient": "angle", "profit-loss": "max_loss"}  # the option that `rule=value` sets
_TRIAL_PRICES = 2.0 ** np.arange(-5, 3)  # times the fleet's running cost for each unit of emission


class Choice(NamedTuple):
    """A window's plan, with the price on emission that it is best at; None if it was chosen in another way."""

    solution: Solution
    emission_price: float | None


class Policy(ABC):
    """A way to choose each window's plan."""

    kind: str  # with `value`, it makes the name of its folder

    @property
    @abstractmethod
    def value(self) -> float | str: ...

    @abstractmethod
    def title(self, case: Case) -> str:
        """Its name for people, as it would stand inside a sentence."""

    @property
    def name(self) -> str:
        text = self.value if isinstance(self.value, str) else f"{self.value:.10g}"
        return f"{self.kind}-{text.replace('=', '-').replace('%', 'pc').replace(',', '').replace(' ', '')}"

    def trials(self, window: Case, whole: Case, options: Options) -> list[float]:
        """Return what the policy measures on a window before it chooses. `Step.trials` keeps it for later windows."""
        return []

    @abstractmethod
    def choose(self, window: Case, known: "Known", options: Options) -> Choice:
        """Plan a window. It may come with later periods, whose rules the plan must respect."""


class Known(NamedTuple):
    """All that a policy may use besides the window itself."""

    whole: Case  # for its length and its first period only
    periods: int  # of the window, without any that were added to it
    trials: list[float]  # on this window
    steps: Sequence[Step]  # the policy's own, so far
    baseline: Sequence[Step]  # those of the policy without a carbon price, up to and with this window's


@dataclass(frozen=True)
class FixedPrice(Policy):
    """Maximise profit less an internal carbon price on all emission."""

    price: float
    kind = "price"

    @property
    def value(self) -> float:
        return self.price

    def title(self, case: Case) -> str:
        return f"{price_name(case)} of {self.price:,.10g} {case.settings.currency}/{case.settings.objective_unit}"

    def choose(self, window: Case, known: Known, options: Options) -> Choice:
        return Choice(_at_price(window, self.price, options), self.price)


@dataclass(frozen=True)
class ChoosingRule(Policy):
    """Trace each window's own front, and let a rule of `moo.front.rules` choose from it."""

    text: str  # such as `gradient` or `profit-loss=5%`
    kind = "rule"

    def __post_init__(self) -> None:
        rule, options = self._parsed()
        if rule in _OWN_POLICY:
            raise InputError(f"the rule {rule} is not applied window by window; {_OWN_POLICY[rule]}")
        require_choice("rule", rule, [name for name in RULES if name not in _OWN_POLICY])
        if not options and None in options_of(rule).values():
            raise InputError(f"the rule {rule} needs a value, as in {rule}=5%")

    def _parsed(self) -> tuple[str, dict[str, Any]]:
        rule, has_value, value = self.text.partition("=")
        if not has_value or rule in _OWN_POLICY:
            return rule, {}
        if rule not in _RULE_VALUE:
            raise InputError(f"the rule '{rule}' takes no value; {' and '.join(_RULE_VALUE)} do")
        return rule, {_RULE_VALUE[rule]: read_amount(value) if rule == "gradient" else value}

    @property
    def value(self) -> str:
        return self.text

    def title(self, case: Case) -> str:
        return "45° rule in each window" if self.text == "gradient" else f"rule {self.text} in each window"

    def choose(self, window: Case, known: Known, options: Options) -> Choice:
        rule, given = self._parsed()
        is_one_solve = self.text == "gradient" and options.method == "exact"
        front = _front(window, _KEY_POINTS if is_one_solve else _RULE_POINTS, options)
        price = None
        if is_one_solve and len(front) > 1:  # the 45 degree compromise is the best plan at the front's mean slope
            price = float(np.ptp(front.profits) / np.ptp(front.emissions))
        return Choice(front.compromise(rule, **given), price)


@dataclass(frozen=True)
class SteeredCut(Policy):
    """Cut a share of what the policy without a carbon price emits over all windows, at a price as steady as can be.

    Each window is solved at a few trial prices. The periods after it are expected to emit, at each price, what the
    windows so far did on average. The window's price is the one that would land on the cut if it stayed to the end.
    Once a window reaches the end, nothing has to be expected, and what is left to emit becomes its cap.
    """

    cut: float  # per cent
    kind = "cut"

    @property
    def value(self) -> float:
        return self.cut

    def title(self, case: Case) -> str:
        return f"price steered to a cut of {self.cut:.10g} %"

    def trials(self, window: Case, whole: Case, options: Options) -> list[float]:
        """Return the window's emission in a mean period, at each trial price."""
        options = replace(options, gap=max(options.gap, _ROUGH_GAP))
        emissions: list[float] = []
        for price in _trial_prices(whole).tolist():
            try:
                is_clean = bool(emissions) and emissions[-1] == 0
                emissions.append(0.0 if is_clean else _at_price(window, price, options).emission)
            except MooError as error:
                if not is_dead_end(error):
                    raise
                return []  # it will be planned with later periods, at the price that the earlier windows suggest
        return (np.minimum.accumulate(emissions) / len(window.market)).tolist()

    def choose(self, window: Case, known: Known, options: Options) -> Choice:
        prices = _trial_prices(known.whole)
        measured = [trials for trials in (*(step.trials for step in known.steps), known.trials) if trials]
        if not measured:
            return Choice(_at_price(window, 0.0, options), 0.0)
        first = known.steps[-1].left.period if known.steps else 0
        unseen = len(known.whole.market) - first - known.periods

        *earlier, today = known.baseline
        baseline_rate = np.mean([step.planned_rate for step in known.baseline])
        baseline = sum(step.emission for step in earlier) + known.periods * today.planned_rate + unseen * baseline_rate
        left = cap_of_cut(float(baseline), self.cut) - sum(step.emission for step in known.steps)
        expected = known.periods * np.array(measured[-1]) + unseen * np.mean(measured, axis=0)  # at each price

        if not unseen and known.trials and options.method == "exact" and expected[-1] < left < expected[0]:
            return Choice(_solved(window, options, emission_cap=left), None)
        price = _price_for(left, prices, expected)
        return Choice(_at_price(window, price, options), price)


def _trial_prices(whole: Case) -> Floats:
    """Return 0 and rising prices, on the scale of the fleet's cost at full output in the first period."""
    units = whole.units
    full_output = units.p_max[:, None]
    fuel_price = whole.fuel_prices.values[whole.fuel_prices.row, :1]
    cost = np.abs(units.cost(full_output) + fuel_price * units.heat(full_output)).sum()
    emission = np.abs(whole.quantities[whole.settings.objective or PLAIN_EMISSION].rate(units, full_output)).sum()
    scale = cost / emission if cost and emission else 1.0
    return np.append(0.0, scale * _TRIAL_PRICES)


def _price_for(target: float, prices: Floats, emissions: Floats) -> float:
    """Return the lowest price at which the falling `emissions` come down to a target, or else as far as they can."""
    target = max(target, emissions[-1])
    enough = int(np.argmax(emissions <= target))
    if enough == 0:
        return 0.0
    pair = [enough, enough - 1]
    return float(np.interp(target, emissions[pair], prices[pair]))


def _at_price(window: Case, price: float, options: Options) -> Solution:
    if options.method in SOLVE_METHODS:
        return _solved(window, options, emission_price=price)
    return _front(window, _RULE_POINTS, options).compromise("carbon-price", carbon_price=price)


def _solved(window: Case, options: Options, **aim: Any) -> Solution:
    return solve(window, method=options.method, gap=options.gap, **_effort(options), **aim)


def _front(window: Case, points: int, options: Options) -> Front:
    method = "auto" if options.method == "exact" else options.method
    gap = options.gap if points == _KEY_POINTS else max(options.gap, _ROUGH_GAP)
    return trace_front(window, method=method, points=points, gap=gap, **_effort(options))


def _effort(options: Options) -> dict[str, Any]:
    """The backtest has its own progress bar, so a window gets none."""
    return {"seed": options.seed, "time_limit": options.time_limit, "progress": lambda _: None, **options.parameters}
