"""Lower valleys that no step of a scan comes near, and scans that limits end."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from direct import team_for
from few import all_fixed_but
from running import SMALL, science
from scipy.optimize import brentq, fsolve, minimize_scalar

import pdfmpi
from pdfmpi.fit.best import Scatter, best_fit, scattered
from pdfmpi.fit.evaluator import Probe, theory_of
from pdfmpi.fit.objective import Constraint
from pdfmpi.scan.constrained import Request, constrained_fit
from pdfmpi.scan.valleys import Search
from pdfmpi.store import folder

UP = {"name": "up", "parton": "u", "x": 0.5, "q": 10.0}
GLUE = {"name": "glue", "parton": "g", "x": 0.4, "q": 2.0}


def card_of(parameters, fl=(1.0, 1.0), f2=(1.0, 1.0), **more):
    def data(name, x, value, error):
        points = [{"x": x, "q2": 100.0, "value": float(value), "error": float(error)}]
        return {"name": name, "process": name, "target": "proton", "points": points}

    return {
        "input": {"form": "paper", "parameters": all_fixed_but(*parameters) | parameters},
        "data": [data("FL", 0.05, *fl), data("F2", 0.5, *f2)],
        "observable": [UP, GLUE],
        "scan": [{"name": "X", "expression": "up"}],
    } | more


def predictions(evaluator, *theta):
    """FL, F2, up and glue."""
    problem = evaluator.problem
    predictor = evaluator.at(Probe(np.array(theta), np.zeros((len(theta), 0)), None))[1]
    values = [theory_of(e, predictor) for e in problem.experiments]
    return np.array(
        [v.value[0] for v in values + [predictor(o.formula) for o in problem.observables[:2]]]
    )


@pytest.fixture(scope="module")
def two_valleys():
    """FL peaks in g.A1, so it is met on both sides of a high ridge. F2 holds uv.A2.

    A prior puts the second valley 0.25 higher, and X is built to be 2 σ larger there. So that
    valley is the lower one from 1.06 σ on, before F2's bound at 1.5 σ.
    """
    evaluator = team_for(card_of({"uv.A2": {}, "g.A1": {}})).evaluator
    ridge = minimize_scalar(lambda a: -predictions(evaluator, 3.5, a)[0], bounds=(0.5, 1.6))
    first = float(ridge.x) + 0.15
    fl, f2, up, glue = predictions(evaluator, 3.5, first)

    def misses(theta):
        return predictions(evaluator, *theta)[:2] / [fl, f2] - 1

    a2, second = fsolve(misses, [3.5, first - 0.3], xtol=1e-10).tolist()
    *_, other_up, other_glue = predictions(evaluator, a2, second)
    _, moved_f2, moved_up, _ = predictions(evaluator, 3.5003, first)
    sigma = abs(moved_up - up)
    share = (2 * sigma + up - other_up) / (other_glue - glue)
    gluon = {"value": first, "prior": [first, 2 * (first - second)]}
    card = card_of(
        {"uv.A2": {"value": 3.5}, "g.A1": gluon},
        fl=(fl, (-ridge.fun - fl) / 100),
        f2=(f2, abs(moved_f2 - f2)),
        scan=[{"name": "X", "expression": f"up + ({share:.12f}) * glue", "reach": 16, "cap": 25}],
    )
    return card, share, (first, second)


@pytest.fixture(scope="module")
def checked(two_valleys, tmp_path_factory):
    out = tmp_path_factory.mktemp("valleys")
    return out, pdfmpi.run(two_valleys[0], out, report=False, quiet=True)


def test_the_profile_is_the_lower_of_two_valleys(two_valleys, checked):
    (card, share, floors), scan = two_valleys, checked[1]["scans"]["X"]
    evaluator = team_for(card).evaluator
    mean, width = card["input"]["parameters"]["g.A1"]["prior"]
    values, errors = ([d["points"][0][key] for d in card["data"]] for key in ("value", "error"))

    def chi2(a1, x):
        a2 = brentq(lambda a: predictions(evaluator, a, a1)[2:4] @ [1, share] - x, 3, 4)
        pulls = (predictions(evaluator, a2, a1)[:2] - values) / errors
        return pulls @ pulls + ((a1 - mean) / width) ** 2

    lowest = []
    for point in scan["points"]:
        both = [
            minimize_scalar(
                chi2, bounds=(a - 0.05, a + 0.05), args=point["value"], options={"xatol": 1e-8}
            ).fun
            for a in floors
        ]
        assert point["chi2"] == pytest.approx(min(both), abs=0.02)
        lowest.append(np.argmin(both))
    assert lowest == sorted(lowest) and set(lowest) == {0, 1}
    assert any("a valley that is lower" in note for note in scan["notes"])
    assert scan["extreme_sets"]["upper"]["parameters"]["g.A1"] == pytest.approx(floors[1], abs=0.05)


def test_without_checks_the_bound_is_too_narrow(two_valleys, checked, tmp_path, monkeypatch):
    monkeypatch.setattr(Search, "check", lambda *_: [])
    blind = pdfmpi.run(two_valleys[0], tmp_path, report=False, quiet=True)["scans"]["X"]
    for scan, sigmas in ((blind, 1.5), (checked[1]["scans"]["X"], 3.5)):
        distance = (scan["strict"][1] - scan["central"]) / scan["sigma"]
        assert distance == pytest.approx(sigmas, rel=0.1)


def reopened(source, out, points):
    """A copy of a run that was stopped with these points on disk."""
    result = folder.load(shutil.copytree(source, out))
    lines = tuple(replace(line, finished=False) for line in result.lines)
    run = replace(result.run, finished=False)
    with folder.open_for_run(out) as writer:
        writer.save(replace(result, lines=lines, points=tuple(points), run=run))
    return out


def test_a_search_is_resumed_to_the_same_result(two_valleys, checked, tmp_path):
    points = folder.load(checked[0]).points
    out = reopened(checked[0], tmp_path / "out", kept := points[: len(points) // 4])
    summary = pdfmpi.run(two_valleys[0], out, report=False, quiet=True)
    assert science(summary) == science(checked[1])
    assert summary["run"]["computed"] == len(points) - len(kept)


@pytest.fixture(scope="module")
def narrow():
    """The limits of one parameter stop X, which is not linear in it, at about 1 σ."""
    evaluator = team_for(card_of({"uv.A2": {}})).evaluator
    fl, f2, *_ = predictions(evaluator, 3.5)
    card = card_of({"uv.A2": {"value": 3.5, "min": 3.4, "max": 3.65}}, (fl, 1), (f2, 0.05 * f2))
    ends, slopes = [], []
    for limit in (3.65, 3.4):
        before, after = (predictions(evaluator, limit + step) for step in (-1e-5, 1e-5))
        chi2 = [(own[0] - fl) ** 2 + (20 * (own[1] / f2 - 1)) ** 2 for own in (before, after)]
        ends.append((before[2] + after[2]) / 2)
        slopes.append((chi2[1] - chi2[0]) / (after[2] - before[2]))
    return card, ends, slopes


@pytest.mark.parametrize("overrides", [{}, {"scan.X.lambdas": [-1e5, -1e4, 1e4]}])
def test_limits_end_a_scan_with_the_true_slope(narrow, tmp_path, overrides):
    card, ends, slopes = narrow
    scan = pdfmpi.run(card, tmp_path, overrides=overrides, report=False, quiet=True)["scans"]["X"]
    for point in folder.load(tmp_path).points:
        assert point.converged and np.isfinite(point.multiplier + point.curvature)
    assert scan["scanned"] == pytest.approx(ends, rel=1e-7)
    assert [-scan["points"][k]["lambda"] for k in (0, -1)] == pytest.approx(slopes, rel=1e-4)
    assert sum("limits allow for uv.A2 ends the scan" in note for note in scan["notes"]) == 2


def test_the_first_releases_points_at_a_limit_answer_no_request(narrow, tmp_path):
    """It stored the limit with an infinite curvature, and then fits with no λ."""
    card, ends, _ = narrow
    pdfmpi.run(card, tmp_path / "new", report=False, quiet=True)
    points = folder.load(tmp_path / "new").points
    end = next(point for point in points if point.kind == "end")
    held = replace(end, serial=1, kind="multiplier", curvature=np.inf, multiplier=1e4)
    lost = replace(held, converged=False, value=np.nan, chi2=np.nan, multiplier=np.nan)
    old = [points[0], held, *(replace(lost, serial=k) for k in range(2, 30))]
    out = reopened(tmp_path / "new", tmp_path / "old", old)
    scan = pdfmpi.run(card, out, report=False, quiet=True)["scans"]["X"]
    assert scan["scanned"] == pytest.approx(ends, rel=1e-7)


@pytest.mark.slow
def test_alpha_s_on_heras_data_with_additive_errors(outside_data, tmp_path):
    """At the end of the range the first release stayed 1.0 too high, with g.A2 at its limit."""
    starts = {"uv": (0.7, 3, 1), "dv": (0.7, 4, None), "g": (0.1, 5, 1), "ubar": (-0.15, 8, 1)}
    parameters = {"ubar.A0": {"value": 0.1, "prior": False}}
    for name, (a1, a2, a4) in (starts | {"dbar": (None, 8, None)}).items():
        parameters |= {f"{name}.A{k}": {"value": 0.0, "fixed": True} for k in (3, 4)}
        free = {f"{name}.A{k}": value for k, value in ((1, a1), (2, a2), (4, a4)) if value}
        parameters |= {key: {"value": value, "prior": False} for key, value in free.items()}
    data = [
        {"name": file.stem, "file": str(file), "process": f"{file.stem[:2]}_e{sign}"}
        | ({"target": "proton"} if file.stem.startswith("NC") else {})
        for file in sorted((outside_data / "hera_additive").glob("*.csv"))
        for sign in ["+" if file.stem[3] == "p" else "-"]
    ]
    card = {
        "input": {"factor": "polynomial", "q0": 1.29, "parameters": parameters},
        "cuts": {"q2_min": 10.0, "w2_min": 0.0},
        "data": data,
    }
    free = {"fit": {"free_alpha_s": True, "alpha_s_prior": False}, "scan": [{"name": "alpha_s"}]}
    scan = pdfmpi.run(card | free, tmp_path / "a", report=False, quiet=True)["scans"]["alpha_s"]
    assert scan["scanned"] == pytest.approx([0.110, 0.126], abs=1e-5)
    assert all(point["converged"] for point in scan["points"])
    fixed = card | {"theory": {"alpha_s": 0.126}, "scan": []}
    there = pdfmpi.run(fixed, tmp_path / "b", report=False, quiet=True)["fit"]["chi2"]
    assert scan["points"][-1]["chi2"] == pytest.approx(there, abs=0.05)


def test_a_draw_that_ends_far_above_the_profile_is_replaced(two_valleys):
    team = team_for(two_valleys[0])
    best = best_fit(team)
    held = Constraint({0: 1.0})
    request = Request(0, 1, "check", best, (best,) * 3, held, scatter=Scatter(breadth=0.01))
    kept, dropped = (constrained_fit(team, replace(request, runaway=own)) for own in (10.0, -1.0))
    assert kept.converged and dropped.ending == "ran away"
    assert dropped.evaluations > kept.evaluations


def test_a_multiplier_that_ends_far_above_the_profile_gives_way_to_a_constraint(two_valleys):
    team = team_for(two_valleys[0])
    best = best_fit(team)
    centre = constrained_fit(team, Request(0, 0, "multiplier", best, (best,), Constraint({0: 1.0})))
    held = Constraint({0: 1.0}, 0.0, centre.curvature, centre.value)
    request = Request(0, 1, "multiplier", best, (best,), held)
    kinds = [constrained_fit(team, replace(request, runaway=own)).kind for own in (10.0, -1.0)]
    assert kinds == ["multiplier", "constrained"]


def test_a_fit_does_not_crawl_back_from_a_wild_start():
    team = team_for(SMALL)
    best = best_fit(team)
    wild = scattered(team.evaluator.problem, best, np.random.default_rng(3), Scatter(breadth=8.0))
    request = Request(0, 1, "multiplier", best, (wild, best), Constraint({0: 1.0}, 100.0))
    usual = constrained_fit(team, replace(request, starts=(best,)))
    crawled, returned = (
        constrained_fit(team, replace(request, runaway=own)) for own in (np.inf, usual.chi2 + 4000)
    )
    assert returned.converged and returned.chi2 == pytest.approx(usual.chi2, abs=1e-3)
    assert returned.evaluations <= usual.evaluations + 2 < crawled.evaluations
