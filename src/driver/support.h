/* Whether a method or a sum can be given a gas and a box. */
#ifndef LG_DRIVER_SUPPORT_H
#define LG_DRIVER_SUPPORT_H

#include "io/deck.h"

/* The LG_SUPPORTS_ flags that this gas needs in the deck's box. */
unsigned lg_needs(const lg_deck *deck, const lg_gas *gas, bool upright);

/* Refuses the first of `needs` that is not among `supports`. `key` is the one that asked for the
 * method or sum, and `name` says which that is, as in "method = flow". */
lg_status lg_check_support(const lg_deck *deck, const lg_gas *gas, unsigned needs,
                           unsigned supports, const char *name, const char *key, lg_error *err);

/* "cubic" for LG_SUPPORTS_CUBIC, and so on; NULL after the last flag. */
const char *lg_feature_word(int bit);
const char *lg_feature_meaning(int bit);

#endif
