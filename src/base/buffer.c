/* A buffer that doubles its memory as items are added. */
#include "base/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "base/format.h"

lg_status lg_buffer_add(lg_buffer *buffer, const void *item, size_t size, lg_error *err) {
  if (size == 0) return LG_OK;
  size_t end = buffer->size + (size + 7) / 8 * 8;
  if (end > buffer->capacity) {
    size_t capacity = end + buffer->size;
    char *larger = realloc(buffer->bytes, capacity);
    if (!larger)
      return LG_FAIL(err, "out of memory: cannot allocate %s",
                     lg_bytes_label((double)capacity).text);
    *buffer = (lg_buffer){larger, buffer->size, capacity};
  }
  memset(buffer->bytes + buffer->size, 0, end - buffer->size);
  if (item) memcpy(buffer->bytes + buffer->size, item, size);
  buffer->size = end;
  return LG_OK;
}

void lg_buffer_free(lg_buffer *buffer) {
  free(buffer->bytes);
  *buffer = (lg_buffer){0};
}
