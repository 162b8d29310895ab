/* The picture or volume of a sample, reduced to solid and open pixels.
 *
 * A row is kept as the lengths of its runs, open and solid in turn, in digits of 7 bits with the
 * lowest first. A picture or a small volume is kept whole. Of a large volume only a checksum of
 * each layer is kept, and a layer is read from the file again when it is asked for. */
#ifndef LG_IO_IMAGE_IMAGE_H
#define LG_IO_IMAGE_IMAGE_H

#include <limits.h>

#include "base/buffer.h"
#include "io/image/phases.h"

/* What one rank finds by reading the file, and hands to the others. */
typedef struct {
  int64_t width, height, depth; /* with the mirror image, if there is one; zeros for no image */
  uint64_t checksum;            /* of the solid pixels, whatever the format of the file */

  /* The rows that are open at the left face or at the right, those that are open at only one of
   * them, and the mean number that differ so between two neighbouring columns inside. */
  double open_at_faces, open_at_one_face, changes_inside;

  lg_phases phases;
  bool mirrored, kept_whole;
  char path[PATH_MAX];
  lg_raw_sizes raw;
  int64_t run_bytes; /* if it is kept whole */
} lg_image_facts;

/* In a periodic box the right face of a sample meets its left. A sample that was cut from a larger
 * one changes far more across that seam than between any two neighbouring columns. This gives the
 * share of the faces' pores that the seam then closes, and otherwise 0. */
static inline double lg_share_closed_at_faces(const lg_image_facts *image) {
  const double MORE_THAN_INSIDE = 3, NOTABLE_SHARE = 0.1;
  bool cut = image->open_at_one_face > MORE_THAN_INSIDE * image->changes_inside &&
             image->open_at_one_face > NOTABLE_SHARE * image->open_at_faces;
  return cut && !image->mirrored ? image->open_at_one_face / image->open_at_faces : 0;
}

typedef struct lg_image_store lg_image_store;
typedef struct {
  lg_image_facts facts;
  lg_image_store *store;
} lg_image;

typedef struct {
  const char *path; /* from which a large volume is read again; NULL keeps any volume whole */
  lg_raw_sizes raw;
  lg_phase_choice solid;
  bool mirrored; /* each row is followed by its mirror image */
  lg_pause pause;
} lg_image_request;

/* Reads the whole raster twice: to find what its values mean, and then for its runs. A refusal
 * gives the cause alone. The image must be freed in any case. */
lg_status lg_image_read(lg_raster *raster, const lg_image_request *request, lg_image *image,
                        lg_error *err);
void lg_image_free(lg_image *image);

/* An image as bytes for another rank of the same job, and back. */
lg_status lg_image_pack(const lg_image *image, lg_buffer *bytes, lg_error *err);
lg_status lg_image_unpack(const char *bytes, lg_image *image, lg_error *err);

/* The runs of one line, counted from the top. They last until the next call. It fails if the file
 * has to be read again and cannot be, or has changed. */
lg_status lg_image_line(const lg_image *image, int64_t layer, int64_t line, const uint8_t **runs,
                        lg_error *err);

/* The length of the run at `*next`, which moves on to the following one. */
static inline int64_t lg_image_run(const uint8_t **next) {
  int64_t length = 0;
  for (int shift = 0;; shift += 7) {
    uint8_t digit = *(*next)++;
    length |= (int64_t)(digit & 127) << shift;
    if (digit < 128) return length;
  }
}

#endif
