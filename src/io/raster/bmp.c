/* BMP files: with a palette of 1 to 8 bits, run-length coded or not, or with 16 to 32 bits of
 * colour. All numbers in them are little-endian. */
#include <string.h>

#include "io/raster/reader.h"

enum { FILE_HEADER = 14, CORE_HEADER = 12, INFO_HEADER = 40, LONGEST_HEADER = 124 };
enum { PLAIN, RUNS_OF_8_BITS, RUNS_OF_4_BITS, BIT_FIELDS };

typedef struct {
  int bits, palette_size;
  bool top_down;
  int64_t start, line_bytes;
  uint32_t mask[4]; /* of red, green, blue and opacity in a pixel */
  double palette[256];
  uint8_t *bytes; /* of one line; or, for runs, a byte for every pixel */
  bool unpacked;
} bmp_file;

static uint32_t word_at(const uint8_t *bytes, int size) {
  uint32_t word = 0;
  while (size-- > 0) word = word << 8 | bytes[size];
  return word;
}

static double colour_of(const bmp_file *self, uint32_t pixel) {
  double channel[4];
  for (int c = 0; c < 4; c++) {
    uint64_t mask = self->mask[c];
    uint64_t rounded = mask ? (255 * (pixel & mask) + mask / 2) / mask : 255;
    channel[c] = (double)rounded;
  }
  return lg_pixel_value(channel, channel[3], 255);
}

static lg_status read_line(lg_raster *raster, int64_t layer, int64_t line, double *values,
                           lg_error *err) {
  (void)layer;
  bmp_file *self = raster->state;
  int64_t offset = self->line_bytes * (self->top_down ? line : raster->height - 1 - line);
  if (!self->unpacked)
    LG_TRY(lg_raster_fetch(raster, self->start + offset, self->line_bytes, self->bytes, err));
  lg_decode_numbers((lg_number_type){'u', self->bits, false},
                    self->bytes + (self->unpacked ? offset : 0), raster->width, values);
  for (int64_t x = 0; x < raster->width; x++) {
    if (self->bits <= 8 && values[x] >= self->palette_size)
      return lg_raster_damaged(raster, "a pixel has no colour in the palette", err);
    values[x] =
        self->bits <= 8 ? self->palette[(int)values[x]] : colour_of(self, (uint32_t)values[x]);
  }
  return LG_OK;
}

/* A pair of bytes is a count and what to repeat. After a count of 0, the second byte ends the line
 * (0) or the picture (1), moves on by the next two bytes (2), or counts pixels that follow as they
 * are. Pixels that are passed over have the first colour. */
static lg_status unpack_runs(lg_raster *raster, lg_error *err) {
  bmp_file *self = raster->state;
  if (raster->width * raster->height > LG_RASTER_MOST_BUFFERED)
    return LG_REFUSE(err, "it is larger than the limit of 2^29 pixels for a compressed BMP");
  LG_NEW(&raster->pool, self->bytes, raster->width * raster->height, err);
  uint8_t pair[2], given[256];
  LG_TRY(lg_raster_fetch(raster, self->start, 0, pair, err));
  for (int64_t x = 0, y = 0; y < raster->height;) {
    LG_TRY(lg_raster_fetch(raster, -1, 2, pair, err));
    int count = pair[0] ? pair[0] : pair[1];
    if (pair[0]) {
      memset(given, pair[1], sizeof given);
    } else if (count == 1) {
      break;
    } else if (count < 3) {
      if (count == 2) LG_TRY(lg_raster_fetch(raster, -1, 2, pair, err));
      x = count ? x + pair[0] : 0;
      y += count ? pair[1] : 1;
      continue;
    } else {
      LG_TRY(lg_raster_fetch(raster, -1, (count * self->bits + 15) / 16 * 2, given, err));
    }
    /* Some programs code the padding of a line too. */
    for (int k = 0; k < count && x < raster->width; k++)
      self->bytes[y * raster->width + x++] =
          self->bits == 8 ? given[k] : given[k / 2] >> (k % 2 ? 0 : 4) & 15;
  }
  self->unpacked = true;
  self->bits = 8;
  self->line_bytes = raster->width;
  return LG_OK;
}

static lg_status read_palette(lg_raster *raster, int64_t offset, int entry_bytes, lg_error *err) {
  bmp_file *self = raster->state;
  if (self->palette_size < 1 || self->palette_size > 1 << self->bits)
    self->palette_size = 1 << self->bits;
  for (int k = 0; k < self->palette_size; k++) {
    uint8_t entry[3];
    LG_TRY(lg_raster_fetch(raster, offset + k * entry_bytes, sizeof entry, entry, err));
    self->palette[k] = lg_pixel_value((double[]){entry[2], entry[1], entry[0]}, 255, 255);
  }
  lg_number_palette(self->palette, self->palette_size);
  return LG_OK;
}

/* The masks follow the 40 bytes of the common header. Only longer ones have that of opacity. */
static lg_status read_masks(lg_raster *raster, int count, lg_error *err) {
  bmp_file *self = raster->state;
  uint8_t masks[16];
  LG_TRY(lg_raster_fetch(raster, FILE_HEADER + INFO_HEADER, 4 * count, masks, err));
  for (int c = 0; c < count; c++) self->mask[c] = word_at(masks + 4 * c, 4);
  return LG_OK;
}

lg_status lg_read_bmp(lg_raster *raster, lg_error *err) {
  bmp_file *self;
  LG_NEW(&raster->pool, self, 1, err);
  raster->state = self;
  raster->read_line = read_line;
  raster->is_picture = raster->coloured = true;
  raster->white = 255;

  uint8_t head[FILE_HEADER + INFO_HEADER] = {0};
  const uint8_t *info = head + FILE_HEADER;
  LG_TRY(lg_raster_fetch(raster, 0, FILE_HEADER + CORE_HEADER, head, err));
  int64_t length = word_at(info, 4);
  bool core = length == CORE_HEADER;
  if (!core && (length < INFO_HEADER || length > LONGEST_HEADER))
    return lg_raster_damaged(raster, "its header is not that of a BMP file", err);
  if (!core) LG_TRY(lg_raster_fetch(raster, 0, sizeof head, head, err));
  int side_bytes = core ? 2 : 4;
  int64_t width = (int32_t)word_at(info + 4, side_bytes),
          height = (int32_t)word_at(info + 4 + side_bytes, side_bytes);
  int bits = (int)word_at(info + 6 + 2 * side_bytes, 2);
  uint32_t packing = word_at(info + 16, 4);
  LG_TRY(lg_raster_set_size(raster, width, height < 0 ? -height : height, 1, err));
  /* The header gives the pixels in a metre along x, and then along y. */
  LG_TRY(lg_raster_compare_sides(raster, word_at(info + 28, 4), word_at(info + 24, 4), 0, err));
  *self = (bmp_file){.bits = bits,
                     .palette_size = (int)word_at(info + 32, 2),
                     .top_down = height < 0,
                     .start = word_at(head + 10, 4),
                     .line_bytes = (width * bits + 31) / 32 * 4};

  bool indexed = bits == 1 || bits == 2 || bits == 4 || bits == 8,
       direct = bits == 16 || bits == 24 || bits == 32;
  bool runs = (packing == RUNS_OF_8_BITS && bits == 8) || (packing == RUNS_OF_4_BITS && bits == 4);
  if (!runs && !(packing == PLAIN && (indexed || direct)) && !(packing == BIT_FIELDS && direct))
    return LG_REFUSE(
        err, "it is a BMP file of %d bits with compression %u, which is not read; save it as PNG",
        bits, packing);
  if (indexed) LG_TRY(read_palette(raster, FILE_HEADER + length, core ? 3 : 4, err));
  if (runs) return unpack_runs(raster, err);
  for (int c = 0; c < 3; c++) self->mask[c] = bits == 16 ? 0x7c00U >> 5 * c : 0xff0000U >> 8 * c;
  if (packing == BIT_FIELDS) LG_TRY(read_masks(raster, length >= INFO_HEADER + 16 ? 4 : 3, err));
  LG_TRY(lg_raster_require(raster, (double)(self->start + self->line_bytes * raster->height), err));
  LG_NEW(&raster->pool, self->bytes, self->line_bytes, err);
  return LG_OK;
}
