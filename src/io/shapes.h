/* The obstacles that a deck describes, in Cartesian lattice spacings. They know nothing of a box.
 */
#ifndef LG_IO_SHAPES_H
#define LG_IO_SHAPES_H

#include "base/pool.h"

typedef struct {
  double x, y, radius;
} lg_disk;

/* A picture in black and white. Every rank keeps it, so it is kept small: a row is the lengths of
 * its runs, light and dark in turn, in digits of 7 bits with the lowest first. */
typedef struct {
  int64_t width, height; /* zeros for no image */
  uint8_t *runs;
  int64_t *row_start; /* in `runs`, for the rows from the top down */
  uint64_t checksum;  /* of the pixels, whatever the format of the file */
} lg_image;

typedef struct lg_obstacles {
  int disk_count;
  lg_disk *disk;
  lg_image image;
} lg_obstacles;

/* The length of the run at `*next`, which moves on to the following one. */
static inline int64_t lg_image_run(const uint8_t **next) {
  int64_t length = 0;
  for (int shift = 0;; shift += 7) {
    uint8_t digit = *(*next)++;
    length |= (int64_t)(digit & 127) << shift;
    if (digit < 128) return length;
  }
}

/* Decodes the bytes of a PNG or PBM file. A refusal gives the cause alone, without a name. */
lg_status lg_image_decode(lg_pool *pool, const char *bytes, int64_t size, lg_image *image,
                          lg_error *err);

#endif
