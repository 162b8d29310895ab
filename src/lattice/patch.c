/* The time loop: bands of rows go through several steps each, segment by segment, in place. */
#include "lattice/patch.h"

static void choose_step(lg_patch *patch) {
  const lg_planes *planes = &patch->planes;
  const lg_force *force = &patch->spec.force;
  patch->fused = patch->collision.tuned.step && !planes->stacked && planes->part.parts[0] == 1 &&
                 planes->layout.columns <= LG_SEGMENT_BLOCKS && !force->twice;
  if (patch->fused && patch->blocking.segment_blocks < planes->layout.columns)
    patch->blocking.segment_blocks = (int)planes->layout.columns;
  int touched = patch->spec.walls.inflow ? patch->spec.gas->states - 1 : 0;
  for (int k = 0; k < force->pairs; k++) touched |= 1 << force->from[k] | 1 << force->to[k];
  patch->force_seams = lg_other_seams(planes, touched);
  patch->needs = lg_probes_needs(patch->probes);
  patch->probe_seams = lg_other_seams(planes, patch->needs.planes);
}

lg_status lg_patch_create(lg_pool *pool, const lg_lattice_spec *spec, lg_lattice_options options,
                          const lg_planes *planes, lg_patch *patch, lg_error *err) {
  const lg_kernel *kernel = &patch->kernel;
  *patch = (lg_patch){.spec = *spec,
                      .compiler = {.kernel = kernel},
                      .planes = *planes,
                      .blocking = lg_blocking_choose(planes, options.cache)};
  LG_TRY(lg_kernel_choose(options.kernel, &patch->kernel, err));
  LG_TRY(lg_planes_allocate(pool, &patch->planes, err));
  LG_TRY(
      lg_collision_create(pool, &patch->compiler, spec, options.general, &patch->collision, err));
  LG_TRY(lg_probes_create(pool, &patch->compiler, spec, &patch->planes, &patch->probes, err));
  if (lg_has_boundary(&spec->walls))
    LG_TRY(lg_boundary_create(pool, kernel, &spec->walls, &patch->planes, &patch->boundary, err));
  choose_step(patch);
  if (spec->force.pairs == 0) return LG_OK;
  int64_t *gains = patch->boundary
                       ? patch->boundary->gains + LG_BY_FORCE * planes->bits * planes->replicas
                       : NULL;
  return lg_forcing_create(pool, kernel, spec, &patch->planes, gains, &patch->forcing, err);
}

void lg_patch_free(lg_patch *patch) {
  lg_code_free(patch->compiler.code);
  patch->compiler.code = NULL;
}

static void stream_along_x(const lg_patch *patch, const lg_segment *segment) {
  const lg_gas *gas = patch->spec.gas;
  for (int i = 0; i < gas->bits; i++)
    if (gas->step[i][0] != 0)
      patch->kernel.shift(segment->plane[i] - segment->run.place * LG_BLOCK_WORDS, segment->rows,
                          &patch->planes.part.shape, gas->step[i][0]);
}

/* What comes before the probes and the collision. */
static void drive(lg_patch *patch, const lg_segment *segment, int64_t later) {
  lg_draw draw = lg_patch_draw(patch, segment, later, LG_PURPOSE_INFLOW);
  if (patch->spec.walls.inflow) lg_boundary_let_in(patch->boundary, &draw, segment);
  if (patch->forcing) lg_forcing_apply(patch->forcing, draw, 0, segment);
}

static bool is_driven(const lg_patch *patch) {
  return patch->forcing || patch->spec.walls.inflow;
}

/* One step of some rows. */
typedef struct {
  lg_walk walk;
  int64_t later; /* steps by which they are ahead of the patch's clock */
  lg_probe_sums sums;
  bool counts, solid;
  int drawn; /* blocks whose random bits are at hand */
} band_step;

/* Gives the number of the segment's first block. */
static uint64_t draw_ahead(lg_patch *patch, band_step *rows, const lg_segment *segment) {
  lg_draw draw = lg_patch_draw(patch, segment, rows->later, LG_PURPOSE_COLLIDE);
  if (rows->drawn < segment->blocks) {
    rows->drawn = draw.blocks = segment->ahead;
    lg_collision_draw(&patch->collision, &draw);
  }
  rows->drawn -= segment->blocks;
  return draw.first_block;
}

static void step_by_parts(lg_patch *patch, band_step *rows) {
  rows->walk.row_zero_apart = rows->solid && patch->spec.walls.mirrors;
  for (lg_segment segment; lg_walk_next(&rows->walk, &segment);) {
    lg_reflection reflection = rows->solid ? LG_REVERSED : LG_NO_SOLIDS;
    if (rows->walk.row_zero_apart && segment.y == 0) reflection = LG_MIRRORED;
    if (is_driven(patch)) drive(patch, &segment, rows->later);
    if (rows->counts && patch->needs.before)
      lg_probes_count(patch->probes, false, &segment, rows->sums);
    if (rows->solid) lg_boundary_count(patch->boundary, reflection, &segment);
    lg_collide(&patch->collision, reflection, draw_ahead(patch, rows, &segment), &segment);
    if (rows->counts && patch->needs.after)
      lg_probes_count(patch->probes, true, &segment, rows->sums);
    if (patch->forcing && patch->spec.force.twice)
      lg_forcing_apply(patch->forcing,
                       lg_patch_draw(patch, &segment, rows->later, LG_PURPOSE_FORCE), 1, &segment);
    if (segment.ends_rows) stream_along_x(patch, &segment);
  }
}

/* Each part walks the rows on its own, so that it stops at no seam but those of its planes. */
static void step_at_once(lg_patch *patch, band_step *rows) {
  const lg_planes *planes = &patch->planes;
  lg_segment segment;
  if (is_driven(patch)) {
    lg_walk walk = rows->walk;
    walk.past_seams = patch->force_seams;
    while (lg_walk_next(&walk, &segment)) drive(patch, &segment, rows->later);
  }
  if (rows->counts) {
    lg_walk walk = rows->walk;
    walk.past_seams = patch->probe_seams;
    if (patch->needs.any_order && planes->margin == 0 && walk.end - walk.row == planes->rows)
      walk.turn = 0;
    while (lg_walk_next(&walk, &segment))
      lg_probes_count(patch->probes, false, &segment, rows->sums);
  }
  const lg_tuned_match *tuned = &patch->collision.tuned;
  rows->walk.past_seams = ~0;
  while (lg_walk_next(&rows->walk, &segment)) {
    lg_tuned_rows whole;
    for (int plane = 0; plane < planes->bits; plane++) {
      whole.plane[plane] = segment.plane[tuned->bit[plane]];
      whole.before_seam[plane] = segment.before_seam[planes->climb[tuned->bit[plane]] + 1];
    }
    whole.ring_rows = planes->rows;
    whole.rows = segment.rows;
    whole.shape = &planes->part.shape;
    whole.random = lg_sampler_wire(&patch->collision.sampler, draw_ahead(patch, rows, &segment));
    tuned->step(&whole);
  }
}

static void update_rows(lg_patch *patch, int64_t subdomain, int64_t first, int64_t end,
                        int64_t later, int64_t *all_sums) {
  const lg_planes *planes = &patch->planes;
  band_step rows;
  rows.walk = (lg_walk){.planes = planes,
                        .subdomain = subdomain,
                        .row = first,
                        .end = end,
                        .turn = planes->stacked ? 0 : lg_wrap(planes->turn + later, planes->rows),
                        .runs = planes->part.run,
                        .run_count = planes->part.run_count,
                        .most_blocks = patch->blocking.segment_blocks};
  rows.later = later;
  rows.sums.whole = all_sums ? all_sums + later * patch->spec.probe_count * planes->replicas : NULL;
  rows.sums.lines = patch->line_sums;
  rows.counts = all_sums || patch->line_sums;
  rows.solid = patch->boundary && lg_boundary_blocks(patch->boundary, first, end);
  rows.drawn = 0;
  if (patch->fused && !rows.solid && !(rows.counts && patch->needs.after))
    step_at_once(patch, &rows);
  else
    step_by_parts(patch, &rows);
}

/* One pass over a subdomain. */
static void sweep(lg_patch *patch, int64_t subdomain, lg_trapezoid region, lg_range steps,
                  int64_t *sums, lg_chore chore) {
  const lg_blocking *blocking = &patch->blocking;
  bool unfinished = true;
  for (int64_t band = region.first + steps.first * region.first_slope; unfinished;
       band += blocking->band_rows) {
    unfinished = false;
    for (int64_t k = 0; k < steps.count; k++) {
      int64_t later = steps.first + k, slid = band - k * blocking->slide_rows;
      int64_t region_end = region.end + later * region.end_slope;
      int64_t first = lg_greatest(slid, region.first + later * region.first_slope);
      int64_t end = lg_least(slid + blocking->band_rows, region_end);
      if (first < end) update_rows(patch, subdomain, first, end, later, sums);
      unfinished = unfinished || end < region_end;
    }
    if (chore.call) chore.call(chore.context);
  }
}

void lg_patch_update(lg_patch *patch, lg_trapezoid region, int64_t steps, int64_t *sums,
                     lg_chore chore) {
  int64_t depth = patch->blocking.depth;
  if (patch->spec.probe_count == 0) sums = NULL;
  for (int64_t subdomain = 0; subdomain < patch->planes.subdomains; subdomain++)
    for (int64_t done = 0; done < steps; done += depth)
      sweep(patch, subdomain, region, (lg_range){done, lg_least(depth, steps - done)}, sums, chore);
}

void lg_patch_finish_steps(lg_patch *patch, int64_t steps) {
  lg_planes *planes = &patch->planes;
  patch->step += steps;
  if (planes->subdomains > 0 && !planes->stacked)
    planes->turn = (planes->turn + steps) % planes->rows;
}

void lg_patch_advance(lg_patch *patch, int64_t steps, int64_t *sums) {
  /* Each step begins a little further around the ring, where both neighbours of a row are ready. */
  int64_t slope = patch->blocking.slide_rows, depth = patch->blocking.depth;
  lg_trapezoid ring = {0, slope, patch->planes.rows, slope};
  for (int64_t done = 0; done < steps; done += depth) {
    int64_t pass = lg_least(depth, steps - done);
    lg_patch_update(patch, ring, pass, sums, (lg_chore){0});
    lg_patch_finish_steps(patch, pass);
    if (sums) sums += pass * patch->spec.probe_count * patch->planes.replicas;
  }
}
