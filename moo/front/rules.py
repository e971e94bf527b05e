"""Rules that choose one point of a front. Ties always go to the higher profit."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from moo.arrays import Floats
from moo.errors import InfeasibleError, InputError
from moo.front.gradient import first_best, tangent_index
from moo.schedule import Solution
from moo.validation import require_choice, require_number

if TYPE_CHECKING:
    from moo.front.front import Front

__all__ = ["RULES", "carbon_price_ranges", "choose", "compare_rules"]

_NOISE = 1e-12  # relative; a limit copied from a point's own figure must admit that point


def _gradient(front: "Front", *, angle: float = 45.0) -> int:
    require_number("angle", angle, 0, 90)
    return tangent_index(front.gradient, angle)


def _fuzzy(front: "Front") -> int:
    return first_best((1 - _shortfalls(front)).min(axis=1))


def _topsis(front: "Front", *, weights: Sequence[float] = (1, 1), scaling: str = "range") -> int:
    require_choice("scaling", scaling, ("range", "vector"))
    if scaling == "range":
        losses = _shortfalls(front)
    else:
        losses = np.column_stack([-front.profits, front.emissions])
        lengths = np.linalg.norm(losses, axis=0)
        losses = losses / np.where(lengths > 0, lengths, 1)
    losses = losses * _shares(weights)
    to_best, to_worst = (np.linalg.norm(losses - end, axis=1) for end in (losses.min(axis=0), losses.max(axis=0)))
    return first_best(to_worst / np.maximum(to_best + to_worst, np.finfo(float).tiny))


def _ideal(front: "Front", *, weights: Sequence[float] = (1, 1), norm: float = 2.0) -> int:
    if norm != math.inf:
        require_number("norm", norm, 1, 100)
    return first_best(-np.linalg.norm(_shortfalls(front) * _shares(weights), ord=norm, axis=1))


def _carbon_price(front: "Front", *, carbon_price: float) -> int:
    require_number("carbon_price", carbon_price, 0)
    # A price is the tangent's slope in the case's own units.
    slope = math.atan2(carbon_price * float(np.ptp(front.emissions)), float(np.ptp(front.profits)))
    return tangent_index(front.gradient, 90 - math.degrees(slope))


def _emission_cap(front: "Front", *, emission_cap: float) -> int:
    require_number("emission_cap", emission_cap)
    allowed = front.emissions <= emission_cap + _NOISE * abs(emission_cap)
    if not allowed.any():
        unit = front.case.settings.emission_unit
        raise InfeasibleError(
            f"no point of this front emits {emission_cap:,.10g} {unit} or less; "
            f"its least emission is {front.emissions[-1]:,.10g} {unit}"
        )
    return int(np.argmax(allowed))


def _profit_loss(front: "Front", *, max_loss: float | str) -> int:
    best = front.profits[0]
    if isinstance(max_loss, str):
        text = max_loss.strip()
        try:
            amount = float(text.removesuffix("%"))
        except ValueError:
            raise InputError(f"max_loss must be an amount or a percentage such as 5%, not '{max_loss}'") from None
        scale = abs(best) / 100 if text.endswith("%") else 1.0
    else:
        amount, scale = max_loss, 1.0
    require_number("max_loss", amount, 0)
    return int(np.flatnonzero(best - front.profits <= amount * scale + _NOISE * np.abs(front.profits).max())[-1])


_RULES: dict[str, Callable[..., int]] = {
    "gradient": _gradient,
    "fuzzy": _fuzzy,
    "topsis": _topsis,
    "ideal": _ideal,
    "carbon-price": _carbon_price,
    "emission-cap": _emission_cap,
    "profit-loss": _profit_loss,
}
RULES = tuple(_RULES)


def choose(front: "Front", rule: str = "gradient", **options: Any) -> Solution:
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
    **options
        `angle=45` in degrees; `weights=(1, 1)` for profit and emission; `scaling="range"` or `"vector"`; `norm=2`;
        `carbon_price` in currency per emission unit; `emission_cap` in the emission unit; `max_loss` in currency, or
        as text such as `"5%"`. None counts as not given.

    Raises
    ------
    InfeasibleError
        When no point is within `emission_cap`.

    Examples
    --------
    >>> import moo
    >>> from moo.front.rules import choose
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=10)
    >>> choose(front, "carbon-price", carbon_price=0) is front.best_profit
    True
    """
    require_choice("rule", rule, RULES)
    given, known = _given(options), options_of(rule)
    for name in given.keys() - known.keys():
        raise InputError(f"the rule {rule} has no option '{name}'; it takes {', '.join(known) or 'none'}")
    for name, default in known.items():
        if default is None and name not in given:
            raise InputError(f"the rule {rule} needs the option {name}")
    return front[_RULES[rule](front, **given)]


def compare_rules(front: "Front", **options: Any) -> dict[str, Solution | None]:
    """Every rule's choice.

    Parameters
    ----------
    front : Front
    **options
        As in `choose`. Each rule takes those that it knows; one that lacks its price or limit is left out.

    Returns
    -------
    dict
        The point of each rule, by the rule's name. A cap that no point meets gives None.

    Examples
    --------
    >>> import moo
    >>> from moo.front.rules import compare_rules
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=3)
    >>> {rule: choice.point for rule, choice in compare_rules(front, max_loss="5%").items()}
    {'gradient': 2, 'fuzzy': 2, 'topsis': 2, 'ideal': 2, 'profit-loss': 1}
    """
    given = _given(options)
    for name in given:
        require_choice("option", name, [known for rule in RULES for known in options_of(rule)])
    choices: dict[str, Solution | None] = {}
    for rule in RULES:
        own = {name: given.get(name, default) for name, default in options_of(rule).items()}
        if all(value is not None for value in own.values()):
            try:
                choices[rule] = choose(front, rule, **own)
            except InfeasibleError:
                choices[rule] = None
    return choices


def carbon_price_ranges(front: "Front") -> tuple[Floats, Floats]:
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

    def cost_of_cut(dirtier: int, cleaner: int) -> float:
        return (front.profits[dirtier] - front.profits[cleaner]) / (front.emissions[dirtier] - front.emissions[cleaner])

    hull: list[int] = []
    for index in range(len(front)):
        while len(hull) > 1 and cost_of_cut(hull[-2], hull[-1]) >= cost_of_cut(hull[-1], index):
            hull.pop()
        hull.append(index)
    steps = list(map(cost_of_cut, hull, hull[1:]))
    lowest, highest = np.full((2, len(front)), np.nan)
    lowest[hull], highest[hull] = [0, *steps], [*steps, np.inf]
    return lowest, highest


def options_of(rule: str) -> dict[str, Any]:
    """A rule's options with their defaults; None marks one that must be given."""
    options = list(inspect.signature(_RULES[rule]).parameters.values())[1:]
    return {option.name: None if option.default is option.empty else option.default for option in options}


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _shortfalls(front: "Front") -> Floats:
    """Each point's distance from the best profit and from the best emission, as shares of their ranges."""
    return np.column_stack([front.gradient.profit_lost, 1 - front.gradient.emission_cut])


def _shares(weights: Sequence[float]) -> Floats:
    try:
        pair = np.asarray(weights, dtype=float)
    except (TypeError, ValueError):
        pair = np.empty(0)
    if pair.shape != (2,) or not np.isfinite(pair).all() or pair.min() < 0 or pair.max() == 0:
        raise InputError(f"weights must be two numbers, for profit and emission, at least 0 and not both 0: {weights}")
    return pair / pair.max()
