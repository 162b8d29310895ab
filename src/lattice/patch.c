/* The time loop: bands of rows go through several steps each, span by span, in place. */
#include "lattice/patch.h"

static void choose_step(lg_patch *patch) {
  const lg_planes *planes = &patch->planes;
  const lg_tuned_match *tuned = &patch->collision.tuned;
  patch->fused = tuned->step && !planes->stacked && planes->part.parts[0] == 1 &&
                 planes->layout.columns <= LG_SPAN_BLOCKS;
  if (patch->fused && patch->blocking.span_blocks < planes->layout.columns)
    patch->blocking.span_blocks = (int)planes->layout.columns;
  int counted = lg_probes_planes(patch->probes);
  patch->counted = counted < 0 || !patch->kernel.steps_count ? -1 : 0;
  for (int plane = 0; plane < planes->bits && patch->counted >= 0; plane++)
    patch->counted |= (counted >> tuned->bit[plane] & 1) << plane;
}

lg_status lg_patch_create(lg_pool *pool, const lg_lattice_spec *spec, lg_lattice_options options,
                          const lg_planes *planes, lg_patch *patch, lg_error *err) {
  *patch = (lg_patch){
      .spec = *spec, .planes = *planes, .blocking = lg_blocking_choose(planes, options.cache)};
  const lg_kernel *kernel = &patch->kernel;
  LG_TRY(lg_kernel_choose(options.kernel, &patch->kernel, err));
  LG_TRY(lg_planes_allocate(pool, &patch->planes, err));
  LG_TRY(lg_collision_create(pool, kernel, spec->gas, options.general, &patch->collision, err));
  LG_TRY(lg_probes_create(pool, kernel, spec, &patch->probes, err));
  choose_step(patch);
  if (spec->force.pairs == 0) return LG_OK;
  return lg_forcing_create(pool, &spec->force, &patch->planes, &patch->forcing, err);
}

static void stream_along_x(const lg_patch *patch, const lg_span *span) {
  const lg_gas *gas = patch->spec.gas;
  for (int i = 0; i < gas->bits; i++)
    if (gas->step[i][0] != 0)
      patch->kernel.shift(span->plane[i] - span->run.place * LG_BLOCK_WORDS, span->rows,
                          &patch->planes.part.shape, gas->step[i][0]);
}

static void step_by_parts(lg_patch *patch, const lg_span *span, uint64_t first_block,
                          int64_t *sums) {
  if (sums) lg_probes_count(patch->probes, false, &patch->planes, span, sums);
  lg_collide(&patch->collision, first_block, span->blocks, span->plane);
  if (sums) lg_probes_count(patch->probes, true, &patch->planes, span, sums);
  if (span->ends_rows) stream_along_x(patch, span);
}

static void step_at_once(const lg_patch *patch, const lg_span *span, uint64_t first_block,
                         int64_t *sums) {
  const lg_planes *planes = &patch->planes;
  const lg_tuned_match *tuned = &patch->collision.tuned;
  _Alignas(64) int64_t lanes[LG_MOST_TUNED_BITS][LG_BLOCK_WORDS];
  lg_tuned_rows rows;
  for (int plane = 0; plane < planes->bits; plane++) {
    rows.plane[plane] = span->plane[tuned->bit[plane]];
    rows.before_seam[plane] = span->before_seam[planes->climb[tuned->bit[plane]] + 1];
  }
  rows.ring_rows = planes->rows;
  rows.rows = span->rows;
  rows.shape = &planes->part.shape;
  rows.random = lg_collision_random(&patch->collision, first_block);
  rows.mask = planes->mask;
  rows.counted = sums && span->own_rows ? patch->counted : 0;
  rows.lanes = lanes;
  tuned->step(&rows);
  if (rows.counted)
    lg_probes_add_counts(patch->probes, planes, span->group, tuned->bit, lanes, sums);
}

/* One step of some rows, which are `later` steps ahead of the patch's clock. */
static void update_rows(lg_patch *patch, int64_t sheet, int64_t first, int64_t end, int64_t later,
                        int64_t *all_sums) {
  const lg_planes *planes = &patch->planes;
  int64_t *sums = all_sums ? all_sums + later * patch->spec.probe_count * planes->replicas : NULL;
  lg_walk walk = {.planes = planes,
                  .sheet = sheet,
                  .row = first,
                  .end = end,
                  .turn = planes->stacked ? 0 : lg_wrap(planes->turn + later, planes->rows),
                  .runs = planes->part.run,
                  .run_count = planes->part.run_count,
                  .most_blocks = patch->blocking.span_blocks};
  lg_span span;
  for (lg_walk own = walk; patch->forcing && lg_walk_next(&own, &span);) {
    lg_draw draw = lg_patch_draw(patch, &span, later, LG_PURPOSE_FORCE);
    lg_forcing_apply(patch->forcing, &draw, &span);
  }
  walk.past_seams = patch->fused && (!sums || patch->counted >= 0);
  for (int drawn = 0; lg_walk_next(&walk, &span); drawn -= span.blocks) {
    lg_draw draw = lg_patch_draw(patch, &span, later, LG_PURPOSE_COLLIDE);
    if (drawn < span.blocks) {
      drawn = draw.blocks = span.ahead;
      lg_collision_draw(&patch->collision, &draw);
    }
    if (walk.past_seams)
      step_at_once(patch, &span, draw.first_block, sums);
    else
      step_by_parts(patch, &span, draw.first_block, sums);
  }
}

/* One pass over a sheet. */
static void sweep(lg_patch *patch, int64_t sheet, lg_trapezoid region, lg_range steps,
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
      if (first < end) update_rows(patch, sheet, first, end, later, sums);
      unfinished = unfinished || end < region_end;
    }
    if (chore.call) chore.call(chore.context);
  }
}

void lg_patch_update(lg_patch *patch, lg_trapezoid region, int64_t steps, int64_t *sums,
                     lg_chore chore) {
  int64_t depth = patch->blocking.depth;
  if (patch->spec.probe_count == 0) sums = NULL;
  for (int64_t sheet = 0; sheet < patch->planes.sheets; sheet++)
    for (int64_t done = 0; done < steps; done += depth)
      sweep(patch, sheet, region, (lg_range){done, lg_least(depth, steps - done)}, sums, chore);
}

void lg_patch_finish_steps(lg_patch *patch, int64_t steps) {
  lg_planes *planes = &patch->planes;
  patch->step += steps;
  if (planes->sheets > 0 && !planes->stacked) planes->turn = (planes->turn + steps) % planes->rows;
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
