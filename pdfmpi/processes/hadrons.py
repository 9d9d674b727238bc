"""What all collisions of two hadrons have in common."""

from math import log
from typing import Literal

import numpy as np

from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Floats

Beams = Literal["pp", "ppbar"]


def second_hadron(beams: Beams) -> Floats:
    """(11, 11) matrix to multiply channels by from the right."""
    return flavours.antiproton() if beams == "ppbar" else flavours.nucleon(1.0)


def at_one_scale(mu: float, channels: Floats, beams: Beams, values: Floats) -> HadronicWeights:
    """`values` has one entry for each bin, and its orders are αs⁰, αs¹ and so on."""
    orders, _, bins, *_ = values.shape
    scales = np.full(bins, mu)
    channels = channels @ second_hadron(beams)
    return HadronicWeights(np.arange(bins), scales, scales, tuple(range(orders)), channels, values)


def luminosity_weights(tau: float) -> Floats:
    """(SIZE, SIZE) weights for ∫ dx/x F(x) G(τ/x)."""
    t, dt = gauss(256)
    return xgrid.pair_weights(tau**t, tau ** (1 - t), -log(tau) * dt[None])[0]
