/* From a sum of diagrams to rows of results. J + shift is the renormalized J of the paper's eq.
 * (5.21), and takes the place of J in the diffusion and advection coefficients of eqs. (3.28) and
 * (3.27). */
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "relaxation/whole_rule.h"
#include "theory/sum.h"

/* A growth in proportion to the size is given per e-fold at this side. */
enum { REFERENCE_SIDE = 512 };

/* What holds for all rows of one mode. */
typedef struct {
  lg_results *results;
  lg_subject subject;
  lg_row_status status;
  char advice[512];
} mode_rows;

static void judge(mode_rows *rows, lg_row_status status, const char *advice) {
  rows->status = status;
  lg_format(rows->advice, sizeof rows->advice, "%s", advice ? advice : "");
}

static lg_status add_row(const mode_rows *rows, const char *quantity, double value, double error,
                         lg_error *err) {
  lg_row row = {.quantity = quantity,
                .value = value,
                .error = isfinite(error) ? error : NAN,
                .status = rows->status,
                .advice = *rows->advice ? rows->advice : NULL};
  if (!isfinite(value) && row.status == LG_ROW_OK) {
    row.status = LG_ROW_DIVERGENT;
    row.advice = "at this order a kinetic mode does not decay, so there is no finite coefficient";
  }
  const lg_gas *gas = rows->subject.point->gas;
  char note[sizeof rows->advice + 200];
  if (lg_has_small_parameters(gas)) {
    lg_format(note, sizeof note, "%s%s%s", row.advice ? row.advice : "", row.advice ? ". " : "",
              strcmp(quantity, "advection") == 0 ? "This is of first order in the small parameters."
                                                 : LG_WITHOUT_SMALL_PARAMETERS);
    row.advice = note;
  }
  return lg_results_add_row(rows->results, rows->subject, row, err);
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

/* -1/J stands for a sum over time, which diverges if the current has a part that grows. */
static bool is_past_pole(const lg_boltzmann *boltzmann, const lg_mode *mode, const double *shift) {
  int n = boltzmann->bits;
  double matrix[LG_MATRIX], real[LG_MAX_BITS], imaginary[LG_MAX_BITS];
  double left[LG_MATRIX], right[LG_MATRIX], seen = 0, fed = 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      int at = i * n + j;
      matrix[j * n + i] = boltzmann->jacobian[at] + shift[at] + boltzmann->kinetic[at] - (i == j);
      if (!isfinite(shift[at])) return false;
    }
  if (LAPACKE_dgeev(LAPACK_COL_MAJOR, 'V', 'V', n, matrix, n, real, imaginary, left, n, right, n))
    return true;
  for (int k = 0; k < n; k++) {
    if (real[k] < 0) continue;
    seen += fabs(lg_dot(n, mode->left, right + k * n));
    fed += fabs(lg_dot(n, mode->right, left + k * n));
  }
  return seen > 1e-8 && fed > 1e-8;
}

/* Whether the current is a single mode of J + shift, whose lambda then passes the pole smoothly. */
static bool is_one_mode(const lg_boltzmann *boltzmann, const lg_mode *mode, const double *shift,
                        double lambda) {
  int n = boltzmann->bits;
  for (int i = 0; i < n; i++) {
    double image =
        lg_dot(n, boltzmann->jacobian + i * n, mode->right) + lg_dot(n, shift + i * n, mode->right);
    if (!(fabs(image - lambda * mode->right[i]) < 1e-9)) return false;
  }
  return true;
}

static lg_status add_advection(const mode_rows *rows, const lg_boltzmann *boltzmann,
                               const lg_mode *mode, const lg_correction *correction, double lambda,
                               lg_error *err) {
  /* The flux is the drive over -lambda, and both have an error. */
  double flux = lg_mode_advection(boltzmann, mode, correction->shift, correction->drive_shift);
  double error = fabs(flux) * correction->error;
  for (int i = 0; i < boltzmann->bits; i++) error += fabs(mode->left[i]) * correction->drive_error;
  return add_row(rows, "advection", isnan(lambda) ? NAN : flux, error / fabs(lambda), err);
}

/* The leading term is Boltzmann's slope times the growth of delta_lambda; putting a delta_lambda
 * without bound into -1/lambda would make a false pole. */
static lg_status add_growth(mode_rows rows, const lg_mode *mode, const lg_existence *existence,
                            lg_error *err) {
  if (!mode->diagonal || isnan(existence->growth)) return LG_OK;
  double growth = existence->growth;
  judge(&rows, LG_ROW_OK,
        "the growth per e-fold of size in large boxes, by mode coupling with Boltzmann's damping");
  if (existence->exponent < 1) {
    lg_append(rows.advice, sizeof rows.advice,
              ", at side %d; the coefficient rises in proportion to the side, by %.3g a site",
              REFERENCE_SIDE, growth);
    growth *= REFERENCE_SIDE;
  }
  lg_label quantity;
  lg_format(quantity.text, sizeof quantity.text, "%s_growth", mode->quantity);
  double error = 1e-4 * fabs(growth); /* of the mean over the directions of the wave vector */
  double steepness = mode->scale / (mode->lambda * mode->lambda);
  LG_TRY(add_row(&rows, quantity.text, growth, error, err));
  return add_row(&rows, "delta_lambda_growth", growth / steepness, error / fabs(steepness), err);
}

/* Gives the coefficient, or NaN where the sum has none. */
static double judge_mode(const lg_sum *sum, const lg_mode *mode, const lg_correction *correction,
                         const lg_existence *existence, mode_rows *rows) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  judge(rows, correction->status, correction->advice);
  if (!existence->exists && existence->factors <= correction->endless_marks) {
    judge(rows, LG_ROW_DIVERGENT, existence->note);
    lg_append(rows->advice, sizeof rows->advice, "; give theory.length%s",
              correction->endless_marks == 2 ? " or theory.size" : "");
    return NAN;
  }
  if (lg_sum_diverges_from(sum, correction->endless_marks, mode->right)) {
    judge(rows, LG_ROW_UNCONVERGED,
          "this sum cannot separate this coefficient from one that diverges; give theory.length");
    return NAN;
  }
  double coefficient = lg_mode_coefficient(boltzmann, mode, correction->shift);
  if (rows->status != LG_ROW_OK) return coefficient;
  if (!existence->exists && !*rows->advice)
    lg_format(rows->advice, sizeof rows->advice,
              "this value belongs to its order, size and length; %s", existence->note);
  /* Past this, the error is no longer the slope times that of lambda. */
  if (correction->error > 0 && correction->error * slope(boltzmann, mode, correction->shift) >
                                   0.5 * fmax(fabs(coefficient), 1))
    judge(rows, LG_ROW_UNCONVERGED,
          "lambda is zero within its error, so the coefficient may be infinite; lower the "
          "tolerance");
  return coefficient;
}

static lg_status report_mode(const lg_sum *sum, int64_t order, const lg_mode *mode,
                             const lg_correction *correction, lg_results *results, lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  lg_existence existence = lg_sum_existence(sum, mode);
  mode_rows rows = {.results = results, .subject = lg_sum_subject(sum, order, mode->name)};
  double coefficient = judge_mode(sum, mode, correction, &existence, &rows);
  double lambda = lg_mode_lambda(mode, coefficient), error = correction->error;

  mode_rows own = rows; /* of the coefficient, which may fail where lambda stands */
  if (!isnan(coefficient) && is_past_pole(boltzmann, mode, correction->shift)) {
    coefficient = NAN;
    if (rows.status == LG_ROW_OK)
      judge(&own, LG_ROW_DIVERGENT,
            "delta_lambda has outgrown lambda, so this sum is past the pole of -1/lambda and gives "
            "no coefficient; take a smaller size or length, or another order");
    if (!is_one_mode(boltzmann, mode, correction->shift, lambda)) {
      rows = own;
      lambda = NAN;
    }
  } else if (mode->diagonal && rows.status == LG_ROW_OK && lambda < -2 - 1e-9) {
    judge(&own, LG_ROW_UNCONVERGED,
          "this order overshoots lambda = -2, which makes the coefficient negative; take another");
  }
  double spread = error > 0 ? error * slope(boltzmann, mode, correction->shift) : 0;
  LG_TRY(add_row(&own, mode->quantity, coefficient, isnan(coefficient) ? NAN : spread, err));
  if (!mode->diagonal) return LG_OK;
  if (isnan(lambda)) error = NAN;
  LG_TRY(add_row(&rows, "lambda", lambda, error, err));
  LG_TRY(add_row(&rows, "delta_lambda", lambda - mode->lambda, error, err));
  if (mode->kind == LG_DIFFUSION && sum->point->gas->advects && correction->has_drive)
    LG_TRY(
        add_advection(&own, boltzmann, mode, correction, isnan(coefficient) ? NAN : lambda, err));
  if (existence.exists || existence.factors > correction->endless_marks) return LG_OK;
  return add_growth(rows, mode, &existence, err);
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
  for (int m = 0; m < sum->point->boltzmann.mode_count; m++)
    if (lg_sum_diverges_from(sum, correction->endless_marks, sum->point->boltzmann.mode[m].right))
      return LG_OK;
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
    mode_rows rows = {.results = results, .subject = lg_sum_subject(sum, order, mode->name)};
    LG_TRY(add_row(&rows, "term", term, 0, err));
  }
  return LG_OK;
}
