/* Chooses the sources, makes their first vertices, and puts the matrix together from their
 * responses by least squares. */
#include "theory/sources.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "theory/vertex.h"

static const double NOISE = 1e-8;

/* Entries of J that no coefficient depends on may be this many times less accurate. */
static const double LOOSER = 100;

static void transform(int bits, const lg_symmetry *symmetry, const double *vector, double *image) {
  for (int i = 0; i < bits; i++) image[symmetry->bit[i]] = vector[i];
}

typedef struct {
  int bits, count;
  double vector[LG_TABLE_BITS][LG_TABLE_BITS];
} basis;

/* Leaves the new unit vector in `vector`, or gives false if the basis spans it already. */
static bool extend(basis *span, double *vector) {
  if (lg_norm(span->bits, vector) < NOISE ||
      !lg_orthonormalize(span->bits, vector, span->count, *span->vector, LG_TABLE_BITS, 1e-5))
    return false;
  LG_ASSERT(span->count < span->bits);
  memcpy(span->vector[span->count], vector, (size_t)span->bits * sizeof *vector);
  span->count++;
  return true;
}

static bool reaches_a_current(const lg_boltzmann *boltzmann, const lg_symmetries *symmetries,
                              const double *vector) {
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (lg_feeds_current(&boltzmann->mode[m], boltzmann->bits, symmetries->count, symmetries->item,
                         vector))
      return true;
  return false;
}

/* A change of J by E changes a coefficient by (left/J) E (right/J), to first order. This is the
 * most that an E of norm 1 can do to the mode's lambda: 1 if the current is a mode of a symmetric
 * J. */
static double leverage_on(const lg_boltzmann *boltzmann, const lg_mode *mode) {
  double left = 0, right = 0;
  for (int i = 0; i < boltzmann->bits; i++) {
    lg_mode row = *mode, column = *mode;
    row.scale = column.scale = 0;
    for (int j = 0; j < boltzmann->bits; j++) row.right[j] = column.left[j] = i == j;
    left = hypot(left, lg_mode_coefficient(boltzmann, &row, NULL));
    right = hypot(right, lg_mode_coefficient(boltzmann, &column, NULL));
  }
  return left * right * mode->lambda * mode->lambda / fabs(mode->scale);
}

lg_sources lg_sources_choose(const lg_point *point, lg_box box) {
  const lg_boltzmann *boltzmann = &point->boltzmann;
  int bits = boltzmann->bits, modes = boltzmann->mode_count;
  lg_sources sources = {.leverage = 1, .symmetries = lg_box_symmetries(point->gas, box)};
  basis span = {.bits = bits};
  for (int k = 0; k < modes + bits; k++) {
    double vector[LG_TABLE_BITS] = {0}, image[LG_TABLE_BITS];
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
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + modes; mode++)
    if (mode->diagonal) sources.leverage = fmax(sources.leverage, leverage_on(boltzmann, mode));
  return sources;
}

int lg_source_count(const lg_point *point, const lg_sources *sources) {
  return sources->count + point->gas->advects;
}

bool lg_source_is_useless(const lg_sum *sum, const lg_sources *sources, int source, int marks) {
  const lg_gas *gas = sum->point->gas;
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  bool diverges = false, wanted = false;
  for (int m = 0; m < boltzmann->mode_count; m++) {
    const lg_mode *mode = &boltzmann->mode[m];
    if (lg_sum_diverges_from(sum, marks, mode->right))
      diverges = true;
    else
      wanted = wanted || source == sources->count ||
               lg_feeds_current(mode, gas->bits, gas->symmetry_count, gas->symmetry,
                                sources->vector[source]);
  }
  return diverges && !wanted;
}

double lg_source_tolerance(const lg_point *point, const lg_sources *sources, int source,
                           double tolerance) {
  /* The drive is as small as the small parameters, and is wanted to the same relative accuracy. */
  if (source == sources->count) {
    double drive = lg_norm(point->gas->bits, point->boltzmann.drive);
    return tolerance * fmin(1, fmax(drive, 1e-3));
  }
  return tolerance / sources->leverage * (sources->matters[source] ? 1 : LOOSER);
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

int lg_sign_under(const lg_gas *gas, const lg_symmetry *symmetry, const double *amplitude) {
  for (int sign = 1; sign >= -1; sign -= 2) {
    double off = 0, size = 0;
    for (int set = 0; set < gas->states; set++) {
      off +=
          fabs(amplitude[lg_state_permute(gas->bits, symmetry->bit, set)] - sign * amplitude[set]);
      size += fabs(amplitude[set]);
    }
    if (off <= 1e-12 * size) return sign;
  }
  return 0;
}

void lg_response_form(lg_record_cursor *fields, void *response) {
  lg_response *self = response;
  LG_FIELD(fields, self->change, LG_STORED_BITS);
  LG_FIELD(fields, self->error, 1);
  LG_FIELD(fields, self->converged, 1);
}

int lg_worst_source(const lg_point *point, const lg_sources *sources,
                    const lg_response *const *response) {
  int worst = -1;
  for (int s = 0; s < lg_source_count(point, sources); s++)
    if (sources->matters[s] && response[s]->converged == 0 &&
        (worst < 0 || response[s]->error > response[worst]->error))
      worst = s;
  return worst;
}

/* Adds a pair of a disturbance and its response to the normal equations, transposed. */
static void add_pair(int bits, const double *in, const double *out, double *square, double *cross) {
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) {
      square[i * bits + j] += in[i] * in[j];
      if (out) cross[i * bits + j] += in[i] * out[j];
    }
}

lg_correction lg_sources_assemble(const lg_point *point, const lg_sources *sources,
                                  const lg_response *const *response) {
  int bits = point->gas->bits;
  lg_correction correction = {.has_drive = point->gas->advects};
  double square[LG_TABLE_MATRIX] = {0}, cross[LG_TABLE_MATRIX] = {0};
  double in[LG_TABLE_BITS] = {0}, out[LG_TABLE_BITS] = {0};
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
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++)
      correction.shift[i * bits + j] = solved ? cross[j * bits + i] : NAN;
  if (lg_worst_source(point, sources, response) >= 0) correction.status = LG_ROW_UNCONVERGED;
  if (!correction.has_drive) return correction;
  for (int i = 0; i < bits; i++) correction.drive_shift[i] = response[sources->count]->change[i];
  correction.drive_error = response[sources->count]->error;
  return correction;
}
