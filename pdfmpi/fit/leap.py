"""Long steps along valleys that are curved in the parameters.

Such a valley is nearly straight in the input distributions themselves, where χ² is close to a
quadratic. That quadratic costs only an evaluation of the form, so it can be minimised to the end
for each evaluation of the real χ². It only proposes steps: the real χ² accepts them and decides
on convergence.
"""

from dataclasses import dataclass, replace

import numpy as np

from pdfmpi.arrays import Floats
from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.fit.minimiser import Box, Expansion, minimise
from pdfmpi.fit.objective import Evaluation, Objective, prior_residuals
from pdfmpi.partons.forms import SumRuleError
from pdfmpi.taylor import Taylor, pull_back

_MAX_EVALUATIONS = 60
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Leap:
    objective: Objective  # its t0 is the best fit
    box: Box

    def __call__(self, theta: Floats, here: Evaluation) -> Floats:
        """The minimum of the quadratic, with αs and the factors N held."""
        problem, metric = self.objective.team.evaluator.problem, self._metric()
        free = self.box.free & (np.arange(theta.size) < problem.n_form)
        directions = np.eye(theta.size)[:, free]
        stiffness = self.objective.constraint.stiffness if self.objective.constraint else 0.0

        def model(trial: Floats) -> Expansion | None:
            variables = Taylor(np.column_stack([trial, directions]))
            try:
                inputs = problem.parametrisation.inputs(Taylor(variables.data[: problem.n_form]))
            except SumRuleError:
                return None
            change = inputs.data.copy()
            change[:, 0] -= here.inputs
            pushed = metric @ change
            if stiffness:
                pushed += 2 * stiffness * np.outer(here.x_on_inputs, here.x_on_inputs @ change)
            priors = prior_residuals(problem, variables)
            gram, linear = change.T @ pushed + 2 * priors.T @ priors, here.on_inputs @ change
            hessian = gram[1:, 1:] + pull_back(inputs, here.on_inputs + pushed[:, 0])[0]
            result = Expansion(
                linear[0] + gram[0, 0] / 2, linear[1:] + gram[0, 1:], hessian, gram[1:, 1:]
            )
            return result if np.isfinite(result.value + hessian.sum()) else None

        with np.errstate(all="ignore"):
            box = replace(self.box, free=free)
            return minimise(model, theta, box, _MAX_EVALUATIONS, tolerance=_TOLERANCE).theta

    def _metric(self) -> Floats:
        team, best = self.objective.team, self.objective.t0
        assert best is not None
        if best.tobytes() not in team.evaluator.metrics:
            parts = team.gather(Evaluator.metric, Probe(best, np.zeros((best.size, 0)), best))
            team.evaluator.metrics = {best.tobytes(): sum(parts[1:], parts[0])}
        return team.evaluator.metrics[best.tobytes()]
