/* Lists and ranges of reals, counts and boxes. */
#include "io/deck/lists.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/deck/range.h"
#include "text/number.h"

static const int64_t MAX_SIDE = (int64_t)1 << 40, MAX_SITES = (int64_t)1 << 56;

/* Cuts the text up to the next separator off `*rest`, in place. NULL after the last part. */
static char *next_part(char **rest, const char *separator) {
  char *part = strsep(rest, separator);
  return part ? lg_unquote(part) : NULL;
}

/* A copy of the text to cut up, without the brackets that some put around a list. */
static lg_status open_list(lg_pool *pool, const lg_setting *setting, char **items, lg_error *err) {
  const char *text = setting->text;
  int length = (int)strlen(text);
  char last = text[length - 1];
  int brackets = (text[0] == '(' && last == ')') || (text[0] == '[' && last == ']');
  LG_PRINT(pool, *items, err, "%.*s", length - 2 * brackets, text + brackets);
  return LG_OK;
}

static lg_status check_length(const lg_setting *setting, double count, lg_error *err) {
  if (count <= LG_MAX_LIST) return LG_OK;
  return LG_REFUSE_AT(err, setting->origin, "%s has more than the limit of %d values",
                      setting->name, LG_MAX_LIST);
}

static int compare_labels(const void *a, const void *b) {
  return strcmp(((const lg_label *)a)->text, ((const lg_label *)b)->text);
}

/* Sets the canonical value from the items' labels, which it sorts to find a repeat. */
static lg_status close_list(lg_pool *pool, lg_setting *setting, lg_label *labels, int count,
                            lg_error *err) {
  const size_t item_bytes = sizeof labels->text + 2;
  char *end;
  LG_NEW(pool, end, (int64_t)(count * item_bytes), err);
  setting->value = end;
  for (int i = 0; i < count; i++, end += strlen(end))
    lg_format(end, item_bytes, "%s%s", i ? ", " : "", labels[i].text);

  qsort(labels, (size_t)count, sizeof *labels, compare_labels);
  for (int i = 1; i < count; i++)
    if (compare_labels(&labels[i - 1], &labels[i]) == 0)
      return LG_REFUSE_AT(err, setting->origin, "%s has the value %s twice", setting->name,
                          labels[i].text);
  return LG_OK;
}

/* Cuts an item into first, last and step. The parts that it lacks are NULL. */
static lg_status split_range(char *item, const lg_setting *setting, char *part[3], lg_error *err) {
  if (!*item) return LG_REFUSE_AT(err, setting->origin, "%s has a stray comma", setting->name);
  for (int i = 0; i < 3; i++) part[i] = next_part(&item, ":");
  if (item)
    return LG_REFUSE_AT(err, setting->origin, "%s: a range is first:last:step", setting->name);
  return LG_OK;
}

static lg_status check_range(const lg_setting *setting, double first, double last, double step,
                             lg_error *err) {
  const char *fault = NULL;
  if (step == 0)
    fault = "its step is zero";
  else if (lg_range_count(first, last, step) < 1)
    fault = "its step leads away from its last value";
  else if (last > 0 && lg_range_count(first, last, step) == 1 && step >= first + last)
    fault = "it reads like first:step:last";
  if (!fault) return LG_OK;
  return LG_REFUSE_AT(err, setting->origin, "%s = %.60s: a range is first:last:step, but %s",
                      setting->name, setting->text, fault);
}

/* Whether a comma has bare digits on both sides, as in 0,5 but not in 0.2,0.5 or 1/4,1/2. */
static bool has_decimal_comma(const char *text) {
  for (const char *comma = strchr(text, ','); comma; comma = strchr(comma + 1, ',')) {
    const char *before = comma;
    while (before > text && isdigit((unsigned char)before[-1])) before--;
    size_t digits_after = strspn(comma + 1, "0123456789");
    char next = comma[1 + digits_after];
    if (before == comma || digits_after == 0 || next == '.' || next == '/') continue;
    if (before > text && strchr("+-", before[-1])) before--;
    if (before == text || !strchr("./eEdD", before[-1])) return true;
  }
  return false;
}

static lg_status add_reals(lg_pool *pool, char *item, const lg_setting *setting, lg_reals *list,
                           lg_error *err) {
  char *part[3];
  double number[3] = {0};
  LG_TRY(split_range(item, setting, part, err));
  for (int i = 0; i < 3 && part[i]; i++)
    LG_TRY(lg_parse_real(part[i], setting->name, setting->origin, &number[i], err));
  if (part[1] && !part[2])
    return LG_REFUSE_AT(err, setting->origin, "%s: this range needs a step, as in 0.1:0.9:0.1",
                        setting->name);
  if (part[1]) LG_TRY(check_range(setting, number[0], number[1], number[2], err));

  double count = part[1] ? lg_range_count(number[0], number[1], number[2]) : 1;
  LG_TRY(check_length(setting, list->count + count, err));
  lg_progression range = lg_range_from(number[0], number[2]);
  for (int k = 0; k < (int)count; k++) {
    LG_GROW(pool, list->item, list->count, err);
    double value = lg_range_value(range, k);
    if (!isfinite(value))
      return LG_REFUSE_AT(err, setting->origin, "%s: this range overflows", setting->name);
    list->item[list->count++] = value == 0 ? 0 : value; /* -0 is the same point as 0 */
  }
  return LG_OK;
}

lg_status lg_read_reals(lg_pool *pool, lg_setting *setting, lg_reals *list, lg_error *err) {
  if (has_decimal_comma(setting->text))
    return LG_REFUSE_AT(err, setting->origin,
                        "%s = %.60s looks like a decimal comma: write a point, or for a list put "
                        "a space after the comma",
                        setting->name, setting->text);
  char *rest;
  LG_TRY(open_list(pool, setting, &rest, err));
  while (rest) LG_TRY(add_reals(pool, next_part(&rest, ","), setting, list, err));

  lg_label *labels;
  LG_NEW(pool, labels, list->count, err);
  for (int i = 0; i < list->count; i++) labels[i] = lg_number_label(list->item[i]);
  return close_list(pool, setting, labels, list->count, err);
}

/* No list item starts with a needless zero, so 1,024 can only be one number. */
static lg_status refuse_digit_groups(const lg_setting *setting, lg_error *err) {
  for (const char *at = strstr(setting->text, ",0"); at; at = strstr(at + 1, ",0"))
    if (isdigit((unsigned char)at[2]))
      return LG_REFUSE_AT(err, setting->origin,
                          "%s = %.60s: a comma separates values, so write large numbers without it",
                          setting->name, setting->text);
  return LG_OK;
}

static lg_status add_counts(lg_pool *pool, char *item, const lg_setting *setting, int64_t least,
                            int64_t most, lg_counts *list, lg_error *err) {
  char *part[3];
  int64_t first, last, step = 1;
  const char *name = setting->name;
  LG_TRY(split_range(item, setting, part, err));
  LG_TRY(lg_parse_count(part[0], name, setting->origin, least, most, &first, err));
  last = first;
  if (part[1]) LG_TRY(lg_parse_count(part[1], name, setting->origin, least, most, &last, err));
  if (part[2]) LG_TRY(lg_parse_count(part[2], name, setting->origin, -most, most, &step, err));
  LG_TRY(check_range(setting, (double)first, (double)last, (double)step, err));

  int64_t count = step ? (last - first) / step + 1 : 1;
  LG_TRY(check_length(setting, (double)(list->count + count), err));
  for (int64_t k = 0; k < count; k++) {
    LG_GROW(pool, list->item, list->count, err);
    list->item[list->count++] = first + k * step;
  }
  return LG_OK;
}

static int compare_counts(const void *a, const void *b) {
  int64_t left = *(const int64_t *)a, right = *(const int64_t *)b;
  return (left > right) - (left < right);
}

lg_status lg_read_counts(lg_pool *pool, lg_setting *setting, int64_t least, int64_t most,
                         lg_counts *list, lg_error *err) {
  char *rest;
  LG_TRY(refuse_digit_groups(setting, err));
  LG_TRY(open_list(pool, setting, &rest, err));
  while (rest) LG_TRY(add_counts(pool, next_part(&rest, ","), setting, least, most, list, err));
  qsort(list->item, (size_t)list->count, sizeof *list->item, compare_counts);

  lg_label *labels;
  LG_NEW(pool, labels, list->count, err);
  for (int i = 0; i < list->count; i++)
    lg_format(labels[i].text, sizeof labels[i].text, "%lld", (long long)list->item[i]);
  return close_list(pool, setting, labels, list->count, err);
}

static lg_status check_sites(const lg_setting *setting, lg_box box, lg_error *err) {
  if (box.side[0] == 0 || box.side[0] <= MAX_SITES / box.side[1] / box.side[2]) return LG_OK;
  return LG_REFUSE_AT(err, setting->origin,
                      "%s = %s cannot fit in memory: it is past the limit of 2^56 sites",
                      setting->name, lg_box_label(box.side[2] > 1 ? 3 : 2, box).text);
}

lg_status lg_read_box(char *text, const lg_setting *setting, int dimensions, lg_box *box,
                      lg_error *err) {
  static const char *const EXPECTED[] = {"this gas lives on a line, so a size is one number",
                                         "expected one or two numbers, as in 64 or 64x32",
                                         "expected one or three numbers, as in 64 or 64x32x16"};
  for (char *times; (times = strstr(text, "\u00d7"));) times[0] = 'x', times[1] = ' ';
  char *side[LG_AXES];
  int count = 0;
  bool blank = false;
  for (; text && count < dimensions; count++) {
    side[count] = next_part(&text, "xX");
    blank = blank || !*side[count];
  }
  if (text || (count > 1 && (blank || count < dimensions)))
    return LG_REFUSE_AT(err, setting->origin, "%s = %.60s: %s", setting->name, setting->text,
                        EXPECTED[dimensions - 1]);
  *box = lg_box_of(1, 1, 1);
  for (int axis = 0; axis < dimensions; axis++)
    LG_TRY(lg_parse_count(side[axis < count ? axis : 0], setting->name, setting->origin, 1,
                          MAX_SIDE, &box->side[axis], err));
  return LG_OK;
}

static lg_status add_box(lg_pool *pool, const lg_setting *setting, lg_box box, lg_boxes *list,
                         lg_error *err) {
  LG_TRY(check_sites(setting, box, err));
  LG_TRY(check_length(setting, list->count + 1, err));
  LG_GROW(pool, list->item, list->count, err);
  list->item[list->count++] = box;
  return LG_OK;
}

static lg_status add_boxes(lg_pool *pool, char *item, const lg_setting *setting, int dimensions,
                           lg_boxes *list, lg_error *err) {
  lg_box box;
  if (*item && !strchr(item, ':')) {
    LG_TRY(lg_read_box(item, setting, dimensions, &box, err));
    return add_box(pool, setting, box, list, err);
  }
  lg_counts sides = {0};
  LG_TRY(add_counts(pool, item, setting, 1, MAX_SIDE, &sides, err));
  for (int i = 0; i < sides.count; i++) {
    box = lg_box_of_side(dimensions, sides.item[i]);
    LG_TRY(add_box(pool, setting, box, list, err));
  }
  return LG_OK;
}

lg_status lg_read_boxes(lg_pool *pool, lg_setting *setting, int dimensions, bool may_be_infinite,
                        lg_boxes *list, lg_error *err) {
  char *rest;
  LG_TRY(refuse_digit_groups(setting, err));
  LG_TRY(open_list(pool, setting, &rest, err));
  while (rest) {
    char *item = next_part(&rest, ",");
    if (!lg_same_word(item, "infinite") && !lg_same_word(item, "inf"))
      LG_TRY(add_boxes(pool, item, setting, dimensions, list, err));
    else if (may_be_infinite)
      LG_TRY(add_box(pool, setting, LG_INFINITE_BOX, list, err));
    else
      return LG_REFUSE_AT(err, setting->origin,
                          "a simulated lattice is finite; size = infinite belongs in [theory]");
  }

  lg_label *labels;
  LG_NEW(pool, labels, list->count, err);
  for (int i = 0; i < list->count; i++) labels[i] = lg_box_label(dimensions, list->item[i]);
  return close_list(pool, setting, labels, list->count, err);
}
