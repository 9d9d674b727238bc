"""Massless structure functions within 1e-3 of HOPPET's, and their sum rules."""

from types import SimpleNamespace

import hoppet_reference
import numpy as np
import pytest
from direct import NLO, NNLO, predict

from pdfmpi.processes.dis import couplings
from pdfmpi.processes.dis import cross_sections as dis
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import MZ, SIN2_THETA_W
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.theory import Theory
from pdfmpi.tables.folding import convolve

X, Q2 = (a.ravel() for a in np.meshgrid([1e-4, 3e-3, 0.05, 0.2, 0.45, 0.7], [4.0, 15.0, 90.0, 2e4]))
Y = np.full(X.size, 0.6)


@pytest.fixture(scope="module", params=[NLO, NNLO], ids=["NLO", "NNLO"])
def both(request):
    """At NLO ours come from our own evolution; at NNLO from HOPPET's, with s unlike sbar."""
    theory = request.param
    inputs = hoppet_reference.s0 if theory == NLO else hoppet_reference.s0_with_asymmetry
    hoppet = hoppet_reference.evolve(theory, inputs=inputs)
    w_mass = MZ * np.sqrt(1 - SIN2_THETA_W)  # HOPPET takes the mixing angle from the masses
    hoppet.StartStrFctExtended(theory.loops, -1, hoppet.scale_choice_Q, MZ, True, w_mass, MZ)
    hoppet.InitStrFct(theory.loops, True, 1.0, 1.0)
    table = np.array([hoppet.StrFct(x, q, q, q) for x, q in zip(X, np.sqrt(Q2), strict=True)])

    def functions(boson):
        f1, f2 = (table[:, getattr(hoppet, f"iF{k}{boson}")] for k in (1, 2))
        f3 = 0 * X if boson == "EM" else table[:, getattr(hoppet, f"iF3{boson}")]
        return np.array([f2, f2 - 2 * X * f1, X * f3])

    q, nodes = np.sqrt(Q2), np.maximum(xgrid.nodes(), 3e-6)  # HOPPET stops there, far below X
    partons = np.array([[hoppet.Eval(x, own)[1:-1] for x in nodes] for own in q])

    def from_their_partons(process):
        return convolve(process.weights(theory), partons.swapaxes(1, 2), theory.coupling(q))

    return SimpleNamespace(theirs=functions, ours=predict if theory == NLO else from_their_partons)


def ours(current, fraction=1.0, by=predict):
    names = "F2", "FL", "xF3"
    return np.array([by(dis.structure_function(n, X, Q2, current, fraction)) for n in names])


def test_photon(both):
    assert ours("photon", by=both.ours) == pytest.approx(both.theirs("EM"), rel=1e-3)


def test_photon_z_and_interference(both):
    kappa = Q2 / (Q2 + MZ**2) / (4 * SIN2_THETA_W * (1 - SIN2_THETA_W))
    v, a = -1 / 2 + 2 * SIN2_THETA_W, -1 / 2
    mixed, pure = both.theirs("gZ"), both.theirs("Z")
    f2, fl, _ = both.theirs("EM") - v * kappa * mixed + (v**2 + a**2) * kappa**2 * pure
    xf3 = -a * kappa * mixed[2] + 2 * v * a * kappa**2 * pure[2]
    assert ours("photon+Z", by=both.ours) == pytest.approx(np.array([f2, fl, xf3]), rel=1e-3)
    plus, minus = 1 + (1 - Y) ** 2, 1 - (1 - Y) ** 2
    for charge in (-1, +1):
        reduced = f2 - Y**2 / plus * fl - charge * minus / plus * xf3
        assert both.ours(dis.reduced_neutral(X, Q2, Y, charge)) == pytest.approx(reduced, rel=1e-3)


@pytest.mark.parametrize(("current", "boson", "charge"), [("W+", "Wp", +1), ("W-", "Wm", -1)])
def test_charged_current(both, monkeypatch, current, boson, charge):
    monkeypatch.setattr(couplings, "CKM", {(2, 1): 1.0, (4, 3): 1.0})  # HOPPET has no mixing
    f2, fl, xf3 = expected = 2 * both.theirs(boson)  # its F2 is x (d + ubar + ...)
    assert ours(current, by=both.ours) == pytest.approx(expected, rel=1e-3, abs=1e-6)
    reduced = ((1 + (1 - Y) ** 2) * f2 - Y**2 * fl - charge * (1 - (1 - Y) ** 2) * xf3) / 4
    assert both.ours(dis.reduced_charged(X, Q2, Y, charge)) == pytest.approx(reduced, rel=1e-3)


def test_a_neutron_is_a_proton_with_u_and_d_swapped(monkeypatch):
    monkeypatch.setattr(couplings, "CKM", {(2, 1): 1.0})
    neutron, proton = ours("W+", 0.0), ours("W-", 1.0)
    assert neutron == pytest.approx(proton, rel=1e-10)
    assert ours("W+", 82 / 208) == pytest.approx((82 * ours("W+") + 126 * neutron) / 208, rel=1e-10)


def first_moments(process_at, theory, q2):
    """By order, ∫ dx/x of a process for one u quark, x u = c x (1 - x)³, and no other parton."""
    t, dt = gauss(200)
    x, nodes = xgrid.X_MIN**t, xgrid.nodes()
    values = process_at(x, np.full(x.size, q2)).weights(theory).values[:, :, flavours.index(2)]
    return values @ (4 * nodes * (1 - nodes) ** 3) @ (-np.log(xgrid.X_MIN) * dt)


@pytest.mark.parametrize(("q2", "nf"), [(1.5, 3), (10.0, 4), (100.0, 5)])
def test_sum_rules_of_adler_and_of_gross_and_llewellyn_smith(monkeypatch, q2, nf):
    monkeypatch.setattr(couplings, "CKM", {(2, 1): 1.0})

    def moments(name, current):
        return first_moments(lambda x, q: dis.structure_function(name, x, q, current), NNLO, q2)

    # The two-loop functions are fits, whose terms are some hundred times these tolerances.
    assert moments("F2", "W-") - moments("F2", "W+") == pytest.approx([2, 0, 0], abs=2e-3)
    series = [1, -1 / np.pi, -(55 / 12 - nf / 3) / np.pi**2]
    assert moments("xF3", "W") == pytest.approx(series, abs=2e-3)


@pytest.mark.parametrize("q2", [1.5, 4.0, 30.0, 3000.0])
def test_radiated_heavy_pairs_keep_the_number_of_light_quarks(q2):
    """u - d has no singlet part, so the masses must not change its first moment in F2."""

    def moments(scheme):
        proton, neutron = (
            first_moments(
                lambda x, q, z=z: dis.structure_function("F2", x, q, "photon", z),
                Theory("NNLO", scheme=scheme),
                q2,
            )
            for z in (1.0, 0.0)
        )
        return proton - neutron

    assert moments("fonll") == pytest.approx(moments("massless"), abs=2e-5)
