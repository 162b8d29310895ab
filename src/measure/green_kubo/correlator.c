/* The lattice counts a chunk of steps at a time. Tiles of eight replicas then turn the counts into
 * series, multiply them, and keep the sums until they are due in the bins. */
#include "measure/green_kubo/correlator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/integers.h"
#include "lattice/collision/probe.h"
#include "measure/green_kubo/long_products.h"

enum {
  STRETCH = 64,          /* steps that the lattice counts, and a kernel multiplies, in one call */
  MOST_STRETCHES = 1023, /* whose products, each below 2^53, fit a tile's sums */
  LONG_HISTORY = 512     /* past this, transforms may be faster than direct products */
};

/* Counts of more bytes than this would crowd the series out of the second cache. */
enum { MOST_COUNTED_BYTES = 1 << 17 };

static int64_t whole_tiles(int64_t count) {
  return (count + LG_TILE - 1) / LG_TILE * LG_TILE;
}

/* For each replica of a tile: the rows of one channel's series, and of all the sums. */
static int64_t series_rows(const lg_correlator *correlator) {
  return LG_TILE + whole_tiles(correlator->history) + correlator->chunk;
}

static int64_t sum_rows(const lg_correlator *correlator) {
  int64_t rows = correlator->channel_count;
  for (int p = 0; p < correlator->pair_count; p++) rows += whole_tiles(correlator->pair[p].lags);
  return rows;
}

/* A batch's scratch memory during one call of advance(). */
typedef struct {
  const lg_correlator *correlator;
  lg_batch *batch;
  const lg_product_kernels *kernels;
  int64_t tiles, series_rows, sum_rows;
  int64_t *counts, *sums;
  char *series;
  double largest;               /* a bound on the values in the series */
  int block;                    /* what the sums hold, */
  int64_t steps, stretches;     /* and of how much time */
  lg_long_products *transforms; /* or NULL */
  lg_local_work local;
} workspace;

static int64_t row_bytes(const workspace *work) {
  return LG_TILE * (int64_t)(work->correlator->is_packed ? sizeof(lg_packed_word) : sizeof(double));
}

/* A step's row, counted from the first of the chunk; the history lies before that. */
static void *series_of(const workspace *work, int64_t tile, int channel, int64_t step) {
  int64_t first = (tile * work->correlator->channel_count + channel) * work->series_rows;
  return work->series +
         (first + work->series_rows - work->correlator->chunk + step) * row_bytes(work);
}

static void copy_history(workspace *work, bool to_memory) {
  const lg_correlator *correlator = work->correlator;
  int64_t history = correlator->history;
  for (int64_t replica = 0; replica < work->batch->replicas; replica++)
    for (int c = 0; c < correlator->channel_count; c++) {
      int64_t kept = correlator->remembered[c];
      int64_t *memory =
          work->batch->memory + replica * work->batch->trial->memory + (c + 1) * history - kept;
      lg_copy_series(series_of(work, replica / LG_TILE, c, -kept), correlator->is_packed,
                     (int)(replica % LG_TILE), kept, memory, to_memory);
      for (int64_t k = 0; k < kept && !to_memory && !correlator->is_packed; k++)
        work->largest = fmax(work->largest, fabs((double)memory[k]));
    }
}

static void empty_sums(workspace *work) {
  const lg_correlator *correlator = work->correlator;
  for (int64_t replica = 0; replica < work->batch->replicas && work->steps > 0; replica++) {
    const int64_t *sum =
        work->sums + replica / LG_TILE * work->sum_rows * LG_TILE + replica % LG_TILE;
    lg_sample_add(work->batch, replica, work->block, 0, work->steps);
    for (int c = 0; c < correlator->channel_count; c++, sum += LG_TILE)
      lg_sample_add(work->batch, replica, work->block, 1 + c, *sum);
    for (const lg_pair *pair = correlator->pair; pair < correlator->pair + correlator->pair_count;
         pair++) {
      for (int64_t lag = 0; lag < pair->lags; lag++)
        lg_sample_add(work->batch, replica, work->block, pair->offset + lag, sum[lag * LG_TILE]);
      sum += whole_tiles(pair->lags) * LG_TILE;
    }
  }
  memset(work->sums, 0, (size_t)(work->tiles * work->sum_rows) * LG_TILE * sizeof *work->sums);
  work->steps = work->stretches = 0;
}

/* For values so far from their mean that doubles would round the sums. */
static lg_wide wide_product(lg_lagged_series series, int lane, int64_t lag) {
  lg_wide sum = 0;
  for (int64_t step = 0; step < series.steps; step++)
    sum += (lg_wide)(int64_t)series.later[step * LG_TILE + lane] *
           (int64_t)series.earlier[(step - lag) * LG_TILE + lane];
  return sum;
}

/* Direct products go to `sums`, and all others straight to the bins. */
static void correlate_pair(const workspace *work, int64_t tile, const lg_pair *pair, int64_t steps,
                           int64_t *sums) {
  void *later = series_of(work, tile, pair->later, 0),
       *earlier = series_of(work, tile, pair->earlier, 0);
  if (work->correlator->is_packed) {
    work->kernels->correlate_packed(later, earlier, (int)steps, pair->lags, sums);
    return;
  }
  lg_lagged_series series = {later, earlier, steps, pair->lags};
  bool transformed = work->transforms && lg_long_products_serve(work->transforms, series);
  if (!transformed && work->largest * work->largest * STRETCH < 0x1p53) {
    for (int64_t first = 0; first < steps; first += STRETCH)
      work->kernels->correlate(series.later + first * LG_TILE, series.earlier + first * LG_TILE,
                               (int)lg_least(STRETCH, steps - first), pair->lags, sums);
    return;
  }
  for (int lane = 0; lane < lg_least(LG_TILE, work->batch->replicas - tile * LG_TILE); lane++) {
    const int64_t *found =
        transformed ? lg_long_products_sum(work->transforms, series, lane) : NULL;
    for (int64_t lag = 0; lag < pair->lags; lag++)
      lg_sample_add(work->batch, tile * LG_TILE + lane, work->block, pair->offset + lag,
                    found ? found[lag] : wide_product(series, lane, lag));
  }
}

/* Turns the counts of a stretch into series, from step `first` of the chunk on. */
static void read_tile(workspace *work, int64_t tile, int64_t first, int steps) {
  const lg_correlator *correlator = work->correlator;
  int64_t replicas = lg_lattice_replicas(work->batch->lattice);
  int64_t *sums = work->sums + tile * work->sum_rows * LG_TILE;
  for (int c = 0; c < correlator->channel_count; c++, sums += LG_TILE) {
    const lg_channel *channel = &correlator->channel[c];
    const int64_t *counts = work->counts + tile * LG_TILE,
                  stride = correlator->probes.probe_count * replicas;
    void *series = series_of(work, tile, c, first);
    if (correlator->is_packed) {
      work->kernels->read_packed(counts + channel->part->probe * replicas, stride, steps, series,
                                 sums);
      continue;
    }
    double largest = work->kernels->read(channel, counts, stride, replicas, steps, series, sums);
    if (largest > work->largest) work->largest = largest;
  }
}

static void digest_tile(const workspace *work, int64_t tile, int64_t steps) {
  const lg_correlator *correlator = work->correlator;
  int64_t *sums = work->sums + (tile * work->sum_rows + correlator->channel_count) * LG_TILE;
  for (int p = 0; p < correlator->pair_count && work->block >= 0; p++) {
    correlate_pair(work, tile, &correlator->pair[p], steps, sums);
    sums += whole_tiles(correlator->pair[p].lags) * LG_TILE;
  }
  for (int c = 0; c < correlator->channel_count; c++) {
    int64_t kept = correlator->remembered[c];
    memmove(series_of(work, tile, c, -kept), series_of(work, tile, c, steps - kept),
            (size_t)(kept * row_bytes(work)));
  }
}

/* Takes at most a chunk of steps, which lie in one block of time if blocks are kept. */
static lg_status take_chunk(workspace *work, int64_t end, lg_error *err) {
  const lg_correlator *correlator = work->correlator;
  int64_t now = lg_lattice_step(work->batch->lattice);
  int block = lg_sample_block(work->batch, correlator->period, now);
  if (block < 0 || work->batch->first_replica < LG_ENOUGH_REPLICAS)
    end = lg_least(end, lg_block_begin(correlator->period, block + 1));
  int64_t steps = lg_least(end - now, correlator->chunk),
          stretches = (steps + STRETCH - 1) / STRETCH;
  if (block != work->block || work->stretches + stretches > MOST_STRETCHES) empty_sums(work);
  work->block = block;
  work->stretches += stretches;
  if (block >= 0) work->steps += steps;

  int64_t at_once = STRETCH,
          step_bytes = 8 * LG_TILE * work->tiles * correlator->probes.probe_count;
  while (at_once > 16 && at_once * step_bytes > MOST_COUNTED_BYTES) at_once /= 2;
  for (int64_t first = 0; first < steps; first += at_once) {
    int stretch = (int)lg_least(at_once, steps - first);
    if (correlator->local)
      LG_TRY(lg_local_work_advance(&work->local, stretch, work->counts, err));
    else
      LG_TRY(lg_lattice_advance(work->batch->lattice, stretch, work->counts, err));
    /* A tile is multiplied while its last stretch is still in the cache. */
    for (int64_t tile = 0; tile < work->tiles; tile++) {
      read_tile(work, tile, first, stretch);
      if (first + stretch == steps) digest_tile(work, tile, steps);
    }
  }
  return LG_OK;
}

static lg_status take_steps(workspace *work, int64_t steps, lg_error *err) {
  const lg_correlator *correlator = work->correlator;
  lg_lattice *lattice = work->batch->lattice;
  empty_sums(work);
  copy_history(work, false);
  if (correlator->local)
    LG_TRY(lg_local_work_begin(correlator->local, work->batch, work->kernels, &work->local, err));

  int64_t now = lg_lattice_step(lattice), end = now + steps;
  int64_t unseen = correlator->period.begin - correlator->history;
  if (now < unseen) LG_TRY(lg_lattice_advance(lattice, lg_least(end, unseen) - now, NULL, err));
  while (lg_lattice_step(lattice) < end) LG_TRY(take_chunk(work, end, err));

  if (correlator->local) lg_local_work_end(&work->local);
  empty_sums(work);
  copy_history(work, true);
  return LG_OK;
}

static lg_status advance(lg_batch *batch, int64_t steps, lg_error *err) {
  static const lg_product_kernels *const versions[] = LG_ISA_TABLE(lg_products);
  const lg_correlator *correlator = batch->trial->detail;
  lg_isa isa;
  LG_TRY(lg_isa_choose(batch->kernel, &isa, err));
  int64_t lanes = whole_tiles(lg_lattice_replicas(batch->lattice));
  workspace work = {correlator,
                    batch,
                    versions[isa],
                    lanes / LG_TILE,
                    series_rows(correlator),
                    sum_rows(correlator),
                    .counts = batch->scratch,
                    .block = -1};
  work.sums = work.counts + lanes * (STRETCH * correlator->probes.probe_count + 1);
  work.series = (char *)(work.sums + lanes * work.sum_rows);
  if (correlator->points && steps > STRETCH)
    LG_TRY(lg_long_products_create(correlator->points, &work.transforms, err));
  lg_status status = take_steps(&work, steps, err);
  lg_long_products_free(work.transforms);
  return status;
}

/* A transform holds the history and a chunk that is at least as long. On a large lattice the
 * products cost little beside the gas, and a call must stay short: about 2^30 site updates. */
static void choose_chunk(lg_correlator *correlator, lg_trial *trial) {
  correlator->chunk = STRETCH;
  if (correlator->history <= LONG_HISTORY) return;
  correlator->points = lg_power_of_two_from(2 * correlator->history);
  correlator->chunk = correlator->points - correlator->history;
  trial->least_steps = lg_least(correlator->chunk, (int64_t)(0x1p30 / correlator->probes.sites));
}

/* Whether a channel is a multiple of one count that is small enough for a packed word. */
static bool is_small_count(const lg_probe_set *probes, const lg_channel *channel) {
  if (channel->part_count != 1 || fabs(channel->mean) > 1e-6) return false; /* of 2^18 */
  int largest = lg_probe_largest(&probes->probe[channel->part->probe], probes->gas->bits);
  return largest * probes->sites <= LG_MOST_PACKED;
}

/* On a short line the products cost as much as the gas. So the counts themselves serve as the
 * channels where they can, which needs no rounding and a quarter of the bits. */
static void choose_precision(lg_correlator *correlator) {
  correlator->is_packed = correlator->multiplies_counts && !correlator->points;
  for (int c = 0; c < correlator->channel_count; c++)
    correlator->is_packed =
        correlator->is_packed && is_small_count(&correlator->probes, &correlator->channel[c]);
  for (int c = 0; c < correlator->channel_count && correlator->is_packed; c++) {
    lg_channel *channel = &correlator->channel[c];
    channel->unit *= channel->part->weight;
    channel->part->weight = 1;
    channel->mean = 0;
  }
}

void lg_correlator_install(lg_correlator *correlator, int64_t warmup, int64_t steps,
                           lg_trial *trial) {
  trial->sample_length = 1 + correlator->channel_count;
  for (lg_pair *pair = correlator->pair; pair < correlator->pair + correlator->pair_count; pair++) {
    pair->offset = trial->sample_length;
    trial->sample_length += pair->lags;
    if (pair->lags - 1 > correlator->remembered[pair->earlier])
      correlator->remembered[pair->earlier] = pair->lags - 1;
    if (pair->lags - 1 > correlator->history) correlator->history = pair->lags - 1;
  }
  choose_chunk(correlator, trial);
  choose_precision(correlator);
  correlator->period = (lg_period){warmup + correlator->history, steps};
  trial->spec.probe_count = correlator->probes.probe_count;
  trial->spec.probes = correlator->probes.probe;
  trial->steps = correlator->period.begin + steps;
  trial->memory = correlator->channel_count * correlator->history;
  trial->scratch =
      8. * (double)(STRETCH * correlator->probes.probe_count + 1 + sum_rows(correlator) +
                    correlator->channel_count * series_rows(correlator));
  trial->advance = advance;
  trial->detail = correlator;
  if (correlator->local)
    lg_local_sums_install(correlator->local, warmup, correlator->period, trial);
}

double lg_correlation(const lg_correlator *correlator, const double *sums, int pair, int64_t lag) {
  const lg_pair *own = &correlator->pair[pair];
  double product = sums[own->offset + lag] / sums[0];
  if (!correlator->probes.gas->stationary)
    product -= sums[1 + own->later] / sums[0] * (sums[1 + own->earlier] / sums[0]);
  return product * correlator->channel[own->later].unit * correlator->channel[own->earlier].unit /
         correlator->probes.sites;
}
