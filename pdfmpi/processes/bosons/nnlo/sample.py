"""One spectrum from a boson table, which shows at a glance that the table is sound."""

from dataclasses import dataclass
from math import pi
from typing import Final

import numpy as np

from pdfmpi._kernels import boson_jet
from pdfmpi.partons import published
from pdfmpi.processes.bosons.exchange import Exchange
from pdfmpi.processes.bosons.nnlo import channels, one_parton, small_qt
from pdfmpi.processes.bosons.nnlo.table import COARSE, Table
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.constants import NANOBARN, PICOBARN
from pdfmpi.qcd.electroweak import INPUTS
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

DESCRIPTION: Final = "d²σ/dpT dy of Z → ℓℓ at y = 0 and μ = MZ, pp at 13 TeV"
_SQRT_S: Final = 13000.0


@dataclass(frozen=True)
class ZSpectrum:
    pt: Floats  # GeV
    lo: Floats  # nb/GeV
    nlo: Floats
    limit: Floats  # what NLO tends to at small pT
    errors: Floats  # of the integration, relative to LO


def z_spectrum(table: Table) -> ZSpectrum:
    """At the table's own values of qT/M, for a narrow Z."""
    exchange = Exchange("Z", INPUTS["gmu"])
    (mass, width), theory = exchange.peak, Theory()
    strengths = exchange.strengths(np.array([mass]))[:, 0] * pi * width / 2 * NANOBARN / PICOBARN
    couplings = np.tensordot(strengths, channels.couplings(exchange)[:, 0], 1)
    partons = published.reference_partons(np.array([mass]))[0]
    alpha_s, nodes, rows = float(theory.coupling(mass)), np.exp(boson_jet.nodes()), []

    def summed(weights: Floats, mt: float) -> Floats:
        """Of (..., some of the stored channels, a, b). At y = 0 a mirror image gives the same."""
        at = nodes[:: 1 if weights.shape[-1] == nodes.size else COARSE]
        own = partons @ xgrid.interpolator(mass * mt / _SQRT_S * at).T
        luminosity = own.T @ couplings[: channels.STORED] @ own
        luminosity[channels.ONE_SIDED] *= 2
        return np.tensordot(weights, luminosity[: weights.shape[-3]], 3)

    by_node = zip(table.log_recoils, table.density(), table.shifts().swapaxes(0, 1), strict=True)
    for log_r, density, shifts in by_node:
        r, mt = np.exp(log_r), np.hypot(1, np.exp(log_r))
        if mass * mt < _SQRT_S / 6:
            lo = alpha_s * summed(one_parton.leading(r)[:, 0], mt)
            nlo = lo + alpha_s**2 * summed(density[:, 0], mt)
            limit = sum(alpha_s**n * summed(small_qt.derivative(n, 1, log_r), 1) for n in (1, 2))
            error = alpha_s**2 * np.linalg.norm(summed(shifts[:, :, 0], mt)) / lo
            rows.append([mass * r, *np.array([lo, nlo, limit]) / (mass * r), error])
    return ZSpectrum(*np.transpose(rows))
