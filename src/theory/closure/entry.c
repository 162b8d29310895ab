/* The closure without balance, as the table of sums lists it. */
#include "model/fixed_points.h"
#include "theory/closure/closure.h"

enum {
  ANY_GAS = LG_SUPPORTS_ANY_LATTICE | LG_SUPPORTS_WIDE | LG_SUPPORTS_NO_BALANCE |
            LG_SUPPORTS_NOTHING_CONSERVED
};

static bool measures_steady_state(const lg_deck *deck) {
  return lg_lists_key(deck->measure.method->reads, "measure.distances");
}

/* A gas in equilibrium has steady rows only to stand beside measured ones. */
static bool has_steady_rows(const lg_deck *deck, const lg_gas *gas, int64_t order) {
  return order == 2 && (!gas->semi_detailed_balance || lg_gas_is_reactive(gas) ||
                        measures_steady_state(deck) || deck->measure.distances.count > 0);
}

static bool has_boltzmann_rows(const lg_deck *deck, const lg_gas *gas, int64_t order) {
  (void)order;
  return lg_gas_is_reactive(gas) || measures_steady_state(deck) ||
         (deck->theory.bbgky.count > 0 && has_steady_rows(deck, gas, deck->theory.bbgky.item[0]));
}

/* With balance the closure is the sum of two-mark diagrams, which has its own entry. */
static bool has_transport(const lg_deck *deck, const lg_gas *gas, int64_t order) {
  (void)deck;
  return order == 2 && !gas->semi_detailed_balance && gas->invariants.count > 0;
}

const lg_sum_method lg_boltzmann_statics_sum = {
    .name = "boltzmann",
    .sizes = LG_INFINITE_LATTICE,
    .reads = "measure.method measure.distances theory.bbgky",
    .supports = ANY_GAS,
    .applies = has_boltzmann_rows,
    .plan = lg_boltzmann_statics_plan,
};

const lg_sum_method lg_closure_statics_sum = {
    .name = "bbgky",
    .key = "theory.bbgky",
    .lowest_order = 2,
    .sizes = LG_EVERY_SIZE,
    .reads = "theory.size theory.tolerance measure.method measure.distances",
    .supports = ANY_GAS,
    .applies = has_steady_rows,
    .plan = lg_closure_statics_plan,
};

const lg_sum_method lg_closure_transport_sum = {
    .name = "bbgky",
    .key = "theory.bbgky",
    .lowest_order = 2,
    .sizes = LG_EVERY_SIZE,
    .reads = "theory.size theory.length theory.tolerance",
    .supports = ANY_GAS,
    .applies = has_transport,
    .plan = lg_closure_transport_plan,
};

const lg_sum_method lg_closure_waves_sum = {
    .name = "bbgky",
    .key = "theory.bbgky",
    .lowest_order = 2,
    .at_waves = true,
    .sizes = LG_EVERY_BOX,
    .reads = "theory.size " LG_KEYS_OF_A_WAVE,
    .supports = ANY_GAS,
    .applies = has_transport,
    .plan = lg_closure_waves_plan,
};
