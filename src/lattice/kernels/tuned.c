/* The two collisions that are so cheap that loads and stores would take most of their time. They
 * are written by hand, to be fused with streaming. They are only a faster way to a rule: one is
 * used for a gas if it turns out to compute that gas's table (see lattice/collision/tuned.c). */
#include "lattice/kernels/fused.h"

LG_INLINE void change_axes(vector *n, int axes, const vector *change) {
  for (int i = 0; i < axes; i++) {
    n[i] ^= change[i];
    n[i + axes] ^= change[i];
  }
}

/* Six bits in order around the hexagon, and a coin. A colliding site turns by 60 degrees, which way
 * the coin says; that also flips a symmetric triple, and leaves a full site as it is. */
LG_INLINE void fhp1(vector *n, vector coin, const uint64_t *solid, bool walled) {
  vector unpaired[3];
  for (int i = 0; i < 3; i++) unpaired[i] = n[i] ^ n[i + 3];
#if LANES == 8
  /* Every other bit tells both cases: a head-on pair has one of them, and a triple all or none.
   * 0x16 is "exactly one", 0x81 "all equal", 0x10 a AND NOT (b OR c), and 0xe2 and 0xb8 choose a or
   * c by b. Each instruction overwrites its first operand. */
  vector pair = LOGIC(0x10, LOGIC(0x16, n[4], n[0], n[2]), unpaired[0], unpaired[1]);
  vector triple = LOGIC(0x80, LOGIC(0x81, n[0], n[2], n[4]), unpaired[0], unpaired[1]);
  vector collides = LOGIC(0xe2, triple, unpaired[2], pair), after[3];
  for (int i = 0; i < 3; i++)
    after[i] = LOGIC(0xe2, choose(coin, n[(i + 5) % 6], n[i + 1]), collides, n[i]);
  for (int i = 0; i < 3; i++) {
    n[i] = walled ? LOGIC(0xb8, after[i], load(solid), n[i + 3]) : after[i];
    n[i + 3] = n[i] ^ unpaired[i];
  }
#else
  /* The same in fewer gates of two inputs. A pair that turns changes two of the three axes. A
   * triple turns back as particles on a solid site do, which changes each axis that holds one
   * particle. */
  vector first = n[0] ^ n[1], second = n[1] ^ n[2], wall = walled ? load(solid) : (vector){0};
  vector triple = unpaired[0] & unpaired[1] & unpaired[2] & first & second, back[3];
  vector head_on = (first ^ n[2]) & ~(unpaired[0] | unpaired[1] | unpaired[2] | wall);
  for (int i = 0; i < 3; i++) back[i] = walled ? unpaired[i] & (triple | wall) : triple;
  second &= head_on;
  first = (first & head_on) ^ (coin & second);
  second ^= coin & first;
  change_axes(n, 3, (vector[]){first ^ back[0], second ^ back[1], first ^ back[2] ^ second});
#endif
}

/* East, north, west and south. Two particles at a right angle flip all four bits. */
LG_INLINE void four_bits(vector *n, vector coin, const uint64_t *solid, bool walled) {
  (void)coin;
  vector unpaired[2] = {n[0] ^ n[2], n[1] ^ n[3]}, wall = walled ? load(solid) : (vector){0};
  change_axes(n, 2,
              (vector[]){unpaired[0] & (unpaired[1] | wall), unpaired[1] & (unpaired[0] | wall)});
}

/* clang-format off */
#define FHP1_DIRECTIONS {1, 0, -1, -1, 0, 1}
#define FHP1_EVEN_DIRECTIONS {1, 0, -1, -1, -1, 0}
#define FHP1_ODD_DIRECTIONS {1, 1, 0, -1, 0, 1}
#define SQUARE_DIRECTIONS {1, 0, -1, 0}
/* clang-format on */

static void collide_fhp1(uint64_t *const *plane, const uint64_t *random, int blocks) {
  collide_wires((site_rule){fhp1, 6, .random = true}, plane, random, blocks);
}

static void collide_2d4p(uint64_t *const *plane, const uint64_t *random, int blocks) {
  collide_wires((site_rule){four_bits, 4, .random = false}, plane, random, blocks);
}

/* The steps, and the table of the rules that have them. */
#define DEFINE_RULES(table, funnel)                                                                \
  static void step_fhp1_##table(const lg_tuned_rows *rows) {                                       \
    step_rows((site_rule){fhp1, 6, true, false, funnel, .direction = {FHP1_DIRECTIONS}}, rows);    \
  }                                                                                                \
  static void step_upright_fhp1_##table(const lg_tuned_rows *rows) {                               \
    step_rows((site_rule){fhp1, 6, true, true, funnel,                                             \
                          .direction = {FHP1_EVEN_DIRECTIONS, FHP1_ODD_DIRECTIONS}},               \
              rows);                                                                               \
  }                                                                                                \
  static void step_2d4p_##table(const lg_tuned_rows *rows) {                                       \
    step_rows((site_rule){four_bits, 4, false, false, funnel, .direction = {SQUARE_DIRECTIONS}},   \
              rows);                                                                               \
  }                                                                                                \
  lg_tuned_rules LG_ISA_NAME(table) = {                                                            \
      {6,                                                                                          \
       2,                                                                                          \
       collide_fhp1,                                                                               \
       step_fhp1_##table,                                                                          \
       step_upright_fhp1_##table,                                                                  \
       DRAWS_COINS,                                                                                \
       {FHP1_DIRECTIONS, FHP1_EVEN_DIRECTIONS, FHP1_ODD_DIRECTIONS}},                              \
      {4, 1, collide_2d4p, step_2d4p_##table, NULL, false, {SQUARE_DIRECTIONS}}}

DEFINE_RULES(lg_tuned, false);
#if LANES == 8
DEFINE_RULES(lg_tuned_vbmi2, true);
#endif
