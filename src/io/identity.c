/* The identity of a deck as text. Checkpoints store it, so its spelling must never change. */
#include "io/identity.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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
static void put_key(FILE *text, const lg_deck *deck, const char *key) {
  const lg_measure_keys *measure = &deck->measure;
  if (strcmp(key, "lattice.size") == 0) {
    put_boxes(text, key, deck->rules->dimensions, deck->size);
  } else if (strcmp(key, "theory.size") == 0) {
    put_boxes(text, key, deck->rules->dimensions, deck->theory.size);
  } else if (strcmp(key, "theory.bbgky") == 0) {
    put_counts(text, key, deck->theory.bbgky);
  } else if (strcmp(key, "measure.times") == 0) {
    put_counts(text, key, measure->times);
  } else if (strcmp(key, "measure.waves") == 0) {
    put_counts(text, key, measure->wave_list);
  } else if (strcmp(key, "theory.waves") == 0) {
    put_counts(text, key, deck->theory.waves);
  } else if (strcmp(key, "theory.times") == 0) {
    put_counts(text, key, deck->theory.times);
  } else if (strcmp(key, "measure.scheme") == 0 && measure->scheme == 1) {
    /* An identity without the key stands for scheme 1. */
  } else if (lg_deck_contents(deck, key)) {
    if (*lg_deck_contents(deck, key)) put_item(text, key, 0, 1, lg_deck_contents(deck, key));
  } else if (lg_deck_value(deck, key)) {
    put_item(text, key, 0, 1, lg_deck_value(deck, key));
  }
}

static bool in_section(const char *key, const char *section) {
  return strncmp(key, section, strlen(section)) == 0;
}

static bool decides_results(const char *key, const char *command) {
  if (strcmp(command, "theory") == 0) return in_section(key, "theory.");
  return in_section(key, "lattice.") || in_section(key, "walls.") || in_section(key, "measure.") ||
         in_section(key, "output.");
}

lg_status lg_identity_create(lg_pool *pool, const lg_deck *deck, const char *command,
                             const char **identity, lg_error *err) {
  char *bytes = NULL;
  size_t size = 0;
  FILE *text = open_memstream(&bytes, &size);
  if (!text) return LG_FAIL(err, "out of memory");
  lg_status status = put_rules(text, pool, deck->rules, err);
  put_parameters(text, deck);
  const char *key;
  for (int i = 0; (key = lg_deck_key(deck, i)); i++)
    if (decides_results(key, command)) put_key(text, deck, key);

  bool broken = ferror(text);
  if (fclose(text) != 0 || broken) status = LG_FAIL(err, "out of memory");
  if (status == LG_OK && !(*identity = lg_pool_print(pool, err, "%s", bytes))) status = LG_FAILED;
  free(bytes);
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
