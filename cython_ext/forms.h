/* Symmetric matrices L + Lᵀ, each stored as the 4 × 4 blocks of L on and below the diagonal.
 *
 * Their products are limited by the speed of memory, so the elements are single. The arithmetic
 * is double, which keeps a prediction smooth.
 */
#ifndef PDFMPI_FORMS_H
#define PDFMPI_FORMS_H

#include "vector.h"

typedef float singles __attribute__((vector_size(16), aligned(4), may_alias));
#define widened(place) __builtin_convertvector(*(const singles *)(place), lanes)

/* Row i of out (count, 4 blocks) += form i times z. */
DISPATCHED(add_forms_times,
           (double *out, const float *forms, const double *z, long count, long blocks),
           (out, forms, z, count, blocks))
static void add_forms_times_body(double *restrict out, const float *restrict forms,
                                 const double *restrict z, long count, long blocks) {
    for (; count > 0; count--, out += 4 * blocks)
        for (long i = 0; i < 4 * blocks; i += 4) {
            lanes sums[4] = {{0}};
            for (long j = 0; j <= i; j += 4, forms += 16) {
                lanes transposed = *(lanes *)(out + j);
                for (int r = 0; r < 4; r++) {
                    lanes row = widened(forms + 4 * r);
                    sums[r] += row * *(const lanes *)(z + j);
                    transposed += row * z[i + r];
                }
                *(lanes *)(out + j) = transposed;
            }
            for (int r = 0; r < 4; r++)
                out[i + r] += (sums[r][0] + sums[r][1]) + (sums[r][2] + sums[r][3]);
        }
}

/* out (4 blocks, 4 blocks) += the sum of every form's L, each times its weight. */
DISPATCHED(add_halves,
           (double *out, const float *forms, const double *weights, long count, long blocks),
           (out, forms, weights, count, blocks))
static void add_halves_body(double *restrict out, const float *restrict forms,
                            const double *restrict weights, long count, long blocks) {
    long size = 8 * blocks * (blocks + 1), width = 4 * blocks;
    for (long first = 0; first < count; first += 8) {
        const float *block = forms + first * size;
        long some = count - first < 8 ? count - first : 8;
        for (long i = 0; i < width; i += 4)
            for (long j = 0; j <= i; j += 4, block += 16) {
                lanes sums[4] = {{0}};
                for (long k = 0; k < some; k++)
                    for (int r = 0; r < 4; r++)
                        sums[r] += weights[first + k] * widened(block + k * size + 4 * r);
                for (int r = 0; r < 4; r++)
                    *(lanes *)(out + (i + r) * width + j) += sums[r];
            }
    }
}

#endif
