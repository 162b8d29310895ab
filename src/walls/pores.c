/* Surveying the pores of a deck's walls, and putting what was found into words. */
#include "walls/pores.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "walls/percolation.h"
#include "walls/row.h"
#include "walls/walls.h"

/* The points of a sweep share their walls, so one survey serves them all. */
typedef struct lg_survey {
  lg_path_search search;
  lg_pores pores;
} lg_survey;

static bool same_search(const lg_path_search *a, const lg_path_search *b) {
  return lg_same_box(a->box, b->box) && a->link_count == b->link_count &&
         memcmp(a->link, b->link, (size_t)a->link_count * sizeof *a->link) == 0;
}

/* The slabs of the box, with each row followed by its mirror image. */
static lg_status read_mirrored(void *context, int64_t slab, uint64_t *words, lg_error *err) {
  const lg_solid *solid = context;
  int64_t width = solid->box.side[0], rows = lg_slab_axis(solid->box) == 2 ? solid->box.side[1] : 1;
  for (int64_t row = 0; row < rows; row++, words += lg_divide_up(2 * width, 64)) {
    int64_t number = slab * rows + row;
    memset(words, 0, (size_t)lg_divide_up(2 * width, 64) * sizeof *words);
    LG_TRY(lg_solid_read(solid, number, 0, width, words, err));
    lg_row_piece second_half = {2 * width, 0, 2 * width, words};
    for (int64_t x = 0, to; (x = lg_next_site(words, width, x, true)) < width; x = to) {
      to = lg_next_site(words, width, x, false);
      lg_mark_run(&second_half, 2 * width - to, to - x);
    }
  }
  return LG_OK;
}

/* Whether a pore crosses the picture from its left face to its right. */
static lg_status find_crossing(const lg_solid *solid, lg_path_search search, bool *found,
                               lg_error *err) {
  lg_solid upright = *solid;
  upright.box.upright = search.box.upright = solid->geometry == LG_HEXAGONAL;
  search.box.side[0] *= 2;
  search.read_slab = read_mirrored;
  search.context = &upright;
  search.any_path = true;
  lg_percolation mirrored;
  LG_TRY(lg_percolate(&search, &mirrored, err));
  *found = mirrored.has_path;
  return LG_OK;
}

static lg_status refuse_closed(const lg_deck *deck, const lg_solid *solid,
                               const lg_path_search *search, lg_error *err) {
  const lg_image_facts *image = &solid->shapes->image.facts;
  bool crosses = false;
  if (deck->walls.image && !image->mirrored) LG_TRY(find_crossing(solid, *search, &crosses, err));
  char cause[400] = "";
  if (crosses)
    lg_format(cause, sizeof cause,
              "; a pore crosses the sample, but its ends do not meet at the faces. Set join = "
              "mirror to follow the sample by its mirror image");
  else if (deck->walls.image)
    lg_format(cause, sizeof cause, "; in the image %s, which `solid` under [walls] changes",
              image->phases.meaning);
  return LG_REFUSE_AT(
      err, lg_walls_origin(deck),
      "the walls leave this gas no path through the box of %s sites along x, so nothing can flow%s",
      lg_box_label(deck->rules->dimensions, solid->box).text, cause);
}

lg_status lg_pores_survey(const lg_deck *deck, const lg_gas *gas, const lg_walls *walls,
                          unsigned moving, lg_worker *worker, lg_pores *pores, lg_error *err) {
  const lg_solid *solid = walls->geometry;
  lg_obstacles *shapes = deck->walls.shapes;
  if (!shapes->last_survey) LG_NEW(&shapes->pool, shapes->last_survey, 1, err);
  lg_survey now = {.search = lg_fluid_search(solid, gas, moving)};
  *pores = shapes->last_survey->pores;
  if (same_search(&shapes->last_survey->search, &now.search)) return LG_OK;

  /* A gap in the tear of a picture is no pore. */
  now.search.over_top = !lg_tears_image(solid);
  now.search.worker = worker;
  lg_percolation found;
  LG_TRY(lg_percolate(&now.search, &found, err));
  if (!found.has_path) return refuse_closed(deck, solid, &now.search, err);
  now.pores =
      (lg_pores){found.open / (double)lg_box_sites(solid->box), found.connected / found.open, 0};
  LG_TRY(lg_narrowest_throat(solid, worker, &now.pores.throat, err));
  *shapes->last_survey = now;
  *pores = now.pores;
  return LG_OK;
}

/* Disks and spheres wrap round the box. Those that lie more than half a box outside it suggest
 * other units or another size. A rhombus leans to the right by half a site a row. */
static int distant_balls(const lg_solid *solid) {
  const int64_t *side = solid->box.side;
  bool leans = solid->geometry == LG_HEXAGONAL && !solid->box.upright;
  const double extent[LG_AXES] = {(double)side[0] + (leans ? (double)side[1] / 2 : 0),
                                  (double)side[1] * lg_row_spacing(solid->geometry),
                                  (double)side[2]};
  int distant = 0;
  for (int k = 0; k < solid->shapes->ball_count; k++) {
    bool outside = false;
    for (int axis = 0; axis < LG_AXES; axis++)
      outside |= fabs(solid->shapes->ball[k].centre[axis] - extent[axis] / 2) > extent[axis];
    distant += outside;
  }
  return distant;
}

void lg_pores_describe(const lg_deck *deck, const lg_walls *walls, lg_pores pores,
                       double mean_free_path, char *text, size_t size) {
  const lg_solid *solid = walls->geometry;
  if (deck->walls.image)
    lg_append(text, size, "in the image %s; ", solid->shapes->image.facts.phases.meaning);
  lg_append(text, size,
            "%.3g%% of the sites are solid, so the porosity is %.4g; %.4g%% of the pore space is "
            "connected along x; "
            "the narrowest throat is about %.0f lattice spacings wide, or %.1f mean free paths",
            100 * (1 - pores.porosity), pores.porosity, 100 * pores.connected, pores.throat,
            pores.throat / mean_free_path);
  int idle = lg_idle_balls(solid);
  if (idle > 0)
    lg_append(text, size, "; %d of the %d %s cover no site", idle, solid->shapes->ball_count,
              deck->walls.disks ? "disks" : "spheres");
  int distant = distant_balls(solid);
  if (distant > 0)
    lg_append(text, size,
              "; warning: %d of the %d centres lie far outside the box and wrap round it, so check "
              "that they are in lattice spacings",
              distant, solid->shapes->ball_count);
  if (lg_tears_image(solid) && !solid->channel)
    lg_append(text, size,
              "; the leaning box tears the picture where its top meets its bottom, which shape = "
              "rectangle avoids");
}
