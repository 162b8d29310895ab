/* Memory with one owner. An object keeps a pool, takes all its memory from it and frees it in one
 * call, so that an early return on an error leaks nothing. A zeroed pool is an empty one. */
#ifndef LG_BASE_POOL_H
#define LG_BASE_POOL_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
  struct lg_pool_block *newest;
} lg_pool;

/* `count` zeroed items, aligned to 64 bytes. NULL, with `err` set, if the size is negative,
 * overflows or cannot be had. Large blocks stay untouched until their first use. */
void *lg_pool_take(lg_pool *pool, int64_t count, size_t size, lg_error *err);

/* A formatted string, or NULL with `err` set. */
char *lg_pool_print(lg_pool *pool, lg_error *err, const char *format, ...) LG_PRINTF(3, 4);

/* `items`, or a larger copy of it, with a place for item number `count`. The array must have been
 * built from NULL by this function alone, since its capacity is inferred from `count`. */
void *lg_pool_grow(lg_pool *pool, void *items, int64_t count, size_t size, lg_error *err);

/* Frees everything. The pool may itself lie in memory that it gave out. */
void lg_pool_free(lg_pool *pool);

/* Declares an empty pool that is freed whenever its block is left, by an early return too. It is
 * for the working memory of one function. */
#define LG_SCRATCH(name) __attribute__((cleanup(lg_pool_free))) lg_pool name = {0}

/* Each assigns `pointer`, or returns LG_FAILED from the calling function. */
#define LG_NEW(pool, pointer, count, err)                                                          \
  LG_TRY(((pointer) = lg_pool_take(pool, count, sizeof *(pointer), err)) ? LG_OK : LG_FAILED)
#define LG_GROW(pool, pointer, count, err)                                                         \
  LG_TRY(((pointer) = lg_pool_grow(pool, pointer, count, sizeof *(pointer), err)) ? LG_OK          \
                                                                                  : LG_FAILED)
#define LG_PRINT(pool, pointer, err, ...)                                                          \
  LG_TRY(((pointer) = lg_pool_print(pool, err, __VA_ARGS__)) ? LG_OK : LG_FAILED)

#endif
