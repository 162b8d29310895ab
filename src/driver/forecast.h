/* The ranks and the time that tasks will take on the farm. */
#ifndef LG_DRIVER_FORECAST_H
#define LG_DRIVER_FORECAST_H

#include <stdio.h>

#include "io/method.h"
#include "model/gas.h"

/* The ranks that should share a task. That is more than one if it does not fit into one rank's
 * `memory`, or would outlast the `fair_share` of seconds that each rank has of all the work. */
int lg_ranks_to_share(lg_phase_cost cost, double fair_share, int ranks, double memory);

/* The bytes that a rank needs for a phase, if as many of `ranks` share it as can. */
double lg_bytes_per_rank(lg_phase_cost cost, int ranks);

/* The bytes that a rank needs for a rule, and for so many gases that are made from it. */
double lg_rule_bytes(const lg_gas *gas, int gases);

/* What `latgas check` says of the work ahead. Zeros to begin with. */
typedef struct {
  double ranks;        /* that all tasks could keep busy at once */
  double rank_seconds; /* that they take together */
  double longest;
  double other_seconds; /* of the phases before and after them, by the wall's clock */
} lg_forecast;

/* Adds `count` tasks that cannot be cut further, each of `seconds` on `ranks` ranks. */
void lg_forecast_add(lg_forecast *forecast, double count, int ranks, double seconds);

/* The wall time, if so many ranks can be used. */
double lg_forecast_seconds(const lg_forecast *forecast, int usable);

/* Prints that, and how many of `ranks` will be busy. */
void lg_forecast_print(const lg_forecast *forecast, int usable, int ranks, FILE *stream);

/* `latgas check` plans every point of a sweep if that takes a few seconds, and else some that are
 * spread evenly over it. Start with the count alone. */
typedef struct {
  int64_t count;
  int64_t point, weight; /* the one to plan now, and how many it stands for */
  int64_t taken;
  double started;
} lg_sweep_sample;

/* Moves on to the next point, or gives false after the last. The first and the last are always
 * taken, and the weights add up to the count. */
bool lg_sweep_sample_next(lg_sweep_sample *sample);

/* Says so, if points were left out. */
void lg_sweep_sample_print(const lg_sweep_sample *sample, FILE *stream);

/* The processor time that this process has used. A login node is shared, and the cores of a job are
 * not, so forecasts do not use the wall's clock. */
double lg_processor_seconds(void);

#endif
