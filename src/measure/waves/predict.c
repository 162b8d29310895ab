/* The linear and the whole lattice Boltzmann equation, for the start and the force of a wave. */
#include "measure/waves/predict.h"

#include <math.h>
#include <string.h>

#include "model/mean_field.h"
#include "relaxation/matrix.h"

/* A steady flow is predicted for no more intervals than this. */
enum { MOST_INTERVALS = 32 };

/* The peak change of each bit that the force makes in a step. Gives the hops. */
static double push(const lg_excitation *excitation, double *change) {
  const lg_force *force = &excitation->force;
  double hops = 0;
  memset(change, 0, LG_MAX_BITS * sizeof *change);
  for (int k = 0; k < force->pairs; k++) {
    change[force->to[k]] = excitation->strength * lg_wave_hop_chance(excitation, k);
    change[force->from[k]] = -change[force->to[k]];
    hops += change[force->to[k]];
  }
  return hops;
}

static int64_t predicted_intervals(const lg_wave *wave) {
  return wave->intervals < MOST_INTERVALS ? wave->intervals : MOST_INTERVALS;
}

/* The amplitudes of the bits are the first column of each matrix. */
static void add_interval(const lg_excitation *excitation, int64_t interval,
                         const lg_wave_matrix *before, const lg_wave_matrix *after, double *sums) {
  const lg_wave *wave = &excitation->wave;
  double change[LG_MAX_BITS], *block = sums + lg_wave_block(wave, lg_wave_block_of(wave, interval));
  block[LG_WAVE_COUNT]++;
  block[LG_WAVE_HOPS] += push(excitation, change) * (double)wave->interval;
  for (int c = 0; c < wave->fields.count; c++)
    for (int i = 0; i < wave->gas->bits; i++) {
      double weight = wave->fields.weight[c][i];
      block[LG_WAVE_BEFORE + 2 * c] += weight * creal(before->of[i][0]);
      block[LG_WAVE_BEFORE + 2 * c + 1] += weight * cimag(before->of[i][0]);
      block[lg_wave_after(wave) + 2 * c] += weight * creal(after->of[i][0]);
      block[lg_wave_after(wave) + 2 * c + 1] += weight * cimag(after->of[i][0]);
    }
}

/* After the bits comes a constant 1, which carries the force. */
lg_status lg_wave_predict_linear(lg_pool *pool, const lg_excitation *excitation,
                                 lg_wave_samples *samples, lg_error *err) {
  const lg_wave *wave = &excitation->wave;
  int bits = wave->gas->bits, size = bits + 1;
  double change[LG_MAX_BITS];
  push(excitation, change);
  lg_wave_matrix step = lg_wave_boltzmann_step(wave);
  step.of[bits][bits] = 1;
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) step.of[i][bits] += step.of[i][j] * change[j];
  lg_wave_matrix transient = lg_wave_power(size, step, wave->begin);
  lg_wave_matrix interval = lg_wave_power(size, step, wave->interval);
  for (int c = 0; c < wave->fields.count; c++) {
    LG_NEW(pool, samples->sums[c], lg_wave_block(wave, LG_TIME_BLOCKS), err);
    lg_wave_matrix start = {{{0}}};
    for (int i = 0; i < bits; i++) start.of[i][0] = wave->fields.shape[c][i];
    start.of[bits][0] = 1;
    lg_wave_matrix now = lg_wave_product(size, &transient, &start);
    for (int64_t j = 0; j < predicted_intervals(wave); j++) {
      lg_wave_matrix next = lg_wave_product(size, &interval, &now);
      add_interval(excitation, j, &now, &next, samples->sums[c]);
      now = next;
    }
  }
  return LG_OK;
}

typedef struct {
  const lg_excitation *excitation;
  lg_mean_field field;
  double complex *harmonic; /* e^(-i phase) on each line */
  double *now, *next;
} solution;

static void add_cosine(solution *self, const double *peak) {
  int bits = self->field.gas->bits;
  for (int64_t u = 0; u < self->field.lines; u++)
    for (int i = 0; i < bits; i++) self->now[u * bits + i] += peak[i] * creal(self->harmonic[u]);
}

static lg_wave_matrix follow(solution *self, int64_t steps) {
  const lg_wave *wave = &self->excitation->wave;
  int bits = wave->gas->bits;
  double change[LG_MAX_BITS];
  push(self->excitation, change);
  for (int64_t t = 0; t < steps; t++) {
    double *next = self->next;
    if (self->excitation->force.pairs) add_cosine(self, change);
    lg_mean_field_step(&self->field, self->now, next);
    self->next = self->now;
    self->now = next;
  }
  lg_wave_matrix found = {{{0}}};
  for (int64_t u = 0; u < wave->lines; u++)
    for (int i = 0; i < bits; i++)
      found.of[i][0] += self->now[u * bits + i] * self->harmonic[u] * (2 / (double)wave->lines);
  return found;
}

lg_status lg_wave_predict_whole(lg_pool *pool, const lg_excitation *excitation, lg_worker *worker,
                                lg_wave_samples *samples, lg_error *err) {
  const lg_wave *wave = &excitation->wave;
  const lg_gas *gas = wave->gas;
  solution self = {.excitation = excitation};
  LG_TRY(lg_mean_field_create(pool, gas, wave->line_axis, wave->lines, &self.field, err));
  LG_NEW(pool, self.harmonic, wave->lines, err);
  LG_NEW(pool, self.now, wave->lines * gas->bits, err);
  LG_NEW(pool, self.next, wave->lines * gas->bits, err);
  for (int64_t u = 0; u < wave->lines; u++) self.harmonic[u] = lg_turn(lg_wave_phase(wave, u));
  for (int c = 0; c < wave->fields.count; c++) {
    LG_NEW(pool, samples->sums[c], lg_wave_block(wave, LG_TIME_BLOCKS), err);
    for (int64_t u = 0; u < wave->lines; u++)
      memcpy(self.now + u * gas->bits, gas->occupation, (size_t)gas->bits * sizeof *self.now);
    add_cosine(&self, wave->fields.shape[c]);
    lg_wave_matrix now = follow(&self, wave->begin);
    for (int64_t j = 0; j < predicted_intervals(wave); j++) {
      LG_TRY(lg_poll(worker, (double)c / wave->fields.count, err));
      lg_wave_matrix next = follow(&self, wave->interval);
      add_interval(excitation, j, &now, &next, samples->sums[c]);
      now = next;
    }
  }
  return LG_OK;
}

/* At 24 free paths the wavelength changes the amplitude's effect by (2 pi / 24)^2, or 7%. */
lg_excitation lg_wave_shortened(const lg_excitation *excitation, double free_path, double work) {
  enum { FREE_PATHS = 24, MOST_LINES = 256, MOST_STEPS = 4096 };
  const lg_wave *wave = &excitation->wave;
  lg_excitation shorter = *excitation;
  double length = (double)wave->lines / (double)wave->waves;
  shorter.wave.waves = 1;
  /* The steps go as the square of the length. */
  double steps = (double)(wave->begin + wave->interval * predicted_intervals(wave));
  double whole = length * steps * wave->gas->states * wave->gas->bits;
  double affordable = floor(length * (double)cbrtl(work / whole));
  double per_site = wave->line_axis == LG_UPRIGHT_X ? 2 : 1;
  double least = per_site * fmin(MOST_LINES, ceil(FREE_PATHS * free_path));
  shorter.wave.lines = (int64_t)fmin(ceil(length), fmax(least, affordable));
  double faster = lg_wave_number_squared(&shorter.wave) / lg_wave_number_squared(wave);
  shorter.strength *= faster;
  /* The transient keeps its length in steps, if that is longer than its scaled one. */
  double begin = fmax((double)wave->begin / faster, fmin((double)wave->begin, 4 * free_path));
  shorter.wave.begin = (int64_t)fmin(begin, MOST_STEPS);
  shorter.wave.interval =
      (int64_t)fmin(fmax(1, round((double)wave->interval / faster)), MOST_STEPS);
  return shorter;
}
