/* Giving the signals of a circuit registers. When all are taken, the signal whose next reader is
 * furthest off gives way (Belady's rule), and goes to a slot in memory unless it has a place there.
 */
#include <limits.h>

#include "lattice/circuit/gates.h"
#include "lattice/machine/assembler.h"

enum { NONE = -1, NEVER = INT_MAX, MOST_REGISTERS = 32 };

typedef struct {
  int in_register; /* or NONE */
  lg_operand in_memory;
  int next_reader; /* a gate; the number of gates for the end of the loop; or NEVER */
} signal_place;

typedef struct {
  lg_assembly *assembly;
  const lg_circuit *circuit;
  signal_place *signal;
  int (*later_reader)[3];     /* of each input of each gate */
  int holder[MOST_REGISTERS]; /* a signal, or NONE */
  uint32_t pinned;            /* registers that the instruction at hand needs */
  int *free_slot, free_slots;
} allocator;

static lg_operand in_register(int index) {
  return (lg_operand){LG_IN_REGISTER, index};
}

static int free_register(const allocator *self) {
  for (int r = 0; r < self->assembly->target->registers; r++)
    if (self->holder[r] == NONE && !(self->pinned >> r & 1)) return r;
  return NONE;
}

/* An instruction pins at most four, so there is one. */
static int least_urgent_register(const allocator *self) {
  int best = 0, furthest = -1;
  for (int r = 0; r < self->assembly->target->registers; r++) {
    if (self->pinned >> r & 1 || self->signal[self->holder[r]].next_reader <= furthest) continue;
    best = r;
    furthest = self->signal[self->holder[r]].next_reader;
  }
  return best;
}

/* An empty register, pinned. */
static int take_register(allocator *self) {
  int r = free_register(self);
  if (r == NONE) {
    r = least_urgent_register(self);
    signal_place *leaving = &self->signal[self->holder[r]];
    if (leaving->in_memory.kind == LG_NOWHERE) {
      int slot = self->free_slots ? self->free_slot[--self->free_slots] : self->assembly->slots++;
      leaving->in_memory = (lg_operand){LG_IN_SLOT, slot};
      self->assembly->target->move(self->assembly, leaving->in_memory, in_register(r));
    }
    leaving->in_register = self->holder[r] = NONE;
  }
  self->pinned |= 1u << r;
  return r;
}

static void hold(allocator *self, int r, int signal) {
  self->holder[r] = signal;
  self->signal[signal].in_register = r;
}

/* The register of a signal, pinned. */
static int fetch(allocator *self, int signal) {
  signal_place *place = &self->signal[signal];
  if (place->in_register == NONE) {
    int r = take_register(self);
    hold(self, r, signal);
    self->assembly->target->move(self->assembly, in_register(r), place->in_memory);
    return r;
  }
  self->pinned |= 1u << place->in_register;
  return place->in_register;
}

/* A last operand stays in memory unless it will be read again and a register is free. */
static lg_operand reach(allocator *self, int signal) {
  const signal_place *place = &self->signal[signal];
  if (place->in_register == NONE && self->assembly->target->reads_memory &&
      (place->next_reader == NEVER || free_register(self) == NONE))
    return place->in_memory;
  return in_register(fetch(self, signal));
}

static void release_if_unread(allocator *self, int signal) {
  signal_place *place = &self->signal[signal];
  if (place->next_reader != NEVER) return;
  if (place->in_register != NONE) self->holder[place->in_register] = NONE;
  if (place->in_memory.kind == LG_IN_SLOT)
    self->free_slot[self->free_slots++] = place->in_memory.index;
  *place = (signal_place){NONE, {LG_NOWHERE, 0}, NEVER};
}

static bool is_in_memory_only(const allocator *self, int signal) {
  return self->signal[signal].in_register == NONE;
}

/* False if no instruction computes a gate in normal form. It may exchange the two inputs. */
static bool find_logic(const allocator *self, lg_gate *gate, lg_logic *logic) {
  bool exchange = is_in_memory_only(self, gate->input[0]);
  switch (gate->function) {
  case LG_FIRST &LG_SECOND:
    *logic = LG_AND;
    break;
  case LG_FIRST | LG_SECOND:
    *logic = LG_OR;
    break;
  case LG_FIRST ^ LG_SECOND:
    *logic = LG_XOR;
    break;
  case LG_FIRST & ~LG_SECOND:
    *logic = LG_B_BUT_NOT_A, exchange = true;
    break;
  case ~LG_FIRST &LG_SECOND:
    *logic = LG_B_BUT_NOT_A, exchange = false;
    break;
  case 0xff ^ LG_FIRST:
    *logic = LG_NOT_A;
    break;
  case 0:
    *logic = LG_ZEROS;
    break;
  case 0xff:
    *logic = LG_ONES;
    break;
  default:
    return false;
  }
  if (exchange) *gate = (lg_gate){{gate->input[1], gate->input[0], gate->input[1]}, 0};
  return true;
}

/* Each gives the register of the result. */
static int emit_logic(allocator *self, const lg_gate *gate, lg_logic logic) {
  bool constant = logic == LG_ZEROS || logic == LG_ONES;
  int a = constant ? 0 : fetch(self, gate->input[0]);
  lg_operand b = constant ? in_register(0) : reach(self, gate->input[1]);
  int to = NONE;
  for (int i = 0; i < 2 && logic < LG_NOT_A; i++) {
    const signal_place *input = &self->signal[gate->input[i]];
    if (input->next_reader == NEVER && input->in_register != NONE) to = input->in_register;
  }
  if (to == NONE) to = take_register(self);
  self->assembly->target->logic(self->assembly, logic, to, a, b);
  return to;
}

static void exchange_inputs(lg_gate *gate, int i, int j) {
  uint8_t in[3] = {LG_FIRST, LG_SECOND, LG_THIRD}, passed = in[i];
  int wire = gate->input[i];
  in[i] = in[j];
  in[j] = passed;
  gate->input[i] = gate->input[j];
  gate->input[j] = wire;
  gate->function = (uint8_t)lg_gate_value(gate->function, in[0], in[1], in[2]);
}

/* The first input is overwritten, which is free if it is read no more, or must be loaded anyway. */
static int merit_as_first(const allocator *self, int signal) {
  return is_in_memory_only(self, signal) ? 1 : self->signal[signal].next_reader == NEVER ? 2 : 0;
}

static int emit_ternary(allocator *self, lg_gate gate) {
  const lg_assembler *target = self->assembly->target;
  for (int i = 1; i < 3; i++)
    if (merit_as_first(self, gate.input[i]) > merit_as_first(self, gate.input[0]))
      exchange_inputs(&gate, 0, i);
  if (is_in_memory_only(self, gate.input[1])) exchange_inputs(&gate, 1, 2);
  int b = fetch(self, gate.input[1]);
  lg_operand c = reach(self, gate.input[2]);
  const signal_place *first = &self->signal[gate.input[0]];
  int to = first->in_register;
  if (merit_as_first(self, gate.input[0]) != 2) {
    lg_operand from = to == NONE ? first->in_memory : in_register(to);
    target->move(self->assembly, in_register(to = take_register(self)), from);
  }
  target->ternary(self->assembly, gate.function, to, b, c);
  return to;
}

static void emit_gate(allocator *self, int index) {
  const int *input = self->circuit->gate[index].input;
  lg_gate gate = self->circuit->gate[index];
  lg_gate_normalize(&gate);
  self->pinned = 0;
  for (int i = 0; i < 3; i++) {
    signal_place *place = &self->signal[input[i]];
    place->next_reader = self->later_reader[index][i];
    if (place->in_register != NONE) self->pinned |= 1u << place->in_register;
  }
  lg_logic logic;
  int to = 0;
  if (find_logic(self, &gate, &logic))
    to = emit_logic(self, &gate, logic);
  else if (self->assembly->target->ternary)
    to = emit_ternary(self, gate);
  else
    self->assembly->impossible = true;
  for (int i = 0; i < 3; i++) release_if_unread(self, input[i]);
  hold(self, to, self->circuit->inputs + index);
}

/* An input that is still to be read is saved before its wire is written. */
static void emit_output(allocator *self, int signal, int wire) {
  self->pinned = 0;
  int from = fetch(self, signal);
  if (wire < self->circuit->inputs && self->signal[wire].in_memory.kind == LG_IN_WIRE &&
      self->signal[wire].next_reader != NEVER) {
    fetch(self, wire);
    self->signal[wire].in_memory.kind = LG_NOWHERE;
  }
  lg_operand to = {LG_IN_WIRE, wire};
  self->assembly->target->move(self->assembly, to, in_register(from));
  if (signal >= self->circuit->inputs) self->signal[signal].in_memory = to;
}

static void find_readers(allocator *self, const int *output) {
  const lg_circuit *circuit = self->circuit;
  for (int signal = 0; signal < circuit->inputs + circuit->gate_count; signal++)
    self->signal[signal] =
        (signal_place){NONE, {signal < circuit->inputs ? LG_IN_WIRE : LG_NOWHERE, signal}, NEVER};
  for (int k = 0; k < circuit->outputs; k++)
    if (circuit->output[k] < circuit->inputs && circuit->output[k] != output[k])
      self->signal[circuit->output[k]].next_reader = circuit->gate_count;
  for (int g = circuit->gate_count - 1; g >= 0; g--) {
    const int *input = circuit->gate[g].input;
    for (int i = 0; i < 3; i++) self->later_reader[g][i] = self->signal[input[i]].next_reader;
    for (int i = 0; i < 3; i++) self->signal[input[i]].next_reader = g;
  }
}

lg_status lg_assemble(lg_pool *scratch, lg_assembly *assembly, const lg_circuit *circuit,
                      const int *output, lg_error *err) {
  allocator self = {.assembly = assembly, .circuit = circuit};
  LG_NEW(scratch, self.signal, circuit->inputs + circuit->gate_count, err);
  LG_NEW(scratch, self.free_slot, circuit->inputs + circuit->gate_count, err);
  LG_NEW(scratch, self.later_reader, circuit->gate_count, err);
  for (int r = 0; r < MOST_REGISTERS; r++) self.holder[r] = NONE;
  find_readers(&self, output);

  assembly->target->begin(assembly);
  for (int g = 0; g < circuit->gate_count; g++) {
    emit_gate(&self, g);
    if (assembly->impossible) return LG_OK;
    for (int k = 0; k < circuit->outputs; k++)
      if (circuit->output[k] == circuit->inputs + g)
        emit_output(&self, circuit->output[k], output[k]);
    release_if_unread(&self, circuit->inputs + g);
  }
  for (int k = 0; k < circuit->outputs; k++)
    if (circuit->output[k] < circuit->inputs && circuit->output[k] != output[k])
      emit_output(&self, circuit->output[k], output[k]);
  assembly->target->end(assembly);
  return LG_OK;
}
