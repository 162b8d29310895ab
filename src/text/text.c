/* Reading files, and cutting their text into lines and words. */
#include "text/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/format.h"
#include "base/integers.h"

static lg_status refuse_size(lg_origin origin, int limit, lg_error *err) {
  return LG_REFUSE_AT(err, origin, "larger than the limit of %d MiB", limit >> 20);
}

/* A pipe cannot tell its size, so it is read in growing pieces. */
static lg_status read_stream(lg_pool *pool, FILE *file, lg_origin origin, char **bytes,
                             int64_t *size, lg_error *err) {
  struct stat about;
  int64_t capacity =
      fstat(fileno(file), &about) == 0 && about.st_size > 0 ? about.st_size : 1 << 14;
  if (capacity > LG_MAX_FILE_BYTES) return refuse_size(origin, LG_MAX_FILE_BYTES, err);
  *bytes = NULL;
  for (*size = 0;; capacity *= 4) {
    char *larger;
    LG_NEW(pool, larger, capacity + 1, err);
    if (*bytes) memcpy(larger, *bytes, (size_t)*size);
    *bytes = larger;
    *size += (int64_t)fread(larger + *size, 1, (size_t)(capacity + 1 - *size), file);
    if (ferror(file)) return LG_REFUSE_AT(err, origin, "cannot read it: %s", strerror(errno));
    if (*size > LG_MAX_FILE_BYTES) return refuse_size(origin, LG_MAX_FILE_BYTES, err);
    if (*size <= capacity) return LG_OK;
  }
}

lg_status lg_file_read(lg_pool *pool, const char *path, char **bytes, int64_t *size,
                       lg_error *err) {
  lg_origin origin = {path, 0};
  FILE *file = fopen(path, "rb");
  if (!file) return LG_REFUSE_AT(err, origin, "cannot open it: %s", strerror(errno));
  lg_status status = read_stream(pool, file, origin, bytes, size, err);
  (void)fclose(file); /* nothing was written, so nothing can be lost */
  return status;
}

lg_status lg_bytes_read(lg_pool *pool, const lg_reader *reader, const char *path, char **bytes,
                        int64_t *size, lg_error *err) {
  if (reader) return reader->read(reader->context, pool, path, bytes, size, err);
  return lg_file_read(pool, path, bytes, size, err);
}

lg_status lg_text_read(lg_pool *pool, const lg_reader *reader, const char *path, char **text,
                       lg_error *err) {
  char *bytes;
  int64_t size;
  LG_TRY(lg_bytes_read(pool, reader, path, &bytes, &size, err));
  if (size > LG_MAX_TEXT_BYTES) return refuse_size((lg_origin){path, 0}, LG_MAX_TEXT_BYTES, err);
  return lg_text_decode(pool, path, bytes, size, text, err);
}

lg_status lg_path_beside(lg_pool *pool, const char *file, const char *path, char **joined,
                         lg_error *err) {
  const char *slash = strrchr(file, '/');
  int folder = slash && path[0] != '/' ? (int)(slash - file) + 1 : 0;
  LG_PRINT(pool, *joined, err, "%.*s%s", folder, file, path);
  return LG_OK;
}

char *lg_next_line(char **rest) {
  char *line = *rest;
  if (!*line) return NULL;
  char *end = line + strcspn(line, "\n");
  *rest = *end ? end + 1 : end;
  *end = 0;
  return line;
}

char *lg_trim(char *text) {
  while (isspace((unsigned char)*text)) text++;
  size_t length = strlen(text);
  while (length > 0 && isspace((unsigned char)text[length - 1])) length--;
  text[length] = 0;
  return text;
}

char *lg_unquote(char *text) {
  text = lg_trim(text);
  if (*text != '"' && *text != '\'') return text;
  char *closing = strchr(text + 1, *text);
  if (!closing || closing[1]) return text;
  *closing = 0;
  return lg_trim(text + 1);
}

static bool same_letter(char a, char b) {
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

bool lg_same_word(const char *a, const char *b) {
  for (; *a && same_letter(*a, *b); a++) b++;
  return !*a && !*b;
}

/* Insertions, deletions, changes and swaps of neighbours, over the first letters of each word. */
static int edit_distance(const char *a, const char *b) {
  enum { LETTERS = 40 };
  int m = (int)strnlen(a, LETTERS), n = (int)strnlen(b, LETTERS);
  int64_t cost[LETTERS + 1][LETTERS + 1] = {{0}};
  for (int i = 0; i <= m; i++) cost[i][0] = i;
  for (int j = 0; j <= n; j++) cost[0][j] = j;
  for (int i = 1; i <= m; i++)
    for (int j = 1; j <= n; j++) {
      int64_t best = lg_least(cost[i - 1][j], cost[i][j - 1]) + 1;
      best = lg_least(best, cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
        best = lg_least(best, cost[i - 2][j - 2] + 1);
      cost[i][j] = best;
    }
  return (int)cost[m][n];
}

int lg_nearest_word(const char *word, const char *const *choices, int count) {
  int nearest = -1;
  double nearest_score = 0;
  for (int i = 0; i < count; i++) {
    /* Relative to the length, so that "check" suggests "checkpoint_every" and not "bind". */
    double score =
        edit_distance(word, choices[i]) / (double)(strlen(word) + strlen(choices[i]) + 1);
    if (nearest < 0 || score < nearest_score) {
      nearest = i;
      nearest_score = score;
    }
  }
  return nearest;
}

lg_status lg_choose_word(const char *word, const char *what, const char *const *choices, int count,
                         lg_origin origin, int *choice, lg_error *err) {
  for (*choice = 0; *choice < count; ++*choice)
    if (lg_same_word(word, choices[*choice])) return LG_OK;
  if (count == 0) return LG_REFUSE_AT(err, origin, "unknown %s '%.60s'", what, word);
  char list[1200] = "";
  for (int i = 0; i < count; i++) lg_append(list, sizeof list, "%s%s", i ? ", " : "", choices[i]);
  return LG_REFUSE_AT(err, origin, "unknown %s '%.60s'; did you mean '%s'? (choices: %s)", what,
                      word, choices[lg_nearest_word(word, choices, count)], list);
}
