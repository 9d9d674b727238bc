"""One constrained fit."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pdfmpi._kernels.trust_region import FLAT
from pdfmpi.fit.best import Scatter, box_of, scattered
from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.fit.hearing import Verdicts, hear
from pdfmpi.fit.leap import Leap
from pdfmpi.fit.minimiser import Box, Minimum, minimise
from pdfmpi.fit.objective import Constraint, Evaluation, Objective, Team, observables
from pdfmpi.fit.problem import Problem
from pdfmpi.scan.records import END, Point
from pdfmpi.support.arrays import Bools, Floats
from pdfmpi.tables.library import ROUGH, Accuracy

_MULTIPLIER_UPDATES = 12
_EVALUATIONS = 300
_EVALUATIONS_OF_A_DRAW = 100  # another draw is cheaper than a long way back
# With more, a draw first descends on the best fit's quadratic. That saves nine in ten evaluations
# of χ², but finds only the valleys that the form makes, and not those far from the best fit's PDFs.
_MANY_VARIABLES = 30
_NEARLY = 1e-3  # in χ²: how near a draw comes to its minimum before the tables must be accurate
# In Ψ. Where a valley turns sharply, a start along its tangent may lie so high, and the way back
# from there can take hundreds of evaluations.
_WILD = 1e5
_NO_EFFECT = 1e-6  # a share of X's gradient that is only rounding


@dataclass(frozen=True)
class Request:
    """All that a fit depends on, so that it does not matter which rank gets it, or when."""

    line: int
    serial: int
    kind: str  # as in `Point`
    t0: Floats
    starts: tuple[Floats, ...]  # the later ones are for retries
    # A fit of kind "multiplier" uses the stiffness only if λ alone fails.
    constraint: Constraint
    precision: float = np.inf  # how near X must come to the constraint's target
    runaway: float = np.inf  # the χ² at which to give up
    scatter: Scatter | None = None  # if set, each start is drawn around the one given


@dataclass(frozen=True)
class _Outcome:
    found: Minimum[Evaluation]  # with the evaluations of all its stages
    constraint: Constraint  # as it was at the end
    held: Bools  # the free variables that are at a limit
    blocked: int = 0  # the side (±1) that the limits do not let X pass
    anchor: Floats | None = None


def constrained_fit(team: Team, request: Request, rank: int = 0) -> Point:
    began, problem = time.perf_counter(), team.evaluator.problem
    box, evaluations = box_of(problem, problem.free_in_scans), 0
    attempt = _from_start if request.scatter is None else _from_draw
    for kind, constraint, start in _attempts(problem, request):  # noqa: B007, as the last one counts
        rough = Objective(team, request.t0, box.free, constraint, ROUGH)
        outcome = attempt(rough, request, start, box)
        evaluations += outcome.found.evaluations
        if outcome.found.converged:
            break
    if outcome.blocked and kind in ("multiplier", "constrained"):
        kind = END
    point = _survey(team, request, outcome)
    seconds = time.perf_counter() - began
    return replace(point, kind=kind, evaluations=evaluations, seconds=seconds, rank=rank)


def _attempts(problem: Problem, request: Request) -> list[tuple[str, Constraint, Floats]]:
    """The kind, the constraint and the start of each, in the order to try them."""
    starts, constraint = request.starts, request.constraint
    if request.scatter is not None:
        # Not by the line, whose index changes when a card gains a scan.
        rng = np.random.default_rng([problem.options.seed, request.serial])
        starts = tuple(scattered(problem, start, rng, request.scatter) for start in starts)
    if request.kind == "multiplier" and constraint.stiffness:
        free_running = "multiplier", replace(constraint, stiffness=0.0), starts[0]
        return [free_running, *(("constrained", constraint, start) for start in starts)]
    return [(request.kind, constraint, start) for start in starts]


def _from_draw(rough: Objective, request: Request, start: Floats, box: Box) -> _Outcome:
    assert rough.constraint is not None
    n_form, budget = rough.team.evaluator.problem.n_form, _EVALUATIONS_OF_A_DRAW
    if n_form > _MANY_VARIABLES and (centre := rough(request.t0)) is not None:
        start = Leap(rough, box, _EVALUATIONS)(start, centre)
    found = minimise(rough, start, box, budget, lambda _: False, Leap(rough, box), _NEARLY)
    found = _unless_too_high(replace(found, evaluations=found.evaluations + 1), request)
    if not found.converged:
        return _Outcome(found, rough.constraint, found.at_limit)
    return _from_start(rough, request, found.theta, box, budget, found.evaluations)


def _from_start(
    objective: Objective,
    request: Request,
    start: Floats,
    box: Box,
    budget: int = _EVALUATIONS,
    evaluations: int = 0,
) -> _Outcome:
    """Minimises until X is near enough to its target, and the tables are accurate there."""
    updates = 1
    while True:
        outcome = _descend(objective, request, start, box, budget)
        found, constraint = outcome.found, outcome.constraint
        evaluations += found.evaluations
        if found.expansion is None or not found.converged:
            break
        miss = constraint.target - found.expansion.x
        free_to_move = updates < _MULTIPLIER_UPDATES and miss * outcome.blocked <= 0
        if abs(miss) > request.precision and free_to_move:
            # The augmented Lagrangian's update, with the profile's curvature for a Newton step.
            tangent, curvature = _direction(found, constraint, box.scale, box.free)
            multiplier = constraint.slope(found.expansion.x) - curvature * miss
            objective = replace(objective, constraint=replace(constraint, multiplier=multiplier))
            start, updates = found.theta + tangent * miss, updates + 1
        elif objective.accuracy.rough and not found.expansion.served:
            objective = replace(objective, accuracy=Accuracy(anchor=found.expansion.inputs))
            start = found.theta
        else:
            break
    return replace(outcome, found=replace(found, evaluations=evaluations))


def _descend(
    objective: Objective, request: Request, start: Floats, box: Box, budget: int
) -> _Outcome:
    constraint = objective.constraint
    assert constraint is not None
    give_up = _running_away(request, constraint)
    found = minimise(objective, start, box, budget, give_up, _leap(objective, request, box))
    if not constraint.stiffness:  # it may also have set out badly, and ended in a high valley
        found = _unless_too_high(found, request)
    held, blocked = found.at_limit, 0
    if found.converged and request.serial and _is_stuck(found, box):
        found, constraint, blocked = _eased(objective, found, box)
    return _Outcome(found, constraint, held, blocked, objective.accuracy.anchor)


def _leap(
    objective: Objective, request: Request, box: Box
) -> Callable[[Floats, Evaluation], Floats]:
    """From a wild start it goes to the request's last one, if that is lower."""
    onward, plain = Leap(objective, box), request.starts[-1]

    def leap(theta: Floats, here: Evaluation) -> Floats:
        there = objective(plain) if here.value > request.runaway + _WILD else None
        return plain if there is not None and there.value < here.value else onward(theta, here)

    return leap


def _unless_too_high(found: Minimum[Evaluation], request: Request) -> Minimum[Evaluation]:
    """So high a valley tells nothing, and may need the full tables, which take far longer."""
    too_high = found.expansion is not None and found.expansion.chi2 > request.runaway
    return replace(found, ending="ran away") if too_high else found


def with_observables(evaluator: Evaluator, point: Point) -> Point:
    """The point with the values and slopes of the observables that the problem follows."""
    problem = evaluator.problem
    which = range(len(problem.observables)) if problem.followed is None else problem.followed
    if not (which and np.isfinite(point.chi2)):
        unknown = np.full(len(which), np.nan)
        return replace(point, observables=unknown, observable_slopes=unknown)
    with np.errstate(all="ignore"):
        values = observables(evaluator, Probe(point.variables, point.tangent[:, None], None), which)
    return replace(point, observables=values.value, observable_slopes=values.jacobian[:, 0])


def _running_away(request: Request, constraint: Constraint) -> Callable[[Evaluation], bool]:
    """Ψ has fallen far below any value near the intended point, so λ has no minimum there."""
    return lambda here: (
        not constraint.stiffness and here.chi2 > request.runaway and here.value < request.runaway
    )


def _is_stuck(found: Minimum[Evaluation], box: Box) -> bool:
    """Whether limits hold every variable that X depends on."""
    assert found.expansion is not None
    effects = np.abs(found.expansion.x_gradient * box.scale[box.free])
    return bool(effects[~found.at_limit].sum() <= _NO_EFFECT * effects.sum())


def _eased(
    objective: Objective, found: Minimum[Evaluation], box: Box
) -> tuple[Minimum[Evaluation], Constraint, int]:
    """The same point at the λ where the first limit lets go, and the side (±1) that X cannot pass.

    Any larger |λ| gives this point too, but only that one is the slope of the profile.
    """
    here, constraint = found.expansion, objective.constraint
    assert here is not None and constraint is not None
    effects, slope = np.abs(here.x_gradient * box.scale[box.free]), constraint.slope(here.x)
    holding = np.flatnonzero(effects > _NO_EFFECT * effects.sum())
    spare = here.gradient[holding] / here.x_gradient[holding]  # the part of λ that each limit bears
    pressed = spare * slope > 0  # the others let go as |λ| grows
    if not pressed.any():
        return replace(found, ending="X cannot move"), constraint, 0
    first = np.argmin(np.where(pressed, np.abs(spare), np.inf))
    constraint = replace(constraint, multiplier=constraint.multiplier - spare[first])
    eased = replace(
        found,
        expansion=replace(objective, constraint=constraint)(found.theta),
        evaluations=found.evaluations + 1,
        at_limit=found.at_limit & (np.arange(effects.size) != holding[first]),
    )
    return eased, constraint, -int(np.sign(slope)) if pressed.all() else 0


def _direction(
    found: Minimum[Evaluation], constraint: Constraint, scale: Floats, free: Bools
) -> tuple[Floats, float]:
    """dθ/dX and d²χ²/dX², from differentiating the condition for a minimum."""
    assert found.expansion is not None
    moving = np.flatnonzero(free)[~found.at_limit]
    units = scale[moving]
    hessian = found.expansion.hessian[np.ix_(~found.at_limit, ~found.at_limit)]
    curvatures, axes = np.linalg.eigh(hessian * np.outer(units, units))
    slopes = (found.expansion.x_gradient[~found.at_limit] * units) @ axes
    response = slopes / np.maximum(curvatures, FLAT)
    tangent = np.zeros(scale.size)
    if not slopes @ response > 0:  # X does not depend on the free variables
        return tangent, np.inf
    tangent[moving] = units * (axes @ response) / (slopes @ response)
    return tangent, float(1 / (slopes @ response) - 2 * constraint.stiffness)


def _unknown(size: int) -> Verdicts:
    nothing = np.full(size, np.nan)
    return Verdicts(nothing, nothing, nothing[:, None], nothing)


def _survey(team: Team, request: Request, outcome: _Outcome) -> Point:
    found, constraint = outcome.found, outcome.constraint
    problem, here = team.evaluator.problem, found.expansion
    free = problem.free_in_scans
    at_limit = np.zeros(free.size, dtype=bool)
    at_limit[free] = outcome.held
    tangent, curvature = np.zeros(free.size), np.nan
    parameters = np.full(len(problem.parametrisation.form.names), np.nan)
    jury = problem.jury
    judges, sets, groups = (_unknown(len(own)) for own in (jury.judges, jury.sets, jury.groups))
    if here is not None:
        tangent, curvature = _direction(found, constraint, problem.column("scale"), free)
        parameters = problem.parametrisation.parameters(found.theta[: problem.n_form])
        heard = hear(
            team, Probe(found.theta, tangent[:, None], request.t0, Accuracy(anchor=outcome.anchor))
        )
        judges, sets, groups = heard.judges, heard.sets, heard.groups
    point = Point(
        line=request.line,
        serial=request.serial,
        kind=request.kind,
        multiplier=constraint.multiplier if here is None else constraint.slope(here.x),
        value=np.nan if here is None else here.x,
        chi2=np.nan if here is None else here.chi2,
        curvature=curvature,
        converged=found.converged,
        ending=found.ending,
        distance=found.distance,
        evaluations=found.evaluations,
        seconds=0.0,
        rank=0,
        variables=found.theta,
        tangent=tangent,
        at_limit=at_limit,
        parameters=parameters,
        normalisations=judges.normalisations,
        fitted_chi2=judges.fitted,
        judged_chi2=judges.judged,
        judged_slopes=judges.slopes[:, 0],
        set_chi2=sets.judged,
        set_slopes=sets.slopes[:, 0],
        group_chi2=groups.judged,
        group_slopes=groups.slopes[:, 0],
        observables=np.zeros(0),
        observable_slopes=np.zeros(0),
    )
    return with_observables(team.evaluator, point)
