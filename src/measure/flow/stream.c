#include "measure/flow/stream.h"

/* The potential flow round a disk is within 4% of the stream at this distance from its rim, in
 * diameters. A slow flow is disturbed further. */
static const double CLEARANCE = 2;

void lg_flow_judge_clearance(const lg_flow *flow, lg_verdict *verdict) {
  if (flow->kind != LG_FLOW_STREAM || flow->obstacle_sites == 0) return;
  double needed = ceil(CLEARANCE * lg_flow_length(flow, 0));
  double before = (double)flow->cells.first_x,
         after = (double)(flow->solid->box.side[0] - flow->cells.end_x);
  if (fmin(before, after) >= needed) return;
  lg_remark(verdict,
            "An obstacle is too near the inflow, which changes its drag: it is %.0f sites from the "
            "%s edge, so leave %.0f or more.",
            fmin(before, after), before <= after ? "left" : "right", needed);
}
