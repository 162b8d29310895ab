/* The wave of sound that the Boltzmann equation has at one wave vector.
 *
 * Euler's equation gives its speed and shape only if every kinetic mode relaxes within a period.
 * One that does not, such as a slow exchange with particles at rest, makes short waves faster and
 * damps them strongly. A fit in Euler's frame would then read the phase on the wrong branch. */
#ifndef LG_RELAXATION_SOUND_H
#define LG_RELAXATION_SOUND_H

#include "relaxation/analysis.h"

/* For an analysis that has its groups and Boltzmann's R(t). Leaves Euler's mode in
 * `sound_fit[way]` if fitting that recovers the eigenvalue of Boltzmann's step, and otherwise puts
 * there a group that does. */
lg_status lg_choose_sound_fit(lg_pool *pool, lg_wave_analysis *analysis, int way, lg_error *err);

#endif
