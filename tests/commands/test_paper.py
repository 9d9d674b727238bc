"""The card cteq5 and the paper's other studies."""

import sys
import tomllib

import numpy as np
import parton
import pytest
import yaml
from running import ROOT, SMALL, execute, pdfmpi, refusal, summary_of

import pdfmpi as api
from pdfmpi.partons.evolved import evolved
from pdfmpi.store import folder

pytestmark = pytest.mark.slow

# Points, χ² and N for S0, from a separate calculation with HOPPET; None where that was not NLO.
REFERENCE = {
    "BCDMSp": (168, 148, 0.980),
    "BCDMSd": (156, 168, 0.996),
    "H1": (172, 107, 1.001),
    "ZEUS": (186, 253, 1.020),
    "NMCp": (104, 109, 1.021),
    "NMCr": (123, 111, 1),
    "CCFR2": (69, 72, 1.045),
    "CCFR3": (86, 40, 1.025),
    "E605": (119, 95, None),
    "NA51": (1, 1, 1),
    "E866": (15, 8, None),
    "CDFw": (11, 10, 1),
    "CDFjet": (33, 57, None),
    "D0jet": (24, 11, None),
}
RISES = {"W_TeV": (192, 183), "Z_TeV": (195, 186), "W_LHC": (226, 169), "Z_LHC": (199, 151)}


@pytest.fixture(scope="module")
def options(outside_data):
    return {"data_dir": outside_data / "cteq", "quiet": True}


@pytest.fixture(scope="module")
def s0(options):
    return api.predict("cteq5", pdf="S0", **options)


@pytest.fixture(scope="module")
def refit(options, tmp_path_factory):
    out = tmp_path_factory.mktemp("cteq5")
    pdfmpi("run", "cteq5", "--data-dir", options["data_dir"], "-o", out, "--no-report", ranks=2)
    return out


def test_the_standard_set(s0):
    assert s0["n"] == 1267 and s0["chi2"] == pytest.approx(1188, abs=40)
    assert list(s0["data"]) == list(REFERENCE)
    for name, (n, chi2, factor) in REFERENCE.items():
        own = s0["data"][name]
        assert own["n"] == n and own["chi2"] == pytest.approx(chi2, abs=2 if factor else 5)
        assert factor is None or own["normalisation"] == pytest.approx(factor, abs=0.002)
    w_tev, z_tev, w_lhc, z_lhc = s0["observables"].values()
    assert (z_tev, z_lhc) == pytest.approx((6.55, 58.0), rel=0.01)
    assert (w_tev, w_lhc) == pytest.approx((21.75, 189.7), rel=0.025)
    assert not s0["notes"]


def test_jets_with_k_factors(s0, options):
    overrides = {f"data.{name}.table": False for name in ("CDFjet", "D0jet")}
    overrides["data.D0jet.k_factors"] = "kf1jet.msb"
    frozen = api.predict("cteq5", pdf="S0", overrides=overrides, **options)
    assert sum("K-factors" in note for note in frozen["notes"]) == 2
    for name, chi2 in (("CDFjet", 57), ("D0jet", 11)):
        assert frozen["data"][name]["chi2"] == pytest.approx(chi2, abs=2)
        # CTEQ's K-factors come from another NLO program and a nearby PDF.
        assert s0["data"][name]["theory"] == pytest.approx(frozen["data"][name]["theory"], rel=0.03)


def test_the_published_extreme_sets(s0, options):
    for name, rises in RISES.items():
        for sign, rise in zip("+-", rises, strict=True):
            own = api.predict("cteq5", pdf=name + sign, normalisations="S0", **options)
            assert own["chi2"] - s0["chi2"] == pytest.approx(rise, rel=0.25)
            assert (own["observables"][name] > s0["observables"][name]) == (sign == "+")


def test_our_refit(refit, s0):
    summary = api.analyze(refit, tolerance=180)
    assert summary["fit"]["chi2"] < s0["chi2"]
    assert sum(not name.startswith("N(") for name in summary["fit"]["free"]) == 16
    assert all(point.converged for point in folder.load(refit).points)
    for name, low, high in (("W_TeV", 0.03, 0.06), ("W_LHC", 0.06, 0.11)):
        scan = summary["scans"][name]
        assert low < (scan["upper"] - scan["lower"]) / 2 / scan["central"] < high


def test_the_bounds_are_those_of_the_first_release(refit):
    """But for the upper ones of W_TeV, W_LHC and Z_LHC, where it stayed in a higher valley."""
    released = {
        "W_TeV": [20.33666618, 22.42906057, 21.56567427, 22.16998836],
        "Z_TeV": [6.094989992, 6.815498206, 6.420355981, 6.592645489],
        "W_LHC": [177.0974002, 202.0063830, 185.3278172, 198.8815284],
        "Z_LHC": [53.77465665, 60.50174603, 55.89932993, 59.74601826],
    }
    for name, scan in api.load(refit).scans.items():
        # Its coarser quadrature for CDF's W asymmetry moved them by up to 7e-5.
        assert [*scan.bounds, *scan.strict] == pytest.approx(released[name], rel=1e-4)


def test_the_extreme_sets_are_read_back_by_another_library(refit, tmp_path):
    pdfmpi("export", refit, "-o", tmp_path)
    assert "exists" in refusal("export", refit, "-o", tmp_path)
    info = yaml.safe_load((tmp_path / "W_LHC/W_LHC.info").read_text())
    result = folder.load(refit)
    assert (info["OrderQCD"], info["AlphaS_OrderQCD"], info["NumMembers"], info["XMin"]) == (
        1,
        1,
        3,
        1e-7,
    )
    assert info["AlphaS_Qs"].count(1.3) == info["AlphaS_Qs"].count(4.5) == 2
    assert np.interp(
        np.log(91.187), np.log(info["AlphaS_Qs"]), info["AlphaS_Vals"]
    ) == pytest.approx(info["AlphaS_MZ"], rel=1e-3)

    x, line = (
        np.array([2e-6, 3e-4, 0.02, 0.17, 0.4, 0.66]),
        [own.name for own in result.lines].index("W_LHC"),
    )
    refits = {point.kind: point for point in result.points_of(line)}
    for member, point in enumerate((None, refits["upper"], refits["lower"])):
        theirs = parton.mkPDF("W_LHC", member, pdfdir=str(tmp_path))
        assert len(theirs.pdfgrids) == 3
        for q in (1.1, 1.5, 4.4, 5.5, 80.0, 3000.0):
            ours = evolved(result.partons(point), x, q)[0]
            read = [
                theirs.xfxQ(code or 21, x, np.full(x.size, q), grid=False) for code in range(-5, 6)
            ]
            assert (
                np.max(np.abs(read - ours) / np.maximum(np.abs(ours), 1e-4 * ours.max(axis=0)))
                < 1e-3
            )


@pytest.mark.parametrize("home", ["analysis", "tests/files/release_1/scripts"])
def test_the_scripts_and_their_released_versions(refit, options, tmp_path, home):
    def script(name, *arguments):
        return execute([sys.executable, ROOT / home / name, *arguments]).stdout

    script("replot.py", refit / "scan.nc", tmp_path / "profiles.svg")
    assert "W_LHC" in (tmp_path / "profiles.svg").read_text()
    script("paper_figures.py", refit, tmp_path)
    drawn = {path.stem for path in tmp_path.glob("*.pdf")}
    assert drawn >= {"chi2_per_point", "chi2_distribution", "measurements", "extreme_sets"}
    assert drawn >= {
        f"{name}_{kind}" for name in RISES for kind in ("chi2", "ranges", "experiments")
    }
    upper = summary_of(refit)["scans"]["Z_LHC"]["extreme_sets"]["upper"]
    assert f"{upper['parameters']['g.A1']:.5g}" in script("extreme_sets.py", refit)
    printed = script("ignored_correlations.py", refit, "--data-dir", options["data_dir"])
    values = [float(line.split(": ")[1]) for line in printed.splitlines()]
    assert values[:3] == pytest.approx([1, 1 - 0.5, (1 + 100) / 2])  # Appendix A's closed forms
    assert len(values) == 7 and min(values[3:]) > 5  # normalisations dominate these


@pytest.mark.parametrize("weight", [0, 1])
def test_fit_with_one_chi2_and_judge_with_another(options, tmp_path, weight):
    card = tomllib.loads(SMALL.read_text())
    plain = {
        "name": "cor",
        "file": "BcdF2pCor",
        "format": "cteq",
        "process": "F2",
        "target": "proton",
    }
    judged = card | {"data": [*card["data"], plain | {"judge": "correlated", "weight": weight}]}
    summary = api.run(judged, tmp_path / "a", report=False, **options)
    unjudged = api.run(
        card | {"data": card["data"] + [plain] * weight}, tmp_path / "b", report=False, **options
    )
    assert summary["fit"]["chi2"] == pytest.approx(unjudged["fit"]["chi2"], abs=1e-6)
    assert summary["fit"]["n"] == unjudged["fit"]["n"]
    own, scan = summary["fit"]["experiments"]["cor"], summary["scans"]["up"]
    for kind, key in (("correlated", "judged_chi2"), ("uncorrelated", "chi2")):
        alone = card | {"data": [plain | {"chi2": kind}]}
        assert api.predict(alone, pdf=tmp_path / "a", **options)["chi2"] == pytest.approx(
            own[key], abs=1e-3
        )
    centre = [point["lambda"] for point in scan["points"]].index(0)
    assert scan["experiments"]["cor"]["chi2"][centre] == pytest.approx(own["judged_chi2"])


def small(out, **overrides):
    overrides = {key.replace("__", "."): value for key, value in overrides.items()}
    return api.run(SMALL, out, overrides=overrides, report=False, force=True, quiet=True)


def test_normalisations_held_floating_random_and_literal(small_run, tmp_path):
    def factors(out):
        return np.array([point.normalisations[2] for point in folder.load(out).points])

    held, best = summary_of(small_run), factors(small_run)[0]
    assert np.all(factors(small_run) == best)
    floating = small(tmp_path, fit__normalisations="floating")
    assert np.ptp(factors(tmp_path)) > 0.01
    assert floating["scans"]["up"]["sigma"] > 1.2 * held["scans"]["up"]["sigma"]
    assert (
        small(tmp_path, fit__normalisations="random", fit__seed=5)["fit"]["chi2"]
        > held["fit"]["chi2"]
    )
    assert factors(tmp_path) == pytest.approx(best + 0.02 * np.random.default_rng(5).normal())
    small(tmp_path, fit__literal_normalisation=True)
    assert factors(tmp_path)[0] < best - 1e-4


def test_a_free_coupling_agrees_with_a_fit_at_that_value(small_run, tmp_path):
    free = small(tmp_path / "free", fit__free_alpha_s=True)["fit"]
    fixed = small(tmp_path / "fixed", theory__alpha_s=free["alpha_s"])["fit"]
    assert (
        abs(free["alpha_s"] - 0.118) > 1e-4 and free["chi2"] < summary_of(small_run)["fit"]["chi2"]
    )
    assert free["chi2"] == pytest.approx(
        fixed["chi2"] + ((free["alpha_s"] - 0.118) / 0.002) ** 2, abs=0.01
    )


@pytest.mark.parametrize(
    "overrides",
    [
        {"input.factor": "polynomial"},
        {"input.parameters.g.A2.fixed": False, "input.parameters.dv.A1.fixed": False},
        {"input.parameters.sea.A3.fixed": True, "input.parameters.g.A3.fixed": True},
    ],
)
def test_other_forms_give_a_similar_uncertainty(refit, options, tmp_path, overrides):
    card = tomllib.loads(api.card("cteq5")) | {"scan": [{"name": "W_TeV", "cap": 250}]}
    del card["input"]["start"]
    api.run(card, tmp_path, overrides=overrides, report=False, **options)
    usual, other = (api.analyze(out, tolerance=180)["scans"]["W_TeV"] for out in (refit, tmp_path))
    assert other["upper"] - other["lower"] == pytest.approx(
        usual["upper"] - usual["lower"], rel=0.25
    )
