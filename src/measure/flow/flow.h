/* method = flow: a uniform force along x, or an inflow, drives the gas past walls. The gas starts
 * at rest, and the analysis finds the part of the run in which the flow is steady.
 *
 * Before the run, the lattice Boltzmann equation is solved among the same walls, and the force is
 * chosen from its solution. The run then tests whether the flow is linear: it drives the gas
 * forwards and backwards, with that force and with a second one. */
#ifndef LG_MEASURE_FLOW_FLOW_H
#define LG_MEASURE_FLOW_FLOW_H

#include <math.h>

#include "measure/jackknife.h"
#include "measure/method.h"
#include "walls/cells.h"
#include "walls/pores.h"

typedef enum {
  LG_FLOW_CHANNEL,   /* a fluid between two flat walls: the viscosity */
  LG_FLOW_OBSTACLES, /* a fluid among obstacles: the mobility */
  LG_FLOW_STREAM,    /* a fluid that an inflow keeps going: the drag */
  LG_FLOW_DIFFUSION  /* a diffusive gas among any walls: the effective diffusivity */
} lg_flow_kind;

/* What the lattice Boltzmann equation gives at a vanishing force; solution.c has the formulas. It
 * is stored with the sums as it stands, so every member is a double and keeps its place. */
typedef struct {
  lg_estimate mobility;
  double converged;      /* 1 or 0 */
  lg_estimate stokes;    /* the permeability for a fluid that does not slip */
  double unevenness;     /* the variance of the flux over the fluid sites, over its mean squared */
  double extra_blocking; /* the hops that count are blocked 1 + this times as often as the mean */
  double disturbance;    /* the root mean square of delta f / (f (1 - f)), for a force of 1 */
  double filling_time;   /* in which density piles up against the obstacles */
  double filling_flux;   /* the flux that this takes, in steps of the steady flux */
  double moved_walls;    /* the share by which `stokes` would change with a picture's own walls */
  double viscosity;      /* with correlations, where the speed depends on it */
} lg_boltzmann_flow;

#define LG_NO_BOLTZMANN_FLOW                                                                       \
  ((lg_boltzmann_flow){{NAN, NAN}, 0, {NAN, NAN}, NAN, NAN, NAN, NAN, NAN, NAN, NAN})

/* The trials of a flow that tests its force. */
enum { LG_FORWARDS, LG_BACKWARDS, LG_SECOND_FORWARDS, LG_SECOND_BACKWARDS, LG_FLOW_TRIALS };

/* "Flux" is that of the quantity that is carried: mass in a fluid, or the invariant that diffuses.
 * "Force" is the momentum that a fluid site gains in a step, or the gradient of density that would
 * drive the same flux. "Mobility" is the flux per site of the whole box over the force. */
typedef struct lg_flow {
  lg_flow_kind kind;
  const lg_gas *gas;
  const lg_boltzmann *boltzmann;
  const lg_mode *mode;  /* the shear along the axes, or the diffusion along x */
  struct lg_flow *next; /* a gas of several species has a flow for each */

  int trial, trials;  /* the index of the first; 1 or LG_FLOW_TRIALS */
  const void *drawn;  /* the trial whose mean flow is drawn */
  bool self_checking; /* its samples have the sums of stages, and its defaults suit the tests */

  lg_walls walls;
  const lg_solid *solid;
  lg_pores pores;
  lg_cells cells;   /* of the whole box */
  lg_cells picture; /* of the mean flow: the plane, or a slice through the middle of a volume */
  double sites, fluid_sites;
  double obstacle_sites; /* the solid ones, apart from a channel's */

  int carried[LG_MAX_BITS];    /* by a particle in each bit */
  double current[LG_MAX_BITS]; /* the flux is sum_i current[i] n_i */
  double drive[LG_MAX_BITS];   /* what a unit force adds to the occupations in a step */
  double density;              /* of what is carried */
  double sound_speed;
  double advection; /* g in the momentum flux g rho u u; a Reynolds number carries it too */
  double pressure[LG_MAX_BITS]; /* its hydrodynamic part is sum_i pressure[i] n_i */

  double mobility, unevenness; /* rough estimates, which set the times */
  double piling;               /* likewise: the variance of the pressure at a force of 1 */
  lg_boltzmann_flow solution;

  double force_per_hop; /* the force at a hop probability of 1, in a gas at rest */
  double blocking; /* a flux j leaves fewer hops free, and weakens the force by 1 - blocking j */
  double *strength[2]; /* the probability of a hop on each row, for each force, when it acts */
  bool probed;    /* the lattice counts the flux as it steps, and need not stop for a reading */
  lg_probe probe; /* twice the flux */

  lg_period period;       /* the steps before it are recorded too, but only drawn */
  int64_t interval;       /* between readings of the flux */
  int64_t force_interval; /* between the steps at which the force acts; see schedule.h */
  int64_t field_interval; /* between readings of the picture */
  int64_t margin;         /* rows 1 to margin - 1 from each wall stay out of a channel's fit */
  int64_t bands;          /* of rows, in a channel's profile */
} lg_flow;

/* Whether a force drives the flow, and it becomes steady. */
static inline bool lg_flow_has_response(const lg_flow *flow) {
  return flow->kind != LG_FLOW_STREAM && !(flow->kind == LG_FLOW_CHANNEL && flow->walls.mirrors);
}

static inline bool lg_flow_is_tested(const lg_flow *flow) {
  return flow->trials == LG_FLOW_TRIALS;
}

/* Whether the solution is known to a tenth, which is enough to be guided by. */
static inline bool lg_flow_is_solved(const lg_flow *flow) {
  lg_estimate mobility = flow->solution.mobility;
  return mobility.error < mobility.value / 10;
}

static inline int64_t lg_longest_side(lg_box box) {
  return (int64_t)fmax((double)box.side[0], fmax((double)box.side[1], (double)box.side[2]));
}

lg_status lg_flow_choose_box(lg_experiment *experiment, lg_error *err);
lg_status lg_flow_prepare(lg_experiment *experiment, lg_error *err);

#endif
