"""The main job. Its figures check the work, and nothing is tuned to them."""

import re
import shlex
import shutil

import numpy as np
import pytest
from running import ROOT, pdfmpi, summary_of

import pdfmpi as api
from pdfmpi.assembly.pdfs import InputPdf, predictor
from pdfmpi.assembly.problem import problem_of
from pdfmpi.assembly.stored import source_of
from pdfmpi.parallel.node import Node
from pdfmpi.store import folder

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def summary(nnlo_run):
    return summary_of(nnlo_run)


def test_it_fits_and_closes_every_bound(nnlo_run, summary):
    fit = summary["fit"]
    assert fit["n"] >= 3600 and fit["chi2"] / fit["n"] <= 1.27
    assert np.sum(np.array(fit["starts"]) < fit["chi2"] + 0.01) >= 2
    assert not folder.load(nnlo_run).fit.at_limit.any()
    assert [note.split(":")[0] for note in fit["notes"] if "only NLO" in note] == [
        "CMS_1JET_8TEV_PTY"
    ]
    for scan in summary["scans"].values():
        assert all(point["converged"] for point in scan["points"])
        wider = scan["second"]
        assert wider["lower"] < scan["lower"] < scan["central"] < scan["upper"] < wider["upper"]
        assert [scan["lower"], scan["upper"]] == scan["strict"]


def test_its_cross_sections_are_near_those_of_pdf4lhc21(nnlo_run, outside_data):
    scans = api.analyze(nnlo_run, pdf=outside_data / "lhapdf/PDF4LHC21_mc")["scans"]
    for name, scan in scans.items():
        (theirs,) = scan["others"].values()
        allowed = 0.05 if name == "ttbar_Run3" else 0.03
        assert scan["central"] == pytest.approx(theirs["central"], rel=allowed)


def test_cross_sections_stay_positive_to_the_ends_of_the_scans(nnlo_run):
    result = folder.load(nnlo_run)
    source = source_of(result, None)
    sets = [own for e in problem_of(Node(None), source, quiet=True).experiments for own in e.sets]
    formulas = [own.theory for own in sets if not own.name.endswith("ASY")]
    for index in range(len(result.lines)):
        points = sorted((p for p in result.points_of(index) if p.converged), key=lambda p: p.value)
        for point in (points[0], points[-1]):
            predict = predictor(source, InputPdf("", *result.partons(point)), formulas, quiet=True)
            assert all((predict(own).value > 0).all() for own in formulas)


def test_the_tutorial(nnlo_run, tmp_path):
    shutil.copytree(nnlo_run, tmp_path / "out")
    (tmp_path / "out/report.html").unlink()  # so that it is not drawn again
    text = (ROOT / "docs/tutorial.md").read_text().replace("\\\n", " ")
    (words,) = re.findall(r"(?m)^mpiexec -n 2 pdfmpi (ask .*)$", text)
    printed = pdfmpi(*shlex.split(words), ranks=2, cwd=tmp_path, timeout=900).stdout
    assert re.search(r"(?m)^mine = \d+ \+\d+ -\d+ pb .* bounded below by .* above by", printed)
    assert r"$\text{mine} = " in pdfmpi("analyze", tmp_path / "out", "--latex").stdout


def example(name, tmp_path, *options):
    card, quick = ROOT / f"examples/{name}.toml", ("--set", "fit.starts=1")
    pdfmpi("run", card, "-o", tmp_path, *quick, *options, ranks=2, timeout=900)
    return summary_of(tmp_path)["scans"]


def test_the_gluon_and_the_strange_fraction(nnlo_run, outside_data, tmp_path):
    gluon, strange = example("gluon_and_strange", tmp_path, "--no-report").values()
    pdf = outside_data / "lhapdf/NNPDF40_nnlo_as_01180"
    theirs = api.evolve(pdf=pdf, x=[0.01], q=[125])["xf"]["g"][0][0]
    assert gluon["central"] == pytest.approx(theirs, rel=0.03)
    assert 0.95 * gluon["central"] < gluon["lower"] < gluon["upper"] < 1.05 * gluon["central"]
    assert 0 < strange["lower"] < strange["central"] < strange["upper"] < 1.5


def test_alpha_s(tmp_path):
    """With DIS alone, which spares five tables for each hadronic set."""
    hadronic = re.findall(r'name = "((?:DY|CDF|D0|ATLAS|CMS|LHCB).*)"', api.card("nnlo"))
    scan = example("alpha_s", tmp_path, "--set", f"fit.leave_out={hadronic}")["alpha_s"]
    assert 0.110 < scan["central"] < scan["upper"] < 0.126
    assert all(len(own["chi2"]) == len(scan["points"]) for own in scan["experiments"].values())
    assert (tmp_path / "plots/alpha_s_experiments.pdf").exists()
