"""Total cross sections against n3loxs and Top++ 2.0, for the Les Houches toy input."""

import csv
import multiprocessing
from dataclasses import replace
from math import log, pi

import hoppet
import numpy as np
import pytest
from direct import predict
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import spence

import pdfmpi
from pdfmpi.assembly.observables import observables_of
from pdfmpi.cards.reader import read_card
from pdfmpi.errors import InputError
from pdfmpi.processes.hadrons import luminosity_weights
from pdfmpi.processes.totals.higgs import Higgs, born_factor
from pdfmpi.processes.totals.polylogs import polylogs
from pdfmpi.processes.totals.top_pairs import TopPair
from pdfmpi.processes.totals.vector_bosons import InclusiveBoson
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import CF
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables.folding import convolve, fold

NNLO = Theory("NNLO", 0.1168697, mc=1.51, mb=4.92, electroweak="gmu")
ORDERS = ("LO", "NLO", "NNLO")
Q0 = 2**0.5
PP = {"beams": "pp", "sqrt_s": 13600}


@pytest.fixture(scope="module")
def reference(outside_data):
    def rows(name):
        with (outside_data / "reference" / "nnlo" / f"{name}.csv").open() as file:
            return list(csv.DictReader(file))

    return rows


def lopsided(x, _q):
    """In HOPPET's order, with no quark equal to its antiquark."""
    partons = [(1 + k % 4) * x ** (0.02 * k - 0.2) * (1 - x) ** (4 + k % 3) for k in range(11)]
    return [0, *partons, 0]


def run_hoppet():
    def evolved(start, alpha_s, q0, masses):
        hoppet.Evolve(alpha_s, q0, 3, 1.0, start, q0)
        return {
            mu: (np.array([hoppet.Eval(x, mu)[1:12] for x in xgrid.nodes()]).T, hoppet.AlphaS(mu))
            for mu in np.outer(masses, (0.5, 1, 2)).ravel()
        }

    hoppet.SetPoleMassVFN(NNLO.mc, NNLO.mb, 1e7)
    hoppet.StartExtended(17.0, 0.1, 1.0, 2000.0, 0.025, 3, -6, hoppet.factscheme_MSbar)
    toy = evolved(hoppet.BenchmarkPDFunpol, 0.35, Q0, (80.379, 91.1876, 125.0, 172.5))
    return toy, [evolved(lopsided, alpha_s, 200.0, 200.0) for alpha_s in (0.004, 0.002)]


@pytest.fixture(scope="module")
def from_hoppet():
    """x f on our nodes, and αs, by scale. HOPPET's setup is global, so it gets its own process."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply_async(run_hoppet).get(timeout=300)


@pytest.fixture
def toy(from_hoppet):
    return from_hoppet[0]


@pytest.fixture
def weakly_coupled(from_hoppet):
    """For one small αs and for half of it."""
    return from_hoppet[1]


def value(weights, pdf):
    partons, alpha_s = pdf[weights.mu_f[0]][0], pdf[weights.mu_r[0]][1]
    return convolve(weights, partons[None], np.array([alpha_s]))[0]


def process_of(row):
    """And the factor that turns our value into the reference's."""
    name, collider = row["process"], (row["collider"], float(row["sqrts"]))
    xi = {
        key: float(row[mu]) / float(row["mass"]) if mu in row else 1.0
        for key, mu in (("xi_r", "muR"), ("xi_f", "muF"))
    }
    if name == "ggH":
        return Higgs(*collider, **xi), 1 / born_factor(125.0)
    if name == "ttbar":
        return TopPair(*collider, **xi), 1.0
    return InclusiveBoson("photon" if name == "gamma" else name, *collider, **xi), 1e3


def expected(row, order):
    """n3loxs has a top loop in the Z's axial current, which the closed forms lack."""
    return float(row["NNLO_closed_form" if (row["process"], order) == ("Z", "NNLO") else order])


def test_every_total(reference, toy):
    rows = reference("totals")
    assert len(rows) == 18
    for row in rows:
        process, factor = process_of(row)
        for order in ORDERS:
            ours = factor * value(process.weights(replace(NNLO, order=order)), toy)
            assert ours == pytest.approx(expected(row, order), rel=4e-4), (row, order)


def test_every_total_through_our_evolution_and_tables(reference):
    x = xgrid.nodes()
    dbar = 0.1939875 * x**-0.1 * (1 - x) ** 6
    valence = 5.1072 * x**0.8 * (1 - x) ** 3, 3.06432 * x**0.8 * (1 - x) ** 4
    functions = *valence, 1.7 * x**-0.1 * (1 - x) ** 5, 0.2 * (2 - x) * dbar, (1 - x) * dbar, dbar
    inputs = Taylor.constant((flavours.FUNCTIONS_TO_INPUT @ np.array(functions)).ravel())
    evolution = Evolution(NNLO, Q0)
    for row in reference("totals"):
        process, factor = process_of(row)
        ours = factor * fold(process.weights(NNLO), evolution)(inputs).value[0]
        assert ours == pytest.approx(expected(row, "NNLO"), rel=5e-4), row


def terms_of(partonic, order, name):
    """The reference's Higgs q q' is for any two flavours, quarks or antiquarks."""
    names = {name.replace("prime", "'")}
    if name == "qqprime" and partonic.threshold == partonic.mass:
        names.add("qqbar'")
    return tuple(term for term in partonic.terms if term.order == order and term.name in names)


def test_every_nnlo_term(reference, toy):
    rows = reference("totals_nnlo_terms")
    assert len(rows) == 94
    for row in rows:
        process, factor = process_of(row)
        partonic = process.partonic(NNLO)
        alone = replace(partonic, terms=terms_of(partonic, 2, row["term"]))
        ours = factor * value(alone.weights(3, process.beams, process.sqrt_s), toy)
        assert ours == pytest.approx(float(row["pb"]), rel=1e-3), row


def test_every_partonic_value(reference):
    processes = {
        "DY": InclusiveBoson("Z", **PP),
        "ggH": Higgs(**PP),
        "ttbar": TopPair(**PP),
    }
    rows = reference("partonic_values")
    assert len(rows) == 85
    for row in rows:
        z, order = np.array([float(row["z"])]), int(row["order"])
        name, _, part = row["term"].rpartition("_")
        name = name if part in ("delta", "plus", "regular") else row["term"]
        kernel = terms_of(processes[row["process"]].partonic(NNLO), order, name)[0].kernel
        if part in ("delta", "plus"):
            ours = kernel.delta if part == "delta" else kernel.singular(z)
        else:
            ours = kernel.real(z) - kernel.singular(z)
        factor = z / pi**order if row["process"] == "ttbar" else 1.0
        assert factor * ours == pytest.approx(float(row["value"]), rel=1e-6), row


@given(st.floats(-1, 0.999).filter(lambda x: abs(x) > 1e-6))
def test_polylogarithms_are_their_integrals(x):
    def integral(function):
        return quad(lambda t: function(log(t), np.log1p(-x * t)) / t, 0, 1, epsabs=1e-13)[0]

    ours = polylogs(np.array([x]))
    assert ours.li2 == pytest.approx(integral(lambda _, b: -b), rel=1e-7)
    assert ours.li3 == pytest.approx(integral(lambda a, b: a * b), rel=1e-7)
    assert ours.s12 == pytest.approx(integral(lambda _, b: b**2 / 2), rel=1e-7)


@pytest.mark.parametrize("boson", ["W", "Z"])
def test_the_first_release_s_weights_stay(boson):
    """Its formula for NLO, with its constants."""

    def quark(z):
        return 2 * CF * (1 + z**2) / (1 - z) * np.log((1 - z) ** 2 / z)

    def gluon(z):
        return ((z**2 + (1 - z) ** 2) * np.log((1 - z) ** 2 / z) + 1 / 2 + 3 * z - 3.5 * z**2) / 2

    born = luminosity_weights(({"W": 80.42, "Z": 91.187}[boson] / 1800) ** 2)
    born *= 2**0.5 * pi * 1.16637e-5 / 3 * 0.3893794e6
    qqbar = born @ Kernel(quark, (0.0, 8 * CF), CF * (2 * pi**2 / 3 - 8)).matrix() / (2 * pi)
    qg = born @ Kernel(gluon).matrix() / (2 * pi)
    released = np.array([[born, 0 * born, 0 * born], [qqbar, qg, qg.T]])
    ours = InclusiveBoson(boson, "ppbar", 1800.0).weights(Theory()).values[:, :, 0]
    assert ours == pytest.approx(released, rel=0, abs=1e-13 * np.abs(released).max())


def test_the_exact_born():
    assert born_factor(125.0) == pytest.approx(1.06584, abs=5e-6)
    assert born_factor(1.0) == pytest.approx(1.0, abs=1e-5)
    assert born_factor(345.0) == pytest.approx(9 / 4)


@pytest.mark.parametrize("mass", [200.0, 400.0, 500.0, 3000.0])
def test_the_born_is_its_feynman_integral(mass):
    """3 ∫ dx dy (1 - 4xy)/(1 - xy mH²/mt² - i0), with y integrated."""
    r = (mass / 172.5) ** 2

    def integrand(x):
        return 12 * (1 - x) / r - 3 * (1 - 4 / r) * np.log(1 - r * x * (1 - x) + 0j) / (r * x)

    cuts = [(1 + sign * (1 - 4 / r) ** 0.5) / 2 for sign in (-1, 1)] if r > 4 else None
    loop = quad(integrand, 0, 1, points=cuts, complex_func=True)[0]
    assert born_factor(mass) == pytest.approx(abs(loop) ** 2, rel=1e-7)


@pytest.mark.parametrize(
    "process",
    [
        Higgs("pp", 13600.0, 5.0, 1.0, 1.0),
        Higgs("pp", 13600.0, 3000.0, 1.0, 1.0),
        TopPair("pp", 1e5),
        TopPair("ppbar", 400.0),
        InclusiveBoson("photon", "pp", 38.8, mass=15.0),
    ],
)
def test_the_grid_holds_far_from_the_reference(process):
    """Beside plain quadrature, for distributions in which all 11 partons differ."""
    k = np.arange(11)[:, None, None]

    def xf(x):
        return (1 + k % 3) * x ** (0.03 * k - 0.3) * (1 - x) ** (7 - 0.3 * k)

    partonic = process.partonic(NNLO)
    tau = (partonic.threshold / process.sqrt_s) ** 2
    (u, du), (v, dv) = gauss(200, 4), gauss(64)
    z = np.minimum(tau**u, 1 - 1e-15)
    t = np.append(tau / z, tau)[:, None]
    second = xf(t ** (1 - v))[:: -1 if process.beams == "ppbar" else 1]
    luminosities = np.einsum("azv,bzv,zv->zab", xf(t**v), second, -np.log(t) * dv)
    direct = np.zeros(3)
    for term in partonic.terms:
        kernel, own = term.kernel, np.tensordot(luminosities, term.pairs, 2)
        real = (kernel.real(z) * own[:-1] - kernel.singular(z) * own[-1]) @ (-log(tau) * z * du)
        direct[term.order] += real + kernel.endpoint(np.array(tau)) * own[-1]
    direct = partonic.norm * 0.1**partonic.power * direct @ (0.1 / pi) ** np.arange(3)
    ours = value(process.weights(NNLO), {partonic.mass: (xf(xgrid.nodes())[:, 0], 0.1)})
    assert ours == pytest.approx(direct, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    "process",
    [
        InclusiveBoson("W+", "pp", 2000.0, mass=200.0),
        InclusiveBoson("Z", "ppbar", 13600.0, mass=200.0),
        Higgs("pp", 13600.0, 200.0, 1.0, 1.0),
        TopPair("ppbar", 1960.0, 200.0),
    ],
)
@pytest.mark.parametrize("order", ORDERS)
def test_scale_dependence_is_of_the_next_order(process, order, weakly_coupled):
    theory = replace(NNLO, order=order)
    central = process.weights(theory)
    for xi_r, xi_f in ((0.5, 0.5), (2.0, 0.5), (1.0, 2.0)):
        moved = replace(process, xi_r=xi_r, xi_f=xi_f).weights(theory)
        change = [value(moved, pdf) / value(central, pdf) - 1 for pdf in weakly_coupled]
        assert np.log2(change[0] / change[1]) == pytest.approx(theory.loops, abs=0.15), (xi_r, xi_f)


def test_the_logarithm_of_identical_quarks():
    """It is too small to show in a total. Hamberg, van Neerven and Matsuura give it for CE."""

    def published(z):
        l0 = np.log(z)
        s2 = l0**2 - 4 * (spence(1 + z) + l0 * np.log1p(z)) - pi**2 / 3
        return -CF / 24 * ((1 + z**2) / (1 + z) * s2 + 2 * (1 + z) * l0 + 4 * (1 - z))

    process = InclusiveBoson("photon", "pp", 100.0, mass=20.0)
    xf, (u, c) = (1 - xgrid.nodes()) ** 4, (flavours.index(2), flavours.index(4))

    def identical(xi_f):
        weights = replace(process, xi_f=xi_f).weights(NNLO)
        shares = weights.channels[:, u, u] - weights.channels[:, u, c]
        return shares @ (weights.values[2, :, 0] @ xf @ xf)

    folded = xf @ luminosity_weights(0.04) @ Kernel(published).matrix() @ xf
    slope = process.partonic(NNLO).norm * 2 * (2 / 3) ** 2 * folded / pi**2
    assert identical(0.5) - identical(1.0) == pytest.approx(slope * log(4), rel=1e-4, abs=0)


def observable(entry, **theory):
    card = {"theory": theory, "observable": [{"name": "own"} | entry]}
    return observables_of(read_card(card))[0]


@pytest.mark.parametrize(
    ("entry", "process", "unit", "description"),
    [
        ({"name": "W_TeV"}, InclusiveBoson("W", "ppbar", 1800.0), "nb", "σ(W), p pbar at 1.8 TeV"),
        ({"name": "W_Run3"}, InclusiveBoson("W", **PP), "nb", "σ(W), pp at 13.6 TeV"),
        (
            {"name": "z_run3", "xi_f": 2},
            InclusiveBoson("Z", **PP, xi_f=2),
            "nb",
            "σ(Z), pp at 13.6 TeV, μR = 1 M, μF = 2 M",
        ),
        (
            {"name": "H_Run3"},
            Higgs(**PP, mass=125, xi_r=0.5, xi_f=0.5),
            "pb",
            "σ(gg → H), M = 125 GeV, pp at 13.6 TeV, μR = 0.5 M, μF = 0.5 M",
        ),
        (
            {"boson": "h", "mass": 500, "xi_r": 1} | PP,
            Higgs(**PP, mass=500, xi_r=1, xi_f=0.5),
            "pb",
            "σ(gg → H), M = 500 GeV, pp at 13.6 TeV, μR = 1 M, μF = 0.5 M",
        ),
        (
            {"name": "ttbar_Run3"},
            TopPair(**PP, mass=172.5),
            "pb",
            "σ(t tbar), M = 172.5 GeV, pp at 13.6 TeV, μR = 1 M, μF = 1 M",
        ),
        (
            {"pair": "ttbar", "mass": 173.3, "xi_r": 2, "beams": "ppbar", "sqrt_s": 1960},
            TopPair("ppbar", 1960, 173.3, 2, 1),
            "pb",
            "σ(t tbar), M = 173.3 GeV, p pbar at 1.96 TeV, μR = 2 M, μF = 1 M",
        ),
    ],
)
def test_the_card_names_totals(entry, process, unit, description):
    found = observable(entry)
    assert (found.formula.process, found.unit, found.description) == (process, unit, description)


def test_notes_say_what_is_approximate():
    assert observable({"name": "Z_LHC"}).notes == ()
    assert "axial" in observable({"name": "Z_LHC"}, order="NNLO").notes[0]
    (light,) = observable({"name": "H_Run3"}).notes
    assert "infinite top mass" in light
    assert "above 2 mt" in observable({"boson": "H", "mass": 500} | PP).notes[1]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"boson": "H", "beams": "pp", "sqrt_s": 13.6}, "mass/sqrt_s must lie between"),
        ({"boson": "H", "mass": 0.125} | PP, "mass/sqrt_s must lie between"),
        ({"boson": "H", "mass": 1e300} | PP, "mass/sqrt_s must lie between"),
        ({"boson": "H", "mass": 1e-300} | PP, "mass/sqrt_s must lie between"),
        ({"pair": "ttbar", "mass": 1e-300} | PP, "2 mass/sqrt_s must lie between"),
        ({"pair": "ttbar", "beams": "pp", "sqrt_s": 350}, "2 mass/sqrt_s must lie between"),
        ({"boson": "Z", "beams": "pp", "sqrt_s": 13.6}, "too low"),
        ({"boson": "H", "mass": 8} | PP, "xi_r = 0.5 times .* above mb = 4.5"),
        ({"boson": "H", "mass": 2e4, "xi_f": 10, "beams": "pp", "sqrt_s": 1e5}, "Change xi_f"),
        ({"boson": "Z", "mass": 500} | PP, "mass does not go with boson = 'Z'"),
        ({"boson": "H", "pair": "ttbar"} | PP, "pair does not go with boson"),
        ({"pair": "bbbar"} | PP, "ttbar"),
        ({"pair": "ttbar"}, "needs beams and sqrt_s"),
        ({"name": "H_Run3", "mass": 500}, "say what it is"),
        ({"name": "H_Run2", "xi_r": 1}, "Did you mean 'H_Run3'"),
        ({"name": "alpha_s", "xi_r": 2}, "takes no scale factor"),
    ],
)
def test_mistakes(entry, message):
    with pytest.raises(InputError, match=message):
        observable(entry)


def test_predict_gives_totals_and_their_ratios():
    names = [{"name": "H_Run3"}, {"name": "ttbar_Run3", "xi_r": 2}]
    card = {"observable": [*names, {"name": "ratio", "expression": "H_Run3 / ttbar_Run3"}]}
    found = pdfmpi.predict(card, pdf="S0")["observables"]
    assert found["H_Run3"] == pytest.approx(predict(Higgs(**PP))[0], rel=1e-6)
    assert found["ttbar_Run3"] == pytest.approx(predict(TopPair(**PP, xi_r=2))[0], rel=1e-6)
    assert found["ratio"] == pytest.approx(found["H_Run3"] / found["ttbar_Run3"])
