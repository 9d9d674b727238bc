# Tree amplitudes for a boson of unit mass and three or four partons, by angular harmonic.
#
# They are those of Bern, Dixon and Kosower, hep-ph/9708239, with the leptons' spinors taken off,
# which leaves a current. Squares are averaged over spins and colours, divided by that of
# q qbar → boson, and without the strong coupling. The quark that meets the boson is left-handed.
# Partons 0 and 1 come in. A line is named by `q`, an incoming quark or outgoing antiquark, and
# `p`, its other end.

cdef extern from *:
    """
    #define NC 3.0
    #define NF 5.0
    #define CF (4.0 / 3)
    #define TR 0.5
    """
    const double NC, NF, CF, TR

cdef enum:
    HARMONICS = 6
    EVEN = 4  # the first ones, which conserve parity

cdef enum:
    # As in pdfmpi/processes/bosons/nnlo/channels.py. Only the first four have singular limits.
    ANNIHILATION, COMPTON, GLUONS, SPECTATOR, FINAL_PAIR, FINAL_EXCHANGE, TWO_LINES, CROSSED, TWINS
    CHANNELS = 9
    SINGULAR = 4

cdef enum:
    # With three partons.
    QQBAR, QG, GQ

ctypedef double complex Complex

cdef struct Spinor:
    Complex up, down

cdef struct Current:
    Complex left, right, along  # x + i y, x - i y and 2 z, in the Collins-Soper frame

cdef struct Parton:
    double plus, x, y  # E + pz, and the transverse momentum

cdef struct Event:
    double a, b  # of the incoming partons: E ± pz
    Spinor[4] angle, square
    Complex[4][4] za, zb, over_za, over_zb  # <ij>, [ij] and their inverses
    double[4][4] s


cdef inline Complex times(double x, Complex z) noexcept nogil:
    z.real, z.imag = x * z.real, x * z.imag
    return z


cdef inline double dot(Complex z, Complex w) noexcept nogil:
    return z.real * w.real + z.imag * w.imag


cdef inline Spinor scaled(Complex c, Spinor u) noexcept nogil:
    return Spinor(c * u.up, c * u.down)


cdef inline Spinor mixed(Complex c, Spinor u, Complex d, Spinor v) noexcept nogil:
    return Spinor(c * u.up + d * v.up, c * u.down + d * v.down)


cdef inline Spinor shifted(Spinor u, Complex d, Spinor v) noexcept nogil:
    return Spinor(u.up + d * v.up, u.down + d * v.down)


cdef inline Current outer(Spinor u, Spinor v) noexcept nogil:
    """What is left of <u l> [v lbar]."""
    return Current(u.down * v.up, u.up * v.down, u.up * v.up - u.down * v.down)


cdef inline Current added(Current j, Current k) noexcept nogil:
    return Current(j.left + k.left, j.right + k.right, j.along + k.along)


cdef inline void add_square(double factor, const Current* j, double* out) noexcept nogil:
    """The harmonics 1 and A0 to A4 of |j|²."""
    cdef double left = dot(j.left, j.left), right = dot(j.right, j.right)
    cdef double along = dot(j.along, j.along)
    cdef double with_left = dot(j.left, j.along), with_right = dot(j.right, j.along)
    out[0] += factor * (left + right + along / 2)
    out[1] += factor * along
    out[2] -= factor * (with_left + with_right)
    out[3] -= factor * 4 * dot(j.left, j.right)
    out[4] -= factor * 2 * (with_left - with_right)
    out[5] += factor * 2 * (left - right)


cdef void add_interference(
    double factor, const Current* j, const Current* k, double* out
) noexcept nogil:
    """The harmonics of 2 Re(j k*)."""
    cdef double left = dot(j.left, k.left), right = dot(j.right, k.right)
    cdef double along = dot(j.along, k.along)
    cdef double with_left = dot(j.left, k.along) + dot(k.left, j.along)
    cdef double with_right = dot(j.right, k.along) + dot(k.right, j.along)
    out[0] += factor * (2 * (left + right) + along)
    out[1] += factor * 2 * along
    out[2] -= factor * (with_left + with_right)
    out[3] -= factor * 4 * (dot(j.left, k.right) + dot(k.left, j.right))
    out[4] -= factor * 2 * (with_left - with_right)
    out[5] += factor * 4 * (left - right)


cdef void place(Event* e, double r, const Parton* outgoing, int count) noexcept nogil:
    """For a boson of no rapidity, with the transverse momentum r along x."""
    cdef double mt = sqrt(1 + r * r), ch = sqrt((mt + 1) / 2), sh = r / (2 * ch), root, sign
    cdef double[4] up
    cdef Complex[4] down
    cdef Complex z
    cdef int i, j
    e.a = e.b = mt
    for i in range(count):
        root = up[2 + i] = sqrt(outgoing[i].plus)
        z.real, z.imag = outgoing[i].x / root, outgoing[i].y / root
        down[2 + i] = z
        e.a += outgoing[i].plus
        e.b += dot(z, z)
    up[0], down[0], up[1], down[1] = sqrt(e.a), 0, 0, sqrt(e.b)
    for i in range(2 + count):
        e.angle[i] = Spinor(ch * up[i] - times(sh, down[i]), times(ch, down[i]) - sh * up[i])
        sign = -1 if i < 2 else 1
        e.square[i].up = times(sign, e.angle[i].up.conjugate())
        e.square[i].down = times(sign, e.angle[i].down.conjugate())
        for j in range(i):
            z = times(up[i], down[j]) - times(up[j], down[i])
            sign = -1 if j < 2 <= i else 1
            e.s[i][j] = e.s[j][i] = sign * dot(z, z)
            root = 1 / e.s[i][j]
            e.za[i][j], e.zb[j][i] = z, times(sign, z.conjugate())
            e.za[j][i], e.zb[i][j] = -z, -e.zb[j][i]
            e.over_za[i][j], e.over_zb[j][i] = times(root, e.zb[j][i]), times(root, z)
            e.over_za[j][i], e.over_zb[i][j] = -e.over_za[i][j], -e.over_zb[j][i]


cdef void one_gluon(const Event* e, int q, int p, int g, double* out) noexcept nogil:
    cdef double factor = 2 * CF / fabs(e.s[q][g] * e.s[p][g]) * (3 / 8.0 if g < 2 else 1)
    cdef Current j = outer(e.angle[p], mixed(e.za[p][q], e.square[q], e.za[p][g], e.square[g]))
    memset(out, 0, HARMONICS * sizeof(double))
    add_square(factor, &j, out)
    j = outer(mixed(e.zb[p][q], e.angle[p], e.zb[g][q], e.angle[g]), e.square[q])
    add_square(factor, &j, out)


cdef void three_partons(const Event* e, double[HARMONICS]* out) noexcept nogil:
    one_gluon(e, 0, 1, 2, out[<int> QQBAR])
    one_gluon(e, 0, 2, 1, out[<int> QG])
    one_gluon(e, 1, 2, 0, out[<int> GQ])


cdef void ordered_gluons(const Event* e, int q, int p, int g, int h, Current* out) noexcept nogil:
    """The colour order q g h p, for the helicities ++, +-, -+ and -- of g and h."""
    cdef double pole = 1 / e.s[g][h]
    cdef double near_q = pole / (e.s[q][g] + e.s[q][h] + e.s[g][h])
    cdef double near_p = pole / (e.s[p][g] + e.s[p][h] + e.s[g][h])
    cdef Spinor own = e.angle[p], other = e.square[q], u, v

    v = shifted(mixed(e.za[p][q], other, e.za[p][g], e.square[g]), e.za[p][h], e.square[h])
    out[0] = outer(scaled(e.over_za[g][h] * e.over_za[p][h] * e.over_za[q][g], own), v)
    u = shifted(mixed(e.zb[p][q], own, e.zb[g][q], e.angle[g]), e.zb[h][q], e.angle[h])
    out[3] = outer(u, scaled(e.over_zb[g][h] * e.over_zb[p][h] * e.over_zb[q][g], other))

    u = mixed(e.zb[p][g], own, e.zb[h][g], e.angle[h])
    v = mixed(e.za[q][h], other, e.za[g][h], e.square[g])
    out[1] = added(
        outer(u, mixed(
            times(near_p, e.za[p][h] * e.zb[p][g] * e.over_zb[p][h]), other,
            times(pole, e.over_zb[p][h] * e.over_za[q][g]), v,
        )),
        outer(scaled(times(near_q, e.za[q][h] * e.zb[q][g] * e.over_za[q][g]), own), v),
    )

    u = mixed(e.zb[p][h], own, e.zb[g][h], e.angle[g])
    v = mixed(e.za[q][g], other, e.za[h][g], e.square[h])
    cdef Complex first = e.zb[q][h] * e.over_zb[q][g], second = e.za[p][g] * e.over_za[p][h]
    out[2] = added(
        outer(own, mixed(times(near_q, first * e.zb[q][h]), v, times(pole, first * second), other)),
        outer(u, scaled(times(near_p, second * e.za[p][g]), other)),
    )


cdef void add_two_gluons(
    const Event* e, int q, int p, int g, int h, double factor, double* out
) noexcept nogil:
    cdef Current[4] one, two
    cdef Current abelian
    cdef int k
    ordered_gluons(e, q, p, g, h, one)
    ordered_gluons(e, q, p, h, g, two)
    factor *= 2 * CF * NC
    for k in range(4):
        abelian = added(one[k], two[k if k % 3 == 0 else 3 - k])
        add_square(factor, &one[k], out)
        add_square(factor, &two[k], out)
        add_square(-factor / (NC * NC), &abelian, out)


cdef Current two_lines(const Event* e, int q, int p, int other_q, int other_p) noexcept nogil:
    """The boson is on the line (q, p): eq. (12.3). Exchanging the ends of the other line gives
    its second helicity."""
    cdef int i = other_q, j = other_p
    cdef double pole = 1 / e.s[i][j]
    cdef Complex near_p = times(pole / (e.s[p][i] + e.s[p][j] + e.s[i][j]), e.za[j][p])
    cdef Complex near_q = times(pole / (e.s[q][i] + e.s[q][j] + e.s[i][j]), e.zb[i][q])
    return added(
        outer(mixed(e.zb[p][i], e.angle[p], e.zb[j][i], e.angle[j]), scaled(near_p, e.square[q])),
        outer(scaled(near_q, e.angle[p]), mixed(e.za[j][q], e.square[q], e.za[j][i], e.square[i])),
    )


cdef void four_partons(const Event* e, double[HARMONICS]* out) noexcept nogil:
    """By channel, summed over every ordered choice of outgoing flavours.

    The letters are those of Hamberg, van Neerven and Matsuura, Nucl. Phys. B359 (1991) 343. In A
    and B the gluon is in the s channel, and the boson on the incoming or the outgoing line. In C
    and D it is in the t channel, and the boson on the line of parton 0 or 1.
    """
    cdef Current[2] a, b, c, c_flipped, d
    cdef Current other
    cdef double colour = 2 * CF, exchange = 2 * CF / NC
    cdef int k, f, g
    memset(out, 0, CHANNELS * HARMONICS * sizeof(double))
    add_two_gluons(e, 0, 1, 2, 3, 1, out[<int> ANNIHILATION])
    # The other order of the quarks is the charge conjugate, and the odd harmonics cancel.
    add_two_gluons(e, 2, 3, 0, 1, 2 * 9 / 64.0, out[<int> GLUONS])
    for k in range(2):  # parton f is a quark
        f, g = 2 + k, 3 - k
        add_two_gluons(e, 0, f, 1, g, 3 / 8.0, out[<int> COMPTON])
        a[k], b[k] = two_lines(e, 0, 1, g, f), two_lines(e, g, f, 0, 1)
        c[k], c_flipped[k] = two_lines(e, 0, f, 1, g), two_lines(e, 0, f, g, 1)
        d[k] = two_lines(e, 1, g, 0, f)
    for k in range(2):
        f, g = 2 + k, 3 - k
        add_square(2 * NF * colour, &a[k], out[<int> ANNIHILATION])
        add_interference(exchange, &a[k], &c_flipped[k], out[<int> ANNIHILATION])
        other = two_lines(e, g, 1, 0, f)
        add_interference(exchange, &a[k], &other, out[<int> ANNIHILATION])
        add_interference(-colour, &c_flipped[k], &other, out[<int> TWO_LINES])
        add_interference(colour, &c[k], &d[k], out[<int> TWO_LINES])
        add_square(colour, &c[k], out[<int> SPECTATOR])
        add_square(colour, &c_flipped[k], out[<int> SPECTATOR])
        add_square(colour, &b[k], out[<int> FINAL_PAIR])
        other = two_lines(e, g, f, 1, 0)
        add_square(colour, &other, out[<int> FINAL_PAIR])
        add_interference(exchange, &b[k], &c_flipped[k], out[<int> FINAL_EXCHANGE])
        add_interference(exchange, &c[k], &d[1 - k], out[<int> TWINS])
    add_interference(exchange, &c[0], &c[1], out[<int> CROSSED])
    for k in range(EVEN, HARMONICS):
        out[<int> GLUONS][k] = out[<int> FINAL_PAIR][k] = out[<int> TWO_LINES][k] = 0
