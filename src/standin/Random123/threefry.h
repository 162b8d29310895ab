/* The one function of Random123 that latgas calls, for builds that lack those headers: conda-forge
 * has none. It is Threefry-4x64 of Salmon, Moraes, Dror and Shaw, and gives the same bits. */
#ifndef LG_STANDIN_THREEFRY_H
#define LG_STANDIN_THREEFRY_H

#include <stdint.h>

typedef struct {
  uint64_t v[4];
} threefry4x64_ctr_t;
typedef threefry4x64_ctr_t threefry4x64_key_t;

static inline void threefry_mix(uint64_t *sum, uint64_t *turned, int rotation) {
  *sum += *turned;
  *turned = (*turned << rotation | *turned >> (64 - rotation)) ^ *sum;
}

static inline threefry4x64_ctr_t threefry4x64_R(unsigned rounds, threefry4x64_ctr_t state,
                                                threefry4x64_key_t key) {
  /* The rotations and the parity word are those of the cipher Threefish-256. */
  static const int rotation[8][2] = {{14, 16}, {52, 57}, {23, 40}, {5, 37},
                                     {25, 33}, {46, 12}, {58, 22}, {32, 32}};
  uint64_t schedule[5] = {key.v[0], key.v[1], key.v[2], key.v[3], UINT64_C(0x1bd11bdaa9fc1a22)};
  for (int i = 0; i < 4; i++) {
    schedule[4] ^= key.v[i];
    state.v[i] += key.v[i];
  }
#pragma GCC unroll 20
  for (unsigned round = 0; round < rounds; round++) {
    int partner = round % 2 ? 3 : 1;
    threefry_mix(&state.v[0], &state.v[partner], rotation[round % 8][0]);
    threefry_mix(&state.v[2], &state.v[4 - partner], rotation[round % 8][1]);
    if (round % 4 != 3) continue;
    unsigned injection = round / 4 + 1;
    for (unsigned i = 0; i < 4; i++) state.v[i] += schedule[(injection + i) % 5];
    state.v[3] += injection;
  }
  return state;
}

#endif
