/* Collisions written by hand. They are only a faster way to a rule: one is used for a gas if it
 * turns out to compute that gas's table (see lattice/collision/tuned.c). */
#include "lattice/kernels/vector.h"

/* Six bits in order around the hexagon, and a coin. A colliding site turns by 60 degrees, which way
 * the coin says; that also flips a symmetric triple, and leaves a full site as it is. */
static void collide_fhp1(uint64_t *const *wire, int blocks) {
  uint64_t *const plane[6] = {wire[0], wire[1], wire[2], wire[3], wire[4], wire[5]};
  const uint64_t *coins = wire[6];
  for (int64_t k = 0; k < blocks * LG_BLOCK_WORDS; k += LANES) {
    vector n[6], unpaired[3], coin = load(coins + k);
    for (int i = 0; i < 6; i++) n[i] = load(plane[i] + k);
    for (int i = 0; i < 3; i++) unpaired[i] = n[i] ^ n[i + 3];
    vector odd_pairs = (n[0] ^ n[1] ^ n[2]) & ~(unpaired[0] | unpaired[1] | unpaired[2]);
    vector triple = unpaired[0] & unpaired[1] & unpaired[2] & (n[0] ^ n[1]) & (n[1] ^ n[2]);
    for (int i = 0; i < 3; i++) {
      vector turned = choose(coin, n[(i + 5) % 6], n[i + 1]);
      vector after = choose(odd_pairs | triple, turned, n[i]);
      store(plane[i] + k, after);
      store(plane[i + 3] + k, after ^ unpaired[i]);
    }
  }
}

/* East, north, west and south. Two particles at a right angle flip all four bits. */
static void collide_2d4p(uint64_t *const *wire, int blocks) {
  uint64_t *const plane[4] = {wire[0], wire[1], wire[2], wire[3]};
  for (int64_t k = 0; k < blocks * LG_BLOCK_WORDS; k += LANES) {
    vector n[4];
    for (int i = 0; i < 4; i++) n[i] = load(plane[i] + k);
    vector flip = (n[0] ^ n[2]) & (n[1] ^ n[3]);
    for (int i = 0; i < 4; i++) store(plane[i] + k, n[i] ^ flip);
  }
}

/* Three bits and two random wires. The hole beside two particles moves to the previous bit at the
 * lowest level, and to the next at the middle one. */
static void collide_1d3p(uint64_t *const *wire, int blocks) {
  uint64_t *const plane[3] = {wire[0], wire[1], wire[2]};
  const uint64_t *lowest = wire[3], *not_highest = wire[4];
  for (int64_t k = 0; k < blocks * LG_BLOCK_WORDS; k += LANES) {
    vector n[3], backwards = load(lowest + k);
    for (int i = 0; i < 3; i++) n[i] = load(plane[i] + k);
    vector collides = ~(n[0] ^ n[1] ^ n[2]) & load(not_highest + k);
    for (int i = 0; i < 3; i++)
      store(plane[i] + k, choose(collides, choose(backwards, n[(i + 1) % 3], n[(i + 2) % 3]), n[i]));
  }
}

lg_tuned_collisions LG_ISA_NAME(lg_tuned) = {
    [LG_TUNED_FHP1] = collide_fhp1, [LG_TUNED_2D4P] = collide_2d4p, [LG_TUNED_1D3P] = collide_1d3p};
