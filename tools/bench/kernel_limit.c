/* What one core can do with a collision written by hand, on bit planes that lie in cache, with
 * streaming reduced to an offset and nothing measured. The FHP gases draw a fresh Threefry-4x64-12
 * bit for every site and step.
 *
 *   kernel_limit fhp1|fhp3|2d4p SECONDS      prints site updates per second of processor time */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "yardstick.h"

typedef enum { FHP1, FHP3, SQUARE, GASES } gas;

enum {
  REST = 6, /* the bits before it go round the hexagon */
  PLANES = 7,
  VECTORS = (1 << 19) / SITES_PER_VECTOR, /* in a plane, so that all fit a second cache of 512 kB */
  STRIDE = VECTORS + 72 * 8 / LANES,      /* keeps the planes out of each other's cache sets */
  CALLS = 4,           /* of Threefry at a time, so that their latencies overlap */
  STEPS_PER_LOOK = 512 /* at the clock */
};

static uint64_t key[5];

INLINED void add_key(vector block[4], int injection) {
  UNROLLED
  for (int i = 0; i < 4; i++)
    block[i] += key[(injection + i) % 5] + (uint64_t)(i == 3 ? injection : 0);
}

INLINED void mix(vector *sum, vector *turned, int places) {
  *sum += *turned;
  *turned = rotate_left(*turned, places) ^ *sum;
}

INLINED void threefry(vector block[4]) {
  static const int places[8][2] = {{14, 16}, {52, 57}, {23, 40}, {5, 37},
                                   {25, 33}, {46, 12}, {58, 22}, {32, 32}};
  add_key(block, 0);
  UNROLLED
  for (int round = 0; round < 12; round++) {
    mix(&block[0], &block[round % 2 ? 3 : 1], places[round % 8][0]);
    mix(&block[2], &block[round % 2 ? 1 : 3], places[round % 8][1]);
    if (round % 4 == 3) add_key(block, round / 4 + 1);
  }
}

/* Sites with no momentum turn by 60 degrees. FHP-I leaves two head-on pairs alone. */
INLINED void turn(gas which, const vector *bit, const vector *lone, vector coin, vector *change) {
  vector triple = (bit[0] ^ bit[1]) & (bit[1] ^ bit[2]) & lone[0] & lone[1] & lone[2];
  vector head_on = ~(lone[0] | lone[1] | lone[2]);
  if (which == FHP1) head_on &= bit[0] ^ bit[1] ^ bit[2];
  UNROLLED
  for (int axis = 0; axis < 3; axis++) {
    vector arrives = choose(coin, bit[(axis + 1) % 3], bit[(axis + 2) % 3]);
    change[axis] = change[axis + 3] = triple | (head_on & (bit[axis] ^ arrives));
  }
}

/* FHP-III's sites with one unit of momentum along an axis. Either a lone particle on the axis
 * carries it, or a fork of two on the axes beside it; going from one to the other makes or uses up
 * the particle at rest. A lone particle may also watch a head-on pair turn. */
INLINED void trade(int axis, const vector *bit, const vector *lone, vector coin, vector *change) {
  int left = axis + 1, right = (axis + 5) % 6;
  vector one_pair = bit[left] ^ bit[right];
  vector straight = lone[axis] & ~(lone[left % 3] | lone[right % 3]);
  vector joins = lone[left % 3] & lone[right % 3] & ~(lone[axis] | one_pair);
  vector forks = straight & choose(one_pair, ~coin, bit[left] ^ bit[REST]);
  vector pair_turns = straight & one_pair & coin, trades = joins | forks;
  vector axis_fills = choose(one_pair, bit[REST], bit[left]), leaves_pair = bit[axis] ^ bit[REST];
  vector left_fills = bit[axis] ^ (leaves_pair & coin);
  UNROLLED
  for (int back = 0; back < 6; back += 3) {
    int along = axis + back, l = (left + back) % 6, r = (right + back) % 6;
    vector prong = back ? ~bit[axis] : bit[axis];
    change[along] |= trades & (bit[along] ^ choose(joins, bit[l], axis_fills));
    change[l] |= pair_turns | (trades & (bit[l] ^ choose(joins, left_fills, prong)));
    change[r] |= pair_turns | (trades & (bit[r] ^ choose(joins, left_fills ^ leaves_pair, prong)));
  }
  change[REST] |= trades;
}

INLINED void collide_fhp(gas which, vector *const plane[PLANES], size_t at, vector coin) {
  int bits = which == FHP3 ? 7 : 6;
  vector bit[PLANES], lone[3], change[PLANES] = {0};
  UNROLLED
  for (int i = 0; i < bits; i++) bit[i] = plane[i][at];
  UNROLLED
  for (int axis = 0; axis < 3; axis++) lone[axis] = bit[axis] ^ bit[axis + 3];
  turn(which, bit, lone, coin, change);
  if (which == FHP3) {
    UNROLLED
    for (int axis = 0; axis < 3; axis++) trade(axis, bit, lone, coin, change);
  }
  UNROLLED
  for (int i = 0; i < bits; i++) plane[i][at] = bit[i] ^ change[i];
}

INLINED void step_fhp(gas which, vector *const plane[PLANES], uint64_t step) {
  vector lane = {0};
  for (int k = 0; k < LANES; k++) lane[k] = (uint64_t)k;
  for (size_t at = 0; at < VECTORS; at += (size_t)4 * CALLS) {
    vector coins[4 * CALLS];
    UNROLLED
    for (size_t call = 0; call < CALLS; call++) {
      vector block[4] = {lane + LANES * (at + call), (vector){0} + step};
      threefry(block);
      UNROLLED
      for (size_t i = 0; i < 4; i++) coins[4 * call + i] = block[i];
    }
    for (int k = 0; k < 4 * CALLS; k++) collide_fhp(which, plane, at + (size_t)k, coins[k]);
  }
}

INLINED void step_2d4p(vector *const plane[PLANES]) {
  for (size_t at = 0; at < VECTORS; at++) {
    vector change = (plane[0][at] ^ plane[2][at]) & (plane[1][at] ^ plane[3][at]);
    for (int i = 0; i < 4; i++) plane[i][at] ^= change;
  }
}

INLINED double updates_per_second(gas which, vector *memory, double seconds) {
  double start = processor_seconds();
  uint64_t step = 0;
  while (processor_seconds() - start < seconds)
    for (int k = 0; k < STEPS_PER_LOOK; k++, step++) {
      vector *plane[PLANES];
      for (uint64_t i = 0; i < PLANES; i++) plane[i] = memory + i * STRIDE + step * i % 4;
      if (which == SQUARE)
        step_2d4p(plane);
      else
        step_fhp(which, plane, step);
    }
  return (double)step * VECTORS * SITES_PER_VECTOR / (processor_seconds() - start);
}

int main(int argc, char **argv) {
  static const char *const names[GASES] = {"fhp1", "fhp3", "2d4p"};
  gas which = FHP1;
  while (argc == 3 && which < GASES && strcmp(argv[1], names[which]) != 0) which++;
  if (argc != 3 || which == GASES) {
    (void)fputs("usage: kernel_limit fhp1|fhp3|2d4p SECONDS\n", stderr);
    return 2;
  }
  const size_t count = (size_t)PLANES * STRIDE;
  vector *memory = aligned_alloc(64, count * sizeof(vector));
  if (!memory) return 1;
  for (size_t k = 0; k < count; k++)
    for (size_t lane = 0; lane < LANES; lane++)
      memory[k][lane] = (k * LANES + lane) * 0x9e3779b97f4a7c15;
  for (int i = 0; i < 5; i++) key[i] = (uint64_t)random();

  double seconds = strtod(argv[2], NULL);
  double rate = which == FHP1   ? updates_per_second(FHP1, memory, seconds)
                : which == FHP3 ? updates_per_second(FHP3, memory, seconds)
                                : updates_per_second(SQUARE, memory, seconds);
  volatile uint64_t outcome = memory[1][1]; /* so that the compiler must do the work */
  (void)outcome;
  free(memory);
  return printf("%.5g\n", rate) < 0;
}
