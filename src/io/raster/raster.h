/* Pictures, volumes and arrays as people save them, read a line at a time. A raster is a stack of
 * layers, and a layer is lines of values from the top down, whatever their order in the file.
 * Nothing here knows what the values mean. Refusals give the cause alone, without a file's name. */
#ifndef LG_IO_RASTER_RASTER_H
#define LG_IO_RASTER_RASTER_H

#include <stdio.h>

#include "base/pool.h"
#include "model/box.h"

enum { LG_RASTER_LONGEST_SIDE = 1000000, LG_RASTER_MOST_AXES = 4 };
#define LG_RASTER_MOST_IN_LAYER (INT64_C(1) << 32)
#define LG_RASTER_MOST_VALUES (INT64_C(1) << 40)

typedef struct lg_raster lg_raster;
struct lg_raster {
  const char *format; /* "PNG", and so on */
  int64_t width, height, depth;

  /* The sides as an array has them, the slowest first. All but the last two make up the depth. */
  int axes;
  int64_t shape[LG_RASTER_MOST_AXES];

  /* A picture knows which values are black and white. An array has only numbers. */
  bool is_picture;
  double black, white;
  bool coloured;      /* negative values stand for colours; see lg_raster_colour() */
  const char *remark; /* what the reader assumed or passed over; or NULL */

  /* The rest belongs to the readers. */
  lg_pool pool;
  FILE *stream;
  int64_t file_bytes;
  void *state;
  lg_status (*read_line)(lg_raster *raster, int64_t layer, int64_t line, double *values,
                         lg_error *err);
  void (*release)(lg_raster *raster);
};

/* Raw bytes carry no size, so the caller lists those that they may have, the likeliest first. */
typedef struct {
  int count;
  lg_box size[8];
} lg_raw_sizes;

/* Opens a file, or the slices that a folder or a pattern with `*` names. The format is told from
 * the first bytes, unless the name ends in .raw or .bin. */
lg_status lg_raster_open(const char *path, lg_raw_sizes raw, lg_raster **raster, lg_error *err);

/* The same for a file's bytes, which must outlive the raster. */
lg_status lg_raster_open_bytes(const char *name, const char *bytes, int64_t size, lg_raw_sizes raw,
                               lg_raster **raster, lg_error *err);
void lg_raster_close(lg_raster *raster);

/* Whether the path names a file or a folder, or is a pattern that matches any. */
bool lg_raster_exists(const char *path);

/* Whether a file with this name and these bytes is text in no format of pictures. */
bool lg_raster_is_text(const char *name, const char *bytes, int64_t size);

/* Gives `width` values. Layers may come in any order, but the lines of one must be read from its
 * line 0 on, one after another. A damaged file is bad input, and a fault of the disk a failure. */
static inline lg_status lg_raster_line(lg_raster *raster, int64_t layer, int64_t line,
                                       double *values, lg_error *err) {
  return raster->read_line(raster, layer, line, values, err);
}

/* A value's colour as 0xRRGGBB, or -1 for a grey or a plain number. */
int32_t lg_raster_colour(const lg_raster *raster, double value);

/* The number that the file holds for a value: the value itself, or a colour's place in the
 * palette. NaN for a colour without one. */
double lg_raster_number(const lg_raster *raster, double value);

/* A picture's value from 0 for black to 1 for white. Colour profiles and gamma are ignored, and
 * what is transparent lies on white. */
double lg_raster_level(const lg_raster *raster, double value);

#endif
