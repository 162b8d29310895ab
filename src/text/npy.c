/* Decoding numbers, and the header of a .npy file. */
#include "text/npy.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/integers.h"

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

/* What follows a key in the header, which is a dictionary of Python; "" if the key is missing. */
static const char *value_of(const char *text, const char *key) {
  const char *found = strstr(text, key);
  found = found ? strchr(found, ':') : NULL;
  return found ? found + 1 + strspn(found + 1, " ") : "";
}

/* As in '<u2': the order of the bytes, the kind, and their number. */
static lg_status read_type(const char *text, lg_number_type *type, lg_error *err) {
  if (strlen(text) > 4 && strchr("'\"", text[0]) && text[4] == text[0] && strchr("<>|", text[1])) {
    *type = (lg_number_type){text[2] == 'b' ? 'u' : text[2], 8 * (text[3] - '0'), text[1] == '>'};
    if (strchr("uif", type->kind) && strchr(type->kind == 'f' ? "248" : "1248", text[3]))
      return LG_OK;
  }
  return LG_REFUSE(err, "its elements, of type %.*s, are not booleans, integers or reals",
                   (int)lg_least(20, (int64_t)strcspn(text, ",")), text);
}

static lg_status read_shape(const char *text, lg_npy_header *header, lg_error *err) {
  if (*text++ != '(') return LG_REFUSE(err, "it is damaged: its header gives no shape");
  for (char *end; *text != ')'; text = end + strspn(end, "L, ")) {
    int64_t length = strtoll(text, &end, 10);
    if (end == text || length < 0)
      return LG_REFUSE(err, "it is damaged: its header gives no shape");
    if (header->axes == LG_NPY_MOST_AXES)
      return LG_REFUSE(err, "it has more than the limit of %d axes", header->axes);
    header->shape[header->axes++] = length;
  }
  return header->axes > 0 ? LG_OK : LG_REFUSE(err, "it holds one number, and no array");
}

lg_status lg_npy_read_header(const char *bytes, int64_t size, lg_npy_header *header,
                             lg_error *err) {
  /* Six bytes of signature and two of version come first, and then the length of the text. */
  enum { VERSION = 6, LENGTH = 8 };
  if (size < LENGTH + 4) return LG_REFUSE(err, "it is damaged: it ends too early");
  if (bytes[VERSION] < 1 || bytes[VERSION] > 3)
    return LG_REFUSE(err, "it has version %d of the .npy format, which is not read",
                     bytes[VERSION]);
  int length_bytes = bytes[VERSION] == 1 ? 2 : 4;
  double length;
  lg_decode_numbers((lg_number_type){'u', 8 * length_bytes, false}, (const uint8_t *)bytes + LENGTH,
                    1, &length);
  *header = (lg_npy_header){.start = LENGTH + length_bytes + (int64_t)length};
  if (header->start > lg_least(size, LG_NPY_LONGEST_HEADER))
    return LG_REFUSE(err, "it is damaged: its header is too long");
  char text[LG_NPY_LONGEST_HEADER] = "";
  memcpy(text, bytes + LENGTH + length_bytes, (size_t)length);

  const char *order = value_of(text, "fortran_order");
  header->transposed = strncmp(order, "True", 4) == 0;
  if (!header->transposed && strncmp(order, "False", 5) != 0)
    return LG_REFUSE(err, "it is damaged: its header gives no order");
  LG_TRY(read_type(value_of(text, "descr"), &header->type, err));
  return read_shape(value_of(text, "shape"), header, err);
}
