/* Finds what is special about a gas and its box, and explains why a method cannot take it. */
#include "driver/support.h"

#include <stdlib.h>

#include "walls/walls.h"

/* In the order of the flags. */
static const struct {
  const char *word, *what, *advice;
} KINDS[] = {{"cubic", "a gas on the cubic lattice", ""},
             {"wide", "a gas with more than 9 bits at a site", ""},
             {"long-steps", "a gas whose particles move two sites in a step", ""},
             {"upright", "a hexagonal box that is a rectangle", "; set lattice.shape = rhombus"},
             {"walls", "walls", ""},
             {"no-balance", "a rule without semi-detailed balance", ""},
             {"nothing-conserved", "a rule that conserves nothing", ""},
             {"constant-bits", "a gas with a bit that is always empty or always full",
              ", since there is nothing to measure; keep every occupation between 0 and 1, "
              "and for a reacting gas those of the fixed point that it reaches"}};

const char *lg_feature_word(int bit) {
  return bit < LG_COUNT(KINDS) ? KINDS[bit].word : NULL;
}

const char *lg_feature_meaning(int bit) {
  return KINDS[bit].what;
}

unsigned lg_needs(const lg_deck *deck, const lg_gas *gas, bool upright) {
  unsigned needs = 0;
  if (gas->dimensions == 3) needs |= LG_SUPPORTS_CUBIC;
  if (lg_gas_is_wide(gas)) needs |= LG_SUPPORTS_WIDE;
  if (upright) needs |= LG_SUPPORTS_UPRIGHT;
  if (lg_has_solid(deck) || deck->walls.inflow > 0) needs |= LG_SUPPORTS_WALLS;
  if (!gas->semi_detailed_balance) needs |= LG_SUPPORTS_NO_BALANCE;
  if (gas->invariants.count == 0) needs |= LG_SUPPORTS_NOTHING_CONSERVED;
  for (int i = 0; i < gas->bits; i++) {
    if (!(gas->occupation[i] > 0 && gas->occupation[i] < 1)) needs |= LG_SUPPORTS_CONSTANT_BITS;
    for (int axis = 0; axis < gas->dimensions; axis++)
      if (abs(gas->step[i][axis]) > 1) needs |= LG_SUPPORTS_LONG_STEPS;
  }
  return needs;
}

lg_status lg_check_support(const lg_deck *deck, const lg_gas *gas, unsigned needs,
                           unsigned supports, const char *name, const char *key, lg_error *err) {
  unsigned missing = needs & ~supports;
  if (!missing) return LG_OK;
  if (missing & LG_SUPPORTS_WALLS) return lg_walls_refuse(deck, name, err);
  int bit = __builtin_ctz(missing);
  if (1U << bit == LG_SUPPORTS_NO_BALANCE && lg_gas_require_balance(gas, err) != LG_OK)
    return LG_REFUSE_AT(err,
                        lg_deck_origin(deck, deck->rules->built_in ? "model.name" : "model.file"),
                        "%s does not take this rule: %s", name, err->message);
  return LG_REFUSE_AT(err, lg_deck_origin(deck, key), "%s does not take %s%s", name,
                      KINDS[bit].what, KINDS[bit].advice);
}
