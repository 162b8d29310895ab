/* Puts the files of results in place, or finds that they are there already. */
#include <string.h>

#include "io/file.h"
#include "io/results_store.h"

const char *lg_text_cell(const lg_results *results, int64_t row, int column, lg_label *label) {
  const lg_kept_row *kept = &results->rows[row];
  switch (column) {
  case LG_SIZE_COLUMN:
    *label = lg_box_label(results->deck->rules->dimensions, kept->subject.size);
    return label->text;
  case LG_METHOD_COLUMN:
    return kept->subject.method;
  case LG_MODE_COLUMN:
    return kept->subject.mode;
  case LG_QUANTITY_COLUMN:
    return kept->row.quantity;
  case LG_STATUS_COLUMN:
    return lg_row_status_name(kept->row.status);
  default:
    return kept->row.advice ? kept->row.advice : "";
  }
}

static lg_status measure_block(void *visitor, const lg_results *block, lg_error *err) {
  lg_results_extent *extent = visitor;
  (void)err;
  extent->rows += block->row_count;
  extent->series += block->series_count;
  extent->has_distances |= block->has_distances;
  for (int64_t s = 0; s < block->series_count; s++)
    extent->bytes += 8 * block->series[s].series.rows * block->series[s].column_count;
  for (int64_t row = 0; row < block->row_count; row++)
    for (int column = 0; column < LG_TEXT_COLUMNS; column++) {
      size_t length = strlen(lg_text_cell(block, row, column, &(lg_label){""}));
      if (length > extent->width[column]) extent->width[column] = length;
      extent->bytes += (int64_t)length;
    }
  return LG_OK;
}

static lg_status measure(lg_result_parts parts, lg_results_extent *extent, lg_error *err) {
  const lg_deck *deck = parts.deck;
  *extent = (lg_results_extent){.has_waves = deck->measure.method->supports_wave_list ||
                                             deck->theory.waves.count > 0};
  for (int column = 0; column < LG_TEXT_COLUMNS; column++) extent->width[column] = 1;
  return lg_results_visit(parts, measure_block, extent, err);
}

lg_status lg_results_write(lg_result_parts parts, const char *directory, const char *stem,
                           lg_provenance provenance, lg_error *err) {
  lg_results_extent extent;
  LG_TRY(measure(parts, &extent, err));
  lg_path partial = lg_path_format("%s/%s.partial.h5", directory, stem);
  lg_path hdf5 = provenance.finished ? lg_path_format("%s/%s.h5", directory, stem) : partial;
  LG_TRY(lg_results_write_hdf5(parts, &extent, hdf5.text, provenance, err));
  if (!provenance.finished) return LG_OK;
  LG_TRY(lg_file_remove(partial.text, err));
  return lg_results_write_csv(parts, &extent, lg_path_format("%s/%s.csv", directory, stem).text,
                              err);
}

lg_status lg_results_compare(lg_result_parts parts, const char *directory, const char *stem,
                             lg_files_state *state, lg_error *err) {
  lg_path csv = lg_path_format("%s/%s.csv", directory, stem),
          hdf5 = lg_path_format("%s/%s.h5", directory, stem);
  bool found, same, sound = false;
  *state = LG_FILES_MISSING;
  LG_TRY(lg_file_find(csv.text, &found, err));
  if (!found) return LG_OK;
  lg_results_extent extent;
  LG_TRY(measure(parts, &extent, err));
  LG_TRY(lg_results_compare_csv(parts, &extent, csv.text, &same, err));
  LG_TRY(lg_file_find(hdf5.text, &found, err));
  if (same && found) LG_TRY(lg_results_verify_hdf5(hdf5.text, &sound, err));
  *state = !same ? LG_FILES_DIFFER : sound ? LG_FILES_SAME : LG_FILES_MISSING;
  return LG_OK;
}
