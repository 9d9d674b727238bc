"""Spreads weighted points over the nodes of a grid by Lagrange interpolation.

A position counts nodes: 2.5 is halfway between nodes 2 and 3. A grid of n nodes has one more
at position n, where every function vanishes (x = 1), so that node takes no weight.
"""

cdef enum:
    WIDTH = 8  # nodes in a stencil

# 1 / prod_{m != k} (k - m)
cdef double[WIDTH] SCALE = [
    -1 / 5040.0, 1 / 720.0, -1 / 240.0, 1 / 144.0, -1 / 144.0, 1 / 240.0, -1 / 720.0, 1 / 5040.0
]


cdef inline Py_ssize_t stencil(double position, Py_ssize_t n, double* basis) noexcept nogil:
    """Fills `basis` with the Lagrange polynomials at `position`; returns their first node."""
    cdef Py_ssize_t first = min(max(<Py_ssize_t> position - (WIDTH // 2 - 1), 0), n + 1 - WIDTH)
    cdef double t = position - first, product = 1.0
    cdef int k
    for k in range(WIDTH):
        basis[k] = product * SCALE[k]
        product *= t - k
    product = 1.0
    for k in range(WIDTH - 1, -1, -1):
        basis[k] *= product
        product *= t - k
    return first


def spread(
    const Py_ssize_t[::1] rows,
    const double[::1] positions,
    const double[::1] weights,
    double[:, ::1] out,
):
    """out[rows[p], i] += weights[p] * basis_i(positions[p])"""
    cdef Py_ssize_t p, k, first, n = out.shape[1]
    cdef double[WIDTH] basis
    if not rows.shape[0] == positions.shape[0] == weights.shape[0] or n < WIDTH:
        raise ValueError("the arrays' shapes do not match")
    for p in range(rows.shape[0]):
        if not (0 <= rows[p] < out.shape[0] and positions[p] >= 0):
            raise ValueError("a point lies outside the grid")
        if positions[p] >= n:
            continue
        first = stencil(positions[p], n, basis)
        for k in range(min(<Py_ssize_t> WIDTH, n - first)):
            out[rows[p], first + k] += weights[p] * basis[k]


def spread_pairs(
    const double[::1] positions1,
    const double[::1] positions2,
    const double[:, ::1] weights,
    double[:, :, ::1] out,
):
    """out[c, i, j] += weights[c, p] * basis_i(positions1[p]) * basis_j(positions2[p])"""
    cdef Py_ssize_t p, c, i, j, first1, first2, n = out.shape[1]
    cdef double[WIDTH] basis1, basis2
    cdef double factor
    cdef double* row
    if (
        not positions1.shape[0] == positions2.shape[0] == weights.shape[1]
        or weights.shape[0] != out.shape[0]
        or out.shape[2] != n
        or n < WIDTH
    ):
        raise ValueError("the arrays' shapes do not match")
    for p in range(positions1.shape[0]):
        if not (positions1[p] >= 0 and positions2[p] >= 0):
            raise ValueError("a point lies outside the grid")
        if positions1[p] >= n or positions2[p] >= n:
            continue
        first1 = stencil(positions1[p], n, basis1)
        first2 = stencil(positions2[p], n, basis2)
        for c in range(out.shape[0]):
            if weights[c, p] == 0:
                continue
            for i in range(min(<Py_ssize_t> WIDTH, n - first1)):
                factor = weights[c, p] * basis1[i]
                row = &out[c, first1 + i, first2]
                for j in range(min(<Py_ssize_t> WIDTH, n - first2)):
                    row[j] += factor * basis2[j]
