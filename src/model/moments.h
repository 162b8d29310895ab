/* How a collision of independent bits changes the means of the bits and of their products, found
 * from the stages. All the averages of a wide gas come from this. Private to src/model. */
#ifndef LG_MODEL_MOMENTS_H
#define LG_MODEL_MOMENTS_H

#include "model/gas.h"

typedef struct {
  double mean[LG_MAX_BITS];
  double pair[LG_MAX_BITS][LG_MAX_BITS]; /* of n_i n_j, for i != j */
} lg_moments;

/* The doubles of scratch space that the pairs need. */
int64_t lg_moment_scratch(const lg_gas *gas);

/* Without `scratch` it finds the means alone. */
void lg_moment_changes(const lg_gas *gas, lg_rule_part part, const double *occupation,
                       double *scratch, lg_moments *change);

enum { LG_MOST_BRANCHING_BITS = 18 };

/* A wide rule of up to that many bits in which reactions or listed collisions meet other stages has
 * many outcomes for each state. This tabulates their mean once, which makes lg_mean_change() about
 * fifty times as quick. It is called while a gas is built, and does nothing for any other rule. */
lg_status lg_keep_drifts(lg_gas *gas, lg_error *err);

/* Adds what the isometric rule changes, with no pass over the states. */
void lg_add_isometry_changes(const lg_rule_stage *stage, const double *occupation, bool pairs,
                             lg_moments *change);

/* Whether the rule is a shuffle of species, with or without reactions before it. Its averages then
 * need only the numbers of particles. */
bool lg_rule_only_counts(const lg_gas *gas);

/* Maps of the bits that leave this part of the rule and the occupations as they are. */
typedef struct {
  int count;
  const int *bit[LG_FCHC_ISOMETRIES];
} lg_bit_symmetries;

void lg_find_bit_symmetries(const lg_gas *gas, lg_rule_part part, const double *occupation,
                            lg_bit_symmetries *found);

/* Every average is linear in each occupation, so a difference gives its derivative exactly. This is
 * the farther end of the range, at which that difference loses the fewest digits. */
static inline double lg_far_occupation(double occupation) {
  return occupation <= 0.5;
}

#endif
