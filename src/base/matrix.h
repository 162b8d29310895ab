/* Small dense matrices, stored by rows. These are plain loops on purpose: BLAS picks its kernels
 * by processor, and whatever reaches measured.csv must round the same way on every node. */
#ifndef LG_BASE_MATRIX_H
#define LG_BASE_MATRIX_H

#include <stdbool.h>
#include <stdint.h>

double lg_dot(int n, const double *a, const double *b);

/* Euclid's length of a vector, and of the difference of two. */
double lg_norm(int n, const double *a);
double lg_distance(int n, const double *a, const double *b);

/* The largest |a[i]|. */
double lg_max_norm(int n, const double *a);

/* Gram-Schmidt: takes from `vector` its parts along `count` orthonormal rows, which lie `stride`
 * numbers apart, and scales the rest to length 1. False, and `vector` is then spoilt, if that rest
 * was below `share` of the vector's length. */
bool lg_orthonormalize(int n, double *vector, int count, const double *rows, int stride,
                       double share);

/* out = a b, with a of rows x inner and b of inner x columns. `out` is neither a nor b. */
void lg_matrix_multiply(int rows, int inner, int columns, const double *a, const double *b,
                        double *out);

/* One step of Gauss-Jordan elimination on a matrix of rows x columns. It brings the largest entry
 * of `column` from row `rank` on to that row, and clears the rest of the column. The same
 * operations act on the rows of b, which has `extra` columns. False if no such entry is above
 * `least`. */
bool lg_matrix_eliminate(int rows, int columns, double *a, int rank, int column, double least,
                         int extra, double *b);

/* Solves a x = b for the n x columns matrix x, which replaces b. Destroys a. False if a is
 * singular to working precision. */
bool lg_matrix_solve(int n, double *a, int columns, double *b);

/* Solves C(t) = sum over tau from 1 to t of M(tau) C(t - tau) for the n x n matrices M(1) to
 * M(longest), given C(0) = 1 to C(longest). M(0) becomes zero. */
void lg_memory_terms(int n, int64_t longest, const double *correlation, double *memory);

/* Destroys a. False if it is singular. */
bool lg_matrix_invert(int n, double *a, double *inverse);

#endif
