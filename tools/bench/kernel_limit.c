/* A ceiling for one core: collisions on bit planes that lie in cache, with streaming reduced to an
 * offset and nothing measured. FHP-I draws a fresh Threefry-4x64-12 bit for every site and step.
 *
 *   kernel_limit fhp1|2d4p SECONDS      prints site updates per second of processor time */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "yardstick.h"

enum {
  PLANES = 6,
  VECTORS = 2048,        /* in a plane: 1024x1024 sites */
  STRIDE = VECTORS + 72, /* keeps the planes out of each other's cache sets */
  BLOCKS = 4,            /* of Threefry at a time, so that their latencies overlap */
  STEPS_PER_LOOK = 512   /* at the clock */
};

static uint64_t key[5];

static inline void add_key(vector block[4], int injection) {
  for (int i = 0; i < 4; i++) block[i] += key[(injection + i) % 5];
  block[3] += (uint64_t)injection;
}

static inline void mix(vector *sum, vector *turned, int places) {
  *sum += *turned;
  *turned = rotate_left(*turned, places) ^ *sum;
}

static inline void threefry(vector block[4]) {
  static const int places[8][2] = {{14, 16}, {52, 57}, {23, 40}, {5, 37},
                                   {25, 33}, {46, 12}, {58, 22}, {32, 32}};
  add_key(block, 0);
#pragma GCC unroll 12
  for (int round = 0; round < 12; round++) {
    mix(&block[0], &block[round % 2 ? 3 : 1], places[round % 8][0]);
    mix(&block[2], &block[round % 2 ? 1 : 3], places[round % 8][1]);
    if (round % 4 == 3) add_key(block, round / 4 + 1);
  }
}

static inline void collide_fhp1(vector *const plane[PLANES], size_t at, vector turn) {
  vector bit[PLANES];
  for (int i = 0; i < PLANES; i++) bit[i] = plane[i][at];
  vector alternating = bit[0] ^ bit[1];
  for (int i = 1; i < PLANES - 1; i++) alternating &= bit[i] ^ bit[i + 1];
  vector unpaired = (bit[0] ^ bit[3]) | (bit[1] ^ bit[4]) | (bit[2] ^ bit[5]);
  vector head_on = ~unpaired & (bit[0] ^ bit[1] ^ bit[2]) & ~(bit[0] & bit[1] & bit[2]);
  for (int axis = 0; axis < 3; axis++) {
    vector arrives = (turn & bit[(axis + 1) % 3]) | (~turn & bit[(axis + 2) % 3]);
    vector change = alternating | (head_on & (bit[axis] | arrives));
    plane[axis][at] = bit[axis] ^ change;
    plane[axis + 3][at] = bit[axis + 3] ^ change;
  }
}

static inline void step_fhp1(vector *const plane[PLANES], uint64_t step) {
  const vector lane = {0, 1, 2, 3, 4, 5, 6, 7}, zero = {0};
  for (size_t at = 0; at < VECTORS; at += (size_t)4 * BLOCKS) {
    vector random[BLOCKS][4];
    for (int b = 0; b < BLOCKS; b++) {
      random[b][0] = lane + LANES * (at + b);
      random[b][1] = zero + step;
      random[b][2] = random[b][3] = zero;
      threefry(random[b]);
    }
    for (int k = 0; k < 4 * BLOCKS; k++) collide_fhp1(plane, at + k, random[k / 4][k % 4]);
  }
}

static inline void step_2d4p(vector *const plane[PLANES]) {
  for (size_t at = 0; at < VECTORS; at++) {
    vector change = (plane[0][at] ^ plane[2][at]) & (plane[1][at] ^ plane[3][at]);
    for (int i = 0; i < 4; i++) plane[i][at] ^= change;
  }
}

static double updates_per_second(vector *memory, int is_fhp1, double seconds) {
  double start = processor_seconds();
  uint64_t step = 0;
  while (processor_seconds() - start < seconds)
    for (int k = 0; k < STEPS_PER_LOOK; k++, step++) {
      vector *plane[PLANES];
      for (uint64_t i = 0; i < PLANES; i++) plane[i] = memory + i * STRIDE + step * i % 4;
      if (is_fhp1)
        step_fhp1(plane, step);
      else
        step_2d4p(plane);
    }
  return (double)step * VECTORS * SITES_PER_VECTOR / (processor_seconds() - start);
}

int main(int argc, char **argv) {
  if (argc != 3 || (strcmp(argv[1], "fhp1") != 0 && strcmp(argv[1], "2d4p") != 0)) {
    (void)fputs("usage: kernel_limit fhp1|2d4p SECONDS\n", stderr);
    return 2;
  }
  const size_t count = (size_t)PLANES * STRIDE;
  vector *memory = aligned_alloc(sizeof(vector), count * sizeof(vector));
  if (!memory) return 1;
  for (size_t k = 0; k < count * LANES; k++) memory[k / LANES][k % LANES] = k * 0x9e3779b97f4a7c15;
  for (int i = 0; i < 5; i++) key[i] = (uint64_t)random();

  double rate = updates_per_second(memory, strcmp(argv[1], "fhp1") == 0, strtod(argv[2], NULL));
  volatile uint64_t outcome = memory[1][1]; /* so that the compiler must do the work */
  (void)outcome;
  free(memory);
  return printf("%.5g\n", rate) < 0;
}
