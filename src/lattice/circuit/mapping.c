/* Merges gates of two inputs into gates of three. */
#include "lattice/circuit/mapping.h"

#include "lattice/circuit/gates.h"

/* The function of a gate that passes `wire` on, which becomes one of its inputs; or -1 if it has
 * three others. */
static int pass_on(lg_gate *gate, int *inputs, int wire) {
  static const int passes[3] = {LG_FIRST, LG_SECOND, LG_THIRD};
  for (int i = 0; i < *inputs; i++)
    if (gate->input[i] == wire) return passes[i];
  if (*inputs == 3) return -1;
  for (int i = *inputs; i < 3; i++) gate->input[i] = wire;
  return passes[(*inputs)++];
}

/* `reader` with the gate `inner` in the place of its wire. False if that needs four inputs. */
static bool absorb(lg_gate *reader, int wire, const lg_gate *inner) {
  lg_gate merged = {{0, 0, 0}, 0};
  int inputs = 0, in[3];
  for (int i = 0; i < 3; i++) in[i] = pass_on(&merged, &inputs, inner->input[i]);
  int of_inner = (uint8_t)lg_gate_value(inner->function, in[0], in[1], in[2]);
  for (int i = 0; i < 3; i++) {
    in[i] = reader->input[i] == wire ? of_inner : pass_on(&merged, &inputs, reader->input[i]);
    if (in[i] < 0) return false;
  }
  merged.function = (uint8_t)lg_gate_value(reader->function, in[0], in[1], in[2]);
  lg_gate_normalize(&merged);
  *reader = merged;
  return true;
}

static bool reads(const lg_gate *gate, int wire) {
  return gate->input[0] == wire || gate->input[1] == wire || gate->input[2] == wire;
}

static bool can_go(const lg_circuit *circuit, int index, int most_readers) {
  int wire = circuit->inputs + index, readers = 0;
  for (int k = 0; k < circuit->outputs; k++)
    if (circuit->output[k] == wire) return false;
  for (int g = index + 1; g < circuit->gate_count; g++) {
    lg_gate trial = circuit->gate[g];
    if (!reads(&trial, wire)) continue;
    if (++readers > most_readers || !absorb(&trial, wire, &circuit->gate[index])) return false;
  }
  return readers > 0;
}

/* A gate with several readers uses up the spare input of each, so those with one go first. */
void lg_circuit_merge_gates(lg_circuit *circuit) {
  for (int most_readers = 1; most_readers <= 4; most_readers++)
    for (int index = 0; index < circuit->gate_count; index++) {
      if (!can_go(circuit, index, most_readers)) continue;
      for (int g = index + 1; g < circuit->gate_count; g++)
        if (reads(&circuit->gate[g], circuit->inputs + index))
          absorb(&circuit->gate[g], circuit->inputs + index, &circuit->gate[index]);
      circuit->gate[index] = (lg_gate){{0, 0, 0}, 0};
    }
}
