/* Giving the values of a listing registers. When all are taken, the value whose next reader is
 * furthest off gives way (Belady's rule), and goes to a slot in memory unless it has a place there.
 */
#include <limits.h>

#include "lattice/circuit/gates.h"
#include "lattice/machine/assembler.h"

enum { NONE = -1, NEVER = INT_MAX, MOST_REGISTERS = 32 };

/* The value of an instruction. */
typedef struct {
  int in_register; /* or NONE */
  lg_operand in_memory;
  int next_reader; /* or NEVER */
} value_place;

typedef struct {
  lg_assembly *assembly;
  const lg_loop_listing *listing;
  value_place *value;
  int (*later_reader)[3];     /* of each input of each instruction */
  int holder[MOST_REGISTERS]; /* a value, or NONE */
  uint32_t pinned;            /* registers that the instruction at hand needs */
  int *free_slot, free_slots;
} allocator;

static lg_operand in_register(int index) {
  return (lg_operand){LG_IN_REGISTER, index, 0};
}

static int free_register(const allocator *self) {
  for (int r = self->listing->kept_registers; r < self->assembly->target->registers; r++)
    if (self->holder[r] == NONE && !(self->pinned >> r & 1)) return r;
  return NONE;
}

/* An instruction pins at most four, so there is one. */
static int least_urgent_register(const allocator *self) {
  int best = 0, furthest = -1;
  for (int r = 0; r < self->assembly->target->registers; r++) {
    if (r < self->listing->kept_registers || self->pinned >> r & 1 ||
        self->value[self->holder[r]].next_reader <= furthest)
      continue;
    best = r;
    furthest = self->value[self->holder[r]].next_reader;
  }
  return best;
}

/* An empty register, pinned. */
static int take_register(allocator *self) {
  int r = free_register(self);
  if (r == NONE) {
    r = least_urgent_register(self);
    value_place *leaving = &self->value[self->holder[r]];
    if (leaving->in_memory.kind == LG_NOWHERE) {
      int slot = self->free_slots ? self->free_slot[--self->free_slots] : self->assembly->slots++;
      leaving->in_memory = (lg_operand){LG_IN_SLOT, slot, 0};
      self->assembly->target->move(self->assembly, leaving->in_memory, in_register(r));
    }
    leaving->in_register = self->holder[r] = NONE;
  }
  self->pinned |= 1u << r;
  return r;
}

static void hold(allocator *self, int r, int value) {
  self->holder[r] = value;
  self->value[value].in_register = r;
}

/* The register of a value, pinned. */
static int fetch(allocator *self, int value) {
  value_place *place = &self->value[value];
  if (place->in_register == NONE) {
    int r = take_register(self);
    hold(self, r, value);
    self->assembly->target->move(self->assembly, in_register(r), place->in_memory);
    return r;
  }
  self->pinned |= 1u << place->in_register;
  return place->in_register;
}

/* A last operand stays in memory unless it will be read again and a register is free. */
static lg_operand reach(allocator *self, int value) {
  const value_place *place = &self->value[value];
  if (place->in_register == NONE && self->assembly->target->reads_memory &&
      (place->next_reader == NEVER || free_register(self) == NONE))
    return place->in_memory;
  return in_register(fetch(self, value));
}

static void release_if_unread(allocator *self, int value) {
  value_place *place = &self->value[value];
  if (place->next_reader != NEVER) return;
  if (place->in_register != NONE) self->holder[place->in_register] = NONE;
  if (place->in_memory.kind == LG_IN_SLOT && place->in_memory.index >= self->listing->kept_slots)
    self->free_slot[self->free_slots++] = place->in_memory.index;
  *place = (value_place){NONE, {0}, NEVER};
}

static bool is_in_memory_only(const allocator *self, int value) {
  return self->value[value].in_register == NONE;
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

/* Whether the register of an input may take the result. */
static bool can_overwrite(const allocator *self, int value) {
  return self->value[value].next_reader == NEVER &&
         self->value[value].in_register >= self->listing->kept_registers;
}

/* The register for the result of an instruction that has read its inputs before it writes. If the
 * result only goes to a kept register, that saves a move. */
static int result_register(allocator *self, int index, const int *input) {
  const lg_instruction *next = &self->listing->instruction[index + 1];
  if (next->opcode == LG_WRITE && next->place.kind == LG_IN_REGISTER && *next->input == index &&
      *self->later_reader[index + 1] == NEVER)
    return next->place.index;
  for (int i = 0; i < 2; i++)
    if (can_overwrite(self, input[i])) return self->value[input[i]].in_register;
  return take_register(self);
}

/* These give the register of the result. */
static int emit_logic(allocator *self, int index, const lg_gate *gate, lg_logic logic) {
  bool constant = logic == LG_ZEROS || logic == LG_ONES;
  int a = constant ? 0 : fetch(self, gate->input[0]);
  lg_operand b = constant ? in_register(0) : reach(self, gate->input[1]);
  int to = logic < LG_NOT_A ? result_register(self, index, gate->input) : take_register(self);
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
static int merit_as_first(const allocator *self, int value) {
  return is_in_memory_only(self, value) ? 1 : can_overwrite(self, value) ? 2 : 0;
}

static int emit_ternary(allocator *self, lg_gate gate) {
  const lg_assembler *target = self->assembly->target;
  for (int i = 1; i < 3; i++)
    if (merit_as_first(self, gate.input[i]) > merit_as_first(self, gate.input[0]))
      exchange_inputs(&gate, 0, i);
  if (is_in_memory_only(self, gate.input[1])) exchange_inputs(&gate, 1, 2);
  int b = fetch(self, gate.input[1]);
  lg_operand c = reach(self, gate.input[2]);
  const value_place *first = &self->value[gate.input[0]];
  int to = first->in_register;
  if (merit_as_first(self, gate.input[0]) != 2) {
    lg_operand from = to == NONE ? first->in_memory : in_register(to);
    target->move(self->assembly, in_register(to = take_register(self)), from);
  }
  target->ternary(self->assembly, gate.function, to, b, c);
  return to;
}

static int emit_gate(allocator *self, int index) {
  const lg_instruction *instruction = &self->listing->instruction[index];
  const int *input = instruction->input;
  lg_gate gate = {{input[0], input[1], input[2]}, (uint8_t)instruction->constant};
  lg_gate_normalize(&gate);
  lg_logic logic;
  if (find_logic(self, &gate, &logic)) return emit_logic(self, index, &gate, logic);
  if (self->assembly->target->ternary) return emit_ternary(self, gate);
  self->assembly->impossible = true;
  return 0;
}

static int emit_on_words(allocator *self, int index) {
  const lg_instruction *instruction = &self->listing->instruction[index];
  int a = fetch(self, instruction->input[0]), b = fetch(self, instruction->input[1]);
  int to = instruction->opcode == LG_WINDOW ? take_register(self)
                                            : result_register(self, index, instruction->input);
  self->assembly->target->on_words(self->assembly, instruction, to, a, b);
  return to;
}

static bool is_same_place(lg_operand a, lg_operand b) {
  return a.kind == b.kind && a.index == b.index && a.offset == b.offset;
}

/* What lay in that place in memory is saved first, if it is still to be read. */
static void emit_write(allocator *self, int index) {
  const lg_instruction *write = &self->listing->instruction[index];
  const lg_operand from = in_register(fetch(self, *write->input)), to = write->place;
  for (int value = 0; value < index && to.kind != LG_IN_REGISTER; value++) {
    if (!is_same_place(self->value[value].in_memory, to)) continue;
    fetch(self, value);
    self->value[value].in_memory.kind = LG_NOWHERE;
  }
  if (!is_same_place(from, to)) self->assembly->target->move(self->assembly, to, from);
  value_place *written = &self->value[*write->input];
  if (to.kind != LG_IN_REGISTER && written->in_memory.kind == LG_NOWHERE) written->in_memory = to;
}

/* A read emits nothing: the value is loaded when it is first needed. */
static void emit_instruction(allocator *self, int index) {
  const lg_instruction *instruction = &self->listing->instruction[index];
  const lg_opcode opcode = instruction->opcode;
  self->pinned = 0;
  for (int i = 0; i < lg_input_count(opcode); i++) {
    value_place *input = &self->value[instruction->input[i]];
    input->next_reader = self->later_reader[index][i];
    if (input->in_register != NONE) self->pinned |= 1u << input->in_register;
  }
  int to = NONE;
  if (opcode == LG_GATE)
    to = emit_gate(self, index);
  else if (opcode < LG_READ)
    to = emit_on_words(self, index);
  else if (opcode == LG_READ && instruction->place.kind == LG_IN_REGISTER)
    to = instruction->place.index;
  else if (opcode == LG_READ)
    self->value[index].in_memory = instruction->place;
  else if (opcode == LG_WRITE)
    emit_write(self, index);
  else
    self->assembly->target->control(self->assembly, instruction);
  for (int i = 0; i < lg_input_count(opcode); i++) release_if_unread(self, instruction->input[i]);
  if (to != NONE) hold(self, to, index);
  release_if_unread(self, index);
}

static void find_readers(allocator *self) {
  const lg_loop_listing *listing = self->listing;
  for (int k = 0; k < listing->count; k++) self->value[k] = (value_place){NONE, {0}, NEVER};
  for (int k = listing->count - 1; k >= 0; k--) {
    const int *input = listing->instruction[k].input;
    const int inputs = lg_input_count(listing->instruction[k].opcode);
    for (int i = 0; i < inputs; i++) self->later_reader[k][i] = self->value[input[i]].next_reader;
    for (int i = 0; i < inputs; i++) self->value[input[i]].next_reader = k;
  }
}

lg_status lg_assemble(lg_pool *scratch, lg_assembly *assembly, const lg_loop_listing *listing,
                      lg_error *err) {
  allocator self = {.assembly = assembly, .listing = listing};
  LG_NEW(scratch, self.value, listing->count, err);
  LG_NEW(scratch, self.free_slot, listing->count, err);
  LG_NEW(scratch, self.later_reader, listing->count, err);
  for (int r = 0; r < MOST_REGISTERS; r++) self.holder[r] = NONE;
  find_readers(&self);
  assembly->target->begin(assembly);
  for (int k = 0; k < listing->count && !assembly->impossible; k++) emit_instruction(&self, k);
  assembly->target->end(assembly);
  return LG_OK;
}
