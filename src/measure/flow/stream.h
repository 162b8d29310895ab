/* Whether the obstacles in a stream are clear of the inflow. */
#ifndef LG_MEASURE_FLOW_STREAM_H
#define LG_MEASURE_FLOW_STREAM_H

#include "measure/flow/estimate.h"

/* The first column is drawn afresh at each step, so the gas cannot give way there to an obstacle.
 * The box is periodic, so that column ends the wake too. Adds a remark if an obstacle is near. */
void lg_flow_judge_clearance(const lg_flow *flow, lg_verdict *verdict);

#endif
