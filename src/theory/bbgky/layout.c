/* Deals the groups of shapes out to the ranks, and tabulates streaming. */
#include "theory/bbgky/layout.h"

#include "parallel/agree.h"

enum { WORK_PER_POLL = 1 << 17 };

static int64_t first_group(const lg_set_layout *layout, const lg_section *section, int rank) {
  return (section->groups * rank + layout->ranks - 1) / layout->ranks;
}

static lg_status deal(lg_pool *pool, const lg_legs *legs, int marks, lg_set_layout *layout,
                      lg_error *err) {
  int sections = layout->shapes.most_sites;
  for (int sites = 1; sites <= sections; sites++) {
    lg_section *section = &layout->section[sites];
    LG_TRY(lg_block_create(pool, legs, sites, marks, &section->block, err));
    LG_NEW(pool, section->start, layout->ranks, err);
    section->entries = section->block.count[sites];
    section->groups = (layout->shapes.count[sites] + LG_BLOCK_LANES - 1) / LG_BLOCK_LANES;
    section->first_group = first_group(layout, section, layout->rank);
    section->own_groups = first_group(layout, section, layout->rank + 1) - section->first_group;
    section->offset = layout->own_entries;
    layout->own_entries += section->own_groups * section->entries;
  }
  int64_t entries = 0;
  for (int rank = 0; rank < layout->ranks; rank++)
    for (int sites = 1; sites <= sections; sites++) {
      lg_section *section = &layout->section[sites];
      section->start[rank] = entries;
      entries += section->entries *
                 (first_group(layout, section, rank + 1) - first_group(layout, section, rank));
    }
  if (entries > PETSC_MAX_INT / LG_BLOCK_LANES / legs->terms)
    return LG_FAIL(err, "the BBGKY system needs a PETSc with 64-bit indices");
  LG_NEW(pool, layout->origin, layout->own_entries * LG_BLOCK_LANES, err);
  return LG_OK;
}

static PetscInt collided_index(const lg_set_layout *layout, int64_t shape, const lg_site *site,
                               int sites) {
  const lg_section *section = &layout->section[sites];
  int leg[LG_MAX_MARKS];
  for (int s = 0; s < sites; s++) leg[s] = section->block.legs->leg[site[s].set];
  int64_t group = shape / LG_BLOCK_LANES;
  int64_t own_group = group - section->first_group;
  int owner = layout->rank;
  if (own_group < 0 || own_group >= section->own_groups) {
    owner = (int)(group * layout->ranks / section->groups);
    own_group = group - first_group(layout, section, owner);
  }
  int64_t entry = section->start[owner] + own_group * section->entries +
                  lg_block_collided_index(&section->block, leg);
  return (PetscInt)(entry * LG_BLOCK_LANES + shape % LG_BLOCK_LANES);
}

/* Where the set with these legs on these sites was before it streamed. */
static PetscInt origin_of(const lg_gas *gas, const lg_set_layout *layout, const lg_block *block,
                          lg_placed_marks *placed, const int *leg) {
  lg_placed_marks before;
  for (int s = 0; s < block->sites; s++) placed->site[s].set = block->legs->set[leg[s]];
  lg_marks_unstream(gas, placed, &before);
  if (before.count < 2) return -1;
  int64_t shape = lg_shapes_find(&layout->shapes, &before);
  return shape < 0 ? -1 : collided_index(layout, shape, before.site, before.count);
}

static void trace_group(const lg_gas *gas, lg_set_layout *layout, lg_shape_walk *walk,
                        int64_t group) {
  const lg_section *section = &layout->section[walk->sites];
  PetscInt *origin = layout->origin + (section->offset + group * section->entries) * LG_BLOCK_LANES;
  for (int lane = 0; lane < LG_BLOCK_LANES; lane++) {
    int64_t shape = (section->first_group + group) * LG_BLOCK_LANES + lane;
    bool padding = shape >= layout->shapes.count[walk->sites];
    lg_placed_marks placed;
    int leg[LG_MAX_MARKS] = {0};
    if (!padding) lg_shapes_seek(&layout->shapes, walk, shape, &placed);
    for (int64_t entry = 0; entry < section->entries; entry++) {
      origin[entry * LG_BLOCK_LANES + lane] =
          padding ? -1 : origin_of(gas, layout, &section->block, &placed, leg);
      lg_block_next(&section->block, leg);
    }
  }
}

/* Every rank loops as long as the one with the most groups, since a poll is collective. */
static lg_status trace_section(const lg_gas *gas, lg_set_layout *layout, int sites,
                               lg_worker *worker, lg_error *err) {
  const lg_section *section = &layout->section[sites];
  lg_shape_walk walk = lg_shape_walk_begin(sites);
  int64_t groups_per_poll = 1 + WORK_PER_POLL / (section->entries * LG_BLOCK_LANES);
  for (int64_t group = 0; group < first_group(layout, section, 1); group++) {
    if (group % groups_per_poll == 0) LG_TRY(lg_poll(worker, 0, err));
    if (group < section->own_groups) trace_group(gas, layout, &walk, group);
  }
  return LG_OK;
}

lg_status lg_set_layout_create(lg_pool *pool, const lg_gas *gas, const lg_legs *legs,
                               lg_domain domain, int marks, lg_worker *worker,
                               lg_set_layout *layout, lg_error *err) {
  *layout = (lg_set_layout){.own_entries = 0};
  LG_MPI(MPI_Comm_rank(worker->comm, &layout->rank), err);
  LG_MPI(MPI_Comm_size(worker->comm, &layout->ranks), err);
  LG_TRY(lg_agree(worker->comm, lg_shapes_create(pool, gas, domain, marks, &layout->shapes, err),
                  err));
  for (int sites = 1; sites <= layout->shapes.most_sites; sites++) {
    lg_shape_walk walk = lg_shape_walk_begin(sites);
    while (lg_shapes_number(&layout->shapes, &walk, WORK_PER_POLL)) LG_TRY(lg_poll(worker, 0, err));
  }
  LG_TRY(lg_agree(worker->comm, deal(pool, legs, marks, layout, err), err));
  for (int sites = 1; sites <= layout->shapes.most_sites; sites++)
    LG_TRY(trace_section(gas, layout, sites, worker, err));
  return LG_OK;
}
