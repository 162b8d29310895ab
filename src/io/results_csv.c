/* Results as CSV: one value a row, and nothing that depends on how the job was run. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

static void put_row(FILE *stream, const lg_rules *rules, const lg_results_extent *extent,
                    const lg_kept_row *kept) {
  const lg_kept_subject *subject = &kept->subject;
  put_name(stream, rules->name);
  for (int i = 0; i < rules->parameter_count; i++) put_number(stream, subject->parameters[i]);
  fprintf(stream, "%s,%s", lg_box_label(rules->dimensions, subject->size).text, subject->method);
  put_count(stream, subject->order);
  fprintf(stream, ",%s,%s,", subject->mode, kept->row.quantity);
  put_number(stream, kept->row.value);
  put_number(stream, kept->row.error);
  fputs(lg_row_status_name(kept->row.status), stream);
  if (extent->has_waves) {
    put_count(stream, subject->waves);
    put_count(stream, subject->time);
  }
  if (extent->has_distances) put_count(stream, subject->distance);
  fputc('\n', stream);
}

static void put_heading(FILE *stream, const lg_rules *rules, const lg_results_extent *extent) {
  fputs("model,", stream);
  for (int i = 0; i < rules->parameter_count; i++) put_name(stream, rules->parameter_name[i]);
  fputs("size,method,order,mode,quantity,value,error,status", stream);
  if (extent->has_waves) fputs(",waves,time", stream);
  fputs(extent->has_distances ? ",distance\n" : "\n", stream);
}

/* A file that the table is written to, or compared with. */
typedef struct {
  const lg_rules *rules;
  const lg_results_extent *extent;
  const char *path;
  int file;
  bool writing, differs;
  int64_t at;
} csv_file;

static lg_status transfer(csv_file *self, char *text, size_t size, lg_error *err) {
  char *stored = self->writing ? NULL : malloc(size + 1);
  if (!self->writing && !stored) return lg_file_outcome(ENOMEM, "read", self->path, err);
  int cause = lg_file_transfer(self->file, self->writing, stored ? stored : text, size, self->at);
  self->at += (int64_t)size;
  if (stored) self->differs |= cause != 0 || memcmp(stored, text, size) != 0;
  free(stored);
  return lg_file_outcome(cause == ENODATA ? 0 : cause, self->writing ? "write" : "read", self->path,
                         err);
}

/* No block stands for the heading. */
static lg_status put_block(void *visitor, const lg_results *block, lg_error *err) {
  csv_file *self = visitor;
  char *text = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&text, &size);
  if (!stream) return lg_file_outcome(ENOMEM, "write", self->path, err);
  if (!block) put_heading(stream, self->rules, self->extent);
  for (int64_t i = 0; block && i < block->row_count; i++)
    put_row(stream, self->rules, self->extent, &block->rows[i]);
  bool broken = ferror(stream);
  broken |= fclose(stream) != 0 || !text;
  lg_status status =
      broken ? lg_file_outcome(ENOMEM, "write", self->path, err) : transfer(self, text, size, err);
  free(text);
  return status;
}

static lg_status put_table(csv_file *self, lg_result_parts parts, lg_error *err) {
  LG_TRY(put_block(self, NULL, err));
  return lg_results_visit(parts, put_block, self, err);
}

lg_status lg_results_write_csv(lg_result_parts parts, const lg_results_extent *extent,
                               const char *path, lg_error *err) {
  lg_path draft = lg_draft_path(path);
  csv_file self = {parts.deck->rules, extent, path, .writing = true,
                   .file = open(draft.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)};
  if (self.file < 0) return lg_file_outcome(errno, "write", path, err);
  lg_status status = put_table(&self, parts, err);
  int cause = lg_file_close(self.file, 0);
  if (status == LG_OK) status = lg_file_outcome(cause, "write", path, err);
  return lg_draft_conclude(draft.text, path, status, err);
}

lg_status lg_results_compare_csv(lg_result_parts parts, const lg_results_extent *extent,
                                 const char *path, bool *same, lg_error *err) {
  csv_file self = {parts.deck->rules, extent, path, .file = open(path, O_RDONLY | O_CLOEXEC)};
  if (self.file < 0) return lg_file_outcome(errno, "read", path, err);
  lg_status status = put_table(&self, parts, err);
  *same = !self.differs && lseek(self.file, 0, SEEK_END) == self.at;
  (void)close(self.file); /* it was only read */
  return status;
}
