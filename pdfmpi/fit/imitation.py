"""The parameters with which a form comes closest to another PDF."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.fit.best import box_of
from pdfmpi.fit.minimiser import Expansion, minimise
from pdfmpi.fit.objective import prior_residuals
from pdfmpi.fit.problem import Problem
from pdfmpi.partons.forms import SumRuleError
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Matrix, Taylor

_MATCHED = ("g", "uv", "dv", "ubar", "dbar", "s", "sbar")  # as many as the form has inputs
_SCALE = 3.0  # GeV, or the lowest that both have


class Original(Protocol):
    @property
    def x_min(self) -> float: ...

    @property
    def q_range(self) -> tuple[float, float]: ...

    def xf(self, x: ArrayLike, q: ArrayLike) -> Floats: ...


def closest(problem: Problem, pdf: Original) -> Floats:
    """The form's variables."""
    q = max(_SCALE, problem.q0, pdf.q_range[0])
    x = np.concatenate([np.geomspace(max(1e-4, pdf.x_min), 0.1, 16), np.linspace(0.15, 0.75, 13)])
    n_input = problem.parametrisation.form.n_input
    chosen = np.array([flavours.combination(name) for name in _MATCHED[:n_input]])
    target = (chosen @ pdf.xf(x, q)[0]).ravel()
    errors = 0.02 * np.abs(target) + 1e-4
    operator = Evolution(problem.theories[len(problem.theories) // 2], problem.q0).operators(q)
    identity = np.eye(n_input * xgrid.SIZE).reshape(n_input, xgrid.SIZE, -1)
    at_x = xgrid.interpolator(x) @ operator.apply(identity)[:, 0]
    matrix = Matrix(
        np.tensordot(chosen @ flavours.evolved_to_partons(len(at_x)), at_x, 1).reshape(
            target.size, -1
        )
    )
    free = np.arange(len(problem.variables)) < problem.n_form

    def distance(theta: Floats) -> Expansion | None:
        variables = Taylor(np.column_stack([theta, np.eye(theta.size)[:, free]]))
        try:
            inputs = problem.parametrisation.inputs(variables[: problem.n_form])
        except SumRuleError:
            return None
        misses = ((inputs.mapped(matrix) - target) / errors).data
        residuals = np.vstack([misses, prior_residuals(problem, variables).data])
        gram = 2 * residuals.T @ residuals
        return (
            Expansion(gram[0, 0] / 2, gram[0, 1:], gram[1:, 1:], gram[1:, 1:])
            if np.isfinite(gram).all()
            else None
        )

    box = box_of(problem, free)
    with np.errstate(all="ignore"):
        return minimise(distance, problem.column("start"), box, tolerance=0.01).theta[free]
