/* The vertices among one and two marks. Let X_out(f') be the mean change of prod_out (n_i - f_i) in
 * a collision of independent bits at the occupations f'. It is linear in each f'_j, and
 *   V[out, in] = [out = in] + the derivative of X_out by the f'_j of the marks in `in`, at f' = f.
 * So one average with those occupations moved gives a whole column, and symmetries give the rest.
 */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/averages.h"
#include "model/moments.h"

typedef struct {
  const lg_gas *gas;
  lg_rule_part part;
  const double *occupation;
  lg_two_mark_vertices *found;
  double *scratch;
  bool *known; /* [in] */
  lg_bit_symmetries symmetries;
} vertex_builder;

static void central_changes(const vertex_builder *self, const double *moved, double *change) {
  const double *f = self->occupation;
  lg_moments raw;
  lg_moment_changes(self->gas, self->part, moved, self->scratch, &raw);
  for (int j = 0; j < self->gas->bits; j++) {
    change[j] = raw.mean[j];
    for (int i = 0; i < j; i++)
      change[lg_mark_pair(self->gas->bits, i, j)] =
          raw.pair[i][j] - f[i] * raw.mean[j] - f[j] * raw.mean[i];
  }
}

/* A pair needs the columns of its single marks. */
static void find_column(const vertex_builder *self, int i, int j) {
  int bits = self->gas->bits, count = self->found->count, in = lg_mark_pair(bits, i, j);
  double moved[LG_MAX_BITS], change[LG_MAX_BITS * (LG_MAX_BITS + 1) / 2] = {0};
  memcpy(moved, self->occupation, (size_t)bits * sizeof *moved);
  moved[i] = lg_far_occupation(self->occupation[i]);
  moved[j] = lg_far_occupation(self->occupation[j]);
  double step_i = moved[i] - self->occupation[i], step_j = moved[j] - self->occupation[j];
  central_changes(self, moved, change);
  for (int out = 0; out < count; out++) {
    double *row = self->found->vertex + out * count, rest = change[out] - self->found->source[out];
    row[in] =
        i == j ? rest / step_i : (rest - step_i * row[i] - step_j * row[j]) / (step_i * step_j);
  }
  self->known[in] = true;
}

static void copy_to_images(const vertex_builder *self, int i, int j) {
  int bits = self->gas->bits, count = self->found->count, in = lg_mark_pair(bits, i, j);
  double *vertex = self->found->vertex;
  for (int g = 0; g < self->symmetries.count; g++) {
    const int *bit = self->symmetries.bit[g];
    int image = lg_mark_pair(bits, bit[i], bit[j]);
    if (self->known[image]) continue;
    self->known[image] = true;
    for (int b = 0; b < bits; b++)
      for (int a = 0; a <= b; a++)
        vertex[lg_mark_pair(bits, bit[a], bit[b]) * count + image] =
            vertex[lg_mark_pair(bits, a, b) * count + in];
  }
}

/* A sum over the 2^24 states of the widest site is good to about 1e-13 of its largest term. */
static void drop_rounding(lg_two_mark_vertices *vertices) {
  int count = vertices->count;
  double largest = lg_max_norm(count * count, vertices->vertex);
  for (int k = 0; k < count * count; k++)
    if (fabs(vertices->vertex[k]) < 1e-13 * largest) vertices->vertex[k] = 0;
}

lg_status lg_two_mark_vertices_create(lg_pool *pool, const lg_gas *gas, lg_rule_part part,
                                      const double *occupation, lg_vertex_poll *poll, void *context,
                                      lg_two_mark_vertices *vertices, lg_error *err) {
  LG_SCRATCH(scratch);
  int count = vertices->count = gas->bits * (gas->bits + 1) / 2;
  vertex_builder self = {gas, part, occupation, vertices, .scratch = NULL};
  LG_NEW(pool, vertices->vertex, count * count, err);
  LG_NEW(pool, vertices->source, count, err);
  LG_NEW(&scratch, self.scratch, lg_moment_scratch(gas), err);
  LG_NEW(&scratch, self.known, count, err);
  lg_find_bit_symmetries(gas, part, occupation, &self.symmetries);
  bool is_equilibrium =
      (part == LG_WHOLE_RULE ? gas->stationary
                             : part == LG_ORDER_0 && gas->semi_detailed_balance) &&
      memcmp(occupation, gas->occupation, (size_t)gas->bits * sizeof(double)) == 0;
  if (!is_equilibrium) central_changes(&self, occupation, vertices->source);
  for (int apart = 0, done = 0; apart < gas->bits; apart++)
    for (int i = 0; i + apart < gas->bits; i++, done++) {
      if (self.known[lg_mark_pair(gas->bits, i, i + apart)]) continue;
      if (poll) LG_TRY(poll(context, (double)done / count, err));
      find_column(&self, i, i + apart);
      copy_to_images(&self, i, i + apart);
    }
  if (part == LG_ORDER_0 || part == LG_WHOLE_RULE)
    for (int set = 0; set < count; set++) vertices->vertex[set * count + set] += 1;
  drop_rounding(vertices);
  return LG_OK;
}
