/* The rotations and reflections that leave a gas's rule of order 0 and its occupations alone. */
#include <math.h>

#include "model/balance.h"
#include "model/geometry.h"
#include "model/stage_tables.h"

static bool table_commutes(const lg_gas *gas, const int *bit) {
  int image[LG_TABLE_STATES], states = gas->states;
  for (int state = 0; state < states; state++)
    image[state] = lg_state_permute(gas->bits, bit, state);
  const double *table = gas->order[0];
  for (int in = 0; in < states; in++)
    for (int out = 0; out < states; out++)
      if (fabs(table[in * states + out] - table[image[in] * states + image[out]]) >
          LG_RULE_ROUNDING)
        return false;
  return true;
}

/* The product of two symmetries needs no test, which for a wide table would take a pass over it. */
static bool is_known_product(const lg_gas *gas, const int *bit) {
  const lg_symmetry *end = gas->symmetry + gas->symmetry_count;
  for (const lg_symmetry *g = gas->symmetry; g < end; g++)
    for (const lg_symmetry *h = gas->symmetry; h < end; h++) {
      int i = 0;
      while (i < gas->bits && g->bit[h->bit[i]] == bit[i]) i++;
      if (i == gas->bits) return true;
    }
  return false;
}

static bool is_symmetry(const lg_gas *gas, int index, const int *bit) {
  for (int i = 0; i < gas->bits; i++)
    if (fabs(gas->occupation[i] - gas->occupation[bit[i]]) > LG_RULE_ROUNDING) return false;
  if (index == 0 || is_known_product(gas, bit)) return true;
  if (gas->transition) return table_commutes(gas, bit);
  for (int s = 0; s < gas->stage_count; s++)
    if (!lg_stage_has_symmetry(&gas->stage[s], index, bit)) return false;
  return true;
}

void lg_find_symmetries(lg_gas *gas) {
  for (int index = 0; index < lg_point_group_size(gas->geometry); index++) {
    lg_symmetry symmetry;
    if (lg_point_group_element(gas, index, &symmetry) && is_symmetry(gas, index, symmetry.bit))
      gas->symmetry[gas->symmetry_count++] = symmetry;
  }
}
