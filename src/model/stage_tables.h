/* How stages are made, and what is known of each without a gas. Private to src/model. */
#ifndef LG_MODEL_STAGE_TABLES_H
#define LG_MODEL_STAGE_TABLES_H

#include "model/gas.h"
#include "model/subspace.h"

/* Probabilities that differ by less than this are taken to be equal but for rounding. */
static const double LG_RULE_ROUNDING = 1e-12;

/* What a stage without parameters computes once. The rules and all their gases share it. */
struct lg_stage_tables {
  lg_pool pool;
  int users;
  lg_subspace changes; /* the span of what collisions add to the occupations */
  uint64_t hash;
  bool one_to_one, own_inverse;            /* for a table of outcomes */
  uint64_t symmetry_tested, symmetry_held; /* for that table, by lg_point_group_element() */
  double *scratch;                         /* for averages */
  struct lg_isometry_tables *isometries;
  double *drift; /* of the whole rule that starts with this stage: see lg_keep_drifts() */
};

/* Gives the stage tables of which it is the only user. */
lg_status lg_stage_tables_create(lg_rule_stage *stage, lg_error *err);
void lg_stage_release(lg_rule_stage *stage);

/* A copy that takes its lists from `pool` and shares the tables. For LG_ORDER_0 it has the small
 * parameters turned off. */
lg_status lg_stage_copy(lg_pool *pool, const lg_rule_stage *from, lg_rule_part part,
                        lg_rule_stage *to, lg_error *err);

/* Each of these completes a stage whose kind and bits are set. After a failure, release it. */
lg_status lg_class_shuffle_create(lg_rule_stage *stage, lg_error *err); /* from its sums */
lg_status lg_isometries_create(lg_rule_stage *stage, lg_error *err);    /* from its sums */
lg_status lg_outcome_table_create(lg_rule_stage *stage, const char *path, const char *bytes,
                                  int64_t size, lg_error *err);

/* Whether a file holds binary words, and so is no CSV table. */
bool lg_is_outcome_table(const char *path, const char *bytes, int64_t size);

/* FCHC's fourth momentum: 1 for the first bit along each axis direction and -1 for the second.
 * False unless the gas has FCHC's velocities. */
bool lg_fourth_momentum(const lg_gas *gas, int *weight);

/* The probabilities from each state add up to this. */
static inline double lg_part_total(lg_rule_part part) {
  return part == LG_ORDER_0 || part == LG_WHOLE_RULE;
}

/* lg_stage_outcomes() for each kind that has a file of its own. */
void lg_reaction_outcomes(const lg_rule_stage *stage, lg_rule_part part, int state,
                          lg_outcome_visitor *visit, void *context);
void lg_species_shuffle_outcomes(const lg_rule_stage *stage, int state, lg_outcome_visitor *visit,
                                 void *context);
void lg_isometry_outcomes(const lg_rule_stage *stage, int state, lg_outcome_visitor *visit,
                          void *context);

/* The outcomes of the first `count` stages in turn. */
void lg_stages_outcomes(const lg_rule_stage *stage, int count, lg_rule_part part, int state,
                        lg_outcome_visitor *visit, void *context);

/* Visits, with the probability given, each state that differs from `state` in just flips[k] of the
 * bits of among[k], for each of `groups` sets of bits. */
void lg_visit_flips(int groups, const int *among, const int *flips, int state, double probability,
                    lg_outcome_visitor *visit, void *context);
double lg_binomial(int n, int k);

/* Replaces each value by the mean over the states that a shuffle mixes with its own. */
void lg_shuffle_values(const lg_rule_stage *stage, double *values);

/* The chance of a reaction is its rate times this factor for each species, which has `count`
 * particles on its `bits`. */
double lg_reaction_factor(const lg_reaction *reaction, int species, int bits, int count);

/* Steps through all the numbers of particles that the species can have, from all zeros. False after
 * the last. */
bool lg_next_counts(const lg_species *species, int *count);

/* Whether this part of the stage is anything but zero. */
bool lg_stage_has_part(const lg_rule_stage *stage, lg_rule_part part);

/* Adds the changes of the occupations that the stage can make. */
void lg_stage_add_changes(const lg_rule_stage *stage, lg_rule_part part, lg_subspace *changes);

/* Whether order 0 commutes with the map of the bits that point group element `index` makes. */
bool lg_stage_has_symmetry(const lg_rule_stage *stage, int index, const int *bit);

/* The listed collision from `in` to `out`, or else the place where it would stand. */
const lg_transition *lg_find_transition(const lg_rule_stage *stage, int in, int out);

/* The probability of that collision at order 0; it is 0 if it is not listed. */
double lg_listed_probability(const lg_rule_stage *stage, int in, int out);

/* All the states once each, in a scrambled order: multiplying by an odd number permutes them. */
static inline int lg_scrambled_state(const lg_gas *gas, int index) {
  return (int)((uint32_t)index * 2654435761U % (uint32_t)gas->states);
}

/* A map of the bits as a table for each byte of a state. */
typedef struct {
  uint32_t byte[3][256];
} lg_bit_map;

void lg_bit_map_fill(int bits, const int *bit, lg_bit_map *map);

static inline int lg_bit_map_apply(const lg_bit_map *map, int state) {
  return (int)(map->byte[0][state & 255] | map->byte[1][state >> 8 & 255] |
               map->byte[2][state >> 16]);
}

/* The sum of weight[i] n_i, modulo 2^64, as a table for each byte of a state. */
typedef struct {
  uint64_t byte[3][256];
} lg_bit_sum;

void lg_bit_sum_fill(int bits, const uint64_t *weight, lg_bit_sum *sum);

static inline uint64_t lg_bit_sum_of(const lg_bit_sum *sum, int state) {
  return sum->byte[0][state & 255] + sum->byte[1][state >> 8 & 255] + sum->byte[2][state >> 16];
}

/* Finds the span of the changes of many collisions, at a few operations for each. */
typedef struct {
  lg_subspace *changes;
  lg_bit_sum conserved; /* a combination, with large weights, of all that is conserved so far */
} lg_change_finder;

void lg_change_finder_begin(lg_subspace *changes, lg_change_finder *finder);
void lg_change_finder_add(lg_change_finder *finder, int in, int out);

#endif
