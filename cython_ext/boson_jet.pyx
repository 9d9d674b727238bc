# distutils: define_macros=CYTHON_CCOMPLEX=0
"""A boson and two partons at fixed r = qT/M, less the soft and collinear limits.

The harder parton has the rapidity y. The softer one has ζ times its pT, and lies at Δ in rapidity
and φ in azimuth from it. Counter-events have the same r and y as their event, so none crosses a
cut on qT. Their integrals are in pdfmpi/processes/bosons/nnlo/one_parton.py.

Events come in fours, turned by right angles about the singular direction. The azimuthal terms of
a gluon's splitting cancel among them, so the counter-terms need none.
"""

import numpy as np

from libc.math cimport M_PI, asinh, cos, cosh, exp, fabs, log, sin, sinh, sqrt, tanh
from libc.string cimport memset

include "boson_amplitudes.pxi"

cdef enum:
    DIMENSIONS = 4
    NODES = 40  # in each of ln(a/mT) and ln(b/mT)
    STENCIL = 6
    ROW = CHANNELS * HARMONICS

cdef double TAIL = 1.5  # rapidities beyond their plateau are sampled as exp(-|y|/TAIL)
cdef double TECHNICAL_CUT = 1e-5  # on ζ and on the distance between the partons

# 1 / prod_{m != k} (k - m)
cdef double[STENCIL] SCALE = [-1 / 120.0, 1 / 24.0, -1 / 12.0, 1 / 12.0, -1 / 24.0, 1 / 120.0]

cdef struct Born:
    double r, mt, forward  # the last is r exp(y)
    double a, b
    double[3][HARMONICS] squares  # over (a b)²

cdef struct Splittings:
    double qq, gq, qg, gg  # named by daughter and parent; qg is for one quark or antiquark


cdef inline double position_of(double logarithm) noexcept nogil:
    return logarithm / 0.7 + 4.5 * log(1 + logarithm / 0.1)


cdef inline int stencil(double position, double* basis) noexcept nogil:
    """Fills `basis` with the Lagrange polynomials at `position`; returns their first node."""
    cdef int k, first = min(max(<int> position - (STENCIL // 2 - 1), 0), NODES - STENCIL)
    cdef double t = position - first, product = 1.0
    for k in range(STENCIL):
        basis[k] = product * SCALE[k]
        product *= t - k
    product = 1.0
    for k in range(STENCIL - 1, -1, -1):
        basis[k] *= product
        product *= t - k
    return first


cdef inline void record(
    double* table, double a, double b, double factor, const double* weights, int size
) noexcept nogil:
    """`a` and `b` are over mT."""
    cdef double[STENCIL] one, two
    cdef double[ROW] own
    cdef double* row
    cdef double share, u = position_of(log(a)), v = position_of(log(b))
    if not (u < NODES - 1 and v < NODES - 1):
        return
    cdef int i, j, k, first = stencil(u, one), second = stencil(v, two)
    for k in range(size):
        own[k] = factor * weights[k]
    for i in range(STENCIL):
        for j in range(STENCIL):
            row, share = table + ((first + i) * NODES + second + j) * ROW, one[i] * two[j]
            for k in range(size):
                row[k] += share * own[k]


cdef inline double plateau(double v, double length, double* step) noexcept nogil:
    """Maps -1 < v < 1 to a rapidity, evenly up to ±length. Multiplies `step` by the slope."""
    cdef double c = length / (2 * TAIL)
    step[0] *= TAIL * c * (1 / tanh(c * (1 + v)) + 1 / tanh(c * (1 - v)))
    return TAIL * log(sinh(c * (1 + v)) / sinh(c * (1 - v)))


cdef inline Splittings splittings(double z, double rest) noexcept nogil:
    """(1 - z) P(z), for rest = 1 - z."""
    return Splittings(
        CF * (1 + z * z),
        CF * rest * (1 + rest * rest) / z,
        TR * rest * (z * z + rest * rest),
        2 * NC * (z + rest * rest / z + z * rest * rest),
    )


cdef void born_at(double r, double y, Born* born) noexcept nogil:
    cdef Event e
    cdef Parton jet = Parton(r * exp(y), -r, 0)
    cdef int c, h
    place(&e, r, &jet, 1)
    three_partons(&e, born.squares)
    born.r, born.mt, born.forward, born.a, born.b = r, sqrt(1 + r * r), jet.plus, e.a, e.b
    for c in range(3):
        for h in range(HARMONICS):
            born.squares[c][h] /= (e.a * e.b) * (e.a * e.b)


cdef double emission(
    const Born* born, double zeta, double gap, double phi, Event* e, double[HARMONICS]* squares
) noexcept nogil:
    """Returns what takes the squares to a density in ln ζ, Δ and φ."""
    cdef double c = cos(phi), s = sin(phi), r = born.r
    cdef double hard = 1 / sqrt((1 + zeta * c) * (1 + zeta * c) + zeta * zeta * s * s)  # pT/r
    cdef double x = -r * hard * hard * zeta * (c + zeta), y = -r * hard * hard * zeta * s
    cdef Parton[2] partons = [
        Parton(hard * born.forward, -r - x, -y),
        Parton(hard * born.forward * zeta * exp(gap), x, y),
    ]
    place(e, r, partons, 2)
    four_partons(e, squares)
    cdef double root = r * zeta * hard * hard / (e.a * e.b)
    return root * root


cdef void add_emission(
    double* table, const Born* born, double zeta, double gap, double phi, double step
) noexcept nogil:
    cdef Event e
    cdef double[CHANNELS][HARMONICS] squares
    step *= emission(born, zeta, gap, phi, &e, squares)
    record(table, e.a / born.mt, e.b / born.mt, step, &squares[0][0], ROW)


cdef double beam_limit(
    const Born* born, double zeta, double gap, double[HARMONICS]* out
) noexcept nogil:
    """The limit along the nearer beam, as a density like `emission`. Returns its z."""
    cdef double own = born.a if gap > 0 else born.b
    cdef double taken = born.forward if gap > 0 else born.r * born.r / born.forward
    taken *= zeta * exp(fabs(gap))
    cdef double z = own / (own + taken)
    cdef Splittings p = splittings(z, taken / (own + taken))
    cdef double annihilation, compton
    cdef int h
    for h in range(HARMONICS):
        annihilation, compton = born.squares[<int> QQBAR][h], born.squares[<int> QG][h]
        out[<int> ANNIHILATION][h] = 2 * z * p.qq * annihilation
        out[<int> COMPTON][h] = 2 * z * (
            p.qq * compton if gap > 0 else p.gg * compton + p.qg * annihilation
        )
        out[<int> GLUONS][h] = (
            4 * z * p.qg * (compton if gap > 0 else born.squares[<int> GQ][h]) if h < EVEN else 0
        )
        out[<int> SPECTATOR][h] = 0 if gap > 0 else 2 * z * p.gq * compton
    return z


cdef inline void add_wide_angles(double gap, double phi, double* out) noexcept nogil:
    """The soft limit over the Born term, less that of `beam_limit`; for q qbar and for q g."""
    cdef double along = sinh(gap / 2), across = sin(phi / 2)
    cdef double distance = along * along + across * across
    cdef double jet = cos(phi) / distance
    out[0] += NC * jet
    out[1] += CF * jet + (CF - NC) * (sinh(gap) / distance - (2 if gap > 0 else -2))


cdef inline void add_jet_limit(double zeta, double distance2, double* out) noexcept nogil:
    """The limit along the harder parton, less its soft part; as in `add_wide_angles`."""
    cdef double z = 1 / (1 + zeta)
    cdef Splittings p = splittings(z, zeta * z)
    out[0] += (2 * z * (p.gg + 2 * NF * p.qg) - 4 * NC) / distance2
    out[1] += (2 * z * (p.qq + p.gq) - 4 * CF) / distance2


cdef void subtract_beam(
    double* table, const Born* born, double zeta, double gap, double step
) noexcept nogil:
    cdef double[SINGULAR][HARMONICS] limit
    cdef double z = beam_limit(born, zeta, gap, limit)
    cdef double a = born.a / (z if gap > 0 else 1), b = born.b / (1 if gap > 0 else z)
    record(table, a / born.mt, b / born.mt, -step, &limit[0][0], SINGULAR * HARMONICS)


cdef void add_point(double* table, double r, const double* point) noexcept nogil:
    cdef double step = 2, own, gap, phi, rho, side, reach
    cdef double[2] at_born = [0, 0], limits
    cdef double[2][HARMONICS] weights
    cdef Born born
    cdef int k, h
    born_at(r, plateau(2 * point[0] - 1, asinh(1 / r) + 1.5, &step), &born)
    cdef double zeta = point[1] * (0.25 + 0.75 * point[1])
    if zeta < TECHNICAL_CUT:
        return
    # The factor 2 is for φ < 0, which gives the same.
    step *= (0.25 + 1.5 * point[1]) / zeta * 2 * 2 * r * r / (16 * M_PI * M_PI * M_PI)

    # The square |Δ| < π, in polar coordinates.
    rho = M_PI * point[2]
    if rho > TECHNICAL_CUT:
        own = step * M_PI * rho
        limits[0] = limits[1] = 0
        for k in range(4):
            gap, phi = (rho, rho * point[3]) if k < 2 else (rho * point[3], rho)
            gap *= 1 - 2 * (k % 2)
            add_emission(table, &born, zeta, gap, phi, own)
            subtract_beam(table, &born, zeta, gap, own)
            add_wide_angles(gap, phi, limits)
            add_jet_limit(zeta, gap * gap + phi * phi, limits)
        at_born[0], at_born[1] = own * limits[0], own * limits[1]

    # From there to each beam.
    for side in (1.0, -1.0):
        own = step * M_PI / 4
        reach = (born.a / born.forward if side > 0 else born.b * born.forward / (r * r)) / zeta
        gap = side * (M_PI + plateau(point[2], 1 + log(1 + reach * exp(-M_PI)), &own))
        limits[0] = limits[1] = 0
        for k in range(4):
            phi = M_PI / 4 * (k + (1 - point[3] if k % 2 else point[3]))
            add_emission(table, &born, zeta, gap, phi, own)
            add_wide_angles(gap, phi, limits)
        subtract_beam(table, &born, zeta, gap, 4 * own)
        at_born[0], at_born[1] = at_born[0] + own * limits[0], at_born[1] + own * limits[1]

    for k in range(2):
        for h in range(HARMONICS):
            weights[k][h] = at_born[k] * born.squares[k][h]
    record(table, born.a / born.mt, born.b / born.mt, -1, &weights[0][0], 2 * HARMONICS)


def integrate(double r, const double[:, ::1] points):
    """(a, b, channels, harmonics): the sum over points of the unit cube, of the coefficient of
    αs² in dσ/d ln r over the Born cross section."""
    if points.shape[1] != DIMENSIONS:
        raise ValueError("the arrays' shapes do not match")
    result = np.zeros((NODES, NODES, CHANNELS, HARMONICS))
    cdef double[:, :, :, ::1] table = result
    cdef Py_ssize_t k
    with nogil:
        for k in range(points.shape[0]):
            if 1e-9 < points[k, 0] < 1 - 1e-9 and points[k, 2] < 1 - 1e-9:
                add_point(&table[0, 0, 0, 0], r, &points[k, 0])
    return result


def nodes():
    """The values of ln(a/mT), and of ln(b/mT), that a table has weights for."""
    result = np.zeros(NODES)
    cdef double low, high
    for k in range(1, NODES):
        low, high = 0, NODES
        for _ in range(60):
            if position_of((low + high) / 2) < k:
                low = (low + high) / 2
            else:
                high = (low + high) / 2
        result[k] = low
    return result


def interpolator(const double[::1] logarithms):
    """(len(logarithms), nodes) matrix from `nodes` to these; 0 beyond the last node."""
    result = np.zeros((logarithms.shape[0], NODES))
    cdef double[:, ::1] out = result
    cdef double[STENCIL] basis
    cdef double position
    cdef Py_ssize_t p
    cdef int k, first
    for p in range(logarithms.shape[0]):
        position = position_of(logarithms[p])
        if -1e-9 < position < NODES - 1:
            first = stencil(position, basis)
            for k in range(STENCIL):
                out[p, first + k] = basis[k]
    return result


def born_squares(double r, const double[::1] rapidities):
    """(3, harmonics, rapidities) for q qbar, q g and g q, over (a b)²."""
    cdef Born born
    squares = []
    for k in range(rapidities.shape[0]):
        born_at(r, rapidities[k], &born)
        squares.append(born.squares)
    return np.moveaxis(squares, 0, -1)


def emission_and_limit(double r, double y, double zeta, double gap, double phi, bint near_jet):
    """The event's density and the sum of its counter-terms, each (channels, harmonics)."""
    cdef Born born
    cdef Event e
    cdef double[CHANNELS][HARMONICS] squares
    cdef double[SINGULAR][HARMONICS] beam
    cdef double[2] others = [0, 0]
    born_at(r, y, &born)
    factor = emission(&born, zeta, gap, phi, &e, squares)
    beam_limit(&born, zeta, gap, beam)
    add_wide_angles(gap, phi, others)
    if near_jet:
        add_jet_limit(zeta, gap * gap + phi * phi, others)
    limit = np.zeros((CHANNELS, HARMONICS))
    limit[:SINGULAR] = beam
    limit[:2] += np.array(others)[:, None] * np.array(born.squares)[:2]
    return factor * np.array(squares), limit
