/* Polyharmonic splines: sum_k w_k |x - x_k|^3, and a linear function of x. */
#include "measure/profile/interpolant.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "base/matrix.h"

/* Densities closer than this are the same but for rounding. */
static const double SAME = 1e-9;

/* Sets the slope to zero in the directions in which the nodes do not extend. */
static const double RIDGE = 1e-9;

/* As lg_distance(), but in line, since interpolating spends most of its time here. */
static inline double distance(int dimensions, const double *a, const double *b) {
  double square = 0;
  for (int d = 0; d < dimensions; d++) square += (a[d] - b[d]) * (a[d] - b[d]);
  return sqrt(square);
}

/* Takes point `newest` into nearest[], and gives the later point that is then the farthest. */
static int farthest_after(lg_points points, int newest, double *nearest) {
  int farthest = newest;
  nearest[newest] = 0;
  for (int k = newest + 1; k < points.count; k++) {
    double apart =
        distance(points.dimensions, lg_points_at(points, k), lg_points_at(points, newest));
    if (newest == 0 || apart < nearest[k]) nearest[k] = apart;
    if (nearest[k] > nearest[farthest]) farthest = k;
  }
  return farthest;
}

static void move_forward(lg_points points, int from, int to, double *nearest) {
  for (int d = 0; d < points.dimensions; d++) {
    double displaced = lg_points_at(points, to)[d];
    lg_points_at(points, to)[d] = lg_points_at(points, from)[d];
    lg_points_at(points, from)[d] = displaced;
  }
  nearest[from] = nearest[to];
}

lg_status lg_points_spread(lg_points points, int most, double spacing, int *count, lg_error *err) {
  LG_SCRATCH(pool);
  double *nearest, extent = 0;
  LG_NEW(&pool, nearest, points.count, err);
  move_forward(points, farthest_after(points, 0, nearest), 0, nearest); /* start at the edge */
  for (*count = 1; *count < most; ++*count) {
    int farthest = farthest_after(points, *count - 1, nearest);
    extent = fmax(extent, nearest[farthest]);
    if (nearest[farthest] < fmax(SAME, spacing * extent)) break;
    move_forward(points, farthest, *count, nearest);
  }
  return LG_OK;
}

static int term_count(const lg_interpolant *interpolant) {
  return interpolant->nodes.count + 1 + interpolant->nodes.dimensions;
}

static inline double term(const lg_interpolant *interpolant, int index, const double *x) {
  const lg_points *nodes = &interpolant->nodes;
  if (index == nodes->count) return 1;
  if (index > nodes->count) {
    int d = index - nodes->count - 1;
    return (x[d] - lg_points_at(*nodes, 0)[d]) * interpolant->scale;
  }
  double r = distance(nodes->dimensions, x, lg_points_at(*nodes, index)) * interpolant->scale;
  return r * r * r;
}

lg_status lg_interpolant_fit(lg_points nodes, int outputs, const double *values, lg_pool *pool,
                             lg_interpolant *interpolant, lg_error *err) {
  double extent = SAME, *matrix;
  for (int k = 0; k < nodes.count; k++)
    extent =
        fmax(extent, distance(nodes.dimensions, lg_points_at(nodes, k), lg_points_at(nodes, 0)));
  *interpolant = (lg_interpolant){nodes, outputs, 1 / extent, NULL};
  int n = term_count(interpolant);
  LG_NEW(pool, matrix, n * n, err);
  LG_NEW(pool, interpolant->weight, n * outputs, err);
  memcpy(interpolant->weight, values, (size_t)(nodes.count * outputs) * sizeof *values);
  for (int k = 0; k < nodes.count; k++)
    for (int t = 0; t < n; t++)
      matrix[k * n + t] = matrix[t * n + k] = term(interpolant, t, lg_points_at(nodes, k));
  for (int t = nodes.count + 1; t < n; t++) matrix[t * n + t] = RIDGE;
  if (lg_matrix_solve(n, matrix, outputs, interpolant->weight)) return LG_OK;
  return LG_REFUSE(err, "its coefficients cannot be interpolated between the profile's densities");
}

void lg_interpolant_add(const lg_interpolant *interpolant, const double *x, double *sum) {
  enum { BATCH = 128 };
  int terms = term_count(interpolant), outputs = interpolant->outputs;
  for (int first = 0; first < terms; first += BATCH) {
    double value[BATCH];
    int count = terms - first < BATCH ? terms - first : BATCH;
    for (int t = 0; t < count; t++) value[t] = term(interpolant, first + t, x);
    cblas_dgemv(CblasColMajor, CblasNoTrans, outputs, count, 1,
                interpolant->weight + first * outputs, outputs, value, 1, 1, sum, 1);
  }
}
