/* Numbers shapes through the combinatorial number system, so that finding one is a table look-up.
 *
 * All the bits of a diagram descend from one site, so they are apart by sums of differences of
 * velocities. Other cells are left out: on a checkerboard that halves the shapes for every site. */
#include "theory/bbgky/shapes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/integers.h"

/* In `number`, MOVE_ORIGIN - s says that the shape is named from the candidate's site s. */
enum { NONE = -1, MOVE_ORIGIN = -2 };

static int64_t determinant(const int64_t *a, const int64_t *b, const int64_t *c) {
  return a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) +
         a[2] * (b[0] * c[1] - b[1] * c[0]);
}

/* One site in this many is a cell. It is the index of a sublattice, which is the greatest common
 * divisor of the volumes that its generators span. */
static double sites_per_cell(const lg_gas *gas, lg_box box) {
  if (lg_box_volume(box) > 0x1p50) return 1;
  int64_t generator[LG_TABLE_BITS + LG_AXES][LG_AXES] = {{0}}, index = 0;
  for (int axis = 0; axis < LG_AXES; axis++) {
    generator[axis][axis] = box.side[0] > 0 ? box.side[axis] : !lg_axis_is_open(gas, axis);
    for (int i = 0; i < gas->bits; i++)
      generator[LG_AXES + i][axis] = gas->step[i][axis] - gas->step[0][axis];
  }
  if (box.upright) generator[1][0] = -box.side[1] / 2;
  for (int a = 0; a < gas->bits + LG_AXES; a++)
    for (int b = 0; b < a; b++)
      for (int c = 0; c < b; c++)
        index = lg_common_divisor(index, determinant(generator[a], generator[b], generator[c]));
  return index > 0 ? (double)index : 1;
}

static double choose(double n, int r) {
  double ways = 1;
  for (int i = 0; i < r; i++) ways = ways * fmax(0, n - i) / (i + 1);
  return ways;
}

lg_shapes_cost lg_shapes_estimate(const lg_gas *gas, lg_domain domain, int sites) {
  double width = (double)domain.width, sparseness = sites_per_cell(gas, domain.box);
  int axes = lg_open_axes(gas);
  double others = gas->geometry == LG_HEXAGONAL ? 1.5 * width * (width + 1)
                                                : (pow(2 * width + 1, axes) - 1) / 2;
  bool periodic = domain.box.side[0] > 0;
  lg_shapes_cost cost;
  cost.cells = periodic ? lg_box_volume(domain.box) / sparseness : 1 + ceil(others / sparseness);
  cost.shapes = cost.candidates = choose(cost.cells - 1, sites - 1);
  if (periodic) /* a shape that a translation maps to itself has fewer names */
    cost.shapes = fmin(cost.candidates,
                       (cost.candidates + 3 * choose(cost.cells / 2, (sites - 1) / 2)) / sites);
  else if (axes > 1 && sites > 2) /* the share in which all pairs are close enough */
    cost.shapes *= pow(sites / pow(2, sites - 1), axes - 1);
  return cost;
}

/* The index in `cell_at` of the offset from one site to another, or NONE. On the infinite lattice
 * an offset and its opposite have the same. */
static int place(const lg_shapes *shapes, lg_site from, lg_site to) {
  const int *side = shapes->side;
  int x = to.x - from.x, y = to.y - from.y, z = to.z - from.z;
  if (shapes->periodic) {
    int row = (int)lg_wrap(y, side[1]);
    if (shapes->lean) x += (y - row) / side[1] * shapes->lean;
    return (int)((lg_wrap(z, side[2]) * side[1] + row) * side[0] + lg_wrap(x, side[0]));
  }
  if (2 * abs(x) >= side[0] || 2 * abs(y) >= side[1] || 2 * abs(z) >= side[2]) return NONE;
  return abs((z * side[1] + y) * side[0] + x);
}

static lg_site offset_of(const lg_shapes *shapes, int index) {
  int at[LG_AXES];
  for (int axis = 0; axis < LG_AXES; axis++) {
    int side = shapes->side[axis], half = shapes->periodic ? 0 : side / 2;
    at[axis] = (index + half) % side - half;
    index = (index + half) / side;
  }
  return (lg_site){at[0], at[1], at[2], 0};
}

/* Sets `cell_at` to 1 wherever one bit can get to, relative to another. */
static void flood(const lg_gas *gas, lg_shapes *shapes, int *queue) {
  int queued = 1;
  queue[0] = 0;
  shapes->cell_at[queue[0]] = 1;
  for (int next = 0; next < queued; next++) {
    lg_site from = offset_of(shapes, queue[next]);
    for (int pair = 0; pair < gas->bits * gas->bits; pair++) {
      lg_site one = lg_site_moved(gas, from, pair / gas->bits, 1);
      lg_site other = lg_site_moved(gas, (lg_site){0}, pair % gas->bits, 1);
      if (!shapes->periodic && gas->geometry == LG_HEXAGONAL &&
          2 * abs(one.x + one.y - other.x - other.y) >= shapes->side[0])
        continue;
      int index = place(shapes, other, one);
      if (index == NONE || shapes->cell_at[index]) continue;
      shapes->cell_at[index] = 1;
      queue[queued++] = index;
    }
  }
}

static lg_status list_cells(lg_pool *pool, const lg_gas *gas, lg_shapes *shapes, lg_error *err) {
  int places = shapes->side[0] * shapes->side[1] * shapes->side[2], *queue;
  if (!shapes->periodic) places = places / 2 + 1;
  LG_NEW(pool, shapes->cell_at, places, err);
  LG_NEW(pool, shapes->cell, places, err);
  LG_NEW(pool, queue, places, err);
  flood(gas, shapes, queue);
  for (int index = 0; index < places; index++) {
    bool reached = shapes->cell_at[index];
    shapes->cell_at[index] = reached ? shapes->cell_count : NONE;
    if (reached) shapes->cell[shapes->cell_count++] = offset_of(shapes, index);
  }
  return LG_OK;
}

lg_status lg_shapes_create(lg_pool *pool, const lg_gas *gas, lg_domain domain, int marks,
                           lg_shapes *shapes, lg_error *err) {
  bool periodic = domain.box.side[0] > 0;
  lg_box block = periodic ? domain.box : lg_open_box(gas, 2 * domain.width + 1);
  if (lg_box_volume(block) > INT32_MAX / 2) return LG_FAIL(err, "the hierarchy has too many sites");
  *shapes = (lg_shapes){.periodic = periodic, .lean = block.upright ? (int)block.side[1] / 2 : 0};
  for (int axis = 0; axis < LG_AXES; axis++) shapes->side[axis] = (int)block.side[axis];
  LG_TRY(list_cells(pool, gas, shapes, err));
  shapes->most_sites = marks < shapes->cell_count ? marks : shapes->cell_count;

  int64_t columns = shapes->cell_count + 1;
  LG_NEW(pool, shapes->choose, shapes->most_sites * columns, err);
  for (int r = 0; r < shapes->most_sites; r++) {
    int64_t *row = shapes->choose + r * columns;
    row[1] = r == 0;
    for (int cell = 2; cell < columns; cell++)
      row[cell] = row[cell - 1] + (r > 0 ? row[cell - 1 - columns] : 0);
    shapes->candidates[r + 1] = row[shapes->cell_count];
    LG_NEW(pool, shapes->number[r + 1], shapes->candidates[r + 1], err);
  }
  return LG_OK;
}

static int cell_between(const lg_shapes *shapes, const lg_site *from, const lg_site *to) {
  int index = place(shapes, *from, *to);
  return index == NONE ? NONE : shapes->cell_at[index];
}

/* Sorts the sites by their cells as seen from site[origin], and merges those that coincide. Gives
 * their candidate, or NONE. */
static int64_t arrange(const lg_shapes *shapes, lg_placed_marks *placed, int origin) {
  lg_site *site = placed->site;
  const lg_site from = site[origin];
  int sorted = 0, cell[LG_MAX_MARKS];
  for (int s = 0; s < placed->count; s++) {
    lg_site moved = site[s];
    int own = cell_between(shapes, &from, &moved), at = sorted;
    if (own == NONE) return NONE;
    while (at > 0 && cell[at - 1] > own) at--;
    if (at > 0 && cell[at - 1] == own) {
      site[at - 1].set |= moved.set;
      continue;
    }
    for (int later = sorted++; later > at; later--) {
      site[later] = site[later - 1];
      cell[later] = cell[later - 1];
    }
    site[at] = moved;
    cell[at] = own;
  }
  placed->count = sorted;
  int64_t candidate = 0;
  for (int s = 1; s < sorted; s++)
    candidate += shapes->choose[s * (shapes->cell_count + 1LL) + cell[s]];
  return candidate;
}

int64_t lg_shapes_find(const lg_shapes *shapes, lg_placed_marks *placed) {
  int lowest = 0;
  for (int s = 1; s < placed->count; s++)
    if (lg_site_precedes(placed->site[s], placed->site[lowest])) lowest = s;
  int64_t candidate = arrange(shapes, placed, lowest);
  if (candidate == NONE) return NONE;
  int32_t number = shapes->number[placed->count][candidate];
  if (number > MOVE_ORIGIN) return number;
  candidate = arrange(shapes, placed, MOVE_ORIGIN - number);
  return shapes->number[placed->count][candidate];
}

lg_shape_walk lg_shape_walk_begin(int sites) {
  lg_shape_walk walk = {.sites = sites};
  for (int s = 0; s < sites; s++) walk.cell[s] = s;
  return walk;
}

static void advance(lg_shape_walk *walk) {
  int s = 1;
  for (; s + 1 < walk->sites && walk->cell[s] + 1 == walk->cell[s + 1]; s++) walk->cell[s] = s;
  walk->cell[s]++;
  walk->candidate++;
}

static void list_sites(const lg_shapes *shapes, const lg_shape_walk *walk,
                       lg_placed_marks *placed) {
  placed->count = walk->sites;
  for (int s = 0; s < walk->sites; s++) placed->site[s] = shapes->cell[walk->cell[s]];
}

static bool is_too_wide(const lg_shapes *shapes, const lg_shape_walk *walk) {
  for (int s = 2; s < walk->sites; s++)
    for (int t = 1; t < s; t++)
      if (cell_between(shapes, &shapes->cell[walk->cell[t]], &shapes->cell[walk->cell[s]]) == NONE)
        return true;
  return false;
}

/* In a box, a shape is named from the site that gives the least candidate. */
static int best_origin(const lg_shapes *shapes, const lg_shape_walk *walk) {
  int best = 0;
  int64_t least = walk->candidate;
  for (int origin = 1; origin < walk->sites; origin++) {
    lg_placed_marks placed;
    list_sites(shapes, walk, &placed);
    int64_t candidate = arrange(shapes, &placed, origin);
    if (candidate >= least) continue;
    least = candidate;
    best = origin;
  }
  return best;
}

bool lg_shapes_number(lg_shapes *shapes, lg_shape_walk *walk, int64_t count) {
  int sites = walk->sites;
  for (; count > 0 && walk->candidate < shapes->candidates[sites]; count--, advance(walk)) {
    int origin = shapes->periodic ? best_origin(shapes, walk) : 0;
    int32_t *number = &shapes->number[sites][walk->candidate];
    if (origin > 0)
      *number = MOVE_ORIGIN - origin;
    else if (!shapes->periodic && is_too_wide(shapes, walk))
      *number = NONE;
    else
      *number = (int32_t)shapes->count[sites]++;
  }
  return walk->candidate < shapes->candidates[sites];
}

void lg_shapes_seek(const lg_shapes *shapes, lg_shape_walk *walk, int64_t number,
                    lg_placed_marks *placed) {
  while (shapes->number[walk->sites][walk->candidate] != number) advance(walk);
  list_sites(shapes, walk, placed);
}
