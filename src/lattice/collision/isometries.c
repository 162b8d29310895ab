/* FCHC's isometric rule, as conditional swaps of bit planes.
 *
 * The rule applies one of a few isometries that leave the site's four-momentum q as it is. It has
 * the full symmetry of the velocities, the reflection group F4. So eleven conditional reflections
 * first bring q into the fundamental region
 *
 *   q1 >= q2 + q3 + q4,   q2 >= q3 >= q4 >= 0.
 *
 * There the isometries that keep q depend only on which of these four bounds it meets. One of them
 * is applied, as a product of the same eleven reflections, and the first reflections are undone.
 * Each reflection swaps six or nine pairs of bits. */
#include <stdlib.h>
#include <string.h>

#include "lattice/circuit/numbers.h"
#include "lattice/collision/stage.h"

enum { BITS = 24, COMPONENTS = 4, LARGEST_COMPONENT = 6, BOUNDS = 4 };

/* The normal r of each mirror. A momentum with q . r < 0 is reflected in it. The first four make
 * the components positive, the next five sort them, and the last two meet the first bound. */
enum { FIRST_SORTING = 4, DIAGONAL = 9, LAST_MIRROR, MIRRORS };
static const int NORMAL[MIRRORS][COMPONENTS] = {
    {1, 0, 0, 0},  {0, 1, 0, 0},  {0, 0, 1, 0},  {0, 0, 0, 1},    {1, -1, 0, 0}, {0, 0, 1, -1},
    {1, 0, -1, 0}, {0, 1, 0, -1}, {0, 1, -1, 0}, {1, -1, -1, -1}, {0, 0, 0, 1}};

/* The mirrors that bound the fundamental region. */
static const int BOUND[BOUNDS] = {9, 8, 5, 3};

/* Two coins and a die of three sides choose among up to 12 isometries. */
enum { COINS = 2, THIRDS = 3, CHOICE_BITS = BOUNDS + COINS };

typedef struct {
  int velocity[BITS][COMPONENTS];
  int image[MIRRORS][BITS]; /* of each bit */

  /* [level of the die << CHOICE_BITS | coins << BOUNDS | bounds that q meets]: the isometry, and
   * the set of mirrors that make it up, from the last to the first. A coin counts 1 at level 0. */
  const lg_isometry *isometry[THIRDS << CHOICE_BITS];
  uint64_t mirrors[THIRDS << CHOICE_BITS];
} isometric_rule;

static int dot(const int *a, const int *b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
}

static void reflect(int mirror, int *q) {
  const int *r = NORMAL[mirror];
  int multiple = 2 * dot(q, r) / dot(r, r); /* whole, since the components have an even sum */
  for (int a = 0; a < COMPONENTS; a++) q[a] -= multiple * r[a];
}

/* Brings q into the fundamental region, and gives the set of mirrors that did so. */
static int to_fundamental_region(int *q) {
  int used = 0;
  for (int m = 0; m < MIRRORS; m++) {
    if (dot(q, NORMAL[m]) >= 0) continue;
    reflect(m, q);
    used |= 1 << m;
  }
  return used;
}

static int bounds_met(const int *q) {
  int met = 0;
  for (int k = 0; k < BOUNDS; k++) met |= (dot(q, NORMAL[BOUND[k]]) == 0) << k;
  return met;
}

static int at_site(const lg_stage *stage, const lg_site_random *random, int state) {
  const isometric_rule *rule = stage->data;
  int q[COMPONENTS] = {0};
  for (int i = 0; i < BITS; i++)
    for (int a = 0; a < COMPONENTS; a++) q[a] += (state >> i & 1) * rule->velocity[i][a];
  int used = to_fundamental_region(q), coins = (1 - random->level[0]) + 2 * (1 - random->level[1]);
  const lg_isometry *chosen =
      rule->isometry[random->level[COINS] << CHOICE_BITS | coins << BOUNDS | bounds_met(q)];
  for (int m = 0; m < MIRRORS; m++)
    if (used >> m & 1) state = lg_state_permute(BITS, rule->image[m], state);
  state = lg_state_permute(BITS, chosen->bit, state);
  for (int m = MIRRORS - 1; m >= 0; m--)
    if (used >> m & 1) state = lg_state_permute(BITS, rule->image[m], state);
  return state;
}

/* Gives |q_a|, and sets *negative. The particles that move up the axis and the holes that move down
 * it are q_a + 6 in all. */
static lg_binary component(const isometric_rule *rule, lg_builder *builder, const lg_literal *plane,
                           int axis, lg_literal *negative) {
  enum { COUNT_DIGITS = 4 };
  lg_literal term[BITS], result[COUNT_DIGITS];
  int terms = 0;
  for (int i = 0; i < BITS; i++)
    if (rule->velocity[i][axis] != 0) term[terms++] = plane[i] ^ (rule->velocity[i][axis] < 0);
  lg_binary count = lg_build_count(builder, terms, term);
  uint64_t table[1 << COUNT_DIGITS];
  for (int n = 0; n < LG_COUNT(table); n++)
    table[n] = 2 * (uint64_t)abs(n - LARGEST_COMPONENT) + (n < LARGEST_COMPONENT);
  lg_build_table(builder, &(lg_truth_table){COUNT_DIGITS, 1, COUNT_DIGITS, table, NULL},
                 count.digit, result);
  *negative = result[0];
  return (lg_binary){{result[1], result[2], result[3]}};
}

/* The gates of to_fundamental_region() and bounds_met(). The last two reflections need not be made
 * on q, since all that follows from them can be told from the sorted components. The diagonal one
 * leaves q2 - q3 and q3 - q4 as they are, and makes q4 into (q1 + q4 - q2 - q3)/2. If that is
 * negative, the last one then makes q3 - q4 into q1 - q2, and q1 - q2 - q3 - q4 into 2 q4. */
static void classify(const isometric_rule *rule, lg_builder *builder, const lg_literal *plane,
                     lg_literal *used, lg_literal *met) {
  lg_binary q[COMPONENTS];
  for (int a = 0; a < COMPONENTS; a++) q[a] = component(rule, builder, plane, a, &used[a]);
  for (int m = FIRST_SORTING; m < DIAGONAL; m++) {
    lg_binary *of_sign[2] = {q, q};
    for (int a = 0; a < COMPONENTS; a++)
      if (NORMAL[m][a] != 0) of_sign[NORMAL[m][a] < 0] = &q[a];
    used[m] = lg_build_less(builder, of_sign[0], of_sign[1]);
    for (int j = 0; j < LG_NUMBER_DIGITS; j++)
      lg_build_swap(builder, used[m], &of_sign[0]->digit[j], &of_sign[1]->digit[j]);
  }
  lg_binary inner = lg_build_sum(builder, &q[1], &q[2]),
            outer = lg_build_sum(builder, &q[0], &q[3]);
  lg_binary lesser = lg_build_sum(builder, &inner, &q[3]);
  lg_literal diagonal = used[DIAGONAL] = lg_build_less(builder, &q[0], &lesser);
  lg_literal last = used[LAST_MIRROR] = lg_build_less(builder, &outer, &inner);

  lg_literal equal[COMPONENTS]; /* each component and the next, or zero after the last */
  for (int a = 0; a < COMPONENTS; a++)
    equal[a] = lg_build_equal(builder, &q[a], a + 1 < COMPONENTS ? &q[a + 1] : &(lg_binary){{0}});
  met[0] = lg_build_choice(builder, last, equal[3], lg_build_equal(builder, &q[0], &lesser));
  met[1] = equal[1];
  met[2] = lg_build_choice(builder, last, equal[0], equal[2]);
  met[3] = lg_build_choice(builder, diagonal, lg_build_equal(builder, &outer, &inner), equal[3]);
}

static void reflect_planes(const isometric_rule *rule, lg_builder *builder, int mirror,
                           lg_literal condition, lg_literal *plane) {
  for (int i = 0; i < BITS; i++)
    if (rule->image[mirror][i] > i)
      lg_build_swap(builder, condition, &plane[i], &plane[rule->image[mirror][i]]);
}

/* All the conditions come first, so that the registers then hold little but the 24 planes. */
static void gates(const lg_stage *stage, lg_builder *builder, const lg_random_wires *random,
                  lg_literal *plane) {
  const isometric_rule *rule = stage->data;
  lg_literal used[MIRRORS], chosen[MIRRORS], choice[CHOICE_BITS + THIRDS - 1];
  classify(rule, builder, plane, used, choice);
  for (int k = 0; k < COINS; k++) choice[BOUNDS + k] = random->at_most[k][0];
  for (int k = 0; k < THIRDS - 1; k++) choice[CHOICE_BITS + k] = random->at_most[COINS][k];
  lg_build_table(builder, &(lg_truth_table){CHOICE_BITS, THIRDS, MIRRORS, rule->mirrors, NULL},
                 choice, chosen);
  for (int m = 0; m < MIRRORS; m++) reflect_planes(rule, builder, m, used[m], plane);
  for (int m = MIRRORS - 1; m >= 0; m--) reflect_planes(rule, builder, m, chosen[m], plane);
  for (int m = MIRRORS - 1; m >= 0; m--) reflect_planes(rule, builder, m, used[m], plane);
}

static void find_images(isometric_rule *rule) {
  for (int m = 0; m < MIRRORS; m++)
    for (int i = 0; i < BITS; i++) {
      int v[COMPONENTS];
      memcpy(v, rule->velocity[i], sizeof v);
      reflect(m, v);
      for (int j = 0; j < BITS; j++)
        if (memcmp(v, rule->velocity[j], sizeof v) == 0) rule->image[m][i] = j;
    }
}

/* Only the identity keeps a vector that meets no bound. So the reflections that bring the image of
 * such a vector back are the inverse of the isometry. */
static int mirrors_of(const lg_isometry *isometry) {
  static const int INSIDE[COMPONENTS] = {8, 3, 2, 1};
  int q[COMPONENTS];
  for (int a = 0; a < COMPONENTS; a++) q[a] = dot(isometry->twice_matrix[a], INSIDE) / 2;
  return to_fundamental_region(q);
}

/* The isometries of q are ordered by their sets of mirrors. Their number divides 12, so it is 1, 2
 * or 4 times 1 or 3: the coins choose within the first factor, and the die within the second. */
static void list_choices(const lg_rule_stage *model, const int *q, isometric_rule *rule) {
  const uint16_t *index;
  int count = lg_isometries_at(model, q, &index),
      by_coins = count % THIRDS ? count : count / THIRDS;
  for (int k = 0; k < count; k++) {
    const lg_isometry *isometry = &model->isometry[index[k]];
    int mirrors = mirrors_of(isometry), rank = 0;
    for (int other = 0; other < count; other++)
      rank += mirrors_of(&model->isometry[index[other]]) < mirrors;
    for (int level = 0; level < THIRDS; level++)
      for (int coins = 0; coins < 1 << COINS; coins++) {
        if ((coins % by_coins + level * by_coins) % count != rank) continue;
        int row = level << CHOICE_BITS | coins << BOUNDS | bounds_met(q);
        rule->isometry[row] = isometry;
        rule->mirrors[row] = (uint64_t)mirrors;
      }
  }
}

lg_status lg_stage_of_isometries(lg_pool *pool, const lg_rule_stage *model, lg_stage *stage,
                                 lg_error *err) {
  LG_ASSERT(model->bits == BITS && model->sum_count == 1 + COMPONENTS);
  isometric_rule *rule;
  LG_NEW(pool, rule, 1, err);
  for (int i = 0; i < BITS; i++)
    for (int a = 0; a < COMPONENTS; a++) rule->velocity[i][a] = model->sum[1 + a][i];
  find_images(rule);
  int q[COMPONENTS];
  for (q[0] = 0; q[0] <= LARGEST_COMPONENT; q[0]++)
    for (q[1] = 0; q[1] <= q[0]; q[1]++)
      for (q[2] = 0; q[2] <= q[1]; q[2]++)
        for (q[3] = 0; q[3] <= q[2] && q[1] + q[2] + q[3] <= q[0]; q[3]++)
          if (!rule->isometry[bounds_met(q)]) list_choices(model, q, rule);
  for (int k = 0; k < COINS; k++) LG_TRY(lg_stage_add_fair_die(pool, 2, stage, err));
  stage->data = rule;
  stage->at_site = at_site;
  stage->gates = gates;
  return lg_stage_add_fair_die(pool, THIRDS, stage, err);
}
