/* The work of solving a profile's equations, in a form that can be saved and taken up again. */
#ifndef LG_MEASURE_PROFILE_SOLVING_H
#define LG_MEASURE_PROFILE_SOLVING_H

#include "measure/profile/interpolant.h"
#include "measure/profile/profile.h"

/* The last two are the hydrodynamic equation, with either kind of coefficients. */
enum { LG_LATTICE_BOLTZMANN, LG_HYDRO_BOLTZMANN, LG_HYDRO_RENORMALIZED, LG_EQUATIONS };

/* The parts of the work, in their order. */
enum {
  LG_STEPPING_BOLTZMANN,
  LG_INTEGRATING_PLAIN,
  LG_SUMMING_DIAGRAMS,
  LG_INTEGRATING_RENORMALIZED,
  LG_SOLVING_PARTS
};

/* An equation that has no meaning for this gas or start is not tried, and gets no rows. */
enum { LG_NOT_TRIED, LG_UNSOLVED, LG_SOLVED };

enum { LG_MOST_VISITED = 1 << 16, LG_CORRECTION_POINTS = 16, LG_REMARK_BYTES = 512 };

/* How far a part has come. It is zero at its beginning. */
typedef struct {
  int64_t times;      /* that have been recorded */
  int64_t step;       /* of the lattice Boltzmann equation; or the sums of diagrams that are done */
  int64_t cell;       /* the next that this step collides */
  double now, stride; /* of the hydrodynamic equation: its time, and the length of its next step */
} lg_solving_place;

typedef struct {
  const lg_experiment *experiment;
  const lg_profile *profile;
  lg_worker *worker; /* may be NULL */
  lg_pool pool;
  double *reordered; /* a copy of `visited` */

  /* This and `store` are all that is saved. */
  struct {
    int64_t replicas; /* the length of the diagrams depends on them */
    int64_t part, visited, diagram_length, outcome[LG_EQUATIONS];
    lg_solving_place place;
    char remark[LG_EQUATIONS][LG_REMARK_BYTES];
  } saved;
  double *store;
  int64_t store_length;

  /* These lie in the store. */
  double *history[LG_EQUATIONS]; /* NaN where an equation has no solution */
  double *visited; /* a sample of the conserved densities that occur, [point * invariants + k] */
  double *corrections; /* what the diagrams add to the terms, at each of their points */
  double *state;       /* of the equation that is being solved */
} lg_solving;

/* `done` is the share of the present part. It saves when that is due, and when it gives LG_STOPPED,
 * so `saved.place` and the state must agree whenever it is called. */
lg_status lg_solving_poll(lg_solving *self, double done, lg_error *err);

#endif
