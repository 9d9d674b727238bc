"""W, Z and γ* with their leptons: against other calculations, and against themselves."""

from dataclasses import replace
from math import inf, pi, sqrt

import boson_grids
import numpy as np
import pytest
from direct import NLO, evolution
from scipy.integrate import quad

import pdfmpi
from pdfmpi.partons import lhapdf, published
from pdfmpi.processes.bosons import decays
from pdfmpi.processes.bosons.fiducial import Fiducial
from pdfmpi.processes.totals.vector_bosons import InclusiveBoson
from pdfmpi.qcd.electroweak import INPUTS
from pdfmpi.qcd.theory import Theory
from pdfmpi.tables.folding import convolve

ALL = (-inf, inf)
ATLAS_W = {"lepton_pt": 25.0, "missing_et": 25.0, "transverse_mass": 40.0, "lepton_eta": 2.5}
AT_7 = {"beams": "pp", "sqrt_s": 7000}


def value(process, theory=NLO):
    weights = process.weights(theory)
    partons = evolution().partons(published.inputs("S0"), weights.mu_f)
    return convolve(weights, partons, NLO.coupling(weights.mu_r))


def bins(boson, variable, edges, sqrt_s=7000.0, **keys):
    edges = np.array(edges, float)
    return Fiducial(**keys).process(boson, variable, edges, np.full(len(edges), sqrt_s))


def test_rapidity_spectra_against_vrap(outside_data):
    path = outside_data / "reference/nnlo/vector_boson_rapidity.csv"
    pdf = lhapdf.read(outside_data / "lhapdf/NNPDF40_nnlo_as_01180")
    for row in np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8"):
        boson = {"gamma": "photon", "Z/gamma": "Z"}.get(row["boson"], str(row["boson"]))
        keys = dict.fromkeys(("xi_r", "xi_f"), row["mu_over_mass"])
        keys |= {"beams": str(row["beams"]), "mass_window": (row["mass"],) * 2}
        process = bins(boson, "rapidity", [[row["rapidity"]] * 2], row["sqrt_s"], **keys)
        (born,), (nlo,) = boson_grids.by_order(process.weights(NLO), pdf)
        assert nlo / born == pytest.approx(row["nlo_over_lo"], rel=3e-4), row


@pytest.mark.parametrize(
    ("variable", "beams", "sqrt_s", "xi"),
    [
        ("lepton_eta", "ppbar", 1800.0, 1.0),
        ("lepton_eta", "pp", 7e3, 2.0),
        ("rapidity", "pp", 7e3, 0.5),
    ],
)
def test_without_cuts_leptons_add_up_to_the_total(variable, beams, sqrt_s, xi):
    ew = INPUTS["paper"]
    keys = {"beams": beams, "mass_window": (ew.mw, ew.mw), "xi_r": 1 / xi, "xi_f": xi}
    at_peak = value(bins("W+", variable, [ALL], sqrt_s, **keys))
    branching = ew.fermi * ew.mw**3 / (6 * sqrt(2) * pi) / ew.w_width
    total = 1e3 * branching * value(InclusiveBoson("W+", beams, sqrt_s, 1 / xi, xi))
    assert at_peak * pi * ew.w_width / 2 == pytest.approx(total, rel=2e-4)


def test_a_fiducial_w_is_the_same_by_its_lepton_and_by_its_rapidity():
    keys = ATLAS_W | {"mass_window": (75.0, 85.0), "lepton_eta": (-1.0, 2.5)}
    by_lepton, by_boson = (value(bins("W-", v, [ALL], **keys)) for v in ("lepton_eta", "rapidity"))
    assert by_lepton == pytest.approx(by_boson, rel=2e-4)


@pytest.mark.parametrize(("boson", "variable"), [("W+", "lepton_eta"), ("Z", "rapidity")])
def test_bins_add_up_and_a_point_is_a_narrow_bin(boson, variable):
    edges = [(0.5, 1), (1, 2.3), (0.5, 2.3), (2, 2), (1.9995, 2.0005), (-2.3, -1), (3, 4)]
    keys = {"lepton_pt": 25.0, "lepton_eta": 2.4, "mass_window": (70.0, 100.0)}
    a, b, both, point, narrow, mirrored, outside = value(bins(boson, variable, edges, **keys))
    assert [a + b, narrow / 0.001, mirrored] == pytest.approx([both, point, b], rel=1e-4)
    assert outside == 0


def test_an_antiproton_mirrors_the_charge_and_a_nucleus_is_its_nucleons():
    keys = {"lepton_pt": 25.0, "mass_window": (80.0, 80.0), "sqrt_s": 1960.0}

    def at(boson, eta, **more):
        return value(bins(boson, "lepton_eta", [(eta, eta)], **keys, **more))

    assert at("W+", 1.0, beams="ppbar") == pytest.approx(at("W-", -1.0, beams="ppbar"))
    mean = (at("W+", 1.0, target=0.0) + at("W+", 1.0)) / 2
    assert at("W+", 1.0, target=0.5) == pytest.approx(mean)


def test_the_last_bin_before_a_cut_in_eta_at_leading_order():
    """By plain quadrature of 1 + cos²θ up to the cuts, times the spectrum without cuts."""
    mass, keys = 56.0, {"mass_window": (56.0, 56.0), "sqrt_s": 8000.0}

    def density(y):
        cos = min(np.tanh(2.4 - y), sqrt(1 - (40 / mass) ** 2))
        return (
            (3 * cos + cos**3) / 4 * value(bins("Z", "rapidity", [(y, y)], **keys), Theory("LO"))[0]
        )

    cut = bins("Z", "rapidity", [(2.2, 2.4)], lepton_pt=20.0, lepton_eta=2.4, **keys)
    assert value(cut, Theory("LO")) == pytest.approx(
        quad(density, 2.2, 2.4, epsrel=1e-6)[0], rel=1e-5
    )


@pytest.mark.parametrize(
    "process",
    [
        bins("W+", "lepton_eta", [(0, 0.2), (2.2, 2.4)], lepton_pt=35.0),
        bins(
            "Z",
            "rapidity",
            [(2, 2.125), (4, 4.25)],
            lepton_pt=20.0,
            lepton_eta=(2, 4.5),
            mass_window=(60, 120),
        ),
        bins(
            "Z",
            "rapidity",
            [(0, 0.2), (2.2, 2.4)],
            lepton_pt=20.0,
            lepton_eta=2.4,
            mass_window=(46, 66),
        ),
    ],
)
def test_the_quadrature_has_converged(monkeypatch, process):
    usual = value(process)
    monkeypatch.setattr(decays, "_FINENESS", 1.7)
    assert usual == pytest.approx(value(process), rel=5e-4)


def test_nnlo_keeps_the_lower_orders():
    process = bins("Z", "rapidity", [(0, 0)], mass_window=(91.0, 91.0))
    nnlo = process.weights(Theory("NNLO"))
    lower = replace(nnlo, powers=nnlo.powers[:2], values=nnlo.values[:2])
    partons = evolution().partons(published.inputs("S0"), nnlo.mu_f)
    assert nnlo.powers == (0, 1, 2)
    assert convolve(lower, partons, NLO.coupling(nnlo.mu_r)) == pytest.approx(value(process))


def predict(*data, observable=()):
    card = {"data": data, "observable": observable}
    return pdfmpi.predict(card, pdf="S0", quiet=True)


def table(name, process, rows, **keys):
    points = [{"sqrt_s": 7000, "value": 1, "error": 1e6, **row} for row in rows]
    return {"name": name, "process": process, "beams": "pp", "points": points, **keys}


def test_own_data_and_observables_agree():
    halves = [{"rapidity_min": 0, "rapidity_max": 1}, {"rapidity_min": 1, "rapidity_max": 2.5}]
    window = {"mass_min": 89, "mass_max": 93}
    w, z = (
        ATLAS_W | {"mass_window": [79, 82]},
        {"lepton_pt": 25, "leading_pt": 30, "lepton_eta": 2.5},
    )
    result = predict(
        table("plus", "w_lepton", halves, boson="W+", **w),
        table("shape", "w_lepton", halves, boson="W+", normalised=True, **w),
        table("sum", "w_total", [{}], boson="W", **w),
        table("slices", "z_slices", [row | window for row in halves], integrate=True, **z),
        table("double", "z_mass_rapidity", [row | window for row in halves], factor=2, **z),
        table("mass", "z_mass", [window], **z),
        observable=[
            {"name": "Wp", "leptons": "W+", **AT_7, **w},
            {"name": "A", "leptons": "asymmetry", **AT_7, **w},
            {"name": "Z", "leptons": "z", "mass_window": [89, 93], **AT_7, **z},
        ],
    )
    theory, widths = {k: np.array(own["theory"]) for k, own in result["data"].items()}, [1, 1.5]
    plus, asymmetry, pairs = result["observables"].values()
    assert 2 * theory["plus"] @ widths == pytest.approx(plus, rel=1e-4)
    assert theory["shape"] == pytest.approx(2 * theory["plus"] / plus, rel=1e-4)
    assert 2 * plus / theory["sum"][0] - 1 == pytest.approx(asymmetry, rel=1e-4)
    sums = 2 * theory["slices"].sum(), 4 * theory["double"] @ widths, 4 * theory["mass"][0]
    assert sums == pytest.approx([pairs] * 3, rel=2e-4)
    assert result["units"] == {"Wp": "pb", "A": "", "Z": "pb"}


def test_a_published_set_takes_scale_factors():
    entry = {"name": "DYE605_Z0_38P8GEV_DW_PXSEC", "cuts": {"mass_min": 16}}
    central, higher = (
        np.array(predict(entry | keys)["data"][entry["name"]]["theory"])
        for keys in ({}, {"xi_r": 2})
    )
    assert np.all((higher / central > 0.9) & (higher / central < 0.97))


POINT = [{"rapidity": 1.0}]
Z = {"name": "x", "leptons": "Z", "mass_window": [66, 116], **AT_7}


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (table("t", "w_lepton", POINT), "needs the key boson"),
        (table("t", "w_lepton", POINT, boson="W", leading_pt=30), "no use for the key leading_pt"),
        (table("t", "w_lepton", POINT, boson="W", normalised=True), "normalised needs bins"),
        (table("t", "z_rapidity", POINT), "needs the key mass_window"),
        (table("t", "z_rapidity", POINT, mass_window=[116, 66]), "lowest, highest"),
        (table("t", "z_mass", [{"mass": 1.5}]), "raise the lowest mass"),
        (Z | {"lepton_eta": [4.5, 2]}, "signed η"),
        (Z | {"lepton_eta": [[0, 2], [1, 3]]}, "no two may overlap"),
        (Z | {"other_eta": 4.9}, "needs lepton_eta"),
        (Z | {"lepton_pt": 40, "leading_pt": 30}, "Swap them"),
        (Z | {"missing_et": 25}, "does not go with leptons = 'Z'"),
        (Z | {"mass_window": None}, "needs mass_window"),
        (Z | {"sqrt_s": 7}, "Give both in GeV"),
        (Z | {"rapidity": [6, 7]}, "no event passes"),
        (Z | {"lepton_eta": 1, "rapidity": [2, 3]}, "no event passes"),
        (Z | {"leptons": "W", "transverse_mass": 200}, "leaves nothing"),
    ],
)
def test_mistakes(entry, words):
    good = table("t", "z_rapidity", POINT, mass_window=[66, 116])
    with pytest.raises(pdfmpi.InputError, match=words):
        predict(entry) if "process" in entry else predict(good, observable=[entry])
