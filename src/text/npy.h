/* Arrays of numbers in bytes, and the header with which NumPy's .npy files describe one. */
#ifndef LG_TEXT_NPY_H
#define LG_TEXT_NPY_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

enum { LG_NPY_MOST_AXES = 4, LG_NPY_LONGEST_HEADER = 4096 };

/* How numbers lie in bytes. Those of fewer than 8 bits begin at the top of a byte. */
typedef struct {
  char kind; /* 'u', 'i' or 'f': unsigned, signed or floating point */
  int bits;
  bool big_endian;
} lg_number_type;

void lg_decode_numbers(lg_number_type type, const uint8_t *bytes, int64_t count, double *values);

typedef struct {
  lg_number_type type; /* booleans are unsigned bytes */
  bool transposed;     /* the first index runs fastest, as in Fortran */
  int axes;
  int64_t shape[LG_NPY_MOST_AXES];
  int64_t start; /* the bytes before the first number */
} lg_npy_header;

/* From the first bytes of a file that begins with NumPy's signature; LG_NPY_LONGEST_HEADER of them
 * are enough. A refusal gives the cause alone, without a file's name. */
lg_status lg_npy_read_header(const char *bytes, int64_t size, lg_npy_header *header, lg_error *err);

#endif
