/* Amounts with units, and Slurm's ways of writing a time limit. */
#include "io/deck/units.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "text/number.h"
#include "text/text.h"

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };

/* In a table of these, which ends with an empty one, the largest unit comes first. */
typedef struct {
  double size;
  const char *names[5]; /* the first is canonical */
} unit;

static const unit time_units[] = {{DAY, {"d", "day", "days"}},
                                  {HOUR, {"h", "hr", "hrs", "hour", "hours"}},
                                  {MINUTE, {"m", "min", "mins", "minute", "minutes"}},
                                  {1, {"s", "sec", "secs", "second", "seconds"}},
                                  {1e-3, {"ms"}},
                                  {0, {0}}};

static const unit byte_units[] = {{0x1p40, {"TiB", "T"}},
                                  {1e12, {"TB"}},
                                  {0x1p30, {"GiB", "G"}},
                                  {1e9, {"GB"}},
                                  {0x1p20, {"MiB", "M"}},
                                  {1e6, {"MB"}},
                                  {0x1p10, {"KiB", "K"}},
                                  {1e3, {"kB"}},
                                  {1, {"B"}},
                                  {0, {0}}};

/* Reads a number and its unit, and moves `*text` past them. The unit, or NULL. */
static const unit *scan_amount(const char **text, const unit *units, double *amount) {
  /* In 1d12h the d is a unit and no exponent, so the number is scanned apart from it. */
  char number[64], name[16];
  lg_format(number, sizeof number, "%.*s", (int)strspn(*text, "0123456789.eE+-"), *text);
  int length = lg_scan_decimal(number, amount);
  if (length == 0) return NULL;
  const char *start = *text + length + strspn(*text + length, " \t"), *end = start;
  while (isalpha((unsigned char)*end)) end++;
  lg_format(name, sizeof name, "%.*s", (int)(end - start), start);
  *text = end + strspn(end, " \t");

  for (const unit *u = units; u->size > 0; u++)
    for (int i = 0; i < LG_COUNT(u->names) && u->names[i]; i++)
      if (lg_same_word(name, u->names[i])) {
        *amount *= u->size;
        return u;
      }
  return NULL;
}

static bool scan_clock(const char *text, double *seconds) {
  static const double field_seconds[] = {DAY, HOUR, MINUTE, 1};
  int colons = 0;
  for (const char *c = text; *c; c++) colons += *c == ':';
  int field = strchr(text, '-') ? 0 : colons == 2 ? 1 : 2;
  for (*seconds = 0; field < LG_COUNT(field_seconds); field++) {
    double value = 0;
    if (!isdigit((unsigned char)*text)) return false;
    while (isdigit((unsigned char)*text)) value = 10 * value + (*text++ - '0');
    *seconds += value * field_seconds[field];
    if (!*text) return true;
    if (*text++ != (field == 0 ? '-' : ':')) return false;
  }
  return false;
}

bool lg_scan_seconds(const char *text, double *seconds) {
  if (scan_clock(text, seconds)) return isfinite(*seconds);
  *seconds = 0;
  for (double larger = INFINITY; *text;) {
    double amount;
    const unit *u = scan_amount(&text, time_units, &amount);
    if (!u || u->size >= larger) return false;
    larger = u->size;
    *seconds += amount;
  }
  return isfinite(*seconds);
}

bool lg_scan_bytes(const char *text, double *bytes) {
  if (!scan_amount(&text, byte_units, bytes) || *text) return false;
  *bytes = floor(*bytes);
  return isfinite(*bytes);
}

static lg_label label_in_largest_unit(double amount, const unit *u) {
  while (u->size > 1 && (fmod(amount, u->size) != 0 || amount > 0x1p53)) u++;
  lg_label label = lg_number_label(amount / u->size);
  lg_append(label.text, sizeof label.text, "%s", u->names[0]);
  return label;
}

lg_label lg_exact_seconds_label(double seconds) {
  return label_in_largest_unit(seconds, time_units);
}

lg_label lg_exact_bytes_label(double bytes) {
  return label_in_largest_unit(bytes, byte_units);
}
