/* Results as HDF5, with the series, the deck and the provenance. docs/formats.md has the layout. */
#include <hwloc.h>
#include <petscversion.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/integers.h"
#include "io/hdf5.h"
#include "io/results_store.h"
#include "model/geometry.h"
#include "version.h"

static const lg_h5_format results_format = {"latgas results", 1};

/* Larger results are written straight to the disk, and not built in memory. */
enum { LARGEST_IN_MEMORY = 2 << 20 };

/* Bytes that are reserved on the disk: for the file, for each series, and for each row. */
enum { FILE_BYTES = 1 << 18, SERIES_BYTES = 2048, ROW_BYTES = 96 };

/* The datasets of `rows/` that hold numbers. */
enum { PARAMETERS, VALUE, ERROR, ORDER, WAVES, TIME, DISTANCE, NUMBER_COLUMNS };

enum { ROWS_AT_ONCE = 512 };

typedef struct {
  lg_h5 h5;
  lg_pool pool;
  const lg_deck *deck;
  const lg_rules *rules;
  const lg_results_extent *extent;
  hid_t number[NUMBER_COLUMNS]; /* 0 for a column that the table lacks */
  hid_t text[LG_TEXT_COLUMNS], text_type[LG_TEXT_COLUMNS], series;
  char *cells; /* enough for ROWS_AT_ONCE rows of any column */
  int64_t rows_written, series_written;
} results_writer;

static lg_status write_deck(results_writer *out, lg_error *err) {
  const lg_rules *rules = out->rules;
  const lg_deck *deck = out->deck;
  char names[LG_MAX_PARAMETERS * (LG_MAX_NAME + 1)] = "";
  for (int i = 0; i < rules->parameter_count; i++)
    lg_append(names, sizeof names, "%s%s", i ? "," : "", rules->parameter_name[i]);
  const char *const texts[][2] = {
      {"model", rules->name},
      {"lattice", lg_geometry_name(rules->geometry)},
      {"parameters", names},
      {"deck_name", deck->name},
      {"deck", deck->resolved},
      {"rules", rules->text},
      {"rule_table", rules->table_text ? rules->table_text : ""},
  };
  for (int i = 0; i < LG_COUNT(texts); i++)
    LG_TRY(lg_h5_put_text(&out->h5, out->h5.file, texts[i][0], texts[i][1], err));
  return LG_OK;
}

static void list_libraries(char *text, size_t size) {
  char mpi[MPI_MAX_LIBRARY_VERSION_STRING] = "";
  int length;
  if (MPI_Get_library_version(mpi, &length) != MPI_SUCCESS) mpi[0] = 0;
  unsigned hdf5[3] = {0};
  (void)H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]);
  lg_format(text, size, "%.*s, HDF5 %u.%u.%u, PETSc %d.%d.%d, hwloc %s", (int)strcspn(mpi, ",\n"),
            mpi, hdf5[0], hdf5[1], hdf5[2], PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR,
            PETSC_VERSION_SUBMINOR, HWLOC_VERSION);
}

static lg_status write_provenance(results_writer *out, lg_provenance provenance, lg_error *err) {
  char libraries[256], host[256] = "", written[32] = "";
  list_libraries(libraries, sizeof libraries);
  if (gethostname(host, sizeof host - 1) != 0) host[0] = 0;
  struct tm date;
  if (!gmtime_r(&(time_t){time(NULL)}, &date) ||
      !strftime(written, sizeof written, "%Y-%m-%dT%H:%M:%SZ", &date))
    written[0] = 0;
  const char *const texts[][2] = {
      {"version", LG_VERSION},       {"commit", LG_COMMIT}, {"libraries", libraries},
      {"compiler", __VERSION__},     {"host", host},        {"written", written},
      {"kernel", provenance.kernel},
  };
  lg_h5 *h5 = &out->h5;
  hid_t group;
  LG_TRY(lg_h5_put_integer(h5, h5->file, "finished", provenance.finished, err));
  if (provenance.identity)
    LG_TRY(lg_h5_put_text(h5, h5->file, "identity", provenance.identity, err));
  LG_TRY(lg_h5_add_group(h5, h5->file, "provenance", &group, err));
  for (int i = 0; i < LG_COUNT(texts); i++)
    if (texts[i][1]) LG_TRY(lg_h5_put_text(h5, group, texts[i][0], texts[i][1], err));
  LG_TRY(lg_h5_put_integer(h5, group, "ranks", provenance.ranks, err));
  return lg_h5_put_integer(h5, group, "seed", out->deck->measure.seed, err);
}

static hid_t number_type(int column) {
  return column <= ERROR ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
}

static lg_status add_columns(results_writer *out, lg_error *err) {
  static const char *const numbers[] = {"parameters", "value", "error",   "order",
                                        "waves",      "time",  "distance"};
  static const char *const texts[] = {"size", "method", "mode", "quantity", "status", "advice"};
  const lg_results_extent *extent = out->extent;
  lg_h5 *h5 = &out->h5;
  lg_h5_shape list = {1, {extent->rows}}, table = {2, {extent->rows, out->rules->parameter_count}};
  size_t widest = sizeof(double) * LG_MAX_PARAMETERS;
  hid_t group;
  LG_TRY(lg_h5_add_group(h5, h5->file, "rows", &group, err));
  for (int column = 0; column < NUMBER_COLUMNS; column++)
    if (column <= ORDER || (column == DISTANCE ? extent->has_distances : extent->has_waves))
      LG_TRY(lg_h5_add_dataset(h5, group, numbers[column], number_type(column),
                               column == PARAMETERS ? table : list, &out->number[column], err));
  for (int column = 0; column < LG_TEXT_COLUMNS; column++) {
    LG_TRY(lg_h5_text_type(h5, extent->width[column], &out->text_type[column], err));
    LG_TRY(lg_h5_add_dataset(h5, group, texts[column], out->text_type[column], list,
                             &out->text[column], err));
    if (extent->width[column] > widest) widest = extent->width[column];
  }
  LG_NEW(&out->pool, out->cells, ROWS_AT_ONCE * (int64_t)widest, err);
  return LG_OK;
}

static const void *number_cell(const lg_kept_row *kept, int column) {
  const lg_kept_subject *subject = &kept->subject;
  const void *cells[NUMBER_COLUMNS] = {subject->parameters, &kept->row.value, &kept->row.error,
                                       &subject->order,     &subject->waves,  &subject->time,
                                       &subject->distance};
  return cells[column];
}

static lg_status write_rows(results_writer *out, const lg_results *block, int64_t first,
                            int64_t count, lg_error *err) {
  for (int column = 0; column < NUMBER_COLUMNS; column++) {
    size_t width = 8 * (size_t)(column == PARAMETERS ? out->rules->parameter_count : 1);
    if (!out->number[column] || width == 0) continue;
    for (int64_t i = 0; i < count; i++)
      memcpy(out->cells + i * width, number_cell(&block->rows[first + i], column), width);
    LG_TRY(lg_h5_move_rows(&out->h5, out->number[column], number_type(column), true,
                           out->rows_written, count, out->cells, err));
  }
  for (int column = 0; column < LG_TEXT_COLUMNS; column++) {
    size_t width = out->extent->width[column];
    for (int64_t i = 0; i < count; i++)
      strncpy(out->cells + i * width, lg_text_cell(block, first + i, column, &(lg_label){""}),
              width);
    LG_TRY(lg_h5_move_rows(&out->h5, out->text[column], out->text_type[column], true,
                           out->rows_written, count, out->cells, err));
  }
  out->rows_written += count;
  return LG_OK;
}

static lg_status write_series(results_writer *out, const lg_kept_series *kept, lg_error *err) {
  const lg_kept_subject *subject = &kept->subject;
  lg_h5 *h5 = &out->h5;
  char name[24];
  lg_format(name, sizeof name, "%06lld", (long long)out->series_written++);
  lg_h5_shape shape = {2, {kept->series.rows, kept->column_count}};
  hid_t dataset;
  LG_TRY(lg_h5_write(h5, out->series, name, H5T_NATIVE_DOUBLE, shape, kept->series.values, &dataset,
                     err));

  lg_label size = lg_box_label(out->rules->dimensions, subject->size);
  const char *const texts[][2] = {
      {"name", kept->series.name}, {"columns", kept->series.columns}, {"size", size.text},
      {"method", subject->method}, {"mode", subject->mode},
  };
  for (int i = 0; i < LG_COUNT(texts); i++)
    LG_TRY(lg_h5_put_text(h5, dataset, texts[i][0], texts[i][1], err));
  LG_TRY(lg_h5_put_integer(h5, dataset, "order", subject->order, err));
  if (subject->waves >= 0) LG_TRY(lg_h5_put_integer(h5, dataset, "waves", subject->waves, err));
  if (subject->time >= 0) LG_TRY(lg_h5_put_integer(h5, dataset, "time", subject->time, err));
  LG_TRY(lg_h5_put_reals(h5, dataset, "parameters", out->rules->parameter_count,
                         subject->parameters, err));
  return lg_h5_release(h5, dataset, err);
}

static lg_status write_block(void *visitor, const lg_results *block, lg_error *err) {
  results_writer *out = visitor;
  for (int64_t first = 0; first < block->row_count; first += ROWS_AT_ONCE)
    LG_TRY(write_rows(out, block, first, lg_least(ROWS_AT_ONCE, block->row_count - first), err));
  for (int64_t s = 0; s < block->series_count; s++)
    LG_TRY(write_series(out, &block->series[s], err));
  return LG_OK;
}

static lg_status write_all(results_writer *out, lg_result_parts parts, lg_provenance provenance,
                           lg_error *err) {
  LG_TRY(write_deck(out, err));
  LG_TRY(write_provenance(out, provenance, err));
  LG_TRY(add_columns(out, err));
  LG_TRY(lg_h5_add_group(&out->h5, out->h5.file, "series", &out->series, err));
  return lg_results_visit(parts, write_block, out, err);
}

lg_status lg_results_write_hdf5(lg_result_parts parts, const lg_results_extent *extent,
                                const char *path, lg_provenance provenance, lg_error *err) {
  const lg_rules *rules = parts.deck->rules;
  results_writer out = {.deck = parts.deck, .rules = rules, .extent = extent};
  /* The last chunk of a dataset is stored whole, which can double its size. */
  int64_t size = 2 * (extent->bytes + (ROW_BYTES + 8 * rules->parameter_count) * extent->rows) +
                 SERIES_BYTES * extent->series;
  bool in_memory = size <= LARGEST_IN_MEMORY;
  size += FILE_BYTES +
          (int64_t)(strlen(parts.deck->resolved) +
                    (provenance.identity ? strlen(provenance.identity) : 0) + strlen(rules->text) +
                    (rules->table_text ? strlen(rules->table_text) : 0));
  lg_path draft = lg_draft_path(path);
  LG_TRY(in_memory
             ? lg_h5_create(&out.h5, path, results_format, err)
             : lg_h5_create_shared(&out.h5, MPI_COMM_NULL, draft.text, results_format, size, err));
  lg_status status = lg_h5_close(&out.h5, write_all(&out, parts, provenance, err), err);
  lg_pool_free(&out.pool);
  return in_memory ? status : lg_draft_conclude(draft.text, path, status, err);
}

lg_status lg_results_verify_hdf5(const char *path, bool *sound, lg_error *err) {
  lg_h5 h5;
  lg_status status = lg_h5_open(&h5, path, results_format, err);
  if (status == LG_OK) status = lg_h5_close(&h5, lg_h5_verify(&h5, err), err);
  *sound = status == LG_OK;
  return h5.damaged ? LG_OK : status;
}
