#include "measure/method.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "measure/jackknife.h"
#include "model/existence.h"
#include "relaxation/times.h"

enum { FEWEST_FREE_PATHS = 8, MOST_LINES = 1 << 26 };
static const double LARGEST_RELATIVE_ERROR = 0.1;

double lg_sites(const lg_experiment *experiment) {
  return (double)experiment->size.side[0] * (double)experiment->size.side[1];
}

double lg_occupation_margin(const lg_gas *gas) {
  double room = 1;
  for (int i = 0; i < gas->bits; i++)
    room = fmin(room, fmin(gas->occupation[i], 1 - gas->occupation[i]));
  return room;
}

lg_status lg_check_amplitude(const lg_experiment *experiment, lg_error *err) {
  double amplitude = experiment->deck->measure.amplitude,
         room = lg_occupation_margin(experiment->gas);
  if (amplitude <= room) return LG_OK;
  return LG_REFUSE_AT(
      err, lg_deck_origin(experiment->deck, "measure.amplitude"),
      "amplitude = %g would take an occupation outside 0 to 1; it can be at most %g", amplitude,
      room);
}

lg_status lg_check_lines(const lg_experiment *experiment, int axis, lg_error *err) {
  if (experiment->size.side[axis] <= MOST_LINES) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "lattice.size"),
                      "a wave or a force along more than %d sites does not fit in memory",
                      MOST_LINES);
}

bool lg_wants_mode(const lg_experiment *experiment, const lg_mode *mode) {
  const char *wanted = experiment->deck->measure.mode;
  return !wanted || lg_same_word(wanted, mode->name);
}

double lg_free_time(const lg_experiment *experiment) {
  return lg_mean_free_time(experiment->gas, &experiment->point->boltzmann,
                           experiment->deck->measure.mode);
}

int64_t lg_settling_time(const lg_experiment *experiment) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  if (keys->warmup >= 0) return keys->warmup;
  return lg_transient_steps(experiment->gas, &experiment->point->boltzmann, keys->mode);
}

void lg_choose_size(lg_experiment *experiment, double free_paths) {
  if (experiment->size.side[0] > 0) return;
  int64_t side = 64;
  while (side < 4096 && (double)side < free_paths * lg_free_time(experiment)) side *= 2;
  experiment->size = lg_box_of_side(experiment->gas->dimensions, side);
}

lg_trial *lg_add_trial(lg_experiment *experiment, const lg_gas *gas, const char *name, int number) {
  uint64_t tag = (uint64_t)number;
  for (const char *letter = name; *letter; letter++) tag = 131 * tag + (uint64_t)*letter;
  lg_trial *trial = &experiment->trial[experiment->trial_count++];
  *trial = (lg_trial){.spec = {.gas = gas,
                               .box = experiment->size,
                               .scheme = lg_deck_scheme(experiment->deck)->random_bits},
                      .tag = tag,
                      .bins = LG_BINS};
  return trial;
}

double lg_coefficient_size(const lg_experiment *experiment, const lg_mode *mode, double value) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  double size = fmax(fabs(value), 0.05 * fabs(mode->scale));
  for (int m = 0; m < boltzmann->mode_count && !mode->diagonal; m++)
    size = fmax(size, fabs(boltzmann->mode[m].coefficient));
  return size;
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

void lg_judge_settling(const lg_experiment *experiment, int64_t begin, lg_verdict *verdict) {
  double needed = ceil(4 * lg_free_time(experiment));
  if ((double)begin < needed)
    lg_doubt(
        verdict,
        "The gas has not settled after %lld steps: raise size and steps, or set warmup to %.0f.",
        (long long)begin, 4 * needed);
}

lg_subject lg_measured_subject(const lg_experiment *experiment, const lg_mode *mode,
                               int64_t order) {
  return (lg_subject){.point = experiment->point,
                      .size = experiment->size,
                      .method = lg_method_name(experiment->deck->measure.method),
                      .mode = mode->name,
                      .order = order};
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

static void judge_box(const lg_experiment *experiment, const lg_mode *mode, lg_verdict *verdict) {
  double path = mode->diagonal ? fmax(1, fabs(1 / mode->lambda)) : lg_free_time(experiment);
  double side = (double)experiment->size.side[0];
  if (experiment->gas->dimensions == 2) side = fmin(side, (double)experiment->size.side[1]);
  if (side < FEWEST_FREE_PATHS * path)
    lg_doubt(verdict, "The box is only %.1f mean free paths across: raise size to %.0f or more.",
             side / path, ceil(2 * FEWEST_FREE_PATHS * path));
}

/* The target is met when error + bias is below it. A bias of more than 3/4 of the target would
 * take over 16 times the replicas, or any number of them. Then replicas are added only until the
 * error is a third of the bias, past which the sum of the two hardly falls. */
void lg_judge_target(const lg_experiment *experiment, lg_evaluation *evaluation, double error,
                     double bias, lg_verdict *verdict) {
  double target = experiment->deck->measure.target_error;
  bool counts_bias = target > 0 && experiment->deck->measure.scheme > 1 && isfinite(bias);
  double scaled = counts_bias ? error * target / fmax(target - bias, bias / 3) : error;
  evaluation->relative_error = fmax(evaluation->relative_error, scaled);
  if (target == 0 || error + bias <= target || !(bias > 0.75 * target)) return;
  lg_remark(verdict, "The target_error is out of reach, since the bias is %.1e of the value: %s.",
            bias, *verdict->less_bias ? verdict->less_bias : "raise size");
  if (counts_bias) verdict->status = LG_ROW_UNCONVERGED;
}

lg_status lg_report_coefficient(const lg_experiment *experiment, lg_evaluation *evaluation,
                                const lg_mode *mode, int64_t order, lg_estimate coefficient,
                                lg_verdict *verdict, lg_error *err) {
  judge_box(experiment, mode, verdict);
  lg_existence existence = lg_mode_existence(experiment->gas, &experiment->point->boltzmann, mode);
  if (!existence.exists)
    lg_remark(verdict, "This value belongs to its size and %s; %s.",
              order == LG_NO_ORDER ? "times" : "window (`order`)", existence.note);
  double size = lg_coefficient_size(experiment, mode, coefficient.value);
  double relative = isfinite(coefficient.error / size) ? coefficient.error / size : INFINITY;

  /* Under scheme 1 the modes that it did not know have no say in when a run ends. */
  bool added_mode = mode->kind == LG_ODD || mode->kind == LG_HEAT;
  bool first_scheme = experiment->deck->measure.scheme == 1;
  double noise = isfinite(verdict->bias_from_noise) ? verdict->bias_from_noise : 0;
  bool noise_counts = !first_scheme && experiment->deck->measure.target_error > 0;
  if (!added_mode || !first_scheme || experiment->deck->measure.mode)
    lg_judge_target(experiment, evaluation, relative + (noise_counts ? noise / size : 0),
                    (verdict->bias - noise) / size, verdict);
  if (relative > LARGEST_RELATIVE_ERROR)
    lg_doubt(verdict, "The run is too short to resolve the %s: raise replicas or steps.",
             mode->quantity);

  lg_subject subject = lg_measured_subject(experiment, mode, order);
  LG_TRY(lg_add_estimate(evaluation, subject, mode->quantity, coefficient, verdict, err));
  LG_TRY(
      lg_add_estimate(evaluation, subject, "bias", (lg_estimate){verdict->bias, 0}, verdict, err));
  if (!mode->diagonal) return LG_OK;
  double lambda = lg_mode_lambda(mode, coefficient.value);
  double error = coefficient.error * lambda * lambda / fabs(mode->scale);
  LG_TRY(
      lg_add_estimate(evaluation, subject, "lambda", (lg_estimate){lambda, error}, verdict, err));
  return lg_add_estimate(evaluation, subject, "delta_lambda",
                         (lg_estimate){lambda - mode->lambda, error}, verdict, err);
}
