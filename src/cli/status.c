/* latgas status DIR: how far `run` and `theory` have come in a directory. It only reads. */
#include <math.h>
#include <string.h>
#include <time.h>

#include "cli/options.h"
#include "io/file.h"
#include "io/lock.h"
#include "io/status_file.h"

static const struct {
  const char *name, *table, *record;
} COMMANDS[] = {{"run", "measured.csv", "checkpoint"}, {"theory", "theory.csv", "task record"}};

/* What a directory shows of one command. */
typedef struct {
  bool recorded, held, has_table;
  lg_status_file record;
  lg_lock_holder holder;
} command_state;

/* main() checks once that standard output was written. */
static lg_status print_defused(lg_pool *pool, const char *prefix, const char *text, lg_error *err) {
  if (!*text) return LG_OK;
  char *copy;
  LG_PRINT(pool, copy, err, "%s%s%s", prefix, text, text[strlen(text) - 1] == '\n' ? "" : "\n");
  lg_defuse(copy);
  (void)fputs(copy, stdout);
  return LG_OK;
}

static void print_moment(const char *what, int64_t moment) {
  time_t then = (time_t)moment;
  struct tm local;
  char date[64];
  if (moment == 0 || !localtime_r(&then, &local) || !strftime(date, sizeof date, "%F %T", &local))
    (void)printf("  last %s: none yet\n", what);
  else
    (void)printf("  last %s: %s, %s ago\n", what, date,
                 lg_duration_label(fmax(difftime(time(NULL), then), 0)).text);
}

static bool is_finished(const command_state *seen) {
  return seen->has_table &&
         (seen->recorded ? seen->record.phase == LG_PHASE_FINISHED : !seen->held);
}

static const char *describe(const command_state *seen) {
  if (is_finished(seen)) return "finished";
  if (seen->held) return "running";
  if (seen->record.phase == LG_PHASE_STOPPED) return "stopped";
  if (seen->record.phase == LG_PHASE_FAILED) return "failed";
  return seen->record.phase == LG_PHASE_RUNNING ? "interrupted" : "its table is missing";
}

static lg_status show(lg_pool *pool, int command, const command_state *seen, lg_error *err) {
  const lg_status_file *record = &seen->record;
  (void)printf("%s: %s", COMMANDS[command].name, describe(seen));
  if (seen->recorded) (void)printf(", %.1f%% done", floor(1000 * record->done) / 10);
  if (seen->recorded && !is_finished(seen) && record->seconds_left > 0)
    (void)printf(", about %s left on %d rank%s", lg_duration_label(record->seconds_left).text,
                 record->ranks, record->ranks == 1 ? "" : "s");
  (void)putchar('\n');
  if (seen->held) LG_TRY(print_defused(pool, "  by ", seen->holder.text, err));
  if (!seen->recorded) return LG_OK;
  LG_TRY(print_defused(pool, "  ", record->activity, err));
  print_moment(COMMANDS[command].record, record->saved);
  if (!is_finished(seen)) print_moment("update", record->written);
  return print_defused(pool, is_finished(seen) ? "\n" : "\nThe estimate so far:\n",
                       record->estimate, err);
}

static lg_status survey(lg_pool *pool, const char *directory, lg_error *err) {
  const char *failed = NULL, *unfinished = NULL;
  int shown = 0;
  for (int c = 0; c < LG_COUNT(COMMANDS); c++) {
    command_state seen = {0};
    /* The lock first: a job that ends in between then shows as ended, and not as killed. */
    seen.held = lg_lock_is_held(directory, COMMANDS[c].name, &seen.holder);
    LG_TRY(
        lg_status_file_read(pool, directory, COMMANDS[c].name, &seen.record, &seen.recorded, err));
    seen.has_table = lg_file_exists(lg_path_format("%s/%s", directory, COMMANDS[c].table).text);
    if (!seen.recorded && !seen.held && !seen.has_table) continue;
    if (shown++ > 0) (void)putchar('\n');
    LG_TRY(show(pool, c, &seen, err));
    if (!is_finished(&seen)) unfinished = COMMANDS[c].name;
    if (!seen.held && seen.recorded && seen.record.phase == LG_PHASE_FAILED)
      failed = COMMANDS[c].name;
  }
  if (shown == 0)
    return LG_REFUSE(err, "%s: %s", directory,
                     lg_file_exists(directory) ? "latgas has not run here" : "no such directory");
  if (failed) return LG_FAIL(err, "%s: the last `%s` failed", directory, failed);
  if (!unfinished) return LG_OK;
  lg_error_set(err, (lg_origin){0, 0}, "%s: `%s` has not finished", directory, unfinished);
  return LG_STOPPED;
}

lg_status lg_command_status(const lg_command_line *line, lg_error *err) {
  int operands;
  LG_TRY(lg_options_parse(line, NULL, 0, &operands, err));
  if (operands != 1) return LG_REFUSE(err, "status takes one directory: latgas status DIR");
  lg_pool pool = {0};
  lg_status status = survey(&pool, line->argv[0], err);
  lg_pool_free(&pool);
  return status;
}
