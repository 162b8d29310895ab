/* A pool is a list of blocks from calloc(), each aligned by hand. */
#include "base/pool.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/format.h"

/* AddressSanitizer takes the padding on either side of the items for part of them, unless told. */
#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#endif

enum { ALIGNMENT = 64, FIRST_CAPACITY = 8 };

struct lg_pool_block {
  struct lg_pool_block *older;
};

void *lg_pool_take(lg_pool *pool, int64_t count, size_t size, lg_error *err) {
  size_t bytes = 0;
  struct lg_pool_block *block = NULL;
  if (count >= 0 && !__builtin_mul_overflow((size_t)count, size, &bytes) && bytes < PTRDIFF_MAX / 2)
    block = calloc(1, sizeof *block + 2 * ALIGNMENT + bytes);
  if (!block) {
    lg_error_set(err, (lg_origin){0, 0}, "out of memory: cannot allocate %s",
                 lg_bytes_label((double)count * (double)size).text);
    return NULL;
  }
  block->older = pool->newest;
  pool->newest = block;
  char *memory = (char *)(block + 1);
  size_t before = 2 * ALIGNMENT - (uintptr_t)memory % ALIGNMENT;
  ASAN_POISON_MEMORY_REGION(memory, before);
  ASAN_POISON_MEMORY_REGION(memory + before + bytes, 2 * ALIGNMENT - before);
  return memory + before;
}

char *lg_pool_print(lg_pool *pool, lg_error *err, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(NULL, 0, format, arguments);
  va_end(arguments);
  char *text = lg_pool_take(pool, length < 0 ? -1 : (int64_t)length + 1, 1, err);
  if (!text) return NULL;
  va_start(arguments, format);
  if (vsnprintf(text, (size_t)length + 1, format, arguments) < 0) text[0] = 0;
  va_end(arguments);
  return text;
}

void *lg_pool_grow(lg_pool *pool, void *items, int64_t count, size_t size, lg_error *err) {
  if (!items || (count >= FIRST_CAPACITY && (count & (count - 1)) == 0)) {
    int64_t capacity = items ? 2 * count : FIRST_CAPACITY;
    char *larger = lg_pool_take(pool, capacity, size, err);
    if (!larger) return NULL;
    if (items) memcpy(larger, items, (size_t)count * size);
    ASAN_POISON_MEMORY_REGION(larger, (size_t)capacity * size);
    ASAN_UNPOISON_MEMORY_REGION(larger, (size_t)count * size);
    items = larger;
  }
  ASAN_UNPOISON_MEMORY_REGION((char *)items + (size_t)count * size, size);
  return items;
}

void lg_pool_free(lg_pool *pool) {
  struct lg_pool_block *block = pool->newest;
  pool->newest = NULL;
  while (block) {
    struct lg_pool_block *older = block->older;
    free(block);
    block = older;
  }
}
