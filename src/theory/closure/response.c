/* How the covariances at a site answer a long wave, summed over the wave vectors of a grid. */
#include "theory/closure/response.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "model/geometry.h"

/* The derivatives of T are the imaginary parts of its values at a q or z - 1 that is this small,
 * relative to the spacing of the grid and to its square. So no difference loses any digits. */
static const double SMALL = 1e-5;

void lg_add_moved_pairs(int n, const double complex *step_change, const double complex *below,
                        const double complex *above, double complex *source) {
  double complex turned[LG_MATRIX], conjugate[LG_MATRIX];
  lg_complex_product(n, step_change, below, false, 1, source);
  for (int at = 0; at < n * n; at++) conjugate[at] = conj(step_change[at]);
  lg_complex_product(n, conjugate, above, false, 0, turned);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) source[i * n + j] += conj(turned[j * n + i]);
}

/* A probe is a small q along one of the lattice's axes, or last a small frequency. Its numbers are
 * the complex response[pair][moment] of the site's covariances to a wave of each of its moments. */
typedef struct {
  const lg_closure_grid *grid;
  const lg_site_moments *site;
  lg_linear_site linear;
  bool persists; /* some pairs do at the present wave vector, and `lasting` projects on them */
  double complex *system, *lasting, *sources, *spare; /* on all pairs of bits, by columns */
} response_pass;

static double probe_size(const lg_closure_grid *grid, int probe) {
  double side = (double)grid->box.side[probe < grid->gas->dimensions ? probe : 0];
  return probe < grid->gas->dimensions ? SMALL / side : SMALL / (side * side);
}

/* After the moments come the g_ii(0). They vanish, unless some pairs of modes are left out. */
static int source_count(const lg_gas *gas) {
  return lg_site_moment_count(gas) + gas->bits;
}

static int64_t response_length(const lg_gas *gas) {
  return (int64_t)lg_site_moment_count(gas) * source_count(gas);
}

/* The powers of (1 + M/factor)/2 tend to the projector on the modes that each step multiplies by
 * that factor of modulus 1. The step 3 P^2 - 2 P^3 then takes out what rounding has added. */
static void project_on_factor(int n, const double complex *step, const double complex *phase,
                              double complex factor, double complex *projector) {
  double complex square[LG_MATRIX], cube[LG_MATRIX];
  for (int at = 0; at < n * n; at++)
    square[at] = ((at / n == at % n) + phase[at / n] * conj(factor) * step[at]) / 2;
  double change = 1;
  for (int round = 0; round < 44 && change > ldexp(1e-14, round); round++) {
    memcpy(projector, square, (size_t)(n * n) * sizeof *square);
    lg_complex_product(n, projector, projector, false, 0, square);
    change = 0;
    for (int at = 0; at < n * n; at++) change = fmax(change, cabs(square[at] - projector[at]));
  }
  lg_complex_product(n, square, projector, false, 0, cube);
  for (int at = 0; at < n * n; at++) projector[at] = 3 * square[at] - 2 * cube[at];
}

/* A mode that persists lies on bits of one phase, and a pair lasts if both its modes have the same.
 */
static void find_lasting_pairs(response_pass *self, const double *turns) {
  int n = self->grid->gas->bits, area = n * n;
  double complex phase[LG_MAX_BITS], p[LG_MATRIX];
  lg_streaming_phases(self->grid->gas, turns, phase);
  memset(self->lasting, 0, (size_t)(area * area) * sizeof *self->lasting);
  for (int bit = 0; bit < n; bit++) {
    int first = 0;
    while (cabs(phase[first] - phase[bit]) > 1e-12) first++;
    if (first < bit) continue;
    project_on_factor(n, self->linear.at.step, phase, phase[bit], p);
    for (int in = 0; in < area; in++)
      for (int out = 0; out < area; out++)
        self->lasting[in * area + out] += p[out / n * n + in / n] * conj(p[out % n * n + in % n]);
  }
}

static void leave_out_lasting_pairs(response_pass *self) {
  const lg_gas *gas = self->grid->gas;
  int area = gas->bits * gas->bits, moments = source_count(gas);
  const double complex one = 1, minus_one = -1;
  if (!self->persists) return;
  memcpy(self->spare, self->sources, (size_t)(area * moments) * sizeof *self->spare);
  cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, area, moments, area, &minus_one,
              self->lasting, area, self->spare, area, &one, self->sources, area);
}

/* Leaves D in `sources`, for a wave of each moment. False if a mode grows. */
static bool solve_probe(response_pass *self, const double *turns, int probe) {
  const lg_gas *gas = self->grid->gas;
  const lg_site_collision *at = &self->linear.at;
  int n = gas->bits, area = n * n, moments = source_count(gas), pivots[LG_MATRIX];
  bool in_time = probe == gas->dimensions;
  double complex phase[2][LG_MAX_BITS], moved[2][LG_MATRIX], covariance[LG_MATRIX];
  for (int side = 0; side < 2; side++) {
    double shifted[LG_AXES] = {turns[0], turns[1], turns[2]};
    if (!in_time) shifted[probe] += (side - 0.5) * probe_size(self->grid, probe) / (2 * M_PI);
    /* In a box G jumps where a mode persists, so there it is taken at k itself. */
    if (!lg_grid_pairs(self->grid, self->site, at, self->persists ? turns : shifted, covariance))
      return false;
    lg_complex_product(n, covariance, at->step, true, 0, moved[side]);
    lg_streaming_phases(gas, shifted, phase[side]);
  }
  for (int m = 0; m < moments; m++) {
    double complex *source = self->sources + m * area;
    int own = m - lg_site_moment_count(gas); /* two marks on one bit must not go on as a pair */
    for (int out = 0; out < area; out++)
      source[out] = own < 0 ? self->linear.slope[m].source[out]
                            : -at->step[out / n * n + own] * at->step[out % n * n + own];
    if (m < n) lg_add_moved_pairs(n, self->linear.slope[m].step, moved[0], moved[1], source);
    lg_stream_pair(n, phase[1], phase[0], source);
  }
  for (int in = 0; in < area; in++) {
    double complex *column = self->system + in * area;
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++)
        column[i * n + j] = -creal(at->step[i * n + in / n]) * creal(at->step[j * n + in % n]);
    lg_stream_pair(n, phase[1], phase[0], column);
    column[in] += 1 + (in_time ? I * probe_size(self->grid, probe) : 0);
    for (int out = 0; out < area && self->persists; out++)
      column[out] += self->lasting[in * area + out];
  }
  leave_out_lasting_pairs(self);
  if (LAPACKE_zgesv_work(LAPACK_COL_MAJOR, area, moments, self->system, area, pivots, self->sources,
                         area) != 0)
    return false;
  leave_out_lasting_pairs(self);
  return true;
}

/* The wave vector -k gives the transposed matrix. */
static lg_status add_wave_vector(void *context, int64_t index, double *numbers, bool *done,
                                 lg_error *err) {
  (void)err;
  response_pass *self = context;
  const lg_gas *gas = self->grid->gas;
  int n = gas->bits, moments = source_count(gas);
  double weight = lg_grid_weight(self->grid, index, false), turns[LG_AXES];
  double complex covariance[LG_MATRIX], *response = (double complex *)numbers;
  if (weight == 0) return LG_OK;
  lg_grid_turns(self->grid, index, turns);
  self->persists =
      lg_steady_pairs(gas, self->site, &self->linear.at, turns, covariance) == LG_PAIRS_PERSIST;
  if (self->persists) find_lasting_pairs(self, turns);
  for (int probe = 0; probe <= gas->dimensions && !*done;
       probe++, response += response_length(gas)) {
    *done = !solve_probe(self, turns, probe);
    for (int j = 0; j < n; j++)
      for (int i = 0; i <= j; i++)
        for (int m = 0; m < moments; m++)
          response[((i == j ? moments - n + i : lg_mark_pair(n, i, j)) - n) * moments + m] +=
              weight / 2 *
              (self->sources[(m * n + i) * n + j] + self->sources[(m * n + j) * n + i]);
  }
  for (int probe = 0; probe <= gas->dimensions && *done; probe++)
    numbers[2 * probe * response_length(gas)] = NAN;
  return LG_OK;
}

/* The covariances answer their own change too: dg = K_f df + K_g dg. Gives T - 1. */
static void find_collision_matrix(const response_pass *self, const double complex *response,
                                  double complex *matrix) {
  int n = self->grid->gas->bits, moments = source_count(self->grid->gas), pairs = moments - n;
  int pivots[LG_MAX_SITE_MOMENTS];
  double complex *system = self->system, *solution = self->sources;
  for (int p = 0; p < pairs; p++) {
    for (int m = 0; m < n; m++) solution[m * pairs + p] = response[p * moments + m];
    for (int m = 0; m < pairs; m++)
      system[m * pairs + p] = (m == p) - response[p * moments + n + m];
  }
  bool solved =
      LAPACKE_zgesv_work(LAPACK_COL_MAJOR, pairs, n, system, pairs, pivots, solution, pairs) == 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      matrix[i * n + j] = solved ? self->linear.slope[j].change[i] : NAN;
      for (int p = 0; p < pairs - n; p++)
        matrix[i * n + j] += self->linear.slope[n + p].change[i] * solution[j * pairs + p];
    }
}

double lg_response_seconds(const lg_gas *gas) {
  double area = gas->bits * gas->bits;
  double probe = 3 * lg_steady_pairs_seconds(gas) + 1e-8 * area * area + 1e-10 * area * area * area;
  return (gas->dimensions + 1) * probe / 2;
}

lg_status lg_find_long_wave_collision(lg_pool *pool, const lg_closure_grid *grid,
                                      const lg_site_moments *site, lg_passes *passes,
                                      lg_long_wave_collision *collision, lg_error *err) {
  const lg_gas *gas = grid->gas;
  int area = gas->bits * gas->bits, probes = gas->dimensions + 1;
  response_pass self = {.grid = grid, .site = site};
  LG_NEW(pool, self.system, area * area, err);
  LG_NEW(pool, self.lasting, area * area, err);
  LG_NEW(pool, self.sources, area * source_count(gas), err);
  LG_NEW(pool, self.spare, area * source_count(gas), err);
  LG_TRY(lg_linearize_site(pool, gas, site, passes, &self.linear, err));
  lg_pass pass = {lg_box_sites(grid->box),
                  2 * response_length(gas) * probes,
                  lg_response_seconds(gas),
                  add_wave_vector,
                  &self,
                  false};
  const double *numbers;
  LG_TRY(lg_passes_run(passes, pass, &numbers, err));

  memset(collision, 0, sizeof *collision);
  for (int probe = 0; probe < probes; probe++) {
    double complex matrix[LG_MATRIX];
    double *slope = probe < gas->dimensions ? collision->by_wave[probe] : collision->by_time;
    find_collision_matrix(&self, (const double complex *)numbers + probe * response_length(gas),
                          matrix);
    for (int at = 0; at < area; at++) {
      collision->jacobian[at] = creal(matrix[at]);
      slope[at] = cimag(matrix[at]) / probe_size(grid, probe);
    }
  }
  /* The slope by q transforms as a step does. */
  for (int at = 0; at < area; at++) {
    double position[2];
    lg_cartesian(gas->geometry, collision->by_wave[0][at], collision->by_wave[1][at], position);
    for (int a = 0; a < 2; a++) collision->by_wave[a][at] = position[a];
  }
  return LG_OK;
}
