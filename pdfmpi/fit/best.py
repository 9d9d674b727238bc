"""The best fit: the standard set S0 of the paper."""

from collections.abc import Callable

import numpy as np

from pdfmpi.errors import RunError
from pdfmpi.fit.minimiser import Box, minimise
from pdfmpi.fit.objective import Objective, Team
from pdfmpi.fit.problem import Problem
from pdfmpi.support.arrays import Bools, Floats

_MAX_T0_ROUNDS = 60


def box_of(problem: Problem, free: Bools) -> Box:
    return Box(problem.column("lower"), problem.column("upper"), problem.column("scale"), free)


def best_fit(
    team: Team, start: Floats | None = None, tell: Callable[[float], None] = lambda _: None
) -> Floats:
    """The variables that minimise χ² with t0 taken from those same variables.

    `tell` hears χ² after each round. Raises RunError if the fit does not converge.
    """
    problem = team.evaluator.problem
    everything = np.ones(len(problem.variables), dtype=bool)
    if problem.options.normalisations != "random":
        return _iterate(team, start, everything, tell)
    if start is None:
        # Sec. 4.3: each factor N is drawn once, within its error, and then held.
        start = _iterate(team, None, everything, tell)
        errors = [e.normalisation_error for e in problem.experiments if e.weight]
        widths = np.array([error for error in errors if error])
        draws = np.random.default_rng(problem.options.seed).normal(size=widths.size)
        start[problem.is_normalisation] += widths * draws
    return _iterate(team, start, problem.free_in_scans, tell)


def _iterate(
    team: Team, start: Floats | None, free: Bools, tell: Callable[[float], None]
) -> Floats:
    problem = team.evaluator.problem
    # The default start may be far from the data, so its theory does not serve as t0.
    theta, t0 = (problem.column("start"), None) if start is None else (start, start)
    for _ in range(_MAX_T0_ROUNDS):
        found = minimise(Objective(team, t0, free), theta, box_of(problem, free), 2000)
        if found.expansion is None or not found.converged:
            reached = "" if found.expansion is None else f" at χ² = {found.expansion.chi2:.1f}"
            raise RunError(
                f"The best fit did not converge: {found.ending}{reached}. The data may not hold "
                "every parameter: fix some, or give them priors or limits, in [input.parameters]."
            )
        tell(found.expansion.chi2)
        if t0 is not None and np.array_equal(found.theta, t0):
            return found.theta
        theta = t0 = found.theta
    raise RunError(
        "The best fit did not settle as the multiplicative errors followed its theory (t0). "
        "Look for a set with very large multiplicative errors, or one that the theory misses."
    )
