/* A probe is value[state] + sum_i weight[i] n_i. Only a narrow gas can use the table. */
#include "lattice/collision/probe.h"

#include <stdlib.h>
#include <string.h>

#include "base/integers.h"

int lg_probe_value(const lg_probe *probe, int bits, int state) {
  int sum = bits <= LG_TABLE_BITS ? probe->value[state] : 0;
  for (int i = 0; i < bits; i++) sum += probe->weight[i] * (state >> i & 1);
  return sum;
}

int lg_probe_largest(const lg_probe *probe, int bits) {
  int64_t largest = 0;
  if (lg_probe_has_table(probe)) {
    for (int state = 0; state < 1 << bits; state++)
      largest = lg_greatest(largest, abs(lg_probe_value(probe, bits, state)));
    return (int)largest;
  }
  int sum[2] = {0, 0}; /* of the positive weights, and of the negative ones */
  for (int i = 0; i < bits; i++) sum[probe->weight[i] < 0] += abs(probe->weight[i]);
  return (int)lg_greatest(sum[0], sum[1]);
}

static bool is_linear(const int8_t *value, int bits) {
  for (int state = 1; state < 1 << bits; state++)
    if (value[state] != value[state & -state] + value[state & (state - 1)]) return false;
  return value[0] == 0;
}

lg_probe lg_probe_simplified(const lg_probe *probe, int bits) {
  LG_ASSERT(bits <= LG_TABLE_BITS || !lg_probe_has_table(probe));
  lg_probe simple = {.after = probe->after};
  memcpy(simple.weight, probe->weight, (size_t)bits * sizeof *simple.weight);
  if (bits > LG_TABLE_BITS) return simple;
  if (is_linear(probe->value, bits))
    for (int i = 0; i < bits; i++) simple.weight[i] += probe->value[1 << i];
  else
    memcpy(simple.value, probe->value, sizeof *simple.value << bits);
  return simple;
}

bool lg_probe_has_table(const lg_probe *probe) {
  for (int state = 0; state < LG_TABLE_STATES; state++)
    if (probe->value[state] != 0) return true;
  return false;
}
