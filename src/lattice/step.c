/* One time step of a band of slices: inflow, force, probes, walls, collision and streaming, in that
 * order. */
#include "lattice/patch.h"
#include "lattice/streaming.h"

typedef struct {
  lg_patch *patch;
  int64_t later;   /* steps by which the slices are ahead of the patch's clock */
  int64_t of_pass; /* the step under which the boundary counts */
  lg_probe_sums sums;
  bool counts, forced, solid;
  int drawn; /* blocks whose random bits are at hand */
} band;

/* The second round comes after the probes, so its hops count with the next step. */
static void apply_force(const band *work, const lg_segment *segment, int round) {
  lg_patch *patch = work->patch;
  lg_draw draw = lg_patch_draw(patch, segment, work->later, LG_PURPOSE_FORCE + round);
  lg_forcing_apply(patch->forcing, &draw, segment,
                   patch->boundary
                       ? lg_boundary_changes(patch->boundary, work->of_pass + round, LG_BY_FORCE)
                       : NULL);
}

/* A part of a step, other than the collision. */
typedef void stage(const band *work, const lg_segment *segment);

static void drive(const band *work, const lg_segment *segment) {
  lg_patch *patch = work->patch;
  if (patch->spec.walls.inflow) {
    lg_draw draw = lg_patch_draw(patch, segment, work->later, LG_PURPOSE_INFLOW);
    lg_boundary_let_in(patch->boundary, &draw, work->of_pass, segment);
  }
  if (work->forced) apply_force(work, segment, 0);
}

static void count_before(const band *work, const lg_segment *segment) {
  lg_probes_count(work->patch->probes, false, segment, work->sums);
}

static void reflect(const band *work, const lg_segment *segment) {
  lg_boundary_reflect(work->patch->boundary, work->of_pass, segment);
}

static void stream_along_y(const band *work, const lg_segment *segment) {
  const lg_patch *patch = work->patch;
  if (segment->ends_slices)
    lg_stream_along_y(&patch->kernel, patch->spec.gas, &patch->planes, segment);
}

static bool is_driven(const band *work) {
  return work->forced || work->patch->spec.walls.inflow;
}

static bool is_reflected(const band *work) {
  return work->solid && lg_walls_need_pass(&work->patch->spec.walls);
}

/* Gives the number of the segment's first block. */
static uint64_t draw_ahead(band *work, const lg_segment *segment) {
  lg_draw draw = lg_patch_draw(work->patch, segment, work->later, LG_PURPOSE_COLLIDE);
  if (work->drawn < segment->blocks) {
    work->drawn = draw.blocks = segment->ahead;
    lg_collision_draw(&work->patch->collision, draw);
  }
  work->drawn -= segment->blocks;
  return draw.first_block;
}

static void step_by_parts(band *work, const lg_segment *segment) {
  lg_patch *patch = work->patch;
  if (is_driven(work)) drive(work, segment);
  if (work->counts && patch->needs.before) count_before(work, segment);
  if (is_reflected(work)) reflect(work, segment);
  lg_collide(&patch->collision, work->solid ? LG_REVERSED : LG_NO_SOLIDS, draw_ahead(work, segment),
             segment);
  if (work->counts && patch->needs.after) lg_probes_count(patch->probes, true, segment, work->sums);
  if (work->forced && patch->spec.force.twice) apply_force(work, segment, 1);
  if (segment->ends_strips)
    lg_stream_along_x(&patch->kernel, patch->spec.gas, &patch->planes, segment);
  if (patch->planes.layout.volume) stream_along_y(work, segment);
}

/* The fused loop goes on past the seams of the rings, and the other stages cannot. So a stage
 * takes the segment that `walk` has just given in parts, which pass only the seams in a set.
 * Without a walk there are no seams. */
static inline void run_stage(stage *run, const band *work, const lg_walk *walk,
                             const lg_segment *segment, int past_seams) {
  const lg_planes *planes = &work->patch->planes;
  const int reach = planes->stacked ? 0 : planes->layout.reach[LG_SLICES];
  bool meets_seam = false;
  for (int seam = LG_MOST_CLIMB - reach; walk && seam <= LG_MOST_CLIMB + reach; seam++)
    meets_seam |= !(past_seams >> seam & 1) && segment->before_seam[seam] < segment->slices;
  if (!meets_seam) {
    run(work, segment);
    return;
  }
  lg_walk again = *walk;
  again.slice = walk->slice - segment->slices;
  again.end = walk->slice;
  again.past_seams = past_seams;
  for (lg_segment part; lg_walk_next(&again, &part);) run(work, &part);
}

static bool counts_apart(const band *work) {
  return work->counts && work->patch->needs.before && work->patch->counting == LG_LEAVES_SUMS;
}

static inline void step_fused(const band *work, const lg_walk *walk, const lg_segment *segment) {
  lg_patch *patch = work->patch;
  const bool volume = patch->planes.layout.volume;
  if (is_driven(work)) run_stage(drive, work, walk, segment, patch->drive_seams);
  if (counts_apart(work)) run_stage(count_before, work, walk, segment, patch->probe_seams);
  /* Walls that are not counted touch only the row y = 0, with which a segment of a plane would
   * begin. */
  if (is_reflected(work))
    run_stage(reflect, work, walk, segment, patch->spec.walls.uncounted && !volume ? ~0 : 0);
  const lg_draw draw = lg_patch_draw(patch, segment, work->later, LG_PURPOSE_COLLIDE);
  lg_fused_step(patch->fused, work->solid ? LG_REVERSED : LG_NO_SOLIDS, &draw, segment,
                work->counts ? work->sums.whole : NULL);
  if (volume) run_stage(stream_along_y, work, walk, segment, 0);
}

/* Nothing may come between the collision and the streaming. */
static bool is_fused(const band *work) {
  const lg_patch *patch = work->patch;
  return patch->fused &&
         !(work->counts && patch->needs.after && patch->counting == LG_LEAVES_SUMS) &&
         !(work->forced && patch->spec.force.twice);
}

static inline band band_of(lg_patch *patch, int64_t first, int64_t end, int64_t later,
                           int64_t *sums) {
  const int64_t step = patch->step + later;
  return (band){
      .patch = patch,
      .later = later,
      .of_pass = patch->follows_totals ? step - patch->pass_start : 0,
      .sums = {sums ? sums + later * patch->spec.probe_count * patch->planes.replicas : NULL,
               patch->line_sums},
      .counts = (sums || patch->line_sums) && lg_is_due(step, patch->spec.probe_interval),
      .forced = patch->forcing && lg_is_due(step, patch->spec.force.interval),
      .solid = patch->boundary && lg_boundary_blocks(patch->boundary, first, end)};
}

void lg_patch_step_segment(lg_patch *patch, const lg_segment *segment, int64_t later,
                           int64_t *sums) {
  band work = band_of(patch, 0, segment->slices, later, sums);
  if (is_fused(&work))
    step_fused(&work, NULL, segment);
  else
    step_by_parts(&work, segment);
}

void lg_patch_step_slices(lg_patch *patch, int64_t subdomain, int64_t first, int64_t end,
                          int64_t later, int64_t *sums) {
  const lg_planes *planes = &patch->planes;
  const lg_span *columns = &planes->part.span[LG_COLUMNS], *strips = &planes->part.span[LG_STRIPS];
  band work = band_of(patch, first, end, later, sums);
  const bool fused = is_fused(&work);
  /* The other stages, and the mask of the padding, go no further than a usual segment. */
  const bool only_fused = fused && !is_driven(&work) && !counts_apart(&work) &&
                          !is_reflected(&work) && !(work.counts && planes->mask);
  const int64_t slice = lg_wrap(first, planes->slices);
  lg_walk walk = {.planes = planes,
                  .subdomain = subdomain,
                  .slice = slice,
                  .end = slice + end - first,
                  .turn = planes->stacked ? 0 : lg_wrap(planes->turn + later, planes->slices),
                  .columns = {.run = columns->run, .run_count = columns->run_count},
                  .strips = {.run = strips->run, .run_count = strips->run_count},
                  .most_blocks =
                      only_fused ? patch->blocking.fused_blocks : patch->blocking.segment_blocks,
                  .past_seams = fused ? ~0 : 0};
  for (lg_segment segment; lg_walk_next(&walk, &segment);)
    if (fused)
      step_fused(&work, &walk, &segment);
    else
      step_by_parts(&work, &segment);
}
