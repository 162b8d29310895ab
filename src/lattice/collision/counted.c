/* A probe has a term for each sign and binary digit that occurs among its values. */
#include "lattice/collision/counted.h"

#include "base/integers.h"
#include "lattice/circuit/builder.h"
#include "lattice/collision/probe.h"

/* Bit k of table[state] tells whether term k of the probe counts there. False if too many do. */
static bool add_terms(const lg_lattice_spec *spec, int probe, int most, uint64_t *table,
                      lg_counted_circuit *counted) {
  const int bits = spec->gas->bits, first = counted->terms;
  const int digits = lg_binary_digits(lg_probe_largest(&spec->probes[probe], bits));
  for (int k = 0; k < 2 * digits || k == 0; k++) {
    const int weight = (k % 2 ? -1 : 1) * (1 << k / 2);
    bool occurs = k == 0;
    for (int state = 0; state < 1 << bits; state++) {
      const int value = (k % 2 ? -1 : 1) * lg_probe_value(&spec->probes[probe], bits, state);
      if (value <= 0 || !(value >> k / 2 & 1)) continue;
      table[state] |= UINT64_C(1) << (counted->terms - first);
      occurs = true;
    }
    if (!occurs) continue;
    if (counted->terms == most) return false;
    counted->probe[counted->terms] = probe;
    counted->weight[counted->terms++] = weight;
  }
  return true;
}

lg_status lg_count_in_circuit(lg_pool *pool, const lg_lattice_spec *spec,
                              const lg_circuit *collision, int most, lg_counted_circuit *counted,
                              lg_error *err) {
  const int bits = spec->gas->bits;
  LG_ASSERT(bits + most <= LG_MOST_OUTPUTS);
  LG_SCRATCH(scratch);
  lg_builder builder = lg_builder_begin(&scratch, collision->inputs, true, err);
  lg_literal *input, output[LG_MOST_OUTPUTS];
  LG_NEW(&scratch, input, collision->inputs, err);
  for (int k = 0; k < collision->inputs; k++) input[k] = lg_literal_of(k);
  lg_build_circuit(&builder, collision, input, output);
  counted->terms = 0;
  for (int probe = 0; probe < spec->probe_count; probe++) {
    uint64_t table[LG_TABLE_STATES] = {0};
    const int first = counted->terms;
    if (!add_terms(spec, probe, most, table, counted)) {
      counted->terms = 0;
      return builder.status;
    }
    const lg_truth_table truth = {bits, 1, counted->terms - first, table, NULL};
    lg_build_table(&builder, &truth, spec->probes[probe].after ? output : input,
                   output + bits + first);
  }
  return lg_builder_finish(&builder, bits + counted->terms, output, pool, &counted->circuit);
}
