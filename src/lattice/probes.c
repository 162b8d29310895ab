/* From the table of a probe to counts of bits. */
#include "lattice/probes.h"

#include <stdlib.h>
#include <string.h>

#include "lattice/collision/program.h"
#include "lattice/reference.h"

enum { VALUE_DIGITS = 8, NO_WIRE = -1 };

/* Wires that count for 2^digit and for -2^digit. */
typedef struct {
  int plus, minus, digit;
} wire_pair;

typedef struct {
  const lg_probe *probe;
  bool linear;
  lg_program program; /* empty for a linear probe */
  int pairs;
  wire_pair pair[VALUE_DIGITS * LG_MAX_BITS];
} counter;

struct lg_probes {
  const lg_kernel *kernel;
  int count, bits;
  counter *counter;
  uint64_t **wire; /* from NO_WIRE, which is empty, through the planes to the scratch wires */
  int64_t lanes[LG_SPAN_BLOCKS * LG_BLOCK_WORDS];
};

static void add_wire(counter *count, int wire, bool negative, int digit) {
  for (int k = 0;; k++) {
    wire_pair *pair = &count->pair[k];
    if (k == count->pairs) count->pair[count->pairs++] = (wire_pair){NO_WIRE, NO_WIRE, digit};
    int *place = negative ? &pair->minus : &pair->plus;
    if (pair->digit != digit || *place != NO_WIRE) continue;
    *place = wire;
    return;
  }
}

static bool is_linear(const int8_t *value, int states) {
  for (int state = 1; state < states; state++)
    if (value[state] != value[state & -state] + value[state & (state - 1)]) return false;
  return value[0] == 0;
}

static void count_planes(counter *count, int bits) {
  for (int i = 0; i < bits; i++) {
    int weight = (int)count->probe->value[1 << i];
    for (int digit = 0; digit < VALUE_DIGITS; digit++)
      if (abs(weight) >> digit & 1) add_wire(count, i, weight < 0, digit);
  }
}

/* The circuit has an output for each sign and binary digit that occurs among the values. */
static lg_status count_outputs(lg_pool *pool, counter *count, int bits, lg_error *err) {
  uint64_t table[LG_MAX_STATES] = {0};
  int kind_of[2 * VALUE_DIGITS], outputs = 0;
  for (int kind = 0; kind < 2 * VALUE_DIGITS; kind++) {
    bool occurs = false;
    for (int state = 0; state < 1 << bits; state++) {
      int value = (kind % 2 ? -1 : 1) * count->probe->value[state];
      if (value <= 0 || !(value >> kind / 2 & 1)) continue;
      table[state] |= UINT64_C(1) << outputs;
      occurs = true;
    }
    if (occurs) kind_of[outputs++] = kind;
  }
  lg_truth_table truth = {bits, 1, outputs, table};
  LG_TRY(lg_program_create(pool, &truth, false, &count->program, err));
  for (int k = 0; k < outputs; k++)
    add_wire(count, count->program.output[k], kind_of[k] % 2, kind_of[k] / 2);
  return LG_OK;
}

static lg_status make_wires(lg_pool *pool, lg_probes *probes, int bits, lg_error *err) {
  int wires = bits;
  for (int k = 0; k < probes->count; k++)
    wires = (int)lg_greatest(wires, probes->counter[k].program.wires);
  uint64_t *memory;
  LG_NEW(pool, memory, (int64_t)(1 + wires - bits) * LG_WIRE_WORDS, err);
  LG_NEW(pool, probes->wire, 1 + wires, err);
  *probes->wire++ = memory;
  for (int k = bits; k < wires; k++) probes->wire[k] = memory + (1 + k - bits) * LG_WIRE_WORDS;
  return LG_OK;
}

lg_status lg_probes_create(lg_pool *pool, const lg_kernel *kernel, const lg_lattice_spec *spec,
                           lg_probes **probes, lg_error *err) {
  const lg_gas *gas = spec->gas;
  LG_NEW(pool, *probes, 1, err);
  (*probes)->kernel = kernel;
  (*probes)->bits = gas->bits;
  (*probes)->count = spec->probe_count;
  LG_NEW(pool, (*probes)->counter, spec->probe_count, err);
  for (int k = 0; k < spec->probe_count; k++) {
    counter *count = &(*probes)->counter[k];
    count->probe = &spec->probes[k];
    if (kernel->site_by_site) continue;
    count->linear = is_linear(count->probe->value, gas->states);
    if (count->linear)
      count_planes(count, gas->bits);
    else
      LG_TRY(count_outputs(pool, count, gas->bits, err));
  }
  return make_wires(pool, *probes, gas->bits, err);
}

int lg_probes_planes(const lg_probes *probes) {
  int planes = 0;
  for (const counter *count = probes->counter; count < probes->counter + probes->count; count++) {
    if (!count->linear || count->probe->after) return -1;
    for (int i = 0; i < probes->bits; i++) planes |= (count->probe->value[1 << i] != 0) << i;
  }
  return planes;
}

void lg_probes_add_counts(const lg_probes *probes, const lg_planes *planes, int64_t group,
                          const int *bit, int64_t (*lanes)[LG_BLOCK_WORDS], int64_t *sums) {
  bool lane_each =
      planes->layout.unit == LG_BLOCK_WORDS && (group + 1) * LG_BLOCK_WORDS <= planes->replicas;
  for (int k = 0; k < probes->count; k++) {
    int32_t weight[LG_MOST_TUNED_BITS];
    for (int plane = 0; plane < planes->bits; plane++)
      weight[plane] = (int32_t)probes->counter[k].probe->value[1 << bit[plane]];
    int64_t total[LG_BLOCK_WORDS] = {0}, *own = sums + k * planes->replicas;
    probes->kernel->weigh_rows(*lanes, weight, planes->bits,
                               lane_each ? own + group * LG_BLOCK_WORDS : total);
    if (!lane_each) lg_planes_add_lanes(planes, group, total, own, 1);
  }
}

/* The blocks of a span that belong to each of its groups. */
typedef struct {
  int groups, blocks;
  const uint64_t *mask;
} extent;

static void count_by_table(lg_probes *probes, const counter *count, int bits, extent size,
                           int64_t *lanes) {
  int words = size.blocks * LG_BLOCK_WORDS;
  for (int group = 0; group < size.groups; group++)
    for (int word = 0; word < words; word++)
      lanes[group * LG_BLOCK_WORDS + word % LG_BLOCK_WORDS] += lg_reference_sum(
          count->probe->value, bits, probes->wire, group * words + word, size.mask[word]);
}

static void count_wires(lg_probes *probes, const counter *count, extent size, int64_t *lanes) {
  if (count->program.count > 0)
    probes->kernel->run(count->program.operation, count->program.count, probes->wire,
                        size.groups * size.blocks);
  for (const wire_pair *pair = count->pair; pair < count->pair + count->pairs; pair++) {
    lg_difference difference = {probes->wire[pair->plus], probes->wire[pair->minus], size.mask,
                                pair->digit};
    probes->kernel->count(&difference, size.groups, size.blocks, lanes);
  }
}

void lg_probes_count(lg_probes *probes, bool after, const lg_planes *planes, const lg_span *span,
                     int64_t *sums) {
  /* Ghost columns are told by their place, since they may repeat columns that the rank owns. */
  const lg_column_run *own = &planes->part.own, *run = &span->run;
  int64_t first = lg_greatest(own->place, run->place), skipped = first - run->place;
  int64_t columns =
      lg_least(own->place + own->columns.count, run->place + run->columns.count) - first;
  if (!span->own_rows || columns <= 0) return;
  for (int i = 0; i < planes->bits; i++)
    probes->wire[i] = span->plane[i] + skipped * LG_BLOCK_WORDS;
  extent size = {planes->stacked ? span->rows : 1,
                 (int)columns * (planes->stacked ? 1 : span->rows),
                 lg_planes_mask(planes, (lg_range){run->columns.first + skipped, columns})};

  int unit = planes->layout.unit;
  int64_t replica = span->group * unit;
  bool lane_each = unit == LG_BLOCK_WORDS && replica + size.groups * unit <= planes->replicas;
  for (int k = 0; k < probes->count; k++) {
    const counter *count = &probes->counter[k];
    if (count->probe->after != after) continue;
    int64_t *sum = sums + k * planes->replicas, *lanes = lane_each ? sum + replica : probes->lanes;
    if (!lane_each) memset(lanes, 0, (size_t)size.groups * LG_BLOCK_WORDS * sizeof *lanes);
    if (probes->kernel->site_by_site)
      count_by_table(probes, count, planes->bits, size, lanes);
    else
      count_wires(probes, count, size, lanes);
    for (int group = 0; group < size.groups && !lane_each; group++)
      lg_planes_add_lanes(planes, span->group + group, lanes + group * LG_BLOCK_WORDS, sum, 1);
  }
}
