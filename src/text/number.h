/* Numbers as people type them. Each is read whole or refused, and a refusal names `origin`. */
#ifndef LG_TEXT_NUMBER_H
#define LG_TEXT_NUMBER_H

#include <stdint.h>

#include "base/error.h"

/* A finite real: 0.25, -1e-3, 1d-3 or 1/3. `what` names it in a refusal. */
lg_status lg_parse_real(const char *text, const char *what, lg_origin origin, double *value,
                        lg_error *err);

/* A whole number from `least` to `most`, read exactly: 4096, 1e6 or 2.5e3, but not 1.5 or 10x. */
lg_status lg_parse_count(const char *text, const char *what, lg_origin origin, int64_t least,
                         int64_t most, int64_t *value, lg_error *err);

/* The length of the unsigned decimal number that starts `text`, 0 if none does, and its value. */
int lg_scan_decimal(const char *text, double *value);

#endif
