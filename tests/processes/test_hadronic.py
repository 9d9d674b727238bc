"""Hadron collisions, against other programs' results."""

import numpy as np
import pytest
from direct import NLO, convolve, fixed_target, predict, read_grid

from pdfmpi.observables.kinds import TOTALS
from pdfmpi.processes.bosons.fiducial import Fiducial
from pdfmpi.processes.jets.born import BornJets
from pdfmpi.qcd.theory import Theory
from pdfmpi.tables import folding
from pdfmpi.tables.formula import Term, asymmetry


@pytest.fixture
def grid(outside_data):
    def read(pattern):
        found = read_grid(next((outside_data / "pineappl").glob(pattern)))
        return np.array(found.bin_limits()), convolve(found)

    return read


@pytest.mark.parametrize(
    ("theory", "order", "expected", "tolerance"),
    [
        (NLO, "LO", [18.127, 5.397, 159.59, 48.64], 1e-3),
        (NLO, "NLO", [21.985, 6.559, 182.08, 55.13], 1e-3),
        (Theory(running="lambda"), "NLO", [22.10, 6.566, 192.9, 58.19], 5e-3),
    ],
)
def test_total_cross_sections(theory, order, expected, tolerance):
    """The figures are from HOPPET and direct quadrature."""
    ours = [predict(Term(process), theory, order=order)[0] for process in [*TOTALS.values()][:4]]
    assert ours == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("name", "fraction"), [("DYE605", 0.5), ("DYE866R_P", 1), ("DYE866R_D", 0.5)]
)
def test_fixed_target_drell_yan(grid, name, fraction):
    limits, theirs = grid(f"{name}.*")
    mass, rapidity = limits[:, :, 0].T
    ours = predict(fixed_target(mass, rapidity, fraction)) * mass**3 / 1000
    ours *= (137.036 / 136.31) ** 2  # the grids' α
    assert ours * ((38.8 / mass) ** 3 if name == "DYE605" else 1) == pytest.approx(theirs, rel=3e-3)


def test_w_lepton_asymmetry(grid):
    (limits, plus), (_, minus) = grid("D0WMASY*plus*"), grid("D0WMASY*minus*")
    theirs = (plus - minus) / (plus + minus)

    def ours(missing_et):
        cuts = Fiducial("ppbar", lepton_pt=25.0, missing_et=missing_et)
        bins = "lepton_eta", limits[:, 0], np.full(len(limits), 1960.0)
        return predict(asymmetry(*(Term(cuts.process(boson, *bins)) for boson in ("W+", "W-"))))

    assert ours(25.0) == pytest.approx(theirs, abs=0.003)
    assert np.abs(ours(0.0) - theirs).max() > 0.03  # so the grids do cut on missing ET


def test_z_rapidity_shape(grid):
    limits, theirs = grid("CDFZRAP*")
    low, high = limits[:, 0].T
    window = Fiducial("ppbar", mass_window=(66.0, 116.0))
    ours = predict(window.process("Z", "rapidity", limits[:, 0], np.full(low.size, 1960.0)))
    ours /= high - low
    ratio = ours / (ours @ (high - low)) / (theirs / (theirs @ (high - low)))
    assert ratio[:25] == pytest.approx(1, abs=0.01)
    # Beyond y = 2.5 the grid's bins jump up and down by this much against any smooth curve.
    noise = np.abs(np.diff(ratio[24:])).max()
    assert np.abs(ratio[25:] - 1).max() < noise < 0.05
    assert ours[0] == pytest.approx(theirs[0], rel=0.03)  # the electroweak schemes differ


@pytest.mark.parametrize(("column", "scale_factor"), [("lo_mu_half", 0.5), ("lo_mu_one", 1.0)])
def test_jets_at_leading_order(outside_data, column, scale_factor):
    table = np.genfromtxt(outside_data / "reference/cdf_run1_jets.csv", delimiter=",", names=True)
    eta = np.outer([0.1, 0.7], np.ones(table.size))
    ours = predict(
        Term(BornJets(table["et_low"], table["et_high"], *eta, "ppbar", 1800.0, scale_factor))
    )
    assert ours[:-1] == pytest.approx(table[column][:-1], rel=0.005)
    assert ours[-1] == pytest.approx(table[column][-1], rel=0.02)


def test_interpolating_in_the_scale(monkeypatch):
    mass = np.geomspace(3, 17, 30)
    term = Term(fixed_target(mass, np.full(30, 0.3), 0.456))
    interpolated = predict(term)
    monkeypatch.setattr(folding, "_SCALE_SPACING", 1e-3)
    assert interpolated == pytest.approx(predict(term), rel=1e-5)
