/* Results as HDF5, with the series, the deck and the provenance. docs/formats.md has the layout. */
#include <hwloc.h>
#include <petscversion.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "io/hdf5.h"
#include "io/results_store.h"
#include "version.h"

static const lg_h5_format results_format = {"latgas results", 1};

typedef struct {
  lg_h5 h5;
  lg_pool pool;
  const lg_results *results;
  const lg_rules *rules;
} writer;

static lg_status write_deck(writer *out, lg_error *err) {
  static const char *const lattices[] = {"line", "square", "hexagonal", "cubic"};
  const lg_rules *rules = out->rules;
  const lg_deck *deck = out->results->deck;
  char names[LG_MAX_PARAMETERS * (LG_MAX_NAME + 1)] = "";
  for (int i = 0; i < rules->parameter_count; i++)
    lg_append(names, sizeof names, "%s%s", i ? "," : "", rules->parameter_name[i]);
  const char *const texts[][2] = {
      {"model", rules->name},
      {"lattice", lattices[rules->geometry]},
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

static lg_status write_provenance(writer *out, lg_provenance provenance, lg_error *err) {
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
  LG_TRY(lg_h5_add_group(h5, h5->file, "provenance", &group, err));
  for (int i = 0; i < LG_COUNT(texts); i++)
    if (texts[i][1]) LG_TRY(lg_h5_put_text(h5, group, texts[i][0], texts[i][1], err));
  LG_TRY(lg_h5_put_integer(h5, group, "ranks", provenance.ranks, err));
  return lg_h5_put_integer(h5, group, "seed", out->results->deck->measure.seed, err);
}

enum { SIZE, METHOD, MODE, QUANTITY, STATUS, ADVICE, TEXT_COLUMNS };

/* `label` is room for a text that the row does not hold. */
static const char *text_cell(const writer *out, int64_t index, int column, lg_label *label) {
  const lg_kept_row *kept = &out->results->rows[index];
  switch (column) {
  case SIZE:
    *label = lg_box_label(out->rules->dimensions, kept->subject.size);
    return label->text;
  case METHOD:
    return kept->subject.method;
  case MODE:
    return kept->subject.mode;
  case QUANTITY:
    return kept->row.quantity;
  case STATUS:
    return lg_row_status_name(kept->row.status);
  default:
    return kept->row.advice ? kept->row.advice : "";
  }
}

static lg_status write_text_column(writer *out, hid_t group, int column, lg_error *err) {
  static const char *const names[] = {"size", "method", "mode", "quantity", "status", "advice"};
  int64_t count = out->results->row_count;
  lg_label label;
  size_t width = 1;
  for (int64_t i = 0; i < count; i++) {
    size_t length = strlen(text_cell(out, i, column, &label));
    if (length > width) width = length;
  }
  char *cells;
  LG_NEW(&out->pool, cells, count * (int64_t)width, err);
  for (int64_t i = 0; i < count; i++)
    strncpy(cells + i * width, text_cell(out, i, column, &label), width);
  hid_t type;
  LG_TRY(lg_h5_text_type(&out->h5, width, &type, err));
  return lg_h5_write(&out->h5, group, names[column], type, (lg_h5_shape){1, {count}}, cells, NULL,
                     err);
}

static lg_status write_number_columns(writer *out, hid_t group, lg_error *err) {
  int64_t count = out->results->row_count;
  int width = out->rules->parameter_count;
  double *parameters, *values, *errors;
  int64_t *orders, *waves, *times, *distances;
  LG_NEW(&out->pool, parameters, count * width, err);
  LG_NEW(&out->pool, values, count, err);
  LG_NEW(&out->pool, errors, count, err);
  LG_NEW(&out->pool, orders, count, err);
  LG_NEW(&out->pool, waves, count, err);
  LG_NEW(&out->pool, times, count, err);
  LG_NEW(&out->pool, distances, count, err);
  for (int64_t i = 0; i < count; i++) {
    const lg_kept_row *kept = &out->results->rows[i];
    memcpy(parameters + i * width, kept->subject.parameters, width * sizeof *parameters);
    values[i] = kept->row.value;
    errors[i] = kept->row.error;
    orders[i] = kept->subject.order;
    waves[i] = kept->subject.waves;
    times[i] = kept->subject.time;
    distances[i] = kept->subject.distance;
  }
  lg_h5 *h5 = &out->h5;
  lg_h5_shape column = {1, {count}}, table = {2, {count, width}};
  LG_TRY(lg_h5_write(h5, group, "parameters", H5T_NATIVE_DOUBLE, table, parameters, NULL, err));
  LG_TRY(lg_h5_write(h5, group, "value", H5T_NATIVE_DOUBLE, column, values, NULL, err));
  LG_TRY(lg_h5_write(h5, group, "error", H5T_NATIVE_DOUBLE, column, errors, NULL, err));
  LG_TRY(lg_h5_write(h5, group, "order", H5T_NATIVE_INT64, column, orders, NULL, err));
  if (lg_results_have_distances(out->results))
    LG_TRY(lg_h5_write(h5, group, "distance", H5T_NATIVE_INT64, column, distances, NULL, err));
  if (!lg_results_have_waves(out->results)) return LG_OK;
  LG_TRY(lg_h5_write(h5, group, "waves", H5T_NATIVE_INT64, column, waves, NULL, err));
  return lg_h5_write(h5, group, "time", H5T_NATIVE_INT64, column, times, NULL, err);
}

static lg_status write_series(writer *out, hid_t group, int64_t index, lg_error *err) {
  const lg_kept_series *kept = &out->results->series[index];
  const lg_kept_subject *subject = &kept->subject;
  lg_h5 *h5 = &out->h5;
  char name[24];
  lg_format(name, sizeof name, "%06lld", (long long)index);
  lg_h5_shape shape = {2, {kept->series.rows, kept->column_count}};
  hid_t dataset;
  LG_TRY(
      lg_h5_write(h5, group, name, H5T_NATIVE_DOUBLE, shape, kept->series.values, &dataset, err));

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

static lg_status write_all(writer *out, lg_provenance provenance, lg_error *err) {
  LG_TRY(write_deck(out, err));
  LG_TRY(write_provenance(out, provenance, err));
  hid_t rows, series;
  LG_TRY(lg_h5_add_group(&out->h5, out->h5.file, "rows", &rows, err));
  LG_TRY(write_number_columns(out, rows, err));
  for (int column = 0; column < TEXT_COLUMNS; column++)
    LG_TRY(write_text_column(out, rows, column, err));
  LG_TRY(lg_h5_add_group(&out->h5, out->h5.file, "series", &series, err));
  for (int64_t i = 0; i < out->results->series_count; i++)
    LG_TRY(write_series(out, series, i, err));
  return LG_OK;
}

lg_status lg_results_write_hdf5(const lg_results *results, const char *path,
                                lg_provenance provenance, lg_error *err) {
  writer out = {.results = results, .rules = results->deck->rules};
  LG_TRY(lg_h5_create(&out.h5, path, results_format, err));
  lg_status status = lg_h5_close(&out.h5, write_all(&out, provenance, err), err);
  lg_pool_free(&out.pool);
  return status;
}
