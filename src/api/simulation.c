/* The public interface: one lattice. */
#include <stdlib.h>

#include "api/setup.h"
#include "lattice/lattice.h"
#include "parallel/agree.h"
#include "walls/walls.h"

struct lg_simulation {
  lg_pool pool; /* of the walls */
  lg_point *point;
  lg_lattice *lattice;
};

static lg_status begin(const lg_setup *setup, lg_simulation *self, lg_error *err) {
  const lg_deck *deck = setup->deck;
  if (deck->point_count != 1 || deck->size.count != 1)
    return LG_REFUSE(err, "a simulation needs one lattice.size, and one value of each parameter");
  LG_TRY(lg_agree(
      setup->comm,
      self ? lg_point_create(deck, 0, &self->point, err) : LG_FAIL(err, "out of memory"), err));
  if (!self) return LG_FAILED;
  lg_lattice_spec spec = {
      .gas = self->point->gas, .box = deck->size.item[0], .scheme = (int)deck->measure.scheme};
  lg_status status = lg_walls_prepare(&self->pool, deck, self->point, spec.box, &spec.walls, err);
  LG_TRY(lg_agree(setup->comm, status, err));
  lg_lattice_options options = {.grid = {(int)deck->run.grid[0], (int)deck->run.grid[1]}};
  LG_TRY(lg_lattice_create(setup->comm, &spec, options, 1, &self->lattice, err));
  lg_lattice_assign(self->lattice, (lg_stream){(uint64_t)deck->measure.seed, self->point->key, 0},
                    0);
  return lg_lattice_fill(self->lattice, 0, NULL, err);
}

lg_status lg_simulation_create(const lg_setup *setup, lg_simulation **simulation, lg_error *err) {
  *simulation = calloc(1, sizeof **simulation);
  lg_status status = begin(setup, *simulation, err);
  if (status == LG_OK) return LG_OK;
  lg_simulation_free(*simulation);
  *simulation = NULL;
  return status;
}

void lg_simulation_free(lg_simulation *simulation) {
  if (!simulation) return;
  lg_lattice_free(simulation->lattice);
  lg_point_free(simulation->point);
  lg_pool_free(&simulation->pool);
  free(simulation);
}

lg_status lg_simulation_step(lg_simulation *simulation, int64_t steps, lg_error *err) {
  if (steps < 0) return LG_REFUSE(err, "a simulation cannot step back");
  return lg_lattice_advance(simulation->lattice, steps, NULL, err);
}

lg_status lg_simulation_totals(lg_simulation *simulation, int64_t *totals, lg_error *err) {
  return lg_lattice_totals(simulation->lattice, totals, err);
}

void lg_simulation_region(const lg_simulation *simulation, int64_t first[2], int64_t count[2]) {
  lg_share share = lg_lattice_share(simulation->lattice);
  for (int axis = 0; axis < 2; axis++) {
    first[axis] = share.first[axis];
    count[axis] = share.count[axis];
  }
}

lg_status lg_simulation_read(const lg_simulation *simulation, int bit, uint8_t *field,
                             lg_error *err) {
  if (bit < 0 || bit >= simulation->point->gas->bits)
    return LG_REFUSE(err, "this gas has no bit %d", bit);
  lg_share share = lg_lattice_share(simulation->lattice);
  lg_pool pool = {0};
  uint64_t *row;
  LG_NEW(&pool, row, (share.count[0] + 63) / 64, err);
  for (int64_t y = 0; y < share.count[1]; y++) {
    lg_lattice_get_rows(simulation->lattice, 0, bit, share.first[1] + y, 1, row);
    for (int64_t x = 0; x < share.count[0]; x++) *field++ = row[x / 64] >> x % 64 & 1;
  }
  lg_pool_free(&pool);
  return LG_OK;
}
