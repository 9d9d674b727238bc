"""The best fit: the standard set S0 of the paper."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pdfmpi.errors import FitError
from pdfmpi.fit.minimiser import Box, minimise
from pdfmpi.fit.objective import Objective, Team
from pdfmpi.fit.problem import Problem
from pdfmpi.partons.forms import SumRuleError
from pdfmpi.support.arrays import Bools, Floats
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables.library import EXACT, ROUGH

SAME_MINIMUM = 0.01  # the difference in χ² up to which two starts ended alike
_SAME_DESCENT = 1e-6  # in χ², which the minimiser knows to 1e-8
_MAX_T0_ROUNDS = 60
_SPREAD = 0.5  # of a drawn start, in units of a variable's prior width or scale
_MAX_CHANGE = 0.5  # of the input distributions by one variable's spread, as a share of their size
_MAX_DRAWS = 40
_SHRINK = 0.8  # of the spread, after a draw that cannot meet the sum rules


@dataclass(frozen=True)
class Scatter:
    """How a start is drawn."""

    breadth: float = 1.0  # multiplies each variable's spread
    share: float = 1.0  # of the form's variables that move


@dataclass(frozen=True)
class Attempt:
    """A fit from one start."""

    theta: Floats  # where it ended
    chi2: float  # there; infinite if the start has no PDF
    failure: str | None = None  # a message for the user


def box_of(problem: Problem, free: Bools) -> Box:
    return Box(problem.column("lower"), problem.column("upper"), problem.column("scale"), free)


def seeded_start(problem: Problem, number: int) -> Floats:
    """Start 0 is the card's. The others are drawn around it, from the card's seed."""
    start = problem.column("start").copy()
    if number == 0:
        return start
    rng = np.random.default_rng([problem.options.seed, number])
    return scattered(problem, start, rng, Scatter())


def scattered(problem: Problem, around: Floats, rng: np.random.Generator, how: Scatter) -> Floats:
    """`around` with the form's variables drawn anew, inside the limits and the sum rules.

    A variable's spread follows its prior, or without one its scale, but is cut where it alone
    would change the input distributions beyond recognition.
    """
    n, inputs_at = problem.n_form, problem.parametrisation.inputs
    lower, upper, prior, scale = (
        problem.column(field)[:n] for field in ("lower", "upper", "prior_width", "scale")
    )
    theta = around.copy()
    with np.errstate(all="ignore"):
        inputs = inputs_at(Taylor(np.column_stack([around[:n], np.eye(n)])))
        leverage = np.linalg.norm(inputs.jacobian, axis=0) / np.linalg.norm(inputs.value)
        spread = np.fmin(_SPREAD * np.where(prior < np.inf, prior, scale), _MAX_CHANGE / leverage)
        spread *= how.breadth * (rng.permutation(n) < how.share * n)
        for draw in range(_MAX_DRAWS):
            step = _SHRINK**draw * spread * rng.normal(size=n)
            # A start on a limit would tend to stay there.
            theta[:n] += np.clip(step, 0.9 * (lower - around[:n]), 0.9 * (upper - around[:n]))
            try:
                if np.isfinite(inputs_at(Taylor.constant(theta[:n])).value).all():
                    break
            except SumRuleError:
                pass
            theta = around.copy()
    return theta


def fit_from(team: Team, start: Floats, tell: Callable[[float], None] = lambda _: None) -> Attempt:
    """The minimum that a start leads to. `with_normalisations` makes a best fit of it."""
    first = descended(team, start)
    if first.failure is not None:
        return first
    tell(first.chi2)
    return settled(team, first.theta, tell)


def descended(team: Team, start: Floats) -> Attempt:
    """With every variable free. The start may be far off, so the data stand in for t0."""
    return _round(team, start, None, np.ones(start.size, dtype=bool))


def settled(
    team: Team,
    theta: Floats,
    tell: Callable[[float], None] = lambda _: None,
    free: Bools | None = None,
) -> Attempt:
    """Fits until t0 is the fit's own result. All variables are `free` unless it is given."""
    free = np.ones(theta.size, dtype=bool) if free is None else free
    for _ in range(_MAX_T0_ROUNDS):
        found = _round(team, theta, theta, free)
        if found.failure is not None:
            return found
        tell(found.chi2)
        if np.array_equal(found.theta, theta):
            return found
        theta = found.theta
    return replace(
        found,
        failure="The best fit did not settle as the multiplicative errors followed its theory "
        "(t0). Look for a set with very large multiplicative errors, or one that the theory "
        "misses.",
    )


def twins(descents: Sequence[Attempt]) -> dict[int, int]:
    """For each that converged, the first that met it, and so would settle alike."""
    chi2 = {k: own.chi2 for k, own in enumerate(descents) if own.failure is None}
    firsts: dict[int, int] = {}
    for k, own in chi2.items():
        firsts[k] = next((j for j in firsts.values() if abs(chi2[j] - own) < _SAME_DESCENT), k)
    return firsts


def lowest(attempts: Sequence[Attempt]) -> Attempt:
    """The first of those that reached the lowest minimum, or the first of all if none did."""
    reached = [own for own in attempts if own.failure is None] or attempts[:1]
    return next(own for own in reached if own.chi2 <= min(a.chi2 for a in reached) + SAME_MINIMUM)


def with_normalisations(
    team: Team, attempt: Attempt, tell: Callable[[float], None] = lambda _: None
) -> Floats:
    """The best fit that follows from the lowest attempt. Raises FitError if that failed."""
    problem, theta = team.evaluator.problem, _or_raise(attempt).copy()
    if problem.options.normalisations != "random":
        return theta
    # Sec. 4.3: each factor N is drawn once, within its error, and then held.
    errors = [e.normalisation_error for e in problem.experiments if e.weight]
    widths = np.array([error for error in errors if error])
    draws = np.random.default_rng(problem.options.seed).normal(size=widths.size)
    theta[problem.is_normalisation] += widths * draws
    return best_fit(team, theta, tell)


def best_fit(
    team: Team, start: Floats | None = None, tell: Callable[[float], None] = lambda _: None
) -> Floats:
    """The variables that minimise χ² with t0 taken from those same variables.

    `start` is a place that describes the data; without it the fit begins at the card's.
    `tell` hears χ² after each round. Raises FitError if the fit does not converge.
    """
    problem = team.evaluator.problem
    if start is None:
        return with_normalisations(team, fit_from(team, seeded_start(problem, 0), tell), tell)
    free = problem.free_in_scans | (problem.options.normalisations != "random")
    return _or_raise(settled(team, start, tell, free))


def _or_raise(attempt: Attempt) -> Floats:
    if attempt.failure is not None:
        raise FitError(attempt.failure)
    return attempt.theta


def _round(team: Team, theta: Floats, t0: Floats | None, free: Bools) -> Attempt:
    box = box_of(team.evaluator.problem, free)
    objective = Objective(team, t0, free, accuracy=ROUGH if t0 is None else EXACT)
    found = minimise(objective, theta, box, 2000)
    chi2 = np.inf if found.expansion is None else found.expansion.chi2
    if found.converged:
        return Attempt(found.theta, chi2)
    reached = "" if found.expansion is None else f" at χ² = {chi2:.1f}"
    return Attempt(
        found.theta,
        chi2,
        f"The best fit did not converge: {found.ending}{reached}. The data may not hold "
        "every parameter: fix some, or give them priors or limits, in [input.parameters].",
    )
