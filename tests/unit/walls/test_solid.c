/* The mask, the percolation and the throat against brute force, on random shapes and boxes. */
#include <stdio.h>
#include <stdlib.h>

#include "support/check.h"
#include "support/gases.h"
#include "walls/percolation.h"

enum { WIDEST = 200, TALLEST = 24, DEEPEST = 9 };
static lg_error err;

static int64_t random_below(uint64_t *state, int64_t limit) {
  return (int64_t)(random_word(state) % (uint64_t)limit);
}

static bool is_solid(const lg_solid *solid, int64_t x, int64_t row) {
  uint64_t words[2];
  int64_t first = x / 64 * 64;
  assert_ok(lg_solid_read(solid, row, first, x - first + 1, words, &err), err);
  assert_true(words[0] >> (x - first) <= 1); /* nothing is set past the piece */
  return words[0] >> (x - first);
}

/* Square, leaning, upright and cubic boxes in turn. */
static lg_solid random_box(uint64_t *state, int trial, int64_t widest, const lg_obstacles *shapes) {
  static const lg_geometry GEOMETRY[] = {LG_SQUARE, LG_HEXAGONAL, LG_HEXAGONAL, LG_CUBIC};
  lg_box box = lg_box_of(2 + random_below(state, widest - 2), 2 + random_below(state, TALLEST - 3),
                         trial % 4 == 3 ? 1 + random_below(state, DEEPEST) : 1);
  box.upright = trial % 4 == 2;
  box.side[1] += box.upright && box.side[1] % 2;
  return (lg_solid){GEOMETRY[trial % 4], box, trial % 7 == 0, shapes, NULL};
}

/* From a site to the nearest periodic image of a point. */
static double distance(const lg_solid *solid, const double *point, int64_t x, int64_t row) {
  const int64_t *side = solid->box.side;
  bool hexagonal = solid->geometry == LG_HEXAGONAL;
  double least = INFINITY;
  for (int64_t n = -1 - 60 / side[1]; n <= 1 + 60 / side[1]; n++) {
    int64_t y = row % side[1] + n * side[1], z = row / side[1];
    double lean = !hexagonal ? 0 : solid->box.upright ? (double)(llabs(y) % 2) / 2 : (double)y / 2;
    double along = remainder((double)x + lean - point[0], (double)side[0]);
    double across = (double)y * (hexagonal ? sqrt(3) / 2 : 1) - point[1];
    least =
        fmin(least, hypot(hypot(along, across), remainder((double)z - point[2], (double)side[2])));
  }
  return least;
}

static void balls_are_round_and_wrap_round_the_box(void **unused) {
  (void)unused;
  uint64_t state = 1;
  for (int trial = 0; trial < 80; trial++) {
    lg_ball ball[12];
    lg_obstacles shapes = {.ball_count = 1 + trial % LG_COUNT(ball), .ball = ball};
    lg_solid solid = random_box(&state, trial, trial % 5 ? 30 : WIDEST, &shapes);
    for (int k = 0; k < shapes.ball_count; k++)
      ball[k] = (lg_ball){{60 * random_unit(&state) - 20, 50 * random_unit(&state) - 20,
                           solid.geometry == LG_CUBIC ? 30 * random_unit(&state) - 10 : 0},
                          (k ? 2 : 9) * random_unit(&state)};
    lg_pool pool = {0};
    assert_ok(lg_solid_index(&pool, &solid, &err), err);
    bool covers[LG_COUNT(ball)] = {false};
    for (int64_t row = 0; row < lg_box_rows(solid.box); row++)
      for (int64_t x = 0; x < solid.box.side[0]; x++) {
        bool wall = solid.channel && row % solid.box.side[1] == 0, expected = wall;
        for (int k = 0; k < shapes.ball_count; k++)
          if (distance(&solid, ball[k].centre, x, row) <= ball[k].radius && !wall)
            expected = covers[k] = true;
        require(is_solid(&solid, x, row) == expected, "trial %d, site %d, %d", trial, (int)x,
                (int)row);
      }
    for (int k = 0; k < shapes.ball_count; k++)
      assert_int_equal(lg_ball_covers_a_site(&solid, ball[k]), covers[k]);
    lg_pool_free(&pool);
  }
}

/* A search that gives each site the x at which it was first reached, unwrapped. */
typedef struct {
  const lg_solid *solid;
  const lg_gas *gas;
  bool over_top, winds;
  int64_t sites;
  bool closed[TALLEST * DEEPEST][WIDEST], seen[TALLEST * DEEPEST][WIDEST];
  int64_t reached_at[TALLEST * DEEPEST][WIDEST];
} flood;

static void spread(flood *self, int64_t unwrapped, int64_t y, int64_t z) {
  lg_box box = self->solid->box;
  if (!self->over_top && (y < 0 || y >= box.side[1])) return;
  y = (y + box.side[1]) % box.side[1];
  z = (z + 2 * box.side[2]) % box.side[2];
  int64_t x = (unwrapped % box.side[0] + box.side[0]) % box.side[0], row = y + box.side[1] * z;
  if (self->closed[row][x]) return;
  self->winds |= self->seen[row][x] && self->reached_at[row][x] != unwrapped;
  if (self->seen[row][x]) return;
  self->seen[row][x] = true;
  self->reached_at[row][x] = unwrapped;
  self->sites++;
  for (int i = 0; i < self->gas->bits; i++) {
    const int *step = self->gas->step[i];
    int64_t lean = box.upright ? (y + step[1] + 2) / 2 - (y + 2) / 2 : 0;
    spread(self, unwrapped + step[0] + lean, y + step[1], z + step[2]);
  }
}

/* The sites on paths, among those that lie at least `clearance` from every solid one. */
static double flooded(const lg_solid *solid, const lg_gas *gas, bool over_top, double clearance) {
  static flood self;
  self = (flood){.solid = solid, .gas = gas, .over_top = over_top};
  int64_t width = solid->box.side[0], height = solid->box.side[1], sites = lg_box_sites(solid->box),
          connected = 0;
  for (int64_t k = 0; k < sites; k++) {
    int64_t row = k / width, layer = row / height;
    if (!is_solid(solid, k % width, row)) continue;
    self.closed[row][k % width] = true;
    double at[] = {(double)(k % width) + lg_row_offset(solid, row % height),
                   (double)(row % height) * lg_row_spacing(solid->geometry), (double)layer};
    for (int64_t j = 0; j < sites && clearance > 1; j++)
      if (!self.closed[j / width][j % width])
        self.closed[j / width][j % width] =
            distance(solid, at, j % width, j / width) < clearance - 1e-7;
  }
  for (int64_t k = 0; k < sites; k++) {
    self.sites = self.winds = 0;
    if (!self.seen[k / width][k % width])
      spread(&self, k % width, k / width % height, k / width / height);
    connected += self.winds ? self.sites : 0;
  }
  return (double)connected;
}

static void random_image(uint64_t *state, lg_box box, lg_image *image) {
  static char bytes[WIDEST * TALLEST * DEEPEST];
  double dark = 0.1 + (box.side[2] > 1 ? 0.8 : 0.5) * random_unit(state);
  for (int64_t k = 0; k < lg_box_sites(box); k++)
    bytes[k] = (char)(k < 2 ? k : random_unit(state) < dark);
  lg_raster *raster;
  assert_ok(lg_raster_open_bytes("a.raw", bytes, lg_box_sites(box), (lg_raw_sizes){1, {box}},
                                 &raster, &err),
            err);
  assert_ok(lg_image_read(raster, &(lg_image_request){0}, image, &err), err);
  lg_raster_close(raster);
}

static void add_link(lg_gas *gas, const int *link) {
  for (int sign = -1; sign <= 1; sign += 2, gas->bits++)
    for (int axis = 0; axis < LG_AXES; axis++) gas->step[gas->bits][axis] = sign * link[axis];
}

static void paths_are_found_as_by_flooding(void **unused) {
  (void)unused;
  static const int LINKS[][LG_AXES] = {{1, 0, 0}, {0, 1, 0},  {-1, 1, 0}, {1, 1, 0},
                                       {0, 0, 1}, {1, 0, -1}, {0, 1, -1}, {1, 1, 1}};
  static const int LONG_LINKS[][LG_AXES] = {{2, 0, 0}, {1, 2, 0}, {0, 2, 0},  {-2, 1, 0},
                                            {1, 0, 2}, {0, 0, 2}, {2, 0, -2}, {0, 2, 1}};
  uint64_t state = 2;
  int open = 0, trials = 2000;
  for (int trial = 0; trial < trials; trial++) {
    lg_obstacles shapes = {0};
    lg_solid solid = random_box(&state, trial, trial % 10 ? 24 : 140, &shapes);
    random_image(&state, solid.box, &shapes.image);
    static lg_gas gas;
    gas.bits = 0;
    for (int link = 0; link < (solid.geometry == LG_CUBIC ? 8 : 4); link++)
      if (random_unit(&state) > 0.3)
        add_link(&gas, (trial % 5 > 2 && random_unit(&state) < 0.5 ? LONG_LINKS : LINKS)[link]);
    lg_path_search search = lg_fluid_search(&solid, &gas, ~0U);
    search.over_top = solid.geometry == LG_CUBIC || trial % 3;
    lg_percolation found;
    assert_ok(lg_percolate(&search, &found, &err), err);
    require(found.connected == flooded(&solid, &gas, search.over_top, 0) &&
                found.has_path == (found.connected > 0),
            "trial %d", trial);
    open += found.has_path;
    lg_image_free(&shapes.image);
  }
  assert_true(open > trials / 4 && open < 9 * trials / 10);
}

static void the_throat_is_that_of_the_largest_ball_that_passes(void **unused) {
  (void)unused;
  uint64_t state = 3;
  int wide = 0;
  for (int trial = 0; trial < 40; trial++) {
    lg_ball ball[3];
    lg_obstacles shapes = {.ball_count = LG_COUNT(ball), .ball = ball};
    lg_solid solid = random_box(&state, trial, 24, &shapes);
    for (int k = 0; k < shapes.ball_count; k++)
      ball[k] = (lg_ball){{24 * random_unit(&state), 24 * random_unit(&state), 0},
                          1 + random_unit(&state)};
    static lg_gas gas;
    gas.bits = 0;
    for (int axis = 0; axis < LG_AXES; axis++)
      add_link(&gas, (int[]){axis == 0, axis == 1, axis == 2});
    if (solid.geometry == LG_HEXAGONAL) add_link(&gas, (int[]){-1, 1, 0});
    double width;
    assert_ok(lg_narrowest_throat(&solid, NULL, &width, &err), err);
    double radius = (width + 1) / 2;
    require(radius == 1 || flooded(&solid, &gas, true, radius - (radius >= 8)) > 0,
            "trial %d: %g is too wide", trial, width);
    require(flooded(&solid, &gas, true, radius + 2) == 0, "trial %d: %g is too narrow", trial,
            width);
    wide += radius > 3;
  }
  assert_true(wide > 5);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(balls_are_round_and_wrap_round_the_box),
      cmocka_unit_test(paths_are_found_as_by_flooding),
      cmocka_unit_test(the_throat_is_that_of_the_largest_ball_that_passes)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
