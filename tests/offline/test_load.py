"""`pdfmpi.load`."""

import ast

import numpy as np
import pytest
from running import RELEASE_1, ROOT, SMALL, summary_of

import pdfmpi
from pdfmpi.offline import run as offline_run
from pdfmpi.offline import scan as offline_scan


def test_arrays_and_bounds_are_those_of_the_summary(small_run):
    run, summary = pdfmpi.load(small_run), summary_of(small_run)
    assert (run.n, run.chi2, run.finished) == (summary["fit"]["n"], summary["fit"]["chi2"], True)
    for name, entry in summary["scans"].items():
        scan = run.scans[name]
        assert scan.bounds == (entry["lower"], entry["upper"])
        assert scan.strict == tuple(entry["strict"])
        for array, key in ((scan.values, "value"), (scan.lambdas, "lambda"), (scan.chi2, "chi2")):
            assert array.tolist() == [point[key] for point in entry["points"]]
        for experiment, own in entry["experiments"].items():
            assert scan.experiments[experiment].chi2.tolist() == own["chi2"]
    narrow = pdfmpi.load(small_run / "scan.nc", tolerance=1).scans["up"]
    assert np.interp(narrow.bounds, narrow.values, narrow.chi2 - run.chi2).max() < 4


def test_the_partons_of_each_point_give_its_observable(small_run):
    run = pdfmpi.load(small_run)
    scan = run.scans["up"]
    assert run.xf("u", 0.3, 10) == pytest.approx(scan.central, rel=1e-9)
    own = [scan.xf("u", 0.3, 10, k) for k in range(scan.values.size)]
    assert own == pytest.approx(scan.values, rel=1e-9)
    x, q = [0.01, 0.3], [2.0, 10.0, 100.0]
    evolved = pdfmpi.evolve(SMALL, pdf=small_run, x=x, q=q)["xf"]["g"]
    assert run.xf("g", x, np.c_[q]) == pytest.approx(np.array(evolved), rel=1e-12)


def test_the_sets_at_the_bounds_and_how_it_prints():
    run, entry = pdfmpi.load(RELEASE_1 / "default"), summary_of(RELEASE_1 / "default")
    scan = run.scans["W_LHC"]
    assert (
        scan.parameters("upper") == entry["scans"]["W_LHC"]["extreme_sets"]["upper"]["parameters"]
    )
    assert (
        scan.xf("u", 0.005, 80, "lower") < run.xf("u", 0.005, 80) < scan.xf("u", 0.005, 80, "upper")
    )
    assert "W_LHC" in repr(run) and "CMSjet" in repr(run)
    assert repr(scan).startswith("W_LHC = 189.18 nb, from 172.81") and "HERA" in repr(scan)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("ubr", 0.1, 10, 0), "Did you mean 'ubar'"),
        (("u", [0.1, 2], 10, 0), "x = 2: give values from 1e-07 to 1"),
        (("u", 0.1, 1, 0), "q = 1: give values from 1.3"),
        (("u", 0.1, 10, 999), "no point 999"),
        (("u", 0.1, 10, "top"), "no point 'top'"),
    ],
)
def test_mistakes(small_run, arguments, words):
    with pytest.raises(pdfmpi.InputError, match=words):
        pdfmpi.load(small_run).scans["up"].xf(*arguments)


def test_the_scripts_use_the_public_api_alone():
    nodes = [
        n
        for path in (ROOT / "analysis").glob("*.py")
        for n in ast.walk(ast.parse(path.read_text()))
    ]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    assert {name for name in modules if name.startswith("pdfmpi")} == {"pdfmpi"}
    used = [n for n in nodes if isinstance(n, ast.Attribute)]
    assert {n.attr for n in used if getattr(n.value, "id", "") == "pdfmpi"} <= {*pdfmpi.__all__}
    assert not [node.attr for node in used if node.attr.startswith("_")]


def test_only_the_scans_that_are_asked_for_are_analysed(small_run, monkeypatch):
    analysed, summary = [], summary_of(small_run)

    def counted(result, index, criterion, analyse=offline_scan.analyse_line):
        analysed.append(result.lines[index].name)
        return analyse(result, index, criterion)

    monkeypatch.setattr(offline_scan, "analyse_line", counted)
    monkeypatch.setattr(offline_run, "summarise", None)
    run = pdfmpi.load(small_run)
    assert list(run.scans) == list(summary["scans"]) and "other" not in run.scans
    assert run.scans["up"] is run.scans["up"] and analysed == ["up"]
    for name, entry in summary["scans"].items():
        for key in ("strict", "set_by", "notes"):
            assert list(getattr(run.scans[name], key)) == entry[key]
