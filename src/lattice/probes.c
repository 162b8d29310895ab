/* Turns the weights and the table of each probe into counts of set bits, and adds those up. */
#include "lattice/probes.h"

#include <stdlib.h>
#include <string.h>

#include "lattice/collision/probe.h"
#include "lattice/conserved.h"
#include "lattice/reference.h"
#include "lattice/tally.h"

/* The binary digits of a value in a table, and of a weight to which such a value has been added. */
enum { VALUE_DIGITS = 8, WEIGHT_DIGITS = 16 };
_Static_assert(LG_MOST_PROBE_WEIGHT - INT8_MIN < 1 << WEIGHT_DIGITS,
               "a weight must fit its digits");

enum { NO_WIRE = -1 };

/* Wires that count for 2^digit and for -2^digit. */
typedef struct {
  int plus, minus, digit;
} wire_pair;

typedef struct {
  lg_probe probe; /* simplified */
  int axis;       /* of its lines, or LG_NO_AXIS */
  int64_t first;  /* of its sums, for one replica */
  bool linear;
  bool by_planes; /* it shares the counts of whole planes with the other such probes */
  lg_weights weight, conserved; /* of a linear probe: what is counted, and the rest */
  lg_program program;           /* empty for a linear probe */
  int pairs;
  wire_pair pair[WEIGHT_DIGITS * LG_MAX_BITS + VALUE_DIGITS];
  lg_column_tally columns;
} counter;

struct lg_probes {
  const lg_kernel *kernel;
  const lg_planes *planes;
  int count;
  counter *counter;
  int counted_planes[2]; /* before and after the collision */
  uint64_t **wire;       /* from NO_WIRE, which is NULL, through the planes to the scratch wires */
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

static void count_planes(counter *count, int bits) {
  for (int i = 0; i < bits; i++) {
    int weight = count->weight.of_bit[i] = count->probe.weight[i];
    LG_ASSERT(abs(weight) < 1 << WEIGHT_DIGITS);
    for (int digit = 0; digit < WEIGHT_DIGITS; digit++)
      if (abs(weight) >> digit & 1) add_wire(count, i, weight < 0, digit);
  }
}

/* A circuit has an output for each sign and binary digit that occurs among the values. Gives their
 * number, and for each 2 digit + negative. */
static int spell_values(const lg_probe *probe, int bits, uint64_t *table, int *kind_of) {
  int outputs = 0;
  for (int digit = 0; digit < VALUE_DIGITS; digit++)
    for (int negative = 0; negative < 2; negative++) {
      bool occurs = false;
      for (int state = 0; state < 1 << bits; state++) {
        int value = (negative ? -1 : 1) * probe->value[state];
        if (value <= 0 || !(value >> digit & 1)) continue;
        table[state] |= UINT64_C(1) << outputs;
        occurs = true;
      }
      if (occurs) kind_of[outputs++] = 2 * digit + negative;
    }
  return outputs;
}

static lg_status count_outputs(lg_pool *pool, lg_compiler *compiler, counter *count, int bits,
                               lg_error *err) {
  uint64_t table[LG_TABLE_STATES] = {0};
  int kind_of[2 * VALUE_DIGITS];
  lg_truth_table truth = {bits, 1, spell_values(&count->probe, bits, table, kind_of), table, NULL};
  LG_TRY(lg_program_create(pool, compiler, &truth, NULL, &count->program, err));
  for (int k = 0; k < truth.outputs; k++)
    add_wire(count, count->program.output[k], kind_of[k] % 2, kind_of[k] / 2);
  return LG_OK;
}

/* The wires that a probe counts. */
static int count_terms(const lg_probe *probe, int bits) {
  uint64_t table[LG_TABLE_STATES] = {0};
  int kind_of[2 * VALUE_DIGITS], terms = 0;
  const lg_probe simple = lg_probe_simplified(probe, bits);
  if (lg_probe_has_table(&simple)) terms = spell_values(&simple, bits, table, kind_of);
  for (int i = 0; i < bits; i++) terms += __builtin_popcount((unsigned)abs(simple.weight[i]));
  return terms;
}

int64_t lg_probe_lines(const lg_lattice_spec *spec) {
  int64_t lines = 0;
  for (int k = 0; k < spec->line_probe_count; k++)
    lines += spec->box.side[spec->line_probes[k].axis];
  return lines;
}

double lg_probes_bytes(const lg_lattice_spec *spec, const lg_planes *planes) {
  int terms = 0;
  for (int k = 0; k < spec->line_probe_count; k++)
    if (spec->line_probes[k].axis == 0)
      terms += count_terms(&spec->line_probes[k].probe, planes->bits);
  return lg_column_tally_bytes(planes, terms);
}

static lg_status prepare(lg_pool *pool, lg_compiler *compiler, lg_probes *probes, counter *count,
                         lg_error *err) {
  const lg_planes *planes = probes->planes;
  if (probes->kernel->site_by_site) return LG_OK;
  count->linear = !lg_probe_has_table(&count->probe);
  count_planes(count, planes->bits);
  if (!count->linear) LG_TRY(count_outputs(pool, compiler, count, planes->bits, err));
  count->by_planes = count->linear && count->axis == LG_NO_AXIS && !planes->stacked;
  if (count->axis != 0) return LG_OK;

  LG_TRY(lg_column_tally_create(pool, probes->kernel, planes,
                                count_terms(&count->probe, planes->bits), &count->columns, err));
  int64_t *weight = count->columns.weight;
  for (const wire_pair *pair = count->pair; pair < count->pair + count->pairs; pair++) {
    if (pair->plus != NO_WIRE) *weight++ = 1 << pair->digit;
    if (pair->minus != NO_WIRE) *weight++ = -(1 << pair->digit);
  }
  return LG_OK;
}

static lg_status choose_planes(lg_pool *pool, const lg_lattice_spec *spec, lg_probes *probes,
                               lg_error *err) {
  lg_weights *left;
  int before = 0;
  LG_NEW(pool, left, probes->count, err);
  for (const counter *count = probes->counter; count < probes->counter + probes->count; count++)
    if (count->by_planes && !count->probe.after) left[before++] = count->weight;
  /* The totals would have to be followed at every step, which costs more than a rare count. */
  if (spec->probe_interval <= 3) lg_take_out_invariants(spec, before, left);
  for (counter *count = probes->counter; count < probes->counter + probes->count; count++) {
    if (!count->by_planes) continue;
    lg_weights whole = count->weight;
    if (!count->probe.after) count->weight = *left++;
    for (int i = 0; i < spec->gas->bits; i++) {
      count->conserved.of_bit[i] = whole.of_bit[i] - count->weight.of_bit[i];
      probes->counted_planes[count->probe.after] |= (count->weight.of_bit[i] != 0) << i;
    }
  }
  return LG_OK;
}

static lg_status make_wires(lg_pool *pool, lg_probes *probes, int bits, lg_error *err) {
  int wires = bits;
  for (int k = 0; k < probes->count; k++)
    wires = (int)lg_greatest(wires, probes->counter[k].program.wires);
  uint64_t *memory;
  LG_NEW(pool, memory, (int64_t)(wires - bits) * LG_WIRE_WORDS, err);
  LG_NEW(pool, probes->wire, 1 + wires, err);
  probes->wire++;
  for (int k = bits; k < wires; k++) probes->wire[k] = memory + (k - bits) * LG_WIRE_WORDS;
  return LG_OK;
}

lg_status lg_probes_create(lg_pool *pool, lg_compiler *compiler, const lg_lattice_spec *spec,
                           const lg_planes *planes, lg_probes **probes, lg_error *err) {
  lg_probes *made;
  LG_NEW(pool, made, 1, err);
  *made =
      (lg_probes){compiler->kernel, planes, .count = spec->probe_count + spec->line_probe_count};
  LG_NEW(pool, made->counter, made->count, err);
  for (int k = 0; k < spec->probe_count; k++)
    made->counter[k] =
        (counter){lg_probe_simplified(&spec->probes[k], planes->bits), LG_NO_AXIS, .first = k};
  for (int64_t k = 0, first = 0; k < spec->line_probe_count; k++) {
    const lg_line_probe *line = &spec->line_probes[k];
    made->counter[spec->probe_count + k] =
        (counter){lg_probe_simplified(&line->probe, planes->bits), line->axis, .first = first};
    first += spec->box.side[line->axis];
  }
  for (int k = 0; k < made->count; k++)
    LG_TRY(prepare(pool, compiler, made, &made->counter[k], err));
  LG_TRY(choose_planes(pool, spec, made, err));
  *probes = made;
  return make_wires(pool, made, planes->bits, err);
}

lg_probe_needs lg_probes_needs(const lg_probes *probes) {
  lg_probe_needs needs = {.only_planes = true};
  for (const counter *count = probes->counter; count < probes->counter + probes->count; count++) {
    needs.after |= count->probe.after;
    needs.only_planes &= count->by_planes && !count->probe.after;
    if (count->probe.after) continue;
    for (int i = 0; i < probes->planes->bits; i++) {
      needs.totals |= count->conserved.of_bit[i] != 0;
      if (count->linear && count->weight.of_bit[i] == 0) continue;
      needs.before = true;
      needs.planes |= 1 << i;
    }
  }
  return needs;
}

void lg_probes_add_planes(const lg_probes *probes, bool after, int64_t group, const int64_t *lanes,
                          int64_t *sums) {
  const lg_planes *planes = probes->planes;
  const int set = probes->counted_planes[after];
  bool lane_each =
      planes->layout.unit == LG_BLOCK_WORDS && (group + 1) * LG_BLOCK_WORDS <= planes->replicas;
  for (const counter *count = probes->counter; count < probes->counter + probes->count; count++) {
    if (!count->by_planes || count->probe.after != after) continue;
    int32_t weight[LG_MAX_BITS];
    int rows = 0;
    for (int left = set; left; left &= left - 1)
      weight[rows++] = count->weight.of_bit[__builtin_ctz((unsigned)left)];
    int64_t total[LG_BLOCK_WORDS] = {0}, *own = sums + count->first * planes->replicas;
    probes->kernel->weigh_rows(lanes, weight, rows,
                               lane_each ? own + group * LG_BLOCK_WORDS : total);
    if (!lane_each) lg_planes_add_lanes(planes, group, total, own, 1);
  }
}

/* `sums` are the probe's own. */
static void count_wires(lg_probes *probes, counter *count, const lg_segment *segment,
                        int64_t *sums) {
  const lg_planes *planes = probes->planes;
  uint64_t **wire = probes->wire;
  for (int i = 0; i < planes->bits; i++) wire[i] = segment->plane[i];
  if (count->program.count > 0) lg_program_run(&count->program, wire, segment->blocks);
  int term = 0;
  for (const wire_pair *pair = count->pair; pair < count->pair + count->pairs; pair++) {
    lg_difference difference = {wire[pair->plus], wire[pair->minus],
                                lg_segment_mask(planes, segment), pair->digit};
    if (count->axis != 0) {
      lg_tally(probes->kernel, planes, segment, &difference, count->axis, 0, sums);
      continue;
    }
    if (difference.plus) lg_column_tally_add(&count->columns, segment, term++, difference.plus);
    if (difference.minus) lg_column_tally_add(&count->columns, segment, term++, difference.minus);
  }
}

void lg_probes_count(lg_probes *probes, bool after, const lg_segment *segment, lg_probe_sums sums) {
  lg_segment trimmed;
  const lg_segment *own = lg_segment_own(probes->planes, segment, &trimmed);
  if (!own) return;
  if (sums.whole && probes->counted_planes[after]) {
    _Alignas(64) int64_t lanes[LG_MAX_BITS * LG_BLOCK_WORDS];
    probes->kernel->count_planes(own->plane, probes->counted_planes[after],
                                 lg_segment_mask(probes->planes, own), own->blocks, lanes);
    lg_probes_add_planes(probes, after, own->group, lanes, sums.whole);
  }
  for (counter *count = probes->counter; count < probes->counter + probes->count; count++) {
    int64_t *sum = count->axis == LG_NO_AXIS ? sums.whole : sums.lines;
    if (!sum || count->by_planes || count->probe.after != after) continue;
    sum += count->first * probes->planes->replicas;
    if (probes->kernel->site_by_site)
      lg_reference_sum(&count->probe, count->axis, probes->planes, own, sum);
    else
      count_wires(probes, count, own, sum);
  }
}

void lg_probes_take_columns(lg_probes *probes, int64_t steps, int64_t *line_sums) {
  for (counter *count = probes->counter; count < probes->counter + probes->count; count++)
    if (count->columns.terms > 0)
      lg_column_tally_take(&count->columns, steps,
                           line_sums + count->first * probes->planes->replicas);
}

void lg_probes_add_conserved(const lg_probes *probes, const int64_t *totals, int64_t *sums) {
  const int64_t replicas = probes->planes->replicas, bits = probes->planes->bits;
  for (const counter *count = probes->counter; count < probes->counter + probes->count; count++)
    for (int64_t replica = 0; replica < replicas && count->by_planes; replica++)
      for (int i = 0; i < bits; i++)
        sums[count->first * replicas + replica] +=
            count->conserved.of_bit[i] * totals[replica * bits + i];
}
