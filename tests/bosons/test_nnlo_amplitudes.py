"""A boson with one or two partons: diagrams, limits and poles."""

from functools import cache
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdfmpi._kernels import boson_jet
from pdfmpi.processes.bosons.exchange import Exchange
from pdfmpi.processes.bosons.nnlo import channels, one_parton
from pdfmpi.qcd.electroweak import INPUTS

recoils = st.floats(-4, 3).map(np.exp)
rapidities = st.floats(-3, 3)
inside = st.floats(0.05, 0.95)


def meets_its_limit(events, tolerance):
    real, limit = np.sum([boson_jet.emission_and_limit(*own) for own in events], axis=0)
    # Each channel against its own size, or against the largest if it has no limit.
    sizes = np.where(limit[:, 0] > 1e-3 * limit.max(), limit[:, 0], 1e-3 * limit.max())
    return np.abs((real - limit) / sizes[:, None]).max() < tolerance


@given(recoils, rapidities, st.floats(-4, 4), inside)
def test_the_soft_limit(r, y, gap, angle):
    assert meets_its_limit([(r, y, 1e-9, gap, np.pi * angle, False)], 1e-4)


@given(recoils, rapidities, st.sampled_from([-1, 1]), st.floats(-2, 2), inside)
def test_the_limits_along_the_beams(r, y, side, share, angle):
    zeta = 1e-7
    gap = side * (share - np.log(zeta * r)) - y
    turned = np.pi / 4 * np.array([angle, 2 - angle, 2 + angle, 4 - angle])
    assert meets_its_limit([(r, y, zeta, gap, phi, False) for phi in turned], 1e-4)


@given(recoils, rapidities, inside, inside)
def test_the_limit_along_the_jet(r, y, zeta, slope):
    u, v = 2e-5, 2e-5 * slope
    turned = (u, v), (-u, v), (v, u), (-v, u)
    assert meets_its_limit([(r, y, zeta, *own, True) for own in turned], 1e-3)


@given(recoils, rapidities)
def test_the_poles_cancel(r, y):
    born = boson_jet.born_squares(r, np.array([y]))[:2, :1]
    double, single, finite = np.abs(one_parton.soft_and_virtual(r, np.array([y])) / born)
    assert max(double.max(), single.max()) < 1e-9 < finite.max()


# Feynman diagrams with Dirac matrices. They share nothing with the kernel's spinor formulas, and
# test what no limit does: finite terms, the small channels, flavours, and the term in cos θ.

METRIC = np.array([1, -1, -1, -1])
PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array(
    [
        np.block([[0 * s, s], [g * s, 0 * s]]).astype(complex)
        for s, g in zip(PAULI, METRIC, strict=True)
    ]
)
LEFT, RIGHT = 0, 1


def dot(p, q):
    return p @ (METRIC * q)


def slash(p):
    return np.tensordot(METRIC * p, GAMMA, 1)


def spinor(p, hand):
    p = p * np.sign(p[0])
    own = np.linalg.eigh(np.tensordot(p[1:], PAULI[1:], 1))[1][:, hand] * np.sqrt(2 * p[0])
    return np.roll(np.append(own, [0, 0]), 2 * hand)


def current(quark, antiquark, hand):
    return spinor(quark, hand).conj() @ GAMMA[0] @ GAMMA @ spinor(antiquark, hand)


def line(quark, antiquark, hand, gluons, boson):
    """Of outgoing momenta. A vertex is a polarisation and a momentum; gluons keep their order."""
    total = 0
    for place in range(len(gluons) + 1):
        *first, (last, _) = [*gluons[:place], boson, *gluons[place:]]
        row, momentum = spinor(quark, hand).conj() @ GAMMA[0], quark
        for polarisation, own in first:
            momentum = momentum + own
            row = row @ slash(polarisation) @ slash(momentum) / dot(momentum, momentum)
        total += row @ slash(last) @ spinor(antiquark, hand)
    return total


def with_gluons(quark, antiquark, k1, k2, boson):
    def polarisations(k):
        return [np.append(0, own) for own in np.linalg.svd(k[None, 1:])[2][1:]]

    total = 0
    for e1, e2 in product(polarisations(k1), polarisations(k2)):
        joined = dot(e1, e2) * (k1 - k2) + 2 * dot(e1, k2) * e2 - 2 * dot(e2, k1) * e1
        vertex = line(quark, antiquark, LEFT, [(joined / (2 * dot(k1, k2)), k1 + k2)], boson)
        one = line(quark, antiquark, LEFT, [(e1, k1), (e2, k2)], boson) - vertex
        two = line(quark, antiquark, LEFT, [(e2, k2), (e1, k1)], boson) + vertex
        total += 16 / 3 * (abs(one) ** 2 + abs(two) ** 2) - 4 / 3 * (one * two.conjugate()).real
    return total


def diagrams(k, boson, coupling):
    """(11, 11) squares by incoming partons. coupling[hand][q, p] joins two outgoing flavours."""

    @cache
    def two_lines(a, b, hand, c, d, other):
        gluon = current(k[c], k[d], other) / (2 * dot(k[c], k[d])), k[c] + k[d]
        return line(k[a], k[b], hand, [gluon], boson[hand])

    @cache
    def one_line(a, b, hand):
        rest = [k[n] for n in range(4) if n not in (a, b)]
        # A right-handed line is the left-handed one read backwards.
        return with_gluons(
            *(k[n] for n in ((a, b) if hand == LEFT else (b, a))), *rest, boson[hand]
        )

    out = np.zeros((11, 11))
    for codes in product(range(-5, 6), repeat=4):  # all as outgoing
        quarks, antiquarks = ([n for n in range(4) if sign * codes[n] > 0] for sign in (1, -1))
        total = 0
        if len(quarks) == len(antiquarks) == 1:
            (a,), (b,) = quarks, antiquarks
            total = sum(coupling[h][codes[a], -codes[b]] ** 2 * one_line(a, b, h) for h in (0, 1))
        elif len(quarks) == len(antiquarks) == 2 and any(-codes[n] in codes for n in quarks):
            for hands in product((LEFT, RIGHT), repeat=4):
                flows = [0, 0]
                for (a, c), (flow, ends) in product(
                    permutations(quarks), enumerate(permutations(antiquarks))
                ):
                    b, d = ends if a < c else ends[::-1]
                    strength = coupling[hands[a]][codes[a], -codes[b]] * (codes[c] == -codes[d])
                    if strength and hands[a] == hands[b] and hands[c] == hands[d]:
                        flows[flow] += strength * two_lines(a, b, hands[a], c, d, hands[c])
                total += 2 * (abs(flows[0]) ** 2 + abs(flows[1]) ** 2)
                total += 4 / 3 * (flows[0] * np.conj(flows[1])).real
        out[5 - codes[0], 5 - codes[1]] += total / np.prod([3 if c else 8 for c in codes[:2]])
    return out


def momenta(r, y, zeta, gap, phi):
    """Outgoing, in the Collins-Soper frame; and the density factor of the kernel."""
    hard = -r / (1 + zeta * np.exp(1j * phi))
    partons = [
        np.array([abs(pt) * np.cosh(own), pt.real, pt.imag, abs(pt) * np.sinh(own)])
        for pt, own in ((hard, y), (-r - hard, y + gap))
    ]
    mt = np.hypot(1, r)
    a, b = (mt + sum(p[0] + side * p[3] for p in partons) for side in (1, -1))
    k = np.array([[-a / 2, 0, 0, -a / 2], [-b / 2, 0, 0, b / 2], *partons])
    k[:, :2] = k[:, :2] @ [[mt, -r], [-r, mt]]
    return k, (zeta * abs(hard) ** 2 / (r * a * b)) ** 2


@pytest.mark.parametrize("boson", ["W-", "photon"])
def test_two_partons_against_feynman_diagrams(boson):
    r, y, zeta, gap, phi = 0.8, 0.3, 0.6, -1.1, 2.0
    exchange, coupling = Exchange(boson, INPUTS["gmu"]), np.zeros((2, 6, 6))
    for up, down, element in exchange.inputs.ckm if boson == "W-" else ():
        coupling[LEFT, up, down] = element
    if boson == "photon":
        coupling[:] = np.diag([0, -1, 2, -1, 2, -1]) / 3 / np.sqrt(2)

    k, factor = momenta(r, y, zeta, gap, phi)
    x, z, theirs = 0.48, 0.6, 0
    for across in (0.64, -0.64):  # the mean over these has no terms odd in φ
        lepton, other = (np.array([1, s * x, s * across, s * z]) / 2 for s in (1, -1))
        vertex = current(lepton, other, LEFT), lepton + other
        theirs += diagrams(k, (vertex, vertex), coupling) / 2
    # With the same factors the Born term is (1 + cos θ)²/3.
    theirs *= 3 * factor

    # The kernel has parton 1 emit the boson, and the mirror image of the event has parton 2 do so.
    direct = boson_jet.emission_and_limit(r, y, zeta, gap, phi, False)[0]
    image = boson_jet.emission_and_limit(r, -y, zeta, -gap, phi, False)[0]
    weights = channels.with_mirrors(image[..., None, None])[..., 0, 0]
    weights[: channels.STORED] = direct
    terms = weights * [1 + z**2, (1 - 3 * z**2) / 2, 2 * x * z, (x**2 - 0.64**2) / 2, x, z]
    ours = sum(
        np.tensordot(terms[:, harmonics].sum(axis=1), couplings, 1)
        for harmonics, couplings in zip(
            exchange.parities, channels.couplings(exchange)[0], strict=True
        )
    )
    assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-16)
