/* Choosing the grid and the depth of the halos, and the plan that follows from them. */
#include "lattice/split.h"

#include <math.h>

#include "lattice/blocking.h"
#include "lattice/boundary.h"
#include "lattice/force.h"
#include "lattice/lattice.h"
#include "lattice/probes.h"

/* Block numbers and bytes must fit 64 bits with room to spare. */
#define MOST_SITES 0x1p56

/* Rough costs, in updates of one block. */
enum {
  BYTES_PER_UPDATE = 8, /* a network gives a rank about a gigabyte a second */
  MESSAGE_COST = 256,   /* a few microseconds */
  SHORT_ROW_COST = 8    /* a row that is split along x is a segment of its own */
};

/* Blocks in a batch of small lattices: enough to spread the cost of a call. */
enum { BATCH_BLOCKS = 256, STACKED_BATCH_BLOCKS = 32, MOST_BATCH_GROUPS = 32 };

static bool exchanges_pairs(const int *image, int bits) {
  for (int i = 0; i < bits; i++)
    if (image[i] < 0 || image[i] >= bits || image[image[i]] != i) return false;
  return true;
}

static lg_status check_spec(const lg_lattice_spec *spec, lg_error *err) {
  const int64_t *side = spec->box.side;
  if (side[0] < 1 || side[1] < 1) return LG_REFUSE(err, "a simulated lattice needs a finite size");
  if ((double)lg_greatest(side[0], 64) * (double)side[1] > MOST_SITES)
    return LG_REFUSE(err, "a lattice may have at most 2^56 sites");
  if (side[2] > 1 || spec->box.upright)
    return LG_REFUSE(err, "a lattice cannot yet be upright or have several layers");
  const lg_walls *walls = &spec->walls;
  if (walls->solid && (!exchanges_pairs(walls->reverse, spec->gas->bits) ||
                       (walls->mirrors && !exchanges_pairs(walls->mirror, spec->gas->bits))))
    return LG_REFUSE(err, "a wall must exchange the bits in pairs");
  const lg_force *force = &spec->force;
  if (force->pairs == 0) return LG_OK;
  bool valid = force->pairs > 0 && 2 * force->pairs <= spec->gas->bits && force->strength &&
               (force->axis == 0 || force->axis == 1);
  for (int k = 0, used = 0; valid && k < 2 * force->pairs; k++) {
    int bit = (k % 2 ? force->to : force->from)[k / 2];
    valid = bit >= 0 && bit < spec->gas->bits && !(used >> bit & 1);
    if (valid) used |= 1 << bit;
  }
  return valid ? LG_OK : LG_REFUSE(err, "a force needs an axis and pairs of bits that share none");
}

/* Deep halos save messages and passes over memory, and cost rows that two ranks both update. */
static lg_split split_on(const lg_layout *layout, int along_x, int along_y) {
  lg_split split = {.layout = *layout, .grid = {along_x, along_y}};
  lg_part part = lg_layout_part(layout, split.grid, (int[]){0, 0});
  if (part.parts[0] > 1) split.depth = LG_GHOST_SITES;
  if (part.parts[1] == 1) return split;
  int64_t fewest_rows = layout->height / part.parts[1];
  double worthwhile =
      fmax(sqrt(2. * MESSAGE_COST / (double)part.columns), (double)fewest_rows / 32);
  split.depth = 1;
  while (2 * split.depth <= lg_least(lg_least(fewest_rows, LG_GHOST_SITES), (int64_t)worthwhile))
    split.depth *= 2;
  split.margin = split.depth;
  return split;
}

double lg_split_planes(const lg_split *split, const lg_gas *gas, int rank, int64_t replicas,
                       lg_planes *planes) {
  int place[2] = {rank % split->grid[0], rank / split->grid[0]};
  lg_part part = lg_layout_part(&split->layout, split->grid, place);
  return lg_planes_describe(gas, &split->layout, &part, replicas, split->margin, planes);
}

double lg_split_extra_bytes(const lg_lattice_spec *spec, const lg_planes *planes) {
  return lg_forcing_bytes(&spec->force, planes) + lg_boundary_bytes(&spec->walls, planes) +
         lg_probes_bytes(spec, planes);
}

double lg_split_halo_words(const lg_planes *planes, int axis, int64_t steps) {
  const lg_part *part = &planes->part;
  if (part->parts[axis] == 1) return 0;
  double blocks = axis == 1 ? 2. * (double)steps * (double)part->columns
                            : (double)(part->edge[0].columns.count + part->edge[1].columns.count) *
                                  (double)planes->own_rows;
  return blocks * LG_BLOCK_WORDS * planes->bits * (double)planes->subdomains;
}

/* Raises the plan's figures to those of one rank. */
static void add_rank(const lg_lattice_spec *spec, const lg_split *split, int rank,
                     lg_lattice_plan *plan) {
  lg_planes planes;
  double bytes = lg_split_planes(split, spec->gas, rank, plan->batch, &planes);
  double along_x = 8 * lg_split_halo_words(&planes, 0, split->depth);
  double along_y = 8 * lg_split_halo_words(&planes, 1, split->depth);
  bytes += 2 * fmax(1.5 * along_x, along_y) + lg_split_extra_bytes(spec, &planes);
  double rows = (double)(planes.own_rows + (split->margin ? split->margin + 1 : 0));
  double blocks = (double)planes.subdomains * rows * (double)planes.part.columns;
  plan->bytes = fmax(plan->bytes, bytes);
  plan->updates_per_step = fmax(plan->updates_per_step, blocks * LG_BLOCK_SITES);
  if (split->depth == 0) return;
  plan->messages_per_step = 2. * ((along_x > 0) + (along_y > 0)) / (double)split->depth;
  plan->bytes_per_step = fmax(plan->bytes_per_step, (along_x + along_y) / (double)split->depth);
}

/* The busiest rank is the first or the last of the first row of the grid. */
static lg_lattice_plan plan_split(const lg_lattice_spec *spec, const lg_split *split) {
  const lg_layout *layout = &split->layout;
  int64_t groups = layout->height == 1 ? STACKED_BATCH_BLOCKS / layout->group_blocks
                                       : lg_least(BATCH_BLOCKS / (layout->columns * layout->height),
                                                  MOST_BATCH_GROUPS);
  lg_lattice_plan plan = {.replica_unit = layout->unit,
                          .batch = layout->unit * lg_greatest(groups, 1),
                          .grid = {split->grid[0], split->grid[1], 1}};
  add_rank(spec, split, 0, &plan);
  add_rank(spec, split, lg_layout_part(layout, split->grid, (int[]){0, 0}).parts[0] - 1, &plan);
  return plan;
}

static double step_cost(const lg_lattice_spec *spec, const lg_split *split) {
  lg_lattice_plan plan = plan_split(spec, split);
  lg_part part = lg_layout_part(&split->layout, split->grid, (int[]){0, 0});
  double blocks = plan.updates_per_step / LG_BLOCK_SITES;
  if (part.parts[0] > 1) blocks *= 1 + SHORT_ROW_COST / (double)part.columns;
  return blocks + MESSAGE_COST * plan.messages_per_step + plan.bytes_per_step / BYTES_PER_UPDATE;
}

lg_status lg_split_choose(const lg_lattice_spec *spec, const int grid[2], int ranks,
                          lg_split *split, lg_error *err) {
  LG_TRY(check_spec(spec, err));
  lg_layout layout = lg_layout_of(spec->box, spec->scheme);
  double least = INFINITY;
  bool found = false;
  for (int factor = 1; factor <= ranks / factor; factor++) {
    for (int turned = 0; turned < 2 && ranks % factor == 0; turned++) {
      int along_x = turned ? ranks / factor : factor, along_y = ranks / along_x;
      if ((grid[0] && grid[0] != along_x) || (grid[1] && grid[1] != along_y)) continue;
      lg_split candidate = split_on(&layout, along_x, along_y);
      double cost = step_cost(spec, &candidate);
      if (!found || cost < least) *split = candidate;
      least = fmin(least, cost);
      found = true;
    }
  }
  if (found) return LG_OK;
  return LG_REFUSE(err, "a grid of %dx%d ranks does not fit the %d that share a lattice", grid[0],
                   grid[1], ranks);
}

lg_status lg_lattice_make_plan(const lg_lattice_spec *spec, lg_lattice_options options, int ranks,
                               lg_lattice_plan *plan, lg_error *err) {
  lg_kernel kernel;
  lg_split split;
  LG_TRY(lg_kernel_choose(options.kernel, &kernel, err));
  LG_TRY(lg_split_choose(spec, options.grid, ranks, &split, err));
  *plan = plan_split(spec, &split);
  plan->kernel = kernel.name;
  plan->steps_per_pass = split.depth ? (double)split.depth : LG_DEEPEST_PASS;
  return LG_OK;
}
