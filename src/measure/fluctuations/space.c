/* Products of the densities of lines, and Boltzmann's prediction for them. */
#include "measure/fluctuations/space.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/integers.h"
#include "base/matrix.h"

enum { MOST_LINES = 1 << 16, LONGEST_TIME = 128 };

/* An origin costs 4 x lines x the longest time in products, each as costly as 10 site updates. This
 * many site updates for each line and step of that time keep them to a twentieth of the run. */
enum { UPDATES_PER_ORIGIN = 800 };

/* The sums of a time t: the pairs of lines, the total of both ends of each pair, and the products
 * for each distance that a particle can travel in t. */
enum { PAIRS, TOTAL, PRODUCTS };

lg_space_correlation lg_space_add(const lg_wave *wave, const double *density, int64_t steps,
                                  lg_trial *trial) {
  const lg_gas *gas = wave->gas;
  lg_space_correlation space = {.wave = wave, .reach = 1, .first_word = trial->memory};
  if (wave->lines > MOST_LINES) return space;
  for (int i = 0; i < gas->bits; i++) {
    double weight = 0;
    for (int k = 0; k < gas->invariants.count; k++)
      weight += density[k] * gas->invariants.weight[k][i];
    space.reach = (int)fmax(space.reach, abs(lg_wave_step(wave, i)));
    space.weight[i] = (int)lround(weight);
    space.mean += space.weight[i] * gas->occupation[i] * lg_wave_line_sites(wave);
  }
  int64_t longest = lg_power_of_two_below(
      fmin(fmin((double)wave->lines / (2 * space.reach), LONGEST_TIME), (double)steps));
  for (int halvings = LG_SPACE_TIMES - 1; halvings >= 0; halvings--) {
    if (longest >> halvings == 0) continue;
    space.first_sum[space.time_count] = trial->sample_length;
    space.time[space.time_count++] = longest >> halvings;
    trial->sample_length += PRODUCTS + 2 * space.reach * (longest >> halvings) + 1;
  }
  /* On small lattices counting the lines is costly too, so origins are at least 1024 steps apart.
   */
  space.spacing = lg_power_of_two_below(
      fmax(1024, UPDATES_PER_ORIGIN * (double)longest / lg_wave_line_sites(wave)));
  trial->memory += wave->lines;
  trial->scratch = fmax(trial->scratch, 8. * gas->bits * (double)wave->lines);
  return space;
}

int64_t lg_space_next_due(const lg_space_correlation *space, int64_t time) {
  if (space->time_count == 0) return INT64_MAX;
  int64_t since = time % space->spacing;
  if (since == 0) return time;
  for (int j = 0; j < space->time_count; j++)
    if (since <= space->time[j]) return time - since + space->time[j];
  return time - since + space->spacing;
}

/* Turns the counts of each bit into the density of each line, in the place of the first. */
static void weigh_bits(const lg_space_correlation *space, int64_t *counts) {
  int64_t lines = space->wave->lines, whole = (int64_t)space->mean;
  for (int64_t u = 0; u < lines; u++) {
    int64_t density = -whole;
    for (int i = 0; i < space->wave->gas->bits; i++)
      density += space->weight[i] * counts[i * lines + u];
    counts[u] = density;
  }
}

static void add_products(const lg_space_correlation *space, const lg_batch *batch, int64_t replica,
                         int block, int j, const int64_t *origin, const int64_t *later) {
  int64_t lines = space->wave->lines, furthest = space->reach * space->time[j], total = 0;
  for (int64_t u = 0; u < lines; u++) total += origin[u] + later[u];
  lg_sample_add(batch, replica, block, space->first_sum[j] + PAIRS, lines);
  lg_sample_add(batch, replica, block, space->first_sum[j] + TOTAL, total);
  for (int64_t x = -furthest; x <= furthest; x++) {
    int64_t shift = lg_wrap(x, lines);
    lg_wide sum = 0;
    for (int64_t u = 0; u < lines - shift; u++) sum += (lg_wide)origin[u] * later[u + shift];
    for (int64_t u = lines - shift; u < lines; u++)
      sum += (lg_wide)origin[u] * later[u + shift - lines];
    lg_sample_add(batch, replica, block, space->first_sum[j] + PRODUCTS + furthest + x, sum);
  }
}

lg_status lg_space_observe(const lg_space_correlation *space, lg_batch *batch, int64_t time,
                           int block, lg_error *err) {
  if (lg_space_next_due(space, time) != time) return LG_OK;
  const lg_wave *wave = space->wave;
  int64_t *counts = batch->scratch, since = time % space->spacing;
  LG_TRY(lg_lattice_count_lines(batch->lattice, wave->line_axis, counts, err));
  for (int64_t r = 0; r < batch->replicas; r++) {
    int64_t *density = counts + r * wave->gas->bits * wave->lines;
    int64_t *origin = batch->memory + r * batch->trial->memory + space->first_word;
    weigh_bits(space, density);
    if (since == 0) memcpy(origin, density, (size_t)wave->lines * sizeof *origin);
    for (int j = 0; j < space->time_count; j++)
      if (since == space->time[j]) add_products(space, batch, r, block, j, origin, density);
  }
  return LG_OK;
}

/* The variance of the density at a site, for independent bits; and the bits' shares of it. */
static double site_variance(const lg_space_correlation *space, double *share) {
  const lg_gas *gas = space->wave->gas;
  double variance = 0;
  for (int i = 0; i < gas->bits; i++) {
    share[i] = space->weight[i] * gas->occupation[i] * (1 - gas->occupation[i]);
    variance += space->weight[i] * share[i];
  }
  for (int i = 0; i < gas->bits; i++) share[i] /= variance;
  return variance;
}

typedef struct {
  const lg_space_correlation *space;
  int j;
} space_statistic;

static void compute(void *context, const double *const *sums, double *numbers) {
  const space_statistic *asked = context;
  const lg_space_correlation *space = asked->space;
  const double *own = sums[0] + space->first_sum[asked->j];
  double share[LG_MAX_BITS],
      variance = site_variance(space, share) * lg_wave_line_sites(space->wave);
  /* The mean of a density that is not conserved is known only from the measurement. */
  double rest =
      space->wave->rate > 0 ? own[TOTAL] / own[PAIRS] / 2 : space->mean - trunc(space->mean);
  for (int64_t x = 0; x <= 2 * space->reach * space->time[asked->j]; x++)
    numbers[x] = ((own[PRODUCTS + x] - rest * own[TOTAL]) / own[PAIRS] + rest * rest) / variance;
}

/* The linear Boltzmann equation, from a disturbance on one line. expected[furthest + x]. */
static lg_status predict(const lg_space_correlation *space, int64_t time, lg_pool *pool,
                         double **expected, lg_error *err) {
  const lg_wave *wave = space->wave;
  int bits = wave->gas->bits;
  int64_t furthest = space->reach * time, lines = lg_least(wave->lines, 2 * furthest + 1);
  double *now, *next;
  LG_NEW(pool, now, lines * bits, err);
  LG_NEW(pool, next, lines * bits, err);
  LG_NEW(pool, *expected, 2 * furthest + 1, err);
  site_variance(space, now);
  for (int64_t t = 0; t < time; t++) {
    for (int64_t u = 0; u < lines; u++)
      for (int i = 0; i < bits; i++)
        next[lg_wrap(u + lg_wave_step(wave, i), lines) * bits + i] =
            now[u * bits + i] + lg_dot(bits, wave->boltzmann->jacobian + i * bits, now + u * bits);
    memcpy(now, next, (size_t)(lines * bits) * sizeof *now);
  }
  for (int64_t x = -furthest; x <= furthest; x++)
    for (int i = 0; i < bits; i++)
      (*expected)[furthest + x] += space->weight[i] * now[lg_wrap(x, lines) * bits + i];
  return LG_OK;
}

lg_status lg_space_report(const lg_space_correlation *space, int trial,
                          const lg_evaluation *evaluation, lg_subject subject, lg_pool *pool,
                          lg_error *err) {
  double spacing = space->wave->line_axis == LG_UPRIGHT_X ? 0.5 : 1;
  for (int j = 0; j < space->time_count; j++) {
    int64_t time = space->time[j], furthest = space->reach * time, rows = 2 * furthest + 1;
    double *value, *error, *expected, (*table)[4];
    space_statistic asked = {space, j};
    LG_TRY(lg_jackknife(pool, evaluation, (lg_statistic){trial, 1, rows, compute, &asked}, &value,
                        &error, err));
    LG_TRY(predict(space, time, pool, &expected, err));
    LG_NEW(pool, table, rows, err);
    for (int64_t row = 0; row < rows; row++)
      memcpy(table[row],
             (double[]){(double)(row - furthest) * spacing, value[row], error[row], expected[row]},
             sizeof *table);
    subject.order = time;
    lg_series series = {"space_correlation", "distance,value,error,boltzmann", rows, *table};
    LG_TRY(lg_results_add_series(evaluation->results, subject, series, err));
  }
  return LG_OK;
}
