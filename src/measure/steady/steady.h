/* method = steady: the occupations, covariances and structure factors of the state that a gas
 * reaches from independent bits. docs/steady.md explains the estimators and the verdicts.
 *
 * A replica runs through a warm-up and then through the measuring period, whose four quarters keep
 * separate sums. The analysis leaves out the first quarters if the gas had not yet settled. */
#ifndef LG_MEASURE_STEADY_STEADY_H
#define LG_MEASURE_STEADY_STEADY_H

#include "measure/jackknife.h"
#include "measure/steady/relaxation.h"
#include "measure/verdict.h"

enum {
  LG_QUARTERS = 4,
  LG_MAX_FIELDS = LG_MAX_SPECIES + 1,
  LG_MAX_OBSERVABLES = LG_MAX_FIELDS + 1,
  LG_MAX_STEADY_MODES = 1 + LG_MAX_SPECIES * (LG_MAX_SPECIES + 1) / 2,
  LG_MAX_OBSERVABLE_LAGS = 96,
  LG_HISTORY_BINS = 64, /* of time, over the whole run */
  LG_MOMENTS = 4
};

/* A field is the number of particles that a site has in a set of bits: in all of them, or in one
 * species. A mode is one field or a pair of them. */
typedef struct {
  char name[2 * LG_MAX_NAME];
  int field[2];
} lg_steady_mode;

/* An observable is a total over the lattice, which is followed at every step to see whether the gas
 * has settled. Each field has one. The last observable gives every bit another weight, and so also
 * sees particles that only change their velocity. Its value is (total - centre) / 2^shift, which is
 * small enough for its fourth power to be summed. */
typedef struct {
  const char *name; /* such as "the number of A" */
  int64_t centre;
  int shift;
} lg_observable;

/* Where the sums lie in a sample. Its first number counts the steps of the measuring period. At
 * every few steps the configuration of all sites is read. */
typedef struct {
  /* Offsets within a quarter, whose first two numbers count its steps and its configurations. */
  int64_t totals;     /* [field], over its steps */
  int64_t bit_totals; /* [bit], over its configurations */
  int64_t products;   /* [mode][distance], over its configurations */
  int64_t quarter_length;

  /* Offsets within the sample. Each of these begins with the number of its terms. */
  int64_t history; /* [bin][1 + field]: totals, from step 0 on */
  int64_t
      moments; /* [1 + observable * LG_MOMENTS + power - 1], over the second half of the period */
  int64_t
      changes;  /* [lag][1 + 2 observable]: squared changes over a lag in that half, and the last */
  int64_t last; /* [1 + 2 observable + power - 1] at the last step; then the extinctions by field */
  int64_t spectrum; /* see spectrum.h */
} lg_steady_sums;

enum { LG_QUARTER_STEPS, LG_QUARTER_CONFIGURATIONS, LG_QUARTER_COUNTS };

typedef struct {
  const lg_gas *gas;
  lg_box box;
  const double *start; /* the occupations on each line along axis 1 */
  lg_steady_relaxation relaxation;
  lg_period period;
  int64_t sampling_spacing, spectrum_spacing; /* in steps, counted back from the last */

  int fields, modes;
  int field_bits[LG_MAX_FIELDS];
  lg_steady_mode mode[LG_MAX_STEADY_MODES];
  lg_counts distances;

  int observables, lags;
  lg_observable observable[LG_MAX_OBSERVABLES];
  lg_probe probe[LG_MAX_OBSERVABLES];
  int64_t lag[LG_MAX_OBSERVABLE_LAGS];

  const struct lg_wave_shells *shells;
  lg_steady_sums at;
} lg_steady;

static inline int64_t lg_quarter_offset(const lg_steady *steady, int quarter) {
  return 1 + quarter * steady->at.quarter_length;
}

static inline int64_t lg_quarter_begin(const lg_steady *steady, int quarter) {
  return lg_block_begin(steady->period, quarter * (LG_TIME_BLOCKS / LG_QUARTERS));
}

/* After so many relaxation times, e^-6 of the way to the steady state is left. */
#define LG_RELAXATION_TIMES 6

/* Whether Boltzmann's equation has relaxed by the middle of the period. If not, a total that stays
 * where it started tells nothing about the gas's steady states. */
static inline bool lg_has_had_time(const lg_steady *steady) {
  return (double)lg_quarter_begin(steady, LG_QUARTERS / 2) >=
         LG_RELAXATION_TIMES * steady->relaxation.time;
}

static inline int64_t lg_steady_end(const lg_steady *steady) {
  return steady->period.begin + steady->period.steps;
}

/* The step at which a bin of the history begins. */
static inline int64_t lg_history_begin(const lg_steady *steady, int bin) {
  return (int64_t)((lg_wide)lg_steady_end(steady) * bin / LG_HISTORY_BINS);
}

/* The warm-up to advise for a gas that has not settled, and has this relaxation time. */
double lg_advised_warmup(const lg_steady *steady, double time);

lg_status lg_steady_choose_box(lg_experiment *experiment, lg_error *err);
lg_status lg_steady_prepare(lg_experiment *experiment, lg_error *err);

/* Lays out the sample and the memory of a replica, and appends the trial. */
void lg_steady_add_trial(lg_experiment *experiment, lg_steady *steady);

lg_analyser lg_steady_analyse;

#endif
