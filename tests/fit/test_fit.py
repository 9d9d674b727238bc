import tomllib

import numpy as np
import pytest
from direct import team_for
from hypothesis import given
from hypothesis import strategies as st
from iminuit import Minuit
from running import SMALL
from scipy.linalg import eigvalsh
from scipy.optimize import minimize_scalar

from pdfmpi.data.uncertainties import Errors, Source
from pdfmpi.fit.best import best_fit, box_of
from pdfmpi.fit.chi2 import Chi2, Covariance
from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.fit.minimiser import Box, Expansion, minimise
from pdfmpi.fit.objective import Alone, Constraint, Objective
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables import compression
from pdfmpi.tables.library import Accuracy


@given(st.integers(1, 12), st.integers(0, 20), st.booleans(), st.integers(0, 999))
def test_eq_5_equals_the_full_covariance_form(n, k, with_matrix, seed):
    rng = np.random.default_rng(seed)
    sigma, beta, r = rng.uniform(0.2, 2, n), rng.normal(size=(n, k)), rng.normal(size=(n, 3))
    extra = np.cov(rng.normal(size=(n, 30))).reshape(n, n) if with_matrix else None
    full = np.diag(sigma**2) + beta @ beta.T + (extra if with_matrix else 0)
    covariance = Covariance.of(sigma, beta, extra)
    gram, solved = covariance.products(Taylor(r) / covariance.scale)
    solved /= covariance.scale
    assert gram == pytest.approx(r.T @ np.linalg.solve(full, r), abs=1e-9)
    assert solved == pytest.approx(np.linalg.solve(full, r[:, 0]), abs=1e-9)


def _many_sources(rng, n=240, rank=30):
    """Replicas that span few directions, with a falling spectrum, and one normalisation."""
    directions = rng.normal(size=(n, rank)) * np.geomspace(1, 1e-7, rank)
    shifts = np.column_stack([directions @ rng.normal(size=(rank, 300)), np.ones(n)])
    sources = (*(Source(f"r{k}", False) for k in range(300)), Source("lumi", True))
    return Errors(rng.uniform(0.5, 2, n), rng.uniform(0, 1, n), sources, shifts)


def _covariance(errors):
    sigma = np.hypot(errors.additive, errors.multiplicative)
    return Covariance.of(sigma, errors.shifts, errors.covariance).full()


@pytest.mark.parametrize("with_matrix", [False, True])
def test_condensed_sources_change_no_chi2_by_a_millionth(with_matrix):
    rng = np.random.default_rng(0)
    errors, ratio = _many_sources(rng), rng.uniform(0.8, 1.2, 240)
    if with_matrix:
        errors = errors.with_covariance(np.cov(rng.normal(size=(240, 9))))
    assert len(errors.condensed.sources) < 40 and errors.condensed.covariance is None
    whole, condensed = (
        _covariance(own.following(np.ones(240), ratio)) for own in (errors, errors.condensed)
    )
    # These are the extremes of the ratio of the two χ², over all residuals.
    assert eigvalsh(whole, condensed) == pytest.approx(1, abs=1e-6)


def test_a_matrix_that_is_positive_only_with_the_other_errors_is_not_condensed():
    errors = _many_sources(np.random.default_rng(0)).with_covariance(np.diag(np.full(240, -0.01)))
    assert errors.condensed is errors


def test_condensed_sources_still_have_a_pull_each():
    names = "CHORUS_CC_NOTFIXED_PB_NU-SIGMARED", "CHORUS_CC_NOTFIXED_PB_NB-SIGMARED"
    team = team_for({"data": [{"name": name, "variant": "legacy_dw"} for name in names]})
    problem = team.evaluator.problem
    (experiment,), theta = problem.experiments, problem.column("start")
    assert len(experiment.errors.condensed.sources) < len(experiment.errors.sources) / 2
    probe = Probe(theta, np.zeros((theta.size, 0)), theta)
    verdict, rest = team.evaluator.verdict(probe, 0), team.evaluator.residuals(probe, 0)
    full = _covariance(experiment.errors.following(experiment.values, rest.theory))
    r = experiment.values - rest.theory
    assert verdict.fitted == pytest.approx(r @ np.linalg.solve(full, r), rel=1e-6)
    pulls = (r - rest.shift) / rest.error
    assert rest.pulls.size == len(experiment.errors.sources)
    assert pulls @ pulls + rest.pulls @ rest.pulls == pytest.approx(verdict.fitted, rel=1e-6)
    second = slice(experiment.sets[0].rows.size, None)
    alone = r[second] @ np.linalg.solve(full[second, second], r[second])
    assert team.evaluator.verdicts(probe, 0)[1,].fitted == pytest.approx(alone, rel=1e-6)


@pytest.mark.parametrize("literal", [False, True])
def test_eq_3_and_its_best_normalisation(literal):
    values, theory, sigma = np.array([1.0, 2.1, 2.9]), np.array([1.1, 2.2, 3.3]), np.full(3, 0.1)
    chi2 = Chi2(values, Covariance.of(sigma, np.zeros((3, 0))), 0.05, literal)

    def by_hand(n):
        residuals = n * values - theory if literal else values - theory / n
        return np.sum((residuals / sigma) ** 2) + ((1 - n) / 0.05) ** 2

    assert chi2(Taylor.constant(theory), 1.03).chi2 == pytest.approx(by_hand(1.03))
    assert chi2.best_normalisation(theory) == pytest.approx(minimize_scalar(by_hand, (0.9, 1.1)).x)


def test_shared_sources_make_one_covariance_matrix():
    team = team_for({"data": [{"name": f"BCDMS_NC_NOTFIXED_{t}_EM-F2"} for t in "PD"]})
    (experiment,), theta = (
        team.evaluator.problem.experiments,
        team.evaluator.problem.column("start"),
    )
    probe = Probe(theta, np.zeros((theta.size, 0)), theta)
    (verdict,), (rest,) = (
        team.gather(Evaluator.verdict, probe),
        team.gather(Evaluator.residuals, probe),
    )

    def columns(data, theory):
        for source, shift in zip(data.errors.sources, data.errors.shifts.T, strict=True):
            name = source.name if source.shared else (data.name, source.name)
            yield name, shift * (theory / data.values if source.multiplicative else 1)

    sets = [
        dict(columns(*p)) for p in zip(experiment.sets, experiment.split(rest.theory), strict=True)
    ]
    blocks = [[sum(np.outer(a[k], b[k]) for k in a.keys() & b.keys()) for b in sets] for a in sets]
    full, r = (
        np.block(blocks) + np.diag(experiment.errors.additive**2),
        experiment.values - rest.theory,
    )
    assert verdict.fitted == pytest.approx(r @ np.linalg.solve(full, r), rel=1e-9)
    # Appendix B: the shifted points' pulls and the shifts add up to the same χ².
    pulls = (r - rest.shift) / rest.error
    assert pulls @ pulls + rest.pulls @ rest.pulls == pytest.approx(verdict.fitted, rel=1e-9)


@pytest.mark.parametrize(
    "overrides",
    [
        {"data.1.weight": 2.5},
        {"input.form": "paper", "fit.literal_normalisation": True},
        {"input.factor": "polynomial", "fit.free_alpha_s": True},
    ],
)
def test_derivatives_equal_finite_differences(overrides):
    card = tomllib.loads(SMALL.read_text())
    card["data"].append({"name": "DYE866_Z0_800GEV_DW_RATIO_PDXSECRATIO"})
    team = team_for(card | {"input": {}}, overrides)
    problem = team.evaluator.problem
    theta, scale = problem.column("start"), problem.column("scale")
    constraint = Constraint(np.array([30.0, 1.0]), multiplier=5.0, stiffness=3.0, target=20.0)
    objective = Objective(team, theta, np.ones(theta.size, dtype=bool), constraint)
    here = objective(theta)
    for k, step in enumerate(1e-6 * np.diag(scale)):
        up, down = objective(theta + step), objective(theta - step)
        assert (up.value - down.value) / (2 * step[k]) == pytest.approx(
            here.gradient[k], rel=1e-5, abs=1e-3
        )
        column = (up.gradient - down.gradient) / (2 * step[k])
        assert column == pytest.approx(here.hessian[k], rel=1e-4, abs=1e-6 * np.abs(column).max())


@pytest.mark.parametrize("limit", [compression._LARGEST_ERROR, -1])
def test_an_evaluation_owes_nothing_to_earlier_ones(monkeypatch, limit):
    """With the second limit only the full tables are accurate."""
    monkeypatch.setattr(compression, "_LARGEST_ERROR", limit)
    used = team_for(SMALL).evaluator
    start = used.problem.column("start")
    every, moved, rng = np.ones(start.size, dtype=bool), start * 1.01, np.random.default_rng(0)
    choices = (start, moved), (None, start, moved), (every, np.arange(start.size) > 0), (0, 1)
    given = [own[0] for own in choices]
    for k in rng.integers(len(choices), size=60):  # one thing changes at a time
        given[k] = choices[k][rng.integers(len(choices[k]))]
        theta, t0, free, rough = given
        ours, fresh = (
            Objective(Alone(own), t0, free, accuracy=Accuracy(rough))(theta)
            for own in (used, Evaluator(used.problem, used.library))
        )
        assert ours.value == fresh.value and np.array_equal(ours.hessian, fresh.hessian)


def test_a_constrained_minimum_equals_minuits():
    team = team_for(SMALL)
    problem, best = team.evaluator.problem, best_fit(team)
    free, constraint = problem.free_in_scans, Constraint(np.array([0.0, 1.0]), multiplier=60.0)
    ours = minimise(Objective(team, best, free, constraint), best, box_of(problem, free))
    values_only = Objective(team, best, np.zeros_like(free), constraint)

    def psi(theta):
        found = values_only(np.array(theta))
        return 1e9 if found is None else found.value

    minuit = Minuit(psi, best)
    minuit.fixed, minuit.errors, minuit.tol, minuit.errordef = ~free, 0.01, 1e-3, 1
    minuit.migrad(ncall=20000)
    assert ours.converged
    assert ours.expansion.value == pytest.approx(minuit.fval, abs=1e-4)
    assert ours.expansion.x == pytest.approx(values_only(np.array(minuit.values)).x, rel=1e-4)


def box(lower, upper):
    return Box(
        np.array(lower, float),
        np.array(upper, float),
        np.ones(len(lower)),
        np.ones(len(lower), bool),
    )


@given(st.integers(0, 9999))
def test_limits_are_met_as_scipy_meets_them(seed):
    from scipy.optimize import lsq_linear

    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(9, 5)) + 2, 5 * rng.normal(size=9)

    def function(p):
        return Expansion(np.sum((a @ p - b) ** 2), 2 * a.T @ (a @ p - b), 2 * a.T @ a, 2 * a.T @ a)

    found = minimise(function, rng.choice([-1.0, 0.0, 1.0], 5), box([-1] * 5, [1] * 5))
    assert found.converged
    assert found.theta == pytest.approx(lsq_linear(a, b, (-1, 1), "bvls").x, abs=1e-4)


def test_a_wall_is_a_stall_and_a_saddle_no_minimum():
    def sloped(p):
        return (
            None
            if p[0] < 0
            else Expansion(p[0] + p[0] ** 2, 1 + 2 * p, 2 * np.eye(1), 2 * np.eye(1))
        )

    assert minimise(sloped, np.ones(1), box([-5], [5])).ending == "stalled"

    def double_well(p):
        return Expansion(
            (p[0] ** 2 - 1) ** 2, 4 * p * (p**2 - 1), np.diag(12 * p**2 - 4), np.diag(8 * p**2)
        )

    assert abs(minimise(double_well, np.zeros(1), box([-5], [5])).theta[0]) == pytest.approx(
        1, abs=1e-4
    )
