"""Rules that choose one point of a front. Ties always go to the higher profit."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InfeasibleError, InputError
from moo.exact.tolerances import tie_width
from moo.front.cuts import cap_of_cut, require_cut
from moo.front.gradient import Gradient, first_best, hull_corners, tangent_index
from moo.schedule import Solution
from moo.validation import read_amount, require_choice, require_number

__all__ = ["RULES", "carbon_price_ranges", "choose", "compare_rules"]

_LIMIT_TOLERANCE = 1e-12  # relative; a limit copied from a point's own figure must admit that point


class FrontLike(Protocol):
    """What the rules read of a `Front`. Its points are ordered from best profit to best emission."""

    @property
    def case(self) -> Case: ...
    @property
    def points(self) -> tuple[Solution, ...]: ...
    @property
    def profits(self) -> Floats: ...
    @property
    def emissions(self) -> Floats: ...
    @property
    def gradient(self) -> Gradient: ...


# Each rule returns the index of its point. Its keyword parameters are the options that users may give it.


def _gradient(front: FrontLike, *, angle: float = 45.0) -> int:
    """The point at which the gradient of the normalised front passes `angle` (Santhoshkumar and Vijayakumar)."""
    require_number("angle", angle, 0, 90)
    return tangent_index(front.gradient, angle)


def _fuzzy(front: FrontLike) -> int:
    """Fuzzy max-min (Bellman and Zadeh, 1970), with linear memberships: 1 at the best value, and 0 at the worst."""
    memberships = 1 - _normalised_objectives(front)
    return first_best(memberships.min(axis=1))


def _topsis(front: FrontLike, *, weights: Sequence[float] = (1, 1), scaling: str = "range") -> int:
    """TOPSIS (Hwang and Yoon, 1981): the largest d- / (d+ + d-).

    d+ is the weighted distance to the ideal point, and d- that to the nadir point.
    """
    require_choice("scaling", scaling, ("range", "vector"))
    if scaling == "range":
        objectives = _normalised_objectives(front)
    else:
        objectives = np.column_stack([-front.profits, front.emissions])
        lengths = np.linalg.norm(objectives, axis=0)
        objectives = objectives / np.where(lengths > 0, lengths, 1)
    weighted = objectives * _checked_weights(weights)
    to_ideal = np.linalg.norm(weighted - weighted.min(axis=0), axis=1)
    to_nadir = np.linalg.norm(weighted - weighted.max(axis=0), axis=1)
    both = np.maximum(to_ideal + to_nadir, np.finfo(float).tiny)  # each is 0 on a front of one point
    return first_best(to_nadir / both)


def _ideal(front: FrontLike, *, weights: Sequence[float] = (1, 1), norm: float = 2.0) -> int:
    """Compromise programming: the least weighted distance to the ideal point, in the given norm."""
    if norm != math.inf:
        require_number("norm", norm, 1, 100)
    weighted = _normalised_objectives(front) * _checked_weights(weights)
    distance = np.linalg.norm(weighted, ord=norm, axis=1)
    return first_best(-distance)


def _carbon_price(front: FrontLike, *, carbon_price: float) -> int:
    """The largest profit - carbon_price * emission.

    On the normalised front, that is the tangent with tan(angle) = profit range / (carbon_price * emission range).
    """
    require_number("carbon_price", carbon_price, 0)
    profit_range = float(np.ptp(front.profits))
    priced_emission_range = carbon_price * float(np.ptp(front.emissions))
    angle = 90 - math.degrees(math.atan2(priced_emission_range, profit_range))
    return tangent_index(front.gradient, angle)


def _emission_cap(front: FrontLike, *, emission_cap: float) -> int:
    """The most profit within the cap."""
    require_number("emission_cap", emission_cap)
    allowed = np.flatnonzero(front.emissions <= emission_cap + _LIMIT_TOLERANCE * abs(emission_cap))
    if not len(allowed):
        unit = front.case.settings.objective_unit
        raise InfeasibleError(
            f"no point of this front emits {emission_cap:,.10g} {unit} or less; "
            f"its least emission is {front.emissions[-1]:,.10g} {unit}"
        )
    return int(allowed[0])


def _cut(front: FrontLike, *, cut: float) -> int:
    """The most profit that cuts at least `cut` per cent of the best-profit emission."""
    require_cut(cut)
    most, least = front.emissions[0], front.emissions[-1]
    if most == 0:
        raise InfeasibleError(f"no point of this front cuts emission by {cut:g} %; its first point emits nothing")
    allowed = np.flatnonzero(front.emissions <= cap_of_cut(most, cut) + tie_width(most))
    if not len(allowed):
        deepest = 100 * (most - least) / abs(most)
        raise InfeasibleError(f"no point of this front cuts emission by {cut:g} %; its deepest cut is {deepest:.6g} %")
    return int(allowed[0])


def _profit_loss(front: FrontLike, *, max_loss: float | str) -> int:
    """The least emission within a loss against the best profit."""
    best_profit = front.profits[0]
    limit = _loss_as_amount(max_loss, best_profit) + _LIMIT_TOLERANCE * np.abs(front.profits).max()
    allowed = np.flatnonzero(best_profit - front.profits <= limit)
    return int(allowed[-1])


def _loss_as_amount(max_loss: float | str, best_profit: float) -> float:
    """Read a loss given as a number, or as text such as `5,000` or `5%`. A percentage is of the best profit's size."""
    if not isinstance(max_loss, str):
        require_number("max_loss", max_loss, 0)
        return max_loss
    text = max_loss.strip()
    try:
        number = read_amount(text.removesuffix("%"))
    except InputError as cause:
        raise InputError(f"max_loss must be an amount or a percentage such as 5%, but {cause}") from None
    require_number("max_loss", number, 0)
    if text.endswith("%"):
        return number * (abs(best_profit) / 100)
    return number


_RULES: dict[str, Callable[..., int]] = {
    "gradient": _gradient,
    "fuzzy": _fuzzy,
    "topsis": _topsis,
    "ideal": _ideal,
    "carbon-price": _carbon_price,
    "emission-cap": _emission_cap,
    "profit-loss": _profit_loss,
    "cut": _cut,
}
RULES = tuple(_RULES)


def choose(front: FrontLike, rule: str = "gradient", **options: Any) -> Solution:
    """The point that a rule prefers. Ties go to the higher profit.

    Parameters
    ----------
    front : Front
    rule : str
        - `gradient`: where the gradient angle passes `angle` (Santhoshkumar and Vijayakumar).
        - `fuzzy`: the largest of the smaller of two linear memberships (Bellman and Zadeh's max-min).
        - `topsis`: Hwang and Yoon's closeness, with `weights` and `scaling`.
        - `ideal`: the nearest to best profit with best emission, each scaled by its range, with `weights` and `norm`.
        - `carbon-price`: the most profit after paying `carbon_price` on all emission.
        - `emission-cap`: the most profit within `emission_cap`.
        - `profit-loss`: the least emission within `max_loss` of the best profit.
        - `cut`: the most profit that cuts at least `cut` per cent of the best-profit emission.
    **options
        `angle=45` in degrees; `weights=(1, 1)` for profit and emission; `scaling="range"` or `"vector"`; `norm=2`;
        `carbon_price` in currency per emission unit; `emission_cap` in the emission unit; `max_loss` in currency, or
        as text such as `"5%"`; `cut` in per cent. None counts as not given.

    Raises
    ------
    InfeasibleError
        When no point is within `emission_cap`, or makes the `cut`.

    Examples
    --------
    >>> import moo
    >>> from moo.front.rules import choose
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=10)
    >>> choose(front, "carbon-price", carbon_price=0) is front.best_profit
    True
    """
    require_choice("rule", rule, RULES)
    given = _given(options)
    defaults = options_of(rule)
    for name in given:
        if name not in defaults:
            raise InputError(f"the rule {rule} has no option '{name}'; it takes {', '.join(defaults) or 'none'}")
    for name, default in defaults.items():
        if default is None and name not in given:
            raise InputError(f"the rule {rule} needs the option {name}")
    index = _RULES[rule](front, **given)
    return front.points[index]


def compare_rules(front: FrontLike, **options: Any) -> dict[str, Solution | None]:
    """Every rule's choice.

    Parameters
    ----------
    front : Front
    **options
        As in `choose`. Each rule takes those that it knows; one that lacks its price or limit is left out.

    Returns
    -------
    dict
        The point of each rule, by the rule's name. A cap or cut that no point meets gives None.

    Examples
    --------
    >>> import moo
    >>> from moo.front.rules import compare_rules
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=3)
    >>> {rule: choice.point for rule, choice in compare_rules(front, max_loss="5%").items()}
    {'gradient': 2, 'fuzzy': 2, 'topsis': 2, 'ideal': 2, 'profit-loss': 1}
    """
    given = _given(options)
    every_option = [name for rule in RULES for name in options_of(rule)]
    for name in given:
        require_choice("option", name, every_option)
    choices: dict[str, Solution | None] = {}
    for rule in RULES:
        own = {name: given.get(name, default) for name, default in options_of(rule).items()}
        if any(value is None for value in own.values()):
            continue
        try:
            choices[rule] = choose(front, rule, **own)
        except InfeasibleError:
            choices[rule] = None
    return choices


def carbon_price_ranges(front: FrontLike) -> tuple[Floats, Floats]:
    """The carbon prices at which each point is the best of the front's points.

    Parameters
    ----------
    front : Front

    Returns
    -------
    lowest, highest : ndarray
        In currency per emission unit, on top of any carbon price in the case. Both are NaN for a point below the convex
        hull, which no price selects. The last point's highest is infinite.

    Examples
    --------
    >>> import moo
    >>> from moo.front.rules import carbon_price_ranges
    >>> lowest, highest = carbon_price_ranges(moo.trace_front(moo.load_case("ten-unit"), points=3))
    >>> lowest.round(1).tolist(), highest.round(1).tolist()
    ([0.0, 2.9, 6.6], [2.9, 6.6, inf])
    """
    supported = hull_corners(front.profits, front.emissions)
    switching_prices = np.diff(front.profits[supported]) / np.diff(front.emissions[supported])
    lowest = np.full(len(front.points), np.nan)
    highest = np.full(len(front.points), np.nan)
    lowest[supported] = [0, *switching_prices]
    highest[supported] = [*switching_prices, np.inf]
    return lowest, highest


def options_of(rule: str) -> dict[str, Any]:
    """A rule's options with their defaults; None marks one that must be given."""
    _front, *options = inspect.signature(_RULES[rule]).parameters.values()
    return {option.name: None if option.default is option.empty else option.default for option in options}


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _normalised_objectives(front: FrontLike) -> Floats:
    """Rows of (profit, emission) as objectives to minimise: 0 at the ideal point, and 1 at the nadir point."""
    return np.column_stack([front.gradient.profit_lost, 1 - front.gradient.emission_cut])


def _checked_weights(weights: Sequence[float]) -> Floats:
    """The weights of profit and emission, scaled so that the larger is 1."""
    try:
        pair = np.asarray(weights, dtype=float)
    except (TypeError, ValueError):
        pair = np.empty(0)
    if pair.shape != (2,) or not np.isfinite(pair).all() or pair.min() < 0 or pair.max() == 0:
        raise InputError(f"weights must be two numbers, for profit and emission, at least 0 and not both 0: {weights}")
    return pair / pair.max()
