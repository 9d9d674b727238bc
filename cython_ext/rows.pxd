cdef extern from "rows.h" nogil:
    ctypedef enum Shape:
        FULL, LOWER, SYMMETRIC

    ctypedef struct Product:
        double* out
        const double* a
        const double* x
        const long* picked
        long n, k, width, down, across
        Shape shape

    void add_product(Product p)
    void add_sparse_product(Product p, const long* starts)
    void add_rows(double* out, const double* weights, const double* a, long n, long length)
    void add_scaled(
        double* out, const double* factors, const double* x, long step, long n, long width
    )

cdef extern from "forms.h" nogil:
    void add_forms_times(double* out, const float* forms, const double* z, long count, long blocks)
    void add_halves(double* out, const float* forms, const double* weights, long count, long blocks)
