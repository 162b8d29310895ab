/* Starting a wave, and recording its amplitudes. A replica remembers the amplitudes at the start of
 * the interval, and after them the hops since then. */
#include <math.h>

#include "measure/method.h"
#include "measure/waves/wave.h"

enum { LINES_PER_POLL = 1 << 15 }; /* whose cosines take a few milliseconds */

typedef struct {
  const lg_wave *wave;
  const int32_t *harmonics;
  double *occupations; /* [line * bits + i], at the start */
} recording;

static lg_status start(lg_batch *batch, lg_error *err) {
  const recording *self = batch->trial->detail;
  return lg_lattice_fill(batch->lattice, self->wave->line_axis, self->occupations, err);
}

/* Ends the interval before, if there is one, and begins the next. */
static lg_status project(lg_batch *batch, int64_t interval, lg_error *err) {
  const recording *self = batch->trial->detail;
  const lg_wave *wave = self->wave;
  int64_t *projection = batch->scratch, *memory = batch->memory, parts = 2 * wave->fields.count;
  int block = interval > 0 ? lg_wave_block_of(wave, interval - 1) : 0, bits = wave->gas->bits;
  int64_t first = lg_wave_block(wave, block);
  LG_TRY(lg_lattice_project(batch->lattice, wave->line_axis, 2, self->harmonics, projection, err));
  for (int64_t r = 0; r < batch->replicas; r++, projection += 2 * bits, memory += parts + 1) {
    for (int64_t k = 0; k < parts; k++) {
      double field = 0;
      for (int i = 0; i < bits; i++)
        field += wave->fields.weight[k / 2][i] * (double)projection[2 * i + k % 2];
      if (interval > 0) {
        lg_sample_add(batch, r, block, first + LG_WAVE_BEFORE + k, memory[k]);
        lg_sample_add(batch, r, block, first + lg_wave_after(wave) + k, (int64_t)field);
      }
      memory[k] = (int64_t)field;
    }
    if (interval > 0) {
      lg_sample_add(batch, r, block, 0, 1);
      lg_sample_add(batch, r, block, first + LG_WAVE_COUNT, 1);
      lg_sample_add(batch, r, block, first + LG_WAVE_HOPS, memory[parts]);
    }
    memory[parts] = 0;
  }
  return LG_OK;
}

static lg_status run(lg_batch *batch, int64_t steps, lg_error *err) {
  const recording *self = batch->trial->detail;
  int64_t *hops = batch->scratch, memory = batch->trial->memory;
  LG_TRY(lg_lattice_advance(batch->lattice, steps, NULL, err));
  if (batch->trial->spec.force.pairs == 0) return LG_OK;
  LG_TRY(lg_lattice_take_hops(batch->lattice, 1, self->harmonics, hops, err));
  for (int64_t r = 0; r < batch->replicas; r++) batch->memory[r * memory + memory - 1] += hops[r];
  return LG_OK;
}

static lg_status advance(lg_batch *batch, int64_t steps, lg_error *err) {
  const lg_wave *wave = ((const recording *)batch->trial->detail)->wave;
  int64_t now = lg_lattice_step(batch->lattice), end = now + steps;
  if (now == 0 && wave->begin == 0) LG_TRY(project(batch, 0, err));
  while (now < end) {
    int64_t interval = now < wave->begin ? 0 : (now - wave->begin) / wave->interval + 1;
    int64_t due = interval <= wave->intervals ? wave->begin + interval * wave->interval : INT64_MAX;
    LG_TRY(run(batch, (due < end ? due : end) - now, err));
    now = lg_lattice_step(batch->lattice);
    if (now == due) LG_TRY(project(batch, interval, err));
  }
  return LG_OK;
}

/* Whether a value lies so near to a half that the last digit of a cosine could decide its rounding.
 */
static bool is_borderline(double value) {
  return fabs(value - floor(value) - 0.5) < 1e-6;
}

/* The functions of doubles are several times faster, but may differ between processors. */
lg_status lg_wave_harmonics(const lg_wave *wave, lg_worker *worker, int32_t *harmonics,
                            lg_error *err) {
  for (int64_t u = 0; u < wave->lines; u++) {
    if (u % LINES_PER_POLL == 0) LG_TRY(lg_poll(worker, (double)u / (double)wave->lines, err));
    long double phase = lg_wave_phase(wave, u);
    double real = LG_WAVE_UNIT * cos((double)phase), imaginary = -LG_WAVE_UNIT * sin((double)phase);
    if (is_borderline(real)) real = LG_WAVE_UNIT * (double)cosl(phase);
    harmonics[u] = (int32_t)lround(real);
    harmonics[wave->lines + u] =
        (int32_t)(is_borderline(imaginary) ? lroundl(-LG_WAVE_UNIT * sinl(phase))
                                           : lround(imaginary));
  }
  return LG_OK;
}

lg_status lg_wave_add_trials(lg_experiment *experiment, lg_excitation *excitation, const char *name,
                             int64_t steps, lg_error *err) {
  const lg_wave *wave = &excitation->wave;
  const lg_gas *gas = wave->gas;
  lg_pool *pool = &experiment->pool;
  int32_t *harmonics;
  double *strength;
  recording *recordings;
  LG_NEW(pool, harmonics, 2 * wave->lines, err);
  LG_NEW(pool, strength, excitation->force.pairs ? wave->lines : 0, err);
  LG_NEW(pool, recordings, wave->fields.count, err);
  for (int c = 0; c < wave->fields.count; c++) {
    recordings[c] = (recording){wave, harmonics, NULL};
    LG_NEW(pool, recordings[c].occupations, wave->lines * gas->bits, err);
  }
  bool fills = !experiment->only_described || excitation->force.pairs;
  if (fills) LG_TRY(lg_wave_harmonics(wave, experiment->worker, harmonics, err));
  for (int64_t u = 0; u < wave->lines && fills; u++) {
    if (u % LINES_PER_POLL == 0)
      LG_TRY(lg_poll(experiment->worker, (double)u / (double)wave->lines, err));
    double cosine = (double)cosl(lg_wave_phase(wave, u));
    if (excitation->force.pairs) strength[u] = excitation->strength * cosine;
    for (int c = 0; c < wave->fields.count; c++)
      for (int i = 0; i < gas->bits; i++)
        recordings[c].occupations[u * gas->bits + i] =
            gas->occupation[i] + wave->fields.shape[c][i] * cosine;
  }

  excitation->first_trial = experiment->trial_count;
  for (int c = 0; c < wave->fields.count; c++) {
    int number = wave->axis < 2 ? 2 * c + wave->axis : 2 * LG_MAX_BITS + c;
    lg_trial *trial = lg_add_trial(experiment, gas, name, number);
    trial->spec.force = excitation->force;
    trial->spec.force.strength = strength;
    trial->steps = steps;
    trial->memory = 2 * wave->fields.count + 1;
    trial->scratch = 8. * 2 * gas->bits;
    trial->sample_length = lg_wave_block(wave, LG_TIME_BLOCKS);
    trial->start = start;
    trial->advance = advance;
    trial->detail = &recordings[c];
  }
  return LG_OK;
}
