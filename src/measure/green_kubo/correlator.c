/* The lattice counts a chunk of steps at a time. Tiles of eight replicas then turn the counts into
 * series, multiply them, and keep the sums until they are due in the bins. */
#include "measure/green_kubo/correlator.h"

#include <math.h>
#include <string.h>

#include "measure/kernels/products.h"

enum {
  CHUNK = 64,       /* steps */
  MOST_CHUNKS = 512 /* whose products, each below 2^53, fit a tile's sums */
};

static int64_t whole_tiles(int64_t count) {
  return (count + LG_TILE - 1) / LG_TILE * LG_TILE;
}

/* For each replica of a tile: the rows of one channel's series, and of all the sums. */
static int64_t series_rows(const lg_correlator *correlator) {
  return LG_TILE + correlator->history + CHUNK;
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
  double *series;
  double largest;    /* a bound on the values in the series */
  int block, chunks; /* what the sums hold, */
  int64_t steps;     /* and of how many steps */
} workspace;

/* The row of the first step of the chunk; the history lies before it. */
static double *series_of(const workspace *work, int64_t tile, int channel) {
  int64_t first = (tile * work->correlator->channel_count + channel) * work->series_rows;
  return work->series + (first + work->series_rows - CHUNK) * LG_TILE;
}

static void copy_history(workspace *work, bool to_memory) {
  const lg_correlator *correlator = work->correlator;
  int64_t history = correlator->history, *memory = work->batch->memory;
  for (int64_t replica = 0; replica < work->batch->replicas; replica++)
    for (int c = 0; c < correlator->channel_count; c++, memory += history) {
      double *series =
          series_of(work, replica / LG_TILE, c) - history * LG_TILE + replica % LG_TILE;
      for (int64_t k = 0; k < history && to_memory; k++) memory[k] = (int64_t)series[k * LG_TILE];
      for (int64_t k = 0; k < history && !to_memory; k++) {
        series[k * LG_TILE] = (double)memory[k];
        if (fabs((double)memory[k]) > work->largest) work->largest = fabs((double)memory[k]);
      }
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
  work->steps = work->chunks = 0;
}

/* For values so far from their mean that doubles would round the sums. */
static void correlate_slowly(const workspace *work, int64_t tile, const lg_pair *pair, int steps) {
  const double *later = series_of(work, tile, pair->later);
  const double *earlier = series_of(work, tile, pair->earlier);
  for (int64_t lane = 0; lane < LG_TILE && tile * LG_TILE + lane < work->batch->replicas; lane++)
    for (int64_t lag = 0; lag < pair->lags; lag++) {
      lg_wide sum = 0;
      for (int64_t step = 0; step < steps; step++)
        sum += (lg_wide)(int64_t)later[step * LG_TILE + lane] *
               (int64_t)earlier[(step - lag) * LG_TILE + lane];
      lg_sample_add(work->batch, tile * LG_TILE + lane, work->block, pair->offset + lag, sum);
    }
}

static void digest_tile(workspace *work, int64_t tile, int steps) {
  const lg_correlator *correlator = work->correlator;
  int64_t replicas = lg_lattice_replicas(work->batch->lattice);
  int64_t *sums = work->sums + tile * work->sum_rows * LG_TILE;
  for (int c = 0; c < correlator->channel_count; c++, sums += LG_TILE) {
    double largest = work->kernels->read(&correlator->channel[c], work->counts + tile * LG_TILE,
                                         correlator->probes.probe_count * replicas, replicas, steps,
                                         series_of(work, tile, c), sums);
    if (largest > work->largest) work->largest = largest;
  }
  for (int p = 0; p < correlator->pair_count && work->block >= 0; p++) {
    const lg_pair *pair = &correlator->pair[p];
    if (work->largest * work->largest * CHUNK < 0x1p53)
      work->kernels->correlate(series_of(work, tile, pair->later),
                               series_of(work, tile, pair->earlier), steps, pair->lags, sums);
    else
      correlate_slowly(work, tile, pair, steps);
    sums += whole_tiles(pair->lags) * LG_TILE;
  }
  for (int c = 0; c < correlator->channel_count; c++) {
    double *oldest = series_of(work, tile, c) - correlator->history * LG_TILE;
    int64_t unread = correlator->history - correlator->remembered[c];
    memmove(oldest + unread * LG_TILE, oldest + (unread + steps) * LG_TILE,
            (size_t)correlator->remembered[c] * LG_TILE * sizeof *oldest);
  }
}

/* Takes at most a chunk of steps, which lie in one block of time if blocks are kept. */
static lg_status take_chunk(workspace *work, int64_t end, lg_error *err) {
  lg_period period = work->correlator->period;
  int64_t now = lg_lattice_step(work->batch->lattice);
  int block = lg_block_of(period, now);
  bool blocks_kept = work->batch->first_replica < LG_ENOUGH_REPLICAS;
  if (block >= 0 && !blocks_kept) block = 0;
  if ((block < 0 || blocks_kept) && end > lg_block_begin(period, block + 1))
    end = lg_block_begin(period, block + 1);
  if (block != work->block || work->chunks == MOST_CHUNKS) empty_sums(work);
  work->block = block;

  int steps = end - now < CHUNK ? (int)(end - now) : CHUNK;
  LG_TRY(lg_lattice_advance(work->batch->lattice, steps, work->counts, err));
  for (int64_t tile = 0; tile < work->tiles; tile++) digest_tile(work, tile, steps);
  work->chunks++;
  if (block >= 0) work->steps += steps;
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
  work.sums = work.counts + lanes * (CHUNK * correlator->probes.probe_count + 1);
  work.series = (double *)(work.sums + lanes * work.sum_rows);
  empty_sums(&work);
  copy_history(&work, false);

  int64_t now = lg_lattice_step(batch->lattice), end = now + steps;
  int64_t unseen = correlator->period.begin - correlator->history;
  if (now < unseen)
    LG_TRY(lg_lattice_advance(batch->lattice, (end < unseen ? end : unseen) - now, NULL, err));
  while (lg_lattice_step(batch->lattice) < end) LG_TRY(take_chunk(&work, end, err));
  empty_sums(&work);
  copy_history(&work, true);
  return LG_OK;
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
  correlator->period = (lg_period){warmup + correlator->history, steps};
  trial->spec.probe_count = correlator->probes.probe_count;
  trial->spec.probes = correlator->probes.probe;
  trial->steps = correlator->period.begin + steps;
  trial->memory = correlator->channel_count * correlator->history;
  trial->scratch = 8. * (double)(CHUNK * correlator->probes.probe_count + 1 + sum_rows(correlator) +
                                 correlator->channel_count * series_rows(correlator));
  trial->advance = advance;
  trial->detail = correlator;
}

double lg_correlation(const lg_correlator *correlator, const double *sums, int pair, int64_t lag) {
  const lg_pair *own = &correlator->pair[pair];
  double product = sums[own->offset + lag] / sums[0];
  if (!correlator->probes.gas->stationary)
    product -= sums[1 + own->later] / sums[0] * (sums[1 + own->earlier] / sums[0]);
  return product * correlator->channel[own->later].unit * correlator->channel[own->earlier].unit /
         correlator->probes.sites;
}
