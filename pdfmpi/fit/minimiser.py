"""Newton's method in a trust region, with limits on the variables.

A variable at a limit is held there only while the gradient pushes it outward, and a point is
converged only when the gradient projected on the other variables vanishes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, Generic, Literal, TypeVar

import numpy as np

from pdfmpi.arrays import Bools, Floats

TOLERANCE: Final = 1e-8  # on the decrease that a full Newton step predicts
_LEAP_DISTANCE: Final = 1e-3
_NOISE: Final = 1e-8  # rounding in the function's value
FLAT: Final = 1e-6  # a curvature this small, over steps of one scale, counts as none

Ending = Literal["converged", "stalled", "too many steps", "ran away", "no PDF at the start"]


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
    free, scale = box.free, box.scale[box.free]
    lower, upper = box.lower[free], box.upper[free]
    theta = np.where(free, np.clip(start, box.lower, box.upper), start)
    here, evaluations, radius = function(theta), 1, 1.0
    if here is None:
        return Minimum(theta, None, "no PDF at the start", 1, np.inf, np.zeros(scale.size, bool))

    def moved(origin: Floats, step: Floats) -> Floats:
        result = origin.copy()
        target = origin[free] + step * scale
        near = 1e-12 * scale
        result[free] = np.where(target <= lower + near, lower, np.minimum(target, upper))
        result[free] = np.where(target >= upper - near, upper, result[free])
        return result

    def model(expansion: E, at: Floats, hessian: Floats) -> _Model:
        room = (lower - at[free]) / scale, (upper - at[free]) / scale
        return _Model(expansion.gradient * scale, hessian * np.outer(scale, scale), *room)

    ending: Ending
    slow = False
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
        if leap is not None and (slow or distance == np.inf) and distance > _LEAP_DISTANCE:
            trial = leap(theta, here)
            there = function(trial)
            evaluations += 1
            if there is not None and there.value < here.value - _LEAP_DISTANCE / 10:
                theta, here, slow = trial, there, False
                continue
            leap = None
        step, predicted = newton.step(radius)
        trial = moved(theta, step)
        there = function(trial)
        evaluations += 1
        gained = -np.inf if there is None else here.value - there.value
        slow = not 0.85 * distance < gained < 1.15 * distance
        if leap is None and there is not None and gained < 0.5 * predicted - _NOISE:
            # A straight step leaves a curved valley. Drop back to its floor before judging it.
            back = model(there, trial, there.gauss_newton)
            correction, gain = back.across(step).step(0.5 * float(np.linalg.norm(step)))
            if here.value - there.value + gain > 0.1 * predicted:
                corrected = moved(trial, correction)
                again = function(corrected)
                evaluations += 1
                if again is not None and again.value < there.value:
                    trial, there = corrected, again
        achieved = -np.inf if there is None else here.value - there.value + _NOISE
        length = float(np.linalg.norm(step))
        if achieved < 0.25 * predicted or predicted <= 0:
            radius = 0.3 * length
        elif achieved > 0.7 * predicted:
            radius = max(radius, 2 * length)
        if there is not None and achieved > 0:
            theta, here = trial, there
    return Minimum(theta, here, ending, evaluations, distance, newton.pinned())


@dataclass(frozen=True)
class _Model:
    """The change g·p + p·H·p/2 for a step p between `down` and `up`."""

    gradient: Floats
    hessian: Floats
    down: Floats
    up: Floats

    def pinned(self) -> Bools:
        return ((self.down == 0) & (self.gradient > 0)) | ((self.up == 0) & (self.gradient < 0))

    def distance(self) -> float:
        """The decrease left to the minimum; infinite where the function curves downward."""
        curvatures, _, slopes = self._principal(~self.pinned())
        if curvatures.size and curvatures[0] < -FLAT:
            return np.inf
        return float(np.sum(slopes**2 / np.maximum(curvatures, FLAT)) / 2)

    def across(self, direction: Floats) -> "_Model":
        """The same, but stiff along `direction`."""
        unit = direction / np.linalg.norm(direction)
        stiff = self.hessian + np.trace(self.hessian) * np.outer(unit, unit)
        return _Model(self.gradient, stiff, self.down, self.up)

    def step(self, radius: float) -> tuple[Floats, float]:
        """A step no longer than `radius` that keeps the limits, and the decrease that it gives."""
        step, moving = np.zeros_like(self.gradient), ~self.pinned()
        best = step, 0.0
        while moving.any():
            # Held variables stay where the earlier passes left them.
            held = np.where(moving, 0.0, step)
            rest = _Model(self.gradient + self.hessian @ held, self.hessian, self.down, self.up)
            goal = held.copy()
            goal[moving] = rest._within(max(radius**2 - float(held @ held), 1e-30) ** 0.5, moving)
            change = goal - step
            room = np.where(change > 0, self.up, self.down) - step
            fractions = np.divide(room, change, out=np.full(step.size, np.inf), where=change != 0)
            blocker = int(np.argmin(fractions))
            step = step + min(1.0, fractions[blocker]) * change
            gain = float(-step @ (self.gradient + self.hessian @ step / 2))
            best = max(best, (step, gain), key=lambda candidate: candidate[1])
            if fractions[blocker] >= 1:
                break
            moving[blocker] = False
        return best

    def _principal(self, moving: Bools) -> tuple[Floats, Floats, Floats]:
        curvatures, axes = np.linalg.eigh(self.hessian[np.ix_(moving, moving)])
        return curvatures, axes, self.gradient[moving] @ axes

    def _within(self, radius: float, moving: Bools) -> Floats:
        """The model's minimum in a ball (Moré and Sorensen)."""
        curvatures, axes, slopes = self._principal(moving)
        downward = curvatures[0] < -FLAT
        shifted = curvatures - min(curvatures[0], 0) + FLAT / 2
        for _ in range(50):
            step = -slopes / shifted
            length = np.linalg.norm(step)
            if length <= 1.02 * radius:
                break
            shifted += (length / radius - 1) * length**2 / np.sum(step**2 / shifted)
        if downward and length < 0.9 * radius:  # on a ridge, with no slope to say which way
            step[0] = np.copysign(np.sqrt(radius**2 - step[1:] @ step[1:]), step[0])
        return axes @ step
