/* The first two moments of the bits after a collision, by the quickest way that the stages allow.
 */
#include "model/moments.h"

#include <string.h>

#include "model/stage_tables.h"

/* A signed measure on the states, summed to histograms of each third of the bits, or if pairs are
 * wanted, of each two thirds. */
typedef struct {
  int width;
  double single[3][256];
  double *joint; /* [k][third k, third k + 1], or NULL */
  double weight; /* of the state that is colliding */
  int in;
} histograms;

static int third_width(const lg_gas *gas) {
  return (gas->bits + 2) / 3;
}

int64_t lg_moment_scratch(const lg_gas *gas) {
  return INT64_C(3) << 2 * third_width(gas);
}

static inline void count_state(histograms *self, int state, double weight) {
  int width = self->width, mask = (1 << width) - 1;
  int low = state & mask, middle = state >> width & mask, high = state >> 2 * width;
  if (self->joint) {
    self->joint[(0 << width | middle) << width | low] += weight;
    self->joint[(1 << width | high) << width | middle] += weight;
    self->joint[(2 << width | low) << width | high] += weight;
  } else {
    self->single[0][low] += weight;
    self->single[1][middle] += weight;
    self->single[2][high] += weight;
  }
}

/* One row of a joint histogram has the next third in the state `other`. */
static void add_joint_row(histograms *self, int third, int other, lg_moments *moments) {
  int width = self->width, next = (third + 1) % 3;
  const double *row = self->joint + ((third << width | other) << width);
  double with_bit[8] = {0};
  for (int value = 0; value < 1 << width; value++) {
    self->single[third][value] += row[value];
    for (int i = 0; i < width; i++) with_bit[i] += (value >> i & 1) * row[value];
  }
  for (int i = 0; i < width; i++)
    for (int j = 0; j < width; j++) {
      if (!(other >> j & 1)) continue;
      moments->pair[third * width + i][next * width + j] += with_bit[i];
      moments->pair[next * width + j][third * width + i] += with_bit[i];
    }
}

static void add_histograms(histograms *self, lg_moments *moments) {
  int width = self->width;
  for (int third = 0; third < 3; third++) {
    for (int other = 0; other < 1 << width && self->joint; other++)
      add_joint_row(self, third, other, moments);
    for (int value = 0; value < 1 << width; value++)
      for (int i = 0; i < width; i++) {
        if (!(value >> i & 1)) continue;
        moments->mean[third * width + i] += self->single[third][value];
        for (int j = 0; j < width && self->joint; j++)
          if (j != i && value >> j & 1)
            moments->pair[third * width + i][third * width + j] += self->single[third][value];
      }
  }
}

static void add_independent(int bits, const double *occupation, double factor,
                            lg_moments *moments) {
  for (int i = 0; i < bits; i++) {
    moments->mean[i] += factor * occupation[i];
    for (int j = 0; j < bits; j++)
      if (j != i) moments->pair[i][j] += factor * occupation[i] * occupation[j];
  }
}

/* Counting only what changes keeps the digits of rare collisions. */
static void count_change(void *context, int out, double probability) {
  histograms *self = context;
  if (out == self->in) return;
  count_state(self, out, self->weight * probability);
  count_state(self, self->in, -self->weight * probability);
}

/* Visits the outcomes of the first `stages` stages from every state that can occur. */
static void collide_all(const lg_gas *gas, int stages, lg_rule_part part, const double *occupation,
                        histograms *self, lg_outcome_visitor *visit, void *context) {
  enum { HALF = LG_MAX_BITS / 2 };
  int low_bits = gas->bits / 2, high_bits = gas->bits - low_bits;
  double low[1 << HALF];
  for (int state = 0; state < 1 << low_bits; state++)
    low[state] = lg_state_probability(low_bits, occupation, state);
  for (int upper = 0; upper < 1 << high_bits; upper++) {
    double high = lg_state_probability(high_bits, occupation + low_bits, upper);
    for (int lower = 0; lower < 1 << low_bits && high > 0; lower++) {
      if (low[lower] == 0) continue;
      self->weight = high * low[lower];
      self->in = upper << low_bits | lower;
      if (stages > 0)
        lg_stages_outcomes(gas->stage, stages, part, self->in, visit, context);
      else
        visit(context, self->in, lg_part_total(part));
    }
  }
}

static void collide_listed(const lg_rule_stage *stage, lg_rule_part part, const double *occupation,
                           histograms *self) {
  for (int k = 0; k < stage->transition_count; k++) {
    const lg_transition *t = &stage->transition[k];
    if (k == 0 || t->in != self->in)
      self->weight = lg_state_probability(stage->bits, occupation, t->in);
    self->in = t->in;
    count_change(self, t->out, t->probability[part]);
  }
}

typedef struct {
  const lg_rule_stage *shuffle;
  const histograms *colliding;
} class_weights;

static void count_class(void *context, int out, double probability) {
  const class_weights *self = context;
  self->shuffle->tables->scratch[self->shuffle->class_of[out]] +=
      self->colliding->weight * probability;
}

/* Sums the probability that enters each class, and spreads it evenly over the class's states. */
static void shuffle_classes(const lg_gas *gas, lg_rule_part part, const double *occupation,
                            histograms *self) {
  const lg_rule_stage *shuffle = &gas->stage[gas->stage_count - 1];
  double *weight = shuffle->tables->scratch;
  memset(weight, 0, (size_t)shuffle->class_count * sizeof *weight);
  collide_all(gas, gas->stage_count - 1, part, occupation, self, count_class,
              &(class_weights){shuffle, self});
  for (int c = 0; c < shuffle->class_count; c++) {
    double each = weight[c] / (shuffle->first[c + 1] - shuffle->first[c]);
    for (uint32_t k = shuffle->first[c]; k < shuffle->first[c + 1] && each != 0; k++)
      count_state(self, (int)shuffle->member[k], each);
  }
}

/* The distribution of the number of particles on a set of independent bits. */
static void count_distribution(int set, const double *occupation, double *probability) {
  probability[0] = 1;
  for (int most = 1; set; set &= set - 1, most++) {
    double f = occupation[lg_lowest_bit(set)];
    probability[most] = 0;
    for (int n = most; n > 0; n--) probability[n] += f * (probability[n - 1] - probability[n]);
    probability[0] *= 1 - f;
  }
}

/* What the reactions add to the number n_k of each species, to n_k n_l and to n_k (n_k - 1). These
 * are put on the species' first bits, from where the shuffle that follows spreads them. */
static void react_by_counts(const lg_rule_stage *stage, lg_rule_part part, const double *occupation,
                            lg_moments *change) {
  const lg_species *species = &stage->species;
  double probability[LG_MAX_SPECIES][LG_MAX_BITS + 1] = {{0}};
  int first[LG_MAX_SPECIES], size[LG_MAX_SPECIES], in_species = 0;
  for (int k = 0; k < species->count; k++) {
    count_distribution(species->bits[k], occupation, probability[k]);
    first[k] = lg_lowest_bit(species->bits[k]);
    size[k] = lg_bit_count(species->bits[k]);
    in_species |= species->bits[k];
  }
  /* The species are independent, also given that a reaction happens. `count` is their mean then. */
  for (const lg_reaction *r = stage->reaction; r < stage->reaction + stage->reaction_count; r++) {
    double rate = r->rate[part], count[LG_MAX_SPECIES] = {0};
    for (int k = 0; k < species->count && rate != 0; k++) {
      double factor = 0;
      for (int n = 0; n <= size[k]; n++) {
        double own = probability[k][n] * lg_reaction_factor(r, k, size[k], n);
        factor += own;
        count[k] += n * own;
      }
      rate *= factor;
      if (factor != 0) count[k] /= factor;
    }
    const int *gain = r->change;
    for (int k = 0; k < species->count && rate != 0; k++) {
      change->mean[first[k]] += rate * gain[k];
      for (int l = 0; l < species->count; l++)
        change->pair[first[k]][first[l]] +=
            rate * (gain[k] * (count[l] + gain[l] - (k == l)) + count[k] * gain[l]);
    }
  }
  for (int j = 0; j < stage->bits; j++)
    for (int k = 0; k < species->count && !(in_species >> j & 1); k++)
      change->pair[first[k]][j] = change->pair[j][first[k]] =
          change->mean[first[k]] * occupation[j];
}

/* A shuffle replaces each moment by its mean over the bits of the same species. */
static void shuffle_moments(const lg_rule_stage *stage, lg_moments *moments) {
  int bits = stage->bits, leader[LG_MAX_BITS], size[LG_MAX_BITS];
  for (int i = 0; i < bits; i++) {
    int k = lg_species_of(&stage->species, i), set = k < 0 ? 1 << i : stage->species.bits[k];
    leader[i] = lg_lowest_bit(set);
    size[i] = lg_bit_count(set);
  }
  lg_moments sum = {0};
  for (int i = 0; i < bits; i++) {
    sum.mean[leader[i]] += moments->mean[i];
    for (int j = 0; j < bits; j++) sum.pair[leader[i]][leader[j]] += moments->pair[i][j];
  }
  for (int i = 0; i < bits; i++) {
    moments->mean[i] = sum.mean[leader[i]] / size[i];
    for (int j = 0; j < bits; j++) {
      int pairs = size[i] * (size[j] - (leader[i] == leader[j]));
      moments->pair[i][j] = i == j ? 0 : sum.pair[leader[i]][leader[j]] / pairs;
    }
  }
}

/* The shuffle's change of independent bits is found on its own, so that it does not round away the
 * change by a slow reaction. */
static void shuffle_species(const lg_rule_stage *stage, lg_rule_part part, const double *occupation,
                            lg_moments *change) {
  shuffle_moments(stage, change);
  lg_moments own = {0};
  add_independent(stage->bits, occupation, lg_part_total(part), &own);
  shuffle_moments(stage, &own);
  add_independent(stage->bits, occupation, -lg_part_total(part), &own);
  for (int i = 0; i < stage->bits; i++) {
    change->mean[i] += own.mean[i];
    for (int j = 0; j < stage->bits; j++) change->pair[i][j] += own.pair[i][j];
  }
}

/* For the first `stages` stages, of which the last is no shuffle of species. */
static void collide_by_states(const lg_gas *gas, int stages, lg_rule_part part,
                              const double *occupation, double *scratch, lg_moments *change) {
  histograms self = {.width = third_width(gas), .joint = scratch};
  if (scratch) memset(scratch, 0, (size_t)lg_moment_scratch(gas) * sizeof *scratch);
  lg_stage_kind last = gas->stage[stages - 1].kind;
  if (last == LG_STAGE_CLASS_SHUFFLE)
    shuffle_classes(gas, part, occupation, &self);
  else if (last == LG_STAGE_LISTED && stages == 1)
    collide_listed(gas->stage, part, occupation, &self);
  else
    collide_all(gas, stages, part, occupation, &self, count_change, &self);
  add_histograms(&self, change);
  if (last == LG_STAGE_CLASS_SHUFFLE)
    add_independent(gas->bits, occupation, -lg_part_total(part), change);
}

bool lg_rule_only_counts(const lg_gas *gas) {
  int stages = gas->stage_count;
  return stages > 0 && gas->stage[stages - 1].kind == LG_STAGE_SPECIES_SHUFFLE &&
         stages == 1 + (gas->stage[0].kind == LG_STAGE_REACTIONS);
}

void lg_moment_changes(const lg_gas *gas, lg_rule_part part, const double *occupation,
                       double *scratch, lg_moments *change) {
  memset(change, 0, sizeof *change);
  if ((part == LG_ORDER_1 && !gas->advects) || (part == LG_ORDER_2 && !gas->reacts)) return;
  const lg_rule_stage *shuffle = lg_gas_stage(gas, LG_STAGE_SPECIES_SHUFFLE);
  int stages = gas->stage_count - (shuffle != NULL);
  if (stages > 0 && lg_rule_only_counts(gas))
    react_by_counts(gas->stage, part, occupation, change);
  else if (gas->stage[0].kind == LG_STAGE_ISOMETRIES)
    lg_add_isometry_changes(gas->stage, occupation, scratch != NULL, change);
  else if (stages > 0)
    collide_by_states(gas, stages, part, occupation, scratch, change);
  if (shuffle) shuffle_species(shuffle, part, occupation, change);
}
