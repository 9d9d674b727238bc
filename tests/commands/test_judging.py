"""Which χ² sets a range, and which rule makes a bound."""

import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from running import SMALL, pdfmpi, science, summary_of

import pdfmpi as api
from pdfmpi.store import folder, netcdf

PROTON, DEUTERON = (f"BCDMS_NC_NOTFIXED_{target}_EM-F2" for target in "PD")


def card(**sections):
    tree = tomllib.loads(SMALL.read_text())
    return tree | {"data": [*tree["data"], {"name": DEUTERON}], "scan": tree["scan"][:1]} | sections


def run(out, **sections):
    return api.run(card(**sections), out, report=False, quiet=True)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    outs = tmp_path_factory.mktemp("whole"), tmp_path_factory.mktemp("sets")
    run(outs[0])
    run(outs[1], fit={"judge_by": "sets"}, analysis={"rule": "strict", "cl": 0.68})
    return outs


def test_sets_are_fitted_together_and_judged_apart(runs):
    whole, apart = (summary_of(out)["fit"] for out in runs)
    assert apart["chi2"] == whole["chi2"] and apart["prior_chi2"] == whole["prior_chi2"]
    assert "BCDMS" in whole["experiments"] and "BCDMS" not in apart["experiments"]
    for name in (PROTON, DEUTERON):
        alone = api.predict(card(data=[{"name": name}]), pdf=runs[1], quiet=True)["chi2"]
        assert apart["experiments"][name]["chi2"] == pytest.approx(alone, abs=1e-4)
        assert whole["sets"][name]["chi2"] == pytest.approx(alone, abs=1e-4)
    predicted = api.predict(card(fit={"judge_by": "sets"}), pdf=runs[1], quiet=True)
    assert predicted["experiments"].keys() == apart["experiments"].keys()
    assert predicted["chi2"] == pytest.approx(apart["chi2"] - apart["prior_chi2"], abs=1e-3)


def test_every_point_holds_each_sets_and_each_groups_chi2(runs):
    whole, apart = map(folder.load, runs)
    assert [group.name for group in apart.groups] == [e.name for e in whole.experiments]
    for point in whole.points:
        assert point.group_chi2 == pytest.approx(point.judged_chi2)
    for point in apart.points:
        assert point.set_chi2 == pytest.approx(point.judged_chi2)
    assert apart.points[0].group_chi2 == pytest.approx(whole.points[0].judged_chi2)
    a, b = sorted(apart.points, key=lambda point: abs(point.value - apart.points[0].value))[:2]
    trapezoid = (a.group_slopes + b.group_slopes) / 2 * (b.value - a.value)
    assert b.group_chi2 - a.group_chi2 == pytest.approx(trapezoid, abs=0.05)


def test_experiment_groups_sets_by_choice(runs, tmp_path):
    data = [
        own | {"experiment": "muons"} if "BCDMS" in own["name"] else own for own in card()["data"]
    ]
    grouped = run(tmp_path, data=data, fit={"judge_by": "sets"}, scan=[])["fit"]["experiments"]
    assert grouped["muons"] == summary_of(runs[0])["fit"]["experiments"]["BCDMS"]


def test_the_rule_gives_the_bounds_and_the_extreme_sets(runs, tmp_path):
    summary = summary_of(runs[1])
    scan = summary["scans"]["up"]
    assert (summary["rule"], summary["cl"], scan["rule"]) == ("strict", 0.68, "strict")
    assert [scan["lower"], scan["upper"]] == scan["strict"] != scan["paper"]
    refits = [scan["extreme_sets"][side]["value"] for side in ("lower", "upper")]
    assert refits == pytest.approx(scan["strict"], abs=0.01 * scan["sigma"])
    assert not any("jump" in note for note in scan["notes"])
    (exported,) = api.export(runs[1], tmp_path, quiet=True)
    assert f"{refits[1]:.6g}" in (exported / "up.info").read_text()
    other = api.analyze(runs[1], rule="paper")["scans"]["up"]
    assert [other["lower"], other["upper"]] == scan["paper"]
    assert "paper's" not in pdfmpi("analyze", runs[0], "--rule", "strict").stdout
    compared = api.compare(runs[::-1])["scans"]["up"].values()
    assert all([own["lower"], own["upper"]] == own["strict"] for own in compared)


def test_a_tolerance_as_the_cards_rule(tmp_path):
    scan = run(tmp_path, analysis={"rule": "tolerance", "tolerance": 45})["scans"]["up"]
    assert scan["delta_chi2"] == pytest.approx([45, 45]) and len(scan["extreme_sets"]) == 2
    with pytest.raises(api.InputError, match="needs the key tolerance"):
        run(tmp_path, analysis={"rule": "tolerance"})
    with pytest.raises(api.InputError, match="Did you mean 'strict'"):
        api.analyze(tmp_path, rule="strikt")


def test_a_set_that_does_not_fit_heads_the_run_and_the_report(tmp_path, caplog):
    points = [{"x": x, "q2": 20, "value": f2, "error": "9%"} for x, f2 in ((0.1, 4.2), (0.3, 2.8))]
    slip = {"name": "slip", "process": "F2", "target": "proton", "points": points}
    summary = api.run(card(data=[*card()["data"], slip], scan=[]), tmp_path, quiet=True)
    first, page = summary["fit"]["notes"][0], (tmp_path / "report.html").read_text()
    assert first.startswith("slip does not fit") and "near 10:" in first and first in caplog.text
    assert page.index("slip does not fit") < page.index("<nav>")


def test_a_finished_run_is_checked_against_this_version(small_run, tmp_path):
    out = shutil.copytree(small_run, tmp_path / "out")
    result = folder.load(out)
    netcdf.write(
        replace(result, fit=replace(result.fit, chi2=result.fit.chi2 + 3)), out / "scan.nc"
    )
    said = pdfmpi("run", SMALL, "-o", out, "--no-report").stderr
    assert "predicts otherwise: χ² (there" in said and "no fit is needed" not in said
    more = tomllib.loads(SMALL.read_text())
    more["scan"].append({"name": "W_TeV"})
    with pytest.raises(api.InputError, match="what this version predicts for χ²"):
        api.run(more, out)


def test_a_slightly_different_chi2_is_never_mixed_into_a_profile(small_run, tmp_path):
    result = folder.load(small_run)
    shifted = tuple(replace(point, chi2=point.chi2 + 0.1) for point in result.points)
    stopped = replace(
        result,
        fit=replace(result.fit, chi2=result.fit.chi2 + 0.1),
        points=shifted,
        lines=(result.lines[0], replace(result.lines[1], finished=False)),
        run=replace(result.run, finished=False),
    )
    netcdf.write(stopped, tmp_path / "scan.nc")
    summary = api.run(SMALL, tmp_path, report=False, quiet=True)
    assert summary["run"]["reused"] == len(result.points_of(0))
    assert summary["scans"]["Z_TeV"] == science(summary_of(small_run))["scans"]["Z_TeV"]
    assert np.allclose(
        summary["scans"]["up"]["strict"], summary_of(small_run)["scans"]["up"]["strict"]
    )
