"""DIS with the set NNPDF4.0, beside that group's own grids and beside the heavy-quark data.

`pytest -s` prints the figures of docs/dis.md.
"""

import json
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product

import numpy as np
import pytest
from direct import read_grid

from pdfmpi.data.formats import nnpdf
from pdfmpi.partons import lhapdf
from pdfmpi.processes.dis import couplings
from pdfmpi.processes.dis import cross_sections as dis
from pdfmpi.processes.dis.pieces import F2, FL
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import NUCLEON_MASS, TR
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.qcd.theory import Theory

SETTINGS = {"order": "NNLO", "mc": 1.51, "mb": 4.92, "scheme": "fonll", "target_mass": True}
THEORY = Theory(**SETTINGS)
IRON = 23.403 / 49.618
CHARM = [flavours.index(4), flavours.index(-4)]

# Each grid's process, and the largest difference with our own conventions.
GRIDS = {
    "BCDMS_NC_EM_P_F2": (lambda x, q2, _: dis.structure_function("F2", x, q2, "photon+Z"), 0.012),
    "HERA_NC_300GEV_EP_SIGMARED": (partial(dis.reduced_neutral, lepton_charge=+1), 0.022),
    "HERA_NC_318GEV_EM_SIGMARED": (partial(dis.reduced_neutral, lepton_charge=-1), 0.01),
    "HERA_CC_318GEV_EP_SIGMARED": (partial(dis.reduced_charged, lepton_charge=+1), 0.01),
    "HERA_CC_318GEV_EM_SIGMARED": (partial(dis.reduced_charged, lepton_charge=-1), 0.01),
    "HERA_NC_318GEV_EAVG_SIGMARED_CHARM": (partial(dis.reduced_heavy, "charm"), 0.065),
    "HERA_NC_318GEV_EAVG_SIGMARED_BOTTOM": (partial(dis.reduced_heavy, "bottom"), 0.12),
    "NUTEV_CC_NU_FE_SIGMARED": (
        partial(dis.neutrino_charm, anti=False, proton_fraction=IRON),
        0.03,
    ),
    "NUTEV_CC_NB_FE_SIGMARED": (partial(dis.neutrino_charm, anti=True, proton_fraction=IRON), 0.05),
}


@dataclass(frozen=True)
class LateBottom(Theory):
    """The grids' massless bottom starts at four times its mass."""

    def flavours(self, q):
        return 3 + np.searchsorted([self.mc, 4 * self.mb], q)


@pytest.fixture(scope="module")
def pdf(outside_data):
    return lhapdf.read(outside_data / "lhapdf" / "NNPDF40_nnlo_as_01180")


def our_terms(process, theory, pdf):
    """(orders, points, 11)"""
    q = np.sqrt(process.q2)
    arrays = pdf.coupling(q) ** np.c_[:3], process.weights(theory).values, pdf.xf(xgrid.nodes(), q)
    return np.einsum("oe,oeai,eai->oea", *arrays)


def their_terms(grid, bins, q, pdf):
    """The same from a grid, without its top quark and its logarithms of the scales."""
    terms = np.zeros((3, bins.size, len(flavours.PARTONS)))
    partons = cache(lambda x, scale: pdf.xf(np.array(x), scale)[0] / x)
    codes = [channel[0][0][0] for channel in grid.channels()]
    for order, (power, *logs) in enumerate(own.as_tuple() for own in grid.orders()):
        for (point, number), (channel, code) in product(enumerate(bins), enumerate(codes)):
            if (
                any(logs)
                or abs(code) == 6
                or (own := grid.subgrid(order, number, channel)).is_empty()
            ):
                continue
            f = partons(tuple(own.node_values[1]), q[point])[flavours.index(code)]
            terms[power, point, flavours.index(code)] += own.to_array(own.shape)[0] @ f
    return terms * (pdf.coupling(q) ** np.c_[:3])[..., None]


def massive_incoming_charm(process, pdf):
    """What its mass adds at leading order (Kretzer and Schienbein, hep-ph/9805233).

    It acts on the fitted part: the charm PDF less what one splitting of the gluon gives.
    """
    x, q2, mix = process.x, process.q2, process.mix
    xi, q = q2 / THEORY.mc**2, np.sqrt(q2)
    partons = pdf.xf(xgrid.nodes(), q)
    split = partons[:, flavours.GLUON] @ Kernel(lambda z: TR * p_qg(z)).matrix().T
    fitted = (
        partons[:, CHARM] - ((pdf.coupling(q) / (2 * np.pi) * np.log(xi))[:, None] * split)[:, None]
    )
    strength = couplings.couplings(process.current, q2, 4, 4)[F2][:, CHARM]
    if getattr(process, "quark", "charm") != "charm":
        return 0

    def at(where):
        return np.einsum("ea,eai,ei->e", strength, fitted, xgrid.interpolator(where))

    if couplings.is_charged(process.current):
        return (mix[F2] + mix[FL]) / xi * at(x)
    root = np.sqrt(1 + 4 / xi)
    massive = mix[F2] * root + mix[FL] * (root - 1 / root)
    return massive * 2 / (1 + root) * at(x * (1 + root) / 2) - mix[F2] * at(x)


@pytest.mark.slow
@pytest.mark.parametrize("name", GRIDS)
def test_beside_the_grids(outside_data, pdf, monkeypatch, name):
    grid = read_grid(outside_data / "nnpdf40" / "grids" / f"{name}.pineappl.lz4")
    (points,) = json.loads(grid.metadata["runcard"])["observables"].values()
    x, q2, y = np.array([[point[key] for point in points] for key in ("x", "Q2", "y")])
    bins = np.flatnonzero((q2 >= 3.5) & (q2 * (1 / x - 1) + NUCLEON_MASS**2 > 12.5))
    make, largest = GRIDS[name]
    process = make(x[bins], q2[bins], y[bins])
    theirs = their_terms(grid, bins, np.sqrt(process.q2), pdf)

    def difference(label, ours):
        found = ours / theirs.sum((0, 2)) - 1
        print(f"{name}, {bins.size} points, {label}: {found.min():+.2%} to {found.max():+.2%}")
        return np.abs(found).max()

    assert difference("as it is", our_terms(process, THEORY, pdf).sum((0, 2))) < largest

    # Their CKM matrix and bottom threshold, and their Y₊ - 2M²x²y²/Q² for neutrinos.
    ckm = np.array(json.loads(grid.metadata["theory"])["CKM"].split(), float).reshape(3, 3)
    monkeypatch.setattr(
        couplings, "CKM", {(u, d): ckm[u // 2 - 1, d // 2] for u, d in couplings.CKM}
    )
    if "NUTEV" in name:
        mix = process.mix.copy()
        mix[F2] += 4 * NUCLEON_MASS**2 * process.x**2 / process.q2 * mix[FL]
        process = replace(process, mix=mix)
    terms = our_terms(process, LateBottom(**SETTINGS), pdf)
    difference("with their settings", terms.sum((0, 2)))

    # The one-loop term of incoming massive charm is the only one that is taken from the grid.
    terms[1][:, CHARM] = theirs[1][:, CHARM]
    ours = terms.sum((0, 2)) + massive_incoming_charm(process, pdf)
    assert difference("and with fitted charm", ours) < 0.01


@pytest.mark.parametrize(
    ("name", "variant", "grid", "q2_min", "most"),
    [
        ("HERA_NC_318GEV_EAVG_CHARM", "base", "HERA_NC_318GEV_EAVG_SIGMARED_CHARM", 8, 2.5),
        ("HERA_NC_318GEV_EAVG_BOTTOM", "base", "HERA_NC_318GEV_EAVG_SIGMARED_BOTTOM", 3.5, 2),
        ("NUTEV_CC_NOTFIXED_FE_NU", "hepdata", "NUTEV_CC_NU_FE_SIGMARED", 3.5, 1.5),
        ("NUTEV_CC_NOTFIXED_FE_NB", "hepdata", "NUTEV_CC_NB_FE_SIGMARED", 3.5, 1.5),
    ],
)
def test_heavy_quark_data_have_our_units(pdf, name, variant, grid, q2_min, most):
    """NNPDF4.0 was fitted to these sets, with χ² per point of 2.0, 1.4 and below 1."""
    name += "-SIGMARED"
    data = nnpdf.read(name, nnpdf.locate(name, variant), {"x": "x", "q2": "Q2", "y": "y"})
    rows = np.flatnonzero(data.kinematics["q2"] > q2_min)
    process = GRIDS[grid][0](*(data.kinematics[key][rows] for key in ("x", "q2", "y")))
    ours = our_terms(process, THEORY, pdf).sum((0, 2))
    if "NUTEV" in name:
        factors = (nnpdf.shipped_factors() / f"CF_MAS_{grid}.dat").read_text().split("*\n")[-1]
        ours *= np.array(factors.split(), float)[::2][rows]
    errors, residuals = data.errors.of_rows(rows), data.values[rows] - ours
    uncorrelated = np.diag(errors.additive**2 + errors.multiplicative**2)
    chi2 = residuals @ np.linalg.solve(uncorrelated + errors.shifts @ errors.shifts.T, residuals)
    print(f"{name}: χ² = {chi2:.1f} for {rows.size} points")
    assert chi2 / rows.size < most
