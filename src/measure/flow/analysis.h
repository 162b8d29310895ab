/* What the analyses of the kinds of flow share. */
#ifndef LG_MEASURE_FLOW_ANALYSIS_H
#define LG_MEASURE_FLOW_ANALYSIS_H

#include "measure/flow/record.h"

typedef struct {
  const lg_experiment *experiment;
  const lg_flow *flow;
  lg_evaluation *evaluation;
  lg_pool *pool;
  lg_subject subject;
  bool awaits_solution; /* only the final analysis will solve the lattice Boltzmann equation */
  int first_stage;      /* of the steady part */
  double transient;     /* the share of the mean flux that may still be due to the start */
  int64_t warmup;       /* one that would make that negligible */
  lg_verdict verdict;   /* for all rows */
} lg_flow_analysis;

lg_analyser lg_flow_analyse;

/* Means over some blocks of time. */
typedef struct {
  double flux;  /* per site of the whole box, halfway through the force */
  double force; /* per fluid site */
  double drag;  /* on all the walls */
  double steps; /* of all replicas together */
  double per_reading[LG_FLOW_SUMS];
} lg_flow_means;

/* Over the blocks from `first` up to `end`. */
lg_flow_means lg_flow_average(const lg_flow *flow, const double *sums, int first, int end);

/* Over the stages from this one on. */
lg_flow_means lg_flow_average_from(const lg_flow *flow, const double *sums, int stage);

/* One of the stages' own sums, likewise added up. */
double lg_flow_stage_sum(const double *sums, int stage, int which);

/* The mean velocity over the fluid sites that goes with this flux. */
double lg_flow_speed(const lg_flow *flow, double flux);

/* Adds a measured row that has no `bias` row of its own. See lg_measured for the scale. */
lg_status lg_flow_report(const lg_flow_analysis *self, const char *quantity, lg_estimate estimate,
                         double scale, const lg_verdict *verdict, lg_error *err);

/* Adds a measured row and that of its own bias, such as `drag_bias`. An `ok` value must lie within
 * a few errors and the `shared` bias of its mode, so if its own is larger, its error is widened. */
lg_status lg_flow_report_with_bias(const lg_flow_analysis *self, lg_measured measured,
                                   double shared, const lg_verdict *verdict, lg_error *err);

/* Adds the rows of the speed and, for a fluid, of the Mach and Reynolds numbers. */
lg_status lg_flow_report_speed(const lg_flow_analysis *self, lg_estimate flux, double mobility,
                               double viscosity, lg_error *err);

/* Adds a row of what the lattice Boltzmann equation gives in the same box. */
lg_status lg_flow_report_boltzmann(const lg_flow_analysis *self, const char *quantity,
                                   lg_estimate estimate, lg_error *err);

/* steadiness.c. Finds the steady part, judges it, and adds the series `approach`. */
lg_status lg_flow_find_steady_part(lg_flow_analysis *self, lg_error *err);

lg_status lg_channel_analyse(lg_flow_analysis *self, lg_error *err);
lg_status lg_obstacles_analyse(lg_flow_analysis *self, lg_error *err);

#endif
