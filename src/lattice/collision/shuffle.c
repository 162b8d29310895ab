/* Random permutations of bits, and the stage that shuffles each species with one. */
#include "lattice/collision/shuffle.h"

lg_status lg_shuffle_add(lg_pool *pool, int set, lg_shuffle *shuffle, lg_stage *stage,
                         lg_error *err) {
  int bit[LG_MAX_BITS], count = 0;
  for (int i = 0; i < stage->bits; i++)
    if (set >> i & 1) bit[count++] = i;
  for (int k = 1; k < count; k++) {
    for (int j = k - 1; j >= 0; j--, shuffle->count++) {
      LG_ASSERT(shuffle->count < LG_MOST_SWAPS);
      shuffle->swap[shuffle->count].die = stage->dice;
      shuffle->swap[shuffle->count].level = j;
      shuffle->swap[shuffle->count].bit[0] = bit[j];
      shuffle->swap[shuffle->count].bit[1] = bit[j + 1];
    }
    LG_TRY(lg_stage_add_fair_die(pool, k + 1, stage, err));
  }
  return LG_OK;
}

int lg_shuffle_site(const lg_shuffle *shuffle, bool undo, const lg_site_random *random, int state) {
  for (int done = 0; done < shuffle->count; done++) {
    int k = undo ? shuffle->count - 1 - done : done;
    const int *bit = shuffle->swap[k].bit;
    if (random->level[shuffle->swap[k].die] <= shuffle->swap[k].level &&
        (state >> bit[0] ^ state >> bit[1]) & 1)
      state ^= 1 << bit[0] | 1 << bit[1];
  }
  return state;
}

void lg_shuffle_planes(const lg_shuffle *shuffle, bool undo, lg_builder *builder,
                       const lg_random_wires *random, lg_literal *plane) {
  for (int done = 0; done < shuffle->count; done++) {
    int k = undo ? shuffle->count - 1 - done : done;
    const int *bit = shuffle->swap[k].bit;
    lg_build_swap(builder, random->at_most[shuffle->swap[k].die][shuffle->swap[k].level],
                  &plane[bit[0]], &plane[bit[1]]);
  }
}

static int at_site(const lg_stage *stage, const lg_site_random *random, int state) {
  return lg_shuffle_site(stage->data, false, random, state);
}

static void gates(const lg_stage *stage, lg_builder *builder, const lg_random_wires *random,
                  lg_literal *plane) {
  lg_shuffle_planes(stage->data, false, builder, random, plane);
}

lg_status lg_stage_of_species_shuffle(lg_pool *pool, const lg_rule_stage *rule, lg_stage *stage,
                                      lg_error *err) {
  lg_shuffle *shuffle;
  LG_NEW(pool, shuffle, 1, err);
  for (int s = 0; s < rule->species.count; s++)
    LG_TRY(lg_shuffle_add(pool, rule->species.bits[s], shuffle, stage, err));
  stage->data = shuffle;
  stage->at_site = at_site;
  stage->gates = gates;
  return LG_OK;
}
