/* Solid sites start with particles too, since those are on their way back into the gas. Some of
 * them could never leave the solid, and would only add noise, so they are taken out. */
#include "measure/flow/start.h"

#include <string.h>

#include "base/integers.h"

/* Keeps the particles of one bit and row only where `kept` is set. */
static void thin_out(const lg_batch *batch, int bit, int64_t row, const uint64_t *kept,
                     uint64_t *words) {
  int64_t count = lg_divide_up(lg_lattice_share(batch->lattice).count[0], 64);
  for (int64_t r = 0; r < lg_lattice_replicas(batch->lattice); r++) {
    lg_lattice_get_rows(batch->lattice, r, bit, row, 1, words);
    for (int64_t w = 0; w < count; w++) words[w] &= kept[w];
    lg_lattice_set_rows(batch->lattice, r, bit, row, 1, words);
  }
}

/* A particle that runs along inside a mirror adds to the flux for ever. One that bounces between
 * the channel's wall and an obstacle that touches it pushes the two apart for ever. */
static lg_status empty_traps(const lg_flow *flow, const lg_batch *batch, int bit, int64_t row,
                             lg_error *err) {
  lg_box box = flow->solid->box;
  lg_share share = lg_lattice_share(batch->lattice);
  const int *step = flow->gas->step[bit];
  int64_t y = row % box.side[1], from_y = lg_wrap(y - step[1], box.side[1]);
  int64_t words = lg_divide_up(box.side[0], 64);
  uint64_t *kept = batch->scratch, *own = kept + words, *behind = own + words;
  bool along_mirror = flow->walls.mirrors && y == 0 && step[1] == 0;
  bool between = flow->walls.counts_channel && (y == 0) != (from_y == 0);
  if (!along_mirror && !between) return LG_OK;
  memset(kept, 0, (size_t)words * sizeof *kept);
  if (between) {
    int64_t from_z = lg_wrap(row / box.side[1] - step[2], box.side[2]);
    LG_TRY(lg_solid_read(flow->solid, from_y + box.side[1] * from_z, 0, box.side[0], behind, err));
    lg_lattice_get_solid(batch->lattice, row, own);
    for (int64_t x = 0; x < share.count[0]; x++) {
      int64_t from = lg_wrap(share.first[0] + x - lg_box_step_x(box, step, from_y), box.side[0]);
      bool trapped = own[x / 64] >> x % 64 & behind[from / 64] >> from % 64 & 1;
      kept[x / 64] |= (uint64_t)!trapped << x % 64;
    }
  }
  thin_out(batch, bit, row, kept, own);
  return LG_OK;
}

/* Particles that started with the stream inside an obstacle would shake it at every step. Those
 * that are lost with them are soon replaced by the inflow. */
static void empty_solid(const lg_flow *flow, const lg_batch *batch, int64_t row) {
  int64_t words = lg_divide_up(lg_lattice_share(batch->lattice).count[0], 64);
  uint64_t *kept = batch->scratch;
  lg_lattice_get_solid(batch->lattice, row, kept);
  for (int64_t w = 0; w < words; w++) kept[w] = ~kept[w];
  for (int i = 0; i < flow->gas->bits; i++) thin_out(batch, i, row, kept, kept + words);
}

lg_status lg_flow_start(lg_batch *batch, lg_error *err) {
  const lg_flow *flow = batch->trial->detail;
  lg_box box = flow->solid->box;
  int bits = flow->gas->bits;
  double *rows = flow->walls.inflow ? batch->scratch : NULL;
  for (int64_t y = 0; flow->walls.inflow && y < box.side[1]; y++)
    memcpy(rows + y * bits, flow->walls.inflow, (size_t)bits * sizeof *rows);
  LG_TRY(lg_lattice_fill(batch->lattice, 1, rows, err));
  lg_share share = lg_lattice_share(batch->lattice);
  for (int64_t k = 0; k < lg_share_rows(share) && share.count[0] > 0; k++) {
    int64_t row = lg_share_row(box, share, k);
    if (flow->walls.inflow && flow->self_checking)
      empty_solid(flow, batch, row);
    else if (flow->solid->channel)
      for (int i = 0; i < bits; i++) LG_TRY(empty_traps(flow, batch, i, row, err));
  }
  return LG_OK;
}
