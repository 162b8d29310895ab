/* From a sum of diagrams to rows of results: the part that all methods share. */
#include "theory/sum.h"

#include <math.h>

lg_subject lg_sum_subject(const lg_sum *sum, int64_t order, const char *mode) {
  return (lg_subject){sum->point, sum->size, sum->name, mode, order};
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
  double error = correction->error;
  LG_TRY(add_row(results, subject, correction, mode->quantity, coefficient,
                 error > 0 ? error * slope(boltzmann, mode, correction->shift) : 0, err));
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

lg_status lg_sum_report(const lg_sum *sum, int64_t order, const lg_correction *correction,
                        lg_results *results, lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  for (int m = 0; m < boltzmann->mode_count; m++)
    LG_TRY(report_mode(sum, order, &boltzmann->mode[m], correction, results, err));
  if (correction->status == LG_ROW_DIVERGENT) return LG_OK;
  return report_jacobian(sum, order, correction->shift, results, err);
}
