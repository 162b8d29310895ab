/* What the analyses of the kinds of flow share. */
#ifndef LG_MEASURE_FLOW_ANALYSIS_H
#define LG_MEASURE_FLOW_ANALYSIS_H

#include "measure/flow/flow.h"

/* Means over some blocks of time. */
typedef struct {
  double flux;  /* per site of the whole box, halfway through the force */
  double force; /* per fluid site */
  double drag;  /* on all the walls */
  double per_look[LG_FLOW_SUMS];
} lg_flow_means;

/* Over the blocks from `first` up to `end`. */
lg_flow_means lg_flow_average(const lg_flow *flow, const double *sums, int first, int end);

typedef struct {
  const lg_experiment *experiment;
  const lg_flow *flow;
  lg_evaluation *evaluation;
  lg_pool *pool;
  lg_subject subject;
  int first_block;  /* of the steady part */
  double transient; /* the share of the mean flux that is still due to the start */
  lg_verdict verdict;
} lg_flow_analysis;

lg_analyser lg_flow_analyse;

/* The numbers that `compute`, whose context is the analysis, finds from the flow's sums. */
lg_status lg_flow_jackknife(lg_flow_analysis *self, int64_t count,
                            void (*compute)(void *context, const double *const *sums,
                                            double *numbers),
                            double **value, double **error, lg_error *err);

/* Adds the rows of the speed and, for a fluid, of the Mach and Reynolds numbers. */
lg_status lg_flow_report_speed(const lg_flow_analysis *self, lg_estimate flux, double mobility,
                               double viscosity, lg_error *err);

/* Adds the row of what the lattice Boltzmann equation gives in the same box. */
lg_status lg_flow_add_boltzmann(const lg_flow_analysis *self, lg_row row, lg_error *err);

/* The bias, as a share of the result, that is due to a mean (delta f / (f (1 - f)))^2 of the
 * occupations. The rates of collisions are products of occupations, so their first order cancels
 * between opposite bits or across the box, and their second has a coefficient below 1/2. */
static inline double lg_flow_nonlinearity(double disturbance) {
  return disturbance / 2;
}

/* That mean for a flux per fluid site whose square has this mean. */
double lg_flow_disturbance(const lg_flow *flow, double flux_squared);

lg_status lg_channel_analyse(lg_flow_analysis *self, lg_error *err);
lg_status lg_obstacles_analyse(lg_flow_analysis *self, lg_error *err);

#endif
