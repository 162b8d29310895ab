/* The files that the driver keeps in a directory, and what they tell of earlier jobs. */
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "driver/parts.h"
#include "io/file.h"

static const double STATUS_EVERY = 2; /* seconds */

lg_path lg_driver_file(const lg_driver *self, const char *stem, const char *ending) {
  return lg_path_format("%s/%s%s", self->job->directory, stem, ending);
}

static lg_path progress_folder(const lg_driver *self) {
  return lg_driver_file(self, self->command.name, ".progress");
}

lg_path lg_driver_progress_path(const lg_driver *self, uint64_t key) {
  return lg_path_format("%s/%016" PRIx64, progress_folder(self).text, key);
}

lg_status lg_driver_make_progress_folder(lg_driver *self, bool *exists, lg_error *err) {
  *exists = lg_driver_keeps_files(self);
  if (!*exists || self->has_progress_folder) return LG_OK;
  self->has_progress_folder = true;
  LG_TRY(lg_directory_make(progress_folder(self).text, err));
  return lg_drafts_remove(progress_folder(self).text, "", err);
}

lg_status lg_directory_write_status(lg_driver *self, lg_phase phase, const char *activity,
                                    lg_error *err) {
  if (!lg_driver_keeps_files(self)) return LG_OK;
  bool finished = phase == LG_PHASE_FINISHED;
  lg_status_file status = self->status;
  status.phase = phase;
  status.activity = activity;
  status.identity = self->identity;
  status.ranks = self->ranks;
  status.done = finished || self->stage == LG_ANALYSING || self->total <= 0
                    ? 1
                    : fmin(self->done / self->total, 1);
  status.seconds_left =
      phase == LG_PHASE_RUNNING ? lg_progress_left(&self->progress, self->done, self->total) : 0;
  self->next_status = lg_now() + STATUS_EVERY;
  LG_TRY(lg_status_file_write(self->job->directory, self->command.name, status, err));
  if (finished) LG_TRY(lg_folder_remove(progress_folder(self).text, "*", err));
  const lg_driven *command = &self->command;
  return command->sync ? command->sync(command->tasks.context, finished, err) : LG_OK;
}

/* Without a record, the status file can still tell whose the results are. */
lg_status lg_directory_read(lg_driver *self, lg_error *err) {
  const char *directory = self->job->directory, *table = self->command.table;
  bool has_table, has_series, has_snapshots, found;
  lg_status_file before;
  LG_TRY(lg_file_find(lg_driver_file(self, table, ".csv").text, &has_table, err));
  LG_TRY(lg_file_find(lg_driver_file(self, table, ".h5").text, &has_series, err));
  LG_TRY(lg_file_find(lg_driver_file(self, "snapshots", "").text, &has_snapshots, err));
  LG_TRY(lg_status_file_read(&self->pool, directory, self->command.name, &before, &found, err));
  bool has_record = self->stored_identity;
  if (found && has_record) self->status.saved = before.saved;
  if (found && !has_record && (has_table || has_snapshots)) self->stored_identity = before.identity;
  if (!self->stored_identity && has_table)
    return LG_REFUSE(
        err,
        "%s holds a %s.csv, but no sound %s to tell which deck it is of; add --overwrite to "
        "replace it, or choose another directory with -o",
        directory, table, self->command.record);
  self->was_finished &= has_table && has_series;
  if (found && has_table && has_series && before.phase == LG_PHASE_FINISHED)
    self->finished_identity = before.identity;
  self->lost_record = has_table && !has_record;
  return LG_OK;
}

static lg_path superseded_path(const lg_driver *self, const char *ending, int number) {
  lg_path path = lg_driver_file(self, self->command.table, ending);
  return number == 1 ? lg_path_format("%s.superseded", path.text)
                     : lg_path_format("%s.superseded.%d", path.text, number);
}

/* The old numbers may have been published, and the record may no longer give them. The table goes
 * last, so that after a kill the next job finds it, and completes the pair under the same number.
 */
lg_status lg_directory_supersede(const lg_driver *self, lg_error *err) {
  const char *table = self->command.table;
  lg_path series = lg_driver_file(self, table, ".h5"),
          page = lg_driver_file(self, "report", ".html");
  bool has_series, has_report, table_taken = true, series_taken = false;
  LG_TRY(lg_file_find(series.text, &has_series, err));
  LG_TRY(lg_file_find(page.text, &has_report, err));
  int number = 0;
  while (table_taken || (has_series && series_taken)) {
    number++;
    LG_TRY(lg_file_find(superseded_path(self, ".csv", number).text, &table_taken, err));
    LG_TRY(lg_file_find(superseded_path(self, ".h5", number).text, &series_taken, err));
  }
  lg_path kept = superseded_path(self, ".csv", number);
  if (has_series)
    LG_TRY(lg_file_commit(series.text, superseded_path(self, ".h5", number).text, err));
  LG_TRY(lg_file_commit(lg_driver_file(self, table, ".csv").text, kept.text, err));
  lg_note(self->job->log, "the earlier results differ from these, and are kept as %s%s", kept.text,
          has_series ? ", with the HDF5 file beside it" : "");
  if (has_report)
    lg_note(self->job->log, "%s is older than these results; `latgas report` makes it again",
            page.text);
  return LG_OK;
}

/* A folder of figures may hold files of the user's own, so it is left alone without a report. */
static lg_status remove_report(const lg_driver *self, lg_error *err) {
  static const char *const patterns[] = {"*.png", "*.pdf", "*.gif"};
  lg_path page = lg_driver_file(self, "report", ".html"),
          figures = lg_driver_file(self, "figures", "");
  bool found;
  LG_TRY(lg_file_find(page.text, &found, err));
  for (int p = 0; p < LG_COUNT(patterns) && found; p++)
    LG_TRY(lg_folder_remove(figures.text, patterns[p], err));
  return lg_file_remove(page.text, err);
}

static bool lies_in(const char *file, lg_path folder) {
  char whole_file[PATH_MAX], whole_folder[PATH_MAX];
  if (!realpath(file, whole_file) || !realpath(folder.text, whole_folder)) return false;
  size_t length = strlen(whole_folder);
  return strncmp(whole_file, whole_folder, length) == 0 && whole_file[length] == '/';
}

/* A name is taken beside the deck or in the working directory, so both are tried. */
lg_status lg_directory_check_inputs(const lg_driver *self, lg_error *err) {
  const lg_deck *deck = self->job->deck;
  LG_SCRATCH(pool);
  const char *key;
  for (int k = 0; (key = lg_deck_key(deck, k)); k++) {
    const char *name = lg_deck_value(deck, key);
    if (!name || !lg_deck_contents(deck, key)) continue;
    char *beside;
    LG_TRY(lg_path_beside(&pool, deck->path, name, &beside, err));
    lg_path snapshots = lg_driver_file(self, "snapshots", "");
    if (strcmp(self->command.name, "run") == 0 &&
        (lies_in(name, snapshots) || lies_in(beside, snapshots)))
      return LG_REFUSE_AT(err, lg_deck_origin(deck, key),
                          "starting afresh would remove %s, which this deck reads; copy it out of "
                          "%s, or choose another directory with -o",
                          name, snapshots.text);
  }
  return LG_OK;
}

/* The record goes last: as long as a result is left, it tells whose that is. */
lg_status lg_directory_clear(lg_driver *self, lg_error *err) {
  static const char *const endings[] = {".csv", ".h5", ".partial.h5"};
  const lg_driven *command = &self->command;
  LG_TRY(remove_report(self, err));
  for (int e = 0; e < LG_COUNT(endings); e++)
    LG_TRY(lg_file_remove(lg_driver_file(self, command->table, endings[e]).text, err));
  LG_TRY(lg_files_remove(self->job->directory,
                         lg_path_format("%s.*.superseded*", command->table).text, err));
  LG_TRY(lg_file_remove(lg_driver_file(self, command->name, ".status").text, err));
  LG_TRY(lg_file_remove(lg_driver_file(self, command->name, ".cache").text, err));
  LG_TRY(lg_folder_remove(progress_folder(self).text, "*", err));
  return command->clear(command->tasks.context, err);
}

lg_status lg_directory_tidy(const lg_driver *self, lg_error *err) {
  const char *directory = self->job->directory;
  LG_TRY(lg_drafts_remove(directory, lg_path_format("%s.", self->command.table).text, err));
  return lg_drafts_remove(directory, lg_path_format("%s.status", self->command.name).text, err);
}
