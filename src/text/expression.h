/* Arithmetic in named values: + - * / ^, brackets, sqrt, exp and log. */
#ifndef LG_TEXT_EXPRESSION_H
#define LG_TEXT_EXPRESSION_H

#include "base/error.h"

enum { LG_MAX_NESTING = 100 };

/* A power series in a small quantity, cut after its second order. Evaluating with these splits a
 * rule into its orders exactly, where differences of values would lose digits. */
typedef struct {
  double order[3];
} lg_jet;

typedef struct {
  int count;
  const char *const *name;
  const lg_jet *value;
} lg_variables;

/* Refuses bad syntax and unknown names. A value that does not exist, such as 1/0, is not finite. */
lg_status lg_evaluate(const char *text, lg_variables variables, lg_origin origin, lg_jet *value,
                      lg_error *err);

/* The length of the name that starts `text`: a letter, then letters, digits and underscores. */
int lg_scan_name(const char *text);

#endif
