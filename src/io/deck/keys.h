/* The keys outside [model], which are the same for every gas. */
#ifndef LG_IO_DECK_KEYS_H
#define LG_IO_DECK_KEYS_H

#include "io/deck/settings.h"
#include "io/shapes.h"

/* What a key takes, and the type of its field in lg_deck. */
typedef enum {
  LG_KEY_COUNT,      /* int64_t */
  LG_KEY_COUNTS,     /* lg_counts */
  LG_KEY_POSITIVE,   /* double, above zero and at most `most` */
  LG_KEY_SWITCH,     /* bool */
  LG_KEY_OFF_SWITCH, /* bool, which `no` sets */
  LG_KEY_CHOICE,     /* an enum, in the order of `words` */
  LG_KEY_METHOD,     /* const lg_method *, from the table of methods */
  LG_KEY_WORD,       /* const char *, in lower case */
  LG_KEY_TEXT,       /* const char *, as it stands */
  LG_KEY_SHAPE,      /* a choice, or else a file of numbers */
  LG_KEY_SIZES,      /* lg_boxes; infinite too if `least` is 0 */
  LG_KEY_GRID,       /* int64_t[LG_AXES] */
  LG_KEY_TIME,       /* double, in seconds */
  LG_KEY_BYTES       /* double */
} lg_key_type;

typedef struct {
  const char *section, *name;
  lg_key_type type;
  size_t offset; /* of its field in lg_deck */
  int64_t least, most;
  const char *preset;       /* the default, as a deck would spell it, or NULL */
  const char *const *words; /* the choices; for other types, the words that say "absent" */
} lg_key;

/* The table ends with a key without a name. */
const lg_key *lg_keys(void);

/* Reads the key's setting, or its default, into the deck. The gas must have been read. */
lg_status lg_key_read(lg_deck *deck, const lg_reader *reader, const lg_key *key, lg_error *err);

/* The numbers of the file that a setting names: one a line, below an optional heading. */
lg_status lg_read_column(lg_deck *deck, const lg_reader *reader, const lg_setting *setting,
                         lg_reals *column, lg_error *err);

/* Reads the file that measure.initial names. */
lg_status lg_read_initial(lg_deck *deck, const lg_reader *reader, lg_setting *setting,
                          lg_error *err);

/* Sets deck->walls.shapes, once the keys have been read. */
lg_status lg_read_walls(lg_deck *deck, const lg_reader *reader, lg_error *err);
lg_status lg_read_balls(lg_deck *deck, const lg_reader *reader, lg_obstacles *shapes,
                        lg_error *err);
void lg_obstacles_free(lg_obstacles *shapes);

/* The sizes that a file of raw bytes may have, for the deck's first box. */
lg_raw_sizes lg_raw_sizes_of(const lg_deck *deck);

#endif
