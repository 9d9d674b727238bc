"""The main job, on the real data and under real MPI."""

import itertools
import shutil

import numpy as np
import pytest
import xarray
from running import execute, summary_of

import pdfmpi as api

pytestmark = pytest.mark.slow

# Points and χ² of an independent fit with HOPPET and a similar form.
REFERENCE = {
    "BCDMS": (582, 631),
    "NMCp": (92, 121),
    "NMCr": (76, 62),
    "CHORUS": (552, 620),
    "HERA": (1007, 1272),
    "E605": (119, 77),
    "E866": (15, 8),
}


@pytest.fixture(scope="module")
def summary(default_run):
    return summary_of(default_run[0])


def test_the_fit_describes_all_data(summary):
    fit = summary["fit"]
    assert fit["n"] >= 2600 and fit["experiments"]["CMSjet"]["n"] == 185
    assert fit["chi2"] / fit["n"] <= 1.25


def test_without_jets_the_fit_matches_an_independent_one(tmp_path):
    scans = [{"name": name, "lambdas": [1e-3]} for name in ("W_TeV", "W_LHC")]
    card = {"extends": "default", "fit": {"leave_out": "CMSjet"}, "scan": scans}
    summary = api.run(card, tmp_path, report=False, quiet=True)
    fit = summary["fit"]
    for name, (n, chi2) in REFERENCE.items():
        assert fit["experiments"][name]["n"] == n
        assert fit["experiments"][name]["chi2"] == pytest.approx(chi2, rel=0.03, abs=8)
    assert summary["scans"]["W_TeV"]["central"] == pytest.approx(21.75, rel=0.02)
    assert summary["scans"]["W_LHC"]["central"] == pytest.approx(192.1, rel=0.02)


@pytest.mark.parametrize("name", ["W_TeV", "Z_TeV", "W_LHC", "Z_LHC"])
def test_bounds_close_and_are_bracketed(summary, name):
    scan, best = summary["scans"][name], summary["fit"]["chi2"]
    points, central = scan["points"], scan["central"]
    assert scan["lower"] <= scan["strict"][0] < central < scan["strict"][1] <= scan["upper"]
    assert all(point["converged"] and point["chi2"] > best - 1e-6 for point in points)
    assert min(points[0]["chi2"], points[-1]["chi2"]) >= best + 250
    values = np.array([point["value"] for point in points])
    for bound in (scan["lower"], scan["upper"], *scan["strict"]):
        gap = values[values >= bound].min() - values[values <= bound].max()
        assert gap <= 0.02 * abs(bound - central)
    for k, kind in enumerate(("lower", "upper")):
        refit = scan["extreme_sets"][kind]
        assert refit["value"] == pytest.approx(scan[kind], abs=0.01 * scan["sigma"])
        assert refit["chi2"] - best == pytest.approx(scan["delta_chi2"][k], abs=0.3)
        assert scan["experiments"][scan["set_by"][k]][kind] == scan[kind]


def test_slope_of_every_profile_is_minus_lambda(summary):
    for scan in summary["scans"].values():
        # Elsewhere two valleys of χ² may meet, and the slope may turn between two points.
        convex = [
            (a, b)
            for a, b in itertools.pairwise(scan["points"])
            if a["kind"] == b["kind"] == "multiplier"
        ]
        assert len(convex) >= 10
        for a, b in convex:
            slope = (b["chi2"] - a["chi2"]) / (b["value"] - a["value"])
            spread = abs(a["lambda"] - b["lambda"])
            assert slope == pytest.approx(-(a["lambda"] + b["lambda"]) / 2, abs=0.1 * spread + 1e-3)


def test_what_people_see(default_run):
    out, done = default_run
    assert done.stdout.count("W_LHC = ") == 1
    assert done.stderr.count("The fit to quote is `pdfmpi run nnlo`") == 1
    assert "Scans:" in done.stderr and "\r" not in done.stderr
    page = (out / "report.html").read_text()
    plots = sorted((out / "plots").glob("*.pdf"))
    assert page.count('src="data:image/png') == page.count("src=") == len(plots) >= 15
    assert all(plot.read_bytes().startswith(b"%PDF") for plot in plots)


def test_other_tools_open_the_result(default_run, summary):
    path = default_run[0] / "scan.nc"
    with xarray.open_dataset(path) as data:
        assert data.attrs["format_version"] == 2
        assert all("long_name" in variable.attrs for variable in data.variables.values())
        assert data.point_judged_chi2.dims == ("point", "experiment")
        priors = data.point_chi2 - data.point_fitted_chi2 @ data.experiment_weight
        assert priors.min() > 0 and priors[data.point_kind != "check"].max() < 100
        assert float(data.fit_chi2) == summary["fit"]["chi2"]
    if shutil.which("ncdump") is None:
        pytest.skip("ncdump is not installed")
    assert "point_multiplier" in execute(["ncdump", path]).stdout
