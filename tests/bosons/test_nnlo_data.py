"""The αs² term in cards: published K-factors, the boson's pT, and the integration error."""

import re
from dataclasses import replace

import boson_grids
import nnpdf_recipe
import numpy as np
import pytest
from direct import NNLO, evolution, read_grid

import pdfmpi
from pdfmpi.data import boson_recipes, boson_theory, catalogue
from pdfmpi.partons import lhapdf, published
from pdfmpi.processes.bosons.boson_pt import in_pt
from pdfmpi.processes.bosons.fiducial import Fiducial
from pdfmpi.processes.bosons.nnlo import folding, sample, spectrum, table
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.electroweak import INPUTS
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables.folding import convolve

GMU = Theory("NNLO", electroweak="gmu")
Z = {"leptons": "Z", "beams": "pp", "sqrt_s": 8000, "mass_window": [86, 96]}


@pytest.fixture(scope="module")
def pdf(outside_data):
    return lhapdf.read(outside_data / "lhapdf/NNPDF40_nnlo_as_01180")


def through_each_order(weights, pdf):
    partons, alpha_s = pdf.xf(xgrid.nodes(), weights.mu_f), pdf.coupling(weights.mu_r)
    cut = (
        replace(weights, powers=weights.powers[:n], values=weights.values[:n])
        for n in range(1, len(weights.powers) + 1)
    )
    return np.array([convolve(own, partons, alpha_s) for own in cut])


def processes_of(name, rows=None):
    measured, _ = catalogue.read(name, None, GMU)
    rows = np.arange(measured.values.size) if rows is None else np.array(rows)
    formula = measured.recipe(measured.kinematics, rows)
    return {term.key: term.process for term in formula.terms()}.values()


def our_factors(name, pdf, rows=None):
    orders = np.hstack([through_each_order(p.weights(GMU), pdf) for p in processes_of(name, rows)])
    return orders[2] / orders[1]


def their_factors(name, folder):
    given, values = nnpdf_recipe.SETS[name][0], []
    for operand in [given] if isinstance(given, str) else given:
        file, *ends = re.findall(r"\w+", operand.split()[0])
        text = (folder / f"nnpdf40/cfactors/CF_{file}.dat").read_text()
        column = np.loadtxt(text.split("*\n")[-1].splitlines(), usecols=0, ndmin=1)
        values.append(column[slice(*map(int, ends))] if ends else column)
    return np.concatenate(values)


@pytest.mark.slow
@pytest.mark.parametrize("name", boson_grids.SETS)
def test_published_k_factors(name, pdf, outside_data):
    """They are good to about 1%. With `pytest -s` this lists each bin beside ours."""
    ours = our_factors(name, pdf)
    theirs = their_factors(name, outside_data)[: ours.size]
    print(f"\n{name}: row, our NNLO/NLO, published")
    print(
        "\n".join(
            f"{k:4} {a:.4f} {b:.4f}" for k, (a, b) in enumerate(zip(ours, theirs, strict=True))
        )
    )
    # These two come from slicing with no recoil, which the next test imitates.
    sliced = name in ("ATLAS_WPWM_7TEV_46FB_CC-ETA", "ATLAS_Z0_7TEV_46FB_CF-Y")
    # Above 210 GeV the factors for ATLAS's masses at 7 TeV jump by up to 13%, and are not used.
    used = slice(5 if name == "ATLAS_Z0_7TEV_49FB_HIMASS" else None)
    assert np.median(np.abs(ours / theirs - 1)[used]) < (0.02 if sliced else 0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("ATLAS_WPWM_7TEV_46FB_CC-ETA", [0, 5, 10, 11, 21]),
        ("ATLAS_Z0_7TEV_46FB_CF-Y", [0, 1, 2]),
        ("ATLAS_Z0_8TEV_LOWMASS_M-Y", [0, 1]),
    ],
)
def test_slicing_with_no_recoil_explains_the_largest_differences(
    name, rows, pdf, outside_data, monkeypatch
):
    """Below qT = 0.008 M the leptons get the Born acceptance, at both orders."""

    def orders():
        for cached in (spectrum._projection, folding._production):
            cached.cache_clear()
        parts = []
        for process in processes_of(name, rows):
            entries = process.entries(GMU)
            first = through_each_order(entries.weights(entries.first_order()[None], 2), pdf)
            parts.append([*through_each_order(process.weights(GMU), pdf)[1:], *first])
        return np.hstack(parts)

    with monkeypatch.context() as patch:
        exact = spectrum.recoil_interpolator
        patch.setattr(spectrum, "recoil_interpolator", lambda r: exact(np.where(r < 0.008, 0, r)))
        _, sliced, sliced_first = orders()
    nlo, nnlo, first = orders()
    theirs = their_factors(name, outside_data)[rows]
    before, after = nnlo / nlo - theirs, (sliced + sliced_first - first) / nlo - theirs
    assert np.linalg.norm(after) < 0.45 * np.linalg.norm(before)


@pytest.mark.slow
@pytest.mark.parametrize("window", range(3))
def test_z_with_a_jet_against_the_atlas_grids(window, pdf, outside_data):
    """The grids have only the luminosities of the Born term. They lack g g, and give each pair of
    quarks the luminosity of its first one and that one's antiquark. So ours are treated alike."""
    name = f"ATLASZPT8TEVMDIST-ATLASZPT8TEV-MLLBIN{window + 1}_ptZ.pineappl.lz4"
    grid = read_grid(outside_data / "nnpdf40/grids" / name)
    pairs = {tuple(pids) for channel in grid.channels() for pids, _ in channel}
    assert all(a == -b or (a == 21) != (b == 21) for a, b in pairs)

    (process,) = processes_of("ATLAS_Z0J_8TEV_PT-M", 8 * window + np.arange(8))
    process = replace(process, leptons=replace(process.leptons, scales=np.full(8, 91.1876)))
    weights, quarks = process.weights(GMU), np.arange(11) != 5
    both = weights.channels * np.outer(quarks, quarks)
    theirs = weights.channels - both + both.sum(axis=2)[..., None] * np.eye(11)[::-1]
    theirs[:, 5, 5] = 0
    ours = 2000 * through_each_order(replace(weights, channels=theirs), pdf) / np.ptp(process.pt, 1)
    lo, nlo = ours / np.cumsum([boson_grids.convolved(grid, pdf, n) for n in (1, 2)], axis=0)
    assert np.abs(lo - 1).max() < 0.02 and abs(lo.mean() - 1) < 0.003  # the grids' own noise
    assert np.all(np.abs(nlo - 1) < np.maximum(0.01, np.abs(lo - 1)))
    assert abs(nlo.mean() - 1) < 0.003


@pytest.mark.parametrize(
    ("name", "row"), [("ATLAS_Z0J_8TEV_PT-M", 10), ("ATLAS_Z0J_8TEV_PT-Y", 33)]
)
def test_published_pt_spectra_are_in_their_units(name, row, pdf):
    """The next order, which they lack, adds 5% to 10%."""
    measured, _ = catalogue.read(name, None, GMU)
    assert measured.kinematics["pt_min"][measured.usable].min() == 30
    assert catalogue.read(name, None, None)[0].usable is None  # grids may have every row
    formula = measured.recipe(measured.kinematics, np.array([row]))
    ours = formula.evaluate(
        lambda term: Taylor.constant(through_each_order(term.process.weights(GMU), pdf)[-1])
    )
    assert 0.86 < ours.value[0] / measured.values[row] < 0.96


def test_the_pt_spectrum_is_the_table_s_own():
    """The fold, between the table's nodes, against a direct sum at them."""
    direct, inputs = sample.z_spectrum(table.shipped()), INPUTS["gmu"]
    pt = direct.pt[[8, 15, 21]]
    point = Fiducial(mass_window=(inputs.mz,) * 2).process(
        "Z", "rapidity", np.zeros((1, 2)), np.array([13000.0])
    )
    for own, nlo in zip(pt, direct.nlo[[8, 15, 21]], strict=True):
        xi = inputs.mz / np.hypot(inputs.mz, own)
        process = in_pt(replace(point, xi_r=xi, xi_f=xi), np.array([[own * 0.999, own * 1.001]]))
        weights = process.weights(GMU)
        partons = evolution().partons(published.inputs("S0"), weights.mu_f)
        ours = (
            convolve(weights, partons, Theory().coupling(weights.mu_r))[0]
            / (0.002 * own)
            * np.pi
            * inputs.z_width
            / 2
            / 1000
        )
        assert ours == pytest.approx(nlo, rel=1e-3)


@pytest.mark.slow
def test_a_bin_of_pt_as_an_observable_and_as_data():
    scans = [
        Z | {"name": "whole", "pt": [30, 60]},
        Z | {"name": "soft", "pt": [10, 30]},
        Z | {"name": "higher", "pt": [30, 60], "xi_r": 2},
    ]
    points = [
        {"pt_min": a, "pt_max": b, "sqrt_s": 8000, "value": 1, "error": 1}
        for a, b in ((30, 40), (40, 60))
    ]
    data = {"name": "own", "points": points, "process": "z_pt", "beams": "pp"}
    card = {"scan": scans, "data": [data | {"mass_window": Z["mass_window"]}]}
    result = pdfmpi.predict(card, pdf="S0", quiet=True)
    values = result["observables"]
    assert np.dot(result["data"]["own"]["theory"], [10, 20]) == pytest.approx(
        values["whole"], rel=3e-3
    )
    assert 0.85 < values["higher"] / values["whole"] < 0.97
    assert [note[:4] for note in result["notes"] if "resummation" in note] == ["soft"]


def test_the_pt_of_both_w_bosons():
    shared = {"beams": "ppbar", "mass_window": [79, 82], "lepton_pt": 25, "missing_et": 25}
    point = {"pt_min": 30, "pt_max": 35, "sqrt_s": 1960, "value": 1, "error": 1}
    data = {"name": "own", "points": [point], "process": "w_pt", "boson": "W", "integrate": True}
    scan = {"name": "plus", "leptons": "W+", "sqrt_s": 1960, "pt": [30, 35]}
    card = {"scan": [scan | shared], "data": [data | shared]}
    result = pdfmpi.predict(card, pdf="S0", quiet=True)
    # In p pbar the two charges are each other's mirror image.
    expected = 2 * result["observables"]["plus"]
    assert result["data"]["own"]["theory"] == pytest.approx([expected], rel=1e-5)


def test_a_pt_spectrum_is_never_called_nnlo():
    card = {"theory": {"order": "NNLO"}, "scan": [Z | {"name": "z", "pt": [30, 32]}], "data": []}
    assert any("only NLO" in note for note in pdfmpi.predict(card, pdf="S0", quiet=True)["notes"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pt": [0.01, 5]}, "must start between"),
        ({"pt": [3000, 4000]}, "must start between"),
        ({"pt": [0, 5]}, "pt"),
        ({"pt": [50, 30]}, "lowest, highest"),
        ({"pt": [300, 400], "sqrt_s": 500}, "no event passes"),
    ],
)
def test_mistakes_in_a_bin_of_pt(keys, message):
    with pytest.raises(pdfmpi.InputError, match=message):
        pdfmpi.predict({"scan": [Z | {"name": "z"} | keys], "data": []}, pdf="S0", quiet=True)


def test_the_integration_error_enters_chi2_with_its_correlations():
    """The data's own errors are negligible, so χ² is made of the table's."""
    kinematics = {"mass": [6.0, 10.0], "rapidity": [0.0, 0.5], "sqrt_s": [38.8, 38.8]}
    rows = [
        dict(zip(kinematics, row, strict=True)) for row in zip(*kinematics.values(), strict=True)
    ]
    points = [row | {"value": 1.0, "error": 1e-12} for row in rows]
    data = {"name": "own", "points": points, "process": "drell_yan", "target": "proton"}
    result = pdfmpi.predict({"theory": {"order": "NNLO"}, "data": [data]}, pdf="S0", quiet=True)
    assert not any("only NLO" in note for note in result["notes"])

    recipe = boson_recipes.drell_yan(1.0)
    shifts = boson_theory.shifts(
        recipe({k: np.array(v) for k, v in kinematics.items()}, np.arange(2)), NNLO
    )
    own = result["data"]["own"]
    assert np.all(np.linalg.norm(shifts, axis=1) < 5e-4 * np.array(own["theory"]))
    pulls = np.array(own["theory"]) - 1
    assert own["chi2"] == pytest.approx(pulls @ np.linalg.solve(shifts @ shifts.T, pulls), rel=1e-4)
