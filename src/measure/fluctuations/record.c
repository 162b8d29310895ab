/* Projects the lattice on the waves whenever an origin or the end of a lag is due. Times count from
 * the start of the measuring period. */
#include <math.h>
#include <string.h>

#include "measure/extinction.h"
#include "measure/fluctuations/fluctuations.h"
#include "measure/method.h"

/* The words of a wave's amplitudes: for each image and density, a real and an imaginary part. */
static int64_t amplitude_words(const lg_recording *self) {
  return 2 * self->image_count * self->densities;
}

static int64_t origin_word(const lg_recording *self, const lg_origins *origins, int64_t time) {
  return origins->first_word + time / origins->spacing % origins->depth * amplitude_words(self);
}

/* The first time from `time` on that lies `lag` after a multiple of `spacing`. */
static int64_t next_end(int64_t time, int64_t lag, int64_t spacing) {
  return time <= lag ? lag : time + ((lag - time) & (spacing - 1));
}

/* The first time from `time` on at which the wave has an origin, or a lag ends. */
static int64_t next_due(const lg_recorded_wave *wave, int64_t time) {
  int64_t next = INT64_MAX;
  for (int o = 0; o < wave->origin_count; o++) {
    int64_t origin = next_end(time, 0, wave->origins[o].spacing);
    if (origin < next) next = origin;
  }
  for (int j = 1; j < wave->lags.count && next > time; j++) {
    int64_t end = next_end(time, wave->lags.item[j], wave->origins[wave->origins_of[j]].spacing);
    if (end < next) next = end;
  }
  return next;
}

/* amplitudes[(replica * wave_count + w) * amplitude_words + ...], for the waves from `first` on. */
static lg_status project(lg_batch *batch, int first, int64_t *amplitudes, int64_t *projection,
                         lg_error *err) {
  const lg_recording *self = batch->trial->detail;
  int bits = batch->trial->spec.gas->bits, parts = 2 * (self->wave_count - first);
  const int32_t *harmonics = self->harmonics + 2 * self->wave[0].wave.lines * first;
  for (int m = 0; m < self->image_count; m++) {
    const lg_wave_image *image = &self->image[m];
    if (m == 0 || image->axis != image[-1].axis)
      LG_TRY(lg_lattice_project(batch->lattice, image->axis, parts, harmonics, projection, err));
    for (int64_t r = 0; r < batch->replicas; r++)
      for (int w = first; w < self->wave_count; w++) {
        const int64_t *own = projection + r * bits * parts + 2 * (w - first);
        int64_t *amplitude = amplitudes + (r * self->wave_count + w) * amplitude_words(self) +
                             2 * m * self->densities;
        for (int k = 0; k < self->densities; k++) {
          int64_t real = 0, imaginary = 0;
          for (int i = 0; i < bits; i++) {
            real += image->weight[k][i] * own[i * parts];
            imaginary += image->weight[k][i] * own[i * parts + 1];
          }
          amplitude[2 * k] = real;
          amplitude[2 * k + 1] = image->sign * imaginary;
        }
      }
  }
  return LG_OK;
}

/* The two parts of a b*, for pairs of a real and an imaginary part. */
static lg_wide real_part(const int64_t *a, const int64_t *b) {
  return (lg_wide)a[0] * b[0] + (lg_wide)a[1] * b[1];
}

static lg_wide imaginary_part(const int64_t *a, const int64_t *b) {
  return (lg_wide)a[1] * b[0] - (lg_wide)a[0] * b[1];
}

static void add_products(const lg_batch *batch, int64_t replica, int block, int64_t first_sum,
                         const int64_t *later, const int64_t *origin) {
  const lg_recording *self = batch->trial->detail;
  int n = self->densities, images = self->image_count;
  for (int k = 0; k < n; k++)
    for (int l = 0; l < n; l++) {
      lg_wide real = 0, imaginary = 0, at_origin = 0;
      for (int m = 0; m < images; m++) {
        int row = 2 * (m * n + k), column = 2 * (m * n + l);
        real += real_part(later + row, origin + column);
        imaginary += imaginary_part(later + row, origin + column);
        at_origin += k <= l ? real_part(origin + row, origin + column)
                            : imaginary_part(origin + row, origin + column);
      }
      int64_t element = first_sum + k * n + l;
      lg_sample_add(batch, replica, block, element + LG_LATER_REAL * n * n, real);
      lg_sample_add(batch, replica, block, element + LG_LATER_IMAGINARY * n * n, imaginary);
      lg_sample_add(batch, replica, block, element + LG_AT_ORIGIN * n * n, at_origin);
    }
}

/* Ends the lags that are due, and then remembers the origins that are. */
static void correlate(lg_batch *batch, int w, int64_t time, int block, const int64_t *amplitudes) {
  const lg_recording *self = batch->trial->detail;
  const lg_recorded_wave *wave = &self->wave[w];
  int64_t words = amplitude_words(self), memory = batch->trial->memory;
  for (int j = 1; j < wave->lags.count; j++) {
    const lg_origins *origins = &wave->origins[wave->origins_of[j]];
    int64_t lag = wave->lags.item[j];
    if (next_end(time, lag, origins->spacing) != time) continue;
    const int64_t *origin = batch->memory + origin_word(self, origins, time - lag);
    for (int64_t r = batch->skipped; r < batch->replicas; r++)
      add_products(batch, r, block, lg_lag_sums(self, wave, j, 0),
                   amplitudes + (r * self->wave_count + w) * words, origin + r * memory);
  }
  for (int o = 0; o < wave->origin_count; o++) {
    if (next_end(time, 0, wave->origins[o].spacing) != time) continue;
    int64_t *origin = batch->memory + origin_word(self, &wave->origins[o], time);
    for (int64_t r = 0; r < batch->replicas; r++)
      memcpy(origin + r * memory, amplitudes + (r * self->wave_count + w) * words,
             (size_t)words * sizeof *origin);
  }
}

static void add_extinctions(const lg_batch *batch, int64_t replica, const int64_t *totals) {
  const lg_recording *self = batch->trial->detail;
  const lg_gas *gas = batch->trial->spec.gas;
  int sets[LG_MAX_SPECIES + 1], count = gas->species.count + 1;
  int64_t particles[LG_MAX_SPECIES + 1] = {0};
  for (int s = 0; s < count; s++) {
    sets[s] = s < gas->species.count ? gas->species.bits[s] : gas->states - 1;
    for (int i = 0; i < gas->bits; i++) particles[s] += sets[s] >> i & 1 ? totals[i] : 0;
  }
  int extinct = lg_extinct_sets(gas, lg_box_sites(self->wave->wave.box), count, sets, particles);
  for (int s = 0; s < count; s++)
    lg_sample_add(batch, replica, LG_TIME_BLOCKS - 1, self->first_extinction + s, extinct >> s & 1);
}

/* Takes off the totals of the densities at the start, or adds those at the end. They count in the
 * last block of time. */
static lg_status add_totals(lg_batch *batch, int sign, lg_error *err) {
  const lg_recording *self = batch->trial->detail;
  int64_t *totals = batch->scratch;
  LG_TRY(lg_lattice_totals(batch->lattice, totals, err));
  for (int64_t r = 0; r < batch->replicas; r++, totals += self->gas->bits) {
    int64_t *gain = batch->memory + r * batch->trial->memory;
    for (int k = 0; k < self->densities; k++) {
      for (int i = 0; i < self->gas->bits; i++)
        gain[k] += sign * self->gas->invariants.weight[k][i] * totals[i];
      if (sign > 0) lg_sample_add(batch, r, LG_TIME_BLOCKS - 1, self->first_gain + 1 + k, gain[k]);
    }
    if (sign < 0) continue;
    lg_sample_add(batch, r, LG_TIME_BLOCKS - 1, self->first_gain, 1);
    add_extinctions(batch, r, totals);
  }
  return LG_OK;
}

static lg_status observe(lg_batch *batch, int64_t time, lg_error *err) {
  const lg_recording *self = batch->trial->detail;
  int block = lg_block_of(self->period, self->period.begin + time), first = 0;
  if (time == 0 && self->whole_rule) LG_TRY(add_totals(batch, -1, err));
  LG_TRY(lg_space_observe(&self->space, batch, time, block, err));
  while (first < self->wave_count && next_due(&self->wave[first], time) != time) first++;
  if (first == self->wave_count) return LG_OK;

  int64_t *amplitudes = batch->scratch;
  int64_t *projection =
      amplitudes + lg_lattice_replicas(batch->lattice) * self->wave_count * amplitude_words(self);
  LG_TRY(project(batch, first, amplitudes, projection, err));
  for (int w = first; w < self->wave_count; w++) correlate(batch, w, time, block, amplitudes);
  for (int64_t r = 0; r < batch->replicas && time > 0; r++) lg_sample_add(batch, r, block, 0, 1);
  return LG_OK;
}

static lg_status advance(lg_batch *batch, int64_t steps, lg_error *err) {
  const lg_recording *self = batch->trial->detail;
  int64_t time = lg_lattice_step(batch->lattice) - self->period.begin, end = time + steps;
  if (time == 0 && self->period.begin == 0) LG_TRY(observe(batch, 0, err));
  while (time < end) {
    int64_t due = time < 0 ? 0 : lg_space_next_due(&self->space, time + 1);
    for (int w = 0; w < self->wave_count && time >= 0; w++) {
      int64_t own = next_due(&self->wave[w], time + 1);
      if (own < due) due = own;
    }
    int64_t next = due < end ? due : end;
    LG_TRY(lg_lattice_advance(batch->lattice, next - time, NULL, err));
    time = next;
    if (time == due) LG_TRY(observe(batch, time, err));
  }
  return self->whole_rule && steps > 0 && time == self->period.steps ? add_totals(batch, 1, err)
                                                                     : LG_OK;
}

/* Origins half a lag apart have 9/8 of the variance that all origins would, and the deck's times
 * get those. The lags of the fit share theirs, so that most of their noise cancels in its
 * differences. The rest are only drawn, and get no more origins than the fit does. */
static int64_t choose_spacing(const lg_recorded_wave *wave, int64_t lag, bool asked) {
  enum { MOST_FIT_ORIGINS = 32 };
  const lg_wave *fit = &wave->wave;
  double end = (double)lg_wave_end(fit);
  double spacing = fmin(end - (double)fit->begin, 1 / lg_wave_decay_rate(fit)) / 2;
  if (lag >= fit->begin && lag <= lg_wave_end(fit) && (lag - fit->begin) % fit->interval == 0)
    spacing = fmax(spacing, end / MOST_FIT_ORIGINS);
  else
    spacing = asked ? (double)lag / 2 : fmax(spacing, (double)lag);
  return lg_power_of_two_below(fmax(spacing, (double)wave->grid.stride));
}

static lg_status choose_origins(lg_pool *pool, lg_recorded_wave *wave, lg_error *err) {
  lg_counts lags = wave->lags;
  LG_NEW(pool, wave->origins_of, lags.count, err);
  for (int j = 1; j < lags.count; j++) {
    bool asked = false;
    for (int a = 0; a < wave->asked.count; a++)
      asked = asked || wave->asked.item[a] == lags.item[j];
    int64_t spacing = choose_spacing(wave, lags.item[j], asked);
    int o = 0;
    while (o < wave->origin_count && wave->origins[o].spacing != spacing) o++;
    if (o == wave->origin_count) wave->origin_count++;
    wave->origins[o] = (lg_origins){.spacing = spacing, .depth = lags.item[j] / spacing + 1};
    wave->origins_of[j] = o;
  }
  return LG_OK;
}

lg_status lg_recording_add_trial(lg_experiment *experiment, lg_recording *self,
                                 const double *density, lg_error *err) {
  self->trial = experiment->trial_count;
  lg_trial *trial =
      lg_add_trial(experiment, self->whole_rule ? experiment->point->gas : experiment->gas,
                   "fluctuations", self->whole_rule);
  trial->steps = self->period.begin + self->period.steps;
  trial->sample_length = 1;
  if (self->whole_rule) {
    self->first_gain = trial->sample_length;
    self->first_extinction = self->first_gain + 1 + self->densities;
    trial->sample_length = self->first_extinction + self->gas->species.count + 1;
    trial->memory = self->densities;
  }
  for (int w = 0; w < self->wave_count; w++) {
    lg_recorded_wave *wave = &self->wave[w];
    LG_TRY(choose_origins(&experiment->pool, wave, err));
    for (int o = 0; o < wave->origin_count; o++) {
      wave->origins[o].first_word = trial->memory;
      trial->memory += wave->origins[o].depth * amplitude_words(self);
    }
    wave->first_sum = trial->sample_length;
    trial->sample_length = lg_lag_sums(self, wave, wave->lags.count, 0);
  }
  trial->scratch =
      8. * (double)(self->wave_count * (amplitude_words(self) + 2 * experiment->gas->bits));
  self->space = lg_space_add(&self->wave[0].wave, density, self->period.steps, trial);
  trial->advance = advance;
  trial->detail = self;
  return LG_OK;
}
