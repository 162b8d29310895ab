/* The status file: a head of numbers, then three texts, each after a line with its name and its
 * length in bytes. */
#include "io/status_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "io/file.h"
#include "text/text.h"

enum { FORMAT_VERSION = 1 };

static const char *const PHASE_NAMES[] = {"running", "stopped", "failed", "finished"};

lg_phase lg_phase_after(lg_status status) {
  return status == LG_OK        ? LG_PHASE_FINISHED
         : status == LG_STOPPED ? LG_PHASE_STOPPED
                                : LG_PHASE_FAILED;
}

lg_status lg_status_file_estimate(lg_pool *pool, const lg_results *results, const char **estimate,
                                  lg_error *err) {
  char *bytes = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&bytes, &size);
  if (!stream) return LG_FAIL(err, "out of memory");
  lg_status status = lg_results_print(results, stream, err);
  if (fclose(stream) != 0) status = LG_FAIL(err, "out of memory");
  if (status == LG_OK && !(*estimate = lg_pool_print(pool, err, "%s", bytes))) status = LG_FAILED;
  free(bytes);
  return status;
}

static lg_path path_of(const char *directory, const char *command) {
  return lg_path_format("%s/%s.status", directory, command);
}

lg_status lg_status_file_write(const char *directory, const char *command, lg_status_file record,
                               lg_error *err) {
  const char *activity = record.activity ? record.activity : "";
  const char *identity = record.identity ? record.identity : "";
  const char *estimate = record.estimate ? record.estimate : "";
  LG_SCRATCH(pool);
  const char *text = lg_pool_print(
      &pool, err,
      "latgas-status %d\nphase %s\nranks %d\ndone %.9f\nseconds-left %.0f\nsaved %" PRId64
      "\nwritten %" PRId64 "\nactivity %zu\n%s\nidentity %zu\n%s\nestimate %zu\n%s\n",
      FORMAT_VERSION, PHASE_NAMES[record.phase], record.ranks, record.done, record.seconds_left,
      record.saved, (int64_t)time(NULL), strlen(activity), activity, strlen(identity), identity,
      strlen(estimate), estimate);
  return text ? lg_file_replace(path_of(directory, command).text, text, strlen(text), err)
              : LG_FAILED;
}

/* Each `take` moves `*rest` past what it reads, or makes it NULL if that is not there. */
static const char *take_field(char **rest, const char *name) {
  size_t length = strlen(name);
  char *line = *rest, *end = line ? strchr(line, '\n') : NULL;
  *rest = NULL;
  if (!end || strncmp(line, name, length) != 0 || line[length] != ' ') return "";
  *end = 0;
  *rest = end + 1;
  return line + length + 1;
}

static int64_t take_count(char **rest, const char *name) {
  return strtoll(take_field(rest, name), NULL, 10);
}

static const char *take_text(char **rest, const char *name) {
  int64_t length = take_count(rest, name);
  char *text = *rest;
  *rest = NULL;
  if (!text || length < 0 || (size_t)length >= strlen(text) || text[length] != '\n') return "";
  text[length] = 0;
  *rest = text + length + 1;
  return text;
}

static bool parse(char *rest, lg_status_file *record) {
  const char *phase = take_field(&rest, "phase");
  bool known = false;
  for (int i = 0; i < LG_COUNT(PHASE_NAMES) && !known; i++) {
    known = strcmp(phase, PHASE_NAMES[i]) == 0;
    record->phase = (lg_phase)i;
  }
  record->ranks = (int)take_count(&rest, "ranks");
  record->done = lg_printed_number(take_field(&rest, "done"));
  record->seconds_left = lg_printed_number(take_field(&rest, "seconds-left"));
  record->saved = take_count(&rest, "saved");
  record->written = take_count(&rest, "written");
  record->activity = take_text(&rest, "activity");
  record->identity = take_text(&rest, "identity");
  record->estimate = take_text(&rest, "estimate");
  return known && rest;
}

lg_status lg_status_file_read(lg_pool *pool, const char *directory, const char *command,
                              lg_status_file *record, bool *found, lg_error *err) {
  lg_path path = path_of(directory, command);
  LG_TRY(lg_file_find(path.text, found, err));
  if (!*found) return LG_OK;
  char *bytes, *text;
  int64_t size;
  /* The reader of users' files takes a fault for bad input. */
  if (lg_file_read(pool, path.text, &bytes, &size, err) != LG_OK) return LG_FAILED;
  LG_NEW(pool, text, size + 1, err);
  memcpy(text, bytes, (size_t)size);
  /* A later version may add to the end, and keeps the rest as it is. */
  *found = take_count(&text, "latgas-status") >= 1 && parse(text, record);
  return LG_OK;
}
