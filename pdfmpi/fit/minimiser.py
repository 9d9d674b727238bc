"""Newton's method in a trust region, with limits on the variables.

A variable at a limit is held there only while the gradient pushes it outward, and a point is
converged only when the gradient projected on the other variables vanishes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, Generic, Literal, TypeVar

import numpy as np

from pdfmpi._kernels.trust_region import Model
from pdfmpi.support.arrays import Bools, Floats

TOLERANCE: Final = 1e-8  # on the decrease that a full Newton step predicts
_LEAP_DISTANCE: Final = 1e-3
_FAR: Final = 0.1  # a start with this much to gain asks for a leap at once
_NOISE: Final = 1e-8  # rounding in the function's value

Ending = Literal[
    "converged", "stalled", "too many steps", "ran away", "no PDF at the start", "X cannot move"
]


@dataclass(frozen=True)
class Expansion:
    """A function to second order in the free variables."""

    value: float
    gradient: Floats
    hessian: Floats
    gauss_newton: Floats  # the part of the Hessian that cannot be negative


E = TypeVar("E", bound=Expansion)


@dataclass(frozen=True)
class Box:
    """Limits and scales of all variables, and which of them may move."""

    lower: Floats
    upper: Floats
    scale: Floats
    free: Bools


@dataclass(frozen=True)
class Minimum(Generic[E]):
    theta: Floats
    expansion: E | None
    ending: Ending
    evaluations: int
    distance: float  # the decrease that one more Newton step predicts
    at_limit: Bools  # over the free variables

    @property
    def converged(self) -> bool:
        return self.ending == "converged"


def minimise(
    function: Callable[[Floats], E | None],
    start: Floats,
    box: Box,
    max_evaluations: int = 300,
    give_up: Callable[[E], bool] = lambda _: False,
    leap: Callable[[Floats, E], Floats] | None = None,
    tolerance: float = TOLERANCE,
) -> Minimum[E]:
    """`function` returns None outside its domain.

    Where Newton's steps make slow progress, `leap` is asked for a better place to try.
    """
    free = np.flatnonzero(box.free)
    theta = np.where(box.free, np.clip(start, box.lower, box.upper), start)
    here, evaluations, radius = function(theta), 1, 1.0
    if here is None:
        return Minimum(theta, None, "no PDF at the start", 1, np.inf, np.zeros(free.size, bool))

    def model(expansion: E, at: Floats, hessian: Floats) -> Model:
        return Model(expansion.gradient, hessian, at, free, box.lower, box.upper, box.scale)

    ending: Ending
    slow: bool | None = None
    while True:
        newton = model(here, theta, here.hessian)
        distance = newton.distance()
        if distance < tolerance:
            ending = "converged"
            break
        if radius < 1e-10 or evaluations >= max_evaluations or give_up(here):
            out_of_steps = evaluations >= max_evaluations
            ending = (
                "stalled" if radius < 1e-10 else "too many steps" if out_of_steps else "ran away"
            )
            break
        slow = distance > _FAR if slow is None else slow
        if leap is not None and (slow or distance == np.inf) and distance > _LEAP_DISTANCE:
            trial = leap(theta, here)
            there = function(trial)
            evaluations += 1
            if there is not None and there.value < here.value - _LEAP_DISTANCE / 10:
                theta, here, slow = trial, there, False
                continue
            leap = None
        trial, length, predicted = newton.step(radius)
        there = function(trial)
        evaluations += 1
        gained = -np.inf if there is None else here.value - there.value
        slow = not 0.85 * distance < gained < 1.15 * distance
        if leap is None and there is not None and gained < 0.5 * predicted - _NOISE:
            # A straight step leaves a curved valley. Drop back to its floor before judging it.
            back = model(there, trial, there.gauss_newton)
            back.stiffen(trial - theta)
            corrected, _, gain = back.step(0.5 * length)
            if here.value - there.value + gain > 0.1 * predicted:
                again = function(corrected)
                evaluations += 1
                if again is not None and again.value < there.value:
                    trial, there = corrected, again
        achieved = -np.inf if there is None else here.value - there.value + _NOISE
        if achieved < 0.25 * predicted or predicted <= 0:
            radius = 0.3 * length
        elif achieved > 0.7 * predicted:
            radius = max(radius, 2 * length)
        if there is not None and achieved > 0:
            theta, here = trial, there
    return Minimum(theta, here, ending, evaluations, distance, newton.pinned())
