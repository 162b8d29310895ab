/* The scatterers of a diffusing density: the states of those bits that stay in place, as the
 * density sees them, and the resistance that each state puts in its way.
 *
 * Rare, strong ones make a tail that is too faint to see and so long that it adds much. Neither a
 * measurement nor a sum of diagrams can then test itself, so both ask the rule. */
#ifndef LG_RELAXATION_SCATTERERS_H
#define LG_RELAXATION_SCATTERERS_H

#include "model/boltzmann.h"

enum { LG_DOUBLINGS = 32 }; /* what lasts for 2^this steps lasts for ever */

/* A state of those bits, and its resistance less the mean, over the mean. */
typedef struct {
  double probability, contrast;
} lg_scatterer;

typedef struct {
  int count; /* of states, numbered by their bits; 0 if the mode has no scatterers */
  lg_scatterer *state;
  int dimensions;        /* in which the density spreads */
  bool spreads[LG_AXES]; /* so many axes, whose coordinates tell the sites that it visits apart */

  /* The share of the density's variance that traps hold for good, unknown to Boltzmann. */
  double trapped;

  /* The steps for which the scatterers alone decide the path of a particle, as fixed mirrors or
   * rotators do. It may be infinite. On a line, where the contrasts tell all, it is 0. */
  double path_time;

  /* The relaxation time of the density's own bits, if it is far above the free time; otherwise 0.
   * The particles then fall into classes that they seldom leave. */
  double slow_time;

  /* The strongest barrier along a line that the states do not show: a site that stops one such
   * class, or another species that moves but can hardly be passed. Its probability may be 0. */
  lg_scatterer barrier;

  /* Particles of one velocity may stay together for far longer than one alone flies. convoys[k] is
   * the share of Boltzmann's diffusivity that they add between the steps 2^k and 2^(k + 1). */
  double convoys[LG_DOUBLINGS];

  double detour; /* how far particles must go to get round the scatterers; see lg_find_detour() */
} lg_scatterers;

static inline bool lg_has_scatterers(const lg_scatterers *found) {
  return found->count > 0 || found->barrier.probability > 0;
}

/* Whether the states that last differ in their resistance. */
bool lg_has_contrast(const lg_scatterers *found);

/* A diffusivity has settled into its usual tail after so many path times. */
enum { LG_PATH_TIMES = 2 };

/* Scatterers that change within so many steps are averaged over. */
lg_status lg_find_scatterers(lg_pool *pool, const lg_gas *gas, const lg_boltzmann *boltzmann,
                             const lg_mode *mode, double steps, lg_scatterers *found,
                             lg_error *err);

/* By what share a region of so many sites conducts better than the infinite lattice, because of
 * one kind of scatterer. */
double lg_missed_resistance(lg_scatterer scatterer, double sites);

/* Scatterers that nearly close a plane make long detours, which no single site shows. What they
 * take off Boltzmann's diffusivity does, so this needs the `coefficient` that has been found. */
void lg_find_detour(const lg_gas *gas, const lg_mode *mode, double coefficient,
                    lg_scatterers *found);

/* What convoys add after they have flown for so many steps, as a share of the diffusivity. */
double lg_missed_convoys(const lg_scatterers *found, double steps);

/* By what share a region with these sides conducts better, because of all scatterers. Convoys
 * that fly further than its side count too. */
double lg_missed_in_region(const lg_scatterers *found, const double side[LG_AXES]);

#endif
