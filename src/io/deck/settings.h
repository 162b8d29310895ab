/* The keys of one deck, each with the text that the file or the command line gives it. */
#ifndef LG_IO_DECK_SETTINGS_H
#define LG_IO_DECK_SETTINGS_H

#include "io/deck.h"
#include "text/ini.h"

typedef struct {
  const char *section, *name;
  const char *key;  /* "section.name" */
  const char *text; /* as it was given; NULL if it was not */
  lg_origin origin;
  const char *value;    /* canonical, once it has been read; NULL if absent without a default */
  const char *contents; /* see lg_deck_contents() */
  bool cut_off;         /* see lg_ini_entry */
} lg_setting;

typedef struct lg_settings {
  lg_setting *item;
  int count;
} lg_settings;

/* Makes a key known, and unset. Pointers to settings do not outlive this call. */
lg_status lg_settings_declare(lg_deck *deck, const char *section, const char *name, lg_error *err);

/* The setting of "section.name", or NULL. */
lg_setting *lg_setting_find(const lg_deck *deck, const char *key);

/* The deck's own entries, followed by one for each override. */
lg_status lg_entries_read(lg_deck *deck, const lg_reader *reader, const char *const *overrides,
                          int override_count, lg_ini *entries, lg_error *err);

/* Gives an entry's text to its setting, or refuses it as unknown, repeated or empty. */
lg_status lg_settings_assign(lg_deck *deck, const lg_ini_entry *entry, lg_error *err);

/* The file has line numbers, and the command line has none. */
static inline bool lg_is_override(lg_origin origin) {
  return origin.line == 0;
}

/* Refuses the name of a file that the resolved deck could not quote. */
lg_status lg_setting_check_name(const lg_setting *setting, lg_error *err);

/* Where the file lies that a setting names: beside the deck, unless the command line named one
 * that exists in the working directory. */
lg_status lg_setting_path(lg_deck *deck, const lg_reader *reader, const lg_setting *setting,
                          const char **path, lg_error *err);

/* Decides whether the boxes are upright, which may depend on the scheme. */
lg_status lg_shape_boxes(lg_deck *deck, lg_error *err);

#endif
