/* One rank's part of a lattice, with all that is done to it without a message. */
#ifndef LG_LATTICE_PATCH_H
#define LG_LATTICE_PATCH_H

#include "lattice/blocking.h"
#include "lattice/collision/collision.h"
#include "lattice/force.h"
#include "lattice/fused.h"
#include "lattice/probes.h"

typedef struct {
  lg_lattice_spec spec;
  lg_kernel kernel;
  lg_compiler compiler;
  lg_planes planes;
  lg_blocking blocking;
  lg_collision collision;
  lg_probes *probes;
  lg_probe_needs needs;
  lg_forcing *forcing;          /* NULL without a force */
  lg_boundary *boundary;        /* NULL without walls or inflow */
  lg_fused *fused;              /* collides and streams along x in one pass; or NULL */
  lg_fused_counting counting;   /* of that loop */
  uint64_t *stretches;          /* see small_box.h; or NULL */
  int drive_seams, probe_seams; /* that the force with the inflow, and the probes, may pass */
  int64_t *line_sums;           /* of the pass at hand; NULL if none are wanted */
  /* Whether the probes of this pass need the totals at every step (see conserved.h). If not, the
   * boundary counts all its steps as one. */
  bool follows_totals;
  int64_t *totals;    /* [replica * bits + i], on this rank */
  int64_t *conserved; /* [probe * replicas + replica]: what these stand for */
  int64_t pass_start;
  lg_stream stream;
  int64_t step;
} lg_patch;

/* `planes` are described, but have no memory yet; the options name both caches. The patch points
 * into itself, and must stay where it is. */
lg_status lg_patch_create(lg_pool *pool, const lg_lattice_spec *spec, lg_lattice_options options,
                          const lg_planes *planes, lg_patch *patch, lg_error *err);

/* Due before the pool is freed, even if lg_patch_create() failed. */
void lg_patch_free(lg_patch *patch);

/* The random bits of a segment, `later` steps from now. */
static inline lg_draw lg_patch_draw(const lg_patch *patch, const lg_segment *segment, int64_t later,
                                    int purpose) {
  const lg_layout *layout = &patch->planes.layout;
  uint64_t first_group = (uint64_t)patch->stream.first_replica >> __builtin_ctz(layout->unit);
  return (lg_draw){.seed = patch->stream.seed,
                   .point = patch->stream.point,
                   .step = (uint64_t)(patch->step + later),
                   .purpose = (uint64_t)purpose,
                   .first_block = first_group * (uint64_t)layout->group_blocks + segment->number,
                   .blocks = segment->blocks};
}

/* Slices of a subdomain through several steps: at step k, those from first + k * first_slope up to
 * end + k * end_slope. */
typedef struct {
  int64_t first, first_slope, end, end_slope;
} lg_trapezoid;

/* Something to do between bands, such as moving messages along. */
typedef struct {
  void (*call)(void *context);
  void *context;
} lg_band_callback;

/* All steps lie between these two, at most LG_DEEPEST_PASS of them. The sums are those of
 * lg_lattice_advance_lines() for these steps, and are complete, for this rank, after the second. */
void lg_patch_begin_pass(lg_patch *patch, const int64_t *sums, int64_t *line_sums);
void lg_patch_end_pass(lg_patch *patch, int64_t *sums);

/* Takes a trapezoid of every subdomain through the next steps, and adds to `sums` as
 * lg_lattice_advance() has them. What its slices depend on outside it must have been updated. */
void lg_patch_update(lg_patch *patch, lg_trapezoid region, int64_t steps, int64_t *sums,
                     lg_band_callback between_bands);

/* One step of some slices of a subdomain, which are `later` steps ahead of the clock. */
void lg_patch_step_slices(lg_patch *patch, int64_t subdomain, int64_t first, int64_t end,
                          int64_t later, int64_t *sums);

/* The same for a whole subdomain that is one segment, and has no seams. */
void lg_patch_step_segment(lg_patch *patch, const lg_segment *segment, int64_t later,
                           int64_t *sums);

/* Moves the clock on, once all slices have been taken through these steps. */
void lg_patch_finish_steps(lg_patch *patch, int64_t steps);

/* Both of these, for a patch that has no ghost slices. */
void lg_patch_advance(lg_patch *patch, int64_t steps, int64_t *sums);

/* This rank's parts of the lg_lattice functions of the same names. They add to their results. */
lg_status lg_patch_fill(lg_patch *patch, int axis, const double *profile, lg_error *err);
void lg_patch_totals(const lg_patch *patch, int64_t *totals);
void lg_patch_project(const lg_patch *patch, int axis, int waves, const int32_t *weight,
                      int64_t *sums);
void lg_patch_count_lines(const lg_patch *patch, int axis, int64_t *counts);

#endif
