/* The two ways in which `latgas model` prints a gas. Writes to the stream are checked by the
 * caller. */
#ifndef LG_CLI_MODEL_H
#define LG_CLI_MODEL_H

#include <stdio.h>

#include "theory/portrait.h"

enum { LG_EQUATION_BYTES = 16384 };

void lg_print_portrait(const lg_portrait *portrait, FILE *stream);
void lg_print_portrait_json(const lg_portrait *portrait, FILE *stream);

#endif
