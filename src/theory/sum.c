/* What all sums share: keys, stored corrections, the gas's own scales, and which of its sums
 * diverge. */
#include "theory/sum.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "theory/record.h"

uint64_t lg_task_key(int count, const int64_t *words) {
  return XXH64(words, (size_t)count * sizeof *words, 0);
}

int64_t lg_tolerance_word(double tolerance) {
  int64_t word;
  memcpy(&word, &tolerance, sizeof word);
  return word;
}

bool lg_gas_has_diagrams(const lg_deck *deck, const lg_gas *gas, int64_t order) {
  (void)deck;
  return order != 2 || (gas->semi_detailed_balance && gas->invariants.count > 0);
}

bool lg_needs_narrower_gas(lg_sum *sum) {
  if (sum->order <= 2 || !lg_gas_is_wide(sum->point->gas)) return false;
  sum->too_large = "needs the vertices among three marks, which only gases of up to 9 bits have";
  return true;
}

/* The driver gives a task as many ranks as its bytes call for, and perhaps no more. */
void lg_task_share(const lg_sum *sum, lg_task *task, double per_rank) {
  task->shareable = true;
  task->bytes += per_rank * (task->bytes + per_rank > sum->memory ? sum->ranks : 1);
}

typedef struct {
  int bits;
  lg_correction *correction;
  double status;
} stored_correction;

static void correction_form(lg_record_cursor *fields, void *record) {
  stored_correction *self = record;
  int bits = self->bits > LG_STORED_BITS ? self->bits : LG_STORED_BITS;
  lg_field_array(fields, self->correction->shift, bits * bits);
  lg_field_array(fields, self->correction->drive_shift, bits);
  LG_FIELD(fields, self->status, 1);
}

int64_t lg_correction_length(const lg_gas *gas) {
  lg_correction any;
  return lg_record_length(correction_form, &(stored_correction){gas->bits, &any, 0});
}

void lg_correction_write(const lg_gas *gas, lg_correction *correction, double *result) {
  lg_record_write(correction_form, &(stored_correction){gas->bits, correction, correction->status},
                  result);
}

lg_status lg_finish_with_correction(const lg_sum *sum, const double *const *result,
                                    lg_results *results, lg_error *err) {
  lg_correction correction = {.has_drive = sum->point->gas->advects};
  stored_correction stored = {sum->point->gas->bits, &correction, 0};
  lg_record_read(correction_form, result[0], &stored);
  correction.status = (lg_row_status)stored.status;
  return lg_sum_report(sum, sum->order, &correction, results, err);
}

/* The largest 1/|lambda|, or with `decay` the largest 1/(1 - |1 + lambda|), among kinetic modes. */
static double slowest_scale(const lg_boltzmann *boltzmann, bool decay) {
  const double longest = 1e9; /* stands for a mode that never decays */
  int n = boltzmann->bits;
  double matrix[LG_MATRIX], real[LG_MAX_BITS], imaginary[LG_MAX_BITS], scale = 1;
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

double lg_sum_free_time(const lg_sum *sum) {
  return slowest_scale(&sum->point->boltzmann, false);
}

double lg_sum_free_path(const lg_sum *sum) {
  return lg_sum_free_time(sum) * fmax(1, lg_gas_reach(sum->point->gas));
}

/* A mode that only alternates, as at lambda = -2, is out of step after a few collisions between
 * correlated bits, so it counts for no more than 16 free times. */
double lg_sum_relaxation_time(const lg_sum *sum) {
  return fmin(slowest_scale(&sum->point->boltzmann, true), 16 * lg_sum_free_time(sum));
}

/* The fit begins at a quarter of the time, which is then two relaxation times, and 8 steps. */
double lg_sum_least_time(const lg_sum *sum) {
  return fmax(32, 8 * lg_sum_relaxation_time(sum));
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

void lg_limit_not_reached(const lg_sum *sum, double error, char *advice, size_t size,
                          lg_correction *correction) {
  correction->status = LG_ROW_UNCONVERGED;
  correction->advice = advice;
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
