/* The collisions of the lattice Boltzmann equation, in a form that settles soon.
 *
 * The departures d of the occupations from rest collide by d -> d + J d + (1 + J/2) drive, where J
 * is the Jacobian of the mean collision. A flow would take the viscous time, side^2 / viscosity, to
 * become steady. But let L = -1/J - 1/2 be the matrix of the transport coefficients. If its part
 * that is even under reversal is multiplied by any factor, and its odd part divided by it, then the
 * steady equations on each link are those of before, for a force and a pressure that are larger by
 * that factor. So a more viscous gas gives the same flow, in a time that grows only as the side. A
 * diffusive gas has the two parts the other way round. */
#ifndef LG_MEASURE_FLOW_RESCALE_H
#define LG_MEASURE_FLOW_RESCALE_H

#include "measure/flow/flow.h"

/* The factor on the viscosity or diffusivity at which a box of about this mobility settles soonest.
 * It does not change the result. */
double lg_flow_best_factor(const lg_flow *flow, lg_box box, double mobility);

/* The matrix 1 + J, bits x bits, and the source of the gas whose coefficient is larger by `factor`.
 * False if they do not exist. */
bool lg_flow_rescale(const lg_flow *flow, double factor, double *collision, double *source);

/* Whether the viscosity of a fluid is the same in every direction. */
bool lg_is_isotropic_fluid(const lg_flow *flow);

/* As lg_flow_rescale(), for a fluid of that viscosity whose mean free path is such that it does not
 * slip: its flow is that of Stokes. False if the gas is no isotropic fluid. */
bool lg_flow_without_slip(const lg_flow *flow, double factor, double *collision, double *source);

#endif
