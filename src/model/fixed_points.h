/* The rate equation of a uniform gas, f -> f + C(f) with the mean collision C, and its fixed
 * points. Without semi-detailed balance there may be several, or the occupations may oscillate. */
#ifndef LG_MODEL_FIXED_POINTS_H
#define LG_MODEL_FIXED_POINTS_H

#include "model/gas.h"

/* Whether the gas has reactions or conserves nothing. */
bool lg_gas_is_reactive(const lg_gas *gas);

/* Of such a gas: the least rate of a reaction, or probability of a listed collision, that is not 0.
 * It is 1 for any other gas. */
double lg_slowest_rate(const lg_gas *gas);

/* Whether it is a narrow gas of listed collisions alone that conserves something. Such a gas
 * relaxes from the Fermi-Dirac occupations of its densities, in steps that stored runs depend on.
 */
bool lg_gas_relaxes_plainly(const lg_gas *gas);

/* Whether a Jacobian takes a tenth of a second or more. Such a rule has no reactions, and so
 * relaxes within a few collisions. */
bool lg_rule_is_costly(const lg_gas *gas);

/* Replaces the occupations by the fixed point that they reach. False if they reach none: they are
 * then the unstable fixed point that they circle, or else their mean over time. */
bool lg_follow_rate_equation(const lg_gas *gas, lg_rule_part part, double *occupation);

/* The same, telling the two ways to fail apart. A symmetric start can rest at an unstable point. */
typedef enum { LG_COMES_TO_REST, LG_RESTS_UNSTABLY, LG_KEEPS_MOVING } lg_rate_outcome;
lg_rate_outcome lg_solve_rate_equation(const lg_gas *gas, lg_rule_part part, double *occupation);

/* Whether the gas's start excites a mode about this fixed point of the whole rule that oscillates
 * and is not damped, however small its amplitude. Two bits that change places in each step do so.
 */
bool lg_start_oscillates(const lg_gas *gas, const double *occupation);

/* Boltzmann's steady state: the fixed point of the whole rule that belongs to the gas's start.
 * False if the start does not come to rest there. */
bool lg_boltzmann_steady_state(const lg_gas *gas, double *occupation);

/* Whether the whole rule surely leads a nearly empty gas and a nearly full one to the same fixed
 * point, or surely to two. Nothing is known if it conserves something or reaches none. */
typedef enum { LG_STATES_UNKNOWN, LG_ONE_STABLE_STATE, LG_TWO_STABLE_STATES } lg_stable_states;
lg_stable_states lg_find_stable_states(const lg_gas *gas);

/* Newton's method at fixed densities, which finds unstable fixed points too. False if it fails. */
bool lg_nearest_fixed_point(const lg_gas *gas, lg_rule_part part, double *occupation);

/* The logarithm of the largest modulus among the eigenvalues of an n x n matrix, n <= 48: the rate
 * at which its powers grow. It is good to about 1e-13, and calls no LAPACK. */
double lg_growth_rate(int n, const double *matrix);

#endif
