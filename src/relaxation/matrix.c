/* Products, powers and quotients of complex matrices, and Boltzmann's step at a wave vector. */
#include "relaxation/matrix.h"

#include <math.h>

#include "base/matrix.h"

double complex lg_turn(long double phase) {
  return (double)cosl(phase) - I * (double)sinl(phase);
}

lg_wave_matrix lg_wave_product(int n, const lg_wave_matrix *a, const lg_wave_matrix *b) {
  lg_wave_matrix product;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double complex sum = 0;
      for (int k = 0; k < n; k++) sum += a->of[i][k] * b->of[k][j];
      product.of[i][j] = sum;
    }
  return product;
}

lg_wave_matrix lg_wave_power(int n, lg_wave_matrix matrix, int64_t exponent) {
  lg_wave_matrix power = {{{0}}};
  for (int i = 0; i < n; i++) power.of[i][i] = 1;
  for (; exponent > 0; exponent /= 2) {
    if (exponent % 2) power = lg_wave_product(n, &matrix, &power);
    matrix = lg_wave_product(n, &matrix, &matrix);
  }
  return power;
}

/* The transposed system, with real parts above imaginary ones. */
lg_wave_matrix lg_wave_quotient(int n, const lg_wave_matrix *b, const lg_wave_matrix *a) {
  double system[4 * LG_MATRIX], sides[2 * LG_MATRIX];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      system[i * 2 * n + j] = system[(n + i) * 2 * n + n + j] = creal(a->of[j][i]);
      system[(n + i) * 2 * n + j] = cimag(a->of[j][i]);
      system[i * 2 * n + n + j] = -cimag(a->of[j][i]);
      sides[i * n + j] = creal(b->of[j][i]);
      sides[(n + i) * n + j] = cimag(b->of[j][i]);
    }
  bool solved = lg_matrix_solve(2 * n, system, n, sides);
  lg_wave_matrix quotient;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      quotient.of[j][i] = solved ? sides[i * n + j] + I * sides[(n + i) * n + j] : NAN * (1 + I);
  return quotient;
}

double complex lg_wave_streaming(const lg_wave *wave, int bit) {
  return lg_turn(lg_wave_phase(wave, 1) * lg_wave_step(wave, bit));
}

lg_wave_matrix lg_wave_boltzmann_step(const lg_wave *wave) {
  int bits = wave->gas->bits;
  lg_wave_matrix step = {{{0}}};
  for (int i = 0; i < bits; i++) {
    double complex streaming = lg_wave_streaming(wave, i);
    for (int j = 0; j < bits; j++)
      step.of[i][j] = streaming * ((i == j) + wave->boltzmann->jacobian[i * bits + j]);
  }
  return step;
}

lg_wave_matrix lg_wave_between_densities(const lg_wave *wave, const lg_wave_matrix *of_bits) {
  const lg_invariants *invariants = &wave->gas->invariants;
  lg_wave_matrix result = {{{0}}};
  for (int l = 0; l < invariants->count; l++)
    for (int i = 0; i < wave->gas->bits; i++) {
      double complex amplitude = 0;
      for (int j = 0; j < wave->gas->bits; j++)
        amplitude += of_bits->of[i][j] * wave->boltzmann->response[l][j];
      for (int k = 0; k < invariants->count; k++)
        result.of[k][l] += invariants->weight[k][i] * amplitude;
    }
  return result;
}
