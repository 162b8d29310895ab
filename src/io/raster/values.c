/* From bytes to numbers, and from the channels of a pixel to one value.
 *
 * A colour is the negative value -1 - (0xRRGGBB + 2^24 (1 + its place in a palette)). */
#include <math.h>
#include <string.h>

#include "io/raster/reader.h"

enum { COLOUR_BITS = 24 };

/* IEEE 754 with 5 bits of exponent, biased by 15, and 10 of fraction. */
static double half_precision(uint64_t word) {
  int exponent = (int)(word >> 10 & 31);
  double fraction = (double)(word & 1023) / 1024;
  double size = exponent == 31 ? NAN
                : exponent     ? ldexp(1 + fraction, exponent - 15)
                               : ldexp(fraction, -14);
  return word >> 15 ? -size : size;
}

static double number_from(lg_number_type type, uint64_t word) {
  if (type.kind == 'u') return (double)word;
  if (type.kind == 'i') {
    uint64_t sign = UINT64_C(1) << (type.bits - 1);
    return word & sign ? -(double)(~word & (sign - 1)) - 1 : (double)word;
  }
  if (type.bits == 16) return half_precision(word);
  float single;
  double value;
  memcpy(&single, &(uint32_t){(uint32_t)word}, sizeof single);
  memcpy(&value, &word, sizeof value);
  return type.bits == 32 ? single : value;
}

void lg_decode_numbers(lg_number_type type, const uint8_t *bytes, int64_t count, double *values) {
  if (type.bits == 8 && type.kind == 'u') {
    for (int64_t k = 0; k < count; k++) values[k] = bytes[k];
    return;
  }
  for (int64_t k = 0; k < count; k++) {
    uint64_t word = 0;
    if (type.bits % 8)
      for (int64_t bit = k * type.bits; bit < (k + 1) * type.bits; bit++)
        word = word << 1 | (uint64_t)(bytes[bit / 8] >> (7 - bit % 8) & 1);
    else
      for (int size = type.bits / 8, b = 0; b < size; b++)
        word = word << 8 | bytes[k * size + (type.big_endian ? b : size - 1 - b)];
    values[k] = number_from(type, word);
  }
}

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
