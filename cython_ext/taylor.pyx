"""Vectors that carry their exact first and second derivatives.

First derivatives travel forward with the values. Of the second derivatives a fit needs only one
weighted sum, Σ w_i ∂²v_i, which `pull_back` gathers in a single backward pass.
"""

import numpy as np

cimport cython
cimport numpy as cnp
cimport vector
from cpython.float cimport PyFloat_CheckExact
from libc.math cimport exp, log, pow, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memset
from posix.stdlib cimport posix_memalign
from rows cimport (
    FULL, LOWER, SYMMETRIC, Product, Shape, add_forms_times, add_halves, add_product, add_rows,
    add_scaled, add_sparse_product,
)
from vector cimport LANES

cnp.import_array()

cdef enum Kind:
    GIVEN, CHAIN, SUM, PRODUCT, BLENDED, MAPPED, QUADRATIC, EXPONENTIALS, PART, JOINED, CUSTOM


def use_instructions(int limit):
    return vector.use_instructions(limit)


include "taylor_memory.pxi"
include "taylor_constants.pxi"


@cython.final
@cython.no_gc
cdef class Taylor:
    """`data[:, 0]` holds the values and `data[:, 1:]` their derivatives by the P parameters.

    In arithmetic a vector of one element goes with any other, as in NumPy.
    """

    cdef long n, columns, width  # `width` is `columns`, padded to whole vectors
    cdef double* rows
    cdef Kind kind
    cdef Taylor a, b  # the operands
    cdef object detail  # what else the backward pass needs
    cdef double* first  # derivatives by the operand, for each element
    cdef double* second
    cdef double* weights  # during a backward pass

    __array_ufunc__ = None  # so that array * Taylor comes here

    def __init__(self, data, Taylor operand=None, pull=None):
        """`pull` takes weights on this result, and returns those on `operand` and a curvature."""
        cdef cnp.ndarray given = doubles(data, 2, 2)
        cdef long i
        if given.shape[1] < 1 or self.rows != NULL:
            raise ValueError("a Taylor is made once, from at least a column of values")
        self.allocate(given.shape[0], given.shape[1])
        for i in range(self.n):
            memcpy(
                self.rows + i * self.width, data_of(given) + i * self.columns,
                self.columns * sizeof(double),
            )
        if operand is not None:
            self.kind, self.a, self.detail = CUSTOM, operand, pull

    def __dealloc__(self):
        release(self.rows)
        release(self.first)
        release(self.second)

    cdef void allocate(self, long n, long columns, bint zero=True) except *:
        self.n, self.columns, self.width = n, columns, (columns + LANES - 1) // LANES * LANES
        self.rows = zeroed(n * self.width) if zero else unset(n * self.width)

    cdef Taylor result(self, Kind kind, long n):
        cdef Taylor out = Taylor.__new__(Taylor)
        out.allocate(n, self.columns, kind != PART and kind != JOINED)
        out.kind, out.a = kind, self
        return out

    cdef inline double at(self, long i) noexcept:
        return self.rows[i * self.width if self.n > 1 else 0]

    @staticmethod
    def constant(values):
        """Values with P = 0."""
        return Taylor(np.reshape(values, (-1, 1)))

    def __len__(self):
        return self.n

    @property
    def data(self):
        return copied(self.rows, self.n, self.columns, self.width)

    @property
    def value(self):
        return vector_of(self.rows, self.n, self.width)

    @property
    def jacobian(self):
        return copied(self.rows + 1, self.n, self.columns - 1, self.width)

    def __add__(self, other):
        return self.plus(other, 1) if isinstance(other, Taylor) else self.affine(1.0, other)

    def __sub__(self, other):
        return self.plus(other, -1) if isinstance(other, Taylor) else self.affine(1.0, other, -1)

    def __mul__(self, other):
        return self.times(other) if isinstance(other, Taylor) else self.affine(other, 0.0)

    def __truediv__(self, other):
        if isinstance(other, Taylor):
            return self.times(other**-1.0)
        if PyFloat_CheckExact(other):
            return self.affine(1 / <double> other, 0.0)
        return self.affine(np.divide(1.0, other), 0.0)

    def __radd__(self, other):
        return self.affine(1.0, other)

    def __rsub__(self, other):
        return self.affine(-1.0, other)

    def __rmul__(self, other):
        return self.affine(other, 0.0)

    def __rtruediv__(self, other):
        return self**-1.0 * other

    def __neg__(self):
        return self.affine(-1.0, 0.0)

    def __pow__(self, double power, modulo=None):
        if power == 0 or power == 1:
            return self.affine(power, 1 - power)
        cdef Taylor out = self.chain(self.n, True)
        cdef double v
        cdef long i
        for i in range(self.n):
            v = self.at(i)
            if power == -1:
                v = 1 / v
                out.link(i, v, -v * v, 2 * v * v * v)
            else:
                out.link(
                    i, pow(v, power), power * pow(v, power - 1),
                    power * (power - 1) * pow(v, power - 2),
                )
        return out.chained()

    def exp(self):
        cdef Taylor out = self.chain(self.n, True)
        cdef double v
        cdef long i
        for i in range(self.n):
            v = exp(self.at(i))
            out.link(i, v, v, v)
        return out.chained()

    def log(self):
        cdef Taylor out = self.chain(self.n, True)
        cdef double v
        cdef long i
        for i in range(self.n):
            v = self.at(i)
            out.link(i, log(v), 1 / v, -1 / (v * v))
        return out.chained()

    def __getitem__(self, index):
        """An element, as a vector of one, or a slice without a step."""
        cdef long start, stop, step = 1
        if isinstance(index, slice):
            start, stop, step = index.indices(self.n)
        else:
            start, stop = index, index + 1
        if step != 1 or not 0 <= start <= stop <= self.n:
            raise IndexError(index)
        cdef Taylor out = self.result(PART, stop - start)
        memcpy(out.rows, self.rows + start * self.width, out.n * self.width * sizeof(double))
        out.detail = start
        return out

    def blended(self, Taylor shares not None):
        """The sum of its equal parts, each times one of the shares."""
        if shares.columns != self.columns or not shares.n or self.n % shares.n:
            raise ValueError("the arrays' shapes do not match")
        cdef long i, k, n = self.n // shares.n, width = self.width
        cdef Taylor out = self.result(BLENDED, n)
        out.b, out.first, out.second = shares, unset(self.n), unset(shares.n)
        for i in range(self.n):
            out.first[i] = self.at(i)
        for k in range(shares.n):
            out.second[k] = shares.at(k)
        add_rows(out.rows, out.second, self.rows, shares.n, n * width)
        add_product(Product(out.rows, out.first, shares.rows, NULL, n, shares.n, width, 1, n, FULL))
        for i in range(n):
            out.rows[i * width] /= 2  # both sums have added the value
        return out

    def mapped(self, Matrix matrix not None):
        """matrix @ self."""
        if matrix.k != self.n:
            raise ValueError("the arrays' shapes do not match")
        cdef Taylor out = self.result(MAPPED, matrix.n)
        matrix.apply(out.rows, self.rows, self.width)
        out.detail = matrix
        return out

    def quadratic(self, cnp.ndarray forms not None):
        """self @ form @ self, for each of some symmetric matrices, as `packed` gives them."""
        cdef long i, m = self.n, blocks = (m + 3) // 4, count = len(forms)
        if not (
            cnp.PyArray_TYPE(forms) == cnp.NPY_FLOAT and cnp.PyArray_ISCARRAY_RO(forms)
            and forms.ndim == 2 and forms.shape[1] == 8 * blocks * (blocks + 1)
        ):
            raise ValueError("the arrays' shapes do not match")
        cdef Taylor out = self.result(QUADRATIC, count)
        out.detail, out.first, out.second = forms, zeroed(count * 4 * blocks), zeroed(4 * blocks)
        for i in range(m):
            out.second[i] = 2 * self.at(i)
        add_forms_times(out.first, <float*> cnp.PyArray_DATA(forms), out.second, count, blocks)
        add_product(
            Product(out.rows, out.first, self.rows, NULL, count, m, self.width, 4 * blocks, 1, FULL)
        )
        for i in range(count):
            out.rows[i * self.width] /= 2  # Euler's theorem for a form of degree two
        return out

    def exponentials(self, Exponentials given not None):
        if given.parameters != self.n:
            raise ValueError("the arrays' shapes do not match")
        cdef Taylor out = self.result(EXPONENTIALS, given.sums.n)
        cdef double[MOST_LOCAL] p
        cdef long i, local = given.local
        for i in range(local):
            p[i] = 1 if i == 0 else self.at(i - 1) if i <= self.n else 0
        out.detail, out.first = given, zeroed(out.n * local)
        out.second = unset(given.terms * local)
        given.expand(p, out.first, out.second)
        add_product(Product(
            out.rows, out.first + 1, self.rows, NULL, out.n, self.n, self.width, local, 1, FULL
        ))
        for i in range(out.n):
            out.rows[i * self.width] = out.first[i * local]
        return out

    def norm(self, Matrix matrix=None):
        """The length of self.value @ matrix, or of self.value."""
        if matrix is not None and matrix.n != self.n:
            raise ValueError("the arrays' shapes do not match")
        cdef long i, start = 0, end = self.n
        cdef double* values = zeroed(self.n + (0 if matrix is None else matrix.k))
        cdef double total = 0
        for i in range(self.n):
            values[i] = self.at(i)
        if matrix is not None:
            matrix.apply_transposed(values + self.n, values)
            start, end = self.n, self.n + matrix.k
        for i in range(start, end):
            total += values[i] * values[i]
        release(values)
        return sqrt(total)

    def gram(self, Taylor other not None):
        """self.data.T @ other.data."""
        if (self.n, self.columns) != (other.n, other.columns):
            raise ValueError("the arrays' shapes do not match")
        cdef double* sums = zeroed(self.columns * self.width)
        add_product(Product(
            sums, self.rows, other.rows, NULL, self.columns, self.n, self.width, 1, self.width,
            SYMMETRIC if other is self else FULL,
        ))
        cdef long i, j
        for i in range(self.columns if other is self else 0):
            for j in range(i):
                sums[i * self.width + j] = sums[j * self.width + i]
        try:
            return copied(sums, self.columns, self.columns, self.width)
        finally:
            release(sums)

    # A function applied to each element: `chain`, then `link` for each, and then `chained`.

    cdef Taylor chain(self, long n, bint curved):
        cdef Taylor out = self.result(CHAIN, n)
        out.first = unset(2 * n)  # the values wait in the second half
        if curved:
            out.second = unset(n)
        return out

    cdef inline void link(self, long i, double value, double first, double second) noexcept:
        self.first[self.n + i], self.first[i] = value, first
        if self.second != NULL:
            self.second[i] = second

    cdef Taylor chained(self):
        cdef long i
        add_scaled(self.rows, self.first, self.a.rows, self.a.n > 1, self.n, self.width)
        for i in range(self.n):
            self.rows[i * self.width] = self.first[self.n + i]
        return self

    cpdef Taylor affine(self, factor, shift, double sign=1):
        """factor * self + sign * shift, for numbers or arrays."""
        cdef Numbers factors, shifts
        cdef double[2] spare
        factor, shift = as_numbers(factor, &factors, spare), as_numbers(shift, &shifts, spare + 1)
        cdef Taylor out = self.chain(common(self.n, common(factors.n, shifts.n)), False)
        cdef double slope, offset
        cdef long i
        for i in range(out.n):
            slope = factors.values[i if factors.n > 1 else 0]
            offset = sign * shifts.values[i if shifts.n > 1 else 0]
            out.link(i, slope * self.at(i) + offset, slope, 0)
        return out.chained()

    cdef Taylor pair(self, Kind kind, Taylor other):
        if other.columns != self.columns:
            raise ValueError("the operands have different parameters")
        cdef Taylor out = self.result(kind, common(self.n, other.n))
        out.b, out.first, out.second = other, unset(out.n), unset(out.n)
        return out

    cdef Taylor combined(self):
        """`first` and `second` hold the derivatives by the two operands."""
        add_scaled(self.rows, self.first, self.a.rows, self.a.n > 1, self.n, self.width)
        add_scaled(self.rows, self.second, self.b.rows, self.b.n > 1, self.n, self.width)
        return self

    cdef Taylor plus(self, Taylor other, double sign):
        cdef Taylor out = self.pair(SUM, other)
        cdef long i
        for i in range(out.n):
            out.first[i], out.second[i] = 1, sign
        return out.combined()

    cdef Taylor times(self, Taylor other):
        cdef Taylor out = self.pair(PRODUCT, other)
        cdef long i
        for i in range(out.n):
            out.first[i], out.second[i] = other.at(i), self.at(i)
        out.combined()
        for i in range(out.n):
            out.rows[i * self.width] = out.first[i] * out.second[i]
        return out

    # The backward pass

    cdef void enlist(self, Taylor stop, list order) except *:
        """Lists this result after all that it depends on."""
        cdef Taylor operand
        if self.weights != NULL:
            return
        if self is not stop:
            if self.kind == JOINED:
                for operand in <list> self.detail:
                    operand.enlist(stop, order)
            elif self.kind != GIVEN:
                self.a.enlist(stop, order)
                if self.b is not None:
                    self.b.enlist(stop, order)
        order.append(self)
        self.weights = zeroed(self.n)

    cdef void hand_down(self, Taylor operand, const double* derivatives) noexcept:
        cdef long i, step = operand.n > 1
        for i in range(self.n):
            operand.weights[i * step] += self.weights[i] * derivatives[i]

    cdef void pull(self, double* half) except *:
        """Hands the weights to the operands. The curvature is `half` plus its transpose."""
        cdef long i, start = 0
        cdef Taylor part
        if self.kind == CHAIN:
            self.hand_down(self.a, self.first)
            if self.second != NULL:
                for i in range(self.n):
                    self.weights[i] *= self.second[i] / 2
                self.add_outer(half, self.a, self.a)
        elif self.kind == SUM or self.kind == PRODUCT:
            self.hand_down(self.a, self.first)
            self.hand_down(self.b, self.second)
            if self.kind == PRODUCT:
                self.add_outer(half, self.a, self.b)
        elif self.kind == BLENDED:
            self.pull_blended(half)
        elif self.kind == MAPPED:
            (<Matrix> self.detail).apply_transposed(self.a.weights, self.weights)
        elif self.kind == QUADRATIC:
            self.pull_quadratic(half)
        elif self.kind == EXPONENTIALS:
            self.pull_exponentials(half)
        elif self.kind == PART:
            start = self.detail
            for i in range(self.n):
                self.a.weights[start + i] += self.weights[i]
        elif self.kind == JOINED:
            for part in <list> self.detail:
                for i in range(part.n):
                    part.weights[i] += self.weights[start + i]
                start += part.n
        elif self.kind == CUSTOM:
            self.pull_custom(half)

    cdef void pull_blended(self, double* half) except *:
        cdef long i, k, n = self.n, width = self.width
        cdef double* sums = zeroed(self.b.n * width)
        for k in range(self.b.n):
            add_rows(sums + k * width, self.weights, self.a.rows + k * n * width, n, width)
            self.b.weights[k] += sums[k * width]
            for i in range(n):
                self.a.weights[k * n + i] += self.weights[i] * self.second[k]
        self.add_gram(half, self.b, sums)
        release(sums)

    cdef void pull_custom(self, double* half) except *:
        cdef const double[::1] passed
        cdef const double[:, :] curvature
        cdef long i, j
        passed, curvature = self.detail(vector_of(self.weights, self.n, 1))
        if (passed.shape[0], curvature.shape[0], curvature.shape[1]) != (
            self.a.n, self.columns - 1, self.columns - 1
        ):
            raise ValueError("the arrays' shapes do not match")
        for i in range(self.a.n):
            self.a.weights[i] += passed[i]
        for i in range(1, self.columns):
            for j in range(1, self.columns):
                half[i * self.width + j] += curvature[i - 1, j - 1] / 2

    cdef void add_outer(self, double* half, Taylor left, Taylor right) except *:
        """Σ_i weights_i left_i ⊗ right_i."""
        if left.n > right.n:
            left, right = right, left
        cdef double* scaled = zeroed(left.n * self.width)
        if left.n == right.n:
            add_scaled(scaled, self.weights, right.rows, 1, self.n, self.width)
        else:
            add_rows(scaled, self.weights, right.rows, self.n, self.width)
        self.add_gram(half, left, scaled)
        release(scaled)

    cdef void add_gram(self, double* half, Taylor left, const double* right) noexcept:
        add_product(Product(
            half + self.width, left.rows + 1, right, NULL, self.columns - 1, left.n, self.width, 1,
            self.width, FULL,
        ))

    cdef void pull_quadratic(self, double* half) except *:
        cdef long i, m = self.a.n, blocks = (m + 3) // 4, side = 4 * blocks
        cdef double* slopes = zeroed(side * (1 + side + self.width))
        cdef double* lower = slopes + side
        cdef double* carried = lower + side * side
        add_rows(slopes, self.weights, self.first, self.n, side)
        for i in range(m):
            self.a.weights[i] += slopes[i]
        for i in range(self.n):
            self.weights[i] *= 2
        add_halves(lower, <float*> cnp.PyArray_DATA(self.detail), self.weights, self.n, blocks)
        add_product(Product(carried, lower, self.a.rows, NULL, m, m, self.width, side, 1, LOWER))
        self.add_gram(half, self.a, carried)
        release(slopes)

    cdef void pull_exponentials(self, double* half) except *:
        cdef Exponentials given = self.detail
        cdef long i, m = self.a.n, terms = given.terms, local = given.local
        cdef double* on_terms = zeroed(terms + (terms + 1 + m) * local + m * self.width)
        cdef double* scaled = on_terms + terms
        cdef double* slopes = scaled + terms * local
        cdef double* own = slopes + local
        cdef double* carried = own + m * local
        add_rows(slopes, self.weights, self.first, self.n, local)
        for i in range(m):
            self.a.weights[i] += slopes[1 + i]
        given.sums.apply_transposed(on_terms, self.weights)
        add_scaled(scaled, on_terms, self.second, 1, terms, local)
        add_product(
            Product(own, &given.exponents[0, 1], scaled, NULL, m, terms, local, 1, local, FULL)
        )
        add_product(Product(carried, own + 1, self.a.rows, NULL, m, m, self.width, local, 1, FULL))
        self.add_gram(half, self.a, carried)
        release(on_terms)


cdef long common(long first, long second) except -1:
    if first != second and first != 1 and second != 1:
        raise ValueError(f"{first} values do not go with {second}")
    return second if first == 1 else first


def concatenate(parts):
    cdef list listed = list(parts)
    cdef Taylor part, head = listed[0]
    cdef long n = 0
    if len(listed) == 1:
        return head
    for part in listed:
        if part is None or part.columns != head.columns:
            raise ValueError("the operands have different parameters")
        n += part.n
    cdef Taylor out = head.result(JOINED, n)
    out.detail, n = listed, 0
    for part in listed:
        memcpy(out.rows + n * out.width, part.rows, part.n * out.width * sizeof(double))
        n += part.n
    return out


def pull_back(Taylor root not None, weights, Taylor stop=None):
    """The (P, P) matrix Σ weights·∂²root, and the weights that reach `stop`.

    The curvature of `stop` itself is left out, so that several roots can share one pass for it.
    """
    cdef cnp.ndarray given = doubles(weights, 1, 1)
    if given.shape[0] != root.n:
        raise ValueError("the arrays' shapes do not match")
    cdef long i, j, width = root.width, size = root.columns - 1
    cdef list order = []
    cdef Taylor node
    at_stop = None
    cdef double* half = zeroed(root.columns * width)
    try:
        root.enlist(stop, order)
        memcpy(root.weights, data_of(given), root.n * sizeof(double))
        for node in reversed(order):
            if node is stop:
                at_stop = vector_of(node.weights, node.n, 1)
            else:
                node.pull(half)
        for i in range(1, size + 1):
            for j in range(1, i + 1):
                half[i * width + j] += half[j * width + i]
                half[j * width + i] = half[i * width + j]
        curvature = copied(half + width + 1, size, size, width)
    finally:
        release(half)
        for node in order:
            release(node.weights)
            node.weights = NULL
    return curvature, np.zeros(0 if stop is None else stop.n) if at_stop is None else at_stop
