/* The time loop: bands of slices go through several steps each, segment by segment, in place. */
#include "lattice/patch.h"

#include <string.h>

/* Whether the tuned step moves every bit as this kind of row needs. */
static bool streams_rightly(const lg_patch *patch, int kind) {
  const lg_tuned_match *tuned = &patch->collision.tuned;
  for (int plane = 0; plane < patch->planes.bits; plane++) {
    const int *step = patch->spec.gas->step[tuned->bit[plane]];
    if (tuned->rule->direction[kind][plane] !=
        lg_box_step_x(patch->spec.box, step, kind == LG_ODD_ROWS))
      return false;
  }
  return true;
}

static lg_tuned_step *find_tuned_step(const lg_patch *patch) {
  const lg_tuned_rule *rule = patch->collision.tuned.rule;
  if (!rule) return NULL;
  if (!patch->spec.box.upright) return streams_rightly(patch, LG_ALL_ROWS) ? rule->step : NULL;
  bool fits = streams_rightly(patch, LG_EVEN_ROWS) && streams_rightly(patch, LG_ODD_ROWS);
  return fits ? rule->step_upright : NULL;
}

static bool is_fair_coin(const lg_sampler *sampler) {
  const lg_mixture *mixture = &sampler->mixture;
  return sampler->by_runs && mixture->count == 1 && mixture->digits == 1 && mixture->events == 0 &&
         *mixture->coarse == LG_CERTAIN / 2;
}

static void choose_step(lg_patch *patch) {
  const lg_planes *planes = &patch->planes;
  const lg_force *force = &patch->spec.force;
  int64_t columns = planes->layout.tiles[LG_COLUMNS];
  patch->fused = !planes->stacked && !planes->layout.volume && columns <= LG_SEGMENT_BLOCKS &&
                         planes->part.parts[LG_COLUMNS] == 1 && !force->twice
                     ? find_tuned_step(patch)
                     : NULL;
  patch->draws_coins = patch->fused && patch->collision.tuned.rule->draws_coins &&
                       is_fair_coin(&patch->collision.sampler);
  const lg_walls *walls = &patch->spec.walls;
  const int *bit = patch->collision.tuned.bit, half = planes->bits / 2;
  patch->fused_walls = patch->fused;
  for (int plane = 0; plane < half && patch->fused_walls; plane++)
    patch->fused_walls = walls->reverse[bit[plane]] == bit[plane + half];

  int driven = walls->inflow ? (1 << planes->bits) - 1 : 0;
  for (int k = 0; k < force->pairs; k++) driven |= 1 << force->from[k] | 1 << force->to[k];
  patch->needs = lg_probes_needs(patch->probes);
  patch->drive_seams = lg_other_seams(planes, driven);
  patch->probe_seams = lg_other_seams(planes, patch->needs.planes);
}

/* Only AVX-512 draws several runs at once. The other kernels go on in a run where they left off. */
static void choose_blocking(lg_patch *patch, const int64_t cache[2]) {
  const lg_tuned_rule *tuned = patch->collision.tuned.rule;
  bool random = !tuned || tuned->levels > 1 || patch->spec.force.pairs > 0;
  lg_step_needs needs = {.wires = random && !patch->draws_coins, .shared_blocks = 1};
  if (random && patch->spec.scheme < 2) needs.shared_blocks = LG_QUAD_BLOCKS;
  if (random && patch->spec.scheme >= 2 && patch->kernel.isa == LG_ISA_AVX512)
    needs.shared_blocks = LG_RUN_BLOCKS;
  needs.wires += patch->planes.solid != NULL;
  patch->blocking = lg_blocking_choose(&patch->planes, needs, cache);
  if (patch->fused) /* it takes whole rows */
    patch->blocking.segment_blocks =
        (int)lg_greatest(patch->blocking.segment_blocks, patch->planes.part.slice_blocks);
}

lg_status lg_patch_create(lg_pool *pool, const lg_lattice_spec *spec, lg_lattice_options options,
                          const lg_planes *planes, lg_patch *patch, lg_error *err) {
  const lg_kernel *kernel = &patch->kernel;
  *patch = (lg_patch){.spec = *spec, .compiler = {.kernel = kernel}, .planes = *planes};
  LG_TRY(lg_kernel_choose(options.kernel, &patch->kernel, err));
  if (!options.unextended) lg_kernel_extend(&patch->kernel);
  LG_TRY(lg_planes_allocate(pool, &patch->planes, err));
  LG_TRY(
      lg_collision_create(pool, &patch->compiler, spec, options.general, &patch->collision, err));
  LG_TRY(lg_probes_create(pool, &patch->compiler, spec, &patch->planes, &patch->probes, err));
  if (lg_has_boundary(&spec->walls))
    LG_TRY(lg_boundary_create(pool, kernel, &spec->walls, &patch->planes, &patch->boundary, err));
  choose_step(patch);
  choose_blocking(patch, options.cache);
  LG_NEW(pool, patch->totals, planes->replicas * planes->bits, err);
  LG_NEW(pool, patch->conserved, planes->replicas * spec->probe_count, err);
  if (spec->force.pairs == 0) return LG_OK;
  return lg_forcing_create(pool, kernel, spec, &patch->planes, &patch->forcing, err);
}

void lg_patch_free(lg_patch *patch) {
  lg_code_free(patch->compiler.code);
  patch->compiler.code = NULL;
}

void lg_patch_begin_pass(lg_patch *patch, const int64_t *sums, int64_t *line_sums) {
  patch->pass_start = patch->step;
  patch->line_sums = line_sums;
  patch->follows_totals = sums && patch->needs.totals;
  if (!patch->follows_totals) return;
  memset(patch->totals, 0,
         (size_t)(patch->planes.replicas * patch->planes.bits) * sizeof *patch->totals);
  lg_patch_totals(patch, patch->totals);
}

static void end_pass_among_walls(lg_patch *patch, int64_t steps, int64_t *sums) {
  for (int64_t step = 0; step < steps; step++) {
    lg_boundary_take_driven(patch->boundary, step, patch->totals);
    if (sums)
      lg_probes_add_conserved(patch->probes, patch->totals,
                              sums + step * patch->spec.probe_count * patch->planes.replicas);
    lg_boundary_take_reflected(patch->boundary, step, patch->totals);
  }
  lg_boundary_take_driven(patch->boundary, steps, patch->totals);
}

void lg_patch_end_pass(lg_patch *patch, int64_t *sums) {
  int64_t steps = patch->step - patch->pass_start,
          each = patch->spec.probe_count * patch->planes.replicas;
  if (patch->line_sums) lg_probes_take_columns(patch->probes, steps, patch->line_sums);
  if (!patch->follows_totals) sums = NULL;
  if (patch->boundary) {
    end_pass_among_walls(patch, sums ? steps : 1, sums);
  } else if (sums) {
    memset(patch->conserved, 0, (size_t)each * sizeof *patch->conserved);
    lg_probes_add_conserved(patch->probes, patch->totals, patch->conserved);
    for (int64_t step = 0; step < steps; step++)
      patch->kernel.add(patch->conserved, each, sums + step * each);
  }
}

/* One pass over a subdomain. Bands begin at multiples of the slide, counted in the box. */
static void sweep(lg_patch *patch, int64_t subdomain, lg_trapezoid region, lg_range steps,
                  int64_t *sums, lg_chore chore) {
  const lg_blocking *blocking = &patch->blocking;
  int64_t band = region.first + steps.first * region.first_slope;
  if (blocking->slide > 1) band -= lg_planes_box_slice(&patch->planes, band) % blocking->slide;
  for (bool unfinished = true; unfinished; band += blocking->band) {
    unfinished = false;
    for (int64_t k = 0; k < steps.count; k++) {
      int64_t later = steps.first + k, slid = band - k * blocking->slide;
      int64_t region_end = region.end + later * region.end_slope;
      int64_t first = lg_greatest(slid, region.first + later * region.first_slope);
      int64_t end = lg_least(slid + blocking->band, region_end);
      if (first < end) lg_patch_step_slices(patch, subdomain, first, end, later, sums);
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
    planes->turn = (planes->turn + steps) % planes->slices;
}

void lg_patch_advance(lg_patch *patch, int64_t steps, int64_t *sums) {
  /* Each step begins a little further around the ring, where both neighbours of a slice are ready.
   */
  int64_t slope = patch->blocking.slide, depth = patch->blocking.depth;
  lg_trapezoid ring = {0, slope, patch->planes.slices, slope};
  for (int64_t done = 0; done < steps; done += depth) {
    int64_t pass = lg_least(depth, steps - done);
    lg_patch_update(patch, ring, pass, sums, (lg_chore){0});
    lg_patch_finish_steps(patch, pass);
    if (sums) sums += pass * patch->spec.probe_count * patch->planes.replicas;
  }
}
