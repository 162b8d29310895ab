/* What the methods of measuring have in common: time scales, sizes, and the rows of a coefficient.
 */
#ifndef LG_MEASURE_METHOD_H
#define LG_MEASURE_METHOD_H

#include "measure/experiment.h"

double lg_sites(const lg_experiment *experiment);

/* How far every occupation can rise and fall. */
double lg_occupation_margin(const lg_gas *gas);

/* Refuses an `amplitude` that is larger than that. */
lg_status lg_check_amplitude(const lg_experiment *experiment, lg_error *err);

/* Refuses a box too long for every rank to keep a number for each line along this axis. */
lg_status lg_check_lines(const lg_experiment *experiment, int axis, lg_error *err);

/* Whether the deck asks for this mode. */
bool lg_wants_mode(const lg_experiment *experiment, const lg_mode *mode);

/* The steps in which the slowest wanted current forgets itself, in the Boltzmann approximation, and
 * at least 1. Particles move a site a step, so this is also the mean free path. */
double lg_free_time(const lg_experiment *experiment);

/* The steps after which correlations have all but built up: the deck's `warmup`, if it has one. */
int64_t lg_settling_time(const lg_experiment *experiment);

/* Gives an experiment without a size a side of at least this many mean free paths. */
void lg_choose_size(lg_experiment *experiment, double free_paths);

/* Appends a trial with jackknife bins. Its tag is made from `name` and `number`. */
lg_trial *lg_add_trial(lg_experiment *experiment, const lg_gas *gas, const char *name, int number);

typedef struct {
  double value, error;
} lg_estimate;

/* What an error or a bias of this value of a coefficient is held against. That is its magnitude,
 * unless it may vanish: a cross term, or a coefficient close to zero. */
double lg_coefficient_size(const lg_experiment *experiment, const lg_mode *mode, double value);

/* What a method has to say of a result. */
typedef struct {
  lg_row_status status;
  double bias; /* how far the coefficient may lie from the truth, however many replicas */
  double bias_from_noise; /* the part of that estimate which more replicas may take away */
  char less_bias[160];    /* what would lower it, as in "raise window to 512" */
  char advice[1024];
} lg_verdict;

/* Both add a sentence of advice; a doubt also marks the result unconverged. */
void lg_remark(lg_verdict *verdict, const char *format, ...) LG_PRINTF(2, 3);
void lg_doubt(lg_verdict *verdict, const char *format, ...) LG_PRINTF(2, 3);

/* Says how errors were found if replicas are few. The measuring time of a replica is `steps`, and
 * its samples are correlated for `memory` steps. */
void lg_judge_errors(const lg_evaluation *evaluation, int64_t steps, double memory,
                     lg_verdict *verdict);

/* Doubts a measurement that begins at this step, if correlations cannot have built up by then. */
void lg_judge_settling(const lg_experiment *experiment, int64_t begin, lg_verdict *verdict);

/* Counts a result towards target_error, or says that its bias puts that out of reach. The error and
 * the bias are relative. lg_report_coefficient() calls it. */
void lg_judge_target(const lg_experiment *experiment, lg_evaluation *evaluation, double error,
                     double bias, lg_verdict *verdict);

lg_subject lg_measured_subject(const lg_experiment *experiment, const lg_mode *mode, int64_t order);
lg_status lg_add_estimate(const lg_evaluation *evaluation, lg_subject subject, const char *quantity,
                          lg_estimate estimate, const lg_verdict *verdict, lg_error *err);

/* Adds the doubts that hold for any method, notes the relative error in the evaluation, and adds
 * the rows of the coefficient, lambda, delta_lambda and the bias if it wants rows. */
lg_status lg_report_coefficient(const lg_experiment *experiment, lg_evaluation *evaluation,
                                const lg_mode *mode, int64_t order, lg_estimate coefficient,
                                lg_verdict *verdict, lg_error *err);

#endif
