/* Ranks that split the first side put the few words that their neighbours need into one array, and
 * add it up over the lattice. That is done for a band of the box's rows at a time. */
#include "measure/steady/rows.h"

#include <string.h>

#include "base/integers.h"

enum { OWN_WORDS_AT_ONCE = 1 << 11, SHARED_WORDS_AT_ONCE = 1 << 16 };

static bool owns_sites(const lg_row_reader *reader) {
  return reader->share.count[0] > 0 && lg_share_rows(reader->share) > 0;
}

static int64_t band_rows(const lg_row_reader *reader) {
  int64_t rows = lg_box_rows(reader->box), each = reader->bits * reader->shared_words;
  return each == 0 ? rows : lg_least(rows, lg_divide_up(SHARED_WORDS_AT_ONCE, each));
}

static lg_status find_shared_words(lg_pool *pool, lg_row_reader *reader, lg_error *err) {
  const int64_t side = reader->box.side[0], words = lg_divide_up(side, 64);
  int64_t splitters = owns_sites(reader) && reader->share.count[0] < side;
  LG_TRY(lg_lattice_sum(reader->lattice, &splitters, 1, err));
  if (splitters == 0 || reader->beyond == 0) return LG_OK;
  LG_NEW(pool, reader->place, words, err);
  for (int64_t k = 0; k < reader->beyond && owns_sites(reader); k++)
    reader->place[(reader->share.first[0] + reader->share.count[0] + k) % side / 64] = 1;
  LG_TRY(lg_lattice_sum(reader->lattice, reader->place, words, err));
  for (int64_t word = 0; word < words; word++)
    reader->place[word] = reader->place[word] ? reader->shared_words++ : -1;
  LG_NEW(pool, reader->shared, reader->bits * band_rows(reader) * reader->shared_words, err);
  return LG_OK;
}

lg_status lg_row_reader_create(lg_pool *pool, lg_lattice *lattice, const lg_gas *gas, lg_box box,
                               int64_t beyond, lg_row_reader *reader, lg_error *err) {
  LG_ASSERT(beyond < box.side[0]);
  *reader = (lg_row_reader){lattice, box, lg_lattice_share(lattice), gas->bits, .beyond = beyond};
  reader->own_words = lg_divide_up(reader->share.count[0], 64);
  reader->words = lg_divide_up(reader->share.count[0] + beyond, 64) + 1;
  reader->most_rows =
      lg_divide_up(OWN_WORDS_AT_ONCE, gas->bits * lg_greatest(reader->own_words, 1));
  LG_NEW(pool, reader->own, gas->bits * reader->most_rows * reader->own_words, err);
  LG_NEW(pool, reader->row, gas->bits * reader->words, err);
  return find_shared_words(pool, reader, err);
}

/* Some of the rank's rows, counted from its first, within a band of the box's rows. */
typedef struct {
  int64_t replica, band_first, first, end;
} row_range;

static uint64_t *own_row(const lg_row_reader *reader, int bit, int64_t row) {
  return reader->own + (bit * reader->most_rows + row) * reader->own_words;
}

static int64_t *shared_row(const lg_row_reader *reader, int bit, int64_t row_of_band) {
  return reader->shared + (row_of_band * reader->bits + bit) * reader->shared_words;
}

/* Reads as many rows as fit, and gives their number. */
static int64_t read_own(const lg_row_reader *reader, const row_range *range, int64_t first) {
  int64_t rows = lg_least(reader->most_rows, range->end - first);
  for (int i = 0; i < reader->bits; i++)
    lg_lattice_get_rows(reader->lattice, range->replica, i,
                        lg_share_row(reader->box, reader->share, first), rows,
                        own_row(reader, i, 0));
  return rows;
}

static lg_status exchange(const lg_row_reader *reader, const row_range *range, lg_error *err) {
  const int64_t *place = reader->place + reader->share.first[0] / 64;
  const int64_t length = reader->bits * band_rows(reader) * reader->shared_words;
  memset(reader->shared, 0, (size_t)length * sizeof *reader->shared);
  for (int64_t first = range->first, rows; first < range->end; first += rows) {
    rows = read_own(reader, range, first);
    for (int64_t row = 0; row < rows; row++) {
      int64_t of_band = lg_share_row(reader->box, reader->share, first + row) - range->band_first;
      for (int i = 0; i < reader->bits; i++)
        for (int64_t word = 0; word < reader->own_words; word++)
          if (place[word] >= 0)
            shared_row(reader, i, of_band)[place[word]] = (int64_t)own_row(reader, i, row)[word];
    }
  }
  return lg_lattice_sum(reader->lattice, reader->shared, length, err);
}

/* Each turn of the loop appends what is left of one word of the box's row. The spare bits of a word
 * are zero, and sites past the wanted ones do no harm. */
static void continue_row(const lg_row_reader *reader, int bit, int64_t row, int64_t row_of_band) {
  const uint64_t *own = own_row(reader, bit, row);
  const int64_t side = reader->box.side[0], count = reader->share.count[0];
  uint64_t *to = reader->row + bit * reader->words;
  for (int64_t word = 0; word < reader->words; word++)
    to[word] = word < reader->own_words ? own[word] : 0;
  int64_t x = reader->share.first[0] + count;
  for (int64_t length = count; length < count + reader->beyond;) {
    if (x == side) x = 0;
    uint64_t sites = reader->shared
                         ? (uint64_t)shared_row(reader, bit, row_of_band)[reader->place[x / 64]]
                         : own[x / 64];
    to[length / 64] |= sites << length % 64;
    if (length % 64) to[length / 64 + 1] = sites >> (64 - length % 64);
    int64_t appended = lg_least(64, side - x);
    length += appended;
    x += appended;
  }
}

lg_status lg_read_rows(lg_row_reader *reader, int64_t replica, lg_row_visitor *visit, void *context,
                       lg_error *err) {
  const int64_t own_rows = owns_sites(reader) ? lg_share_rows(reader->share) : 0;
  const int64_t band = band_rows(reader);
  for (row_range range = {.replica = replica}; range.band_first < lg_box_rows(reader->box);
       range.band_first += band, range.first = range.end) {
    if (!reader->shared) range.end = own_rows;
    while (range.end < own_rows &&
           lg_share_row(reader->box, reader->share, range.end) < range.band_first + band)
      range.end++;
    if (reader->shared) LG_TRY(exchange(reader, &range, err));
    for (int64_t first = range.first, rows; first < range.end; first += rows) {
      rows = read_own(reader, &range, first);
      for (int64_t row = 0; row < rows; row++) {
        int64_t number = lg_share_row(reader->box, reader->share, first + row);
        for (int i = 0; i < reader->bits; i++)
          continue_row(reader, i, row, number - range.band_first);
        visit(context, number, reader->row);
      }
    }
  }
  return LG_OK;
}
