/* How fast a gas approaches its steady state, by the linearized Boltzmann equation of its whole
 * rule. A disturbance with the wave vector k is multiplied in each step by M = e^(-ik.c) (1 + J).
 */
#ifndef LG_MEASURE_STEADY_RELAXATION_H
#define LG_MEASURE_STEADY_RELAXATION_H

#include "model/gas.h"

/* All times are in steps, and are 0 if the gas starts in an exact equilibrium. */
typedef struct {
  double occupation[LG_MAX_BITS]; /* the fixed point of the whole rule, reached from the start */
  bool settles;                   /* or else the rate equation circles that point */
  bool undamped;                  /* it does so at any amplitude, as when two bits change places */
  bool starts_steady;
  bool knows_sites;          /* no slow state of the bits at rest can have been missed */
  bool bistable;             /* the fixed point is stable, and there is another such */
  double time;               /* of the slowest mode that decays at the same rate in any box */
  double wave_time[LG_AXES]; /* of the longest wave of a conserved density along each side, or 0 */
} lg_steady_relaxation;

lg_steady_relaxation lg_steady_relaxation_of(const lg_gas *gas, lg_box box);

/* The time of the slowest decay, or growth, of the powers of a matrix, which it destroys. */
enum { LG_MOST_CHAIN_STATES = 81 };
double lg_slowest_time(int size, double *power);

/* That of the joint states of bits with one velocity, among others at these occupations. It is not
 * `complete` if listed collisions act on bits at rest that are too many to follow. */
double lg_slowest_site_time(const lg_gas *gas, const double *occupation, bool *complete);

/* The share of the box's wave vectors whose variance has not yet relaxed at a time: the mean of
 * exp(-2 t / tau_k), with 1 / tau_k growing as k^2. */
double lg_unrelaxed_share(const lg_steady_relaxation *relaxation, lg_box box, double time);

#endif
