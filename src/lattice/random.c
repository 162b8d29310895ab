/* The generator as Random123 defines it, and probabilities as thresholds. */
#include "lattice/random.h"

#include <Random123/threefry.h>
#include <math.h>

void lg_random_words(const lg_draw *draw, uint64_t position, uint64_t digit, uint64_t words[4]) {
  threefry4x64_key_t key = {{draw->seed, draw->point, 0, 0}};
  threefry4x64_ctr_t counter = {{position, draw->step, draw->purpose, digit}};
  threefry4x64_ctr_t result = threefry4x64_R(LG_RANDOM_ROUNDS, counter, key);
  for (int i = 0; i < 4; i++) words[i] = result.v[i];
}

uint64_t lg_threshold(double probability) {
  if (!(probability > 0)) return 0;
  if (probability >= 1) return LG_CERTAIN;
  return ((uint64_t)(probability * (double)(2 * LG_CERTAIN)) + 1) / 2;
}

int lg_threshold_digits(uint64_t threshold) {
  return threshold ? LG_RANDOM_DIGITS - __builtin_ctzll(threshold) : 0;
}

double lg_hit_rate(double probability) {
  return (double)-log1pl(-fmin(probability, 1 - 1 / (double)LG_CERTAIN));
}

/* The weights grow outwards from the most likely count, so that none overflows. */
lg_status lg_poisson_table(lg_pool *pool, double mean, uint64_t **more_than, lg_error *err) {
  int mode = (int)mean, size = (int)(mean + 12 * sqrt(mean)) + 32;
  double *weight, total = 0, tail = 0;
  LG_NEW(pool, weight, size, err);
  LG_NEW(pool, *more_than, size, err);
  weight[mode] = 1;
  for (int n = mode + 1; n < size; n++) weight[n] = weight[n - 1] * mean / n;
  for (int n = mode; n > 0; n--) weight[n - 1] = weight[n] * n / mean;
  for (int n = size - 1; n >= 0; n--) total += weight[n];
  for (int n = size - 1; n >= 0; n--) {
    (*more_than)[n] = tail / total < 1 ? (uint64_t)(tail / total * 0x1p64) : UINT64_MAX;
    tail += weight[n];
  }
  return LG_OK;
}

uint64_t lg_rare_sites(const lg_draw *draw, uint64_t position, int event, const uint64_t *more_than,
                       uint64_t output) {
  enum { LOW_BITS = LG_OUTPUT_TRIES * LG_TRY_BITS };
  uint64_t sites = 0, more[4] = {0};
  for (int n = 0;
       n < LG_OUTPUT_TRIES + LG_MORE_TRIES && output >> LOW_BITS < more_than[n] >> LOW_BITS; n++) {
    int byte = n - LG_OUTPUT_TRIES;
    if (byte == 0) lg_random_words(draw, position, 1 + (uint64_t)event, more);
    sites |=
        UINT64_C(1) << (byte < 0 ? output >> n * LG_TRY_BITS : more[byte / 8] >> byte % 8 * 8) % 64;
  }
  return sites;
}
