/* The states of the bits that stay at a site: how likely each is, how it changes, and the mean
 * collision that the other bits undergo there. Private to this folder. */
#ifndef LG_RELAXATION_SITE_STATES_H
#define LG_RELAXATION_SITE_STATES_H

#include "model/boltzmann.h"

/* States are numbered by the bits of a set. */
typedef struct {
  int count;
  double *probability; /* [state] */
  double *jacobian;    /* [(state * bits + i) * bits + j] */
} lg_site_states;

lg_status lg_list_site_states(lg_pool *pool, const lg_gas *symmetric, int set,
                              lg_site_states *states, lg_error *err);

/* chain[from * count + to]: the chance that the standing bits go from one state to another in a
 * step, if the other bits arrive independently. It never leaves a closed class of states, so frozen
 * functions survive its powers. A wide gas has no table, and all of its states are taken to last.
 */
lg_status lg_standing_chain(lg_pool *pool, const lg_gas *gas, int set, double **chain,
                            lg_error *err);

/* Replaces a matrix by its square. */
void lg_square_matrix(int count, double *matrix, double *scratch);

/* held[k], for k below `doublings`: the share of an invariant's variance that the bits of a set
 * keep among themselves for 2^k steps, beyond what the Boltzmann equation gives. It is 0 for a wide
 * gas. */
lg_status lg_find_held(lg_pool *pool, const lg_gas *gas, const lg_boltzmann *boltzmann,
                       int invariant, int set, int doublings, double *held, lg_error *err);

#endif
