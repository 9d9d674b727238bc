"""What one rank computes for the experiments whose tables it holds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdfmpi.data.experiments import Experiment
from pdfmpi.data.uncertainties import Errors
from pdfmpi.fit.chi2 import Chi2
from pdfmpi.fit.problem import Problem
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Matrix, Taylor, concatenate, pull_back
from pdfmpi.tables.formula import Formula
from pdfmpi.tables.library import EXACT, Accuracy, Library, Predictor


@dataclass(frozen=True, eq=False)
class Probe:
    """A place in the space of variables, and the directions of the derivatives wanted there."""

    theta: Floats  # (variables,)
    directions: Floats  # (variables, P)
    t0: Floats | None  # the variables whose theory scales multiplicative errors; None for data
    accuracy: Accuracy = EXACT

    @cached_property
    def moving(self) -> list[bool]:
        return np.any(self.directions, axis=1).tolist()

    @cached_property
    def key(self) -> tuple[bytes, bytes | None, bytes]:
        t0 = None if self.t0 is None else self.t0.tobytes()
        return self.theta.tobytes(), t0, self.directions.tobytes()


class Contribution(NamedTuple):
    """One experiment's unweighted χ², to second order."""

    gram: Floats  # (1 + P, 1 + P) as in `Squares`
    curvature: Floats  # (P, P) half the rest of the Hessian, but for the input distributions' own
    on_inputs: Floats  # half the derivative by the input distributions
    served: bool  # as in `Predictor`


@dataclass(frozen=True)
class Verdict:
    """The unweighted χ² of an experiment, or of some of its sets."""

    fitted: float
    judged: float
    slopes: Floats  # (P,) of the χ² that judges
    normalisation: float


@dataclass(frozen=True)
class Residuals:
    """One experiment's points at the best fit (Appendix B)."""

    theory: Floats  # before normalisation
    shift: Floats  # of each point by the fitted systematic errors; D - shift is compared with T
    error: Floats  # that remains after the shift
    pulls: Floats  # of each correlated source of the χ² that judges, in standard deviations


@dataclass(frozen=True)
class _Frozen:
    """An experiment's χ² functions for one t0."""

    t0: bytes
    fitted: Chi2
    judged: Chi2
    normalisation: float  # the best at t0, for an experiment that has no say in the fit
    theory: Floats | None  # at t0
    # For some of its sets: their rows, and their χ² as fitted and as judged.
    subsets: dict[tuple[int, ...], tuple[list[slice], Chi2, Chi2]] = field(default_factory=dict)


class Evaluator:
    def __init__(self, problem: Problem, library: Library) -> None:
        self.problem = problem
        self.library = library
        self._frozen: dict[int, _Frozen] = {}
        self.metrics: dict[bytes, Matrix] = {}  # a root of the team's sum of `metric`, by t0
        self._last: tuple[Probe, Taylor, Predictor] | None = None
        # By experiment, and whether the place is t0. Every check for lower valleys sets out from
        # there, and after its first descent asks again for the place that it has come to.
        self._remembered: dict[tuple[int, bool], tuple[object, Contribution]] = {}

    def at(self, probe: Probe) -> tuple[Taylor, Predictor]:
        """The variables and a predictor. Raises SumRuleError."""
        if self._last is None or self._last[0] is not probe:
            variables = Taylor(np.column_stack([probe.theta, probe.directions]))
            self._last = probe, variables, self._predictor(variables, probe.accuracy)
        return self._last[1:]

    def contribution(self, probe: Probe, index: int) -> Contribution | None:
        experiment = self.problem.experiments[index]
        if not experiment.weight:
            return None
        slot = index, probe.key[0] == probe.key[1]
        if slot in self._remembered and self._remembered[slot][0] == probe.key:
            return self._remembered[slot][1]
        variables, predictor = self.at(probe)
        place = self.problem.normalisation_places[index]
        normalisation: Taylor | float = 1.0
        if place is not None:
            normalisation = variables[place] if probe.moving[place] else float(probe.theta[place])
        chi2 = self._functions(probe, index).fitted
        gram, scaled, solved = chi2(theory_of(experiment, predictor), normalisation)
        found = Contribution(gram, *pull_back(scaled, solved, predictor.inputs), predictor.served)
        if found.served:
            self._remembered[slot] = probe.key, found
        return found

    def metric(self, probe: Probe, index: int) -> Floats:
        """The Gauss-Newton matrix of the weighted χ² in the input distributions."""
        experiment, plain = self.problem.experiments[index], self.at(probe)[1]
        identity = np.eye(len(plain.inputs))
        shares = plain.shares
        if shares is not None:
            shares = Taylor(np.pad(shares.data, ((0, 0), (0, len(identity)))))
        inputs = Taylor(np.column_stack([plain.inputs.value, identity]))
        theory = theory_of(experiment, Predictor(self.library, inputs, shares))
        place = self.problem.normalisation_places[index]
        squares = self._functions(probe, index).fitted(
            theory, 1.0 if place is None else probe.theta[place]
        )
        return 2 * experiment.weight * squares.gram[1:, 1:]

    def verdict(self, probe: Probe, index: int) -> Verdict:
        frozen, theory, normalisation = self._compare(probe, index)
        return _verdict(frozen.fitted, frozen.judged, theory, normalisation)

    def verdicts(self, probe: Probe, index: int) -> dict[tuple[int, ...], Verdict]:
        """By the indices of its sets, for the whole experiment and each part that a judge has."""
        frozen, theory, normalisation = self._compare(probe, index)
        whole = tuple(range(len(self.problem.experiments[index].sets)))
        found = {whole: _verdict(frozen.fitted, frozen.judged, theory, normalisation)}
        if len(whole) > 1 and not frozen.subsets:
            self._freeze_subsets(frozen, index)
        for sets, (rows, fitted, judged) in frozen.subsets.items():
            own = concatenate([theory[span] for span in rows])
            found[sets] = _verdict(fitted, judged, own, normalisation)
        return found

    def residuals(self, probe: Probe, index: int) -> Residuals:
        frozen, theory, normalisation = self._compare(probe, index)
        covariance, n = frozen.judged.covariance, float(normalisation.value[0])
        if frozen.judged.normalisation_error:
            shift = frozen.judged.values * (1 - n)
            error = covariance.sigma * (1 if frozen.judged.literal else n)
            return Residuals(theory.value, shift, error, np.zeros(0))
        # The covariance has its sources condensed, and pulls are wanted for those with names.
        experiment = self.problem.experiments[index]
        errors = experiment.errors
        if experiment.judged_with == "uncorrelated":
            errors = Errors.uncorrelated(covariance.sigma)
        elif frozen.theory is not None:
            errors = errors.following(experiment.values, frozen.theory)
        pulls = frozen.judged(theory).solved / covariance.scale @ errors.shifts  # A⁻¹ B
        rest = 0 if errors.covariance is None else np.diag(errors.covariance)
        error = np.sqrt(covariance.sigma**2 + rest)
        return Residuals(theory.value, errors.shifts @ pulls, error, pulls)

    def _compare(self, probe: Probe, index: int) -> tuple[_Frozen, Taylor, Taylor]:
        experiment, frozen = self.problem.experiments[index], self._functions(probe, index)
        variables, predictor = self.at(probe)
        theory = theory_of(experiment, predictor)
        place = self.problem.normalisation_places[index]
        if place is not None:
            return frozen, theory, variables[place]
        floating = self.problem.options.normalisations == "floating"
        value = frozen.fitted.best_normalisation(theory.value) if floating else frozen.normalisation
        return frozen, theory, Taylor(np.eye(1, 1 + probe.directions.shape[1]) * value)

    def _predictor(self, variables: Taylor, accuracy: Accuracy = EXACT) -> Predictor:
        n = self.problem.n_form
        inputs = self.problem.parametrisation.inputs(variables[:n])
        alpha_s = variables[n] if self.problem.options.free_alpha_s else None
        return self.library.predictor(inputs, alpha_s, accuracy)

    def _functions(self, probe: Probe, index: int) -> _Frozen:
        key = b"data" if probe.t0 is None else probe.t0.tobytes()
        if index not in self._frozen or self._frozen[index].t0 != key:
            experiment, t0 = self.problem.experiments[index], None
            if probe.t0 is not None:
                t0 = theory_of(experiment, self._predictor(Taylor.constant(probe.t0))).value
            fitted, judged = self._chi2_functions(experiment, t0)
            best = 1.0 if t0 is None or experiment.weight else fitted.best_normalisation(t0)
            self._frozen[index] = _Frozen(key, fitted, judged, best, t0)
        return self._frozen[index]

    def _freeze_subsets(self, frozen: _Frozen, index: int) -> None:
        experiment = self.problem.experiments[index]
        for sets in self.problem.jury.subsets_of(index):
            if len(sets) < len(experiment.sets):
                rows, part = [experiment.spans[k] for k in sets], experiment.part(sets)
                t0 = None if frozen.theory is None else frozen.theory[np.r_[*rows]]
                frozen.subsets[sets] = rows, *self._chi2_functions(part, t0)

    def _chi2_functions(self, experiment: Experiment, t0: Floats | None) -> tuple[Chi2, Chi2]:
        """As fitted, and as judged."""
        literal = self.problem.options.literal_normalisation
        fitted = Chi2.of(experiment, experiment.fitted_with, t0, literal)
        if experiment.judged_with == experiment.fitted_with:
            return fitted, fitted
        return fitted, Chi2.of(experiment, experiment.judged_with, t0, literal)


def _verdict(fitting: Chi2, judging: Chi2, theory: Taylor, normalisation: Taylor) -> Verdict:
    fitted = fitting(theory, normalisation)
    judged = fitted if judging is fitting else judging(theory)
    return Verdict(fitted.chi2, judged.chi2, 2 * judged.gram[0, 1:], float(normalisation.value[0]))


def theory_of(experiment: Experiment, predictor: Callable[[Formula], Taylor]) -> Taylor:
    return concatenate([predictor(dataset.theory) for dataset in experiment.sets])
