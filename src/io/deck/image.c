/* PNG and PBM files, decoded a row at a time into runs of light and dark pixels. */
#include <ctype.h>
#include <png.h>
#include <stdbool.h>
#include <string.h>
#include <xxhash.h>

#include "io/shapes.h"

enum { LONGEST_SIDE = 1000000 };

/* An interlaced PNG cannot be read by rows, so all of it is in memory for a moment. */
static const int64_t MOST_PIXELS = INT64_C(1) << 32, MOST_INTERLACED_PIXELS = INT64_C(1) << 28;

typedef struct {
  const uint8_t *next, *end; /* what is left of the file */
  lg_pool scratch;
  lg_image image;
  int64_t rows, run_bytes; /* so far */
  uint8_t *dark;           /* the pixels of the row at hand */
  lg_error *err;
} decoder;

static lg_status begin_image(decoder *self, int64_t width, int64_t height, int64_t most_pixels) {
  if (width < 1 || height < 1) return LG_REFUSE(self->err, "it is damaged: it has no size");
  if (width > LONGEST_SIDE || height > LONGEST_SIDE || width * height > most_pixels)
    return LG_REFUSE(self->err, "it is larger than the limit of %d pixels a side and %lld in all",
                     LONGEST_SIDE, (long long)most_pixels);
  self->image = (lg_image){.width = width, .height = height};
  LG_NEW(&self->scratch, self->image.row_start, height, self->err);
  LG_NEW(&self->scratch, self->dark, width, self->err);
  return LG_OK;
}

static lg_status add_run(decoder *self, int64_t length) {
  do {
    LG_GROW(&self->scratch, self->image.runs, self->run_bytes, self->err);
    self->image.runs[self->run_bytes++] = (uint8_t)(length % 128 + (length >= 128 ? 128 : 0));
    length /= 128;
  } while (length > 0);
  return LG_OK;
}

static lg_status add_row(decoder *self) {
  self->image.row_start[self->rows++] = self->run_bytes;
  uint8_t dark = 0;
  for (int64_t x = 0; x < self->image.width; dark = !dark) {
    int64_t first = x;
    while (x < self->image.width && self->dark[x] == dark) x++;
    LG_TRY(add_run(self, x - first));
  }
  return LG_OK;
}

static void skip_blanks(decoder *self) {
  for (bool comment = false; self->next < self->end; self->next++) {
    comment = *self->next == '#' || (comment && *self->next != '\n' && *self->next != '\r');
    if (!comment && !isspace(*self->next)) return;
  }
}

static int64_t read_side(decoder *self) {
  int64_t side = 0;
  for (skip_blanks(self); self->next < self->end && isdigit(*self->next); self->next++)
    if (side <= LONGEST_SIDE) side = 10 * side + (*self->next - '0');
  return side;
}

static lg_status refuse_short_file(decoder *self) {
  return LG_REFUSE(self->err, "it is damaged: it ends in row %lld of %lld",
                   (long long)self->rows + 1, (long long)self->image.height);
}

static lg_status read_plain_row(decoder *self) {
  for (int64_t x = 0; x < self->image.width; x++) {
    skip_blanks(self);
    if (self->next == self->end) return refuse_short_file(self);
    if (*self->next != '0' && *self->next != '1')
      return LG_REFUSE(self->err, "it is damaged: row %lld holds something other than 0 and 1",
                       (long long)self->rows + 1);
    self->dark[x] = *self->next++ == '1';
  }
  return LG_OK;
}

static lg_status read_packed_row(decoder *self) {
  int64_t bytes = (self->image.width + 7) / 8;
  if (self->end - self->next < bytes) return refuse_short_file(self);
  for (int64_t x = 0; x < self->image.width; x++)
    self->dark[x] = self->next[x / 8] >> (7 - x % 8) & 1;
  self->next += bytes;
  return LG_OK;
}

static lg_status read_pbm(decoder *self) {
  bool packed = self->next[1] == '4';
  self->next += 2;
  int64_t width = read_side(self), height = read_side(self);
  LG_TRY(begin_image(self, width, height, MOST_PIXELS));
  if (packed && (self->next == self->end || !isspace(*self->next++)))
    return LG_REFUSE(self->err, "it is damaged: no white space follows its size");
  while (self->rows < height) {
    LG_TRY(packed ? read_packed_row(self) : read_plain_row(self));
    LG_TRY(add_row(self));
  }
  skip_blanks(self);
  if (self->next == self->end) return LG_OK;
  return LG_REFUSE(self->err, "it is damaged: it holds more than its %lldx%lld pixels",
                   (long long)width, (long long)height);
}

static void give_bytes(png_structp png, png_bytep bytes, size_t count) {
  decoder *self = png_get_io_ptr(png);
  if ((size_t)(self->end - self->next) < count) png_error(png, "the file ends too early");
  memcpy(bytes, self->next, count);
  self->next += count;
}

static void leave_png(png_structp png, png_const_charp message) {
  const decoder *self = png_get_error_ptr(png);
  (void)LG_REFUSE(self->err, "it is damaged: %s", message);
  png_longjmp(png, 1);
}

/* Warnings are about colour profiles and the like, which do not change what is dark. */
static void ignore_warning(png_structp png, png_const_charp message) {
  (void)png;
  (void)message;
}

/* Every kind of PNG is turned into a byte of grey and a byte of opacity. A pixel is dark if it
 * takes away more than half of a white background. */
static lg_status read_png_rows(decoder *self, png_structp png, png_infop info) {
  png_read_info(png, info);
  png_set_expand(png);
  png_set_strip_16(png);
  png_set_rgb_to_gray_fixed(png, PNG_ERROR_ACTION_NONE, -1, -1);
  png_set_add_alpha(png, 255, PNG_FILLER_AFTER);
  int passes = png_set_interlace_handling(png);
  int64_t width = png_get_image_width(png, info), height = png_get_image_height(png, info);
  LG_TRY(begin_image(self, width, height, passes > 1 ? MOST_INTERLACED_PIXELS : MOST_PIXELS));
  png_read_update_info(png, info);
  if ((int64_t)png_get_rowbytes(png, info) != 2 * width) png_error(png, "its kind is unknown");
  uint8_t *pixels;
  LG_NEW(&self->scratch, pixels, 2 * width * (passes > 1 ? height : 1), self->err);
  for (int pass = 1; pass <= passes; pass++)
    for (int64_t y = 0; y < height; y++) {
      uint8_t *row = pixels + (passes > 1 ? 2 * width * y : 0);
      png_read_row(png, row, NULL);
      if (pass < passes) continue;
      for (int64_t x = 0; x < width; x++)
        self->dark[x] = 2 * (255 - row[2 * x]) * row[2 * x + 1] > 255 * 255;
      LG_TRY(add_row(self));
    }
  png_read_end(png, NULL);
  return LG_OK;
}

static lg_status catch_png_errors(decoder *self, png_structp png, png_infop info) {
  if (setjmp(png_jmpbuf(png))) return LG_BAD_INPUT;
  png_set_read_fn(png, self, give_bytes);
  png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); /* begin_image() words the limit */
  return read_png_rows(self, png, info);
}

static lg_status read_png(decoder *self) {
  png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, self, leave_png, ignore_warning);
  png_infop info = png ? png_create_info_struct(png) : NULL;
  lg_status status = info ? catch_png_errors(self, png, info) : LG_FAIL(self->err, "out of memory");
  png_destroy_read_struct(&png, &info, NULL);
  return status;
}

static lg_status decode(decoder *self, lg_pool *pool, lg_image *image) {
  const uint8_t *magic = self->next;
  int64_t size = self->end - self->next;
  if (size >= 8 && png_sig_cmp(magic, 0, 8) == 0)
    LG_TRY(read_png(self));
  else if (size >= 2 && magic[0] == 'P' && (magic[1] == '1' || magic[1] == '4'))
    LG_TRY(read_pbm(self));
  else
    return LG_REFUSE(self->err, "it is damaged, or neither a PNG nor a PBM file");
  *image = self->image;
  LG_NEW(pool, image->runs, self->run_bytes, self->err);
  LG_NEW(pool, image->row_start, image->height, self->err);
  memcpy(image->runs, self->image.runs, (size_t)self->run_bytes);
  memcpy(image->row_start, self->image.row_start, (size_t)image->height * sizeof(int64_t));
  image->checksum = XXH64(image->runs, (size_t)self->run_bytes, (uint64_t)image->width);
  return LG_OK;
}

lg_status lg_image_decode(lg_pool *pool, const char *bytes, int64_t size, lg_image *image,
                          lg_error *err) {
  decoder self = {.next = (const uint8_t *)bytes, .end = (const uint8_t *)bytes + size, .err = err};
  lg_status status = decode(&self, pool, image);
  lg_pool_free(&self.scratch);
  return status;
}
