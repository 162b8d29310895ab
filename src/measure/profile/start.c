/* Chooses the axis and the box of a start, and draws replicas from it. */
#include "measure/profile/start.h"

#include <inttypes.h>

#include "base/integers.h"
#include "lattice/random.h"
#include "model/fixed_points.h"
#include "text/text.h"

enum { MAX_LINES = 1 << 20, SIDE_ACROSS_A_VOLUME = 16, NO_AXIS = -1 };

const double *lg_start_background(const lg_gas *gas) {
  return lg_gas_is_reactive(gas) ? gas->start : gas->occupation;
}

static bool has_field(const lg_deck *deck) {
  return deck->measure.initial == LG_FROM_FILE && deck->measure.initial_values.count == 0;
}

static lg_status named_axis(const lg_deck *deck, int dimensions, int *axis, lg_error *err) {
  const lg_measure_keys *keys = &deck->measure;
  *axis = NO_AXIS;
  if (keys->mode)
    LG_TRY(lg_choose_word(keys->mode, "axis for a profile", (const char *[]){"x", "y", "z"},
                          dimensions, lg_deck_origin(deck, "measure.mode"), axis, err));
  if (keys->axis && keys->mode && keys->axis != *axis + 1)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.axis"),
                        "axis and mode name different sides for the profile; give one of them");
  if (keys->axis) *axis = (int)keys->axis - 1;
  return LG_OK;
}

lg_status lg_start_default_box(const lg_deck *deck, const lg_gas *gas, int64_t side, lg_box *box,
                               lg_error *err) {
  int axis;
  int64_t given[LG_AXES] = {0};
  LG_TRY(named_axis(deck, gas->dimensions, &axis, err));
  if (axis == NO_AXIS) axis = 0;
  if (!has_field(deck))
    given[axis] = deck->measure.initial_values.count;
  else if (deck->measure.initial_field.snapshot)
    LG_TRY(lg_start_snapshot_sides(deck, gas, given, err));
  else
    LG_TRY(lg_start_array_sides(deck, gas, axis, given, err));

  *box = lg_box_of_side(gas->dimensions, gas->dimensions == 3 ? SIDE_ACROSS_A_VOLUME : side);
  box->side[axis] = side;
  for (int a = 0; a < LG_AXES; a++)
    if (given[a]) box->side[a] = given[a];
  box->upright = deck->upright;
  if (box->upright && box->side[1] % 2)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.initial"),
                        "a rectangle of the hexagonal lattice needs an even number of rows, but "
                        "the start has %" PRId64,
                        box->side[1]);
  return LG_OK;
}

/* A snapshot has a float for each block and field, and a start a double for each block and bit. */
double lg_start_bytes(const lg_deck *deck, const lg_gas *gas, lg_box box) {
  int64_t longest = lg_greatest(box.side[0], lg_greatest(box.side[1], box.side[2]));
  double lines = (double)lg_least(longest * (1 + box.upright), MAX_LINES);
  return lines * gas->bits * sizeof(double) +
         3 * (double)deck->measure.initial_field.snapshot_bytes;
}

int64_t lg_start_line(const lg_start *start, int64_t x, int64_t row) {
  int64_t height = start->box.side[1];
  const int64_t along[] = {x, row % height, row / height, [LG_UPRIGHT_X] = 2 * x + row % 2};
  return along[start->line_axis];
}

double lg_start_occupation(const lg_start *start, int bit, int64_t x, int64_t row) {
  const lg_start_field *field = &start->field;
  if (!field->of_bit[bit]) return lg_start_background(start->gas)[bit];
  int64_t y = row % start->box.side[1] / field->block[1];
  int64_t z = row / start->box.side[1] / field->block[2];
  return field->of_bit[bit][(z * field->cells[1] + y) * field->cells[0] + x / field->block[0]];
}

static bool varies_along(const lg_start *start, int axis) {
  const int64_t *cells = start->field.cells;
  int64_t stride = axis == 0 ? 1 : axis == 1 ? cells[0] : cells[0] * cells[1];
  int64_t period = stride * cells[axis], count = cells[0] * cells[1] * cells[2];
  for (int i = 0; i < start->gas->bits; i++) {
    const double *value = start->field.of_bit[i];
    if (!value || (i > 0 && value == start->field.of_bit[i - 1])) continue;
    for (int64_t first = 0; first < count; first += period)
      for (int64_t k = first + stride; k < first + period; k++)
        if (value[k] != value[k - stride]) return true;
  }
  return false;
}

static lg_status set_axis(const lg_deck *deck, int axis, lg_start *start, lg_error *err) {
  start->axis = axis;
  start->line_axis = lg_straight_axis(start->box, axis);
  int64_t most = MAX_LINES / lg_lines_in_a_site(start);
  if (start->box.side[axis] > most)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "lattice.size"),
                        "a profile is at most %" PRId64 " sites long, not %" PRId64, most,
                        start->box.side[axis]);
  start->lines = (int)lg_line_count(start->box, start->line_axis);
  return LG_OK;
}

/* A field that varies along one axis alone is a profile like any other, and chooses that axis. */
static lg_status reduce_to_lines(lg_pool *pool, const lg_deck *deck, int named, lg_start *start,
                                 lg_error *err) {
  int varying = 0, bits = start->gas->bits, last = start->axis;
  for (int axis = 0; axis < LG_AXES; axis++)
    if (varies_along(start, axis)) varying++, last = axis;
  if (varying == 1 && named == NO_AXIS) LG_TRY(set_axis(deck, last, start, err));
  if (varying > 1 || last != start->axis) return LG_OK;

  LG_NEW(pool, start->on_lines, (int64_t)start->lines * bits, err);
  for (int64_t line = 0; line < start->lines; line++) {
    int64_t x = start->axis == 0 ? line / lg_lines_in_a_site(start) : 0;
    int64_t row = start->axis == 0 ? 0 : start->axis == 1 ? line : line * start->box.side[1];
    for (int i = 0; i < bits; i++)
      start->on_lines[line * bits + i] = lg_start_occupation(start, i, x, row);
  }
  return LG_OK;
}

lg_status lg_start_create(lg_pool *pool, const lg_deck *deck, const lg_gas *gas, lg_box box,
                          lg_start *start, lg_error *err) {
  int named;
  *start = (lg_start){.gas = gas, .box = box};
  LG_TRY(named_axis(deck, gas->dimensions, &named, err));
  LG_TRY(set_axis(deck, named == NO_AXIS ? 0 : named, start, err));
  if (!has_field(deck)) return lg_start_from_shape(pool, deck, start, err);
  LG_TRY(deck->measure.initial_field.snapshot ? lg_start_from_snapshot(pool, deck, start, err)
                                              : lg_start_from_array(deck, start, err));
  return reduce_to_lines(pool, deck, named, start, err);
}

/* The 64 sites of a word have a generator of their own, which Threefry seeds from the word's place
 * in the whole box. Each site compares the leading digits of one output with its threshold. */
static uint64_t draw_word(const lg_draw *draw, uint64_t place, uint64_t replica,
                          const uint64_t *threshold, int sites) {
  uint64_t state[4], word = 0, certain = 0, possible = 0;
  for (int x = 0; x < sites; x++) {
    certain |= (uint64_t)(threshold[x] == LG_CERTAIN) << x;
    possible |= (uint64_t)(threshold[x] > 0) << x;
  }
  if (certain == possible) return certain;
  lg_random_words(draw, place, replica, state);
  for (int x = 0; x < sites; x++)
    word |= (uint64_t)(lg_sfc64(state) >> (64 - LG_RANDOM_DIGITS) < threshold[x]) << x;
  return word;
}

static lg_status draw_field(const lg_start *start, lg_stream stream, lg_lattice *lattice,
                            lg_error *err) {
  LG_SCRATCH(pool);
  lg_share share = lg_lattice_share(lattice);
  int64_t width = share.count[0], words_in_a_row = lg_divide_up(start->box.side[0], 64);
  uint64_t *threshold, *words;
  LG_NEW(&pool, threshold, width, err);
  LG_NEW(&pool, words, lg_divide_up(width, 64), err);
  for (int bit = 0; bit < start->gas->bits && width > 0; bit++) {
    lg_draw draw = {.seed = stream.seed, .point = stream.point, .purpose = LG_PURPOSE_FILL + bit};
    for (int64_t k = 0; k < lg_share_rows(share); k++) {
      int64_t row = lg_share_row(start->box, share, k);
      for (int64_t x = 0; x < width; x++)
        threshold[x] = lg_threshold(lg_start_occupation(start, bit, share.first[0] + x, row));
      for (int64_t replica = 0; replica < lg_lattice_replicas(lattice); replica++) {
        for (int64_t x = 0; x < width; x += 64)
          words[x / 64] = draw_word(&draw, row * words_in_a_row + (share.first[0] + x) / 64,
                                    stream.first_replica + replica, threshold + x,
                                    (int)lg_least(64, width - x));
        lg_lattice_set_rows(lattice, replica, bit, row, 1, words);
      }
    }
  }
  return LG_OK;
}

lg_status lg_start_draw(const lg_start *start, lg_stream stream, lg_lattice *lattice,
                        lg_error *err) {
  if (start->on_lines) return lg_lattice_fill(lattice, start->line_axis, start->on_lines, err);
  int64_t failures = draw_field(start, stream, lattice, err) != LG_OK;
  LG_TRY(lg_lattice_sum(lattice, &failures, 1, err));
  return failures ? LG_FAIL(err, "out of memory while the start was drawn") : LG_OK;
}
