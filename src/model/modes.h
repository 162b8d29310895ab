/* How lg_boltzmann_create() builds its list of modes. Private to src/model. */
#ifndef LG_MODEL_MODES_H
#define LG_MODEL_MODES_H

#include "model/boltzmann.h"

/* Fills in all but the modes. False if a kinetic mode does not decay. */
bool lg_linearize_collision(const lg_gas *gas, lg_boltzmann *b);

/* Takes the hydrodynamic parts off both currents, and sets the scale. False if nothing is left of
 * one. */
bool lg_mode_project(const lg_boltzmann *b, lg_mode *mode);

/* Projects the mode and lists it, unless its coefficient vanishes at every order. */
void lg_add_mode(const lg_gas *gas, lg_boltzmann *b, lg_mode mode);

/* Adds the mode's two invariants to its name: ":1:2", or ":A:B" for species. */
void lg_append_invariants(const lg_gas *gas, lg_mode *mode);

/* Two shears and two odd terms for each of three planes, and the bulk. */
enum { LG_MOST_VISCOSITIES = 13 };

void lg_add_viscosities(const lg_gas *gas, lg_boltzmann *b);
void lg_add_odd_viscosities(const lg_gas *gas, lg_boltzmann *b);
void lg_add_heat_modes(const lg_gas *gas, lg_boltzmann *b);

#endif
