"""FONLL and the target's mass, against yadism's frozen values and against their own limits."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from direct import TOY, TOY_Q0, convolve_toy, evolution, toy_inputs, toy_partons
from hypothesis import given
from hypothesis import strategies as st

from pdfmpi.errors import InputError
from pdfmpi.processes.dis import couplings, heavy_pairs, heavy_pairs_two_loop, mass_tables
from pdfmpi.processes.dis import cross_sections as dis
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import FERMI, NANOBARN, NUCLEON_MASS
from pdfmpi.qcd.electroweak import INPUTS
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.tables.folding import convolve

FONLL = replace(TOY, scheme="fonll")
CURRENTS = {"photon": "photon", "neutrino": "W+", "antineutrino": "W-"}
NAMES = "F2", "FL", "xF3"


def toy(process, theory=FONLL, **changes):
    return convolve_toy(process.weights(replace(theory, **changes)))


@pytest.fixture
def reference(outside_data, monkeypatch):
    """Gives a file's rows, one observable at a time. Its charm has no term with Vcb."""
    ckm = {(up, down): v for up, down, v in INPUTS["gmu"].ckm if (up, down) != (4, 5)}
    monkeypatch.setattr(couplings, "CKM", ckm)
    monkeypatch.setattr(dis, "NUCLEON_MASS", 0.938)

    def groups(file):
        table = pd.read_csv(outside_data / "reference" / "nnlo" / file)
        table["beam"] = table.get("beam", "photon")
        for (beam, observable), rows in table.groupby(["beam", "observable"]):
            name, part = observable.split("_")
            where = rows.x.to_numpy(float), rows.Q2.to_numpy(float), CURRENTS[beam]
            if part == "total":
                yield rows, dis.structure_function(name, *where), {"rel": 1e-3}
            else:
                near = {"rel": 3e-3, "abs": 1e-5} if beam == "photon" else {"rel": 2e-3}
                yield rows, dis.heavy_structure_function(name, part, *where), near

    return groups


def left_out_by_yadism(process):
    """It subtracts no limit where strange radiates charm or charm radiates bottom.

    So its mass terms do not vanish at large Q²/m² (`skip_heavylight` in its asy/kernels.py).
    """
    function, q = int(np.argmax(process.mix[:, 0])), np.sqrt(process.q2)
    total, partons = np.zeros(q.size), toy_partons(q)
    for light, mass in ((3, TOY.mc), (4, TOY.mb)):
        pair = partons[:, flavours.index(light)] + partons[:, flavours.index(-light)]
        for k in np.flatnonzero(q > mass):
            matrix = heavy_pairs.light_quark_limit(function, (q[k] / mass) ** 2).matrix()
            at_x = xgrid.interpolator(process.x[k])[0]
            total[k] += flavours.charge(light) ** 2 * at_x @ matrix @ pair[k]
    return total * (TOY.coupling(q) / (2 * np.pi)) ** 2


def test_neutral_current(reference):
    for rows, process, near in reference("dis_nc.csv"):
        assert toy(process, TOY) == pytest.approx(rows.zm.to_numpy(), rel=2e-4, abs=1e-7)
        ours = toy(process)
        if not isinstance(process, dis.HeavyDis):
            ours += left_out_by_yadism(process)
        assert ours == pytest.approx(rows.fonll_adani.to_numpy(), **near)
        assert ours == pytest.approx(rows.fonll.to_numpy(), **near)


def test_charged_current(reference):
    for rows, process, near in reference("dis_cc_charm.csv"):
        assert toy(process, TOY) == pytest.approx(rows.zm.to_numpy(), rel=2e-4)
        assert toy(process) == pytest.approx(rows.fonll.to_numpy(), **near)


def test_target_mass(reference):
    for rows, process, near in reference("dis_tmc.csv"):
        massless = toy(process, TOY, target_mass=True)
        assert massless == pytest.approx(rows.zm_tmc.to_numpy(), rel=2e-4)
        assert toy(process, target_mass=True) == pytest.approx(rows.fonll_tmc.to_numpy(), **near)


def test_two_loop_functions_between_their_samples(outside_data):
    table = pd.read_csv(outside_data / "reference" / "nnlo" / "massive_coefficients.csv")
    for (name, parton, xi), rows in table.groupby(["structure_function", "channel", "xi"]):
        stretch = heavy_pairs.stretch(float(xi))
        kernel = heavy_pairs_two_loop.exact(parton, NAMES.index(name), float(xi))
        ours = 4 * stretch * kernel.real(rows.z.to_numpy() * stretch)
        assert ours == pytest.approx(rows.adani.to_numpy(), rel=3e-3)


@pytest.mark.parametrize("order", ["NLO", "NNLO"])
@pytest.mark.parametrize("current", ["photon", "W+"])
def test_the_mass_terms_vanish_at_large_q(order, current):
    x, xi = np.array([1e-3, 0.03, 0.3]), np.array([1e1, 1e3, 1e5, 0.9 * mass_tables.XI_MAX])
    where = np.tile(x, xi.size), np.repeat(xi, x.size) * TOY.mc**2, current
    for name in NAMES[: 2 if current == "photon" else 3]:
        charm = dis.heavy_structure_function(name, "charm", *where)
        for process in (charm, dis.structure_function(name, *where)):
            ratio = toy(process, order=order) / toy(process, TOY, order=order)
            change = np.abs(ratio - 1).reshape(xi.size, -1).max(axis=1)
            # adani's own exact FL of a heavy quark stays 0.5% from its limit at x = 0.3.
            noisy = process is charm and (name, current, order) == ("FL", "photon", "NNLO")
            assert change[0] > 1e-3 and change[1] < change[0] / 5
            assert change[2:].max() < (7e-3 if noisy else 2e-3)


@pytest.mark.parametrize(("quark", "mass"), [("charm", TOY.mc), ("bottom", TOY.mb)])
@pytest.mark.parametrize("order", ["NLO", "NNLO"])
@pytest.mark.parametrize("alpha_s", [0.03, TOY.alpha_s])
def test_heavy_quarks_cross_their_thresholds_smoothly(quark, mass, order, alpha_s):
    """F2 starts at αs. At NNLO it jumps at αs³, and the weak coupling would show a jump at αs²."""
    theory = replace(FONLL, order=order, alpha_s=alpha_s)
    q = mass * np.array([1 - 1e-7, 1 + 1e-7])
    weights = dis.heavy_structure_function("F2", quark, np.full(2, 1e-3), q**2).weights(theory)
    partons = evolution(theory, TOY_Q0).partons(toy_inputs(), q)
    below, above = convolve(weights, partons, theory.coupling(q))
    jump = theory.coupling(q)[0] ** 2 if order == "NNLO" else 1e-4
    assert below > 0 and above == pytest.approx(below, rel=jump)


def test_leading_order_is_slow_rescaling():
    x, q2 = np.array([0.02, 0.2, 0.5]), np.array([2.0, 6.0, 15.0])
    chi = x * (1 + TOY.mc**2 / q2)
    strength = {code: 2 * couplings.CKM[4, code] ** 2 for code in (1, 3)}
    light = sum(v * np.eye(11)[flavours.index(code)] for code, v in strength.items())
    for name, factor in zip(NAMES, (np.ones(3), 1 - x / chi, x / chi), strict=True):
        process = dis.heavy_structure_function(name, "charm", x, q2, "W+")
        (values,) = process.weights(replace(FONLL, order="LO")).values
        expected = light[:, None] * (factor[:, None] * xgrid.interpolator(chi))[:, None]
        assert values[:, flavours.GLUON :] == pytest.approx(
            expected[:, flavours.GLUON :], abs=1e-12
        )


@given(st.floats(-2.5, 5.9), st.floats(-5, -0.7), st.sampled_from([0, 1]))
def test_tables_interpolate_in_the_mass(log_xi, log_x, function):
    channel = mass_tables.Channel("test", 1, heavy_pairs.gluon, heavy_pairs.gluon_limit)
    xi, row, nodes = 10**log_xi, xgrid.interpolator(10**log_x), xgrid.nodes()
    gluon = nodes**-0.2 * (1 - nodes) ** 5
    tabulated = mass_tables.exact(channel, function, row, np.array([xi])) @ gluon
    direct = row @ heavy_pairs.gluon(function, xi).matrix() @ gluon
    assert tabulated == pytest.approx(direct, rel=1e-4 if xi > 0.3 else 2e-3)


def test_a_cross_section_on_a_massive_target_is_that_of_f1_f2_and_f3():
    """With 2x F1 from its own formula in arXiv:0709.1775, integrated directly."""
    x, q2, y = np.array([[0.5], [6.0], [0.7]])
    mu = NUCLEON_MASS**2 / q2
    r = np.sqrt(1 + 4 * x**2 * mu)
    n, (t, dt) = 2 * x / (1 + r), gauss(40)
    u, du = n + (1 - n) * t, (1 - n) * dt

    def function(name, at, **changes):
        return toy(dis.structure_function(name, at, np.full(at.size, q2[0]), "W+"), **changes)

    on_u = function("F2", u) / u**2 * du
    f1 = x / (n * r) * (function("F2", n) - function("FL", n)) / (2 * n)
    f1 += mu * x**2 / r**2 * on_u.sum() + 2 * mu**2 * x**3 / r**3 * on_u @ (u - n)
    f2, xf3 = (function(name, x, target_mass=True) for name in ("F2", "xF3"))
    tensor = (1 - y - mu * x**2 * y**2) * f2 + y**2 * x * f1 + y * (1 - y / 2) * xf3
    expected = FERMI**2 * NUCLEON_MASS / np.pi * NANOBARN * 1e5 / (1 + q2 / dis.MW**2) ** 2 * tensor
    ours = toy(dis.neutrino(x, q2, y, False, 1.0), target_mass=True)
    assert ours == pytest.approx(expected, rel=1e-4)


def test_only_nnlo_with_masses_asks_for_adani(monkeypatch):
    monkeypatch.setitem(sys.modules, "adani", None)
    mass_tables._matrices.cache_clear()
    process = dis.structure_function("F2", np.array([0.01]), np.array([10.0]))
    assert toy(process, order="NLO") > 0 and toy(process, TOY) > 0
    with pytest.raises(InputError, match=r'pip install adani.*scheme = "massless"'):
        process.weights(FONLL)
