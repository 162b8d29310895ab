/* The pictures of a flow among obstacles: the mean flux in each cell, and the sample itself. The
 * flux needs no errors, so it is kept once, in bins that follow the jackknife's. */
#ifndef LG_MEASURE_FLOW_FIELD_H
#define LG_MEASURE_FLOW_FIELD_H

#include "measure/flow/flow.h"

/* The most cells in the picture of the sample. */
enum { LG_SAMPLE_CELLS = 1 << 16 };

int64_t lg_flow_field_numbers(const lg_flow *flow);
int64_t lg_flow_field_scratch(const lg_flow *flow); /* words for a whole batch */
lg_status lg_flow_field_read(const lg_flow *flow, lg_batch *batch, int64_t *scratch, lg_error *err);

/* Adds the series `mean_flow`, and at the first point of a sweep `sample` too. */
lg_status lg_flow_field_report(const lg_flow *flow, const lg_experiment *experiment,
                               const lg_evaluation *evaluation, lg_subject subject, lg_pool *pool,
                               lg_error *err);

#endif
