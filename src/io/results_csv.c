/* Results as CSV: one value a row, and nothing that depends on how the job was run. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/file.h"
#include "io/results_store.h"

/* The name of a user's gas or parameter, and a comma. A spreadsheet would run a cell that opens
 * with a sign as a formula, so that gets an apostrophe. A row stays on one line. */
static void put_name(FILE *stream, const char *name) {
  bool quoted = strpbrk(name, ",;\"#") || name[0] == ' ';
  char first = name[strspn(name, " ")];
  if (quoted) fputc('"', stream);
  if (first && strchr("=+-@", first)) fputc('\'', stream);
  for (const unsigned char *letter = (const unsigned char *)name; *letter; letter++) {
    if (*letter == '"') fputc('"', stream);
    fputc(*letter < ' ' || *letter == 0x7f ? '?' : *letter, stream);
  }
  fputs(quoted ? "\"," : ",", stream);
}

static void put_number(FILE *stream, double value) {
  fprintf(stream, "%s,", isnan(value) ? "" : lg_number_label(value).text);
}

/* A comma, and the count unless it is negative. */
static void put_count(FILE *stream, int64_t count) {
  fputc(',', stream);
  if (count >= 0) fprintf(stream, "%lld", (long long)count);
}

static void put_row(FILE *stream, const lg_results *results, const lg_kept_row *kept) {
  const lg_rules *rules = results->deck->rules;
  const lg_kept_subject *subject = &kept->subject;
  put_name(stream, rules->name);
  for (int i = 0; i < rules->parameter_count; i++) put_number(stream, subject->parameters[i]);
  fprintf(stream, "%s,%s", lg_box_label(rules->dimensions, subject->size).text, subject->method);
  put_count(stream, subject->order);
  fprintf(stream, ",%s,%s,", subject->mode, kept->row.quantity);
  put_number(stream, kept->row.value);
  put_number(stream, kept->row.error);
  fputs(lg_row_status_name(kept->row.status), stream);
  if (lg_results_have_waves(results)) {
    put_count(stream, subject->waves);
    put_count(stream, subject->time);
  }
  if (lg_results_have_distances(results)) put_count(stream, subject->distance);
  fputc('\n', stream);
}

lg_status lg_results_write_csv(const lg_results *results, const char *path, lg_error *err) {
  const lg_rules *rules = results->deck->rules;
  char *text = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&text, &size);
  if (!stream) return LG_FAIL(err, "cannot write %s: out of memory", path);

  fputs("model,", stream);
  for (int i = 0; i < rules->parameter_count; i++) put_name(stream, rules->parameter_name[i]);
  fputs("size,method,order,mode,quantity,value,error,status", stream);
  if (lg_results_have_waves(results)) fputs(",waves,time", stream);
  fputs(lg_results_have_distances(results) ? ",distance\n" : "\n", stream);
  for (int64_t i = 0; i < results->row_count; i++) put_row(stream, results, &results->rows[i]);

  bool broken = ferror(stream);
  broken |= fclose(stream) != 0;
  lg_status status = broken ? LG_FAIL(err, "cannot write %s: out of memory", path)
                            : lg_file_replace(path, text, size, err);
  free(text);
  return status;
}
