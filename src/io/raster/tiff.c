/* TIFF files, through libtiff: in strips or tiles, with any compression that it has. The pages of a
 * file are the layers of a stack. A band of lines, one strip or a row of tiles, is decoded at once.
 */
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <tiffio.h>

#include "base/integers.h"
#include "io/raster/reader.h"

enum { MOST_CHANNELS = 4, MOST_PALETTE_BITS = 8 };

/* What all pages must share. */
typedef struct {
  uint32_t width, height;
  uint16_t bits, channels, format, photometric;
} page_kind;

typedef struct {
  lg_raster *raster;
  TIFF *tiff;
  char complaint[200]; /* the library's first */
  page_kind kind;
  uint64_t *page; /* where each begins */
  double *numbers, *merged;

  /* Of the current page. A strip is a tile as wide as the page. */
  lg_pool page_pool;
  int64_t tile_width, tile_height, tiles_across, tile_bytes, line_bytes;
  int planes;    /* 1 if the channels of a pixel lie together */
  bool opaque;   /* a second or fourth channel is no opacity */
  uint8_t *band; /* [plane][tile][line] */
  double palette[1 << MOST_PALETTE_BITS];
} tiff_file;

/* Older versions of libtiff have only one handler for the whole process. It is ours during a call
 * to the library. */
static tiff_file *listening;

static void note_error(const char *module, const char *format, va_list arguments) LG_PRINTF(2, 0);
static void note_error(const char *module, const char *format, va_list arguments) {
  (void)module;
  char *text = listening->complaint;
  if (!*text && vsnprintf(text, sizeof listening->complaint, format, arguments) < 0) *text = 0;
}

typedef struct {
  TIFFErrorHandler error, warning;
} handlers;

static handlers listen_to(tiff_file *self) {
  listening = self;
  self->complaint[0] = 0;
  return (handlers){TIFFSetErrorHandler(note_error), TIFFSetWarningHandler(NULL)};
}

static lg_status stop_listening(handlers before, lg_status status) {
  TIFFSetErrorHandler(before.error);
  TIFFSetWarningHandler(before.warning);
  listening = NULL;
  return status;
}

static lg_status damaged(const tiff_file *self, lg_error *err) {
  return lg_raster_damaged(self->raster,
                           *self->complaint ? self->complaint : "libtiff cannot decode it", err);
}

static tmsize_t read_bytes(thandle_t raster, void *bytes, tmsize_t count) {
  tmsize_t got = (tmsize_t)fread(bytes, 1, (size_t)count, ((lg_raster *)raster)->stream);
  /* The library takes a pointer to the next page that is cut short for the end of the stack. */
  if (got < count && listening && !*listening->complaint)
    lg_format(listening->complaint, sizeof listening->complaint, "it ends too early");
  return got;
}

static toff_t seek(thandle_t raster, toff_t offset, int whence) {
  FILE *stream = ((lg_raster *)raster)->stream;
  return fseeko(stream, (off_t)offset, whence) == 0 ? (toff_t)ftello(stream) : (toff_t)-1;
}

static toff_t file_size(thandle_t raster) {
  return (toff_t)((lg_raster *)raster)->file_bytes;
}

static int leave_open(thandle_t raster) {
  (void)raster;
  return 0;
}

static page_kind kind_of_page(TIFF *tiff) {
  page_kind kind = {.photometric = PHOTOMETRIC_MINISBLACK};
  /* A tag that is missing leaves its default, or a zero that is refused. */
  (void)TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &kind.width);
  (void)TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &kind.height);
  (void)TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &kind.photometric);
  (void)TIFFGetFieldDefaulted(tiff, TIFFTAG_BITSPERSAMPLE, &kind.bits);
  (void)TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLESPERPIXEL, &kind.channels);
  (void)TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLEFORMAT, &kind.format);
  return kind;
}

static lg_status read_palette(tiff_file *self, lg_error *err) {
  uint16_t *channel[3], brightest = 0;
  if (!TIFFGetField(self->tiff, TIFFTAG_COLORMAP, &channel[0], &channel[1], &channel[2]))
    return damaged(self, err);
  int size = 1 << self->kind.bits;
  for (int k = 0; k < 3 * size; k++) brightest |= channel[k % 3][k / 3];
  int shift = brightest > UINT8_MAX ? 8 : 0; /* some programs write 8 bits where 16 are due */
  for (int k = 0; k < size; k++)
    self->palette[k] = lg_pixel_value(
        (double[]){channel[0][k] >> shift, channel[1][k] >> shift, channel[2][k] >> shift}, 255,
        255);
  lg_number_palette(self->palette, size);
  return LG_OK;
}

static lg_status open_page(tiff_file *self, int64_t layer, lg_error *err) {
  TIFF *tiff = self->tiff;
  if (!TIFFSetSubDirectory(tiff, self->page[layer])) return damaged(self, err);
  page_kind kind = kind_of_page(tiff);
  if (memcmp(&kind, &self->kind, sizeof kind) != 0)
    return LG_REFUSE(err, "its page %lld differs from the first in size or depth",
                     (long long)layer + 1);
  uint32_t width = kind.width, height = 0;
  uint16_t arrangement = 0, extras = 0, *meaning = NULL;
  bool tiled = TIFFIsTiled(tiff);
  if (!(tiled ? TIFFGetField(tiff, TIFFTAG_TILEWIDTH, &width) &&
                    TIFFGetField(tiff, TIFFTAG_TILELENGTH, &height)
              : TIFFGetFieldDefaulted(tiff, TIFFTAG_ROWSPERSTRIP, &height)) ||
      !TIFFGetFieldDefaulted(tiff, TIFFTAG_PLANARCONFIG, &arrangement) || width == 0 || height == 0)
    return damaged(self, err);
  self->opaque = !TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extras, &meaning) || extras == 0 ||
                 *meaning == EXTRASAMPLE_UNSPECIFIED;
  self->planes = arrangement == PLANARCONFIG_SEPARATE ? kind.channels : 1;
  self->tile_width = width;
  self->tile_height = tiled ? height : lg_least(height, kind.height);
  self->tiles_across = lg_divide_up(kind.width, width);
  self->line_bytes = (self->tile_width * kind.channels / self->planes * kind.bits + 7) / 8;
  if ((double)self->line_bytes * (double)self->tile_height *
          (double)(self->tiles_across * self->planes) >
      (double)LG_RASTER_MOST_BUFFERED)
    return LG_REFUSE(err, "a strip or a row of its tiles is larger than the limit of 512 MiB");
  self->tile_bytes = self->line_bytes * self->tile_height;
  lg_pool_free(&self->page_pool);
  LG_NEW(&self->page_pool, self->band, self->tile_bytes * self->tiles_across * self->planes, err);
  return kind.photometric == PHOTOMETRIC_PALETTE ? read_palette(self, err) : LG_OK;
}

static lg_status decode_band(tiff_file *self, uint32_t line, lg_error *err) {
  TIFF *tiff = self->tiff;
  uint8_t *tile = self->band;
  int64_t needed = self->line_bytes * lg_least(self->tile_height, self->kind.height - line);
  for (int plane = 0; plane < self->planes; plane++)
    for (int64_t x = 0; x < self->kind.width; x += self->tile_width, tile += self->tile_bytes) {
      tmsize_t got = TIFFIsTiled(tiff)
                         ? TIFFReadEncodedTile(
                               tiff, TIFFComputeTile(tiff, (uint32_t)x, line, 0, (uint16_t)plane),
                               tile, self->tile_bytes)
                         : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, line, (uint16_t)plane),
                                                tile, self->tile_bytes);
      if (got < needed || *self->complaint) return damaged(self, err);
    }
  return LG_OK;
}

static lg_status decode_line(tiff_file *self, int64_t layer, int64_t line, double *values,
                             lg_error *err) {
  const page_kind *kind = &self->kind;
  if (line == 0) LG_TRY(open_page(self, layer, err));
  if (line % self->tile_height == 0) LG_TRY(decode_band(self, (uint32_t)line, err));
  /* libtiff gives whole bytes in the order of this machine. */
  lg_number_type type = {kind->format == SAMPLEFORMAT_IEEEFP ? 'f'
                         : kind->format == SAMPLEFORMAT_INT  ? 'i'
                                                             : 'u',
                         kind->bits, __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__};
  int together = kind->channels / self->planes,
      used = kind->channels - (self->opaque && kind->channels % 2 == 0);
  const uint8_t *bytes = self->band + line % self->tile_height * self->line_bytes;
  for (int plane = 0; plane < self->planes; plane++)
    for (int64_t x = 0; x < kind->width; x += self->tile_width, bytes += self->tile_bytes) {
      int64_t count = lg_least(self->tile_width, kind->width - x);
      lg_decode_numbers(type, bytes, count * together,
                        kind->channels == 1 ? values + x : self->numbers);
      for (int64_t k = 0; k < count && kind->channels > 1; k++)
        for (int c = 0; c < together && plane + c < used; c++)
          self->merged[(x + k) * used + plane + c] = self->numbers[k * together + c];
    }
  if (kind->channels > 1)
    lg_merge_channels(self->merged, used, self->raster->white, kind->width, values);
  for (int64_t x = 0; x < kind->width && kind->photometric == PHOTOMETRIC_PALETTE; x++)
    values[x] = self->palette[(int)values[x]];
  return LG_OK;
}

static lg_status read_line(lg_raster *raster, int64_t layer, int64_t line, double *values,
                           lg_error *err) {
  handlers before = listen_to(raster->state);
  return stop_listening(before, decode_line(raster->state, layer, line, values, err));
}

/* Sets what the values of the first page mean. */
static lg_status take_kind(tiff_file *self, lg_error *err) {
  lg_raster *raster = self->raster;
  page_kind kind = self->kind = kind_of_page(self->tiff);
  LG_TRY(lg_raster_set_size(raster, kind.width, kind.height, 1, err));
  uint16_t compression = 0, orientation = ORIENTATION_TOPLEFT;
  uint32_t depth = 1;
  (void)TIFFGetFieldDefaulted(self->tiff, TIFFTAG_COMPRESSION, &compression);
  (void)TIFFGetField(self->tiff, TIFFTAG_ORIENTATION, &orientation);
  (void)TIFFGetField(self->tiff, TIFFTAG_IMAGEDEPTH, &depth);
  if (!TIFFIsCODECConfigured(compression))
    return LG_REFUSE(err, "this libtiff lacks its compression, number %d; save it with deflate",
                     compression);
  if (depth != 1)
    return LG_REFUSE(err, "its tiles are blocks of a volume; save it as a stack of pages");
  if (orientation != ORIENTATION_TOPLEFT)
    raster->remark = "its tag for the orientation is ignored, so its first line is the top";
  bool whole = kind.format == SAMPLEFORMAT_UINT, single = kind.channels == 1;
  bool known = kind.photometric == PHOTOMETRIC_MINISBLACK ? single || (kind.channels == 2 && whole)
               : kind.photometric == PHOTOMETRIC_MINISWHITE ? single
               : kind.photometric == PHOTOMETRIC_PALETTE
                   ? single && whole && kind.bits <= MOST_PALETTE_BITS
                   : kind.photometric == PHOTOMETRIC_RGB && whole && kind.channels >= 3 &&
                         kind.channels <= MOST_CHANNELS;
  known = known &&
          (kind.format == SAMPLEFORMAT_IEEEFP
               ? kind.bits == 16 || kind.bits == 32 || kind.bits == 64
               : (whole || kind.format == SAMPLEFORMAT_INT) && kind.bits >= 1 && kind.bits <= 64);
  if (!known)
    return LG_REFUSE(err,
                     "its pixels, with %d channels of %d bits in colour model %d, are not read; "
                     "save it as grey or RGB",
                     kind.channels, kind.bits, kind.photometric);
  /* Signed numbers and reals have no black or white. */
  raster->is_picture = whole;
  raster->coloured = whole;
  double most = kind.photometric == PHOTOMETRIC_PALETTE ? UINT8_MAX : ldexp(1, kind.bits) - 1;
  *(kind.photometric == PHOTOMETRIC_MINISWHITE ? &raster->black : &raster->white) = most;
  LG_NEW(&raster->pool, self->numbers, raster->width * MOST_CHANNELS, err);
  LG_NEW(&raster->pool, self->merged, raster->width * MOST_CHANNELS, err);
  return LG_OK;
}

static lg_status find_pages(tiff_file *self, lg_error *err) {
  lg_raster *raster = self->raster;
  /* "m" keeps the file from being mapped, and "c" a long strip from being cut up. */
  self->tiff = TIFFClientOpen("the file", "rmc", raster, read_bytes, read_bytes, seek, leave_open,
                              file_size, NULL, NULL);
  if (!self->tiff) return damaged(self, err);
  LG_TRY(take_kind(self, err));
  float across = 0, down = 0; /* pixels in a unit of length */
  const char *note = "";
  double promised;
  (void)TIFFGetField(self->tiff, TIFFTAG_XRESOLUTION, &across);
  (void)TIFFGetField(self->tiff, TIFFTAG_YRESOLUTION, &down);
  (void)TIFFGetField(self->tiff, TIFFTAG_IMAGEDESCRIPTION, &note);
  LG_TRY(lg_read_stack_note(raster, note, self->kind.channels, across, down, &promised, err));
  int64_t depth = 0;
  for (bool more = true; more;) {
    uint32_t role = 0;
    (void)TIFFGetField(self->tiff, TIFFTAG_SUBFILETYPE, &role);
    if (depth == 0 || !(role & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK))) { /* no thumbnail */
      LG_GROW(&raster->pool, self->page, depth, err);
      self->page[depth++] = TIFFCurrentDirOffset(self->tiff);
      LG_TRY(lg_raster_set_size(raster, raster->width, raster->height, depth, err));
    }
    more = !TIFFLastDirectory(self->tiff);
    if (more && !TIFFReadDirectory(self->tiff)) return damaged(self, err);
  }
  if (*self->complaint) return damaged(self, err);
  if (promised == 0 || promised == (double)depth) return LG_OK;
  return LG_REFUSE(err,
                   "ImageJ's note in it counts %.0f images, but it has %lld pages; a stack above 4 "
                   "GB must be saved as BigTIFF, as slices or raw",
                   promised, (long long)depth);
}

static void release(lg_raster *raster) {
  tiff_file *self = raster->state;
  if (self->tiff) TIFFClose(self->tiff);
  lg_pool_free(&self->page_pool);
}

lg_status lg_read_tiff(lg_raster *raster, lg_error *err) {
  tiff_file *self;
  LG_NEW(&raster->pool, self, 1, err);
  self->raster = raster;
  raster->state = self;
  raster->read_line = read_line;
  raster->release = release;
  handlers before = listen_to(self);
  return stop_listening(before, find_pages(self, err));
}
