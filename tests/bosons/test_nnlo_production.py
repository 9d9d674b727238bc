"""The αs² term of W, Z and γ*: against its limits, other calculations, and the group of scales."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from direct import NNLO, TOY, convolve_toy, evolution, toy_inputs, toy_partons

from pdfmpi._kernels import boson_jet
from pdfmpi.partons import lhapdf
from pdfmpi.processes.bosons.exchange import Exchange
from pdfmpi.processes.bosons.fiducial import Fiducial
from pdfmpi.processes.bosons.nnlo import channels, errors, small_qt, spectrum, table
from pdfmpi.processes.bosons.nnlo.channels import Channel
from pdfmpi.processes.totals.vector_bosons import InclusiveBoson
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.electroweak import INPUTS
from pdfmpi.qcd.theory import Theory
from pdfmpi.tables.folding import convolve

W_CUTS = {"lepton_pt": 25.0, "missing_et": 25.0, "transverse_mass": 40.0}
# By the name of a term of the total.
TERMS = {
    "qqbar_NS": [Channel.ANNIHILATION],
    "qg": [Channel.COMPTON, Channel.MIRRORED_COMPTON],
    "gg": [Channel.GLUONS],
    "C2": [Channel.SPECTATOR, Channel.MIRRORED_SPECTATOR],
    "B2": [Channel.FINAL_PAIR],
    "BC": [Channel.FINAL_EXCHANGE, Channel.MIRRORED_FINAL_EXCHANGE],
    "CD_vector": [Channel.TWO_LINES],
    "CE": [Channel.CROSSED, Channel.MIRRORED_CROSSED],
    "CF": [Channel.TWINS],
}


def one_bin(boson, variable, edges, sqrt_s, **keys):
    return Fiducial(**keys).process(boson, variable, np.array([edges], float), np.array([sqrt_s]))


def by_channel(process, partons, alpha_s):
    """(13,) αs² terms over the Born term, for one bin at μR = μF."""
    entries, born = process.entries(NNLO), process.weights(Theory("LO"))
    couplings = channels.couplings(entries.exchange) @ entries.hadron
    terms = np.sum(
        entries.second_order(slice(1))[0] * (partons.T @ couplings @ partons), (0, 1, 3, 4)
    )
    return terms * alpha_s**2 / convolve(born, partons[None], np.ones(1))


def luminosity(x1, x2, mass):
    """(9, a, b) for a photon and the toy PDF, with αs², over that of the Born term."""
    partons, nodes = toy_partons([mass])[0], np.exp(boson_jet.nodes())
    first, second = (xgrid.interpolator(x * nodes) @ partons.T for x in (x1, x2))
    couplings = channels.couplings(Exchange("photon", INPUTS["gmu"]))[0, 0, : channels.STORED]
    pairs = first @ couplings @ second.T
    return pairs / pairs[0, 0, 0] * TOY.coupling(mass) ** 2


PLACES = [(0.013, 0.013, 91.0), (0.3, 6e-4, 91.0), (6e-4, 0.3, 91.0), (0.2, 0.4, 10.0)]


@pytest.mark.parametrize("place", PLACES)
def test_each_channel_meets_the_small_qt_limit(place):
    """So does the term in cos θ, whose limit is twice that of the unpolarised one."""
    pairs, density = luminosity(*place), spectrum.density(2)
    gaps = []
    for node in (0, 6):
        ours = np.einsum("chab,cab->hc", density[node], pairs)
        limit = np.sum(small_qt.derivative(2, 1, table.LOG_RECOILS[node]) * pairs, axis=(1, 2))
        odd = 2 * limit * (np.arange(channels.STORED) != Channel.GLUONS)
        gaps.append(np.abs(ours[[0, 5]] - [limit, odd]))
        if node == 0:
            assert np.all(gaps[0] < 1e-3 * np.abs(limit) + 2e-5)
            assert np.abs(ours[[1, 3]]).max() < 1e-3 * np.abs(limit).max()
    assert gaps[1].max() > 3 * gaps[0].max()


@pytest.mark.parametrize("place", PLACES)
def test_the_cut_on_qt_does_not_matter(place):
    """What is left goes as its square. The last of these cuts is 4.5 times the first."""
    pairs = luminosity(*place)
    values = [
        np.einsum("kchab,cab->ch", spectrum.weights(2, spectrum.density(2), first), pairs)
        for first in (0, 2, 4)
    ]
    doubled, further = (
        np.abs(own - values[0])[:, [0, 5]].max(axis=0) / [1, 2] for own in values[1:]
    )
    assert np.all(doubled < 2e-4) and np.all(further < 8e-4)
    assert further[0] > 2 * doubled[0]


def test_rapidity_spectra_against_vrap(outside_data):
    path = outside_data / "reference/nnlo/vector_boson_rapidity.csv"
    pdf = lhapdf.read(outside_data / "lhapdf/NNPDF40_nnlo_as_01180")
    rows = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    assert len(rows) == 26
    groups = {"qqbar": [0, 4, 5, 11], "qg": [1, 9], "gg": [2], "qq": [3, 6, 7, 8, 10, 12]}
    for row in rows:
        boson = {"gamma": "photon", "Z/gamma": "Z"}.get(row["boson"], str(row["boson"]))
        keys = dict.fromkeys(("xi_r", "xi_f"), row["mu_over_mass"])
        keys |= {"beams": str(row["beams"]), "mass_window": (row["mass"],) * 2}
        process = one_bin(boson, "rapidity", [row["rapidity"]] * 2, row["sqrt_s"], **keys)
        mu = row["mass"] * row["mu_over_mass"]
        partons, alpha_s = pdf.xf(xgrid.nodes(), mu), np.array([row["alpha_s"]])
        nlo, nnlo = (convolve(process.weights(own), partons, alpha_s) for own in (Theory(), NNLO))
        assert nnlo / nlo == pytest.approx(row["nnlo_over_nlo"], rel=3e-4), row
        terms = by_channel(process, partons[0], alpha_s)
        for name, members in groups.items():
            theirs = pytest.approx(row[f"as2_{name}"], rel=3e-3, abs=3e-5)
            assert terms[members].sum() == theirs, (name, row)


@pytest.mark.parametrize(
    ("boson", "beams", "sqrt_s", "mass"),
    [
        ("W+", "pp", 13600.0, 80.42),
        ("Z", "ppbar", 1960.0, 91.187),
        ("photon", "pp", 38.8, 8.0),
        ("photon", "pp", 15.06, 7.0),
    ],
)
def test_the_sum_over_rapidity_is_the_total(boson, beams, sqrt_s, mass):
    process = one_bin(boson, "rapidity", (-inf, inf), sqrt_s, beams=beams, mass_window=(mass, mass))
    ours = by_channel(process, toy_partons([mass])[0], TOY.coupling(mass))
    total = InclusiveBoson(boson, beams, sqrt_s, mass=mass).partonic(NNLO)
    born = convolve_toy(total.weights(1, beams, sqrt_s))[0]
    for name, members in TERMS.items():
        terms = tuple(term for term in total.terms if term.order == 2 and term.name == name)
        theirs = terms and convolve_toy(replace(total, terms=terms).weights(3, beams, sqrt_s))[0]
        below_the_cut = 2e-5 if name == "CD_vector" else 2e-6  # it dies out slowly towards qT = 0
        expected = pytest.approx((theirs or 0) / born, rel=3e-3, abs=below_the_cut)
        assert ours[members].sum() == expected, name


def test_recoil_and_subtraction_give_the_exact_first_order():
    """The same steps one order lower, for each parity, against the closed form."""
    process = one_bin("W+", "lepton_eta", (1.5, 2.0), 7000.0, mass_window=(80.42,) * 2, **W_CUTS)
    entries, exact = process.entries(NNLO), process.weights(Theory())
    partons = toy_partons(exact.mu_f)[0]
    pairs = partons.T @ exact.channels @ partons
    theirs = np.sum(exact.values[1, :, 0] * pairs, axis=(1, 2))
    ours = np.sum(entries.first_order().reshape(pairs.shape) * pairs, axis=(1, 2))
    assert ours == pytest.approx(theirs, rel=2e-3, abs=1e-5 * theirs.max())


@pytest.mark.slow
@pytest.mark.parametrize(
    "process",
    [
        one_bin("W-", "rapidity", (0, 2), 1960.0, beams="ppbar", lepton_eta=[1.5, 2.5], **W_CUTS),
        one_bin("Z", "rapidity", (0.0, 1.0), 7000.0, mass_window=(46, 66), lepton_pt=20.0),
    ],
)
def test_scale_dependence_is_of_the_next_order(process):
    """The change with a scale, as a series in αs, loses its second-order coefficient."""
    choices = {}, {"xi_r": 3.0}, {"xi_f": 3.0}
    varied = [replace(process, **scales).weights(NNLO) for scales in choices]

    def changes(alpha_s):
        # Evolution starts nearby, so that all couplings have about the same PDFs.
        theory, values = Theory("NNLO", alpha_s, mc=41.0, mb=42.0), []
        for weights in varied:
            partons = evolution(theory, 40.0).partons(toy_inputs(), weights.mu_f)
            lower = replace(weights, powers=(0, 1), values=weights.values[:2])
            coupling = theory.coupling(weights.mu_r)
            values.append([convolve(own, partons, coupling)[0] for own in (lower, weights)])
        return np.ravel(np.array(values[1:]) / values[0] - 1) / alpha_s

    couplings = np.array([0.01, 0.02, 0.03, 0.04, 0.05])
    series = np.polynomial.polynomial.polyfit(couplings, [changes(a) for a in couplings], 4)
    nlo, nnlo = series[1].reshape(2, 2).T
    assert np.abs(series[0]).max() < 2e-5 and nnlo / nlo == pytest.approx(0, abs=0.005)


def test_a_nucleus_is_the_mean_of_its_nucleons():
    def value(target):
        process = one_bin("photon", "rapidity", (0.4, 0.4), 38.8, mass_window=(8, 8), target=target)
        return convolve_toy(process.weights(NNLO))

    assert value(0.45) == pytest.approx(0.45 * value(1.0) + 0.55 * value(0.0), rel=1e-12)
    assert value(0.0) != pytest.approx(value(1.0), rel=0.02)


def test_the_error_of_the_cut_is_its_effect():
    """The errors come from coarse nodes. Here the last of them is found on the fine ones."""
    x, mass = 0.013, 91.0
    process = one_bin("photon", "rapidity", (0, 0), mass / x, mass_window=(mass, mass))
    value, *shifts = errors.shifts(process.entries(NNLO))[0]
    cut = spectrum.weights(2, spectrum.density(2), 2) - spectrum.weights(2, spectrum.density(2))
    terms = np.einsum("kcab,cab->c", cut[:, :, 0], luminosity(x, x, mass))
    terms[channels.ONE_SIDED] *= 2
    assert shifts[-1] / value == pytest.approx(terms.sum(), rel=0.5)
    assert 0 < np.linalg.norm(shifts[:-1]) < 1e-4 * value
