#include "measure/checkpoint/file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <xxhash.h>

enum { WORDS_AT_ONCE = 1 << 26 };

lg_path lg_checkpoint_path(const char *directory, lg_generation generation) {
  static const char *const names[] = {"checkpoint.h5", "checkpoint.previous.h5",
                                      "checkpoint.h5.new"};
  return lg_path_format("%s/%s", directory, names[generation]);
}

static lg_path damaged_path(const char *directory, lg_generation generation) {
  return lg_path_format("%s.damaged", lg_checkpoint_path(directory, generation).text);
}

static lg_status move_if_there(const char *from, const char *to, lg_error *err) {
  if (rename(from, to) == 0 || errno == ENOENT) return LG_OK;
  return LG_FAIL(err, "cannot rename %s: %s", from, strerror(errno));
}

lg_status lg_checkpoint_set_aside(const char *directory, int damaged, lg_error *err) {
  for (int g = 0; g < damaged && g < LG_DRAFT; g++)
    LG_TRY(
        move_if_there(lg_checkpoint_path(directory, g).text, damaged_path(directory, g).text, err));
  LG_TRY(lg_file_remove(lg_checkpoint_path(directory, LG_DRAFT).text, err));
  if (damaged != 1) return LG_OK;
  return move_if_there(lg_checkpoint_path(directory, LG_PREVIOUS).text,
                       lg_checkpoint_path(directory, LG_LATEST).text, err);
}

lg_status lg_checkpoints_remove(const char *directory, lg_error *err) {
  for (int g = LG_DRAFT; g >= LG_LATEST; g--) {
    LG_TRY(lg_file_remove(lg_checkpoint_path(directory, g).text, err));
    LG_TRY(lg_file_remove(damaged_path(directory, g).text, err));
  }
  return LG_OK;
}

void lg_account_words(const lg_account *account, int64_t words[LG_ACCOUNT_WORDS]) {
  words[LG_POINT] = (int64_t)account->point;
  words[LG_WIDTH] = account->size.side[0];
  words[LG_HEIGHT] = account->size.side[1];
  words[LG_REPLICAS] = account->replicas;
  words[LG_LENGTH] = account->length;
}

uint64_t lg_records_hash(const lg_records *records, lg_pieces pieces) {
  int64_t header[] = {records->active, records->account_count, pieces.count};
  uint64_t hash =
      XXH64(header, sizeof header, XXH64(records->identity, strlen(records->identity), 0));
  return XXH64(pieces.item, (size_t)pieces.count * sizeof *pieces.item, hash);
}

uint64_t lg_account_hash(const lg_account *account, uint64_t hash) {
  int64_t words[LG_ACCOUNT_WORDS];
  lg_account_words(account, words);
  return XXH64(account->sums, (size_t)account->length * sizeof *account->sums,
               XXH64(words, sizeof words, hash));
}

lg_status lg_sheet_create(lg_h5 *h5, const char *name, hid_t type, int64_t rows, int64_t width,
                          lg_sheet *sheet, lg_error *err) {
  *sheet = (lg_sheet){.h5 = h5, .rows = rows, .width = width};
  hid_t space, list;
  LG_H5_HOLD(h5, space, H5Screate_simple(2, (hsize_t[]){(hsize_t)rows, (hsize_t)width}, NULL), err);
  LG_H5_HOLD(h5, list, H5Pcreate(H5P_DATASET_CREATE), err);
  LG_H5(h5, H5Pset_fill_time(list, H5D_FILL_TIME_NEVER), err);
  LG_H5_HOLD(h5, sheet->dataset,
             H5Dcreate2(h5->file, name, type, space, H5P_DEFAULT, list, H5P_DEFAULT), err);
  return LG_OK;
}

lg_status lg_sheet_open(lg_h5 *h5, const char *name, lg_sheet *sheet, lg_error *err) {
  lg_h5_shape shape;
  LG_TRY(lg_h5_get_shape(h5, h5->file, name, &shape, err));
  if (shape.axes != 2) return LG_FAIL(err, "%s: %s is not a table", h5->path.text, name);
  *sheet = (lg_sheet){.h5 = h5, .rows = (int64_t)shape.side[0], .width = (int64_t)shape.side[1]};
  LG_H5_HOLD(h5, sheet->dataset, H5Dopen2(h5->file, name, H5P_DEFAULT), err);
  return LG_OK;
}

static lg_status move_window(const lg_sheet *sheet, bool writing, lg_window window, void *words,
                             lg_error *err) {
  lg_h5 *h5 = sheet->h5;
  hsize_t start[2] = {(hsize_t)window.row, (hsize_t)window.column};
  hsize_t count[2] = {(hsize_t)window.rows, (hsize_t)window.columns};
  hid_t in_file, in_memory, stored, type;
  LG_H5_HOLD(h5, in_file, H5Dget_space(sheet->dataset), err);
  LG_H5_HOLD(h5, in_memory, H5Screate_simple(2, count, NULL), err);
  LG_H5_HOLD(h5, stored, H5Dget_type(sheet->dataset), err);
  type = H5Tget_sign(stored) == H5T_SGN_NONE ? H5T_NATIVE_UINT64 : H5T_NATIVE_INT64;
  LG_H5(h5, H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL), err);
  LG_H5(h5,
        writing ? H5Dwrite(sheet->dataset, type, in_memory, in_file, H5P_DEFAULT, words)
                : H5Dread(sheet->dataset, type, in_memory, in_file, H5P_DEFAULT, words),
        err);
  return lg_h5_release(h5, in_file, err);
}

lg_status lg_sheet_move(const lg_sheet *sheet, bool writing, lg_window window, void *words,
                        lg_error *err) {
  if (window.rows == 0 || window.columns == 0) return LG_OK;
  if (window.rows * window.columns <= WORDS_AT_ONCE)
    return move_window(sheet, writing, window, words, err);
  lg_window first = window, second = window;
  if (window.rows > 1) {
    second.row += first.rows /= 2;
    second.rows -= first.rows;
  } else {
    second.column += first.columns /= 2;
    second.columns -= first.columns;
  }
  LG_TRY(lg_sheet_move(sheet, writing, first, words, err));
  return lg_sheet_move(sheet, writing, second, (uint64_t *)words + first.rows * first.columns, err);
}
