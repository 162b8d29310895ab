/* A long step from one fluid site to another may graze the rim or clip the corner of an obstacle,
 * which does no harm. It is a leak only if its ends are not joined by three short steps through the
 * fluid. On the square and cubic lattices those include steps along diagonals. */
#include "measure/flow/jumps.h"

#include <stdlib.h>

#include "base/integers.h"
#include "walls/walls.h"

enum { REACH = 2, KEPT_LAYERS = 2 * REACH + 1, NEIGHBOURS = 27 };

/* A few layers of the mask: rows of a plane, or planes of a volume. */
typedef struct {
  const lg_gas *gas;
  const lg_solid *solid;
  int axis; /* across the layers */
  int64_t height, words;
  uint64_t *mask;
} mask_window;

static uint64_t *row_of(const mask_window *self, int64_t layer, int64_t y) {
  return self->mask + (lg_wrap(layer, KEPT_LAYERS) * self->height + y) * self->words;
}

static lg_status read_layer(const mask_window *self, int64_t layer, lg_error *err) {
  lg_box box = self->solid->box;
  int64_t first = lg_wrap(layer, box.side[self->axis]) * self->height;
  for (int64_t y = 0; y < self->height; y++)
    LG_TRY(lg_solid_read(self->solid, first + y, 0, box.side[0], row_of(self, layer, y), err));
  return LG_OK;
}

/* Whether the site a step away from this one is solid. */
static bool is_solid(const mask_window *self, const int64_t *site, const int *step) {
  lg_box box = self->solid->box;
  int64_t x = lg_wrap(site[0] + lg_box_step_x(box, step, site[1]), box.side[0]);
  int64_t y = self->axis == 1 ? 0 : lg_wrap(site[1] + step[1], self->height);
  return row_of(self, site[self->axis] + step[self->axis], y)[x / 64] >> x % 64 & 1;
}

static bool is_short(const lg_gas *gas, const int *step) {
  if (gas->geometry == LG_HEXAGONAL && abs(step[0] + step[1]) > 1) return false;
  return abs(step[0]) <= 1 && abs(step[1]) <= 1 && abs(step[2]) <= (gas->dimensions == 3);
}

/* Whether the site at `offset` from this one is fluid, and so many short steps through the fluid
 * lead from it to the end of the long step. Standing still counts as one. */
static bool leads_on(const mask_window *self, const int64_t *site, const int *offset,
                     const int *step, int short_steps) {
  int left[LG_AXES] = {step[0] - offset[0], step[1] - offset[1], step[2] - offset[2]};
  if (is_solid(self, site, offset)) return false;
  if (is_short(self->gas, left)) return true;
  for (int k = 0; k < NEIGHBOURS && short_steps > 1; k++) {
    int move[LG_AXES] = {k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1};
    int next[LG_AXES] = {offset[0] + move[0], offset[1] + move[1], offset[2] + move[2]};
    if (is_short(self->gas, move) && leads_on(self, site, next, step, short_steps - 1)) return true;
  }
  return false;
}

/* Most steps have a fluid site halfway, so two short steps are tried first. */
static bool leaks(const mask_window *self, const int64_t *site, const int *step) {
  const int start[LG_AXES] = {0};
  return !is_solid(self, site, step) && !leads_on(self, site, start, step, 2) &&
         !leads_on(self, site, start, step, 3);
}

/* A leak starts next to a solid site, so words with only fluid around them are passed over. */
static bool is_near_a_wall(const mask_window *self, int64_t layer, int64_t y, int64_t word) {
  for (int k = 0; k < NEIGHBOURS; k++) {
    const uint64_t *row = row_of(self, layer + k / 9 - 1, lg_wrap(y + k / 3 % 3 - 1, self->height));
    if (row[lg_wrap(word + k % 3 - 1, self->words)] != 0) return true;
  }
  return false;
}

static lg_status check_row(const mask_window *self, const lg_deck *deck, int64_t layer, int64_t y,
                           lg_error *err) {
  const uint64_t *row = row_of(self, layer, y);
  int64_t site[LG_AXES] = {0, y, 0};
  site[self->axis] = layer;
  for (; site[0] < self->solid->box.side[0]; site[0]++) {
    if (site[0] % 64 == 0 && !is_near_a_wall(self, layer, y, site[0] / 64)) site[0] += 63;
    if (site[0] >= self->solid->box.side[0] || row[site[0] / 64] >> site[0] % 64 & 1) continue;
    for (int i = 0; i < self->gas->bits; i++)
      if (leaks(self, site, self->gas->step[i]))
        return LG_REFUSE_AT(
            err, lg_walls_origin(deck),
            "a particle in bit %s would jump through the wall next to site (%lld, %lld, %lld); "
            "this gas needs walls that are two sites thick, which %s",
            self->gas->bit_name[i], (long long)site[0], (long long)site[1], (long long)site[2],
            self->solid->channel ? "those of a channel are not: draw its walls in an image"
                                 : "they are if the sample is drawn twice as large");
  }
  return LG_OK;
}

static lg_status check_layers(const lg_experiment *experiment, mask_window *self, lg_pool *pool,
                              lg_error *err) {
  int64_t layers = self->solid->box.side[self->axis];
  LG_NEW(pool, self->mask, KEPT_LAYERS * self->height * self->words, err);
  for (int64_t layer = -REACH; layer < REACH; layer++) LG_TRY(read_layer(self, layer, err));
  for (int64_t layer = 0; layer < layers; layer++) {
    LG_TRY(read_layer(self, layer + REACH, err));
    for (int64_t y = 0; y < self->height; y++) {
      LG_TRY(check_row(self, experiment->deck, layer, y, err));
      LG_TRY(lg_poll(experiment->worker, (double)layer / (double)layers, err));
    }
  }
  return LG_OK;
}

lg_status lg_refuse_jumps(const lg_experiment *experiment, const lg_solid *solid, lg_error *err) {
  const lg_gas *gas = experiment->gas;
  bool long_steps = false;
  for (int i = 0; i < gas->bits; i++) long_steps = long_steps || !is_short(gas, gas->step[i]);
  if (!long_steps) return LG_OK;
  mask_window self = {.gas = gas,
                      .solid = solid,
                      .axis = gas->dimensions - 1,
                      .height = gas->dimensions == 3 ? solid->box.side[1] : 1,
                      .words = lg_divide_up(solid->box.side[0], 64)};
  LG_SCRATCH(pool);
  return check_layers(experiment, &self, &pool, err);
}
