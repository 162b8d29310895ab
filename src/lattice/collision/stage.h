/* How one stage of a rule (see model/stages.h) is simulated.
 *
 * A stage draws two kinds of random numbers at each site: some dice, each of which shows a level
 * with given probabilities (see sampler.h), and a fraction in [0, 1) of LG_RANDOM_DIGITS binary
 * digits. Its function at_site() turns these and the site's state into the new state. That function
 * is the definition, and is part of the checkpoint format. The reference kernel calls nothing else.
 *
 * The other kernels compute the same function for a block of sites at once, by gates on the bit
 * planes or by looking states up in a table. They draw only the leading digits of the fraction. The
 * rare site that these do not decide is left as it is and marked, and at_site() then settles it. */
#ifndef LG_LATTICE_COLLISION_STAGE_H
#define LG_LATTICE_COLLISION_STAGE_H

#include "lattice/circuit/builder.h"
#include "lattice/collision/levels.h"

enum {
  LG_MOST_DICE = LG_MAX_BITS,
  LG_LOOKUP_DIGITS = 32 /* the random digits that a lookup gets for each site */
};

/* The random numbers of one site. */
typedef struct {
  int level[LG_MOST_DICE];
  uint64_t fraction; /* in units of 2^-LG_RANDOM_DIGITS */
} lg_site_random;

/* The same as wires. at_most[die][k] marks the sites where a die shows a level up to k. The leading
 * digits of the fraction form a whole number, whose lowest digit is digit[0]. */
typedef struct {
  lg_literal at_most[LG_MOST_DICE][LG_MOST_RUN_THRESHOLDS];
  lg_literal digit[LG_LOOKUP_DIGITS];
} lg_random_wires;

typedef struct lg_stage lg_stage;

struct lg_stage {
  const char *name; /* for users, such as "the reactions" */
  int bits;
  int dice;
  lg_thresholds die[LG_MOST_DICE]; /* each has up to LG_MOST_RUN_THRESHOLDS */
  int digits;                      /* of the fraction that are drawn for every site */
  bool needs_more_digits;          /* at a few sites */
  const void *data;                /* of its kind */

  int (*at_site)(const lg_stage *stage, const lg_site_random *random, int state);

  /* At least one of these two is given. Both take "undecided" as one more bit of the outgoing
   * state, after the gas's own. The first replaces plane[0] to plane[bits]. */
  void (*gates)(const lg_stage *stage, lg_builder *builder, const lg_random_wires *random,
                lg_literal *plane);

  /* Replaces the LG_BLOCK_SITES states of a block. random[site] has a bit for each random wire:
   * either the LG_LOOKUP_DIGITS leading digits, or the wires of a single die. */
  void (*look_up)(const lg_stage *stage, const uint32_t *random, uint32_t *state);
};

/* Each of these fills in a stage that is zero but for its bits. The rule must outlive it. */

/* With `shuffled_next`, the species are shuffled at once, so any bit may be filled or emptied. */
lg_status lg_stage_of_reactions(lg_pool *pool, const lg_rule_stage *rule, bool shuffled_next,
                                lg_stage *stage, lg_error *err);
lg_status lg_stage_of_species_shuffle(lg_pool *pool, const lg_rule_stage *rule, lg_stage *stage,
                                      lg_error *err);
lg_status lg_stage_of_isometries(lg_pool *pool, const lg_rule_stage *rule, lg_stage *stage,
                                 lg_error *err);
lg_status lg_stage_of_list(lg_pool *pool, const lg_rule_stage *rule, lg_stage *stage,
                           lg_error *err);
void lg_stage_of_class_shuffle(const lg_rule_stage *rule, lg_stage *stage);
void lg_stage_of_outcomes(const lg_rule_stage *rule, lg_stage *stage);

/* For any stage of a narrow gas whose probabilities make few levels (see levels.h). If they make
 * more than a die has, it leaves the stage as it was. */
lg_status lg_stage_of_levels(lg_pool *pool, const lg_rule_stage *rule, lg_stage *stage,
                             lg_error *err);
lg_status lg_stage_of_level_table(lg_pool *pool, const lg_level_table *levels, lg_stage *stage,
                                  lg_error *err);

/* The stages of a gas, one for each of its rule's. */
lg_status lg_stages_of_gas(lg_pool *pool, const lg_gas *gas, lg_stage *stage, lg_error *err);

/* Gives a stage one more die, whose `sides` levels are equally likely. */
lg_status lg_stage_add_fair_die(lg_pool *pool, int sides, lg_stage *stage, lg_error *err);

/* The random wires of a stage: those of each die, and then the digits. */
int lg_stage_wires(const lg_stage *stage);

/* The circuit of a stage that has gates. It reads the planes, one unused wire and the random wires,
 * and gives the new planes and the undecided sites. */
lg_status lg_stage_circuit(lg_pool *pool, const lg_stage *stage, bool ternary, lg_circuit *circuit,
                           lg_error *err);

#endif
