"""Integrals of a boson's angular harmonics over the directions of its leptons that pass cuts.

Momenta are in units of the boson's mass, and rapidities count from the boson's. With its
transverse momentum r and mT² = 1 + r², the first lepton at rapidity Δ has w = mT sinh Δ and

    pT = (e + r cos ψ)/(2 (1 + w²)),    e = mT cosh Δ,    0 < ψ < π.

The share of the solid angle is (1 + r cos ψ/e) dψ/π ds/2, for s = w/√(1 + w²). Every cut is a
limit on pT at fixed Δ, and every harmonic a polynomial in cos ψ, so only s needs a quadrature.
"""

from libc.math cimport M_PI, acos, asinh, fabs, sinh, sqrt, tanh

cdef enum:
    HARMONICS = 6
    MOST_BREAKS = 48

cdef double FAR = 30.0  # a rapidity that stands for infinity


cdef struct Decay:
    double r, mt
    double first, second, transverse_mass  # the lower limits
    double lowest, highest  # tanh of the second lepton's rapidity


cdef struct Breaks:
    int size
    double[MOST_BREAKS] s  # ascending; the first and the last are the ends


cdef bint over_psi(const Decay* d, double w, double* harmonics) noexcept nogil:
    """Fills in their densities in s, unless no decay passes."""
    cdef double norm = 1 + w * w, e = sqrt(d.mt * d.mt + w * w)
    cdef double ch = e / d.mt, sh = w / d.mt
    cdef double low = d.first, high = e - sqrt(w * w + d.second * d.second)
    cdef double slope, rest, square, root

    slope = d.lowest * ch - sh
    if slope > 0:
        low = max(low, d.lowest * d.mt / slope)
    elif slope < 0:
        high = min(high, d.lowest * d.mt / slope)
    slope = d.highest * ch - sh
    if slope > 0:
        high = min(high, d.highest * d.mt / slope)
    elif slope < 0:
        low = max(low, d.highest * d.mt / slope)
    if d.transverse_mass > 0:  # its square is (pT + pT')² - r²
        rest = 1 - d.transverse_mass * d.transverse_mass
        root = sqrt(d.mt * d.mt - rest)
        square = 2 * (e * e - root * root)
        low, high = max(low, rest * (e - root) / square), min(high, rest * (e + root) / square)

    cdef double a = max((2 * norm * low - e) / d.r, -1), b = min((2 * norm * high - e) / d.r, 1)
    if not a < b:
        return False
    # The moments of cos ψ, and then with the weight 1 + r cos ψ/e.
    cdef double sin_a = sqrt(1 - a * a), sin_b = sqrt(1 - b * b)
    cdef double m0 = (M_PI if a == -1 else acos(a)) - (0 if b == 1 else acos(b))
    cdef double m1 = sin_a - sin_b, m2 = (m0 + a * sin_a - b * sin_b) / 2
    cdef double m3 = m1 - (sin_a * sin_a * sin_a - sin_b * sin_b * sin_b) / 3
    m0, m1, m2 = m0 + d.r / e * m1, m1 + d.r / e * m2, m2 + d.r / e * m3

    # In the Collins-Soper frame, cos θ = z0 + z1 cos ψ and sin θ cos φ = x0 + x1 cos ψ.
    cdef double z0 = sh * e / norm, z1 = sh * d.r / norm, x0 = -w * z1, x1 = ch / norm
    cdef double zz = z0 * z0 * m0 + 2 * z0 * z1 * m1 + z1 * z1 * m2
    cdef double xx = x0 * x0 * m0 + 2 * x0 * x1 * m1 + x1 * x1 * m2
    cdef double xz = x0 * z0 * m0 + (x0 * z1 + x1 * z0) * m1 + x1 * z1 * m2
    cdef double share = 3 / (8 * M_PI)
    harmonics[0] = share * (m0 + zz)
    harmonics[1] = share * (m0 - 3 * zz) / 2
    harmonics[2] = share * 2 * xz
    harmonics[3] = share * (xx - (m0 - zz) / 2)
    harmonics[4] = share * (x0 * m0 + x1 * m1)
    harmonics[5] = share * (z0 * m0 + z1 * m1)
    return True


cdef inline double s_of(const Decay* d, double sh) noexcept nogil:
    return d.mt * sh / sqrt(1 + d.mt * d.mt * sh * sh)


cdef void break_at(Breaks* breaks, double s) noexcept nogil:
    cdef int k = breaks.size
    if breaks.s[0] < s < breaks.s[k - 1]:
        while breaks.s[k - 1] > s:
            breaks.s[k] = breaks.s[k - 1]
            k -= 1
        breaks.s[k] = s
        breaks.size += 1


cdef void break_opposite(Breaks* breaks, const Decay* d, double pt, double sh) noexcept nogil:
    """Where the second lepton has this pT and sinh Δ."""
    cdef double energy = d.mt - pt * sqrt(1 + sh * sh), along = -pt * sh
    if pt > 0 and energy > fabs(along):
        break_at(breaks, s_of(d, along / sqrt(energy * energy - along * along)))


cdef void break_twice(Breaks* breaks, const Decay* d, double pt, double ch, bint own) noexcept nogil:
    """Where the first lepton, or else the second, has this pT and cosh Δ."""
    cdef double sh
    if ch > 1:
        for sh in (-sqrt(ch * ch - 1), sqrt(ch * ch - 1)):
            if own:
                break_at(breaks, s_of(d, sh))
            else:
                break_opposite(breaks, d, pt, sh)


cdef void break_between(Breaks* breaks, const Decay* d, double first, double second) noexcept nogil:
    """Where the leptons have these two pT."""
    cdef double twice_energy = d.mt + (first * first - second * second) / d.mt
    if first > 0 and second > 0:
        break_twice(breaks, d, first, twice_energy / (2 * first), True)


cdef void find_breaks(Breaks* breaks, const Decay* d) noexcept nogil:
    """Where two limits on pT meet, the ends of the range of ψ among them."""
    cdef double side, edge, sh, w, e, both = sqrt(d.transverse_mass * d.transverse_mass + d.r * d.r)
    break_at(breaks, 0)
    break_between(breaks, d, d.first, d.second)
    for side in (-d.r, d.r):
        if d.first > 0:
            break_twice(breaks, d, d.first, (0.5 / d.first + side) / d.mt, True)
        if d.second > 0:
            break_twice(breaks, d, d.second, (0.5 / d.second + side) / d.mt, False)
        if d.transverse_mass > 0:
            break_twice(breaks, d, 0, (1 / (both + side) + side) / d.mt, True)
    if d.transverse_mass > 0:
        break_between(breaks, d, d.first, both - d.first)
        break_between(breaks, d, both - d.second, d.second)
    for edge in (d.lowest, d.highest):
        if fabs(edge) < 1:
            sh = edge / sqrt(1 - edge * edge)
            w = d.mt * sh
            e = sqrt(d.mt * d.mt + w * w)
            break_opposite(breaks, d, 0.5 / (e - d.r), sh)
            break_opposite(breaks, d, 0.5 / (e + d.r), sh)
            break_opposite(breaks, d, d.second, sh)
            break_opposite(breaks, d, e - sqrt(w * w + d.first * d.first), sh)


def integrate(
    const double[::1] mass,
    const double[::1] rapidity,
    const double[::1] recoil,
    tuple least,
    tuple first_eta,
    tuple second_eta,
    const double[::1] nodes,
    const double[::1] weights,
    double[:, :, :, ::1] out,
):
    """out[p, m, h, k] = ∫ η^m × harmonic h, at mass[p], rapidity[p] and qT/M = recoil[k].

    η is the first lepton's. `least` has the two pT and the transverse mass, in the unit of `mass`.
    `nodes` and `weights` are a rule on (0, 1) for each panel in s.
    """
    cdef Py_ssize_t p, k, panel, n, m, h
    cdef double first, second, transverse_mass, low, high, second_low, second_high
    cdef double sh_low, sh_high, w, s, width, step, eta
    cdef double[HARMONICS] harmonics
    cdef Decay d
    cdef Breaks breaks
    if (
        not mass.shape[0] == rapidity.shape[0] == out.shape[0]
        or out.shape[2] != HARMONICS
        or out.shape[3] != recoil.shape[0]
        or nodes.shape[0] != weights.shape[0]
    ):
        raise ValueError("the arrays' shapes do not match")
    first, second, transverse_mass = least
    low, high = first_eta
    second_low, second_high = second_eta
    out[...] = 0
    for p in range(mass.shape[0]):
        d.first, d.second = first / mass[p], second / mass[p]
        d.transverse_mass = transverse_mass / mass[p]
        if d.transverse_mass >= 1:
            continue
        d.lowest, d.highest = tanh(second_low - rapidity[p]), tanh(second_high - rapidity[p])
        sh_low = sinh(min(max(low - rapidity[p], -FAR), FAR))
        sh_high = sinh(min(max(high - rapidity[p], -FAR), FAR))
        for k in range(recoil.shape[0]):
            d.r = max(recoil[k], 1e-12)
            d.mt = sqrt(1 + d.r * d.r)
            breaks.size, breaks.s[0], breaks.s[1] = 2, s_of(&d, sh_low), s_of(&d, sh_high)
            find_breaks(&breaks, &d)
            for panel in range(breaks.size - 1):
                width = breaks.s[panel + 1] - breaks.s[panel]
                for n in range(nodes.shape[0] if width > 1e-10 else 0):
                    s, step = breaks.s[panel] + width * nodes[n], width * weights[n]
                    w = s / sqrt(1 - s * s)
                    if over_psi(&d, w, harmonics):
                        eta = rapidity[p] + asinh(w / d.mt) if out.shape[1] > 1 else 0
                        for m in range(out.shape[1]):
                            for h in range(HARMONICS):
                                out[p, m, h, k] += step * harmonics[h]
                            step *= eta
