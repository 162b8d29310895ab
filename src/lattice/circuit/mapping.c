/* Merging gates and splitting them. */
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

enum { FALSE_WIRE = -1, MOST_PIECES = 5 };

static int append(lg_circuit *circuit, uint8_t function, int a, int b) {
  circuit->gate[circuit->gate_count] = (lg_gate){{a, b, a}, function};
  return circuit->inputs + circuit->gate_count++;
}

/* The wire of a function of two wires that is false where both are. */
static int add_gate(lg_circuit *circuit, uint8_t function, int a, int b) {
  lg_gate gate = {{a, b, a}, function};
  if (a == FALSE_WIRE) lg_gate_fix_input(&gate, 0, false);
  if (b == FALSE_WIRE) lg_gate_fix_input(&gate, 1, false);
  int wires = lg_gate_normalize(&gate);
  if (wires < 2) return wires ? gate.input[0] : FALSE_WIRE;
  return append(circuit, gate.function, gate.input[0], gate.input[1]);
}

/* Davio's expansion: f(a, b, c) = f(a, b, 0) XOR (c AND (f(a, b, 0) XOR f(a, b, 1))). */
static int split_gate(lg_circuit *circuit, lg_gate gate) {
  bool inverts = gate.function & 1;
  if (inverts) gate.function = (uint8_t)~gate.function;
  lg_gate without = gate, with = gate;
  lg_gate_fix_input(&without, 2, false);
  lg_gate_fix_input(&with, 2, true);
  uint8_t change = without.function ^ with.function;
  const int *in = gate.input;
  int term = change & 1 ? add_gate(circuit, LG_FIRST & ~LG_SECOND, in[2],
                                   add_gate(circuit, (uint8_t)~change, in[0], in[1]))
                        : add_gate(circuit, LG_FIRST & LG_SECOND, in[2],
                                   add_gate(circuit, change, in[0], in[1]));
  int sum = add_gate(circuit, LG_FIRST ^ LG_SECOND, term,
                     add_gate(circuit, without.function, in[0], in[1]));
  if (sum == FALSE_WIRE) return append(circuit, inverts ? 0xff : 0, 0, 0);
  return inverts ? append(circuit, (uint8_t)~LG_FIRST, sum, sum) : sum;
}

lg_status lg_circuit_split_gates(lg_pool *pool, lg_circuit *circuit, lg_error *err) {
  const lg_circuit whole = *circuit;
  int *renamed;
  LG_NEW(pool, renamed, whole.inputs + whole.gate_count, err);
  LG_NEW(pool, circuit->gate, (int64_t)MOST_PIECES * whole.gate_count, err);
  circuit->gate_count = 0;
  for (int wire = 0; wire < whole.inputs; wire++) renamed[wire] = wire;
  for (int g = 0; g < whole.gate_count; g++) {
    lg_gate gate = whole.gate[g];
    for (int i = 0; i < 3; i++) gate.input[i] = renamed[gate.input[i]];
    renamed[whole.inputs + g] = split_gate(circuit, gate);
  }
  for (int k = 0; k < whole.outputs; k++) circuit->output[k] = renamed[whole.output[k]];
  return LG_OK;
}
