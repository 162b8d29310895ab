/* Choosing the mixture, and drawing it. */
#include "lattice/sampler.h"

#include <math.h>

#include "lattice/blocking.h"

enum { MOST_LEVELS = LG_MOST_RUN_THRESHOLDS + 1, RUN_SITES = LG_RUN_BLOCKS * LG_BLOCK_SITES };
_Static_assert(RUN_SITES == 1 << (64 - LG_TRY_FRACTION_BITS), "a try is a site and a fraction");

/* e is 1 - min p_l / q_l. D'Hondt's apportionment of the 2^digits equal shares makes it least: each
 * share that is left over goes to the level that would then have the largest p_l / q_l. */
static lg_mixture apportion(const lg_thresholds *thresholds, int digits) {
  int levels = thresholds->count + 1, shift = LG_RANDOM_DIGITS - digits;
  double exact[MOST_LEVELS] = {0}, shares[MOST_LEVELS] = {0}, left = ldexp(1, digits), kept = 1;
  for (int l = 0; l < levels; l++) {
    uint64_t width =
        (l + 1 < levels ? thresholds->value[l] : LG_CERTAIN) - (l ? thresholds->value[l - 1] : 0);
    exact[l] = ldexp((double)width, -shift);
    shares[l] = floor(exact[l]);
    left -= shares[l];
  }
  for (int given = 0; given < (int)left; given++) {
    int best = 0;
    for (int l = 1; l < levels; l++)
      if (exact[l] / (shares[l] + 1) > exact[best] / (shares[best] + 1)) best = l;
    kept = fmin(kept, exact[best] / ++shares[best]);
  }

  lg_mixture mixture = {.digits = digits, .weight = 1 - kept};
  double rest = 0;
  for (int k = 0; k < thresholds->count; k++) {
    mixture.coarse[k] = (k ? mixture.coarse[k - 1] : 0) + ((uint64_t)shares[k] << shift);
    if (kept < 1) rest += fmax(exact[k] - kept * shares[k], 0) / mixture.weight;
    mixture.rest[k] = (uint64_t)ldexp(rest, LG_TRY_FRACTION_BITS - digits);
  }
  return mixture;
}

/* In vector operations a block: an output of SFC64 and a gate for each threshold for every digit,
 * and the equal in time of the scalar work for every try. */
static double cost(const lg_mixture *mixture, int thresholds) {
  return mixture->digits * (10 + thresholds) +
         LG_BLOCK_SITES * mixture->weight * (12 + 6 * thresholds);
}

lg_mixture lg_mixture_of(const lg_thresholds *thresholds) {
  lg_mixture best = apportion(thresholds, 1);
  for (int digits = 2; digits <= LG_MOST_RUN_DIGITS; digits++) {
    lg_mixture finer = apportion(thresholds, digits);
    if (cost(&finer, thresholds->count) < cost(&best, thresholds->count)) best = finer;
  }
  return best;
}

lg_status lg_sampler_create(lg_pool *pool, const lg_kernel *kernel, int scheme,
                            lg_thresholds thresholds, lg_sampler *sampler, lg_error *err) {
  *sampler = (lg_sampler){kernel, thresholds, .by_runs = lg_draws_by_runs(scheme, &thresholds)};
  LG_NEW(pool, sampler->wires, (int64_t)lg_greatest(thresholds.count, 1) * LG_WIRE_WORDS, err);
  if (!sampler->by_runs || thresholds.count == 0) return LG_OK;
  sampler->mixture = lg_mixture_of(&thresholds);
  LG_NEW(pool, sampler->cursor, LG_DEEPEST_PASS, err);
  if (sampler->mixture.weight == 0) return LG_OK;
  return lg_poisson_table(pool, RUN_SITES * lg_hit_rate(sampler->mixture.weight),
                          &sampler->more_than, err);
}

static inline void try_run(const lg_sampler *sampler, const lg_draw *draw, uint64_t run,
                           int count) {
  uint64_t seed[4];
  lg_random_words(draw, run, 1, seed);
  uint64_t state[4] = {seed[0], seed[1], seed[2], seed[3]}, luck = lg_sfc64(state);
  uint64_t offset = (run * LG_RUN_BLOCKS - draw->first_block) * LG_BLOCK_WORDS;
  uint64_t words = (uint64_t)draw->blocks * LG_BLOCK_WORDS, *wires = sampler->wires;
  for (const uint64_t *more_than = sampler->more_than; luck < *more_than; more_than++) {
    uint64_t random = lg_sfc64(state), fraction = random / RUN_SITES;
    uint64_t word = offset + random % RUN_SITES / 64, bit = UINT64_C(1) << random % 64;
    if (word >= words) word = LG_WIRE_WORDS - 1; /* to spare a branch; nothing reads it */
    for (int k = 0; k < count; k++) {
      uint64_t *sites = wires + k * LG_WIRE_WORDS + word;
      *sites ^= bit & (*sites ^ -(uint64_t)(fraction < sampler->mixture.rest[k]));
    }
  }
}

void lg_sampler_draw(lg_sampler *sampler, const lg_draw *draw) {
  int count = sampler->thresholds.count;
  sampler->first_block = draw->first_block;
  if (count == 0) return;
  if (!sampler->by_runs) {
    sampler->first_block -= draw->first_block % LG_QUAD_BLOCKS;
    sampler->kernel->draw(draw, &sampler->thresholds, sampler->wires);
    return;
  }
  lg_thresholds coarse = {count, sampler->mixture.digits, sampler->mixture.coarse};
  sampler->kernel->draw_runs(draw, &coarse, &sampler->cursor[draw->step % LG_DEEPEST_PASS],
                             sampler->wires);
  uint64_t end = draw->first_block + (uint64_t)draw->blocks;
  for (uint64_t run = draw->first_block / LG_RUN_BLOCKS;
       sampler->more_than && run * LG_RUN_BLOCKS < end; run++)
    if (count == 2) /* a constant lets the loop unroll */
      try_run(sampler, draw, run, 2);
    else
      try_run(sampler, draw, run, count);
}
