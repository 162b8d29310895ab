/* Checking a deck's walls against the box and the gas, and pairing the bits that they reflect. */
#include "walls/walls.h"

#include <math.h>

bool lg_has_solid(const lg_deck *deck) {
  return deck->walls.channel || deck->walls.disks || deck->walls.spheres || deck->walls.image;
}

static lg_origin balls_origin(const lg_deck *deck) {
  return lg_deck_origin(deck, deck->walls.spheres ? "walls.spheres" : "walls.disks");
}

lg_origin lg_walls_origin(const lg_deck *deck) {
  if (deck->walls.image) return lg_deck_origin(deck, "walls.image");
  if (deck->walls.disks || deck->walls.spheres) return balls_origin(deck);
  return lg_deck_origin(deck, deck->walls.channel ? "walls.channel" : "walls.inflow");
}

lg_status lg_walls_refuse(const lg_deck *deck, const char *what, lg_error *err) {
  if (!lg_has_solid(deck) && deck->walls.inflow == 0) return LG_OK;
  return LG_REFUSE_AT(err, lg_walls_origin(deck),
                      "%s needs a periodic box, and this one has [walls]; among walls only "
                      "`latgas run` with method = flow serves",
                      what);
}

lg_box lg_image_box(const lg_deck *deck, lg_geometry geometry) {
  const lg_image_facts *image = &deck->walls.shapes->image.facts;
  if (image->width == 0) return LG_INFINITE_BOX;
  int multiple = deck->upright ? 2 : 1;
  int64_t rows = multiple * llround((double)image->height / lg_row_spacing(geometry) / multiple);
  return (lg_box){{image->width, rows, image->depth}, deck->upright};
}

bool lg_tears_image(const lg_solid *solid) {
  lg_box box = solid->box;
  return solid->shapes->image.facts.width > 0 && solid->geometry == LG_HEXAGONAL && !box.upright &&
         box.side[1] / 2 % box.side[0] != 0;
}

int lg_idle_balls(const lg_solid *solid) {
  int idle = 0;
  for (int k = 0; k < solid->shapes->ball_count; k++)
    idle += !lg_ball_covers_a_site(solid, solid->shapes->ball[k]);
  return idle;
}

static lg_status check_image(const lg_deck *deck, const lg_solid *solid, lg_error *err) {
  const lg_image_facts *image = &solid->shapes->image.facts;
  lg_origin origin = lg_deck_origin(deck, "walls.image");
  if (image->width == 0) return LG_OK;
  if (*image->phases.ambiguity && lg_deck_scheme(deck)->reads_images_strictly)
    return LG_REFUSE_AT(err, origin, "cannot use the image %s: %s", deck->walls.image,
                        image->phases.ambiguity);
  const int64_t *side = solid->box.side;
  double height = (double)side[1] * lg_row_spacing(solid->geometry);
  if (image->width == side[0] && fabs((double)image->height - height) < 1 &&
      image->depth == side[2])
    return LG_OK;
  int dimensions = deck->rules->dimensions;
  return LG_REFUSE_AT(
      err, origin,
      "the image %s, of %s pixels%s, does not fit the box of %s sites, which is %s lattice "
      "spacings; draw it at that size, or set size = %s",
      deck->walls.image,
      lg_box_label(dimensions, lg_box_of(image->width, image->height, image->depth)).text,
      image->mirrored ? " with its mirror image" : "", lg_box_label(dimensions, solid->box).text,
      lg_box_label(dimensions, lg_box_of(side[0], llround(height), side[2])).text,
      lg_box_label(dimensions, lg_image_box(deck, solid->geometry)).text);
}

static lg_status check_balls(const lg_deck *deck, const lg_solid *solid, lg_error *err) {
  const char *noun = deck->walls.spheres ? "sphere" : "disk";
  int count = solid->shapes->ball_count;
  lg_label box = lg_box_label(deck->rules->dimensions, solid->box);
  for (int k = 0; k < count; k++)
    if (solid->shapes->ball[k].radius > (double)solid->box.side[0])
      return LG_REFUSE_AT(err, balls_origin(deck),
                          "%s %d is wider than the box of %s sites, and leaves no path round it",
                          noun, k + 1, box.text);
  if (count == 0 || lg_idle_balls(solid) < count) return LG_OK;
  return LG_REFUSE_AT(err, balls_origin(deck),
                      "these %ss make no site solid: each lies between the sites%s. Their lengths "
                      "are in lattice spacings, and not in shares of the box of %s sites",
                      noun, solid->channel ? " or in the channel's wall" : "", box.text);
}

/* Of several bits with one velocity, that of the same species shares the most invariants. */
static int likeness(const lg_gas *gas, int i, int j) {
  int shared = fabs(gas->occupation[i] - gas->occupation[j]) < 1e-9;
  for (int k = 0; k < gas->invariants.count; k++)
    shared += 2 * (gas->invariants.weight[k][i] == gas->invariants.weight[k][j]);
  return shared;
}

/* Pairs each bit with one whose velocity has y reversed, and x and z multiplied by `sign`. Gives a
 * bit that has none, or -1. */
static int pair_bits(const lg_gas *gas, int sign, int *image) {
  for (int i = 0; i < gas->bits; i++) image[i] = -1;
  for (int i = 0; i < gas->bits; i++) {
    if (image[i] >= 0) continue;
    int best = -1;
    for (int j = i; j < gas->bits; j++)
      if (image[j] < 0 && gas->velocity[j][0] == sign * gas->velocity[i][0] &&
          gas->step[j][1] == -gas->step[i][1] && gas->step[j][2] == sign * gas->step[i][2] &&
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
    return LG_REFUSE_AT(err, lg_walls_origin(deck),
                        "on a line a wall leaves no path through the box; walls need a plane");
  lg_solid *solid;
  LG_NEW(pool, solid, 1, err);
  *solid = (lg_solid){gas->geometry, box, deck->walls.channel, deck->walls.shapes, NULL};
  LG_TRY(check_image(deck, solid, err));
  LG_TRY(check_balls(deck, solid, err));
  LG_TRY(lg_solid_index(pool, solid, err));
  walls->solid = lg_solid_read;
  walls->geometry = solid;
  int lone = pair_bits(gas, -1, walls->reverse);
  if (lone >= 0)
    return LG_REFUSE_AT(err, lg_walls_origin(deck),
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
