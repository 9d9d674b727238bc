"""The published W, Z and Drell-Yan sets, against NNPDF's grids and NNPDF's χ²."""

import boson_grids
import nnpdf_recipe
import numpy as np
import pytest

from pdfmpi.data import catalogue
from pdfmpi.partons import lhapdf
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.taylor import Taylor

WITHIN = 0.005
D0_Z = "D0_Z0_1P96TEV_ZRAP"
OUR_CUTS = {"abs_eta_min": "rapidity_min", "m_ll_max": "mass_max"}


@pytest.fixture(scope="module")
def folder(outside_data):
    return outside_data / "nnpdf40"


@pytest.fixture(scope="module")
def pdf(outside_data):
    return lhapdf.read(outside_data / "lhapdf/NNPDF40_nnlo_as_01180")


def allowed(ratios, sizes):
    """For each grid of a set: 0.5%, or three times their noise, which grows as the bins empty.

    The noise is from second differences, which a smooth error of ours would not raise, and from
    their median, which an error in one bin would not.
    """
    growths = [np.sqrt(own.max() / own) for own in sizes]
    jumps = np.hstack([np.diff(r, 2) / g[1:-1] for r, g in zip(ratios, growths, strict=True)])
    noise = np.median(np.abs(jumps)) / 0.674 / np.sqrt(6) if jumps.size else 0.0
    return np.maximum(WITHIN, 3 * noise * np.hstack(growths))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in boson_grids.SETS if name != D0_Z])
def test_against_the_grids(folder, pdf, name):
    pairs = list(boson_grids.compared(name, folder, pdf))
    born, nlo = ([own.ours[k] / own.theirs[k] for own in pairs] for k in (0, 1))
    # The last bin of these grids is 0.5% low at LO too, where test_leptons.py confirms ours.
    edge = WITHIN * (np.arange(12) == 11) if "LOWMASS" in name else 0
    corrections = [a / b for a, b in zip(nlo, born, strict=True)]
    for ratios in (corrections, [own / np.median(own) - edge for own in nlo]):
        limit = WITHIN if "DYE" in name else allowed(ratios, [own.theirs[1] for own in pairs])
        assert np.all(np.abs(np.hstack(ratios) - 1) < limit)
    # The inputs of D0's W grids are lost, and those that we take give 0.9% more.
    assert np.median(np.hstack(nlo)) == pytest.approx(1, abs=0.01 if "D0_W" in name else WITHIN)


@pytest.mark.slow
def test_d0s_z_against_cdfs_grid_since_its_own_is_faulty(folder, pdf):
    """The two differ only in their mass windows, yet their grids' NLO/LO are 6% apart."""
    (d0,), (cdf,) = (
        boson_grids.compared(own, folder, pdf) for own in (D0_Z, "CDF_Z0_1P96TEV_ZRAP")
    )
    ours, faulty, sound = (own[1, :27] / own[0, :27] for own in (d0.ours, d0.theirs, cdf.theirs))
    assert np.median(faulty / sound) > 1.05
    assert np.all(np.abs(ours / sound - 1) < allowed([ours / sound], [cdf.theirs[1, :27]]))


def k_factors(folder, own):
    name, _, rows = own.rstrip("]").partition("[")
    text = (folder / f"cfactors/CF_{name}.dat").read_text().rpartition("*")[2]
    return np.array(text.split(), float)[::2][slice(*map(int, rows.split(":")) if rows else [None])]


@pytest.mark.slow
@pytest.mark.parametrize("name", boson_grids.SETS)
def test_with_nnpdfs_k_factors_each_set_fits_as_nnpdfs_grids_do(folder, pdf, load, name):
    (variant, points, theirs), (files, cuts) = (
        nnpdf_recipe.listed(folder)[name],
        nnpdf_recipe.SETS[name],
    )
    if name == "DYE866_Z0_800GEV_PXSEC":  # the grid's rapidities keep one more row
        cuts, points = nnpdf_recipe.PAIRS, points - 1
    cuts = {OUR_CUTS.get(key, key): value for key, value in cuts.items()}
    data = load(None, name=name, variant=variant, cuts=cuts)
    terms = {term.key: term.process for term in data.theory.terms()}
    nlo = {
        key: boson_grids.by_order(process.weights(Theory(electroweak="gmu")), pdf)[1]
        for key, process in terms.items()
    }
    factors = [k_factors(folder, own.split()[0])[data.rows] for own in np.atleast_1d(files)]
    if len(factors) == len(terms) == 2:
        nlo = {key: nlo[key] * own for key, own in zip(terms, factors, strict=True)}
        factors = [1.0]
    theory = data.theory.evaluate(lambda term: Taylor.constant(nlo[term.key])).value
    residuals = data.values - theory * factors[0] / (factors[1] if factors[1:] else 1)
    covariance = data.errors.shifts @ data.errors.shifts.T
    np.fill_diagonal(covariance, data.errors.total() ** 2)
    assert data.rows.size == points
    # Their electroweak inputs differ from grid to grid, and some have a diagonal CKM matrix.
    assert 0.7 < residuals @ np.linalg.solve(covariance, residuals) / points / theirs < 1.15


@pytest.mark.parametrize("name", [name for name, own in catalogue.entries().items() if own.bins])
def test_our_edges_have_the_packages_centres(name):
    measured, _ = catalogue.read(name, None, Theory())
    ours, theirs = measured.kinematics, measured.labels
    assert {column.size for column in ours.values()} == {measured.values.size}
    for label in theirs.keys() & {"abs_eta", "y", "m_ll", "m_ll2", "pT"}:
        plain = ours["pt" if label == "pT" else "rapidity"] if "m_" not in label else ours["mass"]
        own = plain ** (1 + label.endswith("2"))
        if "pt" in ours and label == "m_ll2":  # these sets have the middle of M²
            own = (ours["mass_min"] ** 2 + ours["mass_max"] ** 2) / 2
        assert own == pytest.approx(theirs[label])
