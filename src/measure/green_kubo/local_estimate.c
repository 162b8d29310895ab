/* The sum of K(m) over the block lags is that of the correlation over time, with a window that
 * fades out over a block. Boltzmann's own K(m) is taken off and its whole coefficient put back, so
 * that the window cuts only what correlations add. */
#include "measure/green_kubo/local_estimate.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "measure/green_kubo/green_kubo.h"
#include "measure/method.h"

static const lg_mode *mode_of(const lg_local_estimate *self) {
  return &self->experiment->point->boltzmann.mode[self->current->mode];
}

static double susceptibility(const lg_gas *gas, const lg_mode *mode) {
  double variance = 0;
  for (int i = 0; i < gas->bits; i++)
    variance += mode->left[i] * mode->left[i] * gas->occupation[i] * (1 - gas->occupation[i]);
  return variance / mode->scale;
}

/* Whether the Boltzmann equation keeps a current in its line. It does not if collisions hand the
 * current to particles that cross the lines, which then carry it as far as they fly. */
static bool stays_in_line(const lg_gas *gas, const lg_boltzmann *boltzmann, const lg_mode *mode) {
  double driven[LG_MAX_BITS], change[LG_MAX_BITS];
  memcpy(driven, mode->right, sizeof driven);
  for (int power = 0; power < gas->bits; power++) {
    lg_matrix_multiply(gas->bits, gas->bits, 1, boltzmann->jacobian, driven, change);
    for (int i = 0; i < gas->bits; i++) {
      driven[i] += change[i];
      if (gas->step[i][1 - mode->axis[0]] && fabs(driven[i]) > 1e-12) return false;
    }
  }
  return true;
}

/* Of the pairs of steps in two blocks m apart, b - |t - m b| are t steps apart. */
static void predict_blocks(lg_local_estimate *self) {
  const lg_boltzmann *boltzmann = &self->experiment->point->boltzmann;
  const lg_mode *mode = mode_of(self);
  int bits = boltzmann->bits;
  double driven[LG_MAX_BITS], change[LG_MAX_BITS];
  memcpy(driven, mode->right, sizeof driven);
  for (int64_t m = 0; m < self->local->block_lags; m++)
    for (int past = 0; past < LG_BLOCK_STEPS; past++) {
      double correlation = lg_dot(bits, mode->left, driven), share = (double)past / LG_BLOCK_STEPS;
      /* Within one block the lags -t count too. */
      self->boltzmann[m] += correlation * (1 - share) * (m == 0 && past > 0 ? 2 : 1);
      self->boltzmann[m + 1] += correlation * share;
      lg_matrix_multiply(bits, bits, 1, boltzmann->jacobian, driven, change);
      for (int i = 0; i < bits; i++) driven[i] += change[i];
    }
}

/* Boltzmann's coefficient times the susceptibility, at other densities. NaN if there is none. */
static lg_status conductivity_at(const lg_local_estimate *self, lg_pool *pool,
                                 const double *density, double *conductivity, lg_error *err) {
  lg_gas *gas;
  lg_boltzmann *boltzmann;
  lg_error ignored;
  double occupation[LG_MAX_BITS];
  *conductivity = NAN;
  LG_NEW(pool, boltzmann, 1, err);
  if (!lg_equilibrium(self->experiment->gas, density, occupation)) return LG_OK;
  LG_TRY(lg_gas_vary(self->experiment->gas, LG_ORDER_0, occupation, &gas, err));
  if (lg_boltzmann_create(pool, gas, boltzmann, &ignored) == LG_OK)
    for (int m = 0; m < boltzmann->mode_count; m++)
      if (strcmp(boltzmann->mode[m].name, mode_of(self)->name) == 0)
        *conductivity = boltzmann->mode[m].coefficient * susceptibility(gas, &boltzmann->mode[m]);
  lg_gas_free(gas);
  return LG_OK;
}

/* Replicas differ in their densities, and in a dilute gas that is much of the noise. The densities'
 * mean is known, so taking off any multiple of their departure leaves the estimate unbiased. */
static lg_status find_slopes(lg_local_estimate *self, lg_pool *pool, lg_error *err) {
  const lg_gas *gas = self->experiment->gas;
  double step = 1e-3 * lg_occupation_margin(gas), density[LG_MAX_BITS], moved;
  for (int k = 0; k < gas->invariants.count; k++) {
    lg_densities(gas, gas->occupation, density);
    density[k] += step;
    LG_TRY(conductivity_at(self, pool, density, &moved, err));
    double slope = (moved / self->susceptibility - mode_of(self)->coefficient) / step;
    self->slope[k] = isfinite(slope) ? slope : 0;
  }
  return LG_OK;
}

/* What the distances from `nearest` to `furthest` add to the coefficient, less `predicted`. */
static double sum_blocks(const lg_local_estimate *self, const double *sums, int64_t window,
                         int nearest, int furthest, const double *predicted) {
  const double *products = sums + self->current->offset;
  double unit = sums[self->local->offset] * LG_BLOCK_STEPS * lg_sites(self->experiment) *
                self->susceptibility;
  double sum = 0;
  for (int64_t m = 0; m < self->local->block_lags; m++, products += self->current->reach + 1) {
    /* Block lag m stands for the steps from m - 1/2 to m + 1/2 blocks. */
    double inside = fmin((double)window / LG_BLOCK_STEPS - (double)m + 0.5, 1);
    if (inside <= 0) break;
    double part = predicted ? -predicted[m] : 0;
    for (int d = nearest; d <= furthest; d++) part += products[d] / unit;
    sum += inside * part * (m == 0 ? 0.5 : 1);
  }
  return sum;
}

double lg_local_coefficient(const lg_local_estimate *estimate, const double *sums, int64_t window) {
  const lg_gas *gas = estimate->experiment->gas;
  const double *counted = sums + estimate->local->offset;
  double coefficient = mode_of(estimate)->coefficient +
                       sum_blocks(estimate, sums, window, 0, estimate->reach, estimate->boltzmann);
  double density[LG_MAX_BITS];
  lg_densities(gas, gas->occupation, density);
  for (int k = 0; k < gas->invariants.count; k++)
    coefficient -= estimate->slope[k] *
                   (counted[1 + k] / counted[0] / lg_sites(estimate->experiment) - density[k]);
  return coefficient;
}

/* numbers[d]: what the distances beyond d add. Lines are correlated by particles that fly between
 * them, so a window of 8 free times sees it, with less noise than a longer one. */
static void compute_beyond(void *context, const double *const *sums, double *numbers) {
  const lg_local_estimate *self = context;
  int64_t window = (int64_t)fmax(2 * LG_BLOCK_STEPS, 8 * lg_free_time(self->experiment));
  for (int d = 0; d <= self->current->reach; d++)
    numbers[d] = sum_blocks(self, sums[0], window, d + 1, self->current->reach, NULL);
}

/* The shortest reach beyond which nothing stands out by 3 errors. The last distance that was
 * recorded is kept back to show what is left. */
static lg_status choose_reach(lg_local_estimate *self, lg_pool *pool,
                              const lg_evaluation *evaluation, lg_error *err) {
  int recorded = self->current->reach;
  double *beyond, *error;
  if (recorded == 0) return LG_OK;
  LG_TRY(lg_jackknife(pool, evaluation, (lg_statistic){0, 1, recorded + 1, compute_beyond, self},
                      &beyond, &error, err));
  /* In 2D4P the next line adds up to 1% of the coefficient, and the one after that under 0.05%. */
  self->reach = lg_deck_scheme(self->experiment->deck)->local_sums_reach_one ? 1 : 2;
  while (self->reach + 1 < recorded && fabs(beyond[self->reach]) > 3 * error[self->reach])
    self->reach++;
  self->beyond = beyond[self->reach];
  self->beyond_error = error[self->reach];
  return LG_OK;
}

lg_status lg_local_estimate_create(lg_pool *pool, const lg_experiment *experiment,
                                   const lg_evaluation *evaluation, int m,
                                   lg_local_estimate **estimate, lg_error *err) {
  const lg_local_sums *local = ((const lg_green_kubo *)experiment->detail)->correlator.local;
  int c = 0;
  *estimate = NULL;
  while (local && c < local->count && local->current[c].mode != m) c++;
  if (!local || c == local->count) return LG_OK;
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  if (!stays_in_line(experiment->gas, boltzmann, &boltzmann->mode[m])) return LG_OK;

  lg_local_estimate *self;
  LG_NEW(pool, self, 1, err);
  *estimate = self;
  *self =
      (lg_local_estimate){.experiment = experiment, .local = local, .current = &local->current[c]};
  self->susceptibility = susceptibility(experiment->gas, mode_of(self));
  LG_NEW(pool, self->boltzmann, local->block_lags + 1, err);
  predict_blocks(self);
  LG_TRY(find_slopes(self, pool, err));
  return choose_reach(self, pool, evaluation, err);
}
