/* The times of a flow: how long it runs, how often its flux is read, and how often its force
 * acts.
 *
 * A fluid keeps its momentum for many steps. So the force may act only at every K-th step, and be K
 * times as strong: in linear response, the mean flux depends on the mean force alone. The flux then
 * rises and falls with the period K. Readings come at an interval that has no factor in common with
 * K, so they meet every phase of that period equally often. Each block of time holds whole cycles
 * of the two. */
#ifndef LG_MEASURE_FLOW_SCHEDULE_H
#define LG_MEASURE_FLOW_SCHEDULE_H

#include "measure/flow/flow.h"

/* Sets the period and the intervals of the readings, once the mobility has been estimated. */
void lg_flow_choose_times(const lg_experiment *experiment, lg_flow *flow);

/* K, for a force whose hop probability would be this if it acted at every step. */
int64_t lg_flow_force_interval(const lg_flow *flow, double strength);

/* The steps without a force, K - 1, over the time for which the gas keeps its momentum. */
double lg_flow_pause_share(const lg_flow *flow);

/* The step at which a block of time begins. There are LG_TIME_BLOCKS before the period and as many
 * in it, and block LG_FLOW_BLOCKS begins at the end of the run. */
enum { LG_FLOW_BLOCKS = 2 * LG_TIME_BLOCKS };
int64_t lg_flow_block_begin(const lg_flow *flow, int block);

#endif
