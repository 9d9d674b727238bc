"""The production of a boson at fixed mass and rapidity, as quadrature rules free of any cuts.

At the Born level the partons have x1, x2 = M exp(±Y)/√s. With radiation they have x1/z1 and x2/z2.
The coefficients of αs are those of Anastasiou, Dixon, Melnikov and Petriello (hep-ph/0306192),
taken from their z and y to z1 and z2, in which the plus distributions factorise.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import pi

import numpy as np

from pdfmpi.processes.bosons.acceptance import HARMONICS
from pdfmpi.qcd.constants import CF, TR
from pdfmpi.qcd.flavours import GLUON
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.support.arrays import Floats

_NODES = 16  # in each of z1 and z2


@dataclass(frozen=True)
class Emissions:
    """What replaces F(x1) F(x2[j]) times the acceptance in the Born cross section:

    Σ weights[j, c, h, a, b] F(first[a]) F(second[j, b]) acceptance_h(recoil[j, a, b])

    for each channel c. The odd harmonics are for a first lepton that follows parton 1.
    """

    first: Floats
    second: Floats
    recoil: Floats  # qT/M
    weights: Floats


# The coefficient of one power of αs, as a sum of rules, from x1, x2 (j,) and ln(M²/μF²) (j,).
Production = Callable[[float, Floats, Floats], Iterable[Emissions]]


@dataclass(frozen=True)
class _Side:
    """Distributions in one z, as weights on its nodes. The first node is z = 1."""

    z: Floats
    step: Floats
    delta: Floats
    plus: Floats  # [1/(1 - z)]₊
    log_plus: Floats  # [ln(1 - z)/(1 - z)]₊

    def collinear_quark(self, scale_log: Floats) -> Floats:
        z = self.z
        logs = self.log_plus + self.plus * (np.log(2 / (1 + z)) + scale_log)
        return (1 + z**2) * logs + (1 - z) * self.step

    def collinear_gluon(self, scale_log: Floats) -> Floats:
        z = self.z
        logs = (1 - z) * self.log_plus + self.step * (np.log(2 / (1 + z)) + scale_log)
        return p_qg(z) * logs + 2 * z * (1 - z) * self.step


def one_emission(x1: float, x2: Floats, scale_log: Floats) -> list[Emissions]:
    """The coefficient of αs, in the channels q qbar, q g and g q."""
    one, two = _side(np.array([x1]), (1, -1, 1)), _side(x2, (x2.size, 1, -1))
    z1, z2, log = one.z, two.z, scale_log[:, None, None]
    z, both = z1 * z2, z1 + z2
    jacobian = 2 * z * (1 + z) / both**2
    quarks = CF * (
        one.delta * two.delta * (pi**2 - 8 + 3 * log)
        + one.delta * two.collinear_quark(log)
        + two.delta * one.collinear_quark(log)
        + one.plus * two.plus * 2 * (1 + z**2) * (1 + z) / ((1 + z1) * (1 + z2))
        - one.step * two.step * 2 * jacobian
    )

    def gluons(quark: _Side, gluon: _Side) -> Floats:
        singular = p_qg(z) * both / (gluon.z * (1 + quark.z)) * quark.plus
        regular = (2 * z + gluon.z * (1 - quark.z**2) / both) * quark.step
        real = (singular + regular) * jacobian * gluon.step
        return TR * (quark.delta * gluon.collinear_gluon(log) + real)

    recoil = np.sqrt((1 - z1**2) * (1 - z2**2)) / both
    undecayed = np.stack([quarks, gluons(one, two), gluons(two, one)], axis=1) / (2 * pi)
    weights = undecayed[:, :, None] * _harmonics(z1, z2, recoil)
    return [Emissions(x1 / z1.ravel(), x2[:, None] / z2[:, 0], recoil, weights)]


def channels_of(born: Floats) -> Floats:
    """(3, 11, 11) from the Born couplings: q qbar, q g and g q, where q may be an antiquark."""
    result = np.zeros((3, *born.shape))
    result[0] = born
    result[1, :, GLUON] = born.sum(axis=1)
    result[2, GLUON, :] = born.sum(axis=0)
    return result


def _side(x: Floats, shape: tuple[int, int, int]) -> _Side:
    """For x < z ≤ 1."""
    t, dt = gauss(_NODES, 3)
    x = x[:, None]
    z, rest = x**t, -np.expm1(t * np.log(x))
    step = -np.log(x) * z * dt
    plus, log_plus = step / rest, step * np.log(rest) / rest
    columns = (
        (1.0, z),
        (0.0, step),
        (1.0, 0 * z),
        (np.log1p(-x) - plus.sum(axis=1, keepdims=True), plus),
        (np.log1p(-x) ** 2 / 2 - log_plus.sum(axis=1, keepdims=True), log_plus),
    )
    return _Side(*(np.hstack([end + 0 * x, inner]).reshape(shape) for end, inner in columns))


def _harmonics(z1: Floats, z2: Floats, recoil: Floats) -> Floats:
    """(j, 3, 6, a, b): 1 and A0 to A4 in each channel.

    With one emission the decay is a mean of two Born decays. Each is about one of the two fermions
    of the quark line, weighted with the square of that fermion's energy in the boson's frame.
    """
    mt, unit = np.sqrt(1 + recoil**2), np.ones_like(recoil)
    # Energy, x and z in the Collins-Soper frame, in units of M/2.
    one, two = np.array([mt, -recoil, unit]) / z1, np.array([mt, -recoil, -unit]) / z2
    emitted = one + two
    emitted[0] -= 2
    out = np.ones((len(recoil), 3, HARMONICS, *recoil.shape[1:]))
    for channel, (p, q) in enumerate([(one, two), (one, emitted), (emitted, two)]):
        norm = 1 / (p[0] ** 2 + q[0] ** 2)
        out[:, channel, 1] = out[:, channel, 3] = (p[1] ** 2 + q[1] ** 2) * norm
        out[:, channel, 2] = (p[1] * p[2] + q[1] * q[2]) * norm
        out[:, channel, 4] = 2 * (p[0] * p[1] - q[0] * q[1]) * norm
        out[:, channel, 5] = 2 * (p[0] * p[2] - q[0] * q[2]) * norm
    return out
