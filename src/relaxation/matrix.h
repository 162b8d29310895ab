/* Complex matrices that act on the amplitudes of a wave: those of the bits, or of the conserved
 * densities. An amplitude is sum_x n(x) exp(-i k.x), so streaming turns it by exp(-i k.c). */
#ifndef LG_RELAXATION_MATRIX_H
#define LG_RELAXATION_MATRIX_H

#include <complex.h>

#include "relaxation/wave.h"

/* The first n rows and columns count, and a product or a quotient sets no others. There is room for
 * a constant beside the bits. */
typedef struct {
  double complex of[LG_MAX_BITS + 1][LG_MAX_BITS + 1];
} lg_wave_matrix;

/* exp(-i phase). */
double complex lg_turn(long double phase);

lg_wave_matrix lg_wave_product(int n, const lg_wave_matrix *a, const lg_wave_matrix *b);
lg_wave_matrix lg_wave_power(int n, lg_wave_matrix matrix, int64_t exponent);

/* b a^-1; all NaN if a is singular. */
lg_wave_matrix lg_wave_quotient(int n, const lg_wave_matrix *b, const lg_wave_matrix *a);

/* What streaming does to the amplitude of a bit. */
double complex lg_wave_streaming(const lg_wave *wave, int bit);

/* A step of the linear Boltzmann equation: exp(-i k.c) (1 + J). */
lg_wave_matrix lg_wave_boltzmann_step(const lg_wave *wave);

/* From a matrix of bits to one of conserved densities: element [k][l] is what becomes of density k,
 * from the local equilibrium with a unit of density l. For a propagator this is the relaxation
 * matrix R(t), and the densities' correlation <a(t) a(0)*> is R(t) times their covariance. */
lg_wave_matrix lg_wave_between_densities(const lg_wave *wave, const lg_wave_matrix *of_bits);

#endif
