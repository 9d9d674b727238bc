"""Integrates the DGLAP equation for an evolution operator on the x grid."""

import numpy as np

from scipy.linalg.cython_blas cimport daxpy, dcopy, dgemm


cdef void combine(
    const double[:, :, ::1] splitting, const double[::1] couplings, double[:, ::1] out
) noexcept nogil:
    """out = sum over orders of couplings[order] * splitting[order]"""
    cdef int size = out.shape[0] * out.shape[1], one = 1, order
    out[:, :] = 0
    for order in range(splitting.shape[0]):
        daxpy(&size, <double*> &couplings[order], <double*> &splitting[order, 0, 0], &one,
              &out[0, 0], &one)


cdef void multiply(double[:, ::1] left, double[:, ::1] right, double[:, ::1] out) noexcept nogil:
    cdef int n = out.shape[0]
    cdef double one = 1, zero = 0
    # BLAS is column-major, so the factors swap.
    dgemm("N", "N", &n, &n, &n, &one, &right[0, 0], &n, &left[0, 0], &n, &zero, &out[0, 0], &n)


def advance(
    double[:, ::1] operator,
    const double[:, :, ::1] splitting,
    const double[:, ::1] couplings,
    double step,
):
    """Advances dE/ds = sum_order couplings[s, order] splitting[order] E in place.

    Classical fourth-order Runge-Kutta. `couplings` holds one row for every half step, both
    ends included, so 2 m + 1 rows make m steps.
    """
    cdef int n = operator.shape[0], size = n * n, one = 1, stage
    cdef Py_ssize_t row
    cdef double factor
    cdef double[4] share = [1 / 6.0, 1 / 3.0, 1 / 3.0, 1 / 6.0]
    cdef double[4] reach = [0.5, 0.5, 1.0, 0.0]
    if (
        not operator.shape[1] == splitting.shape[1] == splitting.shape[2] == n
        or couplings.shape[1] != splitting.shape[0]
        or couplings.shape[0] % 2 != 1
    ):
        raise ValueError("the arrays' shapes do not match")
    cdef double[:, ::1] kernel = np.empty((n, n)), slope = np.empty((n, n))
    cdef double[:, ::1] start = np.empty((n, n)), trial = np.empty((n, n))

    with nogil:
        combine(splitting, couplings[0], kernel)
        for row in range(0, couplings.shape[0] - 1, 2):
            dcopy(&size, &operator[0, 0], &one, &start[0, 0], &one)
            dcopy(&size, &start[0, 0], &one, &trial[0, 0], &one)
            for stage in range(4):
                if stage % 2:
                    combine(splitting, couplings[row + (stage + 1) // 2], kernel)
                multiply(kernel, trial, slope)
                factor = step * share[stage]
                daxpy(&size, &factor, &slope[0, 0], &one, &operator[0, 0], &one)
                if stage < 3:
                    factor = step * reach[stage]
                    dcopy(&size, &start[0, 0], &one, &trial[0, 0], &one)
                    daxpy(&size, &factor, &slope[0, 0], &one, &trial[0, 0], &one)
