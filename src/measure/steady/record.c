/* Runs a batch, and adds up its observables at every step. For each lag a replica remembers the
 * observables at the last multiple of that lag. */
#include "base/integers.h"
#include "measure/extinction.h"
#include "measure/method.h"
#include "measure/steady/sampler.h"
#include "measure/steady/spectrum.h"

/* Consecutive steps that lie in one block of time and in one bin of the history. */
typedef struct {
  const lg_steady *steady;
  lg_batch *batch;
  int64_t first, steps;
  int block, bin; /* the block is -1 in the warm-up */
  int64_t *counts, stride;
} stretch;

static int64_t total_at(const stretch *now, int64_t replica, int observable, int64_t step) {
  return now->counts[(step * now->steady->observables + observable) * now->stride + replica];
}

static int64_t observable_at(const stretch *now, int64_t replica, int s, int64_t step) {
  const lg_observable *observable = &now->steady->observable[s];
  return (total_at(now, replica, s, step) - observable->centre) >> observable->shift;
}

static void add(const stretch *now, int64_t replica, int64_t index, lg_wide amount) {
  lg_sample_add(now->batch, replica, now->block < 0 ? 0 : now->block, index, amount);
}

static void add_totals(const stretch *now, int64_t replica) {
  const lg_steady *steady = now->steady;
  const int64_t history = steady->at.history + now->bin * (1 + steady->fields);
  const int64_t quarter = lg_quarter_offset(steady, now->block * LG_QUARTERS / LG_TIME_BLOCKS);
  add(now, replica, history, now->steps);
  if (now->block >= 0) {
    add(now, replica, 0, now->steps);
    add(now, replica, quarter + LG_QUARTER_STEPS, now->steps);
  }
  for (int f = 0; f < steady->fields; f++) {
    int64_t sum = 0;
    for (int64_t step = 0; step < now->steps; step++) sum += total_at(now, replica, f, step);
    add(now, replica, history + 1 + f, sum);
    if (now->block >= 0) add(now, replica, quarter + steady->at.totals + f, sum);
  }
}

static void add_moments(const stretch *now, int64_t replica) {
  const lg_steady *steady = now->steady;
  add(now, replica, steady->at.moments, now->steps);
  for (int s = 0; s < steady->observables; s++) {
    lg_wide power[LG_MOMENTS] = {0};
    for (int64_t step = 0; step < now->steps; step++) {
      int64_t value = observable_at(now, replica, s, step), square = value * value;
      power[0] += value;
      power[1] += square;
      power[2] += (lg_wide)square * value;
      power[3] += (lg_wide)square * square;
    }
    for (int p = 0; p < LG_MOMENTS; p++)
      add(now, replica, steady->at.moments + 1 + s * LG_MOMENTS + p, power[p]);
  }
}

static void add_changes(const stretch *now, int j) {
  const lg_steady *steady = now->steady;
  const int64_t lag = steady->lag[j],
                offset = steady->at.changes + j * (1 + 2 * steady->observables);
  const int64_t since = now->first - lg_quarter_begin(steady, LG_QUARTERS / 2);
  const int64_t first = (lag - since % lag) % lag;
  for (int64_t replica = 0; replica < now->batch->replicas && first < now->steps; replica++) {
    add(now, replica, offset, lg_divide_up(now->steps - first, lag) - (since == 0));
    for (int s = 0; s < steady->observables; s++) {
      int64_t *earlier =
          now->batch->memory + (replica * steady->lags + j) * steady->observables + s;
      int64_t squares = 0;
      for (int64_t step = first; step < now->steps; step += lag) {
        int64_t change = observable_at(now, replica, s, step) - *earlier;
        if (since + step > 0) squares += change * change;
        if (now->first + step + lag >= lg_steady_end(steady))
          add(now, replica, offset + 2 + 2 * s, change);
        *earlier += change;
      }
      add(now, replica, offset + 1 + 2 * s, squares);
    }
  }
}

static void add_last_step(const stretch *now, int64_t replica) {
  const lg_steady *steady = now->steady;
  const int64_t step = now->steps - 1, at = steady->at.last;
  add(now, replica, at, 1);
  for (int s = 0; s < steady->observables; s++) {
    int64_t value = observable_at(now, replica, s, step);
    add(now, replica, at + 1 + 2 * s, value);
    add(now, replica, at + 2 + 2 * s, (lg_wide)value * value);
  }
  int64_t particles[LG_MAX_FIELDS];
  for (int f = 0; f < steady->fields; f++) particles[f] = total_at(now, replica, f, step);
  int extinct = lg_extinct_sets(steady->gas, lg_box_sites(steady->box), steady->fields,
                                steady->field_bits, particles);
  for (int f = 0; f < steady->fields; f++)
    add(now, replica, at + 1 + 2 * steady->observables + f, extinct >> f & 1);
}

static void add_observables(const stretch *now) {
  const lg_steady *steady = now->steady;
  const bool second_half = now->block >= LG_TIME_BLOCKS / 2;
  for (int64_t replica = 0; replica < now->batch->replicas; replica++) {
    add_totals(now, replica);
    if (second_half) add_moments(now, replica);
    if (now->first + now->steps == lg_steady_end(steady)) add_last_step(now, replica);
  }
  for (int j = 0; j < steady->lags && second_half; j++) add_changes(now, j);
}

static lg_status take_steps(lg_batch *batch, lg_site_sampler *sampler, int64_t steps,
                            lg_error *err) {
  const lg_steady *steady = batch->trial->detail;
  stretch now = {steady, batch, lg_lattice_step(batch->lattice), .counts = batch->scratch,
                 .stride = lg_lattice_replicas(batch->lattice)};
  for (const int64_t end = now.first + steps; now.first < end; now.first += now.steps) {
    now.block = lg_block_of(steady->period, now.first);
    while (lg_history_begin(steady, now.bin + 1) <= now.first) now.bin++;
    int64_t stop = lg_least(lg_least(end, lg_history_begin(steady, now.bin + 1)),
                            lg_block_begin(steady->period, now.block + 1));
    now.steps = lg_least(stop - now.first, LG_WHOLE_PASS);
    if (now.block >= 0) {
      int64_t left = lg_steady_end(steady) - 1 - now.first,
              to_next = left % steady->sampling_spacing;
      bool with_spectrum = now.block >= LG_TIME_BLOCKS / 2 && left % steady->spectrum_spacing == 0;
      if (to_next == 0) LG_TRY(lg_sample_sites(sampler, now.block, with_spectrum, err));
      now.steps = lg_least(now.steps, to_next == 0 ? steady->sampling_spacing : to_next);
    }
    LG_TRY(lg_lattice_advance(batch->lattice, now.steps, now.counts, err));
    add_observables(&now);
  }
  return LG_OK;
}

static lg_status advance(lg_batch *batch, int64_t steps, lg_error *err) {
  lg_pool pool = {0};
  lg_site_sampler *sampler = NULL;
  lg_status status = lg_site_sampler_create(&pool, batch, &sampler, err);
  if (status == LG_OK) status = take_steps(batch, sampler, steps, err);
  lg_site_sampler_free(sampler);
  lg_pool_free(&pool);
  return status;
}

static lg_status start(lg_batch *batch, lg_error *err) {
  const lg_steady *steady = batch->trial->detail;
  return lg_lattice_fill(batch->lattice, 1, steady->start, err);
}

void lg_steady_add_trial(lg_experiment *experiment, lg_steady *steady) {
  lg_steady_sums *at = &steady->at;
  const int64_t products = (int64_t)steady->modes * steady->distances.count;
  at->totals = LG_QUARTER_COUNTS;
  at->bit_totals = at->totals + steady->fields;
  at->products = at->bit_totals + steady->gas->bits;
  at->quarter_length = at->products + products;
  at->history = lg_quarter_offset(steady, LG_QUARTERS);
  at->moments = at->history + LG_HISTORY_BINS * (1 + steady->fields);
  at->changes = at->moments + 1 + LG_MOMENTS * steady->observables;
  at->last = at->changes + steady->lags * (1 + 2 * steady->observables);
  at->spectrum = at->last + 1 + 2 * steady->observables + steady->fields;

  lg_trial *trial = lg_add_trial(experiment, steady->gas, "steady", 0);
  trial->spec.probe_count = steady->observables;
  trial->spec.probes = steady->probe;
  trial->steps = lg_steady_end(steady);
  trial->sample_length = at->spectrum + 1 + steady->modes * steady->shells->count;
  trial->memory = steady->lags * steady->observables;
  trial->scratch = 8. * LG_WHOLE_PASS * steady->observables;
  trial->start = start;
  trial->advance = advance;
  trial->detail = steady;
}
