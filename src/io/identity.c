/* The identity of a deck as text. Checkpoints store it, so its spelling must never change. */
#include "io/identity.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "io/sum_method.h"

/* Writes to a memory stream are checked once, when it is closed. */
static void put_item(FILE *text, const char *key, int index, int count, const char *item) {
  if (index == 0) (void)fprintf(text, "%s = ", key);
  (void)fprintf(text, "%s%s", item, index + 1 < count ? ", " : "\n");
}

static void put_boxes(FILE *text, const char *key, int dimensions, lg_boxes boxes) {
  for (int i = 0; i < boxes.count; i++)
    put_item(text, key, i, boxes.count, lg_box_label(dimensions, boxes.item[i]).text);
}

static void put_counts(FILE *text, const char *key, lg_counts counts) {
  for (int i = 0; i < counts.count; i++) {
    lg_label item;
    lg_format(item.text, sizeof item.text, "%" PRId64, counts.item[i]);
    put_item(text, key, i, counts.count, item.text);
  }
}

static lg_status put_rules(FILE *text, lg_pool *pool, const lg_rules *rules, lg_error *err) {
  (void)fputs("model.name = ", text);
  for (const char *letter = rules->name; *letter; letter++)
    (void)fputc(*letter == '\n' ? '?' : *letter, text);
  (void)fputc('\n', text);
  if (rules->built_in) return LG_OK;

  /* A stored identity may count the comments of a table, so a second checksum does too. */
  uint64_t bare, commented;
  LG_TRY(lg_rules_checksum(pool, rules, false, &bare, err));
  LG_TRY(lg_rules_checksum(pool, rules, true, &commented, err));
  (void)fprintf(text, "model.file = rules with checksum %016" PRIx64, bare);
  if (commented != bare) (void)fprintf(text, ", rules with checksum %016" PRIx64, commented);
  (void)fputc('\n', text);
  return LG_OK;
}

static void put_parameters(FILE *text, const lg_deck *deck) {
  for (int p = 0; p < deck->rules->parameter_count; p++) {
    char key[LG_MAX_NAME + sizeof "model."];
    lg_format(key, sizeof key, "model.%s", deck->rules->parameter_name[p]);
    lg_reals values = deck->parameter[p];
    for (int i = 0; i < values.count; i++)
      put_item(text, key, i, values.count, lg_number_label(values.item[i]).text);
  }
}

/* Lists are written item by item, and a file by its contents. */
static void put_key(FILE *text, const lg_deck *deck, const char *name) {
  const lg_key *key = lg_key_named(name);
  if (!key) return; /* it is in [model] */
  const void *field = (const char *)deck + key->offset;
  const char *contents = lg_deck_contents(deck, name),
             *value = contents ? contents : lg_deck_value(deck, name);
  /* An identity without a scheme stands for scheme 1. */
  bool implied = field == &deck->measure.scheme && deck->measure.scheme == 1;
  if (key->type == LG_KEY_SIZES)
    put_boxes(text, name, deck->rules->dimensions, *(const lg_boxes *)field);
  else if (key->type == LG_KEY_COUNTS)
    put_counts(text, name, *(const lg_counts *)field);
  else if (value && *value && !implied)
    put_item(text, name, 0, 1, value);
}

bool lg_command_reads(const lg_deck *deck, const char *command, const char *key) {
  if (strcmp(command, "run") == 0)
    return lg_lists_key("model.* lattice.* output.* measure.method measure.replicas "
                        "measure.target_error measure.seed measure.scheme",
                        key) ||
           lg_lists_key(deck->measure.method->reads, key);
  bool reads = lg_lists_key("model.* theory.* lattice.shape", key);
  for (int m = 0; lg_sum_method_at(m) && !reads; m++)
    reads = lg_wanted_orders(deck, lg_sum_method_at(m)).count > 0 &&
            lg_lists_key(lg_sum_method_at(m)->reads, key);
  return reads;
}

/* The lines of a command, or else those of the keys in a list. */
static lg_status write_lines(lg_pool *pool, const lg_deck *deck, const char *command,
                             const char *list, const char **lines, lg_error *err) {
  char *bytes = NULL;
  size_t size = 0;
  FILE *text = open_memstream(&bytes, &size);
  if (!text) return LG_FAIL(err, "out of memory");
  lg_status status = command ? put_rules(text, pool, deck->rules, err) : LG_OK;
  if (command) put_parameters(text, deck);
  const char *key;
  for (int i = 0; (key = lg_deck_key(deck, i)); i++)
    if (command ? lg_command_reads(deck, command, key) : lg_lists_key(list, key))
      put_key(text, deck, key);

  bool broken = ferror(text);
  if (fclose(text) != 0 || broken) status = LG_FAIL(err, "out of memory");
  if (status == LG_OK && !(*lines = lg_pool_print(pool, err, "%s", bytes))) status = LG_FAILED;
  free(bytes);
  return status;
}

lg_status lg_identity_create(lg_pool *pool, const lg_deck *deck, const char *command,
                             const char **identity, lg_error *err) {
  return write_lines(pool, deck, command, NULL, identity, err);
}

lg_status lg_checksum_of_keys(const lg_deck *deck, const char *list, uint64_t *checksum,
                              lg_error *err) {
  LG_SCRATCH(pool);
  const char *lines;
  lg_status status = write_lines(&pool, deck, NULL, list, &lines, err);
  if (status == LG_OK) *checksum = XXH64(lines, strlen(lines), 0);
  return status;
}

lg_status lg_identity_adopt_scheme(lg_deck *deck, const char *stored, lg_error *err) {
  static const char KEY[] = "\nmeasure.scheme = ";
  if (deck->measure.names_scheme) return LG_OK;
  const char *line = strstr(stored, KEY);
  int64_t scheme = line ? strtoll(line + strlen(KEY), NULL, 10) : 1;
  if (scheme < 1 || scheme > LG_NEWEST_SCHEME)
    return LG_REFUSE(err, "this run began with scheme %lld, which needs a later release of latgas",
                     (long long)scheme);
  return lg_deck_set_scheme(deck, scheme, err);
}
