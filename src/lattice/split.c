/* Choosing the grid and the depth of the halos, and the plan that follows from them. */
#include "lattice/split.h"

#include <math.h>

#include "lattice/blocking.h"
#include "lattice/boundary.h"
#include "lattice/force.h"
#include "lattice/lattice.h"
#include "lattice/probes.h"

/* Rough costs, in updates of one block of FHP-I. */
enum {
  BYTES_PER_UPDATE = 8, /* a network gives a rank about a gigabyte a second */
  MESSAGE_COST = 256,   /* a few microseconds */
  SEGMENT_COST = 8      /* ghost columns or strips end a segment at every strip or slice */
};

/* Blocks in a batch of small lattices: enough to spread the cost of a call. */
enum { BATCH_BLOCKS = 256, STACKED_BATCH_BLOCKS = 32, MOST_BATCH_GROUPS = 32 };

/* The most steps between exchanges that are worth their ghost slices. Deep margins save messages
 * and passes over memory, and cost slices that two ranks both update. */
static int64_t depth_of_margins(const lg_layout *layout, const lg_part *part, double update_cost) {
  int64_t fewest = layout->tiles[LG_SLICES] / part->parts[LG_SLICES];
  int reach = layout->reach[LG_SLICES];
  /* At a depth d, a step costs 2 messages / d, and d reach slices more. The first term makes their
   * sum least. The second lets a cheap rule spend 1/32 more on updates, for fewer passes. */
  double slice_cost = update_cost * (double)(reach * part->slice_blocks);
  double worthwhile =
      fmax(sqrt(2 * MESSAGE_COST / slice_cost), (double)fewest / (32 * reach * update_cost));
  return lg_least(fewest / reach, (int64_t)worthwhile);
}

static lg_split split_on(const lg_layout *layout, const int grid[LG_AXES], double update_cost) {
  lg_split split = {.layout = *layout, .grid = {grid[0], grid[1], grid[2]}};
  lg_part part = lg_layout_part(layout, grid, (int[LG_AXES]){0});
  const int64_t most[LG_DIRECTIONS] = {LG_GHOST_SITES / layout->reach[LG_COLUMNS],
                                       LG_GHOST_ROWS / layout->reach[LG_STRIPS],
                                       depth_of_margins(layout, &part, update_cost)};
  for (int direction = 0; direction < LG_DIRECTIONS; direction++) {
    if (part.parts[direction] == 1) continue;
    if (split.depth == 0) split.depth = LG_DEEPEST_PASS;
    while (split.depth > 1 && split.depth > most[direction]) split.depth /= 2;
  }
  if (part.parts[LG_SLICES] > 1) split.margin = split.depth * layout->reach[LG_SLICES];
  return split;
}

double lg_split_planes(const lg_split *split, const lg_gas *gas, int rank, int64_t replicas,
                       lg_planes *planes) {
  int place[LG_AXES];
  lg_split_place(split, rank, place);
  lg_part part = lg_layout_part(&split->layout, split->grid, place);
  return lg_planes_describe(gas, &split->layout, &part, replicas, split->margin, planes);
}

double lg_split_extra_bytes(const lg_lattice_spec *spec, const lg_planes *planes) {
  return lg_forcing_bytes(&spec->force, planes) + lg_boundary_bytes(&spec->walls, planes) +
         lg_probes_bytes(spec, planes);
}

/* A face has the ghosts of the directions that are exchanged before it, and not of those after. */
lg_face lg_split_face(const lg_planes *planes, int direction, int side, bool ghost, int64_t steps) {
  lg_face face = {.places[LG_SLICES] = {planes->margin, planes->own_slices}};
  for (int other = 0; other < LG_SLICES; other++) {
    const lg_span *span = &planes->part.span[other];
    lg_tile_run run = other > direction ? span->own : ghost ? span->ghost[side] : span->edge[side];
    face.places[other] =
        other < direction ? (lg_range){0, span->tiles} : (lg_range){run.place, run.count};
  }
  if (direction != LG_SLICES) return face;
  int64_t border = planes->margin + (side ? planes->own_slices : 0);
  int64_t slices = steps * planes->layout.reach[LG_SLICES];
  bool below_border = ghost == (side == 0);
  face.places[LG_SLICES] = (lg_range){below_border ? border - slices : border, slices};
  return face;
}

double lg_face_words(const lg_planes *planes, lg_face face) {
  double words = (double)planes->subdomains * planes->bits * LG_BLOCK_WORDS;
  for (int direction = 0; direction < LG_DIRECTIONS; direction++)
    words *= (double)face.places[direction].count;
  return words;
}

static double message_words(const lg_split *split, const lg_planes *planes, int direction, int side,
                            bool ghost) {
  if (planes->part.parts[direction] == 1) return 0;
  return lg_face_words(planes, lg_split_face(planes, direction, side, ghost, split->depth));
}

double lg_split_buffer_words(const lg_split *split, const lg_planes *planes, int side, bool ghost) {
  double words = 0;
  for (int direction = 0; direction < LG_DIRECTIONS; direction++)
    words = fmax(words, message_words(split, planes, direction, side, ghost));
  return words;
}

/* Raises the plan's figures to those of one rank. */
static void add_rank(const lg_lattice_spec *spec, const lg_split *split, int rank,
                     lg_lattice_plan *plan) {
  lg_planes planes;
  double bytes = lg_split_planes(split, spec->gas, rank, plan->batch, &planes), sent = 0;
  int messages = 0;
  for (int side = 0; side < 2; side++) {
    bytes += 8 * (lg_split_buffer_words(split, &planes, side, false) +
                  lg_split_buffer_words(split, &planes, side, true));
    for (int direction = 0; direction < LG_DIRECTIONS; direction++) {
      sent += 8 * message_words(split, &planes, direction, side, false);
      messages += planes.part.parts[direction] > 1;
    }
  }
  plan->bytes = fmax(plan->bytes, bytes + lg_split_extra_bytes(spec, &planes));
  /* The ghost slices that are still updated on each side fall from `margin` to `reach`. */
  int64_t ghosts = split->margin ? split->margin + split->layout.reach[LG_SLICES] : 0;
  double blocks = (double)planes.subdomains * (double)(planes.own_slices + ghosts) *
                  (double)planes.part.slice_blocks;
  plan->updates_per_step = fmax(plan->updates_per_step, blocks * LG_BLOCK_SITES);
  if (split->depth == 0) return;
  plan->messages_per_step = messages / (double)split->depth;
  plan->bytes_per_step = fmax(plan->bytes_per_step, sent / (double)split->depth);
}

/* The busiest rank has the first slices, and the first or the last columns and strips. */
static lg_lattice_plan plan_split(const lg_lattice_spec *spec, const lg_split *split) {
  const lg_layout *layout = &split->layout;
  const int64_t *tiles = layout->tiles;
  int64_t blocks = tiles[LG_COLUMNS] * tiles[LG_STRIPS] * tiles[LG_SLICES];
  int64_t groups = tiles[LG_SLICES] == 1 ? STACKED_BATCH_BLOCKS / blocks
                                         : lg_least(BATCH_BLOCKS / blocks, MOST_BATCH_GROUPS);
  lg_lattice_plan plan = {.replica_unit = layout->unit,
                          .batch = layout->unit * lg_greatest(groups, 1),
                          .grid = {split->grid[0], split->grid[1], split->grid[2]}};
  lg_part first = lg_layout_part(layout, split->grid, (int[LG_AXES]){0});
  for (int corner = 0; corner < 4; corner++) {
    int place[LG_AXES] = {0};
    for (int direction = 0; direction < LG_SLICES; direction++)
      if (corner >> direction & 1) place[layout->axis[direction]] = first.parts[direction] - 1;
    add_rank(spec, split, lg_split_rank(split, place), &plan);
  }
  return plan;
}

static double step_cost(const lg_lattice_spec *spec, const lg_split *split, double update_cost) {
  lg_lattice_plan plan = plan_split(spec, split);
  lg_part part = lg_layout_part(&split->layout, split->grid, (int[LG_AXES]){0});
  double blocks = plan.updates_per_step / LG_BLOCK_SITES;
  double segments = 0;
  if (part.parts[LG_STRIPS] > 1) segments = blocks / (double)part.slice_blocks;
  if (part.parts[LG_COLUMNS] > 1) segments = blocks / (double)part.span[LG_COLUMNS].tiles;
  return update_cost * blocks + SEGMENT_COST * segments + MESSAGE_COST * plan.messages_per_step +
         plan.bytes_per_step / BYTES_PER_UPDATE;
}

/* The next divisor of `count` above `after`, or 0. */
static int next_divisor(int count, int after) {
  for (int divisor = after + 1; divisor <= count / divisor; divisor++)
    if (count % divisor == 0) return divisor;
  for (int other = (int)lg_least((int64_t)sqrt(count), count / (after + 1)); other > 0; other--)
    if (count % other == 0) return count / other;
  return 0;
}

lg_status lg_split_choose(const lg_lattice_spec *spec, lg_lattice_options options, int ranks,
                          lg_split *split, lg_error *err) {
  LG_TRY(lg_check_lattice_spec(spec, err));
  lg_layout layout = lg_layout_of(spec);
  const int *grid = options.grid;
  const double update_cost = options.update_cost > 0 ? options.update_cost : 1;
  const int wanted[LG_AXES] = {grid[0], grid[1], grid[2] || layout.volume ? grid[2] : 1};
  double least = INFINITY;
  bool found = false;
  for (int x = 0; (x = next_divisor(ranks, x));)
    for (int y = 0; (y = next_divisor(ranks / x, y));) {
      const int tried[LG_AXES] = {x, y, ranks / x / y};
      bool fits = true;
      for (int axis = 0; axis < LG_AXES; axis++)
        fits &= wanted[axis] == 0 || wanted[axis] == tried[axis];
      if (!fits) continue;
      lg_split candidate = split_on(&layout, tried, update_cost);
      double cost = step_cost(spec, &candidate, update_cost);
      if (!found || cost < least) *split = candidate;
      least = fmin(least, cost);
      found = true;
    }
  if (found) return LG_OK;
  lg_box asked = lg_box_of(grid[0], grid[1], grid[2]);
  return LG_REFUSE(err, "a grid of %s ranks does not fit the %d that share a lattice",
                   lg_box_label(layout.volume || grid[2] > 1 ? 3 : 2, asked).text, ranks);
}

lg_status lg_lattice_make_plan(const lg_lattice_spec *spec, lg_lattice_options options, int ranks,
                               lg_lattice_plan *plan, lg_error *err) {
  lg_kernel kernel;
  lg_split split;
  LG_TRY(lg_kernel_choose(options.kernel, &kernel, err));
  LG_TRY(lg_split_choose(spec, options, ranks, &split, err));
  *plan = plan_split(spec, &split);
  plan->kernel = kernel.name;
  plan->steps_per_pass = split.depth ? (double)split.depth : LG_DEEPEST_PASS;
  return LG_OK;
}
