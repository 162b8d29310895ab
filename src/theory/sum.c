/* What all methods share: keys, the gas's own scales, and which of its sums diverge. */
#include "theory/sum.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>
#include <xxhash.h>

uint64_t lg_task_key(int count, const int64_t *words) {
  return XXH64(words, (size_t)count * sizeof *words, 0);
}

int64_t lg_tolerance_word(double tolerance) {
  int64_t word;
  memcpy(&word, &tolerance, sizeof word);
  return word;
}

static lg_status carry_on(lg_worker *worker, double fraction_done, bool *save, lg_error *err) {
  (void)worker, (void)fraction_done, (void)err;
  if (save) *save = false;
  return LG_OK;
}

lg_worker lg_lone_worker(void) {
  return (lg_worker){.comm = MPI_COMM_SELF, .tick = carry_on};
}

/* The largest 1/|lambda|, or with `decay` the largest 1/(1 - |1 + lambda|), among kinetic modes. */
static double slowest_scale(const lg_boltzmann *boltzmann, bool decay) {
  const double longest = 1e9; /* stands for a mode that swings for ever */
  int n = boltzmann->bits;
  double matrix[LG_TABLE_MATRIX], real[LG_TABLE_BITS], imaginary[LG_TABLE_BITS], scale = 1;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) /* this puts the hydrodynamic modes at -1 */
      matrix[i * n + j] = boltzmann->jacobian[i * n + j] + boltzmann->kinetic[i * n + j] - (i == j);
  if (LAPACKE_dgeev(LAPACK_ROW_MAJOR, 'N', 'N', n, matrix, n, real, imaginary, NULL, n, NULL, n))
    return longest;
  for (int k = 0; k < n; k++) {
    double rate = decay ? 1 - hypot(1 + real[k], imaginary[k]) : hypot(real[k], imaginary[k]);
    scale = fmax(scale, 1 / fmax(rate, 1 / longest));
  }
  /* Whole numbers follow from it, and must not depend on how a processor rounds. */
  return ceil(64 * scale - 1e-6) / 64;
}

double lg_sum_free_path(const lg_sum *sum) {
  return slowest_scale(&sum->point->boltzmann, false);
}

/* A mode that only swings, as at lambda = -2, is out of step after a few collisions between
 * correlated bits, so it counts for no more than this many free paths. */
double lg_sum_free_time(const lg_sum *sum) {
  return fmin(slowest_scale(&sum->point->boltzmann, true), 16 * lg_sum_free_path(sum));
}

/* A coefficient goes as 1/lambda, so a larger error than 2% of lambda would leave little of it. */
static double loosest_tolerance(const lg_boltzmann *boltzmann) {
  double loosest = INFINITY;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal)
      loosest = fmin(loosest, 0.02 * fabs(boltzmann->mode[m].lambda));
  return loosest;
}

double lg_sum_tolerance(const lg_sum *sum) {
  return fmin(sum->keys->tolerance, loosest_tolerance(&sum->point->boltzmann));
}

void lg_sum_suggest_tolerance(const lg_sum *sum, double error, char *advice, size_t size) {
  if (!(error > 0 && 1.1 * error < loosest_tolerance(&sum->point->boltzmann))) return;
  double digit = pow(10, floor(log10(error)));
  lg_append(advice, size, ", or set theory.tolerance = %.0e", ceil(1.1 * error / digit) * digit);
}

lg_existence lg_sum_existence(const lg_sum *sum, const lg_mode *mode) {
  const lg_point *point = sum->point;
  return sum->existence ? sum->existence[mode - point->boltzmann.mode]
                        : lg_mode_existence(point->gas, &point->boltzmann, mode);
}

double lg_sum_tail_exponent(const lg_sum *sum) {
  double least = INFINITY;
  for (int m = 0; m < sum->point->boltzmann.mode_count; m++) {
    lg_existence existence = lg_sum_existence(sum, &sum->point->boltzmann.mode[m]);
    if (existence.exists) least = fmin(least, existence.exponent);
  }
  return least;
}

bool lg_feeds_current(const lg_mode *mode, int bits, int count, const lg_symmetry *symmetry,
                      const double *vector) {
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) {
      double average = 0;
      for (int g = 0; g < count; g++)
        average += mode->left[symmetry[g].bit[i]] * vector[symmetry[g].bit[j]];
      if (fabs(average) > 1e-8) return true;
    }
  return false;
}

bool lg_sum_diverges_from(const lg_sum *sum, int marks, const double *vector) {
  const lg_gas *gas = sum->point->gas;
  for (int m = 0; m < sum->point->boltzmann.mode_count; m++) {
    const lg_mode *mode = &sum->point->boltzmann.mode[m];
    lg_existence existence = lg_sum_existence(sum, mode);
    if (!existence.exists && existence.factors <= marks &&
        lg_feeds_current(mode, gas->bits, gas->symmetry_count, gas->symmetry, vector))
      return true;
  }
  return false;
}

double lg_delta_lambda(const lg_boltzmann *boltzmann, const lg_mode *mode, const double *shift) {
  double coefficient = lg_mode_coefficient(boltzmann, mode, shift);
  return mode->diagonal ? lg_mode_lambda(mode, coefficient) - mode->lambda
                        : coefficient - mode->coefficient;
}

lg_subject lg_sum_subject(const lg_sum *sum, int64_t order, const char *mode) {
  return (lg_subject){
      .point = sum->point, .size = sum->size, .method = sum->name, .mode = mode, .order = order};
}

lg_origin lg_sum_origin(const lg_sum *sum, const char *key) {
  return sum->deck ? lg_deck_origin(sum->deck, key) : (lg_origin){0, 0};
}
