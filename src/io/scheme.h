/* A scheme fixes the random bits, the estimators and the defaults of a measurement, and with them
 * the bytes of its sums. A stored run goes on under the scheme that it began with. Code asks for a
 * policy by its name, and never for the scheme's number. */
#ifndef LG_IO_SCHEME_H
#define LG_IO_SCHEME_H

#include <stdbool.h>
#include <stdint.h>

enum { LG_NEWEST_SCHEME = 3 };

typedef struct {
  int random_bits;        /* their version, as lg_lattice_spec takes it */
  bool flows_test_forces; /* flows run further trials, backwards and at a second force */
} lg_scheme;

/* The number is from 1 to LG_NEWEST_SCHEME. */
const lg_scheme *lg_scheme_of(int64_t number);

#endif
