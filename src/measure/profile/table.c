/* Linear interpolation in the simplices of Freudenthal and Kuhn, which takes n + 1 of a cube's 2^n
 * corners. With N intervals its error is 1 / (8 N^2) of the functions' curvature. */
#include "measure/profile/table.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"

static int slot_length(const lg_interpolant *parts) {
  return 1 + parts->nodes.dimensions + parts->outputs;
}

lg_status lg_term_table_create(lg_pool *pool, const lg_interpolant *parts, int part_count,
                               int intervals, lg_term_table *table, lg_error *err) {
  int64_t fit = LG_TERM_TABLE_BYTES / (int64_t)sizeof(double) / slot_length(parts);
  int64_t slots = parts->nodes.dimensions == 1 ? 4 * intervals : lg_power_of_two_from(fit + 1) / 2;
  *table =
      (lg_term_table){parts, part_count, intervals, 1 / (parts->scale * intervals), slots, NULL};
  LG_NEW(pool, table->slot, slots * slot_length(parts), err);
  return LG_OK;
}

/* A grid point has one slot, from which it drives out any other. Neighbours along the last density
 * have neighbouring slots, and two densities fill the table row by row. */
static const double *outputs_at(lg_term_table *table, const double *corner) {
  int n = table->parts->nodes.dimensions;
  uint64_t hash = 0;
  for (int d = 0; d < n; d++)
    hash = hash * (uint64_t)(table->intervals + 1) + (uint64_t)(int64_t)corner[d];
  double *slot = table->slot + (int64_t)(hash & (table->slots - 1)) * slot_length(table->parts);
  bool found = slot[0] == 1;
  for (int d = 0; d < n && found; d++) found = slot[1 + d] == corner[d];
  if (found) return slot + 1 + n;

  double x[LG_MAX_BITS];
  memset(slot, 0, (size_t)slot_length(table->parts) * sizeof *slot);
  slot[0] = 1;
  for (int d = 0; d < n; d++) x[d] = (slot[1 + d] = corner[d]) * table->spacing;
  for (int p = 0; p < table->part_count; p++) lg_interpolant_add(&table->parts[p], x, slot + 1 + n);
  return slot + 1 + n;
}

void lg_term_table_add(lg_term_table *table, const double *x, double *sum) {
  int n = table->parts->nodes.dimensions, outputs = table->parts->outputs;
  double corner[LG_MAX_BITS], fraction[LG_MAX_BITS];
  if (n < 1) return;
  for (int d = 0; d < n; d++) {
    double place = x[d] / table->spacing;
    if (!(fabs(place) < 0x1p52)) { /* a trial step that has run away, which the solver rejects */
      for (int j = 0; j < outputs; j++) sum[j] = NAN;
      return;
    }
    corner[d] = floor(place);
    fraction[d] = place - corner[d];
  }
  /* The path goes from the lowest corner to the highest, along the largest fraction first. A
   * corner's weight is the drop from one fraction to the next. */
  double previous = 1;
  for (int k = 0; k <= n; k++) {
    int largest = 0;
    for (int d = 1; d < n; d++)
      if (fraction[d] > fraction[largest]) largest = d;
    double next = fmax(fraction[largest], 0);
    const double *values = outputs_at(table, corner);
    for (int j = 0; j < outputs; j++) sum[j] += (previous - next) * values[j];
    previous = next;
    corner[largest]++;
    fraction[largest] = -1;
  }
}
