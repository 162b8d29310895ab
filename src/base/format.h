/* Text for people and for tables. */
#ifndef LG_BASE_FORMAT_H
#define LG_BASE_FORMAT_H

#include <stddef.h>

#include "base/error.h"

/* Write into, or add to the end of, a buffer of `size` bytes. What does not fit is cut. */
void lg_format(char *buffer, size_t size, const char *format, ...) LG_PRINTF(3, 4);
void lg_append(char *buffer, size_t size, const char *format, ...) LG_PRINTF(3, 4);

/* Replaces every control character but the newline with '?'. */
void lg_defuse(char *text);

/* A short text returned by value, for use as an argument: `lg_bytes_label(n).text`. */
typedef struct {
  char text[48];
} lg_label;

lg_label lg_number_label(double value);     /* the shortest form that reads back exactly */
lg_label lg_bytes_label(double bytes);      /* "1.5 GB" */
lg_label lg_duration_label(double seconds); /* "12 s", "3 min 20 s", "2 d 4 h" */

/* The number at the start of a text that a program printed, in any locale; 0 if there is none. */
double lg_printed_number(const char *text);

/* The value with so many significant decimal digits. */
double lg_round_to_digits(double value, int digits);

#endif
