/* PBM, PGM and PPM files, in text or in bytes. Several pictures in one file are a stack. */
#include <ctype.h>

#include "io/raster/reader.h"

typedef struct {
  int kind; /* the digit after the P: 1 to 3 are text, and 4 to 6 the same in bytes */
  int64_t width, height, most;
} netpbm_header;

typedef struct {
  netpbm_header head;
  int channels;
  lg_number_type type;
  int64_t line_bytes;
  int64_t *start; /* of each layer's values, in the file */
  uint8_t *bytes;
  double *numbers;
} netpbm_file;

/* The next character that is neither white space nor part of a comment. */
static int next_sign(FILE *stream) {
  bool comment = false;
  for (int sign; (sign = getc(stream)) != EOF;) {
    comment = sign == '#' || (comment && sign != '\n' && sign != '\r');
    if (!comment && !isspace(sign)) return sign;
  }
  return EOF;
}

/* A whole number and the character after it; -1 if there is none. Huge ones are cut to 2^40. */
static int64_t next_number(FILE *stream, int *after) {
  int64_t number = -1;
  for (*after = next_sign(stream); isdigit(*after); *after = getc(stream))
    if (number < LG_RASTER_MOST_VALUES) number = 10 * (number < 0 ? 0 : number) + (*after - '0');
  if (*after == '#' && ungetc(*after, stream) == EOF) return -1;
  return *after == EOF || *after == '#' || isspace(*after) ? number : -1;
}

/* The stream stands after the P. */
static lg_status read_header(lg_raster *raster, netpbm_header *head, lg_error *err) {
  int after;
  head->kind = getc(raster->stream) - '0';
  head->width = next_number(raster->stream, &after);
  head->height = next_number(raster->stream, &after);
  head->most = head->kind % 3 == 1 ? 1 : next_number(raster->stream, &after);
  if (head->kind < 1 || head->kind > 6 || head->most < 1 || head->most > UINT16_MAX)
    return lg_raster_damaged(raster, "its header has no greatest value from 1 to 65535", err);
  LG_TRY(lg_raster_set_size(raster, head->width, head->height, 1, err));
  if (head->kind <= 3 || isspace(after)) return LG_OK;
  return lg_raster_damaged(raster, "no white space follows its header", err);
}

static lg_status refuse_line(const lg_raster *raster, int64_t line, const char *fault,
                             lg_error *err) {
  char cause[120];
  lg_format(cause, sizeof cause, "row %lld of %lld %s", (long long)line + 1,
            (long long)raster->height, fault);
  return lg_raster_damaged(raster, cause, err);
}

static lg_status read_text_line(lg_raster *raster, int64_t line, lg_error *err) {
  netpbm_file *self = raster->state;
  for (int64_t k = 0; k < raster->width * self->channels; k++) {
    int sign;
    if (self->head.kind == 1) {
      sign = next_sign(raster->stream);
      self->numbers[k] = sign == '0' || sign == '1' ? sign - '0' : -1;
    } else {
      self->numbers[k] = (double)next_number(raster->stream, &sign);
    }
    if (self->numbers[k] >= 0) continue;
    if (sign == EOF) return refuse_line(raster, line, "is cut short", err);
    return refuse_line(raster, line,
                       self->head.kind == 1 ? "holds something other than 0 and 1"
                                            : "holds something other than whole numbers",
                       err);
  }
  return LG_OK;
}

static lg_status read_line(lg_raster *raster, int64_t layer, int64_t line, double *values,
                           lg_error *err) {
  netpbm_file *self = raster->state;
  int64_t count = raster->width * self->channels;
  LG_TRY(lg_raster_fetch(raster, line == 0 ? self->start[layer] : -1, self->line_bytes, self->bytes,
                         err));
  if (self->line_bytes > 0)
    lg_decode_numbers(self->type, self->bytes, count, self->numbers);
  else
    LG_TRY(read_text_line(raster, line, err));
  for (int64_t k = 0; k < count; k++)
    if (self->numbers[k] > (double)self->head.most)
      return refuse_line(raster, line, "holds more than the greatest value of the header", err);
  lg_merge_channels(self->numbers, self->channels, (double)self->head.most, raster->width, values);
  return LG_OK;
}

/* Moves the stream past the values of the picture that begins where it stands. */
static lg_status skip_layer(lg_raster *raster, int64_t start, lg_error *err) {
  netpbm_file *self = raster->state;
  for (int64_t line = 0; line < raster->height && self->line_bytes == 0; line++)
    LG_TRY(read_text_line(raster, line, err));
  if (self->line_bytes == 0) return LG_OK;
  int64_t end = start + self->line_bytes * raster->height;
  LG_TRY(lg_raster_require(raster, (double)end, err));
  return lg_raster_fetch(raster, end, 0, self->bytes, err);
}

static lg_status find_layers(lg_raster *raster, lg_error *err) {
  netpbm_file *self = raster->state;
  const netpbm_header first = self->head;
  for (int64_t depth = 0;; depth++) {
    LG_GROW(&raster->pool, self->start, depth, err);
    self->start[depth] = ftello(raster->stream);
    if (self->start[depth] < 0) return LG_FAIL(err, "it cannot be read");
    LG_TRY(skip_layer(raster, self->start[depth], err));
    LG_TRY(lg_raster_set_size(raster, first.width, first.height, depth + 1, err));
    int sign = next_sign(raster->stream);
    if (sign == EOF && !ferror(raster->stream)) return LG_OK;
    if (sign != 'P') return lg_raster_damaged(raster, "it holds more than its header says", err);
    netpbm_header next;
    LG_TRY(read_header(raster, &next, err));
    if (next.kind != first.kind || next.width != first.width || next.height != first.height ||
        next.most != first.most)
      return LG_REFUSE(err, "its picture %lld differs from the first in size or depth",
                       (long long)depth + 2);
  }
}

lg_status lg_read_netpbm(lg_raster *raster, lg_error *err) {
  netpbm_file *self;
  LG_NEW(&raster->pool, self, 1, err);
  raster->state = self;
  raster->read_line = read_line;
  for (int sign = 0; sign != 'P' && sign != EOF;)
    sign = getc(raster->stream); /* past a byte-order mark */
  LG_TRY(read_header(raster, &self->head, err));
  int family = (self->head.kind - 1) % 3;
  raster->format = (const char *[]){"PBM", "PGM", "PPM"}[family];
  raster->is_picture = raster->coloured = true;
  raster->black = family == 0; /* in a PBM, 1 is ink */
  raster->white = family == 0 ? 0 : (double)self->head.most;
  self->channels = family == 2 ? 3 : 1;
  self->type = (lg_number_type){'u', family == 0 ? 1 : self->head.most > UINT8_MAX ? 16 : 8, true};
  if (self->head.kind > 3)
    self->line_bytes = (raster->width * self->channels * self->type.bits + 7) / 8;
  LG_NEW(&raster->pool, self->bytes, self->line_bytes + 1, err);
  LG_NEW(&raster->pool, self->numbers, raster->width * self->channels, err);
  return find_layers(raster, err);
}
