/* The key `shape`: whether hexagonal boxes lean, or stand upright. */
#include "io/deck/settings.h"

/* A picture tiles as it looks only in a rectangle, which needs an even number of rows. */
static bool is_upright_by_default(const lg_deck *deck) {
  bool upright = deck->walls.image && lg_deck_scheme(deck)->reads_images_strictly &&
                 deck->measure.method->supports & LG_SUPPORTS_UPRIGHT;
  for (int k = 0; k < deck->size.count; k++)
    upright = upright && deck->size.item[k].side[1] % 2 == 0;
  return upright;
}

lg_status lg_shape_boxes(lg_deck *deck, lg_error *err) {
  lg_setting *setting = lg_setting_find(deck, "lattice.shape");
  bool hexagonal = deck->rules->geometry == LG_HEXAGONAL, by_default = is_upright_by_default(deck);
  if (deck->shape == LG_BOX_RHOMBUS && !hexagonal)
    return LG_REFUSE_AT(err, setting->origin,
                        "only a box of the hexagonal lattice can be a rhombus");
  deck->upright =
      hexagonal && (deck->shape == LG_BOX_AUTO ? by_default : deck->shape == LG_BOX_RECTANGLE);
  /* The same boxes have one spelling, however the deck asked for them. */
  setting->value = deck->upright ? "rectangle" : hexagonal && by_default ? "rhombus" : NULL;

  const lg_boxes lists[] = {deck->size, deck->theory.size};
  for (int k = 0; k < LG_COUNT(lists); k++)
    for (int i = 0; i < lists[k].count; i++) {
      lg_box *box = &lists[k].item[i];
      box->upright = deck->upright && box->side[0] > 0;
      if (box->upright && box->side[1] % 2)
        return LG_REFUSE_AT(err, lg_deck_origin(deck, k ? "theory.size" : "lattice.size"),
                            "a rectangle of the hexagonal lattice needs an even number of rows, "
                            "since every other row is shifted by half a site; but size %s has %lld",
                            lg_box_label(2, *box).text, (long long)box->side[1]);
    }
  return LG_OK;
}
