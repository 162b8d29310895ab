/* The time loop: bands of slices go through several steps each, segment by segment, in place. */
#include "lattice/patch.h"

#include <string.h>

#include "lattice/small_box.h"

static void find_seams(lg_patch *patch) {
  const lg_planes *planes = &patch->planes;
  const lg_force *force = &patch->spec.force;
  const lg_walls *walls = &patch->spec.walls;
  int driven = walls->inflow ? (1 << planes->bits) - 1 : 0;
  for (int k = 0; k < force->pairs; k++) driven |= 1 << force->from[k] | 1 << force->to[k];
  patch->needs = lg_probes_needs(patch->probes);
  patch->drive_seams = lg_other_seams(planes, driven);
  patch->probe_seams = lg_other_seams(planes, patch->needs.planes);
}

/* Only AVX-512 draws several runs at once. The other kernels go on in a run where they left off. */
static void choose_blocking(lg_patch *patch, const int64_t cache[2]) {
  const lg_collision *collision = &patch->collision;
  bool random =
      collision->staged || collision->rule.thresholds.count > 0 || patch->spec.force.pairs > 0;
  bool wireless = patch->fused && lg_fused_is_wireless(patch->fused);
  lg_step_needs needs = {wireless, patch->fused, .wires = random && !wireless, .shared_blocks = 1};
  if (random && !lg_scheme_has_runs(patch->spec.scheme))
    needs.shared_blocks = LG_QUAD_BLOCKS;
  else if (random && patch->kernel.isa == LG_ISA_AVX512)
    needs.shared_blocks = LG_RUN_BLOCKS;
  needs.wires += patch->planes.solid != NULL;
  patch->blocking = lg_blocking_choose(&patch->planes, needs, cache);
}

lg_status lg_patch_create(lg_pool *pool, const lg_lattice_spec *spec, lg_lattice_options options,
                          const lg_planes *planes, lg_patch *patch, lg_error *err) {
  const lg_kernel *kernel = &patch->kernel;
  *patch = (lg_patch){.spec = *spec, .compiler = {.kernel = kernel}, .planes = *planes};
  LG_TRY(lg_kernel_choose(options.kernel, &patch->kernel, err));
  if (!options.unextended) lg_kernel_extend(&patch->kernel);
  LG_TRY(lg_planes_allocate(pool, &patch->planes, err));
  LG_TRY(lg_collision_create(pool, &patch->compiler, spec, &patch->collision, err));
  LG_TRY(lg_probes_create(pool, &patch->compiler, spec, &patch->planes, &patch->probes, err));
  if (lg_has_boundary(&spec->walls))
    LG_TRY(lg_boundary_create(pool, kernel, &spec->walls, &patch->planes, &patch->boundary, err));
  LG_TRY(lg_fused_create(pool, &patch->compiler, spec, &patch->collision, patch->probes,
                         &patch->planes, &patch->fused, err));
  patch->counting = patch->fused ? lg_fused_counts(patch->fused) : LG_LEAVES_SUMS;
  find_seams(patch);
  choose_blocking(patch, options.cache);
  LG_TRY(lg_small_box_prepare(pool, patch, err));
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
                  int64_t *sums, lg_band_callback between_bands) {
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
    if (between_bands.call) between_bands.call(between_bands.context);
  }
}

void lg_patch_update(lg_patch *patch, lg_trapezoid region, int64_t steps, int64_t *sums,
                     lg_band_callback between_bands) {
  int64_t depth = patch->blocking.depth;
  if (patch->spec.probe_count == 0) sums = NULL;
  for (int64_t subdomain = 0; subdomain < patch->planes.subdomains; subdomain++)
    for (int64_t done = 0; done < steps; done += depth)
      sweep(patch, subdomain, region, (lg_range){done, lg_least(depth, steps - done)}, sums,
            between_bands);
}

void lg_patch_finish_steps(lg_patch *patch, int64_t steps) {
  lg_planes *planes = &patch->planes;
  patch->step += steps;
  if (planes->subdomains > 0 && !planes->stacked)
    planes->turn = (planes->turn + steps) % planes->slices;
}

void lg_patch_advance(lg_patch *patch, int64_t steps, int64_t *sums) {
  if (patch->spec.probe_count == 0) sums = NULL;
  if (lg_small_box_advance(patch, steps, sums)) return;
  /* Each step begins a little further around the ring, where both neighbours of a slice are ready.
   */
  int64_t slope = patch->blocking.slide, depth = patch->blocking.depth;
  lg_trapezoid ring = {0, slope, patch->planes.slices, slope};
  for (int64_t done = 0; done < steps; done += depth) {
    int64_t pass = lg_least(depth, steps - done);
    lg_patch_update(patch, ring, pass, sums, (lg_band_callback){0});
    lg_patch_finish_steps(patch, pass);
    if (sums) sums += pass * patch->spec.probe_count * patch->planes.replicas;
  }
}
