from dataclasses import replace

import numpy as np
import pytest
from direct import team_for
from few import all_fixed_but
from hypothesis import given
from hypothesis import strategies as st
from running import SMALL
from scipy.stats import chi2 as distribution

import pdfmpi
from pdfmpi.fit import minimiser
from pdfmpi.fit.evaluator import Probe, theory_of
from pdfmpi.fit.objective import Constraint
from pdfmpi.scan import constrained
from pdfmpi.scan.profile import Profile
from pdfmpi.scan.ranges import chi2_limit, quantile
from pdfmpi.store import folder


def test_limits_on_chi2():
    median, upper = distribution.ppf([0.5, 0.9], 172)
    assert chi2_limit(200.0, 172, 0.9) == pytest.approx(200 * upper / median)
    assert chi2_limit(1.0, 172, 0.9) == pytest.approx(1 + upper - median)


def test_a_linear_gaussian_problem_has_its_closed_form(tmp_path):
    """With this factor x f is linear in A3 and A4, and so are F2 and x ubar."""
    names = (
        "BCDMS_NC_NOTFIXED_P_EM-F2",
        "NMC_NC_NOTFIXED_D_EM-F2-HEPDATA",
        "SLAC_NC_NOTFIXED_P_EM-F2",
    )
    parameters = all_fixed_but("sea.A3", "sea.A4")
    for name, a1, a4 in (("uv", 0.55, 6.0), ("dv", 0.55, 4.0)):
        parameters |= {
            f"{name}.A1": {"value": a1, "fixed": True},
            f"{name}.A4": {"value": a4, "fixed": True},
        }
    card = {
        "input": {"form": "paper", "factor": "polynomial", "parameters": parameters},
        "data": [{"name": name, "chi2": "uncorrelated", "normalisation": 0} for name in names],
        "scan": [{"name": "sea", "parton": "ubar", "x": 0.1, "q": 5.0, "reach": 1500}],
    }
    scan = pdfmpi.run(card, tmp_path, report=False)["scans"]["sea"]

    # The linear model, from three predictions and nothing of the fit or the scan.
    evaluator = team_for(card).evaluator
    experiments, models = evaluator.problem.experiments, []
    for theta in ([0.0, 0.0], [1.0, 0.0], [0.0, 1.0]):
        predictor = evaluator.at(Probe(np.array(theta), np.zeros((2, 0)), None))[1]
        residuals = [
            (theory_of(e, predictor).value - e.values) / e.errors.total() for e in experiments
        ]
        models.append([*residuals, predictor(evaluator.problem.observables[0].formula).value])
    *linear, (x0, gradient) = [
        (a, np.column_stack([b - a, c - a])) for a, b, c in zip(*models, strict=True)
    ]
    normal = sum(j.T @ j for _, j in linear)
    best = -np.linalg.solve(normal, sum(j.T @ r for r, j in linear))
    direction = np.linalg.solve(normal, gradient[0])
    central, direction = (x0 + gradient @ best)[0], direction / (gradient[0] @ direction)
    assert scan["central"] == pytest.approx(central, rel=1e-7)

    tolerance, ranges = 1e-4 * scan["sigma"], []
    for experiment, (r, j) in zip(experiments, linear, strict=True):
        r, slope, n = r + j @ best, j @ direction, r.size
        rise = r @ r * (distribution.ppf(0.9, n) / distribution.median(n) - 1)
        ends = central + np.sort(np.roots([slope @ slope, 2 * r @ slope, -rise]))
        ranges.append((central - r @ slope / (slope @ slope), *ends))
        own = scan["experiments"][experiment.name]
        for key, end in zip(("best", "lower", "upper"), ranges[-1], strict=True):
            if scan["scanned"][0] < end < scan["scanned"][1]:
                assert own[key] == pytest.approx(
                    end, abs=10 * tolerance if key == "best" else tolerance
                )
            else:
                assert key == "best" or own[key] is None
    strict = [max(low for _, low, _ in ranges), min(high for *_, high in ranges)]
    assert scan["strict"] == pytest.approx(strict, abs=tolerance)
    assert scan["lower"] == pytest.approx(
        max(r[1] for r in ranges if r[0] < central), abs=tolerance
    )
    assert scan["upper"] == pytest.approx(
        min(r[2] for r in ranges if r[0] > central), abs=tolerance
    )
    fixed = pdfmpi.analyze(tmp_path, tolerance=100)["scans"]["sea"]
    half = 10 / np.sqrt(direction @ normal @ direction)
    assert [fixed["lower"], fixed["upper"]] == pytest.approx(
        [central - half, central + half], abs=tolerance
    )


def two_valleys(start):
    """FL rises and then falls with g.A1, so a measurement of it is met twice."""
    parameters = all_fixed_but("g.A1") | {"g.A1": {"value": start}}
    points = [{"x": 0.05, "q2": 100.0, "value": 0.0448, "error": 1e-4}]
    weak = [{"x": 0.002, "q2": 100.0, "value": 1.0, "error": 0.1}]
    return {
        "input": {"form": "paper", "parameters": parameters},
        "data": [
            {"name": "twice", "process": "FL", "target": "proton", "points": points},
            {"name": "weak", "process": "F2", "target": "proton", "points": weak},
        ],
        "scan": [{"name": "g", "parton": "g", "x": 0.4, "q": 2.0, "cap": 250}],
    }


def test_a_better_valley_is_found_and_the_ridge_is_filled(tmp_path):
    card = two_valleys(start=0.5)
    summary = pdfmpi.run(card, tmp_path / "a", report=False)
    direct = pdfmpi.run(two_valleys(start=1.6), tmp_path / "b", report=False)
    assert (summary["run"]["restarts"], direct["run"]["restarts"]) == (1, 0)
    assert summary["fit"]["chi2"] == pytest.approx(direct["fit"]["chi2"], abs=1e-6)

    # With one parameter the profile is χ² itself, along that parameter.
    evaluator, curve = team_for(card).evaluator, []
    for a1 in np.linspace(0.3, 2.2, 400):
        predictor = evaluator.at(Probe(np.array([a1]), np.zeros((1, 0)), None))[1]
        pulls = [
            (theory_of(e, predictor).value - e.values) / e.errors.total()
            for e in evaluator.problem.experiments
        ]
        curve.append(
            [*predictor(evaluator.problem.observables[0].formula).value, np.sum(np.square(pulls))]
        )
    x, chi2 = np.array(curve).T
    result = folder.load(tmp_path / "a")
    profile = Profile.of(result.points)
    assert profile.total(x) + result.fit.chi2 == pytest.approx(chi2, abs=0.3)
    concave = [point for point in profile.points if point.curvature < 0]
    assert concave and all(point.kind != "multiplier" for point in concave)


def test_a_point_that_does_not_converge_is_reported_and_not_used(tmp_path, monkeypatch):
    def crippled(function, start, box, budget, *options):
        hard = function.constraint.multiplier == 900
        return minimiser.minimise(function, start, box, 1 if hard else budget, *options)

    monkeypatch.setattr(constrained, "minimise", crippled)
    summary = pdfmpi.run(
        SMALL, tmp_path, overrides={"scan.up.lambdas": [-900, 300, 900]}, report=False
    )
    scan = summary["scans"]["up"]
    (failed,) = [point for point in scan["points"] if not point["converged"]]
    assert failed["lambda"] == 900 and scan["scanned"][0] == scan["points"][0]["value"]
    assert any("did not converge" in note for note in scan["notes"])
    assert pdfmpi.status(tmp_path)["failed"] == 1


@given(st.floats(0.01, 0.9999), st.integers(1, 20_000) | st.integers(1, 6))
def test_quantiles_equal_scipys(level, n):
    assert quantile(level, n) == pytest.approx(distribution.ppf(level, n), rel=1e-9, abs=1e-12)


def test_a_fit_that_misses_its_target_still_has_the_right_lambda(small_run, monkeypatch):
    team, result = team_for(SMALL), folder.load(small_run)
    centre, weights = result.points_of(1)[0], result.weights_of(result.lines[1])
    weak = Constraint(weights, 0.0, centre.curvature / 2, 1.02 * centre.value)
    request = constrained.Request(
        1, 1, "constrained", centre.variables, (centre.variables,), weak, 0
    )
    monkeypatch.setattr(constrained, "_MULTIPLIER_UPDATES", 1)
    point = constrained.constrained_fit(team, request)
    assert point.converged and point.value < 1.015 * centre.value
    by_lambda = replace(request, constraint=Constraint(weights, point.multiplier), precision=np.inf)
    assert constrained.constrained_fit(team, by_lambda).value == pytest.approx(
        point.value, rel=1e-5
    )


def test_several_starts_find_the_lower_of_two_minima(tmp_path):
    card = two_valleys(start=0.9) | {"scan": []}
    one, several = (
        pdfmpi.run(card | {"fit": {"starts": n}}, tmp_path / str(n), report=False)["fit"]
        for n in (1, 12)
    )
    assert several["starts"][0] == one["chi2"] > several["chi2"] + 1
    assert any(
        f"other minima lie {one['chi2'] - several['chi2']:.3g}" in n for n in several["notes"]
    )
