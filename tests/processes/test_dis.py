"""Structure functions within 1e-3 of HOPPET's."""

import hoppet_reference
import numpy as np
import pytest
from direct import NLO, predict

from pdfmpi.processes.dis import couplings
from pdfmpi.processes.dis import cross_sections as dis
from pdfmpi.qcd.constants import MZ, SIN2_THETA_W

X, Q2 = (a.ravel() for a in np.meshgrid([1e-4, 3e-3, 0.05, 0.2, 0.45, 0.7], [4.0, 15.0, 90.0, 2e4]))
Y = np.full(X.size, 0.6)


@pytest.fixture(scope="module")
def theirs():
    hoppet = hoppet_reference.evolve(NLO)
    w_mass = MZ * np.sqrt(1 - SIN2_THETA_W)  # HOPPET takes the mixing angle from the masses
    hoppet.StartStrFctExtended(2, -1, hoppet.scale_choice_Q, MZ, True, w_mass, MZ)
    hoppet.InitStrFct(2, True, 1.0, 1.0)
    table = np.array([hoppet.StrFct(x, q, q, q) for x, q in zip(X, np.sqrt(Q2), strict=True)])

    def functions(boson):
        f1, f2 = (table[:, getattr(hoppet, f"iF{k}{boson}")] for k in (1, 2))
        f3 = 0 * X if boson == "EM" else table[:, getattr(hoppet, f"iF3{boson}")]
        return np.array([f2, f2 - 2 * X * f1, X * f3])

    return functions


def ours(current, fraction=1.0):
    names = "F2", "FL", "xF3"
    return np.array([predict(dis.structure_function(n, X, Q2, current, fraction)) for n in names])


def test_photon(theirs):
    assert ours("photon") == pytest.approx(theirs("EM"), rel=1e-3)


def test_photon_z_and_interference(theirs):
    kappa = Q2 / (Q2 + MZ**2) / (4 * SIN2_THETA_W * (1 - SIN2_THETA_W))
    v, a = -1 / 2 + 2 * SIN2_THETA_W, -1 / 2
    mixed, pure = theirs("gZ"), theirs("Z")
    f2, fl, _ = theirs("EM") - v * kappa * mixed + (v**2 + a**2) * kappa**2 * pure
    xf3 = -a * kappa * mixed[2] + 2 * v * a * kappa**2 * pure[2]
    assert ours("photon+Z") == pytest.approx(np.array([f2, fl, xf3]), rel=1e-3)
    plus, minus = 1 + (1 - Y) ** 2, 1 - (1 - Y) ** 2
    for charge in (-1, +1):
        reduced = f2 - Y**2 / plus * fl - charge * minus / plus * xf3
        assert predict(dis.reduced_neutral(X, Q2, Y, charge)) == pytest.approx(reduced, rel=1e-3)


@pytest.mark.parametrize(("current", "boson", "charge"), [("W+", "Wp", +1), ("W-", "Wm", -1)])
def test_charged_current(theirs, monkeypatch, current, boson, charge):
    monkeypatch.setattr(couplings, "CKM", {(2, 1): 1.0, (4, 3): 1.0})  # HOPPET has no mixing
    f2, fl, xf3 = expected = 2 * theirs(boson)  # its F2 is x (d + ubar + ...)
    assert ours(current) == pytest.approx(expected, rel=1e-3, abs=1e-6)
    reduced = ((1 + (1 - Y) ** 2) * f2 - Y**2 * fl - charge * (1 - (1 - Y) ** 2) * xf3) / 4
    assert predict(dis.reduced_charged(X, Q2, Y, charge)) == pytest.approx(reduced, rel=1e-3)


def test_a_neutron_is_a_proton_with_u_and_d_swapped(monkeypatch):
    monkeypatch.setattr(couplings, "CKM", {(2, 1): 1.0})
    neutron, proton = ours("W+", 0.0), ours("W-", 1.0)
    assert neutron == pytest.approx(proton, rel=1e-10)
    assert ours("W+", 82 / 208) == pytest.approx((82 * ours("W+") + 126 * neutron) / 208, rel=1e-10)
