#include "measure/waves/predict.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#include "model/mean_field.h"

/* A steady flow is predicted for no more intervals than this. */
enum { MOST_INTERVALS = 32 };

/* A wave's complex amplitude in each bit, and then a 1 that carries the force. */
enum { SIZE = LG_MAX_BITS + 1 };
typedef struct {
  double complex of[SIZE];
} amplitudes;

typedef struct {
  amplitudes column[SIZE];
} transfer;

static amplitudes apply(const transfer *matrix, amplitudes in) {
  amplitudes out = {{0}};
  for (int j = 0; j < SIZE; j++)
    for (int i = 0; i < SIZE; i++) out.of[i] += matrix->column[j].of[i] * in.of[j];
  return out;
}

static transfer product(const transfer *a, const transfer *b) {
  transfer out;
  for (int j = 0; j < SIZE; j++) out.column[j] = apply(a, b->column[j]);
  return out;
}

static transfer power(transfer matrix, int64_t exponent) {
  transfer result = {0};
  for (int i = 0; i < SIZE; i++) result.column[i].of[i] = 1;
  for (; exponent > 0; exponent /= 2, matrix = product(&matrix, &matrix))
    if (exponent % 2) result = product(&matrix, &result);
  return result;
}

static double complex turn(long double phase) {
  return (double)cosl(phase) - I * (double)sinl(phase);
}

/* The peak change of each bit that the force makes in a step. Gives the hops. */
static double push(const lg_wave *wave, double *change) {
  double hops = 0;
  memset(change, 0, LG_MAX_BITS * sizeof *change);
  for (int k = 0; k < wave->force.pairs; k++) {
    hops += change[wave->force.to[k]] = wave->strength * lg_wave_hop_chance(wave, k);
    change[wave->force.from[k]] = -change[wave->force.to[k]];
  }
  return hops;
}

static int64_t predicted_intervals(const lg_wave *wave) {
  return wave->intervals < MOST_INTERVALS ? wave->intervals : MOST_INTERVALS;
}

static void add_interval(const lg_wave *wave, int64_t interval, const amplitudes *before,
                         const amplitudes *after, double *sums) {
  double change[LG_MAX_BITS], *block = sums + lg_wave_block(wave, lg_wave_block_of(wave, interval));
  block[LG_WAVE_COUNT]++;
  block[LG_WAVE_HOPS] += push(wave, change) * (double)wave->interval;
  for (int c = 0; c < wave->fields; c++)
    for (int i = 0; i < wave->gas->bits; i++) {
      block[LG_WAVE_BEFORE + 2 * c] += wave->weight[c][i] * creal(before->of[i]);
      block[LG_WAVE_BEFORE + 2 * c + 1] += wave->weight[c][i] * cimag(before->of[i]);
      block[lg_wave_after(wave) + 2 * c] += wave->weight[c][i] * creal(after->of[i]);
      block[lg_wave_after(wave) + 2 * c + 1] += wave->weight[c][i] * cimag(after->of[i]);
    }
}

lg_status lg_wave_predict_linear(lg_pool *pool, const lg_wave *wave, lg_wave_samples *samples,
                                 lg_error *err) {
  int bits = wave->gas->bits;
  double change[LG_MAX_BITS];
  push(wave, change);
  transfer step = {0};
  step.column[SIZE - 1].of[SIZE - 1] = 1;
  for (int i = 0; i < bits; i++) {
    double complex stream = turn(lg_wave_phase(wave, 1) * wave->gas->step[i][wave->axis]);
    for (int j = 0; j < bits; j++)
      step.column[j].of[i] = stream * ((i == j) + wave->boltzmann->jacobian[i * bits + j]);
    for (int j = 0; j < bits; j++) step.column[SIZE - 1].of[i] += step.column[j].of[i] * change[j];
  }
  transfer transient = power(step, wave->begin), interval = power(step, wave->interval);
  for (int c = 0; c < wave->fields; c++) {
    LG_NEW(pool, samples->sums[c], lg_wave_block(wave, LG_TIME_BLOCKS), err);
    amplitudes now = {.of[SIZE - 1] = 1};
    for (int i = 0; i < bits; i++) now.of[i] = wave->shape[c][i];
    now = apply(&transient, now);
    for (int64_t j = 0; j < predicted_intervals(wave); j++) {
      amplitudes next = apply(&interval, now);
      add_interval(wave, j, &now, &next, samples->sums[c]);
      now = next;
    }
  }
  return LG_OK;
}

typedef struct {
  const lg_wave *wave;
  lg_mean_field field;
  double complex *harmonic; /* e^(-i phase) on each line */
  double *now, *next;
} solution;

static amplitudes follow(solution *self, int64_t steps) {
  const lg_wave *wave = self->wave;
  int bits = wave->gas->bits;
  double change[LG_MAX_BITS];
  push(wave, change);
  for (int64_t t = 0; t < steps; t++) {
    double *next = self->next;
    for (int64_t k = 0; k < wave->lines * bits && wave->force.pairs; k++)
      self->now[k] += change[k % bits] * creal(self->harmonic[k / bits]);
    lg_mean_field_step(&self->field, self->now, next);
    self->next = self->now;
    self->now = next;
  }
  amplitudes found = {{0}};
  for (int64_t k = 0; k < wave->lines * bits; k++)
    found.of[k % bits] += self->now[k] * self->harmonic[k / bits] * (2 / (double)wave->lines);
  return found;
}

lg_status lg_wave_predict_whole(lg_pool *pool, const lg_wave *wave, lg_wave_samples *samples,
                                lg_error *err) {
  const lg_gas *gas = wave->gas;
  solution self = {.wave = wave};
  LG_TRY(lg_mean_field_create(pool, gas, wave->axis, wave->lines, &self.field, err));
  LG_NEW(pool, self.harmonic, wave->lines, err);
  LG_NEW(pool, self.now, wave->lines * gas->bits, err);
  LG_NEW(pool, self.next, wave->lines * gas->bits, err);
  for (int64_t u = 0; u < wave->lines; u++) self.harmonic[u] = turn(lg_wave_phase(wave, u));
  for (int c = 0; c < wave->fields; c++) {
    LG_NEW(pool, samples->sums[c], lg_wave_block(wave, LG_TIME_BLOCKS), err);
    for (int64_t k = 0; k < wave->lines * gas->bits; k++)
      self.now[k] = gas->occupation[k % gas->bits] +
                    wave->shape[c][k % gas->bits] * creal(self.harmonic[k / gas->bits]);
    amplitudes now = follow(&self, wave->begin);
    for (int64_t j = 0; j < predicted_intervals(wave); j++) {
      amplitudes next = follow(&self, wave->interval);
      add_interval(wave, j, &now, &next, samples->sums[c]);
      now = next;
    }
  }
  return LG_OK;
}

lg_wave lg_wave_shortened(const lg_wave *wave, double free_path) {
  lg_wave shorter = *wave;
  double length = (double)wave->lines / (double)wave->waves;
  shorter.waves = 1;
  shorter.lines = (int64_t)fmin(ceil(length), fmin(256, ceil(24 * free_path)));
  double faster = lg_wave_number_squared(&shorter) / lg_wave_number_squared(wave);
  shorter.strength *= faster;
  /* The transient keeps its length in steps, if that is longer than its scaled one. */
  double begin = fmax((double)wave->begin / faster, fmin((double)wave->begin, 4 * free_path));
  shorter.begin = (int64_t)fmin(begin, 4096);
  shorter.interval = (int64_t)fmin(fmax(1, round((double)wave->interval / faster)), 4096);
  return shorter;
}
