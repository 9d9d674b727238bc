"""Our W, Z and Drell-Yan sets beside NNPDF's grids, at the grids' own scales and inputs."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from unittest import mock

import numpy as np
import pineappl
from direct import read_grid

from pdfmpi.data import catalogue
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.electroweak import INPUTS, Electroweak
from pdfmpi.qcd.theory import Theory
from pdfmpi.tables.folding import convolve

CKM = (
    *((2, 1, 0.97419), (2, 3, 0.2257), (2, 5, 0.00359)),
    *((4, 1, 0.2256), (4, 3, 0.97334), (4, 5, 0.0415)),
)


def gmu(mw, w_width, mz=91.1876, z_width=2.4952, ckm=CKM):
    return Electroweak(mw, mz, w_width, z_width, 1.16638e-5, 1 - (mw / mz) ** 2, ckm)


A = gmu(80.352, 2.084, 91.1535, 2.4943, ((2, 1, 1.0), (4, 3, 1.0)))
B = gmu(80.398, 2.141)
C = gmu(80.385, 2.085)

# By set: its grids in the order of our processes, their inputs, and their scale. None stands for
# the middle of each bin's masses, and "mass" for that of each event.
SETS = {
    "CDF_Z0_1P96TEV_ZRAP": ("CDFZRAP*", B, 91.188),
    "D0_Z0_1P96TEV_ZRAP": ("D0ZRAP-D0_ZRAP*", B, 91.188),
    "D0_WPWM_1P96TEV_ASY": ("D0WMASY*plus* D0WMASY*minus*", C, 80.0),
    "ATLAS_WPWM_7TEV_36PB_ETA": ("*36PB*plus* *36PB*minus*", gmu(80.398, 2.085), 80.399),
    "ATLAS_Z0_7TEV_36PB_ETA": ("*36PB*Z0*", B, 91.188),
    "ATLAS_Z0_7TEV_49FB_HIMASS": ("*49FB_HIMASS*", A, None),
    "ATLAS_WPWM_7TEV_46FB_CC-ETA": ("ATLAS_WP_7TEV* ATLAS_WM_7TEV*", A, 80.352),
    "ATLAS_Z0_7TEV_46FB_CC-Y": ("ATLAS_DY_7TEV_CC*", A, None),
    "ATLAS_Z0_7TEV_46FB_CF-Y": ("ATLAS_DY_7TEV_CF*", A, None),
    "ATLAS_Z0_8TEV_HIMASS_M-Y": ("ATLASDY2D8TEV*", C, "mass"),
    "ATLAS_Z0_8TEV_LOWMASS_M-Y": ("*LOWMASS*", C, None),
    "ATLAS_WPWM_13TEV_TOT": ("*WM_tot* *WP_tot*", C, 80.398),
    "ATLAS_Z0_13TEV_TOT": ("*Z_tot*", B, 91.188),
    "CMS_WPWM_7TEV_ELECTRON_ASY": ("CMSWEASY*plus* CMSWEASY*minus*", gmu(80.398, 2.105), 80.398),
    "CMS_WPWM_7TEV_MUON_ASY": ("CMSWMASY*-Wp-* CMSWMASY*-Wm-*", B, 80.398),
    "CMS_WPWM_8TEV_MUON_Y": ("CMSWMU8TEV*_WP_* CMSWMU8TEV*_WM_*", C, 80.385),
    "LHCB_Z0_7TEV_DIELECTRON_Y": ("LHCB_DY_7TEV_940PB*", A, 91.1535),
    "LHCB_Z0_8TEV_DIELECTRON_Y": ("LHCB_DY_8TEV_2FB*", A, 91.1535),
    "LHCB_Z0_7TEV_MUON_Y": ("LHCB_DY_7TEV.*", A, 91.1535),
    "LHCB_WPWM_7TEV_MUON_Y": ("LHCB_WP_7TEV* LHCB_WM_7TEV*", A, 80.352),
    "LHCB_Z0_8TEV_MUON_Y": ("LHCB_DY_8TEV.*", A, 91.1535),
    "LHCB_WPWM_8TEV_MUON_Y": ("LHCB_WP_8TEV* LHCB_WM_8TEV*", A, 80.352),
    "LHCB_Z0_13TEV_DIMUON-Y": ("LHCB_DY_13TEV_DIMUON*", A, 91.1535),
    "LHCB_Z0_13TEV_DIELECTRON-Y": ("LHCB_DY_13TEV_DIELECTRON*", A, 91.1535),
    "DYE605_Z0_38P8GEV_DW_PXSEC": ("DYE605*", C, None),
    "DYE866_Z0_800GEV_PXSEC": ("DYE866P*", C, None),
    "DYE866_Z0_800GEV_DW_RATIO_PDXSECRATIO": ("DYE866R_D* DYE866R_P*", C, None),
}
# The rows that have grids, where others have none.
ROWS = {"ATLAS_Z0_8TEV_HIMASS_M-Y": np.arange(36, 48), "ATLAS_Z0_8TEV_LOWMASS_M-Y": np.arange(60)}


@dataclass(frozen=True)
class Pair:
    """One grid. Both arrays have the rows LO and NLO, and are integrated over each bin."""

    ours: np.ndarray
    theirs: np.ndarray


def compared(name, folder, pdf):
    patterns, inputs, scale = SETS[name]
    paths = [path for own in patterns.split() for path in sorted((folder / "grids").glob(own))]
    grids = [read_grid(path) for path in paths]
    measured, _ = catalogue.read(name, None, Theory())
    formula = measured.recipe(measured.kinematics, ROWS.get(name, np.arange(measured.values.size)))
    processes = {term.key: term.process for term in formula.terms()}.values()
    if name.startswith("DYE"):  # the grids have points of their own, and an isoscalar nucleus
        masses, edges = np.array(grids[0].bin_limits()).swapaxes(0, 1)
        processes = [
            replace(own, masses=masses, edges=edges, proton_fraction=max(own.proton_fraction, 0.5))
            for own in processes
        ]
    with mock.patch.dict(INPUTS, gmu=inputs):
        ours = np.hstack([at_scale(process, scale, pdf) for process in processes])
    masses = np.vstack([process.masses for process in processes])
    ends = np.cumsum([grid.bins() for grid in grids])[:-1]
    parts = np.split(ours, ends, axis=1), np.split(masses, ends)
    for grid, own, windows in zip(grids, *parts, strict=True):
        theirs = np.cumsum([convolved(grid, pdf, power) for power in (0, 1)], axis=0)
        yield Pair(own, theirs * to_our_unit(name, grid, windows[:, 0]))


def at_scale(process, scale, pdf):
    if scale == "mass":  # in slices, each at its middle
        edges = np.geomspace(*process.masses.T, 7)
        slices = (replace(process, masses=np.column_stack(ends)) for ends in pairwise(edges))
        return sum(at_scale(own, None, pdf) for own in slices)
    middles = process.masses.mean(axis=1)
    process = replace(process, scales=np.full(middles.size, scale) if scale else middles)
    return by_order(process.weights(Theory(electroweak="gmu")), pdf)


def to_our_unit(name, grid, mass):
    """pb in each bin of the signed rapidity, or pb/GeV at a point."""
    if name.startswith("DYE"):
        return 1000 * (136.31 / 137.036) ** 2 / (38.8 if "605" in name else mass) ** 3  # their α
    widths = np.ptp(np.array(grid.bin_limits())[:, -1], axis=1)
    if name == "CMS_WPWM_7TEV_ELECTRON_ASY":
        widths[6] = 0.2  # its label spans the gap from 1.4 to 1.6 too
    in_pb = SETS[name][1] is A or name.endswith(("ZRAP", "HIMASS_M-Y"))
    return widths * (1 if in_pb else 1e-3) * (0.5 if name.endswith("M-Y") else 1)


def by_order(weights, pdf):
    partons = pdf.xf(xgrid.nodes(), weights.mu_f)
    couplings = 0 * weights.mu_r, pdf.coupling(weights.mu_r)
    return np.array([convolve(weights, partons, alpha_s) for alpha_s in couplings])


def convolved(grid, pdf, alpha_s_power):
    """One order of a grid, by PineAPPL."""
    orders = [order.as_tuple()[:2] for order in grid.orders()]
    wanted = alpha_s_power, min(alpha for _, alpha in orders)
    mask = np.array([order == wanted for order in orders])
    nodes = np.array(grid.evolve_info(mask).x1)
    partons = cache(lambda q2: pdf.xf(nodes, np.sqrt(q2))[0])
    place = cache(lambda x: np.abs(nodes - x).argmin())

    def xfx(pid, x, q2):
        known = pid == 21 or abs(pid) <= 5
        return partons(q2)[flavours.index(pid), place(x)] if known else 0.0

    proton = pineappl.convolutions.Conv(pineappl.convolutions.ConvType(False, False), 2212)
    alpha_s = cache(lambda q2: float(pdf.coupling(q2**0.5)[0]))
    return grid.convolve(pdg_convs=[proton], xfxs=[xfx], alphas=alpha_s, order_mask=mask)
