/* PNG files, through libpng. It is asked for the stored numbers alone, so that no gamma or colour
 * profile can change a pixel. */
#include <png.h>
#include <string.h>

#include "io/raster/reader.h"

typedef struct {
  png_structp png;
  png_infop info;
  lg_raster *raster;
  lg_error *err;
  lg_status status; /* of the call that libpng has left by its long jump */
  bool begun;       /* lines have been read, so line 0 needs a fresh start */

  lg_number_type type;
  int channels, passes, palette_size;
  double palette[256];
  size_t line_bytes;
  uint8_t *bytes; /* of one line; of all, if they are interlaced */
  double *numbers;
} png_file;

static void give_bytes(png_structp png, png_bytep bytes, size_t count) {
  png_file *self = png_get_io_ptr(png);
  if (fread(bytes, 1, count, self->raster->stream) != count) png_error(png, "it ends too early");
}

static void leave(png_structp png, png_const_charp message) {
  png_file *self = png_get_error_ptr(png);
  self->status = lg_raster_damaged(self->raster, message, self->err);
  png_longjmp(png, 1);
}

/* Warnings are about colour profiles and the like, which are not used. */
static void ignore_warning(png_structp png, png_const_charp message) {
  (void)png;
  (void)message;
}

static void release(lg_raster *raster) {
  png_file *self = raster->state;
  png_destroy_read_struct(&self->png, &self->info, NULL);
}

static void read_palette(png_file *self) {
  png_colorp colour = NULL;
  png_bytep opacity = NULL;
  int translucent = 0;
  if (!png_get_PLTE(self->png, self->info, &colour, &self->palette_size))
    png_error(self->png, "it lacks its palette");
  if (!png_get_tRNS(self->png, self->info, &opacity, &translucent, NULL)) translucent = 0;
  for (int k = 0; k < self->palette_size; k++)
    self->palette[k] = lg_pixel_value((double[]){colour[k].red, colour[k].green, colour[k].blue},
                                      k < translucent ? opacity[k] : 255, 255);
  lg_number_palette(self->palette, self->palette_size);
}

/* Reads up to the first line, from the start of the file. */
static lg_status begin(png_file *self) {
  release(self->raster);
  self->png = png_create_read_struct(PNG_LIBPNG_VER_STRING, self, leave, ignore_warning);
  self->info = self->png ? png_create_info_struct(self->png) : NULL;
  if (!self->info) return LG_FAIL(self->err, "out of memory");
  if (setjmp(png_jmpbuf(self->png))) return self->status;
  LG_TRY(lg_raster_fetch(self->raster, 0, 0, self->palette, self->err));
  png_set_read_fn(self->png, self, give_bytes);
  png_set_user_limits(self->png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); /* ours have better words */
  png_read_info(self->png, self->info);
  int64_t width = png_get_image_width(self->png, self->info),
          height = png_get_image_height(self->png, self->info);
  if (self->begun && (width != self->raster->width || height != self->raster->height))
    png_error(self->png, "it has changed while it was read");
  LG_TRY(lg_raster_set_size(self->raster, width, height, 1, self->err));
  /* Deflate packs at most 1032 bytes into one. */
  LG_TRY(lg_raster_require(self->raster,
                           (double)png_get_rowbytes(self->png, self->info) * (double)height / 1032,
                           self->err));

  if (png_get_color_type(self->png, self->info) == PNG_COLOR_TYPE_PALETTE)
    read_palette(self);
  else if (png_get_valid(self->png, self->info, PNG_INFO_tRNS))
    png_set_tRNS_to_alpha(self->png);
  self->passes = png_set_interlace_handling(self->png);
  png_read_update_info(self->png, self->info);
  if (self->begun && self->line_bytes != png_get_rowbytes(self->png, self->info))
    png_error(self->png, "it has changed while it was read");
  if (self->begun) return LG_OK;
  self->type = (lg_number_type){'u', png_get_bit_depth(self->png, self->info), true};
  self->channels = png_get_channels(self->png, self->info);
  self->line_bytes = png_get_rowbytes(self->png, self->info);
  return LG_OK;
}

static lg_status decode_line(png_file *self, int64_t line) {
  if (setjmp(png_jmpbuf(self->png))) return self->status;
  int64_t height = self->raster->height;
  if (self->passes == 1) png_read_row(self->png, self->bytes, NULL);
  for (int64_t k = 0; self->passes > 1 && line == 0 && k < self->passes * height; k++)
    png_read_row(self->png, self->bytes + k % height * self->line_bytes, NULL);
  if (line == height - 1) png_read_end(self->png, NULL);
  return LG_OK;
}

static lg_status read_line(lg_raster *raster, int64_t layer, int64_t line, double *values,
                           lg_error *err) {
  (void)layer;
  png_file *self = raster->state;
  self->err = err;
  if (line == 0 && self->begun) LG_TRY(begin(self));
  self->begun = true;
  LG_TRY(decode_line(self, line));
  lg_decode_numbers(self->type, self->bytes + (self->passes > 1 ? line * self->line_bytes : 0),
                    raster->width * self->channels, self->numbers);
  lg_merge_channels(self->numbers, self->channels, raster->white, raster->width, values);
  for (int64_t x = 0; x < raster->width && self->palette_size > 0; x++) {
    if (values[x] >= self->palette_size)
      return lg_raster_damaged(raster, "a pixel has no colour in the palette", err);
    values[x] = self->palette[(int)values[x]];
  }
  return LG_OK;
}

/* An animated PNG counts its frames in a chunk acTL ahead of its pixels, and libpng would give only
 * the first of them. A chunk is its length, its name, its data and a checksum. */
static lg_status refuse_frames(lg_raster *raster, lg_error *err) {
  uint8_t head[12];
  for (int64_t at = 8; at + 12 <= raster->file_bytes; at += 12 + (int64_t)png_get_uint_32(head)) {
    LG_TRY(lg_raster_fetch(raster, at, sizeof head, head, err));
    if (memcmp(head + 4, "IDAT", 4) == 0) break;
    if (memcmp(head + 4, "acTL", 4) == 0 && png_get_uint_32(head + 8) > 1)
      return LG_REFUSE(err, "it is an animated PNG; save its frames as a TIFF stack or as slices");
  }
  return LG_OK;
}

lg_status lg_read_png(lg_raster *raster, lg_error *err) {
  LG_TRY(refuse_frames(raster, err));
  png_file *self;
  LG_NEW(&raster->pool, self, 1, err);
  *self = (png_file){.raster = raster, .err = err};
  raster->state = self;
  raster->release = release;
  raster->read_line = read_line;
  LG_TRY(begin(self));
  png_uint_32 across = 0, down = 0; /* pixels in a unit of length */
  int unit;
  if (png_get_pHYs(self->png, self->info, &across, &down, &unit))
    LG_TRY(lg_raster_compare_sides(raster, down, across, 0, err));
  raster->is_picture = raster->coloured = true;
  raster->white = self->palette_size > 0 ? 255 : (1 << self->type.bits) - 1;
  int64_t bytes = (int64_t)self->line_bytes * (self->passes > 1 ? raster->height : 1);
  if (bytes > LG_RASTER_MOST_BUFFERED)
    return LG_REFUSE(err, "it is larger than the limit of 512 MiB for an interlaced PNG, which "
                          "must be decoded whole; save it without interlacing");
  LG_NEW(&raster->pool, self->bytes, bytes, err);
  LG_NEW(&raster->pool, self->numbers, raster->width * self->channels, err);
  return LG_OK;
}
