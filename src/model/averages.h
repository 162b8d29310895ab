/* Averages over one collision, for a gas of any width. Each takes a part of the rule: LG_ORDER_0
 * for the theory, and LG_WHOLE_RULE for what is simulated.
 *
 * An average over independent bits takes microseconds for a gas of up to LG_TABLE_BITS bits, or of
 * reactions and shuffled species, and a few milliseconds for FCHC's isometric rule. Any other rule
 * takes a pass over its 2^bits states. */
#ifndef LG_MODEL_AVERAGES_H
#define LG_MODEL_AVERAGES_H

#include "model/gas.h"

/* Whether the whole rule differs from its order 0. */
bool lg_has_small_parameters(const lg_gas *gas);

/* Like lg_stage_outcomes(), through all the stages. */
void lg_gas_outcomes(const lg_gas *gas, lg_rule_part part, int state, lg_outcome_visitor *visit,
                     void *context);

/* The probabilities of all 2^bits states of independent bits, eq. (3.8). */
void lg_state_probabilities(int bits, const double *occupation, double *probability);

/* drift[i]: the mean change of bit i in a collision from this state. */
void lg_conditional_change(const lg_gas *gas, lg_rule_part part, int state, double *drift);

/* mean[state]: the mean of the current sum_i weight[i] n_i after the whole rule has acted on that
 * state. */
lg_status lg_conditional_current(const lg_gas *gas, const double *weight, double *mean,
                                 lg_error *err);

/* The mean change of each bit in one collision of independent bits: eq. (2.10). */
void lg_mean_change(const lg_gas *gas, lg_rule_part part, const double *occupation, double *change);

/* Estimates for one core: the time of that average, and of one column of the vertices below. */
double lg_mean_change_seconds(const lg_gas *gas);
double lg_pair_change_seconds(const lg_gas *gas);

/* Its derivative, eq. (3.19): jacobian[i * bits + j] = d change[i] / d occupation[j]. For a wide
 * gas it costs one average for each set of bits that the symmetries make alike. */
void lg_mean_jacobian(const lg_gas *gas, lg_rule_part part, const double *occupation,
                      double *jacobian);

/* The correlation vertices of eq. (5.23) among the sets of one and of two marked bits:
 *   V[out, in] = E[prod_out (s'_i - f_i) prod_in (s_j - f_j) / (f_j (1 - f_j))].
 * Set i is bit i alone, and the pairs follow, as lg_mark_pair() numbers them. */
typedef struct {
  int count;      /* of sets: bits (bits + 1)/2 */
  double *vertex; /* [out * count + in]; entries that vanish up to rounding are 0 */
  double *source; /* [out]: V[out, no marks], which is 0 in an equilibrium */
} lg_two_mark_vertices;

/* The number of the set with marks on bits i and j, which is a single mark if these are equal. */
static inline int lg_mark_pair(int bits, int i, int j) {
  return i == j ? i : bits + (i < j ? j * (j - 1) / 2 + i : i * (i - 1) / 2 + j);
}

/* The vertices about any occupations f. Each set that the symmetries do not give needs an average,
 * which makes 0.2 s in all for FCHC, and up to 10 s for a table of 24 bits. Unless `poll` is NULL,
 * it is called before each average with the share that is done, and any status but LG_OK from it
 * ends the work. Every rank makes the same calls. */
typedef lg_status lg_vertex_poll(void *context, double done, lg_error *err);
lg_status lg_two_mark_vertices_create(lg_pool *pool, const lg_gas *gas, lg_rule_part part,
                                      const double *occupation, lg_vertex_poll *poll, void *context,
                                      lg_two_mark_vertices *vertices, lg_error *err);

#endif
