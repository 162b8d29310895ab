/* The one path from a measured number to its row. A method says what it knows of the number: its
 * bias and its doubts. The rules that hold for every method are then applied here:
 *
 * - An error above 10% is not `ok`, since errors are then no longer linear.
 * - A number with a systematic error gets a `bias` row, and counts towards target_error.
 * - A row that was measured without the rule's small parameters says so.
 *
 * Advice always names a key and a value for it. */
#ifndef LG_MEASURE_VERDICT_H
#define LG_MEASURE_VERDICT_H

#include "measure/experiment.h"

/* In a box of fewer mean free paths, particles go round it without being scattered. */
enum { LG_FEWEST_FREE_PATHS = 8 };

typedef struct {
  double value, error;
} lg_estimate;

/* The magnitude of an estimate less so many errors, or 0: how large it surely is. */
double lg_at_least(lg_estimate estimate, double errors);

/* a - b, for estimates that are independent. */
lg_estimate lg_estimate_difference(lg_estimate a, lg_estimate b);

/* A bias is known only roughly, so it is rounded to two digits. */
static inline double lg_two_digits(double value) {
  return lg_round_to_digits(value, 2);
}

/* What a method has to say of a result. It starts as zeros. */
typedef struct {
  lg_row_status status;
  double bias;            /* how far the value may lie from the truth, however many replicas */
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

/* The same for currents with this free time. */
void lg_judge_transient(double free_time, int64_t begin, lg_verdict *verdict);

/* Counts a result towards target_error, or says that its bias puts that out of reach. The error and
 * the bias are relative. lg_report() calls it for a measurement that is `targeted`. */
void lg_judge_target(const lg_experiment *experiment, lg_evaluation *evaluation, double error,
                     double bias, lg_verdict *verdict);

/* The replicas that would bring a relative error down to 5%, which is safely below the limit. */
double lg_replicas_needed(const lg_evaluation *evaluation, double relative_error);

/* The subject of this experiment's rows for a mode, which may be any name. */
lg_subject lg_subject_named(const lg_experiment *experiment, const char *mode);
lg_subject lg_measured_subject(const lg_experiment *experiment, const lg_mode *mode, int64_t order);

typedef struct {
  lg_subject subject;
  const char *quantity;
  lg_estimate estimate;

  /* The error and the bias are held against the larger of this and the value's magnitude. It is 0,
   * unless the quantity may vanish, as a cross term or a late correlation does. */
  double scale;

  bool biased;     /* a `bias` row with the same subject follows; give each subject at most one */
  bool targeted;   /* target_error waits for it */
  bool whole_rule; /* it was measured on point->gas, with the small parameters */

  /* Where several quantities share one `bias` row, each also gets a row "<quantity>_bias", and the
   * shared row covers the largest bias of the others too. */
  bool has_own_bias;
  double others_bias;
} lg_measured;

/* Judges a number, and adds its rows if the evaluation wants rows. The verdict is not changed. */
lg_status lg_report(const lg_experiment *experiment, lg_evaluation *evaluation,
                    lg_measured measured, const lg_verdict *verdict, lg_error *err);

/* What an error or a bias of this value of a coefficient is held against. That is its magnitude,
 * however small, unless it may be exactly zero: a cross term, or a coefficient that vanishes in the
 * Boltzmann approximation. No number of replicas would bring those to an error of 10%. */
double lg_coefficient_size(const lg_experiment *experiment, const lg_mode *mode, double value);

/* Gives that size, and adds a remark if only it, and not the value, is ten times the error. */
double lg_judge_vanishing(const lg_experiment *experiment, const lg_mode *mode,
                          lg_estimate coefficient, lg_verdict *verdict);

/* As lg_report(), for a transport coefficient, which is biased and targeted, and has the rows
 * lambda and delta_lambda too. The verdict gains what is known of the box and of the infinite
 * lattice. */
lg_status lg_report_coefficient(const lg_experiment *experiment, lg_evaluation *evaluation,
                                const lg_mode *mode, int64_t order, lg_estimate coefficient,
                                lg_verdict *verdict, lg_error *err);

/* Adds a row as it is. This is for numbers that were not measured, such as Boltzmann's. */
lg_status lg_add_estimate(const lg_evaluation *evaluation, lg_subject subject, const char *quantity,
                          lg_estimate estimate, const lg_verdict *verdict, lg_error *err);

#endif
