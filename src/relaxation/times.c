/* When the fit of a wave begins and ends, and the lags at which its correlation is taken. */
#include "relaxation/times.h"

#include <math.h>
#include <stdlib.h>

#include "base/matrix.h"
#include "model/hydrodynamics.h"

/* In decay times. A free wave is followed for the first, after which a fresh one has more signal,
 * and for at most the second, when 2% of it is left. A forced one is looked at this often. F(k, t)
 * is recorded until 5% of it is left. */
static const double DEFAULT_SPAN = 0.5, LONGEST_SPAN = 4, FORCED_INTERVAL = 0.25, WINDOW = 3;

/* A wave that hardly decays is timed as if it had this coefficient. */
static const double LEAST_COEFFICIENT = 0.02;

/* In equilibrium each lag costs products, and more intervals than this hardly lower the error. */
enum { FIT_INTERVALS = 4 };

int64_t lg_power_of_two_below(double limit) {
  int64_t power = 1;
  while (power < INT64_MAX / 4 && 2 * (double)power <= limit) power *= 2;
  return power;
}

static lg_sound sound_of(const lg_wave *wave) {
  lg_wave_frame frame = lg_wave_directions(wave);
  return lg_sound_along(wave->gas, wave->boltzmann, frame.along, NULL);
}

double lg_wave_decay_rate(const lg_wave *wave) {
  if (wave->rate > 0) return wave->rate;
  double coefficient = LEAST_COEFFICIENT;
  for (int m = 0, place; m < wave->boltzmann->mode_count; m++)
    if (lg_wave_measures(wave, &wave->boltzmann->mode[m], &place))
      coefficient = fmax(coefficient, wave->boltzmann->mode[m].coefficient);
  if (wave->fields.count == 0) coefficient = fmax(coefficient, sound_of(wave).damping);
  return coefficient * lg_wave_number_squared(wave);
}

/* A bound on the radians by which the fields turn in a step, if they travel. */
static double turning_rate(const lg_wave *wave) {
  const lg_wave_fields *fields = &wave->fields;
  double speed = 0;
  for (int flowing = 0; flowing < fields->count; flowing++)
    for (int driving = 0; driving < fields->count; driving++) {
      const double *shape = fields->shape[driving];
      double flux = 0;
      for (int i = 0; i < wave->gas->bits; i++)
        flux += fields->weight[flowing][i] * lg_wave_step(wave, i) * shape[i];
      speed += fabs(flux / lg_dot(wave->gas->bits, fields->weight[driving], shape));
    }
  return fmax(speed * 2 * M_PI * (double)wave->waves / (double)wave->lines, 1e-30);
}

/* A short wave does not wait for the whole transient, or nothing of it would be left. */
static double first_step(const lg_wave *wave, const lg_measure_keys *keys, bool forced) {
  if (keys->warmup >= 0) return (double)keys->warmup;
  double transient = (double)lg_transient_steps(wave->gas, wave->boltzmann, keys->mode);
  return forced ? transient : fmin(transient, ceil(1 / lg_wave_decay_rate(wave)));
}

/* Each interval has at least two steps. */
static double default_span(double rate) {
  return fmax(DEFAULT_SPAN / rate, 2 * LG_MOST_INTERVALS);
}

/* The transient is among the deck's steps, unless it has a `warmup`. */
int64_t lg_wave_time_decay(lg_wave *wave, const lg_measure_keys *keys, bool forced) {
  double rate = lg_wave_decay_rate(wave), begin = first_step(wave, keys, forced);
  double span = forced ? fmax(1 / rate, 16 * begin) : default_span(rate);
  if (keys->steps) span = (double)keys->steps;
  if (keys->steps && keys->warmup < 0) {
    begin = fmin(begin, floor(span / 4));
    span -= begin;
  }
  double longest = forced ? LG_MOST_INTERVALS * FORCED_INTERVAL / rate : LONGEST_SPAN / rate;
  double interval = fmin(span, longest) / LG_MOST_INTERVALS;
  /* Out of cache a projection on the wave costs as much as several steps. */
  if (lg_wave_line_sites(wave) * (double)wave->lines > 0x1p23)
    interval = fmax(interval, fmin(LG_WHOLE_PASS, span / 4));
  /* The fit takes a logarithm, so the wave must turn by less than a radian in an interval. */
  interval = fmin(interval, 1 / turning_rate(wave));
  /* Whole passes are fastest, and an even interval is blind to staggered modes. */
  int64_t unit = interval >= 16 * LG_WHOLE_PASS ? LG_WHOLE_PASS : interval >= 2 ? 2 : 1;
  wave->begin = (int64_t)begin;
  wave->interval = unit * (int64_t)fmax(1, floor(interval / (double)unit));
  wave->intervals = (int64_t)fmax(span, 1) / wave->interval;
  if (!forced && wave->intervals > LG_MOST_INTERVALS) wave->intervals = LG_MOST_INTERVALS;
  return keys->steps ? wave->begin + (int64_t)span : lg_wave_end(wave);
}

/* Of any mode that the wave holds, but no slower than a quarter of the rate that times the fit. */
static double slowest_rate(const lg_wave *wave) {
  double square = lg_wave_number_squared(wave), rate = lg_wave_decay_rate(wave), slowest = rate;
  for (int m = 0, place; m < wave->boltzmann->mode_count; m++) {
    const lg_mode *mode = &wave->boltzmann->mode[m];
    if (mode->diagonal && (mode->kind == LG_HEAT || lg_wave_measures(wave, mode, &place)))
      slowest = fmin(slowest, mode->coefficient * square);
  }
  if (wave->gas->fluid) slowest = fmin(slowest, sound_of(wave).damping * square);
  return fmax(slowest, rate / 4);
}

/* A projection on the wave costs as much as several steps. So the stride is a third of the fit, and
 * up to two thirds if that is short; but the period of the box's longest sound wave gets four lags.
 */
static int64_t choose_stride(const lg_wave *wave, double span, double widest) {
  double stride = fmax(span / 3, fmin(2 * span / 3, LG_WHOLE_PASS / 2.0));
  double turning = fabs(sound_of(wave).speed) * sqrt(lg_wave_number_squared(wave));
  if (turning > 0) stride = fmin(stride, M_PI / 2 / turning * (double)wave->waves);
  return lg_power_of_two_below(fmin(fmin(stride, widest), LG_WHOLE_PASS));
}

lg_status lg_wave_time_lags(lg_wave *wave, const lg_measure_keys *keys, lg_lag_grid *grid,
                            lg_error *err) {
  static const lg_measure_keys none = {.warmup = -1};
  if (!keys) keys = &none;
  double rate = lg_wave_decay_rate(wave), begin = first_step(wave, keys, false);
  double span = fmin(default_span(rate), ceil(LONGEST_SPAN / rate));

  /* A lag needs origins, so by default it is at most half of the run. */
  double window = fmax(WINDOW / slowest_rate(wave), begin + span);
  if (keys->steps) window = fmin(window, ceil((double)keys->steps / 2));
  if (keys->window) window = (double)keys->window;
  if (keys->warmup < 0 && window < begin + span) begin = fmin(begin, floor(window / 4));
  span = fmin(span, window - begin);
  if (span < 1)
    return LG_REFUSE(err, "the fit starts at lag warmup = %.0f, but the lags end at %.0f; raise %s",
                     begin, window, keys->window ? "window" : "steps");

  /* The fit takes out the drift that the fields share, but not the differences of their speeds. */
  double widest = wave->fields.count > 1 ? 1 / turning_rate(wave) : INFINITY;
  int64_t stride = choose_stride(wave, span, widest);
  wave->begin = (int64_t)begin;
  if (keys->warmup < 0 && wave->begin > stride) wave->begin -= wave->begin % stride;
  double strides = fmin(round((begin + span - (double)wave->begin) / (double)stride),
                        floor((window - (double)wave->begin) / (double)stride));
  double per_interval = fmax(1, floor(fmin(strides / FIT_INTERVALS, widest / (double)stride)));
  wave->interval = (int64_t)per_interval * stride;
  wave->intervals = (int64_t)fmin(floor(strides / per_interval), LG_MOST_INTERVALS);
  *grid = (lg_lag_grid){stride, (int64_t)window};
  return LG_OK;
}

static int compare_lags(const void *a, const void *b) {
  int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
  return (first > second) - (first < second);
}

lg_status lg_wave_list_lags(lg_pool *pool, const lg_wave *wave, lg_lag_grid grid, lg_counts extra,
                            lg_counts *lags, lg_error *err) {
  enum { EVEN = 16, PER_DOUBLING = 4, MOST_DOUBLINGS = 64 };
  int64_t *lag;
  int count = 0;
  LG_NEW(pool, lag, 1 + EVEN + PER_DOUBLING * MOST_DOUBLINGS + wave->intervals + 1 + extra.count,
         err);
  for (int64_t next = 0; next <= grid.window;) {
    lag[count++] = next;
    next += next < EVEN * grid.stride ? grid.stride
                                      : lg_power_of_two_below((double)next) / PER_DOUBLING;
  }
  for (int64_t j = 0; j <= wave->intervals; j++) lag[count++] = wave->begin + j * wave->interval;
  for (int j = 0; j < extra.count; j++) lag[count++] = extra.item[j];
  qsort(lag, (size_t)count, sizeof *lag, compare_lags);
  *lags = (lg_counts){1, lag};
  for (int j = 1; j < count; j++)
    if (lag[j] != lag[lags->count - 1]) lag[lags->count++] = lag[j];
  return LG_OK;
}
