/* What the tests of the lattice share: random boxes, steps, grids and walls. */
#ifndef LG_TESTS_LATTICE_FIELDS_H
#define LG_TESTS_LATTICE_FIELDS_H

#include "base/integers.h"
#include "lattice/lattice.h"
#include "support/check.h"
#include "support/gases.h"

static inline int below(uint64_t *random, int count) {
  return (int)(random_word(random) % (uint64_t)count);
}

static inline int world_size(void) {
  int ranks;
  assert_int_equal(MPI_Comm_size(MPI_COMM_WORLD, &ranks), MPI_SUCCESS);
  return ranks;
}

/* Several ranks take longer over a trial. LATGAS_TRIALS asks for more. */
static inline int trials(int alone) {
  const char *asked = getenv("LATGAS_TRIALS");
  return asked ? (int)strtol(asked, NULL, 10) : alone / world_size();
}

/* Any grid of all the ranks. A box of one layer seldom gets ranks along z, which stay idle. */
static inline void choose_grid(uint64_t *random, lg_box box, int grid[LG_AXES]) {
  int ranks = world_size();
  do {
    grid[0] = 1 + below(random, ranks);
    grid[1] = 1 + below(random, ranks);
    grid[2] = box.side[2] > 1 || below(random, 8) == 0 ? 1 + below(random, ranks) : 1;
  } while (grid[0] * grid[1] * grid[2] != ranks);
}

/* A volume with sides on either side of whole words and strips. */
static inline lg_box choose_volume(uint64_t *random) {
  static const int widths[] = {1, 5, 64, 65, 128, 130, 200}, heights[] = {1, 3, 8, 9, 16, 21, 33};
  lg_box box = lg_box_of(widths[below(random, LG_COUNT(widths))],
                         heights[below(random, LG_COUNT(heights))], 2);
  box.side[2] += below(random, box.side[0] * box.side[1] > 1500 ? 4 : 18);
  return box;
}

/* The lattice reads nothing of a gas's geometry but its steps, so any collision can be tried with
 * any of them. */
static inline void choose_steps(uint64_t *random, int reach, lg_gas *gas) {
  for (int i = 0; i < gas->bits; i++)
    for (int axis = 0; axis < LG_AXES; axis++)
      gas->step[i][axis] = below(random, 2 * reach + 1) - reach;
}

/* A quarter of the sites, in one row of every few. */
static inline uint64_t solid_word(int period, int64_t row, int64_t word) {
  uint64_t place = (uint64_t)(row * 1700 + word), half = random_word(&place);
  return row % period ? 0 : half & random_word(&place);
}

static inline lg_status scatter_solids(const void *period, int64_t row, int64_t first,
                                       int64_t count, uint64_t *words, lg_error *err) {
  (void)err;
  for (int64_t w = 0; 64 * w < count; w++)
    words[w] = solid_word(*(const int *)period, row, first / 64 + w);
  return LG_OK;
}

static inline void pair_at_random(uint64_t *random, int bits, int *image) {
  for (int i = 0; i < bits; i++) {
    int other = below(random, i + 1);
    image[i] = i;
    if (image[other] != other) continue;
    image[other] = i;
    image[i] = other;
  }
}

#endif
