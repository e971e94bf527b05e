"""The gradient of the normalised front, and the 45 degree rule of Santhoshkumar and Vijayakumar.

Points are ordered from best profit to best emission. The normalised front runs from (0, 0) to (1, 1): x is the share of
the profit range that a point gives up, and y the share of the emission range that it cuts. Where the gradient is 45
degrees, one more per cent of the emission range costs one per cent of the profit range. That is the compromise.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats

_SCORE_TOLERANCE = 1e-12  # scores are about 1 in size; two that are closer than this are tied


class Gradient(NamedTuple):
    """Each point's place on the normalised front, and the slope of the segment that leads to it."""

    profit_lost: Floats  # x
    emission_cut: Floats  # y
    ratio: Floats  # dy/dx from the previous point, the paper's ratio of change; NaN at the first point
    angle: Floats  # atan(ratio), in degrees


def gradient_of(profit: Floats, emission: Floats) -> Gradient:
    """Normalise a front and find its slopes. A front of one point has no range, and lies at (0, 0)."""
    profit_range = (profit[0] - profit[-1]) or 1.0
    emission_range = (emission[0] - emission[-1]) or 1.0
    profit_lost = (profit[0] - profit) / profit_range
    emission_cut = (emission[0] - emission) / emission_range
    ratio = np.concatenate([[np.nan], np.diff(emission_cut) / np.diff(profit_lost)])
    return Gradient(profit_lost, emission_cut, ratio, np.degrees(np.arctan(ratio)))


def first_best(score: Floats) -> int:
    """Return the index of the highest score. A tie goes to the first point, which has the higher profit."""
    return int(np.argmax(score >= score.max() - _SCORE_TOLERANCE))


def tangent_index(gradient: Gradient, angle: float = 45.0) -> int:
    """Return the index of the point at which a line at `angle` degrees touches the normalised front from above.

    That point maximises y cos(angle) - x sin(angle). The gradient of a front that is not convex can pass the angle
    several times, and this is the best of those crossings.
    """
    radians = np.radians(angle)
    return first_best(np.cos(radians) * gradient.emission_cut - np.sin(radians) * gradient.profit_lost)


def hull_corners(profit: Floats, emission: Floats) -> list[int]:
    """Return the indices of a front's supported points: the corners of its convex hull (Andrew's monotone chain)."""

    def abatement_cost(dirtier: int, cleaner: int) -> float:
        """The carbon price at which two points are equally good. It rises along the hull."""
        return float((profit[dirtier] - profit[cleaner]) / (emission[dirtier] - emission[cleaner]))

    corners: list[int] = []
    for index in range(len(profit)):
        while len(corners) > 1:
            before, last = corners[-2:]
            if abatement_cost(before, last) < abatement_cost(last, index):
                break
            corners.pop()
        corners.append(index)
    return corners
