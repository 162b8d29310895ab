/* From a sum of diagrams to rows of results: the part that all methods share. */
#include "theory/sum.h"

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

double lg_sum_free_path(const lg_sum *sum) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  double path = 1;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal) path = fmax(path, fabs(1 / boltzmann->mode[m].lambda));
  return path;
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

static lg_status add_row(lg_results *results, lg_subject subject, const lg_correction *correction,
                         const char *quantity, double value, double error, lg_error *err) {
  lg_row row = {quantity, value, error, correction->status, correction->advice};
  if (!isfinite(value) && row.status != LG_ROW_DIVERGENT) {
    row.status = LG_ROW_DIVERGENT;
    row.advice = "at this order a kinetic mode does not decay, so there is no finite coefficient";
  }
  return lg_results_add_row(results, subject, row, err);
}

/* d coefficient / d lambda. A cross term has no lambda, and takes the steepest of the others. */
static double slope(const lg_boltzmann *boltzmann, const lg_mode *mode, const double *shift) {
  double steepest = 0;
  for (int m = 0; m < boltzmann->mode_count; m++) {
    const lg_mode *other = &boltzmann->mode[m];
    if (!other->diagonal || (mode->diagonal && other != mode)) continue;
    double lambda = lg_mode_lambda(other, lg_mode_coefficient(boltzmann, other, shift));
    steepest = fmax(steepest, fabs(other->scale) / (lambda * lambda));
  }
  return steepest;
}

static lg_status report_mode(const lg_sum *sum, int64_t order, const lg_mode *mode,
                             const lg_correction *correction, lg_results *results, lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  lg_subject subject = lg_sum_subject(sum, order, mode->name);
  double coefficient = lg_mode_coefficient(boltzmann, mode, correction->shift);
  double error = correction->error,
         spread = error > 0 ? error * slope(boltzmann, mode, correction->shift) : 0;
  lg_correction doubtful = *correction;
  if (correction->status == LG_ROW_OK && spread > 0.5 * fmax(fabs(coefficient), 1)) {
    doubtful.status = LG_ROW_UNCONVERGED;
    doubtful.advice =
        "lambda is zero within its error, so the coefficient may be infinite; lower the tolerance";
    correction = &doubtful;
  }
  LG_TRY(add_row(results, subject, correction, mode->quantity, coefficient, spread, err));
  if (!mode->diagonal) return LG_OK;

  double lambda = lg_mode_lambda(mode, coefficient);
  LG_TRY(add_row(results, subject, correction, "lambda", lambda, error, err));
  LG_TRY(add_row(results, subject, correction, "delta_lambda", lambda - mode->lambda, error, err));
  if (mode->kind != LG_DIFFUSION || !sum->point->gas->advects || !correction->has_drive)
    return LG_OK;

  double flux = lg_mode_advection(boltzmann, mode, correction->shift, correction->drive_shift);
  double flux_error = fabs(flux) * error;
  for (int i = 0; i < boltzmann->bits; i++)
    flux_error += fabs(mode->left[i]) * correction->drive_error;
  return add_row(results, subject, correction, "advection", flux, flux_error / fabs(lambda), err);
}

static lg_status report_jacobian(const lg_sum *sum, int64_t order, const double *shift,
                                 lg_results *results, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  char columns[LG_MAX_BITS * (LG_MAX_NAME + 1)] = "";
  for (int i = 0; i < gas->bits; i++)
    lg_append(columns, sizeof columns, "%s%s", i ? "," : "", gas->bit_name[i]);
  double jacobian[LG_MATRIX];
  for (int i = 0; i < gas->bits * gas->bits; i++)
    jacobian[i] = sum->point->boltzmann.jacobian[i] + shift[i];
  return lg_results_add_series(results, lg_sum_subject(sum, order, ""),
                               (lg_series){"jacobian", columns, gas->bits, jacobian}, err);
}

lg_status lg_sum_report_rows(const lg_sum *sum, int64_t order, const lg_correction *correction,
                             lg_results *results, lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  for (int m = 0; m < boltzmann->mode_count; m++)
    LG_TRY(report_mode(sum, order, &boltzmann->mode[m], correction, results, err));
  return LG_OK;
}

lg_status lg_sum_report(const lg_sum *sum, int64_t order, const lg_correction *correction,
                        lg_results *results, lg_error *err) {
  LG_TRY(lg_sum_report_rows(sum, order, correction, results, err));
  if (correction->status == LG_ROW_DIVERGENT) return LG_OK;
  return report_jacobian(sum, order, correction->shift, results, err);
}

lg_status lg_sum_report_term(const lg_sum *sum, int64_t order, const double *before,
                             const double *after, lg_results *results, lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    if (!mode->diagonal) continue;
    double term = lg_delta_lambda(boltzmann, mode, after) -
                  (before ? lg_delta_lambda(boltzmann, mode, before) : -1 - mode->lambda);
    LG_TRY(add_row(results, lg_sum_subject(sum, order, mode->name), &(lg_correction){0}, "term",
                   term, 0, err));
  }
  return LG_OK;
}
