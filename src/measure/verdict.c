/* The status, the note and the bias row of a measured number. */
#include "measure/verdict.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

#include "measure/jackknife.h"
#include "measure/method.h"
#include "model/existence.h"
#include "relaxation/whole_rule.h"

static const double LARGEST_RELATIVE_ERROR = 0.1;

/* A Boltzmann coefficient below this share of its scale is zero but for rounding. */
static const double ROUNDING = 1e-9;

double lg_at_least(lg_estimate estimate, double errors) {
  return fmax(0, fabs(estimate.value) - errors * estimate.error);
}

lg_estimate lg_estimate_difference(lg_estimate a, lg_estimate b) {
  return (lg_estimate){a.value - b.value, sqrt(a.error * a.error + b.error * b.error)};
}

static void add_sentence(lg_verdict *verdict, const char *format, va_list arguments)
    LG_PRINTF(2, 0);
static void add_sentence(lg_verdict *verdict, const char *format, va_list arguments) {
  char sentence[sizeof verdict->advice];
  if (vsnprintf(sentence, sizeof sentence, format, arguments) < 0) return;
  lg_append(verdict->advice, sizeof verdict->advice, "%s%s", *verdict->advice ? " " : "", sentence);
}

void lg_remark(lg_verdict *verdict, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  add_sentence(verdict, format, arguments);
  va_end(arguments);
}

void lg_doubt(lg_verdict *verdict, const char *format, ...) {
  verdict->status = LG_ROW_UNCONVERGED;
  va_list arguments;
  va_start(arguments, format);
  add_sentence(verdict, format, arguments);
  va_end(arguments);
}

void lg_judge_errors(const lg_evaluation *evaluation, int64_t steps, double memory,
                     lg_verdict *verdict) {
  if (evaluation->replicas >= LG_ENOUGH_REPLICAS) return;
  lg_remark(verdict, "With fewer than %d replicas the errors come from blocks of time.",
            LG_ENOUGH_REPLICAS);
  double needed = ceil(LG_TIME_BLOCKS * memory);
  if ((double)steps < needed)
    lg_doubt(verdict,
             "The blocks are too short to be independent: raise replicas to %d, or steps "
             "above %.0f.",
             LG_ENOUGH_REPLICAS, needed);
}

/* Four free times leave 2% of the current that the gas started with. */
void lg_judge_transient(double free_time, int64_t begin, lg_verdict *verdict) {
  double needed = ceil(4 * free_time);
  if ((double)begin < needed)
    lg_doubt(verdict, "The gas has not settled after %lld steps: set warmup to %.0f.",
             (long long)begin, 4 * needed);
}

void lg_judge_settling(const lg_experiment *experiment, int64_t begin, lg_verdict *verdict) {
  lg_judge_transient(lg_free_time(experiment), begin, verdict);
}

/* The target is met when error + bias is below it. A bias of more than 3/4 of the target would
 * take over 16 times the replicas, or any number of them. Then replicas are added only until the
 * error is a third of the bias, past which the sum of the two hardly falls. */
void lg_judge_target(const lg_experiment *experiment, lg_evaluation *evaluation, double error,
                     double bias, lg_verdict *verdict) {
  double target = experiment->deck->measure.target_error;
  bool counts_bias =
      target > 0 && lg_deck_scheme(experiment->deck)->target_counts_bias && isfinite(bias);
  double scaled = counts_bias ? error * target / fmax(target - bias, bias / 3) : error;
  evaluation->relative_error = fmax(evaluation->relative_error, scaled);
  if (target == 0 || error + bias <= target || !(bias > 0.75 * target)) return;
  lg_remark(
      verdict,
      "The target_error is out of reach, since the bias is at least %.1e of the value: ", bias);
  if (*verdict->less_bias)
    lg_append(verdict->advice, sizeof verdict->advice, "%s, or ", verdict->less_bias);
  lg_append(verdict->advice, sizeof verdict->advice, "raise target_error to %.2g.", 1.5 * bias);
  if (counts_bias) verdict->status = LG_ROW_UNCONVERGED;
}

/* Errors fall as the square root of the replicas. An error as large as the value says little of how
 * much too large it is, so the number is then a first step only. */
double lg_replicas_needed(const lg_evaluation *evaluation, double relative_error) {
  double excess = fmin(relative_error, 1) / (LARGEST_RELATIVE_ERROR / 2);
  double needed = fmax((double)evaluation->replicas * excess * excess, LG_ENOUGH_REPLICAS);
  return exp2(ceil(log2(needed)));
}

lg_subject lg_subject_named(const lg_experiment *experiment, const char *mode) {
  return (lg_subject){.point = experiment->point,
                      .size = experiment->size,
                      .method = experiment->deck->measure.method->name,
                      .mode = mode,
                      .order = LG_NO_ORDER};
}

lg_subject lg_measured_subject(const lg_experiment *experiment, const lg_mode *mode,
                               int64_t order) {
  lg_subject subject = lg_subject_named(experiment, mode->name);
  subject.order = order;
  return subject;
}

lg_status lg_add_estimate(const lg_evaluation *evaluation, lg_subject subject, const char *quantity,
                          lg_estimate estimate, const lg_verdict *verdict, lg_error *err) {
  if (!evaluation->results) return LG_OK;
  lg_row row = {quantity, estimate.value, estimate.error, verdict->status,
                *verdict->advice ? verdict->advice : NULL};
  if (!isfinite(row.value)) row.value = NAN;
  if (!isfinite(row.error)) row.error = NAN;
  if (isnan(row.value) || isnan(row.error)) row.status = LG_ROW_UNCONVERGED;
  return lg_results_add_row(evaluation->results, subject, row, err);
}

static double relative_error(lg_estimate estimate, double scale) {
  if (!isfinite(estimate.value) || isnan(estimate.error)) return INFINITY;
  return estimate.error == 0 ? 0 : estimate.error / fmax(fabs(estimate.value), scale);
}

/* Counts a number towards target_error, as a share of its magnitude or of a larger `scale`. */
static void count_towards_target(const lg_experiment *experiment, lg_evaluation *evaluation,
                                 lg_estimate estimate, double scale, lg_verdict *verdict) {
  const lg_scheme *scheme = lg_deck_scheme(experiment->deck);
  double target = experiment->deck->measure.target_error;
  double size = fmax(fabs(estimate.value), scale), relative = relative_error(estimate, scale);
  /* The part of the bias that is noise falls as replicas are added, like the error. */
  double noise = isfinite(verdict->bias_from_noise) ? verdict->bias_from_noise : 0;
  bool noise_counts = scheme->target_counts_bias && target > 0 && noise > 0;
  lg_judge_target(experiment, evaluation, relative + (noise_counts ? noise / size : 0),
                  (verdict->bias - noise) / size, verdict);
  /* A run that begins with few replicas goes on until the row can be ok, whatever its target. */
  if (scheme->target_starts_small && target > 0 && verdict->status == LG_ROW_OK)
    evaluation->relative_error =
        fmax(evaluation->relative_error, relative * target / LARGEST_RELATIVE_ERROR);
}

/* Applies the rules that hold for every row. */
static lg_verdict judge(const lg_experiment *experiment, lg_evaluation *evaluation,
                        lg_measured measured, lg_verdict verdict) {
  if (measured.targeted)
    count_towards_target(experiment, evaluation, measured.estimate, measured.scale, &verdict);
  double relative = relative_error(measured.estimate, measured.scale);
  /* tools/latgas/pooling.py knows the longer sentence: it says that noise is the only doubt. */
  if (relative > LARGEST_RELATIVE_ERROR)
    lg_doubt(&verdict, "The error is above %.0f%%: raise replicas to %.0f%s.",
             100 * LARGEST_RELATIVE_ERROR, lg_replicas_needed(evaluation, relative),
             verdict.status == LG_ROW_OK ? ", or pool runs with other seeds" : "");
  if (!measured.whole_rule && lg_has_small_parameters(experiment->point->gas))
    lg_remark(&verdict, LG_WITHOUT_SMALL_PARAMETERS);
  return verdict;
}

static lg_status add_rows(const lg_evaluation *evaluation, lg_measured measured,
                          const lg_verdict *verdict, lg_error *err) {
  LG_TRY(lg_add_estimate(evaluation, measured.subject, measured.quantity, measured.estimate,
                         verdict, err));
  lg_estimate own = {verdict->bias, 0}, shared = own;
  if (measured.others_bias > own.value) shared.value = measured.others_bias;
  if (measured.biased)
    LG_TRY(lg_add_estimate(evaluation, measured.subject, "bias", shared, verdict, err));
  if (!measured.has_own_bias) return LG_OK;
  lg_label name;
  lg_format(name.text, sizeof name.text, "%s_bias", measured.quantity);
  return lg_add_estimate(evaluation, measured.subject, name.text, own, verdict, err);
}

lg_status lg_report(const lg_experiment *experiment, lg_evaluation *evaluation,
                    lg_measured measured, const lg_verdict *verdict, lg_error *err) {
  lg_verdict judged = judge(experiment, evaluation, measured, *verdict);
  return add_rows(evaluation, measured, &judged, err);
}

/* A coefficient is scale (-1/lambda - 1/2), so a twentieth of the scale is a small one. */
static double small_coefficient(const lg_mode *mode) {
  return 0.05 * fabs(mode->scale);
}

double lg_coefficient_size(const lg_experiment *experiment, const lg_mode *mode, double value) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  double size = fabs(value);
  if (!mode->diagonal || fabs(mode->coefficient) <= ROUNDING * fabs(mode->scale))
    size = fmax(size, small_coefficient(mode));
  for (int m = 0; m < boltzmann->mode_count && !mode->diagonal; m++)
    size = fmax(size, fabs(boltzmann->mode[m].coefficient));
  return size;
}

double lg_judge_vanishing(const lg_experiment *experiment, const lg_mode *mode,
                          lg_estimate coefficient, lg_verdict *verdict) {
  double size = lg_coefficient_size(experiment, mode, coefficient.value);
  if (relative_error(coefficient, 0) > LARGEST_RELATIVE_ERROR &&
      relative_error(coefficient, size) <= LARGEST_RELATIVE_ERROR)
    lg_remark(verdict, "This coefficient may be zero, so its error is held against %.2g.", size);
  return size;
}

static void judge_box(const lg_experiment *experiment, const lg_mode *mode, lg_verdict *verdict) {
  double time = mode->diagonal ? lg_mode_free_time(mode) : lg_free_time(experiment);
  double path = time * lg_longest_step(experiment->gas), side = INFINITY;
  int shortest = 0;
  for (int axis = 0; axis < experiment->gas->dimensions; axis++)
    if (lg_moves_along(experiment->gas, axis) && (double)experiment->size.side[axis] < side) {
      side = (double)experiment->size.side[axis];
      shortest = axis;
    }
  if (side < LG_FEWEST_FREE_PATHS * path)
    lg_doubt(
        verdict,
        "The box is only %.1f mean free paths across along side %d: raise size to %.0f or more.",
        side / path, shortest + 1, 2 * ceil(LG_FEWEST_FREE_PATHS * path));
}

/* Errors mean little unless many replicas hold a particle of the density, and something for it to
 * meet. The variance of a density counts its particles where those are rare, and likewise holes. */
static void judge_dilution(const lg_experiment *experiment, const lg_evaluation *evaluation,
                           const lg_mode *mode, bool interacts, lg_verdict *verdict) {
  const lg_gas *gas = experiment->gas;
  int count = gas->invariants.count;
  double metric[LG_MATRIX];
  lg_fermi_metric(gas, gas->occupation, metric);
  double own = lg_sites(experiment) * metric[mode->invariant[0] * (count + 1)], fewest = own;
  for (int k = 0; k < count && interacts; k++) {
    double other = lg_sites(experiment) * metric[k * (count + 1)];
    if (other > 0) fewest = fmin(fewest, other * fmin(own, 1));
  }
  if (fewest > 0 && fewest * (double)evaluation->replicas < LG_ENOUGH_REPLICAS && fewest < 1)
    lg_doubt(verdict,
             "Few replicas hold the rare particles or holes that matter: raise replicas to %.0f, "
             "or take a larger box.",
             exp2(ceil(log2(4 * LG_ENOUGH_REPLICAS / fewest))));
}

lg_status lg_report_coefficient(const lg_experiment *experiment, lg_evaluation *evaluation,
                                const lg_mode *mode, int64_t order, lg_estimate coefficient,
                                lg_verdict *verdict, lg_error *err) {
  judge_box(experiment, mode, verdict);
  lg_existence existence = lg_mode_existence(experiment->gas, &experiment->point->boltzmann, mode);
  if (mode->kind == LG_DIFFUSION)
    judge_dilution(experiment, evaluation, mode, !existence.exact, verdict);
  if (!existence.exists)
    lg_remark(verdict, "This value belongs to its size and %s; %s.",
              order == LG_NO_ORDER ? "times" : "window (`order`)", existence.note);

  const lg_scheme *scheme = lg_deck_scheme(experiment->deck);
  double size = lg_judge_vanishing(experiment, mode, coefficient, verdict);
  lg_verdict judged = *verdict;
  if ((mode->kind != LG_ODD && mode->kind != LG_HEAT) || experiment->deck->measure.mode ||
      scheme->target_counts_all_modes)
    count_towards_target(experiment, evaluation, coefficient,
                         fmax(size, scheme->target_has_no_floor ? 0 : small_coefficient(mode)),
                         &judged);
  lg_measured measured = {lg_measured_subject(experiment, mode, order), mode->quantity, coefficient,
                          size, .biased = true};
  judged = judge(experiment, evaluation, measured, judged);
  LG_TRY(add_rows(evaluation, measured, &judged, err));
  if (!mode->diagonal) return LG_OK;

  double lambda = lg_mode_lambda(mode, coefficient.value);
  double error = coefficient.error * lambda * lambda / fabs(mode->scale);
  LG_TRY(lg_add_estimate(evaluation, measured.subject, "lambda", (lg_estimate){lambda, error},
                         &judged, err));
  return lg_add_estimate(evaluation, measured.subject, "delta_lambda",
                         (lg_estimate){lambda - mode->lambda, error}, &judged, err);
}
