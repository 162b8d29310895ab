/* The sums that a flow keeps. Fluxes and momenta are doubled, to be whole numbers on the hexagonal
 * lattice. */
#ifndef LG_MEASURE_FLOW_RECORD_H
#define LG_MEASURE_FLOW_RECORD_H

#include "measure/flow/schedule.h"

/* A sample holds its weight, and then these sums for each block of time. */
enum {
  LG_FLOW_STEPS,
  LG_FLOW_PUSH, /* the flux that the force has added */
  LG_FLOW_DRAG, /* that the walls have taken */
  LG_FLOW_READINGS,
  LG_FLOW_FLUX,
  LG_FLOW_MIDDLE, /* in a channel: the flux in the rows of the fit, */
  LG_FLOW_CURVE,  /* the same weighted by lg_flow_curve_weight(), */
  LG_FLOW_TILT,   /* and their pressure, weighted by 2 y - rows, in units of 1 / LG_FLOW_UNIT */
  LG_FLOW_SUMS
};
enum { LG_FLOW_UNIT = 1 << 20 };

/* The steady part may begin at every second block of the period's first half, which cuts the period
 * into stages. The last stage is its second half, and the pictures are drawn from that. */
enum {
  LG_FLOW_STAGES = LG_TIME_BLOCKS / 4 + 1,
  LG_FLOW_LATE_BLOCK = LG_FLOW_BLOCKS - LG_TIME_BLOCKS / 2
};

static inline int lg_flow_stage_begin(int stage) {
  return LG_TIME_BLOCKS + 2 * stage;
}

/* In a channel the profile follows the blocks: the flux and the particles in each band. */
enum { LG_FLOW_PROFILE = 1 + LG_FLOW_BLOCKS * LG_FLOW_SUMS };

/* Among obstacles, a flow that checks itself has these sums for each stage in that place. The box
 * is cut across the flow into slabs. */
enum { LG_FLOW_SLABS = 16 };
enum {
  LG_OBSTACLE_DRAG,
  LG_OBSTACLE_LIFT, /* in steps along y, and not doubled */
  LG_SLAB_GAIN,     /* for each slab, of what is carried */
  LG_STAGE_SUMS = LG_SLAB_GAIN + LG_FLOW_SLABS
};

static inline bool lg_flow_has_stages(const lg_flow *flow) {
  return flow->self_checking && flow->obstacle_sites > 0;
}

/* LG_FLOW_UNIT times the square of row y's distance from the middle, over half the rows. */
int64_t lg_flow_curve_weight(const lg_flow *flow, int64_t y);

/* The band of fluid row y. */
int64_t lg_flow_band(const lg_flow *flow, int64_t y);

/* Gives a trial all but its force. */
void lg_flow_install(const lg_flow *flow, lg_trial *trial);

#endif
