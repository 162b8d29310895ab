/* K is written on the combinations of theory/closure/reduction.h, whose notation this has. For the
 * source X = dE + 2 dA G(k) A^T, and with a prime for k and none for k + q,
 *
 *   z D = S X S'^H + R e R'^H,     z e = T e T'^H + L X L'^H.
 *
 * The factor 2 stands for the other term in dA, which gives the transposed matrix at -k - q. */
#include "theory/closure/dispersion.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "theory/closure/reduction.h"

enum { USUAL_FREQUENCIES = 50, LEAST_SIDE = 4, MOST_SIDE = 256 };

struct lg_dispersion {
  const lg_closure_grid *grid;
  const lg_site_moments *site;
  lg_reduced_site reduced;
  int64_t side[LG_AXES];      /* of the grid of the sum */
  double closeness[LG_AXES];  /* its spacing at k = 0 over the mean one */
  int64_t terms;              /* of the sum */
  double complex *term;       /* for each k: T, T', and [input][rank^2] both in and out */
  double complex *direct, *k; /* [output][input]: the terms of z K without e, and room for K */
  double complex *pairs;      /* e for each input */
  double complex lambda[LG_MAX_BITS]; /* at q */
};

static void find_modes(const lg_dispersion *self, const double along[LG_AXES],
                       lg_reduced_step *modes) {
  double turns[LG_AXES];
  lg_turns_along_sides(self->grid, along, turns);
  lg_reduce_step(&self->reduced, turns, modes);
}

int lg_boltzmann_modes(const lg_dispersion *self, const double q[LG_AXES], double complex *lambda) {
  lg_reduced_step modes;
  find_modes(self, q, &modes);
  for (int a = 0; a < self->reduced.rank; a++)
    lambda[a] = modes.triangle[a * (self->reduced.rank + 1)];
  return self->reduced.rank;
}

static int64_t term_length(const lg_dispersion *self) {
  return (int64_t)self->reduced.rank * self->reduced.rank *
         (2 + 2 * self->reduced.inputs - self->reduced.means);
}

/* The longest side that time and memory allow. A rule of full rank gets up to four times as long
 * for a side of 8. */
static double affordable_side(const lg_dispersion *self) {
  const lg_gas *gas = self->grid->gas;
  const double rank = self->reduced.rank, inputs = self->reduced.inputs,
               root = 1 / fmax(1, lg_open_axes(gas));
  const double seconds =
      lg_steady_pairs_seconds(gas) + 3 * inputs * lg_complex_product_seconds(gas->bits) +
      USUAL_FREQUENCIES * (2e-7 + rank * rank * inputs * (1.5e-9 * rank + 2e-10 * inputs));
  double terms =
      fmin(LG_DISPERSION_SECONDS / seconds, LG_DISPERSION_BYTES / (16 * (double)term_length(self)));
  return fmax(pow(terms, root), fmin(8, pow(4 * terms, root)));
}

/* Slow reactions make a narrow peak of width sqrt(rate) at k = 0, and for two checkerboards also at
 * pi. So a coarser grid is crowded there, by k = u - (1 - closeness) sin(2 u)/2 with even steps in
 * u, but to no less than the box's own spacing. */
static bool choose_grid(lg_dispersion *self) {
  const lg_closure_grid *grid = self->grid;
  const double most = 2 * floor(fmin(affordable_side(self), MOST_SIDE) / 2);
  const double width = 1 / sqrt(lg_closure_lifetime(grid->gas, self->site->of));
  for (int a = 0; a < LG_AXES; a++) {
    double side = grid->infinite && grid->box.side[a] > 1 ? INFINITY : (double)grid->box.side[a];
    double taken = fmin(side, most);
    if (taken < fmin(side, LEAST_SIDE)) return false;
    self->side[a] = (int64_t)taken;
    self->closeness[a] = fmin(1, fmax(taken / side, taken * width / 4));
  }
  return true;
}

double lg_dispersion_spacing(const lg_dispersion *self, int side) {
  return self->closeness[side] / (double)self->side[side];
}

lg_status lg_dispersion_create(lg_pool *pool, const lg_closure_grid *grid,
                               const lg_site_moments *site, const lg_linear_site *linear,
                               lg_dispersion **dispersion, lg_error *err) {
  lg_dispersion *self;
  *dispersion = NULL;
  LG_NEW(pool, self, 1, err);
  *self = (lg_dispersion){.grid = grid, .site = site};
  LG_TRY(lg_reduce_site(pool, grid->gas, linear, &self->reduced, err));
  const int inputs = self->reduced.inputs, rank = self->reduced.rank;
  if (!choose_grid(self)) return LG_OK;
  LG_NEW(pool, self->term, self->side[0] * self->side[1] * self->side[2] * term_length(self), err);
  LG_NEW(pool, self->direct, inputs * inputs, err);
  LG_NEW(pool, self->k, inputs * inputs, err);
  LG_NEW(pool, self->pairs, inputs * rank * rank, err);
  *dispersion = self;
  return LG_OK;
}

/* out = left matrix right^H, where left and right have `rows` rows. */
static void transform(int rows, int n, const double complex *left, const double complex *matrix,
                      const double complex *right, double complex *out) {
  const double complex one = 1, zero = 0;
  double complex half[LG_MATRIX];
  cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, n, n, &one, left, n, matrix, n,
              &zero, half, n);
  cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasConjTrans, rows, rows, n, &one, half, n, right, n,
              &zero, out, rows);
}

static void add_term(lg_dispersion *self, const double *k, const double *q, double weight) {
  const int n = self->reduced.at->bits, area = self->reduced.rank * self->reduced.rank,
            inputs = self->reduced.inputs;
  const int moments = lg_site_moment_count(self->grid->gas);
  double turns[LG_AXES];
  double complex covariance[LG_MATRIX], moved[LG_MATRIX], matrix[LG_MATRIX];
  lg_turns_along_sides(self->grid, k, turns);
  /* Between the wave vectors of a box a mode may grow, which does no harm there. */
  if (!lg_grid_pairs(self->grid, self->site, self->reduced.at, turns, covariance)) return;
  for (int at = 0; at < n * n; at++) covariance[at] *= 2;
  lg_complex_product(n, covariance, self->reduced.at->step, true, 0, moved);
  lg_reduced_step first, second;
  find_modes(self, (double[]){k[0] + q[0], k[1] + q[1], k[2] + q[2]}, &first);
  find_modes(self, k, &second);
  double complex *term = self->term + self->terms++ * term_length(self);
  memcpy(term, first.triangle, (size_t)area * sizeof *term);
  memcpy(term + area, second.triangle, (size_t)area * sizeof *term);
  for (int in = 0; in < inputs; in++) {
    for (int at = 0; at < n * n; at++) matrix[at] = weight * self->reduced.slope[in].source[at];
    if (in < self->reduced.means) {
      lg_complex_product(n, self->reduced.slope[in].step, moved, false, 0, covariance);
      for (int at = 0; at < n * n; at++) matrix[at] += weight * covariance[at];
    }
    transform(self->reduced.rank, n, first.left, matrix, second.left, term + (2 + in) * area);
    lg_stream_pair(n, first.phase, second.phase, matrix);
    for (int out = self->reduced.means; out < inputs; out++)
      for (int j = 0, pair = out * moments + n; j < n; j++)
        for (int i = 0; i < j; i++, pair++)
          self->direct[out * inputs + in] +=
              self->reduced.combination[pair] / 2 * (matrix[i * n + j] + matrix[j * n + i]);
  }
  term += (2 + inputs) * area;
  for (int out = self->reduced.means; out < inputs; out++, term += area) {
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++)
        matrix[i * n + j] =
            i == j ? 0 : self->reduced.combination[out * moments + lg_mark_pair(n, i, j)] / 2;
    transform(self->reduced.rank, n, first.right, matrix, second.right, term);
  }
}

void lg_dispersion_set_wave(lg_dispersion *self, const double q[LG_AXES]) {
  const int inputs = self->reduced.inputs, moments = lg_site_moment_count(self->grid->gas);
  lg_reduced_step modes;
  find_modes(self, q, &modes);
  lg_boltzmann_modes(self, q, self->lambda);
  memset(self->direct, 0, (size_t)(inputs * inputs) * sizeof *self->direct);
  for (int out = 0; out < self->reduced.means; out++)
    for (int in = 0; in < inputs; in++)
      for (int i = 0; i < self->reduced.at->bits; i++)
        self->direct[out * inputs + in] += self->reduced.combination[out * moments + i] *
                                           modes.phase[i] * self->reduced.slope[in].change[i];
  self->terms = 0;
  for (int64_t index = 0; index < self->side[0] * self->side[1] * self->side[2]; index++) {
    double k[LG_AXES], weight = 1;
    for (int64_t a = 0, rest = index; a < LG_AXES; rest /= self->side[a++]) {
      double u = (double)(rest % self->side[a]) / (double)self->side[a];
      k[a] = u - (1 - self->closeness[a]) * sin(4 * M_PI * u) / (4 * M_PI);
      weight *= (1 - (1 - self->closeness[a]) * cos(4 * M_PI * u)) / (double)self->side[a];
    }
    add_term(self, k, q, weight);
  }
}

/* Solves z e = T e T'^H + source for each input, from the last row and column back. */
static void solve_pairs(const lg_dispersion *self, const double complex *term, double complex z) {
  const int rank = self->reduced.rank, area = rank * rank;
  const double complex *first = term, *second = term + area, *source = term + 2 * area;
  double complex inverse[LG_MATRIX], moved[LG_MATRIX]; /* `moved` is T e */
  for (int at = 0; at < area; at++) {
    double complex gap = z - first[at / rank * (rank + 1)] * conj(second[at % rank * (rank + 1)]);
    inverse[at] = conj(gap) / (creal(gap) * creal(gap) + cimag(gap) * cimag(gap));
  }
  for (double complex *e = self->pairs; e < self->pairs + self->reduced.inputs * area;
       e += area, source += area)
    for (int a = rank - 1; a >= 0; a--)
      for (int b = rank - 1; b >= 0; b--) {
        double complex below = 0, sum = source[a * rank + b];
        for (int c = a + 1; c < rank; c++) below += first[a * rank + c] * e[c * rank + b];
        for (int c = b + 1; c < rank; c++) sum += moved[a * rank + c] * conj(second[b * rank + c]);
        e[a * rank + b] = (sum + below * conj(second[b * rank + b])) * inverse[a * rank + b];
        moved[a * rank + b] = below + first[a * rank + a] * e[a * rank + b];
      }
}

/* Gaussian elimination of the rows and columns from `end` - 1 back to `first`, with pivots among
 * those rows alone. Gives the determinant of that block, and leaves its Schur complement. */
static double complex eliminate(int size, double complex *matrix, int first, int end) {
  double complex determinant = 1;
  for (int p = end - 1; p >= first; p--) {
    int largest = p;
    for (int row = first; row < p; row++)
      if (cabs(matrix[row * size + p]) > cabs(matrix[largest * size + p])) largest = row;
    if (largest != p) cblas_zswap(size, matrix + p * size, 1, matrix + largest * size, 1);
    determinant *= largest == p ? matrix[p * size + p] : -matrix[p * size + p];
    for (int row = 0; row < p; row++) {
      double complex factor = -matrix[row * size + p] / matrix[p * size + p];
      cblas_zaxpy(p, &factor, matrix + p * size, 1, matrix + row * size, 1);
    }
  }
  return determinant;
}

double complex lg_dispersion_at(const lg_dispersion *self, double complex z,
                                double complex *of_means) {
  const int inputs = self->reduced.inputs, area = self->reduced.rank * self->reduced.rank;
  const double complex one = 1, factor = -1 / z;
  memcpy(self->k, self->direct, (size_t)(inputs * inputs) * sizeof *self->k);
  for (int64_t index = 0; index < self->terms; index++) {
    const double complex *term = self->term + index * term_length(self);
    solve_pairs(self, term, z);
    cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasTrans, inputs - self->reduced.means, inputs, area,
                &one, term + (2 + inputs) * area, area, self->pairs, area, &one,
                self->k + self->reduced.means * inputs, inputs);
  }
  for (int at = 0; at < inputs * inputs; at++)
    self->k[at] = (at / inputs == at % inputs) + factor * self->k[at];
  double complex of_covariances = eliminate(inputs, self->k, self->reduced.means, inputs);
  *of_means = eliminate(inputs, self->k, 0, self->reduced.means);
  for (int a = 0; a < self->reduced.rank; a++) *of_means /= 1 - self->lambda[a] / z;
  return of_covariances * *of_means;
}
