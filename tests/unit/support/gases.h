/* Gases for unit tests. Each function fails the running test if it cannot deliver. */
#ifndef LG_TESTS_SUPPORT_GASES_H
#define LG_TESTS_SUPPORT_GASES_H

#include "model/rules.h"

/* A seeded stream of random numbers: advance `state`, which may start at any value. */
uint64_t random_word(uint64_t *state);
double random_unit(uint64_t *state); /* in [0, 1) */

/* A built-in gas, with parameters set as in "p=1/4 f=0.5"; "" keeps the defaults. */
lg_gas *built_in_gas(const char *name, const char *parameters);

/* The same for the text of a rule file. */
lg_gas *gas_from_text(const char *text, const char *parameters);

/* The rules in a text, named test.rules. Any .csv file that they name holds `table`. */
lg_status rules_from_text(const char *text, const char *table, lg_rules **rules, lg_error *err);

/* A gas that conserves its particles alone, with random velocities, a random occupation and random
 * collisions in semi-detailed balance, in which lone particles scatter too. It needs 2 bits on a
 * line and 3 in a plane. */
lg_gas *random_gas(uint64_t *state, lg_geometry geometry, int bits);

#endif
