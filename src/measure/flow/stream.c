/* Remarks and doubts on the inflow of a stream. */
#include "measure/flow/stream.h"

/* The potential flow round a disk is within 4% of the stream at this distance from its rim, in
 * diameters, and so is that round a plate, in its heights. A slow flow is disturbed further. */
static const double CLEARANCE = 2;

/* A stream that is slower than the inflow by this share has a drag coefficient 10% larger. */
static const double SHORTFALL = 0.05;

/* The pressure jumps at the inflow, by the drag of all walls over its length. If it leans, that
 * jump pushes the gas sideways. A disk then gets a lift of a sixth of its drag, or 2% in a channel
 * that brakes the gas. Mirrors hold the stream straight and add nothing to the jump. */
static void judge_leaning(const lg_flow *flow, lg_verdict *verdict) {
  if (flow->gas->geometry != LG_HEXAGONAL || flow->solid->box.upright || flow->walls.mirrors)
    return;
  lg_doubt(verdict,
           "The inflow leans with the rhombus and turns the stream aside: set shape = rectangle%s.",
           flow->solid->box.side[1] % 2 ? ", with an even number of rows" : "");
}

void lg_flow_judge_supply(const lg_flow *flow, double inflow, double flux, lg_verdict *verdict) {
  double superficial = flux / flow->density;
  if (superficial > 0 && superficial < (1 - SHORTFALL) * inflow)
    lg_remark(verdict, "The walls hold the stream back to U = %.3g, which is %.0f%% of the inflow.",
              superficial, 100 * superficial / inflow);
}

void lg_flow_judge_inflow(const lg_flow *flow, lg_verdict *verdict) {
  if (flow->kind != LG_FLOW_STREAM || flow->obstacle_sites == 0) return;
  judge_leaning(flow, verdict);
  if (flow->cells.frontal_height == 0) return;
  double needed = ceil(CLEARANCE * flow->cells.frontal_height);
  double before = (double)flow->cells.first_x,
         after = (double)(flow->solid->box.side[0] - flow->cells.end_x);
  if (fmin(before, after) >= needed) return;
  lg_remark(verdict,
            "An obstacle is too near the inflow, which changes its drag: it is %.0f sites from the "
            "%s edge, so leave %.0f or more.",
            fmin(before, after), before <= after ? "left" : "right", needed);
}
