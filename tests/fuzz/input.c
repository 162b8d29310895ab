/* libFuzzer's entry for the readers of decks, rule files and tables. Form feeds divide an input
 * into a deck, the rule file that it names, and any other file. */
#include <string.h>

#include "io/deck.h"

typedef struct {
  const uint8_t *bytes[3];
  size_t size[3];
} files;

static lg_status read_part(void *context, lg_pool *pool, const char *path, char **bytes,
                           int64_t *size, lg_error *err) {
  const files *parts = context;
  int part = strcmp(path, "deck.ini") == 0 ? 0 : strstr(path, ".rules") ? 1 : 2;
  *size = (int64_t)parts->size[part];
  LG_NEW(pool, *bytes, *size + 1, err);
  memcpy(*bytes, parts->bytes[part], parts->size[part]);
  return LG_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  files parts;
  for (int part = 0; part < 3; part++) {
    const uint8_t *end = part < 2 ? memchr(data, '\f', size) : NULL;
    parts.bytes[part] = data;
    parts.size[part] = end ? (size_t)(end - data) : size;
    data += parts.size[part] + (end != NULL);
    size -= parts.size[part] + (end != NULL);
  }
  lg_deck *deck = NULL;
  lg_point *point = NULL;
  lg_error err = {""};
  lg_status status = lg_deck_read(&(lg_reader){.read = read_part, .context = &parts}, "deck.ini",
                                  NULL, 0, &deck, &err);
  if (status == LG_OK) status = lg_point_create(deck, deck->point_count - 1, &point, &err);
  lg_point_free(point);
  lg_deck_free(deck);
  if (status != LG_OK && (status != LG_BAD_INPUT || !*err.message)) __builtin_trap();
  return 0;
}
