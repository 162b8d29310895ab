/* Each new gate is brought into its normal form, in which it is false where all its inputs are, and
 * is looked up among those that the circuit already has. */
#include "lattice/circuit/builder.h"

#include <limits.h>
#include <string.h>

enum { FIRST_CAPACITY = 256, MOST_CAPACITY = 1 << 28 };

lg_builder lg_builder_begin(lg_pool *scratch, int inputs, bool ternary, lg_error *err) {
  return (lg_builder){scratch, ternary, {.inputs = inputs}, .err = err};
}

static int wire_of(lg_literal value) {
  return value / 2 - 1;
}

/* The slot that holds a gate, or the empty one where it belongs. */
static int *slot_of(const lg_builder *builder, const lg_gate *gate) {
  uint64_t hash = gate->function, mask = 2 * (uint64_t)builder->capacity - 1;
  for (int i = 0; i < 3; i++) hash = (hash + (uint64_t)gate->input[i]) * 0x9e3779b97f4a7c15u;
  for (uint64_t at = hash >> 32;; at++) {
    int *slot = &builder->slot[at & mask];
    if (*slot == 0) return slot;
    const lg_gate *held = &builder->circuit.gate[*slot - 1];
    if (held->function == gate->function &&
        memcmp(held->input, gate->input, sizeof gate->input) == 0)
      return slot;
  }
}

static lg_status reserve(lg_builder *builder) {
  lg_circuit *circuit = &builder->circuit;
  const lg_gate *old = circuit->gate;
  if (builder->capacity == MOST_CAPACITY)
    return LG_REFUSE(builder->err, "this rule has too many distinct probabilities");
  builder->capacity = builder->capacity ? 2 * builder->capacity : FIRST_CAPACITY;
  LG_NEW(builder->pool, circuit->gate, builder->capacity, builder->err);
  LG_NEW(builder->pool, builder->slot, 2 * (int64_t)builder->capacity, builder->err);
  for (int g = 0; g < circuit->gate_count; g++) {
    circuit->gate[g] = old[g];
    *slot_of(builder, &old[g]) = g + 1;
  }
  return LG_OK;
}

/* The wire of a gate. After a failure it is any wire, so that callers need not check. */
static int find_or_add(lg_builder *builder, lg_gate gate) {
  lg_circuit *circuit = &builder->circuit;
  if (builder->status == LG_OK && circuit->gate_count == builder->capacity)
    builder->status = reserve(builder);
  if (builder->status != LG_OK) return 0;
  int *slot = slot_of(builder, &gate);
  if (*slot == 0) {
    circuit->gate[circuit->gate_count++] = gate;
    *slot = circuit->gate_count;
  }
  return circuit->inputs + *slot - 1;
}

static int wires_read(uint8_t function) {
  return lg_gate_normalize(&(lg_gate){{2, 1, 0}, function});
}

/* Davio's expansion about an input x and a value v of it: f = f_v XOR ((x != v) AND (f_0 XOR f_1)),
 * where f_v is f with x = v. This takes the x and v that need the fewest gates of two inputs. */
static lg_literal split_gate(lg_builder *builder, lg_gate gate) {
  const lg_literal in[3] = {lg_literal_of(gate.input[0]), lg_literal_of(gate.input[1]),
                            lg_literal_of(gate.input[2])};
  int fewest = INT_MAX, best_base = 0, best_change = 0;
  lg_literal differs = 0;
  for (int way = 0; way < 6; way++) {
    lg_gate base = gate, other = gate;
    lg_gate_fix_input(&base, way / 2, way % 2);
    lg_gate_fix_input(&other, way / 2, !(way % 2));
    uint8_t change = base.function ^ other.function;
    int gates = wires_read(base.function) + wires_read(change);
    if (gates >= fewest) continue;
    fewest = gates;
    best_base = base.function;
    best_change = change;
    differs = in[way / 2] ^ way % 2;
  }
  lg_literal change = lg_build_gate(builder, best_change, in[0], in[1], in[2]);
  lg_literal term = lg_build_and(builder, differs, change);
  lg_literal base = lg_build_gate(builder, best_base, in[0], in[1], in[2]);
  return lg_build_gate(builder, LG_FIRST ^ LG_SECOND, base, term, 0);
}

lg_literal lg_build_gate(lg_builder *builder, int function, lg_literal a, lg_literal b,
                         lg_literal c) {
  const lg_literal in[3] = {a, b, c};
  lg_gate gate = {{0, 0, 0}, (uint8_t)function};
  for (int i = 0; i < 3; i++) {
    if (in[i] & 1) lg_gate_invert_input(&gate, i);
    if (in[i] < 2)
      lg_gate_fix_input(&gate, i, false);
    else
      gate.input[i] = wire_of(in[i]);
  }
  int wires = lg_gate_normalize(&gate), complemented = gate.function & 1;
  if (wires == 0) return complemented;
  if (wires == 1) return lg_literal_of(gate.input[0]) + complemented;
  if (wires == 3 && !builder->ternary) return split_gate(builder, gate);
  if (complemented) gate.function = (uint8_t)~gate.function;
  return lg_literal_of(find_or_add(builder, gate)) + complemented;
}

void lg_build_swap(lg_builder *builder, lg_literal condition, lg_literal *a, lg_literal *b) {
  const lg_literal first = *a, second = *b;
  if (builder->ternary) {
    *a = lg_build_choice(builder, condition, second, first);
    *b = lg_build_choice(builder, condition, first, second);
    return;
  }
  lg_literal change =
      lg_build_gate(builder, LG_FIRST & (LG_SECOND ^ LG_THIRD), condition, first, second);
  *a = lg_build_gate(builder, LG_FIRST ^ LG_SECOND, first, change, 0);
  *b = lg_build_gate(builder, LG_FIRST ^ LG_SECOND, second, change, 0);
}

void lg_build_circuit(lg_builder *builder, const lg_circuit *part, const lg_literal *input,
                      lg_literal *output) {
  memset(output, 0, (size_t)part->outputs * sizeof *output);
  if (builder->status != LG_OK) return;
  lg_literal *value =
      lg_pool_take(builder->pool, part->inputs + part->gate_count, sizeof *value, builder->err);
  if (!value) {
    builder->status = LG_FAILED;
    return;
  }
  memcpy(value, input, (size_t)part->inputs * sizeof *value);
  for (int g = 0; g < part->gate_count; g++) {
    const int *in = part->gate[g].input;
    value[part->inputs + g] =
        lg_build_gate(builder, part->gate[g].function, value[in[0]], value[in[1]], value[in[2]]);
  }
  for (int k = 0; k < part->outputs; k++) output[k] = value[part->output[k]];
}

void lg_build_table(lg_builder *builder, const lg_truth_table *truth, const lg_literal *input,
                    lg_literal *output) {
  lg_circuit part = {0};
  if (builder->status == LG_OK)
    builder->status = lg_circuit_build(builder->pool, truth, builder->ternary, &part, builder->err);
  part.outputs = truth->outputs;
  lg_build_circuit(builder, &part, input, output);
}

/* A complement costs no gate where its own gate can be inverted. */
static int output_wire(lg_builder *builder, lg_literal value) {
  if (value < 2) return find_or_add(builder, (lg_gate){{0, 0, 0}, value ? 0xff : 0});
  int wire = wire_of(value), inputs = builder->circuit.inputs;
  if (value % 2 == 0) return wire;
  lg_gate gate = {{wire, wire, wire}, LG_FIRST};
  if (builder->ternary && wire >= inputs) gate = builder->circuit.gate[wire - inputs];
  gate.function = (uint8_t)~gate.function;
  return find_or_add(builder, gate);
}

lg_status lg_builder_finish(lg_builder *builder, int outputs, const lg_literal *output,
                            lg_pool *pool, lg_circuit *circuit) {
  LG_ASSERT(outputs <= LG_MOST_OUTPUTS);
  builder->circuit.outputs = outputs;
  for (int k = 0; k < outputs && builder->status == LG_OK; k++)
    builder->circuit.output[k] = output_wire(builder, output[k]);
  LG_TRY(builder->status);
  LG_TRY(lg_circuit_drop_unread(builder->pool, &builder->circuit, builder->err));
  return lg_circuit_copy(pool, &builder->circuit, circuit, builder->err);
}
