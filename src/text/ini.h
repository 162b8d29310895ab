/* The syntax that decks and rule files share: [sections], key = value, and comments. */
#ifndef LG_TEXT_INI_H
#define LG_TEXT_INI_H

#include <stdbool.h>

#include "base/pool.h"

enum { LG_MAX_INI_ENTRIES = 1 << 20 };

typedef struct {
  lg_origin origin;
  const char *section; /* in lower case */
  const char *key;     /* as written, trimmed; NULL for the line that opens a section */
  const char *value;   /* trimmed, without comment or enclosing quotes; NULL if there is no '=' */
  bool cut_off;        /* a ';' began a comment that holds only numbers, as if a list went on */
} lg_ini_entry;

typedef struct {
  lg_ini_entry *entries; /* in the file's order; repeats are the caller's to refuse */
  int count;
} lg_ini;

/* `text` comes from lg_text_decode(). A comment starts at '#', ';' or '!' outside quotes. */
lg_status lg_ini_parse(lg_pool *pool, const char *name, const char *text, lg_ini *ini,
                       lg_error *err);

#endif
