/* The mask and the percolation check against brute force, on random shapes and boxes. */
#include <stdio.h>

#include "model/geometry.h"
#include "support/check.h"
#include "support/gases.h"
#include "walls/cells.h"

enum { WIDEST = 200, TALLEST = 24 };
static lg_error err;

static int64_t random_below(uint64_t *state, int64_t limit) {
  return (int64_t)(random_word(state) % (uint64_t)limit);
}

static bool is_solid(const lg_solid *solid, int64_t x, int64_t y) {
  uint64_t words[2];
  int64_t first = x / 64 * 64;
  lg_solid_row(solid, y, first, x - first + 1, words);
  assert_true(words[0] >> (x - first) <= 1); /* nothing is set past the piece */
  return words[0] >> (x - first);
}

static bool lies_in_disk(const lg_solid *solid, lg_disk disk, int64_t x, int64_t y) {
  const int64_t *side = solid->box.side;
  for (int64_t m = -1 - 100 / side[0]; m <= 1 + 100 / side[0]; m++)
    for (int64_t n = -1 - 60 / side[1]; n <= 1 + 60 / side[1]; n++) {
      double at[2];
      lg_cartesian(solid->geometry, (double)(x + m * side[0]), (double)(y + n * side[1]), at);
      if (hypot(at[0] - disk.x, at[1] - disk.y) <= disk.radius) return true;
    }
  return false;
}

static void disks_are_round_and_wrap_round_the_box(void **unused) {
  (void)unused;
  uint64_t state = 1;
  for (int trial = 0; trial < 60; trial++) {
    lg_disk disk[2];
    for (int k = 0; k < 2; k++)
      disk[k] = (lg_disk){60 * random_unit(&state) - 20, 50 * random_unit(&state) - 20,
                          9 * random_unit(&state)};
    lg_obstacles shapes = {.disk_count = 2, .disk = disk};
    lg_box box = {
        .side = {5 + random_below(&state, WIDEST - 5), 3 + random_below(&state, TALLEST - 3), 1}};
    lg_solid solid = {trial % 2 ? LG_SQUARE : LG_HEXAGONAL, box, trial % 3 == 0, &shapes};
    double count = 0, faces = 0;
    for (int64_t y = 0; y < box.side[1]; y++)
      for (int64_t x = 0; x < box.side[0]; x++) {
        bool expected = (solid.channel && y == 0) || lies_in_disk(&solid, disk[0], x, y) ||
                        lies_in_disk(&solid, disk[1], x, y);
        require(is_solid(&solid, x, y) == expected, "trial %d, site %d, %d", trial, (int)x, (int)y);
        count += expected;
        faces += (expected != is_solid(&solid, (x + 1) % box.side[0], y)) +
                 (expected != is_solid(&solid, x, (y + 1) % box.side[1]));
      }
    lg_pool pool = {0};
    lg_cells cells;
    assert_ok(lg_solid_cells(&pool, &solid, 1, 50, &cells, &err), err);
    assert_true(cells.count[0] * cells.count[1] <= 50);
    assert_close(cells.whole.solid, count, 0);
    assert_close(cells.whole.faces, faces, 0);
    lg_pool_free(&pool);
  }
}

/* A depth-first search that gives each site the x at which it was first reached, unwrapped. */
typedef struct {
  const lg_solid *solid;
  const lg_gas *gas;
  bool over_top;
  bool seen[TALLEST][WIDEST];
  int64_t reached_at[TALLEST][WIDEST];
} flood;

static bool winds(flood *self, int64_t unwrapped, int64_t y) {
  const int64_t *side = self->solid->box.side;
  if (!self->over_top && (y < 0 || y == side[1])) return false;
  int64_t x = (unwrapped % side[0] + side[0]) % side[0];
  y = (y + side[1]) % side[1];
  if (is_solid(self->solid, x, y)) return false;
  if (self->seen[y][x]) return self->reached_at[y][x] != unwrapped;
  self->seen[y][x] = true;
  self->reached_at[y][x] = unwrapped;
  for (int i = 0; i < self->gas->bits; i++)
    if (winds(self, unwrapped + self->gas->step[i][0], y + self->gas->step[i][1])) return true;
  return false;
}

static bool floods_through(const lg_solid *solid, const lg_gas *gas, bool over_top) {
  static flood self;
  self = (flood){.solid = solid, .gas = gas, .over_top = over_top};
  for (int64_t y = 0; y < solid->box.side[1]; y++)
    for (int64_t x = 0; x < solid->box.side[0]; x++)
      if (!self.seen[y][x] && winds(&self, x, y)) return true;
  return false;
}

static void random_image(uint64_t *state, lg_box box, lg_pool *pool, lg_image *image) {
  char text[WIDEST * TALLEST + 32];
  int size = snprintf(text, sizeof text, "P1 %d %d ", (int)box.side[0], (int)box.side[1]);
  double dark = 0.1 + 0.5 * random_unit(state);
  for (int64_t k = 0; k < box.side[0] * box.side[1]; k++)
    text[size++] = random_unit(state) < dark ? '1' : '0';
  assert_ok(lg_image_decode(pool, text, size, image, &err), err);
}

static void paths_are_found_as_by_flooding(void **unused) {
  (void)unused;
  static const int LINKS[4][2] = {{1, 0}, {0, 1}, {-1, 1}, {1, 1}};
  uint64_t state = 2;
  int open = 0, trials = 3000;
  for (int trial = 0; trial < trials; trial++) {
    static lg_gas gas;
    gas.bits = 0;
    for (int link = 0; link < 4; link++) {
      if (random_unit(&state) < 0.3) continue;
      for (int sign = -1; sign <= 1; sign += 2, gas.bits++)
        for (int axis = 0; axis < 2; axis++) gas.step[gas.bits][axis] = sign * LINKS[link][axis];
    }
    lg_box box = {.side = {1 + random_below(&state, trial % 10 ? 24 : 140),
                           1 + random_below(&state, TALLEST), 1}};
    lg_pool pool = {0};
    lg_obstacles shapes = {0};
    random_image(&state, box, &pool, &shapes.image);
    lg_solid solid = {LG_SQUARE, box, trial % 7 == 0, &shapes};
    bool found, over_top = trial % 3;
    assert_ok(lg_solid_has_path(&solid, &gas, ~0U, over_top, &found, &err), err);
    require(found == floods_through(&solid, &gas, over_top), "trial %d", trial);
    open += found;
    lg_pool_free(&pool);
  }
  assert_true(open > trials / 4 && open < 3 * trials / 4);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(disks_are_round_and_wrap_round_the_box),
                                     cmocka_unit_test(paths_are_found_as_by_flooding)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
