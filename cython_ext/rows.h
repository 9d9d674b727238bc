/* Arithmetic on matrices with few columns. A row has `width` doubles, a multiple of LANES.
 *
 * At these sizes BLAS spends much of its time on packing, and it cannot skip columns of zeros.
 */
#ifndef PDFMPI_ROWS_H
#define PDFMPI_ROWS_H

#include "vector.h"

/* LOWER: a is zero above its diagonal. SYMMETRIC: out is needed only from its diagonal up. */
typedef enum { FULL, LOWER, SYMMETRIC } Shape;

/* out (n, width) += a (n, k) times the rows `picked` of x, or its first k rows if that is NULL. */
typedef struct {
    double *out;
    const double *a, *x;
    const long *picked;
    long n, k, width;
    long down, across; /* the strides of a */
    Shape shape;
} Product;

/* So many rows of x stay in the first cache. They are also one input distribution, which depends
 * on few of the parameters, so that most of their columns are zeros. */
#define STRETCH 64

/* The rows `start` to `end` of x, and where its vectors begin that are not zero in all of them. */
typedef struct {
    long start, end, count;
    const long *columns;
} Stretch;

/* Compilers make slow code of vectors that are wider than the registers. */
typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));

static inline const double *row_of_x(const Product *p, long j) {
    return p->x + (p->picked ? p->picked[j] : j) * p->width;
}

/* A block of the product, which stays in registers if `height` and `vectors` are constants. */
#define DEFINE_TILE(name, vector) \
    static inline void name(const Product *p, long row, long start, long end, \
                            const long *columns, int height, int vectors) { \
        vector sums[4][3]; \
        const double *a = p->a + row * p->down + start * p->across; \
        double *out = p->out + row * p->width; \
        for (int r = 0; r < height; r++) \
            for (int v = 0; v < vectors; v++) \
                sums[r][v] = *(vector *)(out + r * p->width + columns[v]); \
        for (long j = start; j < end; j++, a += p->across) { \
            const double *x = row_of_x(p, j); \
            for (int r = 0; r < height; r++) \
                for (int v = 0; v < vectors; v++) \
                    sums[r][v] += a[r * p->down] * *(const vector *)(x + columns[v]); \
        } \
        for (int r = 0; r < height; r++) \
            for (int v = 0; v < vectors; v++) \
                *(vector *)(out + r * p->width + columns[v]) = sums[r][v]; \
    }

DEFINE_TILE(tile, lanes)
DEFINE_TILE(narrow_tile, pair)

static inline void band(const Product *p, const Stretch *s, long row, int height) {
    long diagonal = (row / LANES + 1) * LANES;
    long end = p->shape == LOWER && diagonal < s->end ? diagonal : s->end;
    const long *columns = s->columns;
    while (p->shape == SYMMETRIC && columns < s->columns + s->count && *columns + LANES <= row)
        columns++;
    for (long left; end > s->start && (left = s->columns + s->count - columns) > 0;) {
        if (instructions == PORTABLE)
            narrow_tile(p, row, s->start, end, (long[]){*columns, *columns + 2}, height, 2),
                columns += 1;
        else if (left == 1)
            tile(p, row, s->start, end, columns, height, 1), columns += 1;
        else if (left == 2 || left == 4)
            tile(p, row, s->start, end, columns, height, 2), columns += 2;
        else
            tile(p, row, s->start, end, columns, height, 3), columns += 3;
    }
}

static inline int is_zero(const Product *p, const Stretch *s, long column) {
    for (long j = s->start; j < s->end; j++) {
        const double *x = row_of_x(p, j) + column;
        if ((x[0] != 0) | (x[1] != 0) | (x[2] != 0) | (x[3] != 0))
            return 0;
    }
    return 1;
}

/* Rows of a that do not lie side by side are a pattern that processors fail to foresee. */
static inline void fetch_band(const Product *p, const Stretch *s, long row) {
    for (long r = row; r < row + 4 && r < p->n; r++)
        for (long j = s->start; j < s->end; j += 8)
            __builtin_prefetch(p->a + r * p->down + j);
}

DISPATCHED(add_product, (Product p), (p))
static void add_product_body(Product p) {
    long columns[p.width / LANES];
    for (Stretch s = {0, 0, 0, columns}; s.end < p.k;) {
        s.start = s.end, s.count = 0;
        s.end = s.start + STRETCH < p.k ? s.start + STRETCH : p.k;
        while (p.picked && p.picked[s.end - 1] / STRETCH != p.picked[s.start] / STRETCH)
            s.end--;
        for (long column = 0; column < p.width; column += LANES)
            if (p.n < 16 || !is_zero(&p, &s, column))
                columns[s.count++] = column;
        long row = 0;
        for (; row + 4 <= p.n; row += 4) {
            if (p.across == 1)
                fetch_band(&p, &s, row + 4);
            band(&p, &s, row, 4);
        }
        if (row + 2 <= p.n)
            band(&p, &s, row, 2), row += 2;
        if (row < p.n)
            band(&p, &s, row, 1);
    }
}

/* The same for a sparse a, whose row i has the elements starts[i] to starts[i + 1]. */
DISPATCHED(add_sparse_product, (Product p, const long *starts), (p, starts))
static void add_sparse_product_body(Product p, const long *starts) {
    for (long i = 0; i < p.n; i++)
        for (long c = 0; c < p.width; c += LANES) {
            pair *out = (pair *)(p.out + i * p.width + c), low = out[0], high = out[1];
            for (long j = starts[i]; j < starts[i + 1]; j++) {
                const pair *x = (const pair *)(p.x + p.picked[j] * p.width + c);
                low += p.a[j] * x[0], high += p.a[j] * x[1];
            }
            out[0] = low, out[1] = high;
        }
}

/* out (length) += the sum over n rows of a, each times its weight. Any length will do. */
DISPATCHED(add_rows, (double *out, const double *weights, const double *a, long n, long length),
           (out, weights, a, n, length))
static void add_rows_body(double *restrict out, const double *restrict weights,
                          const double *restrict a, long n, long length) {
    for (; n >= 4; n -= 4, weights += 4, a += 4 * length)
        for (long j = 0; j < length; j++)
            out[j] += (weights[0] * a[j] + weights[1] * a[length + j]) +
                      (weights[2] * a[2 * length + j] + weights[3] * a[3 * length + j]);
    for (; n > 0; n--, weights++, a += length)
        for (long j = 0; j < length; j++)
            out[j] += weights[0] * a[j];
}

/* Row i of out += factors[i] times row i of x, or times its only row if `step` is 0. */
DISPATCHED(add_scaled,
           (double *out, const double *factors, const double *x, long step, long n, long width),
           (out, factors, x, step, n, width))
static void add_scaled_body(double *restrict out, const double *restrict factors,
                            const double *restrict x, long step, long n, long width) {
    for (long i = 0; i < n; i++, out += width, x += step * width)
        for (long c = 0; c < width; c += LANES)
            for (int lane = 0; lane < LANES; lane++)
                out[c + lane] += factors[i] * x[c + lane];
}

#endif
