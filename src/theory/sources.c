#include "theory/sources.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "theory/vertex.h"

static const double NOISE = 1e-8;

/* Entries of J that no coefficient depends on may be this many times less accurate. */
static const double LENIENCE = 100;

lg_symmetries lg_box_symmetries(const lg_gas *gas, lg_box box) {
  lg_symmetries kept = {0};
  for (int g = 0; g < gas->symmetry_count; g++) {
    const lg_symmetry *symmetry = &gas->symmetry[g];
    bool fits = box.side[0] == 0 || gas->dimensions == 1 ||
                (symmetry->map[1][0] * box.side[0] % box.side[1] == 0 &&
                 symmetry->map[0][1] * box.side[1] % box.side[0] == 0);
    if (fits) kept.item[kept.count++] = *symmetry;
  }
  return kept;
}

static void transform(int bits, const lg_symmetry *symmetry, const double *vector, double *image) {
  for (int i = 0; i < bits; i++) image[symmetry->bit[i]] = vector[i];
}

typedef struct {
  int bits, count;
  double vector[LG_MAX_BITS][LG_MAX_BITS];
} basis;

/* Leaves the new unit vector in `vector`, or gives false if the basis spans it already. */
static bool extend(basis *span, double *vector) {
  double size = sqrt(lg_dot(span->bits, vector, vector));
  for (int k = 0; k < 2 * span->count; k++) {
    const double *other = span->vector[k % span->count];
    double overlap = lg_dot(span->bits, vector, other);
    for (int i = 0; i < span->bits; i++) vector[i] -= overlap * other[i];
  }
  double rest = sqrt(lg_dot(span->bits, vector, vector));
  if (size < NOISE || rest < 1e-5 * size) return false;
  for (int i = 0; i < span->bits; i++) span->vector[span->count][i] = vector[i] /= rest;
  span->count++;
  return true;
}

static bool reaches_a_current(const lg_boltzmann *boltzmann, const lg_symmetries *symmetries,
                              const double *vector) {
  int bits = boltzmann->bits;
  for (int m = 0; m < boltzmann->mode_count; m++)
    for (int k = 0; k < bits * bits; k++) {
      double average = 0;
      for (const lg_symmetry *g = symmetries->item; g < symmetries->item + symmetries->count; g++)
        average += boltzmann->mode[m].left[g->bit[k / bits]] * vector[g->bit[k % bits]];
      if (fabs(average) > NOISE) return true;
    }
  return false;
}

lg_sources lg_sources_choose(const lg_point *point, lg_box box) {
  const lg_boltzmann *boltzmann = &point->boltzmann;
  int bits = boltzmann->bits, modes = boltzmann->mode_count;
  lg_sources sources = {.leverage = 1, .symmetries = lg_box_symmetries(point->gas, box)};
  basis span = {.bits = bits};
  for (int k = 0; k < modes + bits; k++) {
    double vector[LG_MAX_BITS] = {0}, image[LG_MAX_BITS];
    for (int i = 0; i < bits; i++)
      vector[i] =
          k < modes ? boltzmann->mode[k].right[i] : boltzmann->kinetic[i * bits + k - modes];
    if (!extend(&span, vector)) continue;
    memcpy(sources.vector[sources.count], vector, sizeof vector);
    sources.matters[sources.count++] = reaches_a_current(boltzmann, &sources.symmetries, vector);
    for (int g = 1; g < sources.symmetries.count; g++) {
      transform(bits, &sources.symmetries.item[g], vector, image);
      extend(&span, image);
    }
  }
  sources.matters[sources.count] = true;
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + modes; mode++) {
    double sizes =
        sqrt(lg_dot(bits, mode->left, mode->left) * lg_dot(bits, mode->right, mode->right));
    if (mode->diagonal) sources.leverage = fmax(sources.leverage, sizes / fabs(mode->scale));
  }
  return sources;
}

int lg_source_count(const lg_point *point, const lg_sources *sources) {
  return sources->count + point->gas->advects;
}

double lg_source_tolerance(const lg_point *point, const lg_sources *sources, int source,
                           double tolerance) {
  /* The drive is as small as the small parameters, and is wanted to the same relative accuracy. */
  if (source == sources->count) {
    double drive = sqrt(lg_dot(point->gas->bits, point->boltzmann.drive, point->boltzmann.drive));
    return tolerance * fmin(1, fmax(drive, 1e-3));
  }
  return tolerance / sources->leverage * (sources->matters[source] ? 1 : LENIENCE);
}

lg_status lg_vertices_create(lg_pool *pool, const lg_gas *gas, lg_vertices *vertices,
                             lg_error *err) {
  LG_NEW(pool, vertices->table, gas->states * gas->states, err);
  lg_correlation_vertices(gas, gas->order[1], vertices->table);
  for (int out = 0; out < gas->states; out++)
    vertices->drive[out] = vertices->table[out * gas->states];
  lg_correlation_vertices(gas, gas->order[0], vertices->table);
  return LG_OK;
}

void lg_first_vertex(const lg_gas *gas, const lg_vertices *vertices, const double *vector,
                     double *created) {
  for (int out = 0; out < gas->states; out++) {
    created[out] = vector ? 0 : vertices->drive[out];
    for (int j = 0; j < gas->bits && vector; j++)
      created[out] += vertices->table[out * gas->states + (1 << j)] * vector[j];
  }
}

/* Adds a pair of a disturbance and its response to the normal equations, transposed. */
static void add_pair(int bits, const double *in, const double *out, double *square, double *cross) {
  for (int k = 0; k < bits * bits; k++) {
    square[k] += in[k / bits] * in[k % bits];
    if (out) cross[k] += in[k / bits] * out[k % bits];
  }
}

lg_correction lg_sources_assemble(const lg_point *point, const lg_sources *sources,
                                  const lg_response *const *response) {
  int bits = point->gas->bits;
  lg_correction correction = {.has_drive = point->gas->advects};
  double square[LG_MATRIX] = {0}, cross[LG_MATRIX] = {0};
  double in[LG_MAX_BITS] = {0}, out[LG_MAX_BITS] = {0};
  for (int k = 0; k < point->boltzmann.invariants; k++)
    add_pair(bits, point->boltzmann.response[k], NULL, square, cross);
  for (int s = 0; s < sources->count; s++) {
    for (int g = 0; g < sources->symmetries.count; g++) {
      transform(bits, &sources->symmetries.item[g], sources->vector[s], in);
      transform(bits, &sources->symmetries.item[g], response[s]->change, out);
      add_pair(bits, in, out, square, cross);
    }
    if (sources->matters[s])
      correction.error = fmax(correction.error, sources->leverage * response[s]->error);
  }
  bool solved = lg_matrix_solve(bits, square, bits, cross);
  for (int k = 0; k < bits * bits; k++)
    correction.shift[k] = solved ? cross[k % bits * bits + k / bits] : NAN;
  for (int s = 0; s < lg_source_count(point, sources); s++)
    if (sources->matters[s] && response[s]->converged == 0) correction.status = LG_ROW_UNCONVERGED;
  if (!correction.has_drive) return correction;
  memcpy(correction.drive_shift, response[sources->count]->change, sizeof correction.drive_shift);
  correction.drive_error = response[sources->count]->error;
  return correction;
}

static bool couples_to_slow_pairs(const lg_point *point, const lg_vertices *vertices) {
  const lg_boltzmann *boltzmann = &point->boltzmann;
  int bits = boltzmann->bits, states = point->gas->states, count = boltzmann->invariants;
  for (int m = 0; m < boltzmann->mode_count; m++)
    for (int k = 0; k < count * count; k++) {
      double coupling = 0;
      for (int ab = 0; ab < bits * bits; ab++)
        for (int i = 0, a = ab / bits, b = ab % bits; i < bits && a != b; i++)
          coupling += boltzmann->mode[m].left[i] *
                      vertices->table[(states << i) + (1 << a | 1 << b)] *
                      boltzmann->response[k / count][a] * boltzmann->response[k % count][b];
      if (fabs(coupling) > 1e-10) return true;
    }
  return false;
}

lg_status lg_has_endless_tail(const lg_point *point, bool *endless, lg_error *err) {
  lg_pool pool = {0};
  lg_vertices vertices;
  LG_TRY(lg_vertices_create(&pool, point->gas, &vertices, err));
  *endless = couples_to_slow_pairs(point, &vertices);
  lg_pool_free(&pool);
  return LG_OK;
}
