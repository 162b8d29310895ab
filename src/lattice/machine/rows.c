/* A word that streams takes a bit from its neighbour along x, which lies `unit` words away (see
 * lg_row_shape). So a plane that moves up needs the vector before, and stores the first vector of a
 * row last. One that moves down needs the vector after, and stores each a turn late. */
#include "lattice/machine/rows.h"

#include "base/integers.h"
#include "lattice/circuit/gates.h"
#include "lattice/machine/assembler.h"

enum {
  GENERATOR_WORDS = 4,
  UNROLLED_VECTORS = 2,  /* longer rows have a loop of their own */
  WORKING_REGISTERS = 12 /* these are never kept */
};

/* The vectors of a row that pass bits to one another. */
typedef struct {
  int lanes, unit;
  int spacing; /* bytes from one to the next */
  int vectors;
  int last_lane, last_bit; /* where the last site is, in the last vector */
} row_vectors;

typedef struct {
  lg_loop_listing *listing;
  const lg_circuit *circuit;
  const int *output;
  lg_row_motion motion;
  row_vectors row;
  int *value; /* the instruction that gives each signal of the circuit, in the vector at hand */
  /* Of each output that moves, before it does: the first and the latest vector of the row. */
  int first[LG_MAX_BITS], latest[LG_MAX_BITS];
  lg_operand kept_first[LG_MAX_BITS], kept_latest[LG_MAX_BITS]; /* through a loop over the row */
  lg_operand kept_count[LG_TABLE_BITS];
} row_writer;

static row_vectors vectors_of(const lg_row_shape *shape, int lanes) {
  int words = (int)lg_divide_up(shape->sites, 64) * shape->unit;
  int spacing = (int)lg_greatest(shape->unit, lanes);
  return (row_vectors){.lanes = lanes,
                       .unit = (int)lg_least(shape->unit, lanes),
                       .spacing = 8 * spacing,
                       .vectors = (int)lg_divide_up(words, spacing),
                       .last_lane = (words - shape->unit) % spacing,
                       .last_bit = (int)((shape->sites - 1) % 64)};
}

static int append(row_writer *self, lg_instruction instruction) {
  self->listing->instruction[self->listing->count] = instruction;
  return self->listing->count++;
}

static int compute(row_writer *self, lg_opcode opcode, int a, int b, int constant) {
  return append(self, (lg_instruction){opcode, {a, b, b}, constant, {0}});
}

static int read_from(row_writer *self, lg_operand place) {
  return append(self, (lg_instruction){LG_READ, .place = place});
}

static void write_to(row_writer *self, lg_operand place, int value) {
  append(self, (lg_instruction){LG_WRITE, {value}, .place = place});
}

static lg_operand in_wire(int wire, int offset) {
  return (lg_operand){LG_IN_WIRE, wire, offset};
}

static lg_operand in_slot(int slot) {
  return (lg_operand){LG_IN_SLOT, slot, 0};
}

static lg_operand in_register(int index) {
  return (lg_operand){LG_IN_REGISTER, index, 0};
}

/* A sum can run on more of a processor's units than a shift. */
static int shift(row_writer *self, int a, int bits) {
  if (bits == 1) return compute(self, LG_SUM, a, a, 0);
  return bits == 0 ? a : compute(self, LG_SHIFT, a, a, bits);
}

static int window(row_writer *self, int low, int high, int first) {
  if (first == 0) return low;
  return first == self->row.lanes ? high : compute(self, LG_WINDOW, low, high, first);
}

/* `here` with every site moved by one. `beside` is the vector that they come from. */
static int moved(row_writer *self, int direction, int here, int beside) {
  const row_vectors *row = &self->row;
  int neighbours = direction > 0 ? window(self, beside, here, row->lanes - row->unit)
                                 : window(self, here, beside, row->unit);
  if (self->motion.funnel) return compute(self, LG_FUNNEL, here, neighbours, direction);
  int entering = shift(self, neighbours, -63 * direction);
  return compute(self, LG_GATE, shift(self, here, direction), entering, LG_FIRST | LG_SECOND);
}

/* The first vector of a plane that moves up, which takes in the row's last site. */
static int wrapped_up(row_writer *self, int first, int last) {
  const row_vectors *row = &self->row;
  int turned = window(self, last, last, row->last_lane + row->unit);
  return moved(self, 1, first, shift(self, turned, 63 - row->last_bit));
}

/* The last vector of a plane that moves down, whose last site is the row's first. */
static int wrapped_down(row_writer *self, int first, int last) {
  const row_vectors *row = &self->row;
  if (row->last_lane + row->unit == row->lanes && row->last_bit == 63)
    return moved(self, -1, last, first);
  int entering =
      shift(self, window(self, first, first, row->lanes - row->last_lane), row->last_bit);
  int others = moved(self, -1, last, last), mask = read_from(self, in_slot(LG_SLOT_LAST_SITE));
  if (row->lanes == LG_BLOCK_WORDS)
    return append(self, (lg_instruction){LG_GATE, {mask, entering, others}, LG_CHOOSE, {0}});
  int differing = compute(self, LG_GATE, entering, others, LG_FIRST ^ LG_SECOND);
  return compute(self, LG_GATE, compute(self, LG_GATE, differing, mask, LG_FIRST & LG_SECOND),
                 others, LG_FIRST ^ LG_SECOND);
}

/* The next output of SFC64, as lg_sfc64() has it. The first kept registers hold its state. */
static int draw_coins(row_writer *self, int offset) {
  append(self, (lg_instruction){LG_RESEED, .constant = LG_RUN_BLOCKS * LG_BLOCK_SITES / 8,
                                .place = in_wire(self->circuit->inputs - 1, offset)});
  int a = read_from(self, in_register(0)), b = read_from(self, in_register(1));
  int c = read_from(self, in_register(2)), counter = read_from(self, in_register(3));
  int output = compute(self, LG_SUM, compute(self, LG_SUM, a, counter, 0), b, 0);
  write_to(self, in_register(3),
           compute(self, LG_SUM, counter, read_from(self, in_register(GENERATOR_WORDS)), 0));
  write_to(self, in_register(0),
           compute(self, LG_GATE, shift(self, b, -11), b, LG_FIRST ^ LG_SECOND));
  write_to(self, in_register(1), compute(self, LG_SUM, shift(self, c, 3), c, 0));
  write_to(self, in_register(2),
           compute(self, LG_SUM, compute(self, LG_ROTATION, c, c, 24), output, 0));
  return output;
}

/* Which vector of a row the instructions are for. */
typedef struct {
  const int *direction;
  int offset; /* in the wires */
  bool is_first, in_loop;
} position;

static void put_output(row_writer *self, position at, int k) {
  int value = self->value[self->circuit->output[k]], wire = self->output[k];
  int direction = k < LG_MAX_BITS ? at.direction[k] : 0;
  if (direction == 0) {
    if (self->circuit->output[k] != wire || wire >= self->circuit->inputs)
      write_to(self, in_wire(wire, at.offset), value);
    return;
  }
  int before = at.in_loop ? read_from(self, self->kept_latest[k]) : self->latest[k];
  if (at.is_first)
    self->first[k] = value;
  else if (direction > 0)
    write_to(self, in_wire(wire, at.offset), moved(self, 1, value, before));
  else
    write_to(self, in_wire(wire, at.offset - self->row.spacing), moved(self, -1, before, value));
  self->latest[k] = value;
  if (self->row.vectors <= UNROLLED_VECTORS) return;
  write_to(self, self->kept_latest[k], value);
  if (at.is_first) write_to(self, self->kept_first[k], value);
}

static void count_inputs(row_writer *self, int offset) {
  const int mask = read_from(self, in_wire(self->circuit->inputs, offset));
  const lg_operand *kept = self->kept_count;
  for (int left = self->motion.counted; left; left &= left - 1, kept++) {
    int sites = self->value[lg_lowest_bit(left)], sum = read_from(self, *kept);
    if (self->motion.masked) sites = compute(self, LG_GATE, sites, mask, LG_FIRST & LG_SECOND);
    write_to(self, *kept,
             compute(self, LG_SUM, compute(self, LG_BIT_COUNT, sites, sites, 0), sum, 0));
  }
}

static void put_terms(row_writer *self, int offset) {
  const int terms = self->motion.terms, first = self->circuit->outputs - terms;
  const int *wire = self->output + first, *weight = self->motion.weight;
  for (int k = 0, sum = 0; k < terms; k++) {
    int sites = self->value[self->circuit->output[first + k]];
    if (self->row.last_bit != 63)
      sites = compute(self, LG_GATE, sites, read_from(self, in_slot(LG_SLOT_SITES)),
                      LG_FIRST & LG_SECOND);
    int term = shift(self, compute(self, LG_BIT_COUNT, sites, sites, 0),
                     __builtin_ctz((unsigned)weight[k]));
    sum = k == 0 || wire[k] != wire[k - 1]
              ? term
              : compute(self, weight[k] > 0 ? LG_SUM : LG_DIFFERENCE, sum, term, 0);
    if (k + 1 == terms || wire[k + 1] != wire[k]) write_to(self, in_wire(wire[k], offset), sum);
  }
}

/* An output is stored as soon as it is known, which frees its register. */
static void list_vector(row_writer *self, position at) {
  const lg_circuit *circuit = self->circuit;
  const int stored = circuit->outputs - self->motion.terms;
  for (int k = 0; k < circuit->inputs; k++)
    self->value[k] = self->motion.draws_coins && k == circuit->inputs - 1
                         ? draw_coins(self, at.offset)
                         : read_from(self, in_wire(k, at.offset));
  count_inputs(self, at.offset);
  for (int g = 0; g < circuit->gate_count; g++) {
    const lg_gate *gate = &circuit->gate[g];
    lg_instruction instruction = {LG_GATE, .constant = gate->function};
    for (int i = 0; i < 3; i++) instruction.input[i] = self->value[gate->input[i]];
    self->value[circuit->inputs + g] = append(self, instruction);
    for (int k = 0; k < stored; k++)
      if (circuit->output[k] == circuit->inputs + g) put_output(self, at, k);
  }
  for (int k = 0; k < stored; k++)
    if (circuit->output[k] < circuit->inputs) put_output(self, at, k);
  put_terms(self, at.offset);
}

/* The row that begins at `offset`. Gives the bytes by which a loop over it has moved on. */
static int list_row(row_writer *self, const int *direction, int offset) {
  const row_vectors *row = &self->row;
  const int span = (row->vectors - 1) * row->spacing;
  const bool loops = row->vectors > UNROLLED_VECTORS;
  list_vector(self, (position){direction, offset, .is_first = true});
  if (loops) append(self, (lg_instruction){LG_LOOP, .constant = span});
  if (row->vectors > 1)
    list_vector(self, (position){direction, offset + row->spacing, false, loops});
  if (loops) {
    append(self, (lg_instruction){LG_END_LOOP, .constant = row->spacing});
    offset -= span;
  }
  for (int k = 0; k < self->circuit->outputs && k < LG_MAX_BITS; k++) {
    if (direction[k] == 0) continue;
    int first = loops ? read_from(self, self->kept_first[k]) : self->first[k];
    int last = loops ? read_from(self, self->kept_latest[k]) : self->latest[k];
    if (direction[k] > 0)
      write_to(self, in_wire(self->output[k], offset), wrapped_up(self, first, last));
    else
      write_to(self, in_wire(self->output[k], offset + span), wrapped_down(self, first, last));
  }
  return loops ? span : 0;
}

static lg_operand keep(lg_loop_listing *listing, int registers) {
  return listing->kept_registers + WORKING_REGISTERS < registers
             ? in_register(listing->kept_registers++)
             : in_slot(listing->kept_slots++);
}

static void choose_kept_places(row_writer *self, int registers) {
  lg_loop_listing *listing = self->listing;
  listing->kept_slots = LG_FIXED_SLOTS;
  listing->kept_registers = self->motion.draws_coins ? GENERATOR_WORDS + 1 : 0;
  for (int k = 0; k < lg_bit_count(self->motion.counted); k++)
    self->kept_count[k] = keep(listing, registers);
  for (int k = 0; k < LG_MAX_BITS && self->row.vectors > UNROLLED_VECTORS; k++) {
    if (!self->motion.direction[0][k] && !self->motion.direction[1][k]) continue;
    self->kept_first[k] = in_slot(listing->kept_slots++);
    self->kept_latest[k] = keep(listing, registers);
  }
}

/* What lasts from one call to the next lies in slots between them. */
static void exchange_with_slots(row_writer *self, bool saves) {
  _Static_assert(LG_SLOT_GENERATOR + GENERATOR_WORDS == LG_SLOT_ONE, "it is loaded with them");
  const int words = self->motion.draws_coins ? GENERATOR_WORDS + !saves : 0;
  for (int k = -words; k < lg_bit_count(self->motion.counted); k++) {
    lg_operand kept = k < 0 ? in_register(words + k) : self->kept_count[k];
    lg_operand slot = in_slot(k < 0 ? LG_SLOT_GENERATOR + words + k : LG_SLOT_COUNTS + k);
    write_to(self, saves ? slot : kept, read_from(self, saves ? kept : slot));
  }
}

static void list_function(row_writer *self) {
  const lg_row_motion *motion = &self->motion;
  exchange_with_slots(self, false);
  append(self, (lg_instruction){LG_LOOP, .constant = 0});
  int offset = 0;
  for (int r = 0; r < motion->rows; r++)
    offset += 8 * (int)motion->shape.stride - list_row(self, motion->direction[r], offset);
  append(self, (lg_instruction){LG_END_LOOP, .constant = offset});
  exchange_with_slots(self, true);
}

lg_status lg_list_rows(lg_pool *pool, lg_isa isa, const lg_circuit *circuit, const int *output,
                       const lg_row_motion *motion, lg_loop_listing *listing, lg_error *err) {
  enum { PER_OUTPUT = 24, OTHERS = 48 }; /* instructions for a vector, at most */
  const lg_assembler *target = lg_assembler_of(isa);
  const int signals = circuit->inputs + circuit->gate_count;
  *listing = (lg_loop_listing){.wires = circuit->inputs + (motion && motion->masked)};
  if (!target || signals > LG_MOST_CODED_GATES) return LG_OK;
  const int lanes = target->vector_bytes / 8;
  /* If nothing streams, each vector can count as a row. */
  row_writer self = {listing, circuit, output,
                     .motion = motion ? *motion : (lg_row_motion){{lanes, 64, lanes}, .rows = 1}};
  self.row = vectors_of(&self.motion.shape, lanes);
  LG_NEW(pool, self.value, signals, err);
  LG_NEW(pool, listing->instruction,
         self.motion.rows * UNROLLED_VECTORS * (signals + PER_OUTPUT * circuit->outputs + OTHERS),
         err);
  for (int k = 0; k < circuit->outputs; k++)
    listing->wires = (int)lg_greatest(listing->wires, output[k] + 1);
  if (motion) choose_kept_places(&self, target->registers);
  list_function(&self);
  return LG_OK;
}

void lg_set_row_slots(lg_isa isa, const lg_row_shape *shape, uint64_t *slots) {
  const row_vectors row = vectors_of(shape, lg_assembler_of(isa)->vector_bytes / 8);
  for (int lane = 0; lane < row.lanes; lane++) {
    slots[LG_SLOT_ONE * row.lanes + lane] = 1;
    slots[LG_SLOT_SITES * row.lanes + lane] = UINT64_MAX >> (63 - row.last_bit);
    slots[LG_SLOT_LAST_SITE * row.lanes + lane] = (uint64_t)(lane >= row.last_lane) << row.last_bit;
  }
}
