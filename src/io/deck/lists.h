/* Values that may be lists: `a, b, c`, where each item is a value or a range first:last:step.
 * Each function reads setting->text, refuses a value that comes twice, and sets setting->value. */
#ifndef LG_IO_DECK_LISTS_H
#define LG_IO_DECK_LISTS_H

#include "io/deck/settings.h"

/* A range gives the very doubles that typing its values would. */
lg_status lg_read_reals(lg_pool *pool, lg_setting *setting, lg_reals *list, lg_error *err);

/* Sorts them. A range's step is 1 unless it is given. */
lg_status lg_read_counts(lg_pool *pool, lg_setting *setting, int64_t least, int64_t most,
                         lg_counts *list, lg_error *err);

/* 64, 64x32, a range of sides, or, where allowed, `infinite`. */
lg_status lg_read_boxes(lg_pool *pool, lg_setting *setting, int dimensions, bool may_be_infinite,
                        lg_boxes *list, lg_error *err);

/* One box. `text` is cut up. */
lg_status lg_read_box(char *text, const lg_setting *setting, int dimensions, lg_box *box,
                      lg_error *err);

#endif
