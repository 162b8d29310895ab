/* The file that `measure.initial` names: a column of numbers along one axis, a field over the box
 * in any format of io/raster, or a snapshot. */
#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "io/deck/keys.h"
#include "io/raster/raster.h"

enum { MOST_VALUES = 1 << 27 }; /* every rank keeps them all, in 1 GiB */

static lg_status read_values(lg_deck *deck, lg_raster *raster, lg_field_file *field,
                             lg_error *err) {
  int64_t lines = raster->depth * raster->height;
  if (lines * raster->width > MOST_VALUES)
    return LG_REFUSE(err, "it has more than the limit of %d values", MOST_VALUES);
  LG_NEW(&deck->pool, field->values, lines * raster->width, err);
  for (int64_t k = 0; k < lines; k++) {
    int64_t layer = k / raster->height, line = k % raster->height;
    double *row = field->values + ((layer + 1) * raster->height - 1 - line) * raster->width;
    LG_TRY(lg_raster_line(raster, layer, line, row, err));
    for (int64_t x = 0; x < raster->width; x++) {
      if (raster->is_picture) row[x] = lg_raster_level(raster, row[x]);
      if (!isfinite(row[x])) return LG_REFUSE(err, "it holds NaN or an infinity");
    }
  }
  field->count = lines * raster->width;
  field->is_picture = raster->is_picture;
  field->axes = raster->axes;
  memcpy(field->shape, raster->shape, sizeof field->shape);
  return LG_OK;
}

static lg_status read_field(lg_deck *deck, lg_setting *setting, const char *path, const char *bytes,
                            int64_t size, lg_error *err) {
  lg_field_file *field = &deck->measure.initial_field;
  lg_raster *raster;
  lg_status status = lg_raster_open_bytes(path, bytes, size, lg_raw_sizes_of(deck), &raster, err);
  if (status == LG_OK) status = read_values(deck, raster, field, err);
  lg_raster_close(raster);
  if (status != LG_OK) {
    lg_error_set(err, setting->origin, "cannot start from %s: %s", path, err->message);
    return status;
  }
  uint64_t checksum = XXH64(field->shape, (size_t)field->axes * sizeof *field->shape, 0);
  checksum = XXH64(field->values, (size_t)field->count * sizeof *field->values, checksum);
  LG_PRINT(&deck->pool, setting->contents, err, "field with checksum %016llx",
           (unsigned long long)checksum);
  return LG_OK;
}

/* Text is a column if it can be read as one, and otherwise perhaps a matrix. */
static lg_status read_text(lg_deck *deck, const lg_reader *reader, lg_setting *setting,
                           const char *path, const char *bytes, int64_t size, lg_error *err) {
  lg_reals *column = &deck->measure.initial_values;
  lg_status status = lg_read_column(deck, reader, setting, column, err);
  if (status == LG_OK) {
    uint64_t checksum = XXH64(column->item, (size_t)column->count * sizeof *column->item, 0);
    LG_PRINT(&deck->pool, setting->contents, err, "numbers with checksum %016llx",
             (unsigned long long)checksum);
    return LG_OK;
  }
  *column = (lg_reals){0};
  /* A table of up to three columns is more likely a faulty column with its positions. */
  enum { WIDEST_TABLE = 3 };
  lg_error as_matrix;
  const lg_field_file *field = &deck->measure.initial_field;
  bool is_matrix = status == LG_BAD_INPUT && deck->rules->dimensions > 1 &&
                   read_field(deck, setting, path, bytes, size, &as_matrix) == LG_OK &&
                   field->shape[field->axes - 1] > WIDEST_TABLE;
  return is_matrix ? LG_OK : status;
}

lg_status lg_read_initial(lg_deck *deck, const lg_reader *reader, lg_setting *setting,
                          lg_error *err) {
  const char *path;
  char *bytes;
  int64_t size;
  lg_status status = lg_setting_path(deck, reader, setting, &path, err);
  /* A bare word that names no file is more likely a misspelt shape. */
  if (status == LG_BAD_INPUT && !strpbrk(setting->text, "./"))
    return LG_REFUSE_AT(err, setting->origin,
                        "%s must be sine, step, gaussian or a file with a column of numbers or a "
                        "field, not '%.60s'",
                        setting->name, setting->text);
  LG_TRY(status);
  LG_TRY(lg_bytes_read(&deck->pool, reader, path, &bytes, &size, err));
  if (size >= 4 && memcmp(bytes, "\x89HDF", 4) == 0) {
    deck->measure.initial_field = (lg_field_file){.snapshot = bytes, .snapshot_bytes = size};
    LG_PRINT(&deck->pool, setting->contents, err, "snapshot with checksum %016llx",
             (unsigned long long)XXH64(bytes, (size_t)size, 0));
    return LG_OK;
  }
  if (lg_raster_is_text(path, bytes, size))
    return read_text(deck, reader, setting, path, bytes, size, err);
  return read_field(deck, setting, path, bytes, size, err);
}
