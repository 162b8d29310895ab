#include "base/format.h"

/* The Makefile refuses such flags too, but cannot see those that a compiler's wrapper adds. */
#if defined __FAST_MATH__ || defined __ASSOCIATIVE_MATH__ || __FINITE_MATH_ONLY__
#error "latgas needs IEEE arithmetic: -ffast-math and its like would change its results"
#endif

#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A program that hosts the library may have set a locale with a decimal comma. These two set it
 * aside for one call, and return and take the host's; that is zero if it could not be changed. */
static locale_t use_decimal_point(void) {
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return plain ? uselocale(plain) : plain;
}

static void restore(locale_t hosts) {
  locale_t plain = hosts ? uselocale(hosts) : hosts;
  if (plain) freelocale(plain);
}

static void print(char *buffer, size_t size, const char *format, va_list arguments) LG_PRINTF(3, 0);
static void print(char *buffer, size_t size, const char *format, va_list arguments) {
  locale_t hosts = use_decimal_point();
  if (vsnprintf(buffer, size, format, arguments) < 0) buffer[0] = 0;
  restore(hosts);
}

double lg_printed_number(const char *text) {
  locale_t hosts = use_decimal_point();
  double value = strtod(text, NULL);
  restore(hosts);
  return value;
}

void lg_format(char *buffer, size_t size, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  print(buffer, size, format, arguments);
  va_end(arguments);
}

void lg_append(char *buffer, size_t size, const char *format, ...) {
  size_t used = strlen(buffer);
  va_list arguments;
  va_start(arguments, format);
  print(buffer + used, size - used, format, arguments);
  va_end(arguments);
}

void lg_defuse(char *text) {
  for (; *text; text++)
    if (((unsigned char)*text < ' ' && *text != '\n') || *text == 0x7f) *text = '?';
}

lg_label lg_number_label(double value) {
  lg_label label;
  for (int digits = 15; digits <= 17; digits++) {
    lg_format(label.text, sizeof label.text, "%.*g", digits, value == 0 ? 0 : value);
    if (lg_printed_number(label.text) == value) break;
  }
  return label;
}

double lg_round_to_digits(double value, int digits) {
  lg_label label;
  lg_format(label.text, sizeof label.text, "%.*e", digits - 1, value);
  return lg_printed_number(label.text);
}

lg_label lg_bytes_label(double bytes) {
  static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB", "EB"};
  int unit = 0;
  for (; bytes >= 999.5 && unit + 1 < LG_COUNT(units); unit++) bytes /= 1000;
  lg_label label;
  lg_format(label.text, sizeof label.text, "%.3g %s", bytes, units[unit]);
  return label;
}

lg_label lg_duration_label(double seconds) {
  const double minute = 60, hour = 3600, day = 86400, year = 365.25 * day;
  double whole = round(seconds);
  lg_label label;
  char *text = label.text;
  size_t size = sizeof label.text;
  if (seconds < 9.95)
    lg_format(text, size, "%.1f s", seconds);
  else if (whole < minute)
    lg_format(text, size, "%.0f s", whole);
  else if (whole < hour)
    lg_format(text, size, "%.0f min %.0f s", floor(whole / minute), fmod(whole, minute));
  else if (whole < day)
    lg_format(text, size, "%.0f h %.0f min", floor(whole / hour),
              floor(fmod(whole, hour) / minute));
  else if (whole < year)
    lg_format(text, size, "%.0f d %.0f h", floor(whole / day), floor(fmod(whole, day) / hour));
  else
    lg_format(text, size, "%.3g years", seconds / year);
  return label;
}
