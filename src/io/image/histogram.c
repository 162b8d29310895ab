/* Counting the values of a raster, a run of equal ones at a time. */
#include "io/image/histogram.h"

#include <math.h>
#include <string.h>

enum { MOST_NAMED = 8 };

/* The entry of a value, in a list that is sorted by value; NULL if the list is full without it. */
static lg_value_count *entry_of(lg_histogram *histogram, double value) {
  int low = 0, high = histogram->count;
  while (low < high) {
    int middle = (low + high) / 2;
    if (histogram->listed[middle].value < value)
      low = middle + 1;
    else
      high = middle;
  }
  lg_value_count *entry = &histogram->listed[low];
  if (low < histogram->count && entry->value == value) return entry;
  if (histogram->count == LG_MOST_LISTED_VALUES) return NULL;
  memmove(entry + 1, entry, (size_t)(histogram->count++ - low) * sizeof *entry);
  *entry = (lg_value_count){.value = value};
  return entry;
}

/* False if a value is not finite. The line above the first holds NaN, which equals nothing. */
static bool count_line(const lg_raster *raster, const double *line, const double *above,
                       lg_histogram *histogram) {
  for (int64_t x = 0; x < raster->width;) {
    double value = line[x];
    if (!isfinite(value)) return false;
    int64_t first = x, flat = 0;
    for (x++; x < raster->width && line[x] == value; x++) flat += above[x] == value;
    lg_value_count *entry = entry_of(histogram, value);
    if (!entry || entry->pixels == 0) {
      double brightness = lg_brightness(raster, value);
      if (histogram->pixels == 0 || brightness < lg_brightness(raster, histogram->darkest))
        histogram->darkest = value;
      if (histogram->pixels == 0 || brightness > lg_brightness(raster, histogram->lightest))
        histogram->lightest = value;
    }
    histogram->pixels += (double)(x - first);
    histogram->flat_pixels += (double)flat;
    histogram->complete = histogram->complete && entry;
    if (!entry) continue;
    entry->pixels += (double)(x - first);
    entry->flat_pixels += (double)flat;
  }
  return true;
}

lg_status lg_histogram_count(lg_raster *raster, const lg_pause *pause, lg_histogram *histogram,
                             lg_error *err) {
  LG_SCRATCH(pool);
  *histogram = (lg_histogram){.complete = true};
  double *lines;
  LG_NEW(&pool, lines, 2 * raster->width, err);
  for (int64_t layer = 0; layer < raster->depth; layer++)
    for (int64_t line = 0; line < raster->height; line++) {
      double *values = lines + line % 2 * raster->width,
             *above = lines + (line + 1) % 2 * raster->width;
      for (int64_t x = 0; line == 0 && x < raster->width; x++) above[x] = NAN;
      LG_TRY(lg_raster_line(raster, layer, line, values, err));
      if (!count_line(raster, values, above, histogram))
        return LG_REFUSE(err, "row %lld from the top of its layer %lld holds NaN or an infinity",
                         (long long)line + 1, (long long)layer + 1);
      LG_TRY(lg_pause_at_line(pause, line, err));
    }
  for (int k = 1; k < histogram->count; k++) {
    lg_value_count *at = &histogram->listed[k], moved = *at;
    for (; at > histogram->listed &&
           lg_brightness(raster, at[-1].value) > lg_brightness(raster, moved.value);
         at--)
      *at = at[-1];
    *at = moved;
  }
  return LG_OK;
}

bool lg_histogram_two_phases(const lg_histogram *histogram, double phase[2]) {
  if (histogram->count < 2) return false;
  const lg_value_count *most = histogram->listed, *next = most + 1;
  for (const lg_value_count *at = most + 2; at < histogram->listed + histogram->count; at++) {
    const lg_value_count **lesser = most->flat_pixels < next->flat_pixels ? &most : &next;
    if (at->flat_pixels > (*lesser)->flat_pixels) *lesser = at;
  }
  phase[0] = (most < next ? most : next)->value;
  phase[1] = (most < next ? next : most)->value;
  if (histogram->count == 2) return true;
  /* Smoothing leaves many shades, where a few values are labels. The two phases must fill half of
   * the picture, and all other values may make next to no flat area: 1% of the lesser phase. */
  double flat = most->flat_pixels + next->flat_pixels;
  return histogram->count > MOST_NAMED && flat >= histogram->pixels / 2 &&
         histogram->flat_pixels - flat < 0.01 * fmin(most->flat_pixels, next->flat_pixels);
}

lg_status lg_histogram_third_phase(lg_raster *raster, const lg_pause *pause, const double phase[2],
                                   bool *found, lg_error *err) {
  LG_SCRATCH(pool);
  *found = false;
  enum { SIDE = 9 };
  const double MARGIN = 0.15; /* of the contrast; a Gaussian edge passes it at one deviation */
  double dark = lg_brightness(raster, phase[0]), contrast = lg_brightness(raster, phase[1]) - dark,
         *values;
  int64_t *lines; /* for each column: how many lines have ended a wide enough run there, in a row */
  LG_NEW(&pool, values, raster->width, err);
  LG_NEW(&pool, lines, raster->width, err);
  for (int64_t row = 0; row < raster->depth * raster->height && !*found; row++) {
    int64_t line = row % raster->height;
    LG_TRY(lg_raster_line(raster, row / raster->height, line, values, err));
    for (int64_t x = 0, run = 0; x < raster->width; x++) {
      double share = (lg_brightness(raster, values[x]) - dark) / contrast;
      run = share > MARGIN && share < 1 - MARGIN ? run + 1 : 0;
      lines[x] = run < SIDE ? 0 : line == 0 ? 1 : lines[x] + 1;
      *found = *found || lines[x] >= SIDE;
    }
    LG_TRY(lg_pause_at_line(pause, line, err));
  }
  return LG_OK;
}

/* The nearest corner of the cube of colours, if it is near: within a quarter in every channel. */
static const char *colour_name(int32_t colour) {
  static const char *const NAMES[] = {"black", "blue",    "green",  "cyan",
                                      "red",   "magenta", "yellow", "white"};
  int corner = 0;
  for (int shift = 16; shift >= 0; shift -= 8) {
    int channel = colour >> shift & 255;
    if (channel >= 64 && channel < 192) return NULL;
    corner = 2 * corner + (channel >= 192);
  }
  return NAMES[corner];
}

lg_label lg_value_label(const lg_raster *raster, double value) {
  lg_label label;
  int32_t colour = lg_raster_colour(raster, value);
  double number = lg_raster_number(raster, value);
  const char *name = colour >= 0              ? colour_name(colour)
                     : !raster->is_picture    ? NULL
                     : value == raster->black ? "black"
                     : value == raster->white ? "white"
                                              : NULL;
  if (isnan(number))
    lg_format(label.text, sizeof label.text, "0x%06x", (unsigned)colour);
  else
    label = lg_number_label(number);
  if (name)
    lg_append(label.text, sizeof label.text, " (%s)", name);
  else if (colour >= 0 && !isnan(number))
    lg_append(label.text, sizeof label.text, " (0x%06x)", (unsigned)colour);
  return label;
}

void lg_histogram_describe(const lg_raster *raster, const lg_histogram *histogram, char *text,
                           size_t size) {
  if (histogram->count > MOST_NAMED) {
    lg_format(text, size, "%s%d values, from %s to %s", histogram->complete ? "" : "more than ",
              histogram->count, lg_value_label(raster, histogram->darkest).text,
              lg_value_label(raster, histogram->lightest).text);
    return;
  }
  lg_format(text, size, histogram->count == 1 ? "only the value" : "the values");
  for (int k = 0; k < histogram->count; k++)
    lg_append(text, size, "%s %s in %.3g%%",
              k == 0                     ? ""
              : k + 1 < histogram->count ? ","
                                         : " and",
              lg_value_label(raster, histogram->listed[k].value).text,
              100 * histogram->listed[k].pixels / histogram->pixels);
}
