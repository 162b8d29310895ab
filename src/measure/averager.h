/* Mean currents of a uniform gas in its steady state. A sample holds the number of steps, the hops
 * that a force has made, and the sum of each probe. */
#ifndef LG_MEASURE_AVERAGER_H
#define LG_MEASURE_AVERAGER_H

#include "measure/channels.h"
#include "measure/jackknife.h"

typedef struct {
  lg_probe_set probes;
  lg_channel channel[LG_MAX_MODES]; /* the current of each of the modes that were added */
  lg_period period;
} lg_averager;

/* One without currents, in the experiment's memory. */
lg_status lg_averager_create(lg_experiment *experiment, lg_period period, lg_averager **averager,
                             lg_error *err);
lg_status lg_averager_add(lg_averager *averager, const lg_boltzmann *boltzmann, int mode,
                          lg_error *err);

/* Makes a trial run it.  */
void lg_averager_install(const lg_averager *averager, lg_trial *trial);

/* For one site and step, from a sum of samples. The current counts from its equilibrium value. */
double lg_mean_current(const lg_averager *averager, const double *sums, int mode);
double lg_mean_hops(const lg_averager *averager, const double *sums);

#endif
