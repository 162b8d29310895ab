/* A move gives one gate other inputs, which may include one new gate. Its function need agree with
 * the old one only in the rows of the table where an output would notice. Gates that nothing reads
 * any more are dropped, and Metropolis's rule decides whether the move stands. */
#include "lattice/circuit/anneal.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "lattice/circuit/gates.h"

enum { MOST_SIGNALS = 160, MOST_WORDS = 8, NONE = -1 };

/* In the units of lg_circuit_cost(). These gave the cheapest circuits for FHP-III. */
static const double FIRST_TEMPERATURE = 1.2, LAST_TEMPERATURE = 0.55;

/* A bit for each row of the table. */
typedef struct {
  uint64_t word[MOST_WORDS];
} rows;

/* A function must be true in the rows `on` and false in the rows `off`. */
typedef struct {
  rows on, off;
} demand;

/* Gates are indexed by the signals that they drive. */
typedef struct {
  int signals, cost;
  int output[LG_MOST_OUTPUTS];
  lg_gate gate[MOST_SIGNALS];
} design;

typedef struct {
  int inputs, outputs, words;
  bool ternary;
  uint64_t random;
  design now, tried, best;
  rows value[MOST_SIGNALS];
  int usable[MOST_SIGNALS], usable_count; /* the signals that do not depend on the gate at hand */
} annealer;

static int choose(annealer *self, int count) {
  self->random = self->random * UINT64_C(6364136223846793005) + 1; /* Knuth's multiplier */
  return (int)((self->random >> 32) * (uint64_t)count >> 32);
}

int lg_circuit_cost(const lg_circuit *circuit) {
  enum { OF_TWO = 9, OF_THREE = 13, OF_DEPTH = 2 };
  int cost = 0, deepest = 0, depth[MOST_SIGNALS] = {0};
  LG_ASSERT(circuit->inputs + circuit->gate_count <= MOST_SIGNALS);
  for (int g = 0; g < circuit->gate_count; g++) {
    const int *in = circuit->gate[g].input;
    int *own = &depth[circuit->inputs + g];
    for (int i = 0; i < 3; i++) *own = (int)lg_greatest(*own, depth[in[i]] + 1);
    deepest = (int)lg_greatest(deepest, *own);
    cost += in[0] != in[1] && in[1] != in[2] && in[0] != in[2] ? OF_THREE : OF_TWO;
  }
  return cost + OF_DEPTH * deepest;
}

static lg_circuit circuit_of(const annealer *self, design *one) {
  lg_circuit circuit = {self->inputs, one->signals - self->inputs, self->outputs,
                        .gate = one->gate + self->inputs};
  memcpy(circuit.output, one->output, sizeof circuit.output);
  return circuit;
}

static void evaluate(int words, int function, const rows *a, const rows *b, const rows *c,
                     rows *result) {
  for (int w = 0; w < words; w++)
    result->word[w] = lg_gate_value((unsigned)function, a->word[w], b->word[w], c->word[w]);
}

static void simulate(annealer *self, int first) {
  for (int s = first; s < self->now.signals; s++) {
    const lg_gate *gate = &self->now.gate[s];
    evaluate(self->words, gate->function, &self->value[gate->input[0]],
             &self->value[gate->input[1]], &self->value[gate->input[2]], &self->value[s]);
  }
}

/* Copies a signal to `tried`, after all that it reads. */
static int copy_signal(annealer *self, int signal, int *renamed) {
  if (signal < self->inputs) return signal;
  if (renamed[signal]) return renamed[signal];
  lg_gate gate = self->now.gate[signal];
  for (int i = 0; i < 3; i++) gate.input[i] = copy_signal(self, gate.input[i], renamed);
  if (gate.function == LG_FIRST) return renamed[signal] = gate.input[0];
  self->tried.gate[self->tried.signals] = gate;
  return renamed[signal] = self->tried.signals++;
}

static void copy_needed_gates(annealer *self) {
  int renamed[MOST_SIGNALS] = {0};
  self->tried.signals = self->inputs;
  for (int k = 0; k < self->outputs; k++)
    self->tried.output[k] = copy_signal(self, self->now.output[k], renamed);
  const lg_circuit circuit = circuit_of(self, &self->tried);
  self->tried.cost = lg_circuit_cost(&circuit);
}

/* Also lists the usable signals. */
static demand demand_on(annealer *self, int target) {
  rows flipped[MOST_SIGNALS];
  const rows *seen[MOST_SIGNALS] = {0}; /* each signal, if the target were flipped */
  self->usable_count = 0;
  for (int s = 0; s < self->now.signals; s++) {
    const int *in = self->now.gate[s].input;
    bool depends = s == target;
    for (int i = 0; i < 3 && s > target; i++) depends |= seen[in[i]] == &flipped[in[i]];
    seen[s] = depends ? &flipped[s] : &self->value[s];
    if (s == target)
      evaluate(self->words, ~LG_FIRST, &self->value[s], &self->value[s], &self->value[s],
               &flipped[s]);
    else if (depends)
      evaluate(self->words, self->now.gate[s].function, seen[in[0]], seen[in[1]], seen[in[2]],
               &flipped[s]);
    else
      self->usable[self->usable_count++] = s;
  }
  demand wanted;
  for (int w = 0; w < self->words; w++) {
    uint64_t noticed = 0;
    for (const int *out = self->now.output; out < self->now.output + self->outputs; out++)
      noticed |= seen[*out]->word[w] ^ self->value[*out].word[w];
    wanted.on.word[w] = noticed & self->value[target].word[w];
    wanted.off.word[w] = noticed & ~self->value[target].word[w];
  }
  return wanted;
}

/* The rows where signals a and b have the values that the two bits of `pattern` spell. */
static uint64_t rows_with(const annealer *self, int a, int b, int pattern, int w) {
  return (self->value[a].word[w] ^ -(uint64_t) !(pattern & 2)) &
         (self->value[b].word[w] ^ -(uint64_t) !(pattern & 1));
}

/* Whether some function of three signals meets the demand. Where that leaves a choice, it is a
 * random one. Of two inputs, processors have the functions that are false where both are. */
static bool fit(annealer *self, const demand *wanted, int a, int b, int c, lg_gate *gate) {
  int must = 0, must_not = !self->ternary;
  for (int w = 0; w < self->words && !(must & must_not); w++)
    for (int pattern = 0; pattern < 8; pattern++) {
      uint64_t here = rows_with(self, a, b, pattern / 2, w) &
                      (self->value[c].word[w] ^ -(uint64_t) !(pattern & 1));
      must |= ((here & wanted->on.word[w]) != 0) << pattern;
      must_not |= ((here & wanted->off.word[w]) != 0) << pattern;
    }
  if (must & must_not) return false;
  *gate = (lg_gate){{a, b, c}, (uint8_t)(must | (choose(self, 256) & ~must_not))};
  lg_gate_normalize(gate);
  return true;
}

/* What is left for a third input: to tell `on` from `off` where a and b do not. Each of their
 * patterns may have it either way round; `swapped` says which. False if nothing is left. */
static bool find_rest(const annealer *self, const demand *wanted, int a, int b, int patterns,
                      int swapped, demand *rest) {
  bool is_left = false;
  memset(rest, 0, sizeof *rest);
  for (int pattern = 0; pattern < 4 && patterns > 0; pattern++) {
    uint64_t on = 0, off = 0, here[MOST_WORDS];
    for (int w = 0; w < self->words; w++) {
      here[w] = rows_with(self, a, b, pattern, w);
      on |= here[w] & wanted->on.word[w];
      off |= here[w] & wanted->off.word[w];
    }
    if (!on || !off) continue;
    const bool swaps = swapped >> pattern & 1;
    for (int w = 0; w < self->words; w++) {
      rest->on.word[w] |= here[w] & (swaps ? wanted->off : wanted->on).word[w];
      rest->off.word[w] |= here[w] & (swaps ? wanted->on : wanted->off).word[w];
    }
    is_left = true;
    patterns--;
  }
  return is_left;
}

/* A gate that reads a, b and perhaps one more signal. One word of the rest rules most out. */
static bool complete(annealer *self, const demand *wanted, int a, int b, int shunned,
                     lg_gate *gate) {
  demand rest;
  if (!find_rest(self, wanted, a, b, 1, 0, &rest)) return fit(self, wanted, a, b, b, gate);
  if (!self->ternary) return false;
  int w = 0;
  for (int other = 1; other < self->words; other++)
    if (!rest.on.word[w] || !rest.off.word[w]) w = other;
  const uint64_t on = rest.on.word[w], off = rest.off.word[w];
  for (int n = self->usable_count, k = choose(self, n); n > 0; n--) {
    if (++k == self->usable_count) k = 0;
    const int c = self->usable[k];
    const uint64_t seen = self->value[c].word[w] & (on | off);
    if ((seen == on || seen == off) && c != shunned && fit(self, wanted, a, b, c, gate))
      return true;
  }
  return false;
}

/* A gate that reads a, and not the shunned signal. */
static bool find_gate(annealer *self, const demand *wanted, int a, int shunned, lg_gate *gate) {
  for (int n = self->usable_count, k = choose(self, n); n > 0; n--) {
    if (++k == self->usable_count) k = 0;
    const int b = self->usable[k];
    if (b != a && b != shunned && complete(self, wanted, a, b, shunned, gate)) return true;
  }
  return false;
}

/* Mostly an input of the gate, or one of theirs. */
static int signal_near(annealer *self, int target) {
  if (choose(self, 4) == 0) return self->usable[choose(self, self->usable_count)];
  const int input = self->now.gate[target].input[choose(self, 3)];
  if (input < self->inputs || choose(self, 2)) return input;
  return self->now.gate[input].input[choose(self, 3)];
}

/* One move in five adds a gate, as the last signal. */
static bool find_replacement(annealer *self, int target, lg_gate *gate) {
  const demand wanted = demand_on(self, target);
  const int a = signal_near(self, target), shunned = self->now.gate[target].input[choose(self, 3)];
  const int added = self->now.signals;
  if (choose(self, 5) > 0 || added == MOST_SIGNALS)
    return find_gate(self, &wanted, a, shunned, gate);
  const int b = self->ternary && choose(self, 4) > 0 ? signal_near(self, target) : a;
  demand rest;
  if (!find_rest(self, &wanted, a, b, 4, choose(self, 16), &rest) ||
      !find_gate(self, &rest, signal_near(self, target), choose(self, 2) ? shunned : NONE,
                 &self->now.gate[added]))
    return false;
  self->now.signals++;
  simulate(self, added);
  return fit(self, &wanted, a, b, added, gate);
}

static void move(annealer *self, double temperature) {
  const int signals = self->now.signals,
            target = self->inputs + choose(self, signals - self->inputs);
  const lg_gate old = self->now.gate[target];
  lg_gate gate;
  if (find_replacement(self, target, &gate)) {
    self->now.gate[target] = gate;
    copy_needed_gates(self);
    if (choose(self, 1 << 30) < 0x1p30 * exp((self->now.cost - self->tried.cost) / temperature)) {
      self->now = self->tried;
      simulate(self, self->inputs);
      if (self->now.cost < self->best.cost) self->best = self->now;
      return;
    }
  }
  self->now.gate[target] = old;
  self->now.signals = signals;
}

lg_status lg_circuit_anneal(lg_pool *pool, const lg_truth_table *truth, bool ternary, int64_t moves,
                            uint64_t seed, lg_circuit *circuit, lg_error *err) {
  const int inputs = circuit->inputs, row_count = truth->levels << truth->bits;
  if (row_count > 64 * MOST_WORDS || inputs + circuit->gate_count > MOST_SIGNALS) return LG_OK;
  LG_SCRATCH(scratch);
  annealer *self;
  LG_NEW(&scratch, self, 1, err);
  *self = (annealer){inputs,
                     circuit->outputs,
                     (row_count + 63) / 64,
                     ternary,
                     .random = seed,
                     .now = {inputs + circuit->gate_count, .cost = lg_circuit_cost(circuit)}};
  memcpy(self->now.gate + inputs, circuit->gate, (size_t)circuit->gate_count * sizeof(lg_gate));
  memcpy(self->now.output, circuit->output, sizeof circuit->output);
  for (int k = 0; k < inputs; k++)
    for (int row = 0; row < 64 * self->words; row++) /* a short table repeats */
      self->value[k].word[row / 64] |= (uint64_t)lg_input_in_row(truth, k, row % row_count)
                                       << row % 64;
  simulate(self, inputs);
  self->best = self->now;
  for (int64_t k = 0; k < moves && self->now.signals > inputs; k++)
    move(self,
         FIRST_TEMPERATURE + (LAST_TEMPERATURE - FIRST_TEMPERATURE) * (double)k / (double)moves);
  const lg_circuit best = circuit_of(self, &self->best);
  return lg_circuit_copy(pool, &best, circuit, err);
}
