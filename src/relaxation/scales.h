/* The times and lengths over which a gas forgets, in the Boltzmann approximation.
 *
 * - The free time is -1/lambda: the time integral of a current's correlation. A gas has that of its
 *   slowest current.
 * - The mean free path is the free time times the longest step of a particle.
 * - The relaxation time is the decay time of the slowest kinetic mode. That mode need not carry a
 *   current, and may alternate in sign, so it can be far longer than the free time. */
#ifndef LG_RELAXATION_SCALES_H
#define LG_RELAXATION_SCALES_H

#include "model/boltzmann.h"

/* At least 1. In a fluid only the currents of `mode` count, unless that is NULL. */
double lg_mean_free_time(const lg_gas *gas, const lg_boltzmann *boltzmann, const char *mode);

/* The most sites that a particle moves along one axis in a step, and at least 1. */
int lg_longest_step(const lg_gas *gas);

/* Whether any particle moves along an axis. If none does, the layers across it are independent
 * gases, and their number is no limit to anything. A line or a plane has no such axis. */
bool lg_moves_along(const lg_gas *gas, int axis);

/* Infinite if a kinetic mode only oscillates. */
double lg_relaxation_time(const lg_boltzmann *boltzmann);

/* The steps after which correlations have all but built up. */
int64_t lg_transient_steps(const lg_gas *gas, const lg_boltzmann *boltzmann, const char *mode);

/* The lattice takes this many steps in one pass over memory, which a measurement would cut short.
 */
enum { LG_WHOLE_PASS = 64 };

#endif
