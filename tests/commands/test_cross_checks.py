"""LHAPDF sets as input, eigenvector sets, closure, and the manual's examples."""

import json
import shutil

import numpy as np
import pytest
from running import ROOT, SMALL, pdfmpi, summary_of

import pdfmpi as api
from pdfmpi.scan.ranges import chi2_limit


def member(folder, number, out):
    """One member as a set of its own."""
    out.mkdir()
    shutil.copy(folder / f"{folder.name}.info", out / "one.info")
    shutil.copy(folder / f"{folder.name}_{number:04d}.dat", out / "one_0000.dat")
    return out


@pytest.mark.slow
def test_cj15_loads_with_its_oddities(outside_data, small_run, tmp_path):
    folder = outside_data / "lhapdf/CJ15_NLO"
    lines = (folder / "CJ15_NLO_0000.dat").read_text().splitlines()
    x, q = (np.array(line.split(), float) for line in lines[3:5])
    ours = api.evolve(pdf=folder, x=[x[60]], q=[q[12]])
    row = [float(cell) for cell in lines[6 + 60 * q.size + 12].split()]
    assert [ours["xf"][name][0][0] for name in ("bbar", "u", "g")] == pytest.approx(
        [row[0], row[6], row[10]]
    )
    assert api.evolve(pdf=folder, x=[0.1], q=[91.1876])["alpha_s"] == pytest.approx(
        [0.117982], rel=1e-5
    )
    predicted = api.predict(SMALL, pdf=folder)
    assert predicted["chi2"] < 2 * predicted["n"]
    started = api.run(SMALL, tmp_path / "run", overrides={"input.start": str(folder)}, report=False)
    assert started["fit"]["parameters"]["uv.A2"] == pytest.approx(
        summary_of(small_run)["fit"]["parameters"]["uv.A2"], rel=0.1
    )
    api.analyze(small_run, out=tmp_path / "drawn", report=True, pdf=[folder, "S0"])
    assert (tmp_path / "drawn/plots/pdfs_compared.pdf").exists()


@pytest.mark.slow
def test_eigenvector_sets_at_a_tolerance_give_the_hessians_error(small_run, tmp_path):
    (folder,) = api.export(small_run, tmp_path, hessian=True, tolerance=0.25)
    summary, count = summary_of(small_run), len(list(folder.glob("*.dat")))
    assert count == 1 + 2 * (len(summary["fit"]["free"]) - 1)  # N is held
    best = api.predict(SMALL, pdf=folder)
    assert best["observables"] == pytest.approx(summary["observables"], rel=1e-4)
    assert best["chi2"] == pytest.approx(
        summary["fit"]["chi2"] - summary["fit"]["prior_chi2"], abs=0.1
    )
    up = [
        api.evolve(pdf=member(folder, k, tmp_path / str(k)), x=[0.3], q=[10])["xf"]["u"][0][0]
        for k in range(1, count)
    ]
    error = np.linalg.norm(np.subtract(up[::2], up[1::2])) / 2
    assert error == pytest.approx(0.5 * summary["scans"]["up"]["sigma"], rel=0.05)


@pytest.mark.slow
def test_eigenvector_sets_end_at_an_experiments_limit(small_run, tmp_path):
    (folder,) = api.export(small_run, tmp_path, hessian=True)
    limits = {
        n: chi2_limit(e["chi2"], e["n"], 0.9)
        for n, e in summary_of(small_run)["fit"]["experiments"].items()
    }
    for k in (1, 2, 9):
        own = api.predict(SMALL, pdf=member(folder, k, tmp_path / str(k)), normalisations=small_run)
        # `predict` takes t0 from the member itself, which moves χ² a little.
        assert max(e["chi2"] / limits[n] for n, e in own["experiments"].items()) == pytest.approx(
            1, abs=0.01
        )


@pytest.mark.slow
def test_delta_chi2_of_one_covers_the_truth(tmp_path):
    def coverage(replicas, *options):
        one = ("--set", 'scan=[{name="up", parton="u", x=0.3, q=10, reach=9, cap=250}]')
        words = ("closure", SMALL, "-o", tmp_path, "--replicas", replicas, "--force", "--json")
        scan = json.loads(pdfmpi(*words, *one, *options, ranks=2, timeout=1200).stdout)["scans"][
            "up"
        ]
        assert scan["failed"] <= 0.01 * replicas
        return {rule: scan[rule]["coverage"] for rule in ("delta_chi2_1", "paper", "strict")}

    # Δχ² = 1 holds only if χ² has every correlation, and the card leaves out those of one set.
    whole = "--set", "data.2.chi2=correlated"
    fair = coverage(500, *whole, "--no-valleys")
    assert fair["delta_chi2_1"] == pytest.approx(0.6827, abs=2 * (0.6827 * 0.3173 / 500) ** 0.5)
    assert fair["paper"] >= fair["strict"] > 0.9
    assert coverage(100, *whole, "--inconsistent", "BCDMS")["delta_chi2_1"] < 0.4


@pytest.mark.slow
def test_the_manuals_examples(default_run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    shutil.copytree(default_run[0], tmp_path / "before")
    for name in ("own_observable", "own_data", "what_if"):
        pdfmpi("run", f"{name}.toml", "-o", name, "--no-report", ranks=2, cwd=tmp_path)
    before, ratio = (
        summary_of(tmp_path / "before"),
        summary_of(tmp_path / "own_observable")["scans"]["W_over_Z"],
    )
    assert ratio["central"] == pytest.approx(
        before["observables"]["W_LHC"] / before["observables"]["Z_LHC"]
    )
    assert ratio["sigma"] / ratio["central"] < 0.003  # the normalisations cancel
    assert summary_of(tmp_path / "own_data")["fit"]["n"] == before["fit"]["n"] + 3
    assert "CHORUS" not in summary_of(tmp_path / "what_if")["fit"]["experiments"]
    printed = pdfmpi(
        "compare", "before", "what_if", "-o", ".", "--tolerance", 25, "--json", cwd=tmp_path
    )
    old, new = (
        run["upper"] - run["lower"] for run in json.loads(printed.stdout)["scans"]["W_LHC"].values()
    )
    assert new < old and (tmp_path / "compare.pdf").exists()


@pytest.mark.slow
def test_jets_narrow_the_gluon(tmp_path):
    def width(out, *options):
        card = ROOT / "examples/jets_and_the_gluon.toml"
        pdfmpi("run", card, "-o", tmp_path / out, "--no-report", *options, ranks=2)
        scan = summary_of(tmp_path / out)["scans"]["gluon"]
        return scan["upper"] - scan["lower"]

    assert width("with") < 0.7 * width("without", "--set", "fit.leave_out=CMSjet")
