/* One time step of a band of rows: inflow, force, probes, collision and streaming, in that order.
 */
#include "lattice/patch.h"

typedef struct {
  lg_patch *patch;
  int64_t later;   /* steps by which the rows are ahead of the patch's clock */
  int64_t of_pass; /* the step, from the start of the pass */
  lg_probe_sums sums;
  bool counts, solid;
  int drawn; /* blocks whose random bits are at hand */
} band;

static bool is_driven(const lg_patch *patch) {
  return patch->forcing || patch->spec.walls.inflow;
}

/* The second round comes after the probes, so its hops count with the next step. */
static void apply_force(const band *rows, const lg_segment *segment, int round) {
  lg_patch *patch = rows->patch;
  lg_draw draw = lg_patch_draw(patch, segment, rows->later, LG_PURPOSE_FORCE + round);
  lg_forcing_apply(patch->forcing, &draw, segment,
                   patch->boundary ? lg_boundary_changes(patch->boundary, rows->of_pass + round,
                                                         LG_FORCED_CHANGE)
                                   : NULL);
}

static void drive(const band *rows, const lg_segment *segment, lg_reflection reflection) {
  lg_patch *patch = rows->patch;
  if (patch->spec.walls.inflow) {
    lg_draw draw = lg_patch_draw(patch, segment, rows->later, LG_PURPOSE_INFLOW);
    lg_boundary_let_in(patch->boundary, &draw, rows->of_pass, segment);
  }
  if (patch->forcing) apply_force(rows, segment, 0);
  if (reflection != LG_NO_SOLIDS)
    lg_boundary_count(patch->boundary, reflection, rows->of_pass, segment);
}

/* Gives the number of the segment's first block. */
static uint64_t draw_ahead(band *rows, const lg_segment *segment) {
  lg_draw draw = lg_patch_draw(rows->patch, segment, rows->later, LG_PURPOSE_COLLIDE);
  if (rows->drawn < segment->blocks) {
    rows->drawn = draw.blocks = segment->ahead;
    lg_collision_draw(&rows->patch->collision, draw);
  }
  rows->drawn -= segment->blocks;
  return draw.first_block;
}

static void stream_along_x(const lg_patch *patch, const lg_segment *segment) {
  const lg_gas *gas = patch->spec.gas;
  for (int i = 0; i < gas->bits; i++)
    if (gas->step[i][0] != 0)
      patch->kernel.shift(segment->plane[i] - segment->run.place * LG_BLOCK_WORDS, segment->rows,
                          &patch->planes.part.shape, gas->step[i][0]);
}

static void step_by_parts(band *rows, lg_walk *walk) {
  lg_patch *patch = rows->patch;
  walk->row_zero_apart = rows->solid && patch->spec.walls.mirrors;
  for (lg_segment segment; lg_walk_next(walk, &segment);) {
    lg_reflection reflection = rows->solid ? LG_REVERSED : LG_NO_SOLIDS;
    if (walk->row_zero_apart && segment.y == 0) reflection = LG_MIRRORED;
    drive(rows, &segment, reflection);
    if (rows->counts && patch->needs.before)
      lg_probes_count(patch->probes, false, &segment, rows->sums);
    lg_collide(&patch->collision, reflection, draw_ahead(rows, &segment), &segment);
    if (rows->counts && patch->needs.after)
      lg_probes_count(patch->probes, true, &segment, rows->sums);
    if (patch->forcing && patch->spec.force.twice) apply_force(rows, &segment, 1);
    if (segment.ends_rows) stream_along_x(patch, &segment);
  }
}

static bool meets_seam(const lg_segment *segment, int past_seams) {
  for (int climb = -1; climb <= 1; climb++)
    if (!(past_seams >> (climb + 1) & 1) && segment->before_seam[climb + 1] < segment->rows)
      return true;
  return false;
}

/* Through the segment that `walk` has just given, stopping at more seams. */
static lg_walk walk_again(const lg_walk *walk, const lg_segment *segment, int past_seams) {
  lg_walk again = *walk;
  again.row = walk->row - segment->rows;
  again.end = walk->row;
  again.past_seams = past_seams;
  return again;
}

/* The tuned step goes on past the seams of the rings, and what comes before it cannot. */
static void prepare(const band *rows, const lg_walk *walk, const lg_segment *segment) {
  lg_patch *patch = rows->patch;
  lg_reflection reflection = rows->solid ? LG_REVERSED : LG_NO_SOLIDS;
  lg_segment part;
  if (meets_seam(segment, patch->past_seams)) {
    for (lg_walk again = walk_again(walk, segment, patch->past_seams); lg_walk_next(&again, &part);)
      drive(rows, &part, reflection);
  } else if (is_driven(patch) || rows->solid) {
    drive(rows, segment, reflection);
  }
  if (!rows->counts || !patch->needs.before) return;
  if (!meets_seam(segment, patch->probe_seams)) {
    lg_probes_count(patch->probes, false, segment, rows->sums);
  } else if (patch->needs.any_order && segment->rows == patch->planes.rows) {
    part = *segment;
    for (int i = 0; i < patch->planes.bits; i++)
      part.plane[i] = lg_planes_ring(&patch->planes, walk->subdomain, i);
    lg_probes_count(patch->probes, false, &part, rows->sums);
  } else {
    for (lg_walk again = walk_again(walk, segment, patch->probe_seams);
         lg_walk_next(&again, &part);)
      lg_probes_count(patch->probes, false, &part, rows->sums);
  }
}

static void step_at_once(band *rows, lg_walk *walk) {
  const lg_patch *patch = rows->patch;
  const lg_planes *planes = &patch->planes;
  const lg_tuned_match *tuned = &patch->collision.tuned;
  walk->past_seams = ~0;
  for (lg_segment segment; lg_walk_next(walk, &segment);) {
    if (rows->counts || rows->solid || is_driven(patch)) prepare(rows, walk, &segment);
    lg_tuned_rows whole;
    for (int plane = 0; plane < planes->bits; plane++) {
      whole.plane[plane] = segment.plane[tuned->bit[plane]];
      whole.before_seam[plane] = segment.before_seam[planes->climb[tuned->bit[plane]] + 1];
    }
    whole.ring_rows = planes->rows;
    whole.rows = segment.rows;
    whole.shape = &planes->part.shape;
    whole.solid = rows->solid ? segment.solid : NULL;
    whole.random = lg_sampler_wire(&patch->collision.sampler, draw_ahead(rows, &segment));
    tuned->step(&whole);
  }
}

void lg_patch_step_rows(lg_patch *patch, int64_t subdomain, int64_t first, int64_t end,
                        int64_t later, int64_t *sums) {
  const lg_planes *planes = &patch->planes;
  int64_t row = lg_wrap(first, planes->rows);
  lg_walk walk = {.planes = planes,
                  .subdomain = subdomain,
                  .row = row,
                  .end = row + end - first,
                  .turn = planes->stacked ? 0 : lg_wrap(planes->turn + later, planes->rows),
                  .runs = planes->part.run,
                  .run_count = planes->part.run_count,
                  .most_blocks = patch->blocking.segment_blocks};
  band rows = {.patch = patch,
               .later = later,
               .of_pass = patch->step + later - patch->pass_start,
               .sums = {sums ? sums + later * patch->spec.probe_count * planes->replicas : NULL,
                        patch->line_sums},
               .counts = sums || patch->line_sums,
               .solid = patch->boundary && lg_boundary_blocks(patch->boundary, first, end)};
  if ((rows.solid ? patch->fused_walls : patch->fused) && !(rows.counts && patch->needs.after))
    step_at_once(&rows, &walk);
  else
    step_by_parts(&rows, &walk);
}
