/* Prints src/lattice/circuit/stored.inc: the circuits of the FHP gases, with and without solid
 * sites, after a further search that begins with those which are stored. `make circuits` runs it.
 *
 * Usage: search MOVES SEED [GAS], where only that gas is searched. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lattice/circuit/anneal.h"
#include "lattice/collision/collision.h"
#include "model/rules.h"

static void print_circuit(const char *name, bool walls, bool ternary, const lg_circuit *circuit) {
  printf("/* %s%s: a cost of %d */\n{%s, {%d, %d, %d, (lg_gate[]){", name,
         walls ? " among walls" : "", lg_circuit_cost(circuit), ternary ? "true" : "false",
         circuit->inputs, circuit->gate_count, circuit->outputs);
  for (int g = 0; g < circuit->gate_count; g++) {
    const lg_gate *gate = &circuit->gate[g];
    printf("%s{{%d,%d,%d},%d},", g % 6 ? "" : "\n", gate->input[0], gate->input[1], gate->input[2],
           gate->function);
  }
  printf("},\n{");
  for (int k = 0; k < circuit->outputs; k++) printf("%s%d", k ? ", " : "", circuit->output[k]);
  printf("}}},\n");
}

static lg_status search(const char *name, const lg_gas *gas, int64_t moves, uint64_t seed,
                        lg_error *err) {
  static const int opposite[LG_MAX_BITS] = {3, 4, 5, 0, 1, 2, 6};
  LG_SCRATCH(pool);
  lg_level_table levels;
  lg_truth_table truth[2];
  LG_TRY(lg_level_table_create(&pool, gas->bits, gas->transition, &levels, err));
  LG_TRY(lg_level_table_spell(&pool, &levels, opposite, &truth[0], err));
  LG_TRY(lg_table_among_walls(&pool, &truth[0], opposite, &truth[1], err));
  for (int walls = 0; walls < 2; walls++)
    for (int ternary = 0; ternary < 2; ternary++) {
      lg_circuit circuit;
      LG_TRY(lg_circuit_build_among_walls(&pool, truth, walls ? opposite : NULL, ternary, &circuit,
                                          err));
      LG_TRY(lg_circuit_anneal(&pool, &truth[walls], ternary, moves, seed, &circuit, err));
      print_circuit(name, walls, ternary, &circuit);
    }
  return LG_OK;
}

static lg_status search_gas(const char *name, int64_t moves, uint64_t seed, lg_error *err) {
  lg_rules *rules;
  lg_gas *gas = NULL;
  LG_TRY(lg_rules_built_in(name, (lg_origin){0, 0}, &rules, err));
  lg_status status = lg_rules_gas(rules, rules->parameter_default, NULL, &gas, err);
  if (status == LG_OK) status = search(name, gas, moves, seed, err);
  lg_gas_free(gas);
  lg_rules_free(rules);
  return status;
}

int main(int argc, char **argv) {
  static const char *const gases[] = {"fhp1", "fhp2", "fhp3"};
  if (argc < 3) return 2;
  printf("/* Written by `make circuits`; see stored.h. */\n");
  for (int k = 0; k < LG_COUNT(gases); k++) {
    lg_error err;
    int64_t moves = argc > 3 && strcmp(argv[3], gases[k]) != 0 ? 0 : strtoll(argv[1], NULL, 10);
    if (search_gas(gases[k], moves, strtoull(argv[2], NULL, 10), &err) == LG_OK) continue;
    (void)fprintf(stderr, "%s\n", err.message);
    return 1;
  }
  return 0;
}
