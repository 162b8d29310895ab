/* Draws a progress bar, or writes lines of progress into a log. */
#include "base/progress.h"

#include <math.h>
#include <string.h>
#include <sys/ioctl.h>

#include "base/format.h"

enum { BAR_WIDTH = 20, LINE_BYTES = 256, USUAL_COLUMNS = 80 };

/* Seconds to wait before showing more. In a log the gap grows with the time spent, so that a week
 * leaves a few hundred lines. */
static double pause_after(const lg_progress *progress) {
  if (progress->log->terminal) return 0.2;
  return fmin(fmax(0.25 * (progress->shown - progress->started), 5), 1800);
}

static size_t terminal_columns(FILE *stream) {
  struct winsize window;
  if (ioctl(fileno(stream), TIOCGWINSZ, &window) != 0 || window.ws_col == 0) return USUAL_COLUMNS;
  return window.ws_col;
}

static void draw_bar(FILE *stream, double fraction, const char *words) {
  char bar[BAR_WIDTH + 1] = {0}, line[LINE_BYTES];
  memset(bar, '.', BAR_WIDTH);
  memset(bar, '#', (size_t)(fraction * BAR_WIDTH));
  /* A line that wraps cannot be redrawn, so it is cut short of the last column. */
  size_t columns = terminal_columns(stream);
  lg_format(line, columns < sizeof line ? columns : sizeof line, "[%s] %s", bar, words);
  lg_defuse(line);
  (void)fprintf(stream, "\r%s\033[K", line);
  (void)fflush(stream);
}

lg_progress lg_progress_begin(const lg_log *log, const char *unit, double done) {
  double now = lg_now();
  return (lg_progress){log, unit, now, now, done};
}

double lg_progress_left(const lg_progress *progress, double done, double total) {
  double gained = done - progress->done_at_start;
  return gained > 0 ? fmax(total - done, 0) * (lg_now() - progress->started) / gained : 0;
}

void lg_progress_update(lg_progress *progress, double done, double total, const char *label) {
  if (!progress->log || !progress->log->stream) return;
  double now = lg_now();
  if (now - progress->shown < pause_after(progress)) return;
  progress->shown = now;

  double fraction = total > 0 ? fmin(fmax(done / total, 0), 1) : 0;
  double rate = (done - progress->done_at_start) / (now - progress->started);
  char words[LINE_BYTES];
  lg_format(words, sizeof words, "%3.0f%%", floor(100 * fraction));
  if (rate > 0 && total >= done)
    lg_append(words, sizeof words, ", %s left",
              lg_duration_label(lg_progress_left(progress, done, total)).text);
  if (rate > 0 && progress->unit)
    lg_append(words, sizeof words, ", %.3g %s/s", rate, progress->unit);
  if (label && *label) lg_append(words, sizeof words, ", %s", label);

  if (progress->log->terminal)
    draw_bar(progress->log->stream, fraction, words);
  else
    lg_note(progress->log, "progress: %s", words);
}

void lg_progress_end(lg_progress *progress) {
  const lg_log *log = progress->log;
  if (!log || !log->stream || !log->terminal) return;
  (void)fputs("\r\033[K", log->stream);
  (void)fflush(log->stream);
}
