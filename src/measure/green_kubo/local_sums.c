/* Recording local sums. The lines of a block take the place that the steps of a chunk have in the
 * correlator, so its kernels multiply them, with a distance for a lag. */
#include "measure/green_kubo/local_sums.h"

#include <string.h>

#include "lattice/collision/probe.h"

enum {
  OFFSETS = 2 * LG_TILE, /* from +reach down, as the kernel rounds them up */
  MOST_BLOCKS = 1024     /* whose products, each below 2^53, fit a tile's sums */
};

/* A block of a current has its lines, and on both sides those that the box repeats there. */
static int64_t padded_lines(const lg_local_sums *local) {
  return local->lines + 2 * OFFSETS * local->count;
}

static int64_t sum_rows(const lg_local_sums *local) {
  return local->count * local->block_lags * OFFSETS;
}

/* A conserved quantity whose particles keep to their lines is constant on each. If the current is
 * n_E - n_W, it is counted as 2 n_E less the constant n_E + n_W. */
static void take_out_constant(const lg_gas *gas, lg_line_probe *line, lg_line_current *current) {
  int32_t *weight = line->probe.weight;
  for (int k = 0; k < 2 * gas->exact_invariants.count; k++) {
    const int *invariant = gas->exact_invariants.weight[k / 2], sign = k % 2 ? 1 : -1;
    int saved = 0;
    bool keeps_to_lines = true;
    for (int i = 0; i < gas->bits; i++) {
      saved += (weight[i] != 0) - (weight[i] != sign * invariant[i]);
      keeps_to_lines = keeps_to_lines && (invariant[i] == 0 || gas->step[i][line->axis] == 0);
    }
    for (int i = 0; i < gas->bits && keeps_to_lines && saved > 0; i++) {
      weight[i] -= sign * invariant[i];
      current->constant[i] += sign * invariant[i];
    }
  }
}

void lg_local_sums_install(lg_local_sums *local, int64_t warmup, lg_period period,
                           lg_trial *trial) {
  local->period = period;
  local->is_packed = true;
  for (int c = 0; c < local->count; c++) {
    int64_t sites = lg_box_sites(trial->spec.box) / local->current[c].lines;
    int largest = lg_probe_largest(&local->probe[c].probe, trial->spec.gas->bits);
    local->is_packed = local->is_packed && LG_BLOCK_STEPS * sites * largest <= LG_MOST_PACKED;
    take_out_constant(trial->spec.gas, &local->probe[c], &local->current[c]);
  }
  local->first_block = (warmup + LG_BLOCK_STEPS - 1) / LG_BLOCK_STEPS + local->block_lags - 1;
  local->offset = trial->sample_length;
  trial->sample_length += 1 + trial->spec.gas->invariants.count;
  for (int c = 0; c < local->count; c++) {
    local->current[c].offset = trial->sample_length;
    trial->sample_length += local->block_lags * (local->current[c].reach + 1);
  }
  local->first_word = trial->memory;
  trial->memory += (local->block_lags + 1) * local->lines;
  local->scratch_before = trial->scratch;
  trial->scratch += 8. * (double)((3 + trial->spec.gas->bits) * (local->lines + 1) + LG_MAX_BITS +
                                  sum_rows(local) + local->block_lags * padded_lines(local));
  trial->spec.line_probe_count = local->count;
  trial->spec.line_probes = local->probe;
}

static int64_t row_bytes(const lg_local_work *work) {
  return LG_TILE * (int64_t)(work->local->is_packed ? sizeof(lg_packed_word) : sizeof(double));
}

/* The row of a line of a current, in the place that a block has in the ring of past ones. */
static void *row_of(const lg_local_work *work, int64_t tile, int c, int64_t block, int64_t line) {
  const lg_local_sums *local = work->local;
  int64_t row = (tile * local->block_lags + block % local->block_lags) * padded_lines(local) +
                local->current[c].first_line + (2 * c + 1) * OFFSETS + line;
  return work->past + row * row_bytes(work);
}

static int64_t *sums_of(const lg_local_work *work, int64_t tile, int c, int64_t lag) {
  const lg_local_sums *local = work->local;
  return work->sums + (tile * sum_rows(local) + (c * local->block_lags + lag) * OFFSETS) * LG_TILE;
}

/* The packed word of the first line holds the last one too. */
static void repeat_box(const lg_local_work *work, int64_t tile, int c, int64_t block) {
  const int64_t lines = work->local->current[c].lines, row = row_bytes(work);
  const int64_t bytes = work->local->current[c].reach * row;
  char *first = row_of(work, tile, c, block, 0), *end = first + lines * row;
  lg_packed_word *first_word = (lg_packed_word *)first, *last_word = (lg_packed_word *)(end - row);
  for (int lane = 0; lane < LG_TILE && work->local->is_packed; lane++)
    first_word[lane] = last_word[lane] << 16 | (uint16_t)first_word[lane];
  memcpy(end, first, (size_t)bytes);
  memcpy(first - bytes, end - bytes, (size_t)bytes);
}

static void copy_memory(lg_local_work *work, bool to_memory) {
  const lg_local_sums *local = work->local;
  for (int64_t replica = 0; replica < work->batch->replicas; replica++) {
    int64_t *word = work->batch->memory + replica * work->batch->trial->memory + local->first_word;
    for (int64_t line = 0; line < local->lines; line++, word++) {
      int64_t *begun = &work->begun[line * work->replicas + replica];
      if (to_memory)
        *word = *begun;
      else
        *begun = *word;
    }
    for (int64_t place = 0; place < local->block_lags; place++)
      for (int c = 0; c < local->count; word += local->current[c++].lines)
        lg_copy_series(row_of(work, replica / LG_TILE, c, place, 0), local->is_packed,
                       (int)(replica % LG_TILE), local->current[c].lines, word, to_memory);
  }
}

static void empty_sums(lg_local_work *work) {
  const lg_local_sums *local = work->local;
  const lg_gas *gas = work->batch->trial->spec.gas;
  for (int64_t replica = 0; replica < work->batch->replicas && work->blocks > 0; replica++) {
    lg_sample_add(work->batch, replica, work->time_block, local->offset, work->blocks);
    for (int k = 0; k < gas->invariants.count; k++)
      for (int i = 0; i < gas->bits; i++)
        lg_sample_add(work->batch, replica, work->time_block, local->offset + 1 + k,
                      (lg_wide)work->blocks * gas->invariants.weight[k][i] *
                          work->totals[replica * gas->bits + i]);
    for (int c = 0; c < local->count; c++)
      for (int64_t lag = 0; lag < local->block_lags; lag++) {
        int reach = local->current[c].reach;
        const int64_t *sum = sums_of(work, replica / LG_TILE, c, lag) + replica % LG_TILE;
        for (int d = -reach; d <= reach; d++)
          lg_sample_add(work->batch, replica, work->time_block,
                        local->current[c].offset + lag * (reach + 1) + (d < 0 ? -d : d),
                        sum[(reach - d) * LG_TILE]);
      }
  }
  memset(work->sums, 0, (size_t)(work->tiles * sum_rows(local)) * LG_TILE * sizeof *work->sums);
  work->blocks = 0;
}

/* `counts` is room for each bit of each line. */
static lg_status count_constants(const lg_local_work *work, int64_t *counts, lg_error *err) {
  const lg_local_sums *local = work->local;
  const int bits = work->batch->trial->spec.gas->bits;
  for (int c = 0; c < local->count; c++) {
    const lg_line_current *current = &local->current[c];
    LG_TRY(lg_lattice_count_lines(work->batch->lattice, local->probe[c].axis, counts, err));
    const int64_t *count = counts;
    for (int64_t replica = 0; replica < work->replicas; replica++)
      for (int i = 0; i < bits; i++)
        for (int64_t line = current->first_line; line < current->first_line + current->lines;
             line++)
          work->constant[line * work->replicas + replica] += current->constant[i] * *count++;
  }
  return LG_OK;
}

lg_status lg_local_work_begin(const lg_local_sums *local, lg_batch *batch,
                              const lg_product_kernels *kernels, lg_local_work *work,
                              lg_error *err) {
  int64_t replicas = lg_lattice_replicas(batch->lattice),
          tiles = (replicas + LG_TILE - 1) / LG_TILE;
  int64_t lanes = tiles * LG_TILE;
  *work = (lg_local_work){local, batch, kernels, replicas, tiles, .time_block = -1};
  work->fresh = (int64_t *)batch->scratch + lanes * (int64_t)(local->scratch_before / 8);
  work->begun = work->fresh + lanes * (local->lines + 1);
  work->constant = work->begun + lanes * (local->lines + 1);
  int64_t *counts = work->constant + lanes * (local->lines + 1);
  work->totals = counts + lanes * batch->trial->spec.gas->bits * (local->lines + 1);
  work->sums = work->totals + lanes * LG_MAX_BITS;
  work->past = (char *)(work->sums + lanes * sum_rows(local));
  memset(work->fresh, 0, (size_t)((double)lanes * (batch->trial->scratch - local->scratch_before)));
  LG_TRY(count_constants(work, counts, err));
  copy_memory(work, false);
  for (int64_t tile = 0; tile < tiles; tile++)
    for (int c = 0; c < local->count; c++)
      for (int64_t place = 0; place < local->block_lags; place++) repeat_box(work, tile, c, place);
  return lg_lattice_totals(batch->lattice, work->totals, err);
}

void lg_local_work_end(lg_local_work *work) {
  empty_sums(work);
  copy_memory(work, true);
}

/* The block that has just ended lies in `fresh`. */
static void read_block(const lg_local_work *work, int64_t tile, int c, int64_t block) {
  const lg_line_current *current = &work->local->current[c];
  const int64_t *fresh = work->fresh + current->first_line * work->replicas + tile * LG_TILE;
  const lg_channel whole = {.part_count = 1, .part = &(lg_channel_part){.weight = 1}};
  int64_t total[LG_TILE] = {0};
  void *rows = row_of(work, tile, c, block, 0);
  if (work->local->is_packed)
    work->kernels->read_packed(fresh, work->replicas, (int)current->lines, rows, total);
  else
    (void)work->kernels->read(&whole, fresh, work->replicas, 0, (int)current->lines, rows, total);
  repeat_box(work, tile, c, block);
}

static void multiply_block(const lg_local_work *work, int64_t tile, int c, int64_t block) {
  const int lines = (int)work->local->current[c].lines, reach = work->local->current[c].reach;
  const void *now = row_of(work, tile, c, block, 0);
  for (int64_t lag = 0; lag < work->local->block_lags; lag++) {
    const void *earlier = row_of(work, tile, c, block - lag, reach);
    int64_t *sums = sums_of(work, tile, c, lag);
    if (work->local->is_packed)
      work->kernels->correlate_packed(now, earlier, lines, 2 * reach + 1, sums);
    else
      work->kernels->correlate(now, earlier, lines, 2 * reach + 1, sums);
  }
}

static void digest_block(lg_local_work *work, int64_t block) {
  const lg_local_sums *local = work->local;
  int time_block = lg_sample_block(work->batch, local->period, (block + 1) * LG_BLOCK_STEPS - 1);
  if (time_block != work->time_block || work->blocks == MOST_BLOCKS) empty_sums(work);
  work->time_block = time_block;
  bool counts = time_block >= 0 && block >= local->first_block;
  work->blocks += counts;

  for (int64_t tile = 0; tile < work->tiles; tile++)
    for (int c = 0; c < local->count; c++) {
      read_block(work, tile, c, block);
      if (counts) multiply_block(work, tile, c, block);
    }
}

lg_status lg_local_work_advance(lg_local_work *work, int64_t steps, int64_t *counts,
                                lg_error *err) {
  lg_lattice *lattice = work->batch->lattice;
  int64_t numbers = work->local->lines * work->replicas;
  while (steps > 0) {
    int64_t now = lg_lattice_step(lattice), done = now % LG_BLOCK_STEPS;
    int64_t part = steps < LG_BLOCK_STEPS - done ? steps : LG_BLOCK_STEPS - done;
    LG_TRY(lg_lattice_advance_lines(lattice, part, counts, work->fresh, err));
    work->kernels->add_multiple(part, work->constant, numbers, work->fresh);
    if (done > 0) work->kernels->add_multiple(1, work->begun, numbers, work->fresh);
    if (done + part == LG_BLOCK_STEPS)
      digest_block(work, now / LG_BLOCK_STEPS);
    else
      memcpy(work->begun, work->fresh, (size_t)numbers * sizeof *work->begun);
    counts += part * work->batch->trial->spec.probe_count * work->replicas;
    steps -= part;
  }
  return LG_OK;
}
