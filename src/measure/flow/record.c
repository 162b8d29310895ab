/* Running a flow, and adding up what the force gives, what the walls take, and the flux. */
#include "measure/flow/record.h"

#include "base/integers.h"
#include "measure/flow/field.h"
#include "measure/flow/start.h"

enum { MOST_PROBED_STEPS = 512 }; /* in one call of the lattice */

int64_t lg_flow_curve_weight(const lg_flow *flow, int64_t y) {
  double rows = (double)flow->solid->box.side[1], distance = (2 * (double)y - rows) / rows;
  return (int64_t)(LG_FLOW_UNIT * distance * distance);
}

int64_t lg_flow_band(const lg_flow *flow, int64_t y) {
  return (y - 1) * flow->bands / (flow->solid->box.side[1] - 1);
}

static void add(const lg_batch *batch, int64_t replica, int block, int sum, lg_wide amount) {
  lg_sample_add(batch, replica, block % LG_TIME_BLOCKS, 1 + block * LG_FLOW_SUMS + sum, amount);
}

/* Twice the flux of so many particles in each bit, which lie `stride` apart. */
static int64_t doubled_flux(const lg_flow *flow, const int64_t *particles, int64_t stride) {
  int64_t flux = 0;
  for (int i = 0; i < flow->gas->bits; i++)
    flux += (int64_t)(2 * flow->current[i]) * particles[i * stride];
  return flux;
}

static void add_rows(const lg_flow *flow, const lg_batch *batch, int64_t replica, int block,
                     const int64_t *counts) {
  int64_t rows = flow->solid->box.side[1], pressure_weight[LG_MAX_BITS];
  lg_wide flux = 0, middle = 0, curve = 0, tilt = 0;
  for (int i = 0; i < flow->gas->bits; i++)
    pressure_weight[i] = llround(LG_FLOW_UNIT * flow->pressure[i]);
  for (int64_t y = 1; y < rows; y++) {
    int64_t own = doubled_flux(flow, counts + y, rows), particles = 0, pressure = 0;
    for (int i = 0; i < flow->gas->bits; i++) {
      particles += counts[i * rows + y];
      pressure += pressure_weight[i] * counts[i * rows + y];
    }
    flux += own;
    if (y >= flow->margin && y <= rows - flow->margin) {
      middle += own;
      curve += (lg_wide)lg_flow_curve_weight(flow, y) * own;
      tilt += (lg_wide)(2 * y - rows) * pressure;
    }
    if (block < LG_FLOW_LATE_BLOCK) continue;
    int64_t band = LG_FLOW_PROFILE + 2 * lg_flow_band(flow, y);
    lg_sample_add(batch, replica, block % LG_TIME_BLOCKS, band, own);
    lg_sample_add(batch, replica, block % LG_TIME_BLOCKS, band + 1, particles);
  }
  add(batch, replica, block, LG_FLOW_FLUX, flux);
  add(batch, replica, block, LG_FLOW_MIDDLE, middle);
  add(batch, replica, block, LG_FLOW_CURVE, curve);
  add(batch, replica, block, LG_FLOW_TILT, tilt);
}

static lg_status read_flux(const lg_flow *flow, lg_batch *batch, int block, int64_t *counts,
                           lg_error *err) {
  int bits = flow->gas->bits;
  bool channel = flow->kind == LG_FLOW_CHANNEL;
  LG_TRY(channel ? lg_lattice_count_lines(batch->lattice, 1, counts, err)
                 : lg_lattice_totals(batch->lattice, counts, err));
  for (int64_t r = 0; r < batch->replicas; r++) {
    add(batch, r, block, LG_FLOW_READINGS, 1);
    if (channel)
      add_rows(flow, batch, r, block, counts + r * bits * flow->solid->box.side[1]);
    else
      add(batch, r, block, LG_FLOW_FLUX, doubled_flux(flow, counts + r * bits, 1));
  }
  return LG_OK;
}

static lg_status run_probed(const lg_flow *flow, lg_batch *batch, int block, int64_t steps,
                            int64_t *sums, lg_error *err) {
  int64_t held = lg_lattice_replicas(batch->lattice);
  int64_t first = lg_wrap(-lg_lattice_step(batch->lattice), flow->interval);
  LG_TRY(lg_lattice_advance(batch->lattice, steps, sums, err));
  for (int64_t r = 0; r < batch->replicas; r++) {
    lg_wide flux = 0;
    int64_t readings = 0;
    for (int64_t step = first; step < steps; step += flow->interval, readings++)
      flux += sums[step * held + r];
    add(batch, r, block, LG_FLOW_READINGS, readings);
    add(batch, r, block, LG_FLOW_FLUX, flux);
  }
  return LG_OK;
}

static int64_t next_multiple(int64_t step, int64_t interval) {
  return (step / interval + 1) * interval;
}

/* A reading comes before the step whose number it has. */
static lg_status run_until(const lg_flow *flow, lg_batch *batch, int block, int64_t end,
                           int64_t *scratch, lg_error *err) {
  bool probed = flow->probed;
  bool draws =
      block >= LG_FLOW_LATE_BLOCK && batch->trial == flow->drawn && lg_flow_field_numbers(flow) > 0;
  for (int64_t now; (now = lg_lattice_step(batch->lattice)) < end;) {
    if (draws && now % flow->field_interval == 0)
      LG_TRY(lg_flow_field_read(flow, batch, scratch, err));
    if (!probed && now % flow->interval == 0) LG_TRY(read_flux(flow, batch, block, scratch, err));
    int64_t due =
        lg_least(end, probed ? now + MOST_PROBED_STEPS : next_multiple(now, flow->interval));
    if (draws) due = lg_least(due, next_multiple(now, flow->field_interval));
    LG_TRY(probed ? run_probed(flow, batch, block, due - now, scratch, err)
                  : lg_lattice_advance(batch->lattice, due - now, NULL, err));
  }
  return LG_OK;
}

static void add_to_stage(const lg_batch *batch, int64_t replica, int block, int sum,
                         lg_wide amount) {
  if (block < LG_TIME_BLOCKS) return;
  int64_t stage = lg_least((block - LG_TIME_BLOCKS) / 2, LG_FLOW_STAGES - 1);
  lg_sample_add(batch, replica, block % LG_TIME_BLOCKS,
                LG_FLOW_PROFILE + stage * LG_STAGE_SUMS + sum, amount);
}

/* Adds what the walls have taken from a fluid. Collisions keep its momentum, so that is what the
 * force and the inflow have given, less what the gas now holds. Where the gas also moves along y,
 * the hops brake that motion. A true force along x would not, so this push is no part of the lift.
 */
static void add_momentum_lost(const lg_flow *flow, const lg_batch *batch, int64_t replica,
                              int block, int sign, const int64_t *gains, const int64_t *totals) {
  int bits = flow->gas->bits;
  int64_t lost[LG_MAX_BITS], lift = 0;
  for (int i = 0; i < bits; i++)
    lost[i] = gains[LG_BY_FORCE * bits + i] + gains[LG_BY_INFLOW * bits + i] - totals[i];
  add(batch, replica, block, LG_FLOW_DRAG, sign * doubled_flux(flow, lost, 1));
  if (!lg_flow_has_stages(flow)) return;
  for (int i = 0; i < bits; i++) {
    lost[i] += gains[LG_BY_CHANNEL * bits + i];
    lift += flow->gas->step[i][1] * (lost[i] - gains[LG_BY_FORCE * bits + i]);
  }
  add_to_stage(batch, replica, block, LG_OBSTACLE_DRAG, sign * doubled_flux(flow, lost, 1));
  add_to_stage(batch, replica, block, LG_OBSTACLE_LIFT, sign * lift);
}

/* Adds `sign` times what each bit has gained so far, to the sample and to the replica's memory,
 * where the guard on conserved quantities finds it. */
static lg_status add_gains(const lg_flow *flow, lg_batch *batch, int block, int sign,
                           lg_error *err) {
  int bits = flow->gas->bits;
  int64_t *totals = batch->scratch, *gains = totals + lg_lattice_replicas(batch->lattice) * bits;
  bool by_balance = flow->self_checking && flow->gas->fluid;
  LG_TRY(lg_lattice_gains(batch->lattice, gains, err));
  if (by_balance) LG_TRY(lg_lattice_totals(batch->lattice, totals, err));
  for (int64_t r = 0; r < batch->replicas; r++, gains += LG_CAUSES * bits) {
    int64_t first = sign * doubled_flux(flow, gains + LG_BY_FORCE * bits, 1);
    int64_t second = sign * doubled_flux(flow, gains + LG_BY_LATE_FORCE * bits, 1);
    add(batch, r, block, LG_FLOW_PUSH, first + second);
    if (flow->self_checking && !flow->gas->fluid) add(batch, r, block, LG_FLOW_FLUX, -first);
    if (by_balance)
      add_momentum_lost(flow, batch, r, block, sign, gains, totals + r * bits);
    else if (!flow->self_checking)
      add(batch, r, block, LG_FLOW_DRAG, -sign * doubled_flux(flow, gains + LG_BY_WALLS * bits, 1));
    int64_t *gained = batch->memory + r * batch->trial->memory;
    for (int cause = 0; cause < LG_CAUSES; cause++)
      for (int i = 0; i < bits; i++) gained[i] += sign * gains[cause * bits + i];
  }
  return LG_OK;
}

static bool weighs_slabs(const lg_flow *flow) {
  return lg_flow_is_tested(flow) && flow->obstacle_sites > 0;
}

/* At the end of a block: adds what each slab has gained in it. A replica's memory has what the
 * slabs held at the end of the block before. */
static lg_status weigh_slabs(const lg_flow *flow, lg_batch *batch, int block, lg_error *err) {
  int64_t width = flow->solid->box.side[0], *counts = batch->scratch;
  LG_TRY(lg_lattice_count_lines(batch->lattice, 0, counts, err));
  for (int64_t r = 0; r < batch->replicas; r++) {
    int64_t held[LG_FLOW_SLABS] = {0};
    for (int i = 0; i < flow->gas->bits; i++)
      for (int64_t x = 0; x < width; x++)
        held[x * LG_FLOW_SLABS / width] += flow->carried[i] * *counts++;
    int64_t *before = batch->memory + r * batch->trial->memory + flow->gas->bits;
    for (int slab = 0; slab < LG_FLOW_SLABS; slab++) {
      add_to_stage(batch, r, block, LG_SLAB_GAIN + slab, held[slab] - before[slab]);
      before[slab] = held[slab];
    }
  }
  return LG_OK;
}

static lg_status advance_in_block(const lg_flow *flow, lg_batch *batch, int block, int64_t due,
                                  lg_error *err) {
  int64_t now = lg_lattice_step(batch->lattice);
  if (weighs_slabs(flow) && now == lg_flow_block_begin(flow, LG_TIME_BLOCKS))
    LG_TRY(weigh_slabs(flow, batch, LG_TIME_BLOCKS - 1, err));
  LG_TRY(add_gains(flow, batch, block, -1, err));
  LG_TRY(run_until(flow, batch, block, due, batch->scratch, err));
  LG_TRY(add_gains(flow, batch, block, 1, err));
  for (int64_t r = 0; r < batch->replicas; r++) {
    add(batch, r, block, LG_FLOW_STEPS, due - now);
    if (block >= LG_TIME_BLOCKS) lg_sample_add(batch, r, block % LG_TIME_BLOCKS, 0, due - now);
  }
  bool ended = block >= LG_TIME_BLOCKS && due == lg_flow_block_begin(flow, block + 1);
  return ended && weighs_slabs(flow) ? weigh_slabs(flow, batch, block, err) : LG_OK;
}

static lg_status advance(lg_batch *batch, int64_t steps, lg_error *err) {
  const lg_flow *flow = batch->trial->detail;
  int64_t end = lg_lattice_step(batch->lattice) + steps;
  for (int block = 0; block < LG_FLOW_BLOCKS; block++) {
    int64_t due = lg_least(end, lg_flow_block_begin(flow, block + 1));
    if (due > lg_lattice_step(batch->lattice))
      LG_TRY(advance_in_block(flow, batch, block, due, err));
  }
  return LG_OK;
}

void lg_flow_install(const lg_flow *flow, lg_trial *trial) {
  int bits = flow->gas->bits;
  lg_box box = flow->solid->box;
  trial->spec.walls = flow->walls;
  trial->spec.probe_count = flow->probed;
  trial->spec.probes = &flow->probe;
  trial->spec.probe_interval = flow->probed ? (int)flow->interval : 1;
  trial->steps = lg_flow_block_begin(flow, LG_FLOW_BLOCKS);
  trial->memory = bits + (weighs_slabs(flow) ? LG_FLOW_SLABS : 0);
  trial->sample_length = LG_FLOW_PROFILE + 2 * flow->bands +
                         (lg_flow_has_stages(flow) ? LG_FLOW_STAGES * LG_STAGE_SUMS : 0);
  if (trial == flow->drawn)
    trial->bins += (int)lg_divide_up(lg_flow_field_numbers(flow), trial->sample_length);

  /* A batch has the scratch of at least eight replicas. */
  int64_t lines = weighs_slabs(flow)              ? box.side[0]
                  : flow->kind == LG_FLOW_CHANNEL ? box.side[1]
                                                  : 0;
  int64_t own = lg_greatest(bits * lines, MOST_PROBED_STEPS);
  int64_t shared = lg_greatest(lg_flow_field_scratch(flow) + lg_divide_up(box.side[0], 64) + 2,
                               flow->walls.inflow ? bits * box.side[1] : 0);
  trial->scratch = 8 * (double)lg_greatest(own, lg_divide_up(shared, 8));
  trial->start = lg_flow_start;
  trial->advance = advance;
  trial->detail = flow;
}
