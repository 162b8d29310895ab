/* What the readers of the formats share. Each gets a raster whose stream stands at its start, and
 * sets its size, its kind of values and `read_line`. */
#ifndef LG_IO_RASTER_READER_H
#define LG_IO_RASTER_READER_H

#include "io/raster/raster.h"
#include "text/npy.h"

/* The most that a reader may decode at once, where a format cannot be read line by line. */
#define LG_RASTER_MOST_BUFFERED (INT64_C(1) << 29)

lg_status lg_read_png(lg_raster *raster, lg_error *err);
lg_status lg_read_netpbm(lg_raster *raster, lg_error *err);
lg_status lg_read_bmp(lg_raster *raster, lg_error *err);
lg_status lg_read_tiff(lg_raster *raster, lg_error *err);
lg_status lg_read_npy(lg_raster *raster, lg_error *err);
lg_status lg_read_raw(lg_raster *raster, lg_raw_sizes sizes, lg_error *err);
lg_status lg_read_matrix(lg_raster *raster, lg_raw_sizes sizes, lg_error *err);

/* This one has no stream. `pattern` is as glob() takes it. */
lg_status lg_read_slices(lg_raster *raster, const char *pattern, lg_raw_sizes sizes, lg_error *err);

/* Checks a TIFF file's description against its first page, which has so many channels and pixels in
 * a unit of length. `*images` gets the pages that it promises, or 0. */
lg_status lg_read_stack_note(lg_raster *raster, const char *note, int channels, double across,
                             double down, double *images, lg_error *err);

/* Whether a file begins as text does. */
bool lg_looks_like_text(const uint8_t *head, int64_t size);

/* Sets the size, and refuses one that is empty or past the limits. */
lg_status lg_raster_set_size(lg_raster *raster, int64_t width, int64_t height, int64_t depth,
                             lg_error *err);

/* Adds a remark if the file's tags give a pixel unequal sides. They may be in any one unit, and a
 * side that is not known is 0 or not finite. */
lg_status lg_raster_compare_sides(lg_raster *raster, double x, double y, double z, lg_error *err);

/* Reads exactly `count` bytes, from `offset` on, or from where the stream stands if that is -1. */
lg_status lg_raster_fetch(lg_raster *raster, int64_t offset, int64_t count, void *bytes,
                          lg_error *err);

/* A failure if the stream has met a fault of the disk, and otherwise a refusal with this cause. */
lg_status lg_raster_damaged(const lg_raster *raster, const char *cause, lg_error *err);

/* Refuses a file that is too short for the `needed` bytes that its header promises. */
lg_status lg_raster_require(const lg_raster *raster, double needed, lg_error *err);

/* The value of a pixel, whose channels run up to `white`. A grey keeps its number, and a colour is
 * reduced to 8 bits a channel. */
double lg_pixel_value(const double rgb[3], double opacity, double white);

/* Takes the values of a palette, with a white of 255. Unless all are greys, each gets its place. */
void lg_number_palette(double *palette, int size);

/* The values of `count` pixels of `channels` numbers each: grey, grey and opacity, red, green and
 * blue, or those and opacity. */
void lg_merge_channels(const double *numbers, int channels, double white, int64_t count,
                       double *values);

#endif
