/* Reads decimal numbers and fractions, in any locale. */
#include "text/number.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/format.h"

enum { MAX_DIGITS = 400, MAX_EXPONENT = 100000 };

/* A decimal number as the integer `digits` times a power of ten. Without a decimal point it reads
 * the same in every locale, and a count need not pass through a double. */
typedef struct {
  char digits[MAX_DIGITS + 1];
  int exponent;
} decimal;

static const char *scan_exponent(const char *text, int *exponent) {
  if (!*text || !strchr("eEdD", *text)) return text;
  const char *c = text + 1 + (text[1] == '+' || text[1] == '-');
  if (!isdigit((unsigned char)*c)) return text;
  int size = 0;
  for (; isdigit((unsigned char)*c); c++)
    if (size < MAX_EXPONENT) size = 10 * size + (*c - '0');
  *exponent += text[1] == '-' ? -size : size;
  return c;
}

static int scan(const char *text, decimal *number) {
  *number = (decimal){0};
  const char *c = text;
  int count = 0;
  for (bool fraction = false;; c++) {
    if (*c == '.' && !fraction) {
      fraction = true;
      continue;
    }
    if (!isdigit((unsigned char)*c)) break;
    if (count == MAX_DIGITS) return 0;
    number->digits[count++] = *c;
    number->exponent -= fraction;
  }
  return count ? (int)(scan_exponent(c, &number->exponent) - text) : 0;
}

int lg_scan_decimal(const char *text, double *value) {
  decimal number;
  int length = scan(text, &number);
  char plain[MAX_DIGITS + 16];
  lg_format(plain, sizeof plain, "0%se%d", number.digits, number.exponent);
  *value = strtod(plain, NULL);
  return length;
}

static const char *skip_spaces(const char *text) {
  while (isspace((unsigned char)*text)) text++;
  return text;
}

/* Steps over leading spaces and a sign, and tells whether that was a minus. */
static bool take_sign(const char **text) {
  *text = skip_spaces(*text);
  bool negative = **text == '-';
  *text += negative || **text == '+';
  return negative;
}

static bool has_comma_between_digits(const char *text) {
  const char *comma = strchr(text, ',');
  return comma && comma > text && isdigit((unsigned char)comma[-1]) &&
         isdigit((unsigned char)comma[1]);
}

lg_status lg_parse_real(const char *text, const char *what, lg_origin origin, double *value,
                        lg_error *err) {
  const char *c = text;
  bool negative = take_sign(&c);
  double divisor = 1;
  int length = lg_scan_decimal(c, value);
  c = skip_spaces(c + length);
  if (length && *c == '/') {
    c = skip_spaces(c + 1);
    length = lg_scan_decimal(c, &divisor);
    c = skip_spaces(c + length);
  }
  if (!length || *c)
    return LG_REFUSE_AT(err, origin, "%s must be a number, not '%.60s'%s", what, text,
                        has_comma_between_digits(text) ? "; write a decimal comma as a point" : "");
  if (divisor == 0) return LG_REFUSE_AT(err, origin, "%s: '%.60s' divides by zero", what, text);
  *value /= divisor;
  if (!isfinite(*value) || !isfinite(divisor))
    return LG_REFUSE_AT(err, origin, "%s: '%.60s' is too large", what, text);
  if (negative && *value != 0) *value = -*value;
  return LG_OK;
}

/* The value's integer part, and whether that is all of it. False if it overflows. */
static bool integer_part(const decimal *number, int64_t *value, bool *whole) {
  int count = (int)strlen(number->digits);
  *value = 0;
  *whole = true;
  for (int i = 0; i < count || i < count + number->exponent; i++) {
    int digit = i < count ? number->digits[i] - '0' : 0;
    if (i >= count + number->exponent)
      *whole = *whole && digit == 0;
    else if (__builtin_mul_overflow(*value, 10, value) ||
             __builtin_add_overflow(*value, digit, value))
      return false;
  }
  return true;
}

lg_status lg_parse_count(const char *text, const char *what, lg_origin origin, int64_t least,
                         int64_t most, int64_t *value, lg_error *err) {
  const char *c = text;
  bool negative = take_sign(&c), whole;
  decimal number;
  int length = scan(c, &number);
  bool fits = integer_part(&number, value, &whole);
  if (!length || *skip_spaces(c + length) || !whole)
    return LG_REFUSE_AT(err, origin, "%s must be a whole number, not '%.60s'", what, text);
  /* Much of the world writes a thousand as 1.000. */
  if (number.exponent == -3 && length > 4 && c[length - 4] == '.' && *c != '0')
    return LG_REFUSE_AT(err, origin, "%s: '%.60s' is ambiguous; write it without the point", what,
                        text);
  if (fits && negative) *value = -*value;
  if (!fits || *value < least || *value > most)
    return LG_REFUSE_AT(err, origin, "%s must be from %" PRId64 " to %" PRId64 ", not '%.60s'",
                        what, least, most, text);
  return LG_OK;
}
