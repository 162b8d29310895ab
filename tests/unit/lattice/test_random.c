/* The generators against their references, and the statistics of what is drawn from them. */
#include <Random123/threefry.h>
#include <math.h>

#include "lattice/sampler.h"
#include "support/check.h"
#include "support/gases.h"

static lg_error err;
static const uint64_t HALF = LG_CERTAIN / 2;

/* From numpy.random.SFC64 of NumPy 1.24.2, with its state set to these words. */
static void sfc64_gives_the_bits_of_numpy(void **state) {
  (void)state;
  uint64_t words[4] = {0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0,
                       0xfffffffffffffffe};
  const uint64_t first[4] = {0x3758f4b689137c15, 0xd76ee252bd48dd99, 0xe9e1a6977869c2fd,
                             0xe3a0ea65a1cca34d};
  for (int k = 0; k < 4; k++) assert_true(lg_sfc64(words) == first[k]);
  for (int k = 4; k < 999; k++) lg_sfc64(words);
  assert_true(lg_sfc64(words) == 0xd8e452f3150b43dd);
}

/* As random.h defines it. */
static uint64_t expected_word(int scheme, const lg_draw *draw, uint64_t block, uint64_t word) {
  threefry4x64_ctr_t counter = {{block / (scheme == 1 ? 4 : 32) * 8 + word, draw->step, 0, 0}};
  threefry4x64_ctr_t words =
      threefry4x64_R(12, counter, (threefry4x64_key_t){{draw->seed, draw->point, 0, 0}});
  if (scheme == 1) return words.v[block % 4];
  for (uint64_t k = 0; k < block % 32; k++) lg_sfc64(words.v);
  return lg_sfc64(words.v);
}

/* The draws follow on, skip ahead, go back and change their step, to try the cursors. */
static void vector_generators_give_the_bits_of_their_references(void **state) {
  (void)state;
  static const int draws[][3] = {{0, 0, 20}, {0, 20, 3}, {0, 25, 50}, {0, 70, 4}, {64, 74, 128}};
  for (lg_isa isa = 0; isa < LG_ISA_COUNT; isa++)
    for (int scheme = 1; scheme <= 2 && lg_isa_available(isa); scheme++) {
      lg_pool pool = {0};
      lg_kernel kernel;
      lg_sampler sampler;
      assert_ok(lg_kernel_choose(lg_isa_name(isa), &kernel, &err), err);
      assert_ok(
          lg_sampler_create(&pool, &kernel, scheme, (lg_thresholds){1, 1, &HALF}, &sampler, &err),
          err);
      for (int k = 0; k < LG_COUNT(draws); k++) {
        const lg_draw draw = {5,
                              UINT64_MAX,
                              (UINT64_C(1) << 33) + (uint64_t)draws[k][0],
                              0,
                              (UINT64_C(1) << 40) + (uint64_t)draws[k][1],
                              draws[k][2]};
        lg_sampler_draw(&sampler, &draw);
        for (uint64_t block = draw.first_block; block < draw.first_block + (uint64_t)draw.blocks;
             block++)
          for (uint64_t word = 0; word < 8; word++)
            assert_true(lg_sampler_wire(&sampler, block)[word] ==
                        expected_word(scheme, &draw, block, word));
      }
      lg_pool_free(&pool);
    }
}

/* Probabilities near multiples of 1/4, 1/8 and 1/16 have few digits and a frequent event, whose
 * words often have more tries than an output holds. */
static void dice_give_the_bits_of_the_reference(void **state) {
  (void)state;
  uint64_t random = 8, value[5];
  for (int trial = 0; trial < 60; trial++) {
    lg_pool pool = {0};
    const int count = 1 + trial % 5, shares = 4 << (trial / 5 % 3 + (count > 3));
    const double kept = 1 - 0.02 * random_unit(&random);
    for (int k = 0; k < count; k++)
      value[k] =
          lg_threshold(trial < 45 ? kept * (k + 1) / shares : (k + random_unit(&random)) / count);
    lg_kernel kernel[2];
    lg_sampler sampler[2];
    for (int k = 0; k < 2; k++) {
      assert_ok(lg_kernel_choose(k ? "auto" : "reference", &kernel[k], &err), err);
      assert_ok(lg_sampler_create(&pool, &kernel[k], 2,
                                  (lg_thresholds){count, LG_RANDOM_DIGITS, value}, &sampler[k],
                                  &err),
                err);
      lg_sampler_draw(&sampler[k], &(lg_draw){1, 2, (uint64_t)trial, 0, 7, LG_SEGMENT_BLOCKS});
    }
    for (int k = 0; k < count; k++)
      assert_memory_equal(sampler[0].wires + k * LG_WIRE_WORDS,
                          sampler[1].wires + k * LG_WIRE_WORDS,
                          LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS * sizeof(uint64_t));
    lg_pool_free(&pool);
  }
}

static void mixtures_add_up_to_their_thresholds(void **state) {
  (void)state;
  uint64_t random = 3, value[LG_MOST_RUN_THRESHOLDS];
  for (int trial = 0; trial < 400; trial++) {
    int count = 1 + (int)(random_word(&random) % (trial % 4 ? 3 : LG_MOST_RUN_THRESHOLDS));
    for (int k = 0; k < count; k++) { /* levels of all widths, down to the least */
      uint64_t last = k ? value[k - 1] : 0, room = LG_CERTAIN - last - (uint64_t)(count - k);
      value[k] =
          last + 1 + (random_word(&random) % room >> (trial % 3 ? 1 : random_word(&random) % 48));
    }
    if (trial % 7 == 0 && count == 1) value[0] = LG_CERTAIN - value[0];
    lg_mixture mixture = lg_mixture_of(&(lg_thresholds){count, LG_RANDOM_DIGITS, value});
    for (int k = 0; k < count; k++) {
      double below = (double)mixture.coarse[k] / (double)LG_CERTAIN;
      for (const lg_rare_event *event = mixture.event; event < mixture.event + mixture.events;
           event++)
        below += event->probability * ((event->level <= k) - below);
      double off = below - (double)value[k] / (double)LG_CERTAIN;
      require(fabs(off) < 0x1p-45 * count, "trial %d is off by %g", trial, off);
      assert_true(lg_threshold_digits(mixture.coarse[k]) <= mixture.digits);
    }
    for (int e = 0; e < mixture.events; e++) assert_true(mixture.event[e].probability < 0.04);
  }
  const uint64_t quarters[2] = {HALF / 2, HALF};
  lg_mixture exact = lg_mixture_of(&(lg_thresholds){2, 2, quarters});
  assert_true(exact.digits == 2 && exact.events == 0);
}

/* In standard deviations. */
static double deviation(double hits, double sites, double p) {
  return fabs(hits - sites * p) / sqrt(sites * p * (1 - p));
}

/* With 2^28 sites, leaving the events out would show. Sites are paired
 * with the next in the word, and with that of the next block, which the same stream serves. */
static void levels_have_their_probabilities_and_are_independent(void **state) {
  (void)state;
  enum { STEPS = 4096, WORDS = LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS };
  const double p[2] = {0.37, 0.74}, sites = 64. * WORDS * STEPS;
  const uint64_t value[2] = {lg_threshold(p[0]), lg_threshold(p[1])};
  lg_pool pool = {0};
  lg_kernel kernel;
  lg_sampler sampler;
  assert_ok(lg_kernel_choose(NULL, &kernel, &err), err);
  assert_ok(lg_sampler_create(&pool, &kernel, 2, (lg_thresholds){2, LG_RANDOM_DIGITS, value},
                              &sampler, &err),
            err);
  double hits[2] = {0}, in_word = 0, in_stream = 0;
  uint64_t out_of_order = 0;
  for (uint64_t step = 0; step < STEPS; step++) {
    lg_sampler_draw(&sampler, &(lg_draw){1, 2, step, 0, 7, LG_SEGMENT_BLOCKS});
    const uint64_t *low = sampler.wires, *high = low + LG_WIRE_WORDS;
    for (int k = 0; k < WORDS; k++) {
      hits[0] += __builtin_popcountll(low[k]);
      hits[1] += __builtin_popcountll(high[k]);
      in_word += __builtin_popcountll(low[k] & low[k] >> 1 & UINT64_C(0x5555555555555555));
      if (k & LG_BLOCK_WORDS) in_stream += __builtin_popcountll(low[k] & low[k - LG_BLOCK_WORDS]);
      out_of_order |= low[k] & ~high[k];
    }
  }
  double without_events = 0;
  for (int k = 0; k < 2; k++)
    without_events = fmax(
        without_events,
        deviation(hits[k], sites, ldexp((double)sampler.mixture.coarse[k], -LG_RANDOM_DIGITS)));
  assert_true(without_events > 8);
  assert_true(deviation(hits[0], sites, p[0]) < 4 && deviation(hits[1], sites, p[1]) < 4);
  assert_true(deviation(in_word, sites / 2, p[0] * p[0]) < 4);
  assert_true(deviation(in_stream, sites / 2, p[0] * p[0]) < 4);
  assert_true(out_of_order == 0);
  lg_pool_free(&pool);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(sfc64_gives_the_bits_of_numpy),
      cmocka_unit_test(dice_give_the_bits_of_the_reference),
      cmocka_unit_test(vector_generators_give_the_bits_of_their_references),
      cmocka_unit_test(mixtures_add_up_to_their_thresholds),
      cmocka_unit_test(levels_have_their_probabilities_and_are_independent)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
