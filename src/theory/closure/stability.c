/* Whether a fixed point of the closure is stable, with the response of the covariances counted. The
 * function of theory/closure/dispersion.h has its poles inside the unit circle, and tends to 1 for
 * large z. So a mode grows just if it winds about 0 as z goes round that circle, which is Nyquist's
 * criterion. It is applied at q = 0, and at the waves that Boltzmann's equation damps least. */
#include <math.h>

#include "theory/closure/dispersion.h"
#include "theory/closure/steady_state.h"

enum { WAVES = 4, MOST_FREQUENCIES = 600 };

/* The numbers of the pass: counts of waves, and then the change of the damping at each wave. */
enum { UNTESTED, GROWS_ALREADY, GROWS, DAMPING_CHANGE };

/* A mode whose rate is nearer to 0 than this is conserved. */
static const double NEUTRAL = 1e-10;

typedef struct {
  double q[LG_AXES];
  int modes;
  double complex lambda[LG_MAX_BITS];
  double rate, frequency; /* of the mode that decays most slowly, or grows */
  bool conserved;         /* some other mode does neither */
} wave;

static wave wave_at(const lg_dispersion *dispersion, const double q[LG_AXES]) {
  wave self = {.q = {q[0], q[1], q[2]}, .rate = 1};
  self.modes = lg_boltzmann_modes(dispersion, q, self.lambda);
  for (int a = 0; a < self.modes; a++) {
    double rate = -log(cabs(self.lambda[a]));
    self.conserved = self.conserved || fabs(rate) < NEUTRAL;
    if (fabs(rate) < NEUTRAL || rate >= self.rate) continue;
    self.rate = rate;
    self.frequency = carg(self.lambda[a]);
  }
  return self;
}

typedef struct {
  const lg_closure_grid *grid;
  const lg_site_moments *site;
  lg_linear_site linear;
  lg_pool pool;
  lg_dispersion *dispersion; /* made at the first item that needs it, so not in a replay */
  int count;
  wave wave[WAVES + 1]; /* the uniform one, and then by rising rate */
} stability_pass;

/* Waves with the same rate are images of each other. */
static void offer_wave(stability_pass *self, const wave *found) {
  for (int w = 0; w < self->count; w++)
    if (fabs(found->rate - self->wave[w].rate) <= 1e-6 * fabs(found->rate)) return;
  int place = self->count;
  for (; place > 1 && self->wave[place - 1].rate > found->rate; place--)
    self->wave[place] = self->wave[place - 1];
  self->wave[place] = *found;
  self->count += self->count < WAVES;
}

/* Offers the local minima of the rate along the sum of some sides of the box. With a conserved
 * density the longest wave is one, and it must be no longer than the sum over k resolves. */
static void search_direction(stability_pass *self, int sides) {
  const lg_closure_grid *grid = self->grid;
  double shortest = 0, q[LG_AXES];
  for (int a = 0; a < LG_AXES; a++)
    if (sides >> a & 1) shortest = fmax(shortest, lg_dispersion_spacing(self->dispersion, a));
  const bool conserves = grid->gas->exact_invariants.count > 0;
  if (!conserves) shortest /= 16;
  wave last = self->wave[0];
  bool falling = false;
  for (int step = 0; shortest * pow(1.05, step - 1) < 0.5; step++) {
    double turns = fmin(0.5, shortest * pow(1.05, step));
    if (conserves) turns = shortest * rint(turns / shortest);
    for (int a = 0; a < LG_AXES; a++) {
      double side = (double)grid->box.side[a];
      q[a] = !(sides >> a & 1) ? 0 : grid->infinite ? turns : rint(turns * side) / side;
    }
    wave next = wave_at(self->dispersion, q);
    if (falling && next.rate > last.rate) offer_wave(self, &last);
    if (next.rate != last.rate) falling = next.rate < last.rate;
    last = next;
  }
  if (falling) offer_wave(self, &last);
}

static void choose_waves(stability_pass *self) {
  int all = 0;
  self->wave[self->count++] = wave_at(self->dispersion, (double[LG_AXES]){0});
  for (int a = 0; a < LG_AXES; a++) {
    if (self->grid->box.side[a] == 1) continue;
    search_direction(self, 1 << a);
    all |= 1 << a;
    if (all != 1 << a) search_direction(self, all);
  }
}

/* The function changes quickly only near Boltzmann's modes, and near their pairs with the uniform
 * ones. This is the distance from z to the nearest of those. */
static double distance_to_modes(const wave *own, const wave *uniform, double complex z) {
  double distance = 1;
  for (int a = 0; a < own->modes; a++) {
    distance = fmin(distance, cabs(z - own->lambda[a]));
    for (int b = 0; b < uniform->modes; b++)
      distance = fmin(distance, cabs(z - own->lambda[a] * conj(uniform->lambda[b])));
  }
  return distance;
}

/* The angle by which the function turns, or NaN. The circle lies just outside conserved modes. At
 * q = 0 its lower half mirrors the upper one. A step is halved while the function changes much. */
static double winding_angle(const stability_pass *self, const wave *own) {
  const double radius = 1 + fmax(1e-3 * own->rate, 10 * NEUTRAL);
  const bool uniform = own == self->wave;
  double frequency = uniform ? 0 : -M_PI, angle = 0, share = 0.5;
  double complex unused, z = radius * cexp(I * frequency);
  double complex last = lg_dispersion_at(self->dispersion, z, &unused);
  for (int count = 0; count < MOST_FREQUENCIES; count++) {
    double next = fmin(M_PI, frequency + share * distance_to_modes(own, self->wave, z));
    double complex value = lg_dispersion_at(self->dispersion, radius * cexp(I * next), &unused);
    double complex change = clog(value / last);
    if (cabs(change) > 0.7 && share > 1e-3) {
      share /= 2;
      continue;
    }
    angle += cimag(change);
    if (next == M_PI) return uniform ? 2 * angle : angle;
    frequency = next;
    z = radius * cexp(I * next);
    last = value;
    share = fmin(0.5, 2 * share);
  }
  return NAN;
}

/* Near a mode that the covariances move from lambda to lambda~, the factor of the means is
 * (z - lambda~)/(z - lambda). At the nearest z on the circle its real part is the ratio of the two
 * rates of decay. A conserved mode makes it singular on the circle, so z is then taken twice as far
 * from lambda, which halves the change. */
static lg_status test_wave(void *context, int64_t index, double *numbers, bool *done,
                           lg_error *err) {
  stability_pass *self = context;
  if (self->count == 0)
    LG_TRY(lg_dispersion_create(&self->pool, self->grid, self->site, &self->linear,
                                &self->dispersion, err));
  if (self->count == 0 && self->dispersion) choose_waves(self);
  numbers[UNTESTED] += *done = !self->dispersion;
  if (index >= self->count) return LG_OK;
  const wave *own = &self->wave[index];
  numbers[GROWS_ALREADY] += own->rate < 0;
  if (own->rate < 0) return LG_OK;
  lg_dispersion_set_wave(self->dispersion, own->q);
  double angle = winding_angle(self, own);
  numbers[UNTESTED] += isnan(angle) != 0;
  numbers[GROWS] += fabs(angle) > M_PI;
  double complex of_means;
  const double radius = own->conserved ? exp(own->rate) : 1;
  lg_dispersion_at(self->dispersion, radius * cexp(I * own->frequency), &of_means);
  numbers[DAMPING_CHANGE + index] = (1 + own->conserved) * fabs(creal(of_means) - 1);
  return LG_OK;
}

lg_status lg_test_stability(const lg_closure_grid *grid, lg_passes *passes, lg_closure_state *state,
                            lg_error *err) {
  stability_pass self = {.grid = grid, .site = &state->site};
  lg_pass pass = {WAVES, DAMPING_CHANGE + WAVES, LG_DISPERSION_SECONDS, test_wave, &self, false};
  const double *numbers;
  lg_status status =
      lg_linearize_site(&self.pool, grid->gas, &state->site, passes, &self.linear, err);
  if (status == LG_OK) status = lg_passes_run(passes, pass, &numbers, err);
  lg_pool_free(&self.pool);
  LG_TRY(status);
  if (numbers[GROWS] > 0) state->fate = LG_CLOSURE_UNSTABLE;
  if (numbers[GROWS_ALREADY] > 0) state->fate = LG_CLOSURE_WAVES_GROW;
  state->damping_change = numbers[UNTESTED] > 0 ? NAN : 0;
  for (int w = 0; w < WAVES && numbers[UNTESTED] == 0; w++)
    state->damping_change = fmax(state->damping_change, numbers[DAMPING_CHANGE + w]);
  return LG_OK;
}

double lg_stability_seconds(const lg_closure_grid *grid) {
  const lg_gas *gas = grid->gas;
  double each = lg_box_volume(grid->box) * 70 * lg_complex_product_seconds(gas->bits);
  return (2 * gas->bits + 1) * lg_collide_site_seconds(gas) + 2 * fmin(each, LG_DISPERSION_SECONDS);
}
