/* A collision rule as a list of stages. The stages act on a site one after the other, each with
 * random choices of its own: first the reactions, then the listed collisions or a table of
 * outcomes, and last a shuffle. Any of the three may be absent. No stage needs a table of states by
 * states. A state is an integer whose bit i tells whether bit i of the site is set. */
#ifndef LG_MODEL_STAGES_H
#define LG_MODEL_STAGES_H

#include <stdbool.h>
#include <stdint.h>

#include "base/integers.h"

enum {
  LG_MAX_BITS = 24,
  LG_MAX_NAME = 32, /* bytes in the name of a bit, species or parameter, with the final zero */
  LG_MAX_STAGES = 3,
  LG_MAX_SPECIES = 8,
  LG_MAX_REACTIONS = 256,
  LG_MAX_SUMS = LG_MAX_SPECIES + 5, /* with the mass, three momenta and the energy */
  LG_FCHC_ISOMETRIES = 1152
};

/* The terms of a rule's expansion in its small parameters, eq. (3.1), with the values of those
 * parameters included, and the whole rule as it is simulated. Without small parameters, order 0 is
 * the whole rule and the other orders are zero. */
typedef enum { LG_ORDER_0, LG_ORDER_1, LG_ORDER_2, LG_WHOLE_RULE, LG_RULE_PARTS } lg_rule_part;

/* Named groups of bits, which do not overlap. A bit need not belong to any. */
typedef struct {
  int count;
  char name[LG_MAX_SPECIES][LG_MAX_NAME];
  int bits[LG_MAX_SPECIES]; /* the state in which just this species is full */
} lg_species;

/* The species to which a bit belongs, or -1. */
static inline int lg_species_of(const lg_species *species, int bit) {
  for (int k = 0; k < species->count; k++)
    if (species->bits[k] >> bit & 1) return k;
  return -1;
}

typedef enum {
  LG_STAGE_REACTIONS,       /* at most one reaction, which fills or empties bits chosen evenly */
  LG_STAGE_LISTED,          /* collisions that are listed with their probabilities */
  LG_STAGE_OUTCOMES,        /* a table with one outcome for each state */
  LG_STAGE_SPECIES_SHUFFLE, /* the bits of each species are permuted at random; others stay */
  LG_STAGE_CLASS_SHUFFLE,   /* to any state with the same sums, evenly, the incoming one included */
  LG_STAGE_ISOMETRIES       /* FCHC's isometric rule */
} lg_stage_kind;

/* For each species, the reaction needs `reactants` particles, or exactly that many if `exact`, and
 * adds `change` particles. Only that net change touches any bits. */
typedef struct {
  int reactants[LG_MAX_SPECIES], change[LG_MAX_SPECIES];
  bool exact[LG_MAX_SPECIES];
  double rate[LG_RULE_PARTS];
} lg_reaction;

typedef struct {
  int in, out;
  double probability[LG_RULE_PARTS];
} lg_transition;

/* One symmetry of FCHC's velocities. It takes the velocity v to (twice_matrix v)/2. */
typedef struct {
  int twice_matrix[4][4];
  int bit[LG_MAX_BITS]; /* bit i goes to bit[i] */
} lg_isometry;

/* A stage has the members of its kind, and zeros in the others. */
typedef struct {
  lg_stage_kind kind;
  int bits;

  lg_species species; /* reactions, and the shuffle of species */
  int reaction_count;
  const lg_reaction *reaction;

  /* Listed collisions, sorted by `in` and then by `out`. A state that occurs as `in` has all its
   * outcomes here, with the chance to stay, which may be 0. Every other state stays as it is. */
  int transition_count;
  const lg_transition *transition;

  const uint32_t *outcome; /* the table of outcomes: [state] */

  /* The shuffle of classes keeps each sum_i sum[k][i] n_i. The isometric rule has the mass and the
   * four components of the velocities here. */
  int sum_count;
  int sum[LG_MAX_SUMS][LG_MAX_BITS];

  /* The shuffle of classes: class c holds the states member[first[c]] to member[first[c + 1] - 1],
   * in rising order. */
  int class_count;
  const uint32_t *class_of, *first, *member;

  const lg_isometry *isometry; /* all LG_FCHC_ISOMETRIES of them */

  struct lg_stage_tables *tables; /* owns the large arrays, which all points of a sweep share */
} lg_rule_stage;

/* The probability of a reaction at a site that has count[k] particles of species k. For m particles
 * of a species of b bits, mass action has the factor b^m n (n - 1) ... / (b (b - 1) ...), with m
 * factors in each product. It is 0 where the products do not fit. */
double lg_reaction_chance(const lg_rule_stage *stage, int reaction, lg_rule_part part,
                          const int *count);

/* The isometries among which a site with this four-momentum chooses evenly, as indices into
 * stage->isometry. Returns their number, which divides 12, or 0 if no state has that momentum. */
int lg_isometries_at(const lg_rule_stage *stage, const int momentum[4], const uint16_t **chosen);

typedef void lg_outcome_visitor(void *context, int out, double probability);

/* Calls `visit` for each outcome of a state whose probability is not zero. An outcome may come more
 * than once, and then its probabilities add up. */
void lg_stage_outcomes(const lg_rule_stage *stage, lg_rule_part part, int state,
                       lg_outcome_visitor *visit, void *context);

/* after[out] = sum_in before[in] A(in -> out), for a measure on all 2^bits states. */
void lg_stage_push(const lg_rule_stage *stage, lg_rule_part part, const double *before,
                   double *after);

/* before[in] = sum_out A(in -> out) after[out]: the conditional mean of a function of the state. */
void lg_stage_pull(const lg_rule_stage *stage, lg_rule_part part, const double *after,
                   double *before);

#endif
