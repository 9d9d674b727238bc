"""Steps from the best fit along the eigenvectors of its Hessian."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from pdfmpi.fit.problem import Problem
from pdfmpi.support.arrays import Floats

_FURTHEST = 1e3  # in units of Δχ² = 1


@dataclass(frozen=True)
class Displacement:
    variables: Floats
    at_limit: bool  # a parameter's limit or the sum rules ended the step early


def directions(problem: Problem, covariance: Floats) -> Floats:
    """One row for each variable that moves; each raises the quadratic χ² by 1."""
    scale, count = problem.column("scale"), np.count_nonzero(np.diag(covariance))
    variances, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
    return (axes * np.sqrt(np.maximum(variances, 0))).T[-count:] * scale


def displacements(
    problem: Problem, best: Floats, direction: Floats, excess: Callable[[Floats], float]
) -> Iterator[Displacement]:
    """On each side, the first place where `excess` is 0. It is negative at the best fit, and
    infinite where no PDF exists.
    """
    for step in (direction, -direction):
        room = np.where(step > 0, problem.column("upper"), problem.column("lower")) - best
        furthest = float(np.min(room[step != 0] / step[step != 0], initial=_FURTHEST))
        inside, outside = 0.0, min(1.0, furthest)
        while (value := excess(best + outside * step)) < 0 or not np.isfinite(value):
            if value < 0:
                inside = outside
            else:
                furthest = (inside + outside) / 2
            if furthest - inside <= 1e-6 * furthest:
                yield Displacement(best + inside * step, at_limit=True)
                break
            outside = min(max(2 * inside, 1.0), furthest)
        else:
            length = brentq(lambda t, s=step: excess(best + t * s), inside, outside, rtol=1e-5)
            yield Displacement(best + length * step, at_limit=False)
