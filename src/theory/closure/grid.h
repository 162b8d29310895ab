/* The wave vectors over which the closure sums, and the steady covariance at each. A wave vector is
 * given in turns along the lattice's axes, and g(r) is the mean over them of exp(-i k.r) G(k). */
#ifndef LG_THEORY_CLOSURE_GRID_H
#define LG_THEORY_CLOSURE_GRID_H

#include "theory/closure/site.h"
#include "theory/zone.h"

typedef struct {
  const lg_gas *gas;
  lg_box box;
  bool infinite; /* the box's wave vectors only sample the zone of the infinite lattice */
  lg_zone zone, plain_zone; /* with the symmetries of the gas, its start and the box; and without */
} lg_closure_grid;

lg_closure_grid lg_closure_grid_of(const lg_gas *gas, lg_box box, bool infinite);

/* The steps for which a uniform disturbance of these occupations lasts, by Boltzmann's equation.
 * Conserved densities do not count. */
double lg_closure_lifetime(const lg_gas *gas, const double *occupation);

/* A side over which no disturbance spreads in that time. A smaller box gives its longest waves more
 * weight than the infinite lattice does, and may run away where that does not. */
double lg_correlated_side(const lg_gas *gas);

/* The wave vector that makes so many turns from one site to the next along each side of the box. */
void lg_turns_along_sides(const lg_closure_grid *grid, const double along[LG_AXES],
                          double turns[LG_AXES]);

/* Wave vector number `index`, of as many as the box has sites. */
void lg_grid_turns(const lg_closure_grid *grid, int64_t index, double turns[LG_AXES]);

/* The share of all wave vectors that are its images under a change of sign, and if `symmetric`
 * under the symmetries too. It is 0 unless this one is the first of them. */
double lg_grid_weight(const lg_closure_grid *grid, int64_t index, bool symmetric);

/* Averages a site's moments over the symmetries, which completes a sum with such weights. */
void lg_grid_symmetrize(const lg_closure_grid *grid, lg_site_moments *site);

/* phase[i] = exp(-i k.c_i): what streaming does to bit i of a wave. */
void lg_streaming_phases(const lg_gas *gas, const double turns[LG_AXES], double complex *phase);

/* matrix[i][j] times left[i] conj(right[j]): what streaming does to a pair. */
void lg_stream_pair(int n, const double complex *left, const double complex *right,
                    double complex *matrix);

typedef enum { LG_PAIRS_DECAY, LG_PAIRS_PERSIST, LG_PAIRS_GROW } lg_pair_fate;

/* The steady G(k) = M G M^H + S E S^H, with the streaming S and M = S A. The variance of a mode
 * that persists stays what it was in the independent bits of the gas's start. */
lg_pair_fate lg_steady_pairs(const lg_gas *gas, const lg_site_moments *site,
                             const lg_site_collision *collision, const double turns[LG_AXES],
                             double complex *covariance);

/* The same on a grid. On the infinite lattice a single wave vector has no weight, so where a mode
 * persists this takes the limit from beside it. False if a mode grows. */
bool lg_grid_pairs(const lg_closure_grid *grid, const lg_site_moments *site,
                   const lg_site_collision *collision, const double turns[LG_AXES],
                   double complex *covariance);

/* Roughly what either takes. */
double lg_steady_pairs_seconds(const lg_gas *gas);

#endif
