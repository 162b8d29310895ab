/* Numbers shapes through the combinatorial number system, so that finding one is a table look-up.
 *
 * All the bits of a diagram descend from one site, so they are apart by sums of differences of
 * velocities. Other cells are left out: on a checkerboard that halves the shapes for every site. */
#include "theory/bbgky/shapes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In `number`, MOVE_ORIGIN - s says that the shape is named from the candidate's site s. */
enum { NONE = -1, MOVE_ORIGIN = -2 };

static int64_t common_divisor(int64_t a, int64_t b) {
  return b == 0 ? llabs(a) : common_divisor(b, a % b);
}

/* One site in this many is a cell. It is the index of a sublattice, which is the greatest common
 * divisor of the areas that its generators span. */
static double sites_per_cell(const lg_gas *gas, lg_box box) {
  int64_t generator[LG_TABLE_BITS + 2][2] = {{box.side[0], 0},
                                             {0, gas->dimensions == 1 ? 1 : box.side[1]}};
  for (int i = 0; i < gas->bits; i++)
    for (int axis = 0; axis < 2; axis++)
      generator[i + 2][axis] = gas->step[i][axis] - gas->step[0][axis];
  int64_t index = 0;
  for (int a = 0; a < gas->bits + 2; a++)
    for (int b = 0; b < a; b++)
      index = common_divisor(index,
                             generator[a][0] * generator[b][1] - generator[a][1] * generator[b][0]);
  return index > 0 ? (double)index : 1;
}

static double choose(double n, int r) {
  double ways = 1;
  for (int i = 0; i < r; i++) ways = ways * fmax(0, n - i) / (i + 1);
  return ways;
}

lg_shapes_cost lg_shapes_estimate(const lg_gas *gas, lg_domain domain, int sites) {
  double width = (double)domain.width, sparseness = sites_per_cell(gas, domain.box);
  double others = gas->dimensions == 1            ? width
                  : gas->geometry == LG_HEXAGONAL ? 1.5 * width * (width + 1)
                                                  : 2 * width * (width + 1);
  bool periodic = domain.box.side[0] > 0;
  lg_shapes_cost cost;
  cost.cells = periodic ? (double)domain.box.side[0] * (double)domain.box.side[1] / sparseness
                        : 1 + ceil(others / sparseness);
  cost.shapes = cost.candidates = choose(cost.cells - 1, sites - 1);
  if (periodic) /* a shape that a translation maps to itself has fewer names */
    cost.shapes = fmin(cost.candidates,
                       (cost.candidates + 3 * choose(cost.cells / 2, (sites - 1) / 2)) / sites);
  else if (gas->dimensions == 2 && sites > 2) /* the share in which all pairs are close enough */
    cost.shapes *= sites / pow(2, sites - 1);
  return cost;
}

static int wrap(int x, int side) {
  while (x < 0) x += side;
  while (x >= side) x -= side;
  return x;
}

/* The index in `cell_at` of an offset, or NONE. */
static int place(const lg_shapes *shapes, int x, int y) {
  if (shapes->periodic) return wrap(y, shapes->rows) * shapes->columns + wrap(x, shapes->columns);
  if (abs(x) > shapes->width || abs(y) >= shapes->rows) return NONE;
  return y > 0 || (y == 0 && x >= 0) ? y * shapes->columns + x + shapes->width
                                     : -y * shapes->columns - x + shapes->width;
}

static lg_site offset_of(const lg_shapes *shapes, int index) {
  return (lg_site){.x = index % shapes->columns - shapes->width, .y = index / shapes->columns};
}

/* Sets `cell_at` to 1 wherever one bit can get to, relative to another. */
static void flood(const lg_gas *gas, lg_shapes *shapes, int *queue) {
  int queued = 1;
  queue[0] = place(shapes, 0, 0);
  shapes->cell_at[queue[0]] = 1;
  for (int next = 0; next < queued; next++) {
    lg_site from = offset_of(shapes, queue[next]);
    for (int pair = 0; pair < gas->bits * gas->bits; pair++) {
      const int *one = gas->step[pair / gas->bits], *other = gas->step[pair % gas->bits];
      int x = from.x + one[0] - other[0], y = from.y + one[1] - other[1];
      if (!shapes->periodic && gas->geometry == LG_HEXAGONAL && abs(x + y) > shapes->width)
        continue;
      int index = place(shapes, x, y);
      if (index == NONE || shapes->cell_at[index]) continue;
      shapes->cell_at[index] = 1;
      queue[queued++] = index;
    }
  }
}

static lg_status list_cells(lg_pool *pool, const lg_gas *gas, lg_shapes *shapes, lg_error *err) {
  int places = shapes->columns * shapes->rows, *queue;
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
  int width = (int)domain.width;
  if (domain.box.side[0] > 0)
    *shapes = (lg_shapes){
        .periodic = true, .columns = (int)domain.box.side[0], .rows = (int)domain.box.side[1]};
  else
    *shapes = (lg_shapes){
        .columns = 2 * width + 1, .rows = gas->dimensions == 1 ? 1 : width + 1, .width = width};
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
  int index = place(shapes, to->x - from->x, to->y - from->y);
  return index == NONE ? NONE : shapes->cell_at[index];
}

/* Sorts the sites by their cells as seen from site[origin], and merges those that coincide. Gives
 * their candidate, or NONE. */
static int64_t arrange(const lg_shapes *shapes, lg_site *site, int *count, int origin) {
  const lg_site from = site[origin];
  int sorted = 0;
  for (int s = 0; s < *count; s++) {
    lg_site moved = site[s];
    moved.cell = cell_between(shapes, &from, &moved);
    if (moved.cell == NONE) return NONE;
    int at = sorted;
    while (at > 0 && site[at - 1].cell > moved.cell) at--;
    if (at > 0 && site[at - 1].cell == moved.cell) {
      site[at - 1].set |= moved.set;
      continue;
    }
    for (; at <= sorted; at++) {
      lg_site displaced = site[at];
      site[at] = moved;
      moved = displaced;
    }
    sorted++;
  }
  *count = sorted;
  int64_t candidate = 0;
  for (int s = 1; s < sorted; s++)
    candidate += shapes->choose[s * (shapes->cell_count + 1LL) + site[s].cell];
  return candidate;
}

int64_t lg_shapes_find(const lg_shapes *shapes, lg_site *site, int *count) {
  int lowest = 0;
  for (int s = 1; s < *count; s++)
    if (site[s].y < site[lowest].y || (site[s].y == site[lowest].y && site[s].x < site[lowest].x))
      lowest = s;
  int64_t candidate = arrange(shapes, site, count, lowest);
  if (candidate == NONE) return NONE;
  int32_t number = shapes->number[*count][candidate];
  if (number > MOVE_ORIGIN) return number;
  candidate = arrange(shapes, site, count, MOVE_ORIGIN - number);
  return shapes->number[*count][candidate];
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

static void list_sites(const lg_shapes *shapes, const lg_shape_walk *walk, lg_site *site) {
  for (int s = 0; s < walk->sites; s++) site[s] = shapes->cell[walk->cell[s]];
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
    lg_site site[LG_MAX_MARKS];
    int count = walk->sites;
    list_sites(shapes, walk, site);
    int64_t candidate = arrange(shapes, site, &count, origin);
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

void lg_shapes_seek(const lg_shapes *shapes, lg_shape_walk *walk, int64_t number, lg_site *site) {
  while (shapes->number[walk->sites][walk->candidate] != number) advance(walk);
  list_sites(shapes, walk, site);
}
