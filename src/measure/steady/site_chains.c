/* Bits of one velocity stay together, so a function of several of them can be slow although each
 * bit is fast: the parity of particles at rest that come and go in pairs, or a patch that dies out
 * only once in 1e9 steps. Boltzmann's equation cannot see that. So their states are followed as a
 * Markov chain, among other bits that are independent. */
#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "measure/steady/relaxation.h"
#include "model/averages.h"
#include "model/stage_tables.h"

/* A chain of single bits needs the outcomes of all states of the gas. */
enum { MOST_CHAIN_BITS = 5, MOST_GAS_BITS = 12 };

typedef struct {
  int set;
  double weight, *row;
} chain_row;

static void add_outcome(void *context, int out, double probability) {
  const chain_row *self = context;
  self->row[lg_bits_gather(out, self->set)] += self->weight * probability;
}

static double time_of_bits(const lg_gas *gas, int set, const double *occupation) {
  const int states = 1 << lg_bit_count(set);
  double chain[1 << 2 * MOST_CHAIN_BITS] = {0}, others[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) others[i] = set >> i & 1 ? 0 : occupation[i];
  for (int in = 0; in < gas->states; in++) {
    chain_row row = {set, lg_state_probability(gas->bits, others, in & ~set),
                     chain + states * lg_bits_gather(in, set)};
    if (row.weight > 0) lg_gas_outcomes(gas, LG_WHOLE_RULE, in, add_outcome, &row);
  }
  return lg_slowest_time(states, chain);
}

/* The mean of a reaction's factor for a species, over the binomial distribution of its number. */
static double mean_factor(const lg_reaction *reaction, int species, int set, const double *f) {
  const int bits = lg_bit_count(set);
  double share = 0, mean = 0;
  for (int i = 0; set >> i; i++) share += (set >> i & 1) * f[i] / bits;
  for (int n = 0; n <= bits; n++) {
    double probability = (double)lg_binomial(bits, n);
    for (int k = 0; k < bits; k++) probability *= k < n ? share : 1 - share;
    mean += probability * lg_reaction_factor(reaction, species, bits, n);
  }
  return mean;
}

/* The chain of the numbers of the species that lie in `set`, which only reactions change. A state
 * has those numbers as its digits. */
static double time_of_numbers(const lg_gas *gas, int set, int states, const double *occupation) {
  const lg_rule_stage *stage = lg_gas_stage(gas, LG_STAGE_REACTIONS);
  const lg_species *species = &stage->species;
  double chain[LG_MOST_CHAIN_STATES * LG_MOST_CHAIN_STATES] = {0};
  for (int in = 0; in < states; in++) {
    chain[in * states + in] = 1;
    for (const lg_reaction *r = stage->reaction; r < stage->reaction + stage->reaction_count; r++) {
      double chance = r->rate[LG_WHOLE_RULE];
      int out = in;
      for (int k = 0, place = 1; k < species->count && chance > 0; k++) {
        const int bits = lg_bit_count(species->bits[k]);
        if (!(species->bits[k] & set)) {
          chance *= mean_factor(r, k, species->bits[k], occupation);
          continue;
        }
        chance *= lg_reaction_factor(r, k, bits, in / place % (bits + 1));
        out += place * r->change[k];
        place *= bits + 1;
      }
      if (chance == 0 || out == in) continue;
      chain[in * states + out] += chance;
      chain[in * states + in] -= chance;
    }
  }
  return lg_slowest_time(states, chain);
}

static bool only_reactions_change(const lg_gas *gas, int species_bits) {
  lg_subspace changes = {.bits = gas->bits};
  int weight[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) weight[i] = species_bits >> i & 1;
  for (int s = 1; s < gas->stage_count; s++)
    lg_stage_add_changes(&gas->stage[s], LG_WHOLE_RULE, &changes);
  lg_subspace kept = lg_subspace_complement(&changes);
  return gas->stage[0].kind == LG_STAGE_REACTIONS && lg_subspace_contains(&kept, weight);
}

/* Takes the species that lie wholly in `set` together, as many as a chain holds at a time. */
static double time_of_species(const lg_gas *gas, int set, const double *occupation) {
  double time = 0;
  int together = 0, states = 1;
  for (int k = 0; k < gas->species.count; k++) {
    const int own = gas->species.bits[k], numbers = 1 + lg_bit_count(own);
    if (own & ~set || !only_reactions_change(gas, own)) continue;
    if (states * numbers > LG_MOST_CHAIN_STATES) {
      time = fmax(time, time_of_numbers(gas, together, states, occupation));
      together = 0;
      states = 1;
    }
    together |= own;
    states *= numbers;
  }
  return together ? fmax(time, time_of_numbers(gas, together, states, occupation)) : 0;
}

double lg_slowest_site_time(const lg_gas *gas, const double *occupation, bool *complete) {
  const bool listed = lg_gas_stage(gas, LG_STAGE_LISTED) || lg_gas_stage(gas, LG_STAGE_OUTCOMES);
  double time = 0;
  *complete = true;
  for (int first = 0, seen = 0; first < gas->bits; first++) {
    if (seen >> first & 1) continue;
    int set = 0;
    for (int i = first; i < gas->bits; i++)
      set |= (memcmp(gas->step[i], gas->step[first], sizeof gas->step[i]) == 0) << i;
    seen |= set;
    const int count = lg_bit_count(set), *step = gas->step[first];
    if (count == 1) continue;
    if (count <= MOST_CHAIN_BITS && gas->bits <= MOST_GAS_BITS) {
      time = fmax(time, time_of_bits(gas, set, occupation));
      continue;
    }
    time = fmax(time, time_of_species(gas, set, occupation));
    if (listed && !step[0] && !step[1] && !step[2]) *complete = false;
  }
  return time;
}
