/* The values that a raster holds, and whether they make two phases. */
#ifndef LG_IO_IMAGE_HISTOGRAM_H
#define LG_IO_IMAGE_HISTOGRAM_H

#include "io/image/phases.h"

enum { LG_MOST_LISTED_VALUES = 512 };

/* A pixel is flat if it equals its neighbours to the left and above. The inside of a phase is flat,
 * while a smoothed edge and the noise of a scan are not. */
typedef struct {
  double value, pixels, flat_pixels;
} lg_value_count;

typedef struct {
  int count; /* the values that were met first, the darkest first */
  lg_value_count listed[LG_MOST_LISTED_VALUES];
  bool complete; /* there are no others */
  double pixels, flat_pixels;
  double darkest, lightest; /* of all values */
} lg_histogram;

/* Refuses a value that is not a finite number. */
lg_status lg_histogram_count(lg_raster *raster, const lg_pause *pause, lg_histogram *histogram,
                             lg_error *err);

/* A picture's level of grey from 0 to 1, or an array's number. */
static inline double lg_brightness(const lg_raster *raster, double value) {
  return raster->is_picture ? lg_raster_level(raster, value) : value;
}

/* Whether there are just two values, or two with smoothed edges between them; the darker first. */
bool lg_histogram_two_phases(const lg_histogram *histogram, double phase[2]);

/* Whether a square of 9x9 pixels lies well between the two phases. No smoothed edge is so wide, so
 * that is a third phase, whose noise keeps it from being flat. It reads the raster again. */
lg_status lg_histogram_third_phase(lg_raster *raster, const lg_pause *pause, const double phase[2],
                                   bool *found, lg_error *err);

/* "0 (black)", "128" or "0xff00ff (magenta)"; "3 (red)" for a colour of a palette. */
lg_label lg_value_label(const lg_raster *raster, double value);

/* "the values 0 (black) in 84% and 1 in 16%", or their range if there are many. */
void lg_histogram_describe(const lg_raster *raster, const lg_histogram *histogram, char *text,
                           size_t size);

#endif
