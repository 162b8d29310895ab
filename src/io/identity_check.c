/* Whether one deck extends another, key by key. */
#include <stdlib.h>
#include <string.h>

#include "io/identity.h"
#include "io/sum_method.h"

enum { SHOWN_BYTES = 60, MOST_TRIED = 100 };

/* A stretch of an identity. An absent value has no start. */
typedef struct {
  const char *start;
  size_t length;
} span;

typedef enum {
  FIXED,
  MUST_SHARE_AN_ITEM,
  MAY_GAIN_ITEMS,
  MAY_RISE,
  MAY_FALL,
  MAY_TURN_ON,
  FREE
} freedom;

/* What an absent key means for a change. */
typedef enum { ABSENT_IS_A_CHOICE, ABSENT_IS_LEAST } absence;

typedef struct {
  const char *prefix;
  freedom freedom;
  absence absence;
} key_rule;

/* The first match holds. */
static const key_rule RULES[] = {
    {"model.name ", FIXED, ABSENT_IS_A_CHOICE},
    {"model.file ", MUST_SHARE_AN_ITEM, ABSENT_IS_A_CHOICE},
    {"model.", MAY_GAIN_ITEMS, ABSENT_IS_A_CHOICE},
    {"lattice.size ", MAY_GAIN_ITEMS, ABSENT_IS_A_CHOICE},
    {"measure.replicas ", FREE, ABSENT_IS_LEAST},
    {"measure.target_error ", FREE, ABSENT_IS_LEAST},
    {"theory.size ", MAY_GAIN_ITEMS, ABSENT_IS_A_CHOICE},
    {"theory.times ", MAY_GAIN_ITEMS, ABSENT_IS_LEAST},
    {"theory.tolerance ", MAY_FALL, ABSENT_IS_A_CHOICE},
    {"", FIXED, ABSENT_IS_A_CHOICE},
};

static bool same(span a, span b) {
  return a.length == b.length && (a.length == 0 || memcmp(a.start, b.start, a.length) == 0);
}

static const char *next_line(const char *line) {
  line += strcspn(line, "\n");
  return *line ? line + 1 : line;
}

static span key_of(const char *line) {
  return (span){line, strcspn(line, " \n")};
}

static span value_in(const char *identity, span key) {
  for (const char *line = identity; *line; line = next_line(line))
    if (same(key_of(line), key) && strncmp(line + key.length, " = ", 3) == 0)
      return (span){line + key.length + 3, strcspn(line + key.length + 3, "\n")};
  return (span){NULL, 0};
}

/* The item of `list` at `*position`, which moves on to the next one, or back to 0 after the last.
 */
static span take_item(span list, size_t *position) {
  span item = {list.start + *position, strcspn(list.start + *position, ",\n")};
  *position += item.length + strlen(", ");
  if (*position >= list.length) *position = 0;
  return item;
}

/* Each search starts where the last one ended, so long lists in the same order are quick. */
static bool holds_all(span list, span part) {
  size_t in_list = 0, in_part = 0;
  do {
    span wanted = take_item(part, &in_part);
    size_t began = in_list;
    while (!same(take_item(list, &in_list), wanted))
      if (in_list == began) return false;
  } while (in_part > 0);
  return true;
}

/* Only the first items of `part` are tried, so that two long lists are compared quickly. */
static bool holds_any(span list, span part) {
  size_t position = 0;
  for (int tried = 0; tried == 0 || (position > 0 && tried < MOST_TRIED); tried++)
    if (holds_all(list, take_item(part, &position))) return true;
  return false;
}

static bool shares_an_item(span one, span other) {
  return holds_any(one, other) || holds_any(other, one);
}

/* The key that asks for a sum may ask for more of it. */
static key_rule rule_of(span key, const char *name) {
  for (int m = 0; lg_sum_method_at(m); m++) {
    if (!lg_sum_method_at(m)->key || strcmp(lg_sum_method_at(m)->key, name) != 0) continue;
    lg_key_type type = lg_key_named(name)->type;
    freedom more = type == LG_KEY_COUNTS  ? MAY_GAIN_ITEMS
                   : type == LG_KEY_COUNT ? MAY_RISE
                                          : MAY_TURN_ON;
    return (key_rule){name, more, ABSENT_IS_LEAST};
  }
  const key_rule *rule = RULES;
  while (strncmp(key.start, rule->prefix, strlen(rule->prefix)) != 0) rule++;
  return *rule;
}

static bool may_change(const key_rule *rule, bool may_shrink, span old, span new) {
  if (rule->freedom == FREE) return true;
  if (may_shrink && (rule->absence == ABSENT_IS_LEAST || rule->freedom == MAY_FALL)) return true;
  if (rule->freedom == MAY_TURN_ON) return !same(old, (span){"yes", 3});
  if (!old.start) return rule->absence != ABSENT_IS_A_CHOICE;
  if (!new.start) return false;
  if (rule->freedom == MUST_SHARE_AN_ITEM) return shares_an_item(new, old);
  if (rule->freedom == MAY_GAIN_ITEMS)
    return may_shrink ? shares_an_item(new, old) : holds_all(new, old);
  if (rule->freedom == MAY_RISE)
    return lg_printed_number(new.start) >= lg_printed_number(old.start);
  if (rule->freedom == MAY_FALL)
    return lg_printed_number(new.start) <= lg_printed_number(old.start);
  return false;
}

static void append_value(lg_error *list, span value) {
  if (!value.start) value = (span){"absent", strlen("absent")};
  bool cut = value.length > SHOWN_BYTES;
  lg_append(list->message, sizeof list->message, "%.*s%s", cut ? SHOWN_BYTES : (int)value.length,
            value.start, cut ? "..." : "");
}

typedef struct {
  const lg_deck *deck;
  const char *command, *stored, *wanted;
  bool may_shrink, same;
  lg_error list; /* of the changes that cannot be */
} comparison;

static void compare_key(span key, comparison *self) {
  char name[128];
  lg_error *list = &self->list;
  lg_format(name, sizeof name, "%.*s", (int)key.length, key.start);
  span old = value_in(self->stored, key), new = value_in(self->wanted, key);
  if (same(old, new) || !lg_command_reads(self->deck, self->command, name)) return;
  self->same = false;
  /* The key of a sum's task covers what it reads from other sections, so those may change. */
  bool is_foreign = strcmp(self->command, "theory") == 0 && !lg_lists_key("model.* theory.*", name);
  key_rule rule = rule_of(key, name);
  if (is_foreign || may_change(&rule, self->may_shrink, old, new)) return;
  if (same(key, (span){"measure.scheme", strlen("measure.scheme")})) {
    if (!old.start) old = (span){"1", 1};
    if (!new.start) new = (span){"1", 1};
  }
  lg_append(list->message, sizeof list->message, "\n  %.*s was ", (int)key.length, key.start);
  append_value(list, old);
  lg_append(list->message, sizeof list->message, " and is now ");
  append_value(list, new);
}

lg_status lg_identity_check(const lg_deck *deck, const char *command, const char *stored,
                            const char *wanted, const char *directory, bool may_shrink,
                            bool *is_same, lg_error *err) {
  comparison self = {deck, command, stored, wanted, may_shrink, .same = true};
  for (const char *line = stored; *line; line = next_line(line)) compare_key(key_of(line), &self);
  for (const char *line = wanted; *line; line = next_line(line))
    if (!value_in(stored, key_of(line)).start) compare_key(key_of(line), &self);
  *is_same = self.same;
  if (!self.list.message[0]) return LG_OK;
  return LG_REFUSE(err,
                   "%s holds the work of a different deck:%s\n"
                   "Choose another directory with -o, or start afresh with --overwrite.",
                   directory, self.list.message);
}
