/* From the channels of a pixel to one value.
 *
 * A colour is the negative value -1 - (0xRRGGBB + 2^24 (1 + its place in a palette)). */
#include <math.h>

#include "io/raster/reader.h"

enum { COLOUR_BITS = 24 };

double lg_pixel_value(const double rgb[3], double opacity, double white) {
  double seen[3];
  for (int c = 0; c < 3; c++)
    seen[c] = opacity == white ? rgb[c] : round(white - (white - rgb[c]) * opacity / white);
  if (seen[0] == seen[1] && seen[1] == seen[2]) return seen[0];
  int64_t code = 0;
  for (int c = 0; c < 3; c++) code = code << 8 | lround(255 * fmin(fmax(seen[c] / white, 0), 1));
  return -1 - (double)code;
}

void lg_number_palette(double *palette, int size) {
  bool greys = true;
  for (int k = 0; k < size; k++) greys = greys && palette[k] >= 0;
  for (int k = 0; k < size && !greys; k++)
    palette[k] =
        (palette[k] < 0 ? palette[k] : -1 - 0x010101 * palette[k]) - ldexp(1 + k, COLOUR_BITS);
}

void lg_merge_channels(const double *numbers, int channels, double white, int64_t count,
                       double *values) {
  for (int64_t k = 0; k < count; k++, numbers += channels) {
    const double grey[3] = {*numbers, *numbers, *numbers};
    double opacity = channels % 2 ? white : numbers[channels - 1];
    values[k] =
        channels == 1 ? *numbers : lg_pixel_value(channels < 3 ? grey : numbers, opacity, white);
  }
}

int32_t lg_raster_colour(const lg_raster *raster, double value) {
  if (!raster->coloured || value >= 0) return -1;
  return (int32_t)((int64_t)(-1 - value) % (1 << COLOUR_BITS));
}

double lg_raster_number(const lg_raster *raster, double value) {
  if (lg_raster_colour(raster, value) < 0) return value;
  int64_t place = (int64_t)(-1 - value) >> COLOUR_BITS;
  return place ? (double)(place - 1) : NAN;
}

double lg_raster_level(const lg_raster *raster, double value) {
  int32_t colour = lg_raster_colour(raster, value);
  if (colour < 0) return (value - raster->black) / (raster->white - raster->black);
  /* The luma of ITU-R BT.709, with its weights in units of 2^-15, rounded down to 8 bits. */
  int luma = (6968 * (colour >> 16) + 23434 * (colour >> 8 & 255) + 2366 * (colour & 255)) >> 15;
  return luma / 255.;
}
