/* The tables of methods, sums and keys, for people and for the tests that run over them. */
#ifndef LG_CLI_TABLES_H
#define LG_CLI_TABLES_H

#include <stdio.h>

void lg_print_methods(FILE *stream);

/* The keys outside [model], each with its default if that is the same for every deck. */
void lg_print_keys(FILE *stream);

#endif
