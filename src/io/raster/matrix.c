/* Text matrices: a line of numbers for each line of pixels, the top one first. Spaces, tabs, commas
 * or semicolons part the numbers, and single digits need nothing between them. An empty line or a
 * comment between lines begins the next layer. */
#include <ctype.h>
#include <string.h>

#include "io/raster/reader.h"
#include "text/number.h"
#include "text/text.h"

enum { LONGEST_CELL = 63 };

typedef struct {
  char *text;
  int number; /* in the file */
} matrix_line;

typedef struct {
  char separator; /* ',', ';', '\t', ' ' for any white space, or 0 between single digits */
  matrix_line *line;
  int64_t count;
} matrix_file;

bool lg_looks_like_text(const uint8_t *head, int64_t size) {
  /* In UTF-16 and UTF-32 up to three bytes in four are zeros. Raw bytes with zeros seldom have
   * white space and a fifth of letters, yet no other control character. */
  int64_t zeros = 0, blanks = 0, plain = 0;
  for (int64_t k = 0; k < size; k++) {
    if (head[k] > 0 && head[k] < ' ' && !isspace(head[k]) && head[k] != 0x1a) return false;
    zeros += head[k] == 0;
    blanks += isspace(head[k]) != 0;
    plain += isprint(head[k]) != 0;
  }
  bool marked = size >= 2 && head[0] + head[1] == 0xff + 0xfe; /* by a byte-order mark */
  return size == 0 ||
         (zeros == 0 ? plain + blanks > 0 : (marked || blanks > 0) && 5 * (plain + blanks) > size);
}

static char separator_of(const char *line) {
  const char *found = strchr(line, ';')    ? ";"
                      : strchr(line, '\t') ? "\t"
                      : strchr(line, ',')  ? ","
                                           : " ";
  return line[strspn(line, "0123456789")] ? *found : 0;
}

static lg_status read_cell(char *cell, int line, double *value, lg_error *err) {
  cell = lg_unquote(cell);
  char *comma = strchr(cell, ','); /* no separator is left in a cell, so it is a decimal comma */
  if (comma) *comma = '.';
  *value = lg_same_word(cell, "true");
  if (*value || lg_same_word(cell, "false")) return LG_OK;
  if (lg_parse_real(cell, "", (lg_origin){0, 0}, value, err) == LG_OK) return LG_OK;
  if (!*cell) return LG_REFUSE(err, "line %d has an empty cell", line);
  return LG_REFUSE(err, "line %d holds '%.40s', where a matrix has only numbers, without headings",
                   line, cell);
}

/* Counts the numbers of a line, and keeps the first `most` of them. */
static lg_status split(const matrix_file *self, matrix_line line, int64_t most, double *values,
                       int64_t *count, lg_error *err) {
  const char stops[] = {self->separator, self->separator == ' ' ? '\t' : 0, 0};
  *count = 0;
  for (const char *next = line.text; *next; ++*count) {
    size_t length = self->separator ? strcspn(next, stops) : 1;
    char cell[LONGEST_CELL + 1];
    if (length > LONGEST_CELL)
      return LG_REFUSE(err, "line %d holds something other than numbers", line.number);
    if (*count < most && length == 1 && isdigit((unsigned char)*next)) {
      values[*count] = *next - '0';
    } else if (*count < most) {
      memcpy(cell, next, length);
      cell[length] = 0;
      LG_TRY(read_cell(cell, line.number, &values[*count], err));
    }
    next += length;
    if (self->separator && *next) next += self->separator == ' ' ? strspn(next, stops) : 1;
  }
  return LG_OK;
}

static lg_status read_line(lg_raster *raster, int64_t layer, int64_t line, double *values,
                           lg_error *err) {
  const matrix_file *self = raster->state;
  matrix_line wanted = self->line[layer * raster->height + line];
  int64_t count;
  LG_TRY(split(self, wanted, raster->width, values, &count, err));
  /* pandas heads the columns with their numbers. */
  bool numbering = wanted.text == self->line->text && count == raster->width && count > 4;
  for (int64_t x = 0; x < count && numbering; x++) numbering = values[x] == (double)x;
  if (numbering)
    return LG_REFUSE(err, "line %d numbers the columns; save the matrix without a header",
                     wanted.number);
  if (count == raster->width) return LG_OK;
  return LG_REFUSE(err, "line %d has %lld numbers, and line %d has %lld", wanted.number,
                   (long long)count, self->line->number, (long long)raster->width);
}

/* MATLAB begins a line of comment with '%'. A spreadsheet's error, such as #N/A or #DIV/0!, is no
 * comment, and stays to be refused. */
static char *without_comment(char *line) {
  char *sign = line + (*line == '%' ? 0 : strcspn(line, "#"));
  size_t word = *sign == '#' ? strspn(sign, "#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ") : 0;
  if (word < 3 || !(strncmp(sign, "#N/A", 4) == 0 || sign[word] == '!' || sign[word] == '?'))
    *sign = 0;
  return lg_trim(line);
}

static lg_status refuse_layers(int first_gap, int line, lg_error *err) {
  return LG_REFUSE(err,
                   "the gap at line %d begins a new layer, but the layer with line %d has another "
                   "height than the first; "
                   "delete any title or stray empty line",
                   first_gap, line);
}

/* Lists the lines that hold numbers, and finds how many make a layer. */
static lg_status find_lines(lg_raster *raster, char *text, int64_t *height, lg_error *err) {
  matrix_file *self = raster->state;
  int number = 0, last = 0, first_gap = 0;
  *height = 0;
  for (char *line; (line = lg_next_line(&text));) {
    number++;
    line = without_comment(line);
    if (!line[strspn(line, ",;")] || (number == 1 && strncmp(line, "sep=", 4) == 0)) continue;
    bool after_gap = self->count > 0 && number > last + 1;
    if (after_gap && *height == 0) {
      *height = self->count;
      first_gap = last + 1;
    }
    if (*height > 0 && after_gap != (self->count % *height == 0))
      return refuse_layers(first_gap, last, err);
    LG_GROW(&raster->pool, self->line, self->count, err);
    self->line[self->count++] = (matrix_line){line, number};
    last = number;
  }
  if (self->count == 0) return LG_REFUSE(err, "it holds no numbers");
  /* A gap after every line is double spacing. */
  if (*height <= 1) *height = self->count;
  return self->count % *height == 0 ? LG_OK : refuse_layers(first_gap, last, err);
}

lg_status lg_read_matrix(lg_raster *raster, lg_raw_sizes sizes, lg_error *err) {
  matrix_file *self;
  LG_NEW(&raster->pool, self, 1, err);
  raster->state = self;
  raster->read_line = read_line;
  raster->format = "text";
  if (raster->file_bytes > LG_MAX_TEXT_BYTES)
    return LG_REFUSE(err, "it is larger than the limit of %d MiB for text; save it as .npy or TIFF",
                     LG_MAX_TEXT_BYTES >> 20);
  char *bytes, *text;
  LG_NEW(&raster->pool, bytes, raster->file_bytes + 1, err);
  LG_TRY(lg_raster_fetch(raster, 0, raster->file_bytes, bytes, err));
  LG_TRY(lg_text_decode(&raster->pool, "its text", bytes, raster->file_bytes, &text, err));
  int64_t width, height;
  LG_TRY(find_lines(raster, text, &height, err));
  self->separator = separator_of(self->line->text);
  LG_TRY(split(self, *self->line, 0, NULL, &width, err));
  if (width == 1 || height == 1)
    return LG_REFUSE(err, "it holds a single row or column, where a matrix has a line of numbers "
                          "for each row of pixels");
  /* A volume may have been saved as one tall matrix, which the size of the box then cuts up. */
  for (const lg_box *size = sizes.size; size < sizes.size + sizes.count; size++)
    if (height == self->count && size->side[2] > 1 && size->side[0] == width &&
        lg_box_rows(*size) == height)
      height = size->side[1];
  return lg_raster_set_size(raster, width, height, self->count / height, err);
}
