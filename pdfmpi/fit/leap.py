"""Long steps along valleys that are curved in the parameters.

Such a valley is nearly straight in the input distributions themselves, where χ² is close to a
quadratic. That quadratic costs only an evaluation of the form, so it can be minimised to the end
for each evaluation of the real χ². It only proposes steps: the real χ² accepts them and decides
on convergence.
"""

from dataclasses import dataclass, replace

import numpy as np

from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.fit.minimiser import Box, Expansion, minimise
from pdfmpi.fit.objective import Evaluation, Objective, prior_residuals
from pdfmpi.partons.forms import SumRuleError
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Matrix, Taylor, concatenate, pull_back

_TOLERANCE = 1e-4
_WEAKEST = 1e-2  # the χ² of a change of the inputs by their own size, below which it is ignored


@dataclass(frozen=True)
class Leap:
    objective: Objective  # its t0 is the best fit
    box: Box
    evaluations: int = 60  # of the form

    def __call__(self, theta: Floats, here: Evaluation) -> Floats:
        """Where `theta` leads on the quadratic about `here`, with αs and the factors N held."""
        problem, root = self.objective.team.evaluator.problem, self._metric_root()
        free = self.box.free & (np.arange(theta.size) < problem.n_form)
        columns = np.column_stack([theta, np.eye(theta.size)[:, free]])
        stiffness = self.objective.constraint.stiffness if self.objective.constraint else 0.0
        slopes = Matrix([here.on_inputs, np.sqrt(stiffness) * here.x_on_inputs])

        def model(trial: Floats) -> Expansion | None:
            columns[:, 0] = trial
            variables = Taylor(columns)
            try:
                change = problem.parametrisation.inputs(variables[: problem.n_form]) - here.inputs
            except SumRuleError:
                return None
            along = change.mapped(slopes)
            terms = concatenate([along, change.mapped(root), prior_residuals(problem, variables)])
            squared, weights, linear = terms[1:], 2 * terms.value, along.data[0]
            weights[0] = 1
            gram = 2 * squared.gram(squared)
            hessian = gram[1:, 1:] + pull_back(terms, weights)[0]
            result = Expansion(
                linear[0] + gram[0, 0] / 2, linear[1:] + gram[0, 1:], hessian, gram[1:, 1:]
            )
            return result if np.isfinite(result.value + hessian.sum()) else None

        with np.errstate(all="ignore"):
            box = replace(self.box, free=free)
            return minimise(model, theta, box, self.evaluations, tolerance=_TOLERANCE).theta

    def _metric_root(self) -> Matrix:
        """R, for the Gauss-Newton matrix 2 Rᵀ R of χ² in the input distributions."""
        team, best = self.objective.team, self.objective.t0
        assert best is not None
        if best.tobytes() not in team.evaluator.metrics:
            probe = Probe(best, np.zeros((best.size, 0)), best)
            parts = team.gather(Evaluator.metric, probe)
            inputs = team.evaluator.at(probe)[1].inputs.value
            sizes = np.abs(inputs) + 1e-3
            root = _root_of(sum(parts[1:], parts[0]) * np.outer(sizes, sizes) / 2) / sizes
            team.evaluator.metrics = {best.tobytes(): Matrix(root)}
        return team.evaluator.metrics[best.tobytes()]


def _root_of(matrix: Floats) -> Floats:
    """R with few rows, and Rᵀ R close to the matrix."""
    strengths, axes = np.linalg.eigh(matrix)
    return (axes[:, strengths > _WEAKEST] * np.sqrt(strengths[strengths > _WEAKEST])).T
