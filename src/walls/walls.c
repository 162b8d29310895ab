#include "walls/walls.h"

#include <math.h>

#include "walls/solid.h"

bool lg_has_solid(const lg_deck *deck) {
  return deck->walls.channel || deck->walls.disks || deck->walls.image;
}

/* The key that a refusal of the walls as a whole points to. */
static lg_origin walls_origin(const lg_deck *deck) {
  if (deck->walls.image) return lg_deck_origin(deck, "walls.image");
  if (deck->walls.disks) return lg_deck_origin(deck, "walls.disks");
  return lg_deck_origin(deck, deck->walls.channel ? "walls.channel" : "walls.inflow");
}

lg_status lg_walls_refuse(const lg_deck *deck, const char *what, lg_error *err) {
  if (!lg_has_solid(deck) && deck->walls.inflow == 0) return LG_OK;
  return LG_REFUSE_AT(err, walls_origin(deck),
                      "%s needs a periodic box, and this one has [walls]; among walls only "
                      "`latgas run` with method = flow serves",
                      what);
}

lg_box lg_image_box(const lg_deck *deck, lg_geometry geometry) {
  const lg_image *image = &deck->walls.shapes->image;
  return lg_box_of(image->width, llround((double)image->height / lg_row_spacing(geometry)),
                   image->width > 0);
}

static lg_status check_image(const lg_deck *deck, const lg_solid *solid, lg_error *err) {
  const lg_image *image = &solid->shapes->image;
  double height = (double)solid->box.side[1] * lg_row_spacing(solid->geometry);
  if (image->width == 0 ||
      (image->width == solid->box.side[0] && fabs((double)image->height - height) < 1))
    return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(deck, "walls.image"),
                      "the image %s, of %lldx%lld pixels, does not fit the box of %s sites, which "
                      "is %lldx%.0f lattice spacings; draw it at that size, or set size = %s",
                      deck->walls.image, (long long)image->width, (long long)image->height,
                      lg_box_label(2, solid->box).text, (long long)solid->box.side[0], height,
                      lg_box_label(2, lg_image_box(deck, solid->geometry)).text);
}

static lg_status check_disks(const lg_deck *deck, const lg_solid *solid, lg_error *err) {
  for (int k = 0; k < solid->shapes->disk_count; k++)
    if (solid->shapes->disk[k].radius > (double)solid->box.side[0])
      return LG_REFUSE_AT(err, lg_deck_origin(deck, "walls.disks"),
                          "disk %d is wider than the box of %s sites, and leaves no path round it",
                          k + 1, lg_box_label(2, solid->box).text);
  return LG_OK;
}

/* Of several bits with one velocity, that of the same species shares the most invariants. */
static int likeness(const lg_gas *gas, int i, int j) {
  int shared = fabs(gas->occupation[i] - gas->occupation[j]) < 1e-9;
  for (int k = 0; k < gas->invariants.count; k++)
    shared += 2 * (gas->invariants.weight[k][i] == gas->invariants.weight[k][j]);
  return shared;
}

/* Pairs each bit with one whose velocity has y reversed, and x multiplied by `x_sign`. Gives a bit
 * that has none, or -1. */
static int pair_bits(const lg_gas *gas, int x_sign, int *image) {
  for (int i = 0; i < gas->bits; i++) image[i] = -1;
  for (int i = 0; i < gas->bits; i++) {
    if (image[i] >= 0) continue;
    int best = -1;
    for (int j = i; j < gas->bits; j++)
      if (image[j] < 0 && gas->velocity[j][0] == x_sign * gas->velocity[i][0] &&
          gas->step[j][1] == -gas->step[i][1] &&
          (best < 0 || likeness(gas, i, j) > likeness(gas, i, best)))
        best = j;
    if (best < 0) return i;
    image[i] = best;
    image[best] = i;
  }
  return -1;
}

static lg_status prepare_solid(lg_pool *pool, const lg_deck *deck, const lg_gas *gas, lg_box box,
                               lg_walls *walls, lg_error *err) {
  if (gas->dimensions == 1)
    return LG_REFUSE_AT(err, walls_origin(deck),
                        "on a line a wall leaves no path through the box; walls need a plane");
  lg_solid *solid;
  LG_NEW(pool, solid, 1, err);
  *solid = (lg_solid){gas->geometry, box, deck->walls.channel, deck->walls.shapes};
  LG_TRY(check_image(deck, solid, err));
  LG_TRY(check_disks(deck, solid, err));
  walls->solid = lg_solid_row;
  walls->geometry = solid;
  int lone = pair_bits(gas, -1, walls->reverse);
  if (lone >= 0)
    return LG_REFUSE_AT(err, walls_origin(deck),
                        "a wall reverses each particle, but no bit moves opposite to %s",
                        gas->bit_name[lone]);
  walls->mirrors = deck->walls.reflect == LG_REFLECT_MIRROR;
  lone = walls->mirrors ? pair_bits(gas, 1, walls->mirror) : -1;
  if (lone < 0) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(deck, "walls.reflect"),
                      "no bit moves as the mirror image of %s; use reflect = back",
                      gas->bit_name[lone]);
}

/* The equilibrium with the gas's own densities, but the momentum of this velocity along x. */
static lg_status prepare_inflow(lg_pool *pool, const lg_deck *deck, const lg_point *point,
                                lg_walls *walls, lg_error *err) {
  const lg_gas *gas = point->gas;
  lg_origin origin = lg_deck_origin(deck, "walls.inflow");
  if (!gas->fluid)
    return LG_REFUSE_AT(err, origin, "an inflow needs a gas that conserves momentum");
  double response[LG_MAX_BITS], moving[LG_MAX_BITS], density[LG_MAX_BITS], momentum = 0, *inflow;
  LG_NEW(pool, inflow, gas->bits, err);
  lg_momentum_response(gas, &point->boltzmann, 0, response);
  for (int i = 0; i < gas->bits; i++)
    momentum += gas->occupation[i] * (deck->walls.inflow - gas->velocity[i][0]);
  for (int i = 0; i < gas->bits; i++) moving[i] = gas->occupation[i] + momentum * response[i];
  lg_densities(gas, moving, density);
  walls->inflow = inflow;
  if (lg_equilibrium(gas, density, inflow)) return LG_OK;
  return LG_REFUSE_AT(err, origin,
                      "at this density the gas cannot move as fast as %g; lower inflow",
                      deck->walls.inflow);
}

lg_status lg_walls_prepare(lg_pool *pool, const lg_deck *deck, const lg_point *point, lg_box box,
                           lg_walls *walls, lg_error *err) {
  *walls = (lg_walls){0};
  if (lg_has_solid(deck)) LG_TRY(prepare_solid(pool, deck, point->gas, box, walls, err));
  return deck->walls.inflow > 0 ? prepare_inflow(pool, deck, point, walls, err) : LG_OK;
}

lg_status lg_walls_require_path(const lg_deck *deck, const lg_gas *gas, const lg_walls *walls,
                                unsigned moving, lg_error *err) {
  const lg_solid *solid = walls->geometry;
  /* The top of a rhombus meets its bottom half a height further along x. That tears a picture, and
   * a gap in the tear is no pore. */
  bool torn = deck->walls.image && gas->geometry == LG_HEXAGONAL &&
              solid->box.side[1] / 2 % solid->box.side[0] != 0;
  bool found;
  LG_TRY(lg_solid_has_path(solid, gas, moving, !torn, &found, err));
  if (found) return LG_OK;
  return LG_REFUSE_AT(err, walls_origin(deck),
                      "the walls leave this gas no path through the box of %s sites along x, so "
                      "nothing can flow%s",
                      lg_box_label(2, solid->box).text,
                      deck->walls.image ? "; the dark pixels are the solid ones" : "");
}
