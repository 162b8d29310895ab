/* Whether an inflow gives the obstacles the stream that the deck asks for. */
#ifndef LG_MEASURE_FLOW_STREAM_H
#define LG_MEASURE_FLOW_STREAM_H

#include "measure/flow/estimate.h"

/* The first column is drawn afresh at each step, so the gas cannot give way there to an obstacle.
 * The box is periodic, so that column ends the wake too. Adds a remark if an obstacle is near,
 * and a doubt if the column leans. */
void lg_flow_judge_inflow(const lg_flow *flow, lg_verdict *verdict);

/* The inflow sets the particles that leave its column, but not those that come back to it. Adds a
 * remark if the measured flux falls short of what was asked for. */
void lg_flow_judge_supply(const lg_flow *flow, double inflow, double flux, lg_verdict *verdict);

#endif
