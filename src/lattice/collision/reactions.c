/* The stage of reactions: count each species, choose at most one reaction, and fill or empty bits.
 *
 * The probability p_k of reaction k depends on the counts, and may have many digits. It is split
 * into its d leading digits and a remainder below 2^-d. The leading parts of all reactions are laid
 * end to end in [0, 1), and after them the remainders. The site's fraction falls into one of these
 * intervals or beyond them all, so reaction k has exactly the probability p_k. Gates subtract the
 * leading parts from the fraction's d leading digits, one after the other, until one does not fit.
 * With R reactions, a site can lie among the remainders only if less than R 2^-d is then left.
 *
 * To choose bits evenly, the bits of a species are permuted at random, the first that can be filled
 * or emptied are, and the permutation is undone. */
#include <stdlib.h>

#include "base/integers.h"
#include "lattice/circuit/numbers.h"
#include "lattice/collision/shuffle.h"

/* One site in 2^12 is left undecided. Settling it costs about as much as a digit costs 2^12 sites.
 */
enum { DECIDING_DIGITS = 12 };

/* The probabilities of one reaction, as thresholds. The index is the sum of count * stride over the
 * species, and the stride is 0 for one that the reaction does not involve. */
typedef struct {
  int stride[LG_MAX_SPECIES];
  uint64_t *threshold;
} chances;

typedef struct {
  const lg_rule_stage *rule;
  chances *of_reaction;
  int remainder_digits; /* 2^this is at least the number of reactions */
  lg_shuffle order;     /* in which bits are filled and emptied */
} reactions;

static int bits_of(const lg_rule_stage *rule, int species) {
  return __builtin_popcount((unsigned)rule->species.bits[species]);
}

/* Gives -1 if there is none. */
static int choose_reaction(const lg_stage *stage, int state, uint64_t fraction) {
  const reactions *self = stage->data;
  const lg_rule_stage *rule = self->rule;
  const uint64_t remainder = (LG_CERTAIN >> stage->digits) - 1;
  int count[LG_MAX_SPECIES];
  for (int s = 0; s < rule->species.count; s++)
    count[s] = __builtin_popcount((unsigned)(state & rule->species.bits[s]));
  for (int pass = 0; pass < 2; pass++)
    for (int k = 0; k < rule->reaction_count; k++) {
      const chances *own = &self->of_reaction[k];
      int index = 0;
      for (int s = 0; s < rule->species.count; s++) index += count[s] * own->stride[s];
      uint64_t width = own->threshold[index] & (pass == 0 ? ~remainder : remainder);
      if (fraction < width) return k;
      fraction -= width;
    }
  return -1;
}

static int at_site(const lg_stage *stage, const lg_site_random *random, int state) {
  const reactions *self = stage->data;
  const lg_rule_stage *rule = self->rule;
  int chosen = choose_reaction(stage, state, random->fraction);
  if (chosen < 0) return state;
  state = lg_shuffle_site(&self->order, false, random, state);
  for (int s = 0; s < rule->species.count; s++) {
    int change = rule->reaction[chosen].change[s];
    for (int done = 0; done < abs(change); done++) {
      int candidates = rule->species.bits[s] & (change > 0 ? ~state : state);
      LG_ASSERT(candidates != 0);
      state ^= candidates & -candidates;
    }
  }
  return lg_shuffle_site(&self->order, true, random, state);
}

typedef struct {
  const lg_stage *stage;
  const lg_rule_stage *rule;
  lg_builder *builder;
  lg_literal more_than[LG_MAX_SPECIES][LG_MAX_BITS]; /* the count of each species, in unary */
  lg_literal fires[LG_MAX_REACTIONS];
} reaction_gates;

/* The leading part of a probability, as a function of the counts from `species` on. The counts of
 * the species before it have given `index`. */
static lg_binary leading_part(reaction_gates *work, const chances *own, int species, int index) {
  const int digits = work->stage->digits;
  lg_binary part = {0};
  if (species == work->rule->species.count) {
    for (int j = 0; j <= digits; j++)
      part.digit[j] = (lg_literal)(own->threshold[index] >> (LG_RANDOM_DIGITS - digits + j) & 1);
    return part;
  }
  part = leading_part(work, own, species + 1, index);
  for (int n = 1; n <= bits_of(work->rule, species) && own->stride[species] > 0; n++) {
    lg_binary at_n = leading_part(work, own, species + 1, index + n * own->stride[species]);
    for (int j = 0; j <= digits; j++)
      part.digit[j] = lg_build_choice(work->builder, work->more_than[species][n - 1], at_n.digit[j],
                                      part.digit[j]);
  }
  return part;
}

/* Sets `fires`, and gives the undecided sites. */
static lg_literal choose_by_gates(reaction_gates *work, const lg_random_wires *random) {
  const reactions *self = work->stage->data;
  lg_binary left = {0};
  for (int j = 0; j < work->stage->digits; j++) left.digit[j] = random->digit[j];
  lg_literal open = 1; /* no reaction has been chosen so far */
  for (int k = 0; k < work->rule->reaction_count; k++) {
    lg_binary part = leading_part(work, &self->of_reaction[k], 0, 0);
    lg_literal inside = lg_build_subtract(work->builder, &left, &part);
    work->fires[k] = lg_build_and(work->builder, open, inside);
    open = lg_build_and(work->builder, open, lg_not(inside));
  }
  for (int j = self->remainder_digits; j < work->stage->digits; j += 2)
    open = lg_build_gate(work->builder, LG_FIRST & ~LG_SECOND & ~LG_THIRD, open, left.digit[j],
                         left.digit[j + 1]);
  return open;
}

/* Fills the first empty bits of a species if `sign` is 1, and empties the first full ones if -1. */
static void change_by_gates(reaction_gates *work, int species, int sign, lg_literal *plane) {
  const lg_rule_stage *rule = work->rule;
  const int empties = sign < 0;
  for (int done = 0; done < bits_of(rule, species); done++) {
    lg_literal pending = 0;
    for (int k = 0; k < rule->reaction_count; k++)
      if (sign * rule->reaction[k].change[species] > done)
        pending = lg_build_or(work->builder, pending, work->fires[k]);
    for (int i = 0; i < rule->bits; i++) {
      if (!(rule->species.bits[species] >> i & 1)) continue;
      lg_literal taken = plane[i] ^ empties; /* emptying a particle is filling a hole */
      plane[i] = lg_build_or(work->builder, taken, pending) ^ empties;
      pending = lg_build_and(work->builder, pending, taken);
    }
  }
}

static void gates(const lg_stage *stage, lg_builder *builder, const lg_random_wires *random,
                  lg_literal *plane) {
  const reactions *self = stage->data;
  const lg_rule_stage *rule = self->rule;
  reaction_gates work = {.stage = stage, .rule = rule, .builder = builder};
  for (int s = 0; s < rule->species.count; s++) {
    lg_literal own[LG_MAX_BITS];
    int count = 0;
    for (int i = 0; i < rule->bits; i++)
      if (rule->species.bits[s] >> i & 1) own[count++] = plane[i];
    lg_build_unary_count(builder, count, own, work.more_than[s]);
  }
  plane[stage->bits] = choose_by_gates(&work, random);
  lg_shuffle_planes(&self->order, false, builder, random, plane);
  for (int s = 0; s < rule->species.count; s++) {
    change_by_gates(&work, s, 1, plane);
    change_by_gates(&work, s, -1, plane);
  }
  lg_shuffle_planes(&self->order, true, builder, random, plane);
}

/* Sets in *ones each digit that is set in any of the thresholds. */
static lg_status tabulate(lg_pool *pool, const lg_rule_stage *rule, int k, chances *own,
                          uint64_t *ones, lg_error *err) {
  const lg_reaction *reaction = &rule->reaction[k];
  int size = 1;
  for (int s = 0; s < rule->species.count; s++) {
    if (!reaction->reactants[s] && !reaction->change[s] && !reaction->exact[s]) continue;
    own->stride[s] = size;
    size *= bits_of(rule, s) + 1;
  }
  LG_NEW(pool, own->threshold, size, err);
  for (int index = 0; index < size; index++) {
    int count[LG_MAX_SPECIES] = {0};
    for (int s = 0; s < rule->species.count; s++)
      if (own->stride[s] > 0) count[s] = index / own->stride[s] % (bits_of(rule, s) + 1);
    *ones |= own->threshold[index] =
        lg_threshold(lg_reaction_chance(rule, k, LG_WHOLE_RULE, count));
  }
  return LG_OK;
}

lg_status lg_stage_of_reactions(lg_pool *pool, const lg_rule_stage *rule, bool shuffled_next,
                                lg_stage *stage, lg_error *err) {
  reactions *self;
  uint64_t ones = 0;
  LG_NEW(pool, self, 1, err);
  LG_NEW(pool, self->of_reaction, rule->reaction_count, err);
  self->rule = rule;
  for (int k = 0; k < rule->reaction_count; k++)
    LG_TRY(tabulate(pool, rule, k, &self->of_reaction[k], &ones, err));
  while (1 << self->remainder_digits < rule->reaction_count) self->remainder_digits++;
  stage->digits =
      (int)lg_least(lg_threshold_digits(ones), DECIDING_DIGITS + self->remainder_digits);
  stage->needs_more_digits = stage->digits < lg_threshold_digits(ones);
  LG_ASSERT(stage->digits < LG_NUMBER_DIGITS);

  for (int s = 0; s < rule->species.count && !shuffled_next; s++) {
    bool changes = false;
    for (int k = 0; k < rule->reaction_count; k++) changes |= rule->reaction[k].change[s] != 0;
    if (changes) LG_TRY(lg_shuffle_add(pool, rule->species.bits[s], &self->order, stage, err));
  }
  stage->data = self;
  stage->at_site = at_site;
  stage->gates = gates;
  return LG_OK;
}
