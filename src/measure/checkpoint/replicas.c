#include "measure/checkpoint/replicas.h"

#include <string.h>

#include "base/hash.h"
#include "lattice/layout.h"

enum { BUFFER_WORDS = 1 << 16 }; /* they stay in cache between the copy and the checksum */

/* Sets the places of the memory's words apart from those of the planes. */
#define MEMORY_PLACE (UINT64_C(1) << 62)

static int64_t row_words(int64_t sites) {
  return (sites + 63) / 64;
}

double lg_store_bytes(const lg_experiment *experiment, int64_t replicas) {
  double rows = (double)experiment->gas->bits * (double)experiment->size.side[1];
  return 8 * (double)replicas *
         (rows * (double)row_words(experiment->size.side[0]) + (double)lg_memory_words(experiment));
}

lg_status lg_store_create(lg_h5 *h5, const lg_experiment *experiment, int64_t replicas,
                          lg_store *store, lg_error *err) {
  const int64_t *side = experiment->size.side;
  LG_TRY(lg_sheet_create(h5, "planes", H5T_STD_U64LE, replicas * experiment->gas->bits * side[1],
                         row_words(side[0]), &store->planes, err));
  return lg_sheet_create(h5, "memory", H5T_STD_I64LE, replicas, lg_memory_words(experiment),
                         &store->memory, err);
}

lg_status lg_store_open(lg_h5 *h5, lg_store *store, lg_error *err) {
  LG_TRY(lg_sheet_open(h5, "planes", &store->planes, err));
  LG_TRY(lg_sheet_open(h5, "memory", &store->memory, err));
  return store->memory.rows > 0 ? LG_OK
                                : LG_FAIL(err, "%s: it has lost its replicas", h5->path.text);
}

/* The piece begins at `first_row`, and its first word has the place `origin`. */
static uint64_t hash_window(const lg_sheet *sheet, lg_window window, int64_t first_row,
                            uint64_t origin, const uint64_t *words) {
  uint64_t sum = 0;
  for (int64_t row = 0; row < window.rows; row++) {
    uint64_t place =
        origin + (uint64_t)((window.row + row - first_row) * sheet->width + window.column);
    sum += lg_hash_words(words + row * window.columns, window.columns, place);
  }
  return sum;
}

/* Rows of the store, which this rank owns, to or from the lattice. */
static void copy_rows(const lg_batch *batch, bool writing, int64_t first_row, lg_window window,
                      uint64_t *words) {
  int64_t height = batch->trial->spec.box.side[1], bits = batch->trial->spec.gas->bits;
  for (int64_t row = window.row - first_row, end = row + window.rows, rows; row < end;
       row += rows) {
    int64_t y = row % height, replica = batch->skipped + row / height / bits;
    rows = lg_least(height - y, end - row);
    if (writing)
      lg_lattice_get_rows(batch->lattice, replica, (int)(row / height % bits), y, rows, words);
    else
      lg_lattice_set_rows(batch->lattice, replica, (int)(row / height % bits), y, rows, words);
    words += rows * window.columns;
  }
}

static lg_status move_planes(const lg_sheet *planes, bool writing, const lg_batch *batch,
                             int64_t stored, lg_pool *pool, uint64_t *checksum, lg_error *err) {
  lg_share share = lg_lattice_share(batch->lattice);
  int64_t height = batch->trial->spec.box.side[1], bits = batch->trial->spec.gas->bits;
  int64_t columns = row_words(share.count[0]), first_row = stored * bits * height;
  if (columns == 0 || share.count[1] == 0) return LG_OK;
  int64_t runs = (batch->replicas - batch->skipped) * bits, run_rows = share.count[1];
  if (run_rows == height) {
    run_rows *= runs;
    runs = 1;
  }
  int64_t at_once = BUFFER_WORDS / columns + 1;
  uint64_t *words;
  LG_NEW(pool, words, at_once * columns, err);
  for (int64_t run = 0; run < runs; run++)
    for (int64_t done = 0; done < run_rows; done += at_once) {
      lg_window window = {first_row + run * height + share.first[1] + done,
                          lg_least(at_once, run_rows - done), share.first[0] / 64, columns};
      if (writing) copy_rows(batch, true, first_row, window, words);
      LG_TRY(lg_sheet_move(planes, writing, window, words, err));
      if (!writing) copy_rows(batch, false, first_row, window, words);
      *checksum += hash_window(planes, window, first_row, 0, words);
    }
  return LG_OK;
}

static void copy_memory(lg_team *team, bool writing, int64_t width, int64_t *rows) {
  const lg_batch *batch = &team->batch;
  int64_t own = batch->trial->memory, bits = batch->trial->spec.gas->bits;
  for (int64_t r = batch->skipped; r < batch->replicas; r++, rows += width) {
    int64_t *memory = batch->memory + r * own, *totals = team->totals + r * bits;
    memcpy(writing ? rows : memory, writing ? memory : rows, (size_t)own * sizeof *rows);
    int64_t *tail = rows + width - bits;
    memcpy(writing ? tail : totals, writing ? totals : tail, (size_t)bits * sizeof *rows);
  }
}

static lg_status move_memory(const lg_sheet *memory, bool writing, lg_team *team, int64_t stored,
                             lg_pool *pool, uint64_t *checksum, lg_error *err) {
  if (memory->width != lg_memory_words(team->experiment))
    return LG_FAIL(err, "%s: its replicas are not those of this deck", memory->h5->path.text);
  if (writing && !team->leads) return LG_OK;
  lg_window window = {stored, team->batch.replicas - team->batch.skipped, 0, memory->width};
  int64_t *rows;
  LG_NEW(pool, rows, window.rows * window.columns, err);
  if (writing) copy_memory(team, true, memory->width, rows);
  LG_TRY(lg_sheet_move(memory, writing, window, rows, err));
  if (!writing) copy_memory(team, false, memory->width, rows);
  if (team->leads) *checksum += hash_window(memory, window, stored, MEMORY_PLACE, (uint64_t *)rows);
  return LG_OK;
}

lg_status lg_store_move_batch(const lg_store *store, bool writing, lg_team *team, int64_t stored,
                              uint64_t *checksum, lg_error *err) {
  lg_pool pool = {0};
  lg_status status = move_memory(&store->memory, writing, team, stored, &pool, checksum, err);
  if (status == LG_OK)
    status = move_planes(&store->planes, writing, &team->batch, stored, &pool, checksum, err);
  lg_pool_free(&pool);
  return status;
}

/* A walk through words of a sheet that are numbered row by row. */
typedef struct {
  const lg_sheet *from, *to; /* `to` is NULL unless they are copied, */
  int64_t shift;             /* this many rows further on */
  int64_t first_row;         /* of the piece */
  uint64_t origin, checksum;
} passage;

static lg_status pass_words(passage *pass, int64_t begin, int64_t end, lg_error *err) {
  if (begin >= end) return LG_OK;
  lg_pool pool = {0};
  uint64_t *words;
  LG_NEW(&pool, words, lg_least(BUFFER_WORDS, end - begin), err);
  lg_status status = LG_OK;
  for (int64_t width = pass->from->width; begin < end && status == LG_OK;) {
    int64_t count = lg_least(BUFFER_WORDS, end - begin);
    lg_window window = {begin / width, 1, begin % width, lg_least(count, width - begin % width)};
    if (window.columns == width) window.rows = count / width;
    begin += window.rows * window.columns;
    status = lg_sheet_move(pass->from, false, window, words, err);
    pass->checksum += hash_window(pass->from, window, pass->first_row, pass->origin, words);
    window.row += pass->shift;
    if (status == LG_OK && pass->to) status = lg_sheet_move(pass->to, true, window, words, err);
  }
  lg_pool_free(&pool);
  return status;
}

static lg_status pass_piece(const lg_store *from, const lg_piece *piece, const lg_store *to,
                            int64_t stored, const int share[2], uint64_t *checksum, lg_error *err) {
  for (int planes = 0; planes < 2; planes++) {
    const lg_sheet *sheet = planes ? &from->planes : &from->memory;
    int64_t rows = sheet->rows / from->memory.rows, words = rows * sheet->width;
    passage pass = {sheet,
                    NULL,
                    (stored - piece->stored) * rows,
                    piece->stored * rows,
                    planes ? 0 : MEMORY_PLACE,
                    0};
    if (to) pass.to = planes ? &to->planes : &to->memory;
    int64_t stretch = sheet->rows * sheet->width / share[1] + 1, begin = piece->stored * words;
    int64_t end = lg_least(begin + (piece->end - piece->first) * words, stretch * (share[0] + 1));
    LG_TRY(pass_words(&pass, begin > stretch * share[0] ? begin : stretch * share[0], end, err));
    *checksum += pass.checksum;
  }
  return LG_OK;
}

lg_status lg_store_scan(const lg_store *store, lg_pieces pieces, int part, int parts,
                        uint64_t *checksum, lg_error *err) {
  for (const lg_piece *piece = pieces.item; piece < pieces.item + pieces.count; piece++)
    if (piece->step > 0)
      LG_TRY(pass_piece(store, piece, NULL, 0, (int[]){part, parts}, checksum, err));
  return LG_OK;
}

/* The copy keeps its checksum, so a fault shows when the new checkpoint is verified. */
lg_status lg_store_copy(const lg_store *from, const lg_piece *piece, const lg_store *to,
                        int64_t stored, lg_error *err) {
  return pass_piece(from, piece, to, stored, (int[]){0, 1}, &(uint64_t){0}, err);
}
