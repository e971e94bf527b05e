"""The 45 degree rule of Santhoshkumar and Vijayakumar, on points ordered from best profit to best emission."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats

TIE = 1e-12


class Gradient(NamedTuple):
    profit_lost: Floats  # x: share of the profit range given up
    emission_cut: Floats  # y: share of the emission range cut
    ratio: Floats  # dy/dx from the previous point; NaN at the first
    angle: Floats  # atan(ratio), in degrees


def gradient_of(profit: Floats, emission: Floats) -> Gradient:
    lost = (profit[0] - profit) / ((profit[0] - profit[-1]) or 1.0)
    cut = (emission[0] - emission) / ((emission[0] - emission[-1]) or 1.0)
    ratio = np.concatenate([[np.nan], np.diff(cut) / np.diff(lost)])
    return Gradient(lost, cut, ratio, np.degrees(np.arctan(ratio)))


def first_best(score: Floats) -> int:
    """Index of the highest score; ties go to the higher profit."""
    return int(np.argmax(score >= score.max() - TIE))


def tangent_index(gradient: Gradient, angle: float = 45.0) -> int:
    """Where a line at `angle` degrees touches the front: of all crossings of that angle, the best one."""
    radians = np.radians(angle)
    return first_best(np.cos(radians) * gradient.emission_cut - np.sin(radians) * gradient.profit_lost)
