/* The generator as Random123 defines it, and probabilities as thresholds. */
#include "lattice/random.h"

#include <Random123/threefry.h>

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
