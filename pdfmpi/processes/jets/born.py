"""Single-inclusive jets at leading order, with five massless flavours."""

from dataclasses import dataclass
from math import pi
from typing import ClassVar

import numpy as np

from pdfmpi.processes.hadrons import Beams, second_hadron
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import NANOBARN
from pdfmpi.qcd.quadrature import bin_average, gauss
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

_FLAVOURS = 5


@dataclass(frozen=True)
class BornJets:
    """d²σ/dET dη in nb/GeV, averaged over bins in ET and |η|, at μ = scale_factor ET."""

    et_low: Floats  # GeV
    et_high: Floats
    eta_low: Floats
    eta_high: Floats
    beams: Beams
    sqrt_s: float  # GeV
    scale_factor: float = 0.5
    most_loops: ClassVar[int] = 2  # it is always used with K-factors to NLO

    def weights(self, theory: Theory) -> HadronicWeights:
        bins, scales, values = [], [], []
        for k, (low, high) in enumerate(zip(self.et_low, self.et_high, strict=True)):
            for et, share in zip(*bin_average(low, high, low / 25), strict=True):
                bins.append(k)
                scales.append(self.scale_factor * et)
                values.append(share * self._at(et, self.eta_low[k], self.eta_high[k]))
        return HadronicWeights(
            bins=np.array(bins),
            mu_f=np.array(scales),
            mu_r=np.array(scales),
            powers=(2,),
            channels=_channels() @ second_hadron(self.beams),
            values=np.stack(values, axis=1)[None],
        )

    def _at(self, et: float, eta_low: float, eta_high: float) -> Floats:
        eta, share = (column[:, None] for column in bin_average(eta_low, eta_high, 0.1))
        xt = et / self.sqrt_s
        # The other jet's rapidity, up to where x1 or x2 reaches 1.
        room = [np.log(np.maximum(1 / xt - np.exp(sign * eta), 1e-9)) for sign in (-1, 1)]
        t, dt = gauss(48)
        span = np.maximum(room[0] + room[1], 0)
        other = span * t - room[0]
        x1, x2 = (xt * (np.exp(sign * eta) + np.exp(sign * other)) for sign in (1, -1))
        minus_t = 1 / (1 + np.exp(eta - other))  # in units of ŝ
        flux = 2 * et * pi / (x1 * x2 * self.sqrt_s**2) ** 2 * NANOBARN * share * span * dt
        weights = (_squared_amplitudes(-minus_t, minus_t - 1) * flux).reshape(6, -1)
        forward = xgrid.pair_weights(x1.ravel(), x2.ravel(), weights)
        return (forward + forward.transpose(0, 2, 1)) / 2


def _squared_amplitudes(t: Floats, u: Floats) -> Floats:
    """(dσ/dt) ŝ²/(π αs²) at ŝ = 1, summed over which parton is the jet, in `_channels`' order.

    Combridge, Kripfganz and Ranft, Phys. Lett. B70 (1977) 234.
    """
    annihilate = t**2 + u**2
    exchange = 4 / 9 * ((1 + u**2) / t**2 + (1 + t**2) / u**2)
    to_quarks = annihilate * (1 / (6 * t * u) - 3 / 8)
    gluons = 9 / 2 * (3 - t * u - u / t**2 - t / u**2) + 2 * _FLAVOURS * to_quarks
    compton = sum((1 + b**2) * (1 / a**2 - 4 / (9 * b)) for a, b in ((t, u), (u, t)))
    identical = -8 / (27 * t * u)
    pair = 8 / 9 * _FLAVOURS * annihilate - 8 / 27 * (u**2 / t + t**2 / u) + 64 / 9 * to_quarks
    return np.array([gluons, compton, compton, exchange, identical, pair])


def _channels() -> Floats:
    """g g, q g, g q, any two quarks or antiquarks, and what q q and q qbar add to that."""
    gluon = flavours.combination("g")
    quarks, same = 1 - gluon, np.diag(1 - gluon)
    products = [(gluon, gluon), (quarks, gluon), (gluon, quarks), (quarks, quarks)]
    return np.array([*(np.outer(*pair) for pair in products), same, same[::-1]])
