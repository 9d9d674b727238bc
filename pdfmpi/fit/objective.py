"""Ψ = χ² + λX (Eq. (4)), put together from the experiments' parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np

from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.fit.minimiser import Expansion
from pdfmpi.fit.problem import Problem
from pdfmpi.partons.forms import SumRuleError
from pdfmpi.support.arrays import Bools, Floats
from pdfmpi.support.taylor import Taylor, concatenate, pull_back
from pdfmpi.tables.library import EXACT, Accuracy

T = TypeVar("T")
Weights = Floats | Mapping[int, float]  # of all observables, or of some by their indices


class Team(Protocol):
    """The ranks that work on one fit, as their leader sees them."""

    @property
    def evaluator(self) -> Evaluator:
        """The leader's own, which holds the observables' tables."""

    def gather(self, method: Callable[[Evaluator, Probe, int], T], probe: Probe) -> list[T]:
        """The method's result for every experiment, in order."""


@dataclass(frozen=True)
class Alone:
    """A team of one rank that holds every table."""

    evaluator: Evaluator

    def gather(self, method: Callable[[Evaluator, Probe, int], T], probe: Probe) -> list[T]:
        indices = range(len(self.evaluator.problem.experiments))
        return [method(self.evaluator, probe, index) for index in indices]


@dataclass(frozen=True)
class Constraint:
    """Adds multiplier X + stiffness (X - target)² to χ², for X = Σ weights · observables.

    Whatever the stiffness, a minimum lies on the profile of χ², at the λ that `slope` gives.
    """

    weights: Weights
    multiplier: float = 0.0
    stiffness: float = 0.0
    target: float = 0.0

    @property
    def terms(self) -> tuple[list[int], Floats]:
        """The indices of the observables that count, in order, and their weights."""
        given = (
            self.weights.items() if isinstance(self.weights, Mapping) else enumerate(self.weights)
        )
        used = dict(sorted((index, weight) for index, weight in given if weight))
        return list(used), np.array(list(used.values()))

    def slope(self, x: float) -> float:
        return self.multiplier + 2 * self.stiffness * (x - self.target)


@dataclass(frozen=True)
class Evaluation(Expansion):
    chi2: float
    x: float
    x_gradient: Floats
    inputs: Floats  # the input distributions
    on_inputs: Floats  # the derivatives of Ψ by them
    x_on_inputs: Floats  # and those of X
    served: bool  # whether the compressed tables were all accurate


@dataclass(frozen=True)
class Objective:
    team: Team
    t0: Floats | None
    free: Bools
    constraint: Constraint | None = None
    accuracy: Accuracy = EXACT

    def __call__(self, theta: Floats) -> Evaluation | None:
        """Derivatives are by the free variables. None where no PDF exists."""
        probe = Probe(theta, self._directions, self.t0, self.accuracy)
        with np.errstate(all="ignore"):
            try:
                result = self._evaluate(probe)
            except SumRuleError:
                return None
        return result if np.isfinite(result.value + result.hessian.sum()) else None

    @cached_property
    def _directions(self) -> Floats:
        return np.eye(self.free.size)[:, self.free]

    def _evaluate(self, probe: Probe) -> Evaluation:
        evaluator = self.team.evaluator
        variables, predictor = evaluator.at(probe)
        priors = prior_residuals(evaluator.problem, variables)
        gram = priors.gram(priors)
        curvature, on_inputs = np.zeros_like(gram[1:, 1:]), np.zeros(len(predictor.inputs))
        # Always summed here and in this order, so that the result is the same for any team.
        parts = self.team.gather(Evaluator.contribution, probe)
        for part, experiment in zip(parts, evaluator.problem.experiments, strict=True):
            if part is not None:
                weight, arrays = experiment.weight, (part.gram, part.curvature, part.on_inputs)
                weighted = arrays if weight == 1 else [weight * array for array in arrays]
                gram += weighted[0]
                curvature += weighted[1]
                on_inputs += weighted[2]
        curvature *= 2
        on_inputs *= 2
        chi2 = value = float(gram[0, 0])
        gradient, gauss_newton = 2 * gram[0, 1:], 2 * gram[1:, 1:]

        x, x_gradient, x_on_inputs = 0.0, np.zeros_like(gradient), np.zeros_like(on_inputs)
        if (constraint := self.constraint) is not None:
            used, weights = constraint.terms
            values = observables(evaluator, probe, used)
            combined = weights @ values.data
            x, x_gradient = float(combined[0]), combined[1:]
            offset = x - constraint.target
            value += constraint.multiplier * offset + constraint.stiffness * offset**2
            gradient += constraint.slope(x) * x_gradient
            gauss_newton += 2 * constraint.stiffness * x_gradient * x_gradient[:, None]
            own, x_on_inputs = pull_back(values, weights, predictor.inputs)
            curvature += constraint.slope(x) * own
            on_inputs += constraint.slope(x) * x_on_inputs
        curvature += pull_back(predictor.inputs, on_inputs)[0]
        return Evaluation(
            value=value,
            gradient=gradient,
            hessian=gauss_newton + curvature,
            gauss_newton=gauss_newton,
            chi2=chi2,
            x=x,
            x_gradient=x_gradient,
            inputs=predictor.inputs.value,
            on_inputs=on_inputs,
            x_on_inputs=x_on_inputs,
            served=predictor.served and all(part.served for part in parts if part is not None),
        )


def prior_residuals(problem: Problem, variables: Taylor) -> Taylor:
    """One for each variable; 0 where there is no prior."""
    return (variables - problem.column("prior_mean")) / problem.column("prior_width")


def observables(evaluator: Evaluator, probe: Probe, which: Sequence[int] | None = None) -> Taylor:
    """The problem's observables, or those with the indices `which`."""
    known, predictor = evaluator.problem.observables, evaluator.at(probe)[1]
    values = [predictor(known[k].formula) for k in (range(len(known)) if which is None else which)]
    return concatenate(values) if values else Taylor(np.zeros((0, 1 + probe.directions.shape[1])))
