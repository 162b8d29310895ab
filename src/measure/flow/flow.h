/* method = flow: a uniform force along x, or an inflow, drives the gas past walls. The gas starts
 * at rest, and the analysis finds the part of the run in which the flow is steady. */
#ifndef LG_MEASURE_FLOW_FLOW_H
#define LG_MEASURE_FLOW_FLOW_H

#include "measure/jackknife.h"
#include "measure/method.h"
#include "walls/cells.h"

typedef enum {
  LG_FLOW_CHANNEL,   /* a fluid between two flat walls: the viscosity */
  LG_FLOW_OBSTACLES, /* a fluid among obstacles: the mobility */
  LG_FLOW_STREAM,    /* a fluid that an inflow keeps going: the drag */
  LG_FLOW_DIFFUSION  /* a diffusive gas among any walls: the effective diffusivity */
} lg_flow_kind;

/* One trial. "Flux" is that of the quantity that is carried: mass in a fluid, or the invariant that
 * diffuses. "Force" is the momentum that a fluid site gains in a step, or the gradient of density
 * that would drive the same flux. "Mobility" is the flux per site of the whole box over that. */
typedef struct {
  lg_flow_kind kind;
  const lg_gas *gas;
  const lg_boltzmann *boltzmann;
  const lg_mode *mode; /* the shear along the axes, or the diffusion along x */
  int trial;

  lg_walls walls;
  const lg_solid *solid;
  lg_cells cells; /* of the mean flow's picture */
  double sites, fluid_sites;
  double obstacle_sites; /* the solid ones, apart from a channel's */

  double current[LG_MAX_BITS]; /* the flux is sum_i current[i] n_i */
  double drive[LG_MAX_BITS];   /* what a unit force adds to the occupations in a step */
  double density;              /* of what is carried */
  double sound_speed;
  double advection; /* g in the momentum flux g rho u u; a Reynolds number carries it too */
  double pressure[LG_MAX_BITS]; /* its hydrodynamic part is sum_i pressure[i] n_i */

  double mobility;   /* as estimated before the run */
  double unevenness; /* likewise: the variance of the flux over the fluid sites, over its mean^2 */
  double strength;   /* the probability of a hop */
  double blocking;   /* a flux j leaves fewer hops free, and weakens the force by 1 - blocking j */
  lg_probe probe;    /* twice the flux */

  lg_period period;       /* the steps before it are recorded too, but only drawn */
  int64_t interval;       /* between looks, where no probe counts the flux at every step */
  int64_t field_interval; /* between looks at the cells */
  int64_t margin;         /* rows 1 to margin - 1 from each wall stay out of a channel's fit */
  int64_t bands;          /* of rows, in a channel's profile */
} lg_flow;

/* A sample holds its weight, and then these sums for each block of time: LG_TIME_BLOCKS before the
 * period and as many in it. Fluxes and momenta are doubled, to be whole on the hexagonal lattice.
 */
enum {
  LG_FLOW_STEPS,
  LG_FLOW_PUSH, /* the flux that the force has added */
  LG_FLOW_DRAG, /* that the walls have taken */
  LG_FLOW_LOOKS,
  LG_FLOW_FLUX,
  LG_FLOW_MIDDLE, /* in a channel: the flux in the rows of the fit, */
  LG_FLOW_CURVE,  /* the same weighted by lg_flow_curve_weight(), */
  LG_FLOW_TILT,   /* and their pressure, weighted by 2 y - rows, in units of 1 / LG_FLOW_UNIT */
  LG_FLOW_SUMS
};
enum { LG_FLOW_BLOCKS = 2 * LG_TIME_BLOCKS, LG_FLOW_UNIT = 1 << 20 };

/* The steady part holds at least the blocks from this one on, and the pictures are drawn from them.
 */
enum { LG_FLOW_LATE_BLOCK = LG_FLOW_BLOCKS - LG_TIME_BLOCKS / 2 };

/* The profile follows the blocks: the flux and the particles in each band. */
enum { LG_FLOW_PROFILE = 1 + LG_FLOW_BLOCKS * LG_FLOW_SUMS };

/* The step at which a block begins; block LG_FLOW_BLOCKS begins at the end of the run. */
int64_t lg_flow_block_begin(const lg_flow *flow, int block);

/* LG_FLOW_UNIT times the square of row y's distance from the middle, over half the rows. */
int64_t lg_flow_curve_weight(const lg_flow *flow, int64_t y);

/* The band of fluid row y. */
int64_t lg_flow_band(const lg_flow *flow, int64_t y);

lg_status lg_flow_prepare(lg_experiment *experiment, lg_error *err);

/* estimate.c. Sets the mobility and the unevenness, to within a factor of two or so. */
lg_status lg_flow_estimate(lg_flow *flow, lg_error *err);

/* The steps in which a flow of this mobility forgets its start. */
double lg_flow_relaxation(const lg_flow *flow, double mobility, double inflow);

/* The length in its Reynolds number. */
double lg_flow_length(const lg_flow *flow, double mobility);

/* record.c. Gives a trial all but its force. */
void lg_flow_install(const lg_flow *flow, lg_trial *trial);

/* field.c: the mean flux in each cell. It needs no errors, so it is kept once, in bins that follow
 * the jackknife's. */
int64_t lg_flow_field_numbers(const lg_flow *flow);
int64_t lg_flow_field_scratch(const lg_flow *flow); /* words for a whole batch */
lg_status lg_flow_field_look(const lg_flow *flow, lg_batch *batch, int64_t *scratch, lg_error *err);
lg_status lg_flow_field_report(const lg_flow *flow, const lg_evaluation *evaluation,
                               lg_subject subject, lg_pool *pool, lg_error *err);

#endif
