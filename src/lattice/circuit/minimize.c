/* A witness is a pair of rows of the table at which the gate differs. Three wires can only replace
 * its inputs if they tell the rows of every witness apart, which rules out most triples at once. */
#include "lattice/circuit/minimize.h"

#include "lattice/circuit/gates.h"

enum { MOST_ROWS = 4096, MOST_GATES = 1500, CANDIDATES = 96, WITNESSES = 64, PASSES = 3 };

typedef struct {
  lg_circuit *circuit;
  int bits, rows, words;
  uint64_t *column; /* [wire * words + k]: its value in every row */
  int *readers;     /* of each wire */
  int count, wire[CANDIDATES];
  uint64_t tells[CANDIDATES]; /* the witnesses that each candidate tells apart */
} workshop;

static const uint64_t *column_of(const workshop *self, int wire) {
  return self->column + (int64_t)wire * self->words;
}

static int value_at(const workshop *self, int wire, int row) {
  return (int)(column_of(self, wire)[row / 64] >> row % 64 & 1);
}

/* A table of fewer than 64 rows repeats through its word. */
static void tabulate(workshop *self) {
  const lg_circuit *circuit = self->circuit;
  for (int wire = 0; wire < circuit->inputs; wire++)
    for (int k = 0; k < 64 * self->words; k++) {
      int row = k % self->rows;
      uint64_t value = wire < self->bits ? row >> wire & 1 : row >> self->bits <= wire - self->bits;
      self->column[wire * self->words + k / 64] |= value << k % 64;
    }
  for (int g = 0; g < circuit->gate_count; g++) {
    const int *in = circuit->gate[g].input;
    for (int k = 0; k < self->words; k++)
      self->column[(circuit->inputs + g) * self->words + k] =
          lg_gate_value(circuit->gate[g].function, column_of(self, in[0])[k],
                        column_of(self, in[1])[k], column_of(self, in[2])[k]);
  }
}

/* Adds a reader to a wire or takes one away, and gives how many gates that wakes or leaves unread.
 */
static int change_readers(workshop *self, int wire, int change) {
  self->readers[wire] += change;
  if (wire < self->circuit->inputs || self->readers[wire] != (change > 0)) return 0;
  int gates = 1;
  for (int i = 0; i < 3; i++)
    gates +=
        change_readers(self, self->circuit->gate[wire - self->circuit->inputs].input[i], change);
  return gates;
}

/* The inputs, and the latest wires before `target` that are still read. */
static void list_candidates(workshop *self, int target) {
  self->count = 0;
  for (int wire = 0; wire < self->circuit->inputs && wire < CANDIDATES / 2; wire++)
    self->wire[self->count++] = wire;
  for (int wire = target - 1; wire >= self->circuit->inputs && self->count < CANDIDATES; wire--)
    if (self->readers[wire] > 0) self->wire[self->count++] = wire;

  /* Rows that differ in one input are the hardest to tell apart. Spare witnesses pass for told. */
  for (int c = 0; c < self->count; c++) self->tells[c] = ~UINT64_C(0);
  for (int k = 0, found = 0; k < self->rows * (self->bits + 1) && found < WITNESSES; k++) {
    int row = k / (self->bits + 1) * 1031 % self->rows, input = k % (self->bits + 1);
    int other = input < self->bits ? row ^ 1 << input : (row + (1 << self->bits)) % self->rows;
    if (value_at(self, target, row) <= value_at(self, target, other)) continue;
    for (int c = 0; c < self->count; c++)
      self->tells[c] ^=
          (uint64_t)(value_at(self, self->wire[c], row) == value_at(self, self->wire[c], other))
          << found;
    found++;
  }
}

/* Sets the gate's function, if its inputs determine the target. */
static bool fit_function(const workshop *self, int target, lg_gate *gate) {
  unsigned seen[2] = {0, 0};
  for (int k = 0; k < self->words && !(seen[0] & seen[1]); k++)
    for (int entry = 0; entry < 8; entry++) {
      uint64_t rows = ~UINT64_C(0), value = column_of(self, target)[k];
      for (int i = 0; i < 3; i++)
        rows &= column_of(self, gate->input[i])[k] ^ ((entry >> (2 - i) & 1) - UINT64_C(1));
      seen[0] |= (unsigned)((rows & ~value) != 0) << entry;
      seen[1] |= (unsigned)((rows & value) != 0) << entry;
    }
  gate->function = (uint8_t)seen[1];
  return !(seen[0] & seen[1]);
}

/* Each input in turn must tell apart the first witness that those before it have not. */
static bool find_inputs(const workshop *self, int target, int placed, uint64_t untold,
                        lg_gate *gate) {
  uint64_t needed = placed == 2 ? untold : untold & -untold;
  for (int c = 0; c < self->count; c++) {
    if ((self->tells[c] & needed) != needed) continue;
    gate->input[placed] = self->wire[c];
    if (placed == 2 ? fit_function(self, target, gate)
                    : find_inputs(self, target, placed + 1, untold & ~self->tells[c], gate))
      return true;
  }
  return false;
}

static bool rewire(workshop *self, int target) {
  lg_gate *gate = &self->circuit->gate[target - self->circuit->inputs], other = *gate;
  int freed = 0;
  for (int i = 0; i < 3; i++) freed += change_readers(self, gate->input[i], -1);
  if (freed > 0) list_candidates(self, target);
  bool found = freed > 0 && find_inputs(self, target, 0, ~UINT64_C(0), &other);
  if (found) *gate = other;
  lg_gate_normalize(gate);
  for (int i = 0; i < 3; i++) change_readers(self, gate->input[i], 1);
  return found;
}

lg_status lg_circuit_minimize(lg_pool *scratch, const lg_truth_table *truth, lg_circuit *circuit,
                              lg_error *err) {
  workshop self = {circuit, truth->bits, truth->levels << truth->bits, .count = 0};
  if (self.rows > MOST_ROWS || circuit->gate_count > MOST_GATES) return LG_OK;
  int wires = circuit->inputs + circuit->gate_count;
  self.words = (self.rows + 63) / 64;
  LG_NEW(scratch, self.column, (int64_t)wires * self.words, err);
  LG_NEW(scratch, self.readers, wires, err);
  tabulate(&self);
  for (int k = 0; k < circuit->outputs; k++) change_readers(&self, circuit->output[k], 1);
  bool changed = true;
  for (int pass = 0; pass < PASSES && changed; pass++) {
    changed = false;
    for (int wire = wires - 1; wire >= circuit->inputs; wire--)
      if (self.readers[wire] > 0 && rewire(&self, wire)) changed = true;
  }
  return LG_OK;
}
