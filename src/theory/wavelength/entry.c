/* The sums over the wave vectors of a box, as the table of sums lists them. */
#include "theory/wavelength/wavelength.h"

const lg_sum_method lg_self_consistent_sum = {
    .name = "self-consistent",
    .key = "theory.self_consistent",
    .sizes = LG_EVERY_BOX,
    .reads = "theory.size theory.length",
    .supports = LG_SUPPORTS_ANY_LATTICE | LG_SUPPORTS_WIDE,
    .plan = lg_self_consistent_plan,
};

const lg_sum_method lg_boltzmann_waves_sum = {
    .name = "boltzmann",
    .key = "theory.waves",
    .at_waves = true,
    .sizes = LG_EVERY_BOX,
    .reads = "theory.size " LG_KEYS_OF_A_WAVE,
    .supports = LG_SUPPORTS_ANY_LATTICE | LG_SUPPORTS_WIDE | LG_SUPPORTS_NO_BALANCE,
    .plan = lg_boltzmann_waves_plan,
};

const lg_sum_method lg_ring_waves_sum = {
    .name = "ring",
    .key = "theory.ring",
    .at_waves = true,
    .sizes = LG_EVERY_BOX,
    .reads = "theory.size " LG_KEYS_OF_A_WAVE,
    .supports = LG_SUPPORTS_ANY_LATTICE | LG_SUPPORTS_WIDE,
    .plan = lg_ring_waves_plan,
};

const lg_sum_method lg_bbgky_waves_sum = {
    .name = "bbgky",
    .key = "theory.bbgky",
    .lowest_order = 2,
    .at_waves = true,
    .sizes = LG_EVERY_BOX,
    .reads = "theory.size " LG_KEYS_OF_A_WAVE,
    .supports = LG_SUPPORTS_ANY_LATTICE | LG_SUPPORTS_WIDE,
    .applies = lg_gas_has_diagrams,
    .plan = lg_bbgky_waves_plan,
};

const lg_sum_method lg_self_consistent_waves_sum = {
    .name = "self-consistent",
    .key = "theory.self_consistent",
    .at_waves = true,
    .sizes = LG_EVERY_BOX,
    .reads = "theory.size " LG_KEYS_OF_A_WAVE,
    .supports = LG_SUPPORTS_ANY_LATTICE | LG_SUPPORTS_WIDE,
    .plan = lg_self_consistent_waves_plan,
};
