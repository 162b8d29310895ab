/* Times and amounts of memory. Each label is the canonical text, and reads back exactly. */
#ifndef LG_IO_DECK_UNITS_H
#define LG_IO_DECK_UNITS_H

#include "base/format.h"

#include <stdbool.h>

/* Slurm's forms (m, m:s, h:m:s, d-h, d-h:m, d-h:m:s), or amounts with units: 90s, 1.5h, 1h 30m. */
bool lg_scan_seconds(const char *text, double *seconds);
lg_label lg_exact_seconds_label(double seconds);

/* 500MB, 4GiB, or Slurm's 4G, which is binary. The unit is required. */
bool lg_scan_bytes(const char *text, double *bytes);
lg_label lg_exact_bytes_label(double bytes);

#endif
