/* The one place where users' files become text. */
#ifndef LG_TEXT_TEXT_H
#define LG_TEXT_TEXT_H

#include <stdbool.h>

#include "base/pool.h"

/* A table of outcomes for 24 bits, in words of 64, takes 128 MiB and a header. */
enum { LG_MAX_TEXT_BYTES = 64 << 20, LG_MAX_FILE_BYTES = 129 << 20 };

/* A source of files' bytes, so that one rank can read for all, and a fuzzer can stand in for the
 * disk. A null reader reads the disk. */
typedef struct {
  lg_status (*read)(void *context, lg_pool *pool, const char *path, char **bytes, int64_t *size,
                    lg_error *err);
  void *context;

  /* A file that is too large to hand round is read from the disk by the first rank, which keeps
   * what it made of it under some name. The others get that `second_hand`, by `read`. */
  lg_status (*keep)(void *context, const char *name, const char *bytes, int64_t size,
                    lg_error *err);
  bool second_hand;

  /* Optional. A long read calls it now and then, and ends unless it gives LG_OK. */
  lg_status (*pause)(void *context, lg_error *err);
} lg_reader;

/* The bytes of a file on disk. A file that is missing or too large is bad input. */
lg_status lg_file_read(lg_pool *pool, const char *path, char **bytes, int64_t *size, lg_error *err);

/* Turns bytes into a string with '\n' line ends and no byte-order mark. UTF-16 and UTF-32 become
 * UTF-8, and a word processor's spaces, quotes, minus signs and arrows become plain ones. Other
 * bytes are kept, since comments may be in any encoding. */
lg_status lg_text_decode(lg_pool *pool, const char *name, const char *bytes, int64_t size,
                         char **text, lg_error *err);

/* The bytes of a file, through `reader` unless that is NULL. */
lg_status lg_bytes_read(lg_pool *pool, const lg_reader *reader, const char *path, char **bytes,
                        int64_t *size, lg_error *err);

/* Reads and decodes. */
lg_status lg_text_read(lg_pool *pool, const lg_reader *reader, const char *path, char **text,
                       lg_error *err);

/* `path` as seen from the folder that holds `file`. */
lg_status lg_path_beside(lg_pool *pool, const char *file, const char *path, char **joined,
                         lg_error *err);

/* Cuts the next line off `*rest`, in place. NULL after the last. */
char *lg_next_line(char **rest);

/* Cuts white space off both ends, in place. */
char *lg_trim(char *text);

/* Trims, and then drops one pair of enclosing quotes, in place. */
char *lg_unquote(char *text);

/* Whether two words are equal but for ASCII letter case. */
bool lg_same_word(const char *a, const char *b);

/* The index of the choice that `word` is most likely a misspelling of; -1 without choices. */
int lg_nearest_word(const char *word, const char *const *choices, int count);

/* The index of the choice that `word` spells, in any letter case. Any other word is refused as an
 * unknown `what`, with the nearest choice. */
lg_status lg_choose_word(const char *word, const char *what, const char *const *choices, int count,
                         lg_origin origin, int *choice, lg_error *err);

#endif
