# The constant operands of a Taylor.

@cython.final
cdef class Matrix:
    """A constant matrix, stored without its zeros where that pays."""

    cdef readonly long n, k
    cdef const double[::1] elements
    cdef const long[::1] picked  # the columns that are not zero; if sparse, that of each element
    cdef const long[::1] starts  # of each row, if sparse
    cdef bint sparse
    cdef Shape shape
    cdef object dense

    def __init__(self, matrix):
        self.dense = matrix = np.atleast_2d(np.asarray(matrix, dtype=float))
        self.n, self.k = matrix.shape
        used = matrix != 0
        columns = used.any(axis=0)
        self.sparse = 4 * np.count_nonzero(used) < self.n * np.count_nonzero(columns)
        if self.sparse:
            self.elements, self.picked = matrix[used], np.ascontiguousarray(np.nonzero(used)[1])
            self.starts = np.append(0, used.sum(axis=1).cumsum())
        else:
            self.elements = (matrix if columns.all() else matrix[:, columns]).ravel()
            self.picked = np.flatnonzero(columns)
            if self.n == self.k and columns.all() and not np.triu(used, 1).any():
                self.shape = LOWER

    def __reduce__(self):
        return Matrix, (self.dense,)

    cdef void apply(self, double* out, const double* x, long width) noexcept:
        cdef long k = self.picked.shape[0]
        cdef const long* picked = &self.picked[0] if self.sparse or k < self.k else NULL
        cdef Product p = Product(
            out, &self.elements[0], x, picked, self.n, k, width, k, 1, self.shape
        )
        if self.sparse:
            add_sparse_product(p, &self.starts[0])
        else:
            add_product(p)

    cdef void apply_transposed(self, double* out, const double* weights) except *:
        cdef long i, j, k = self.picked.shape[0]
        if self.sparse:
            for i in range(self.n):
                for j in range(self.starts[i], self.starts[i + 1]):
                    out[self.picked[j]] += self.elements[j] * weights[i]
            return
        cdef double* packed = zeroed(k)
        add_rows(packed, weights, &self.elements[0], self.n, k)
        for j in range(k):
            out[self.picked[j]] += packed[j]
        release(packed)


def packed(forms):
    """(count, m, m) symmetric matrices, rounded to single precision and stored as in forms.h."""
    count, m, _ = forms.shape
    blocks = (m + 3) // 4
    square = np.pad(forms, [(0, 0), *[(0, 4 * blocks - m)] * 2])
    rows, columns = np.tril_indices(blocks)
    halves = square.reshape(count, blocks, 4, blocks, 4).swapaxes(2, 3)[:, rows, columns]
    halves[:, rows == columns] /= 2
    return np.ascontiguousarray(halves.reshape(count, 16 * rows.size), np.float32)


cdef struct Numbers:  # a number or a vector
    const double* values
    long n


cdef inline object as_numbers(given, Numbers* numbers, double* spare):
    """Returns what owns the values."""
    if PyFloat_CheckExact(given):
        spare[0] = given
        numbers[0] = Numbers(spare, 1)
        return given
    cdef cnp.ndarray array = doubles(given, 0, 1)
    numbers[0] = Numbers(data_of(array), cnp.PyArray_SIZE(array))
    return array


cdef enum:
    MOST_LOCAL = 32  # a constant and the parameters


@cython.final
cdef class Exponentials:
    """sums @ ((factors @ p) exp(exponents @ p)), where p is 1 and then a few parameters.

    Its derivatives are taken by those few, and only the sums are carried on to all variables.
    """

    cdef long terms, parameters
    cdef long local  # the constant and the parameters, padded to whole vectors
    cdef double[:, ::1] exponents, factors
    cdef Matrix sums
    cdef object given

    def __init__(self, exponents, factors, Matrix sums not None):
        self.terms, self.parameters = len(exponents), exponents.shape[1] - 1
        self.local = (self.parameters // LANES + 1) * LANES
        if exponents.shape != factors.shape or self.local > MOST_LOCAL or sums.k != self.terms:
            raise ValueError("the arrays' shapes do not match")
        padding = (0, 0), (0, self.local - 1 - self.parameters)
        self.exponents = np.ascontiguousarray(np.pad(exponents, padding))
        self.factors = np.ascontiguousarray(np.pad(factors, padding))
        self.sums, self.given = sums, (exponents, factors, sums)

    def __reduce__(self):
        return Exponentials, self.given

    cdef void expand(self, const double* p, double* sums, double* halves) except *:
        """The sums' values and slopes, and the h of each term's Hessian a hᵀ + h aᵀ."""
        cdef long i, j, local = self.local
        cdef double* terms = unset(self.terms * local)
        cdef const double* a
        cdef const double* b
        cdef double power, factor
        for i in range(self.terms):
            a, b, power, factor = &self.exponents[i, 0], &self.factors[i, 0], 0, 0
            for j in range(self.parameters + 1):
                power += a[j] * p[j]
                factor += b[j] * p[j]
            power = exp(power)
            for j in range(local):
                terms[i * local + j] = power * (b[j] + factor * a[j])
                halves[i * local + j] = power * (b[j] + factor / 2 * a[j])
            terms[i * local] = power * factor
        self.sums.apply(sums, terms, local)
        release(terms)
