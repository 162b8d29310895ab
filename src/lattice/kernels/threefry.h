/* Threefry-4x64-12 (Salmon, Moraes, Dror and Shaw, Random123) in every lane of a vector. */
#ifndef LG_LATTICE_KERNELS_THREEFRY_H
#define LG_LATTICE_KERNELS_THREEFRY_H

#include "lattice/kernels/vector.h"

/* One call is a long chain of dependent operations, so several are run side by side: as many as
 * the registers hold. */
enum { CALLS_ABREAST = LANES == 8 || LANES == 2 ? 4 : 2 };

typedef struct {
  vector word[4];
} threefry_state;

LG_INLINE vector rotate(vector value, int bits) {
#if LANES == 4
  if (bits == 32) return (vector)_mm256_shuffle_epi32((__m256i)value, 0xb1);
  if (bits % 8 == 0) { /* whole bytes move in one instruction */
    const uint64_t bytes = UINT64_C(0x0706050403020100),
                   from = bytes << bits | bytes >> (64 - bits);
    const uint64_t next = from + UINT64_C(0x0808080808080808);
    return (vector)_mm256_shuffle_epi8((__m256i)value, (__m256i)(vector){from, next, from, next});
  }
#elif LANES == 2
  if (bits == 24)
    return (vector)vsriq_n_u64(vshlq_n_u64((uint64x2_t)value, 24), (uint64x2_t)value, 40);
#endif
  return value << bits | value >> (64 - bits);
}

LG_INLINE void threefry_add_key(const lg_draw *draw, int turn, threefry_state *state) {
  const uint64_t parity = UINT64_C(0x1bd11bdaa9fc1a22) ^ draw->seed ^ draw->point;
  const uint64_t key[5] = {draw->seed, draw->point, 0, 0, parity};
  LG_UNROLL
  for (int i = 0; i < 4; i++) state->word[i] += key[(turn + i) % 5] + (i == 3 ? (uint64_t)turn : 0);
}

LG_INLINE void threefry_round(int round, threefry_state *state) {
  static const int rotation[8][2] = {{14, 16}, {52, 57}, {23, 40}, {5, 37},
                                     {25, 33}, {46, 12}, {58, 22}, {32, 32}};
  vector *word = state->word;
  int first = round % 2 ? 3 : 1, second = 4 - first;
  word[0] += word[first];
  word[first] = rotate(word[first], rotation[round % 8][0]) ^ word[0];
  word[2] += word[second];
  word[second] = rotate(word[second], rotation[round % 8][1]) ^ word[2];
}

/* The counters of the calls at `position` and the positions after it, one a lane. */
LG_INLINE threefry_state threefry_counter(const lg_draw *draw, uint64_t position, int digit) {
  return (threefry_state){{lane_numbers() + position, broadcast(draw->step),
                           broadcast(draw->purpose), broadcast((uint64_t)digit)}};
}

/* Turns a constant number of counters into random words. */
LG_INLINE void threefry(const lg_draw *draw, int calls, threefry_state *state) {
  LG_UNROLL
  for (int call = 0; call < calls; call++) threefry_add_key(draw, 0, &state[call]);
  LG_UNROLL
  for (int round = 0; round < LG_RANDOM_ROUNDS; round++) {
    LG_UNROLL
    for (int call = 0; call < calls; call++) {
      threefry_round(round, &state[call]);
      if (round % 4 == 3) threefry_add_key(draw, round / 4 + 1, &state[call]);
    }
  }
}

#endif
