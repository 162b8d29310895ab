/* Bytes that are put together item by item, to be sent to another rank. Each item takes whole words
 * of 8 bytes. A zeroed buffer is an empty one. */
#ifndef LG_BASE_BUFFER_H
#define LG_BASE_BUFFER_H

#include <stddef.h>

#include "base/error.h"

typedef struct {
  char *bytes;
  size_t size, capacity;
} lg_buffer;

/* Appends an item; zeros if `item` is NULL. */
lg_status lg_buffer_add(lg_buffer *buffer, const void *item, size_t size, lg_error *err);

/* Leaves it empty. */
void lg_buffer_free(lg_buffer *buffer);

/* The item at `*cursor`, which moves past it. */
static inline const void *lg_next_item(const char **cursor, size_t size) {
  const char *item = *cursor;
  *cursor += (size + 7) / 8 * 8;
  return item;
}

#endif
