/* Evaluates a formula by recursive descent, to second order in the small parameters. */
#include "text/expression.h"

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "base/format.h"
#include "text/number.h"
#include "text/text.h"

static lg_jet add(lg_jet a, double sign, lg_jet b) {
  for (int k = 0; k < 3; k++) a.order[k] += sign * b.order[k];
  return a;
}

static lg_jet multiply(lg_jet a, lg_jet b) {
  const double *x = a.order, *y = b.order;
  return (lg_jet){
      {x[0] * y[0], x[0] * y[1] + x[1] * y[0], x[0] * y[2] + x[1] * y[1] + x[2] * y[0]}};
}

static lg_jet divide(lg_jet a, lg_jet b) {
  const double *x = a.order, *y = b.order;
  double q0 = x[0] / y[0], q1 = (x[1] - q0 * y[1]) / y[0];
  return (lg_jet){{q0, q1, (x[2] - q0 * y[2] - q1 * y[1]) / y[0]}};
}

static bool is_constant(lg_jet a) {
  return a.order[1] == 0 && a.order[2] == 0;
}

/* A function of `a`, from its value and first two derivatives there. These are long doubles since
 * the C library picks its double functions by processor, and nodes must agree to the last bit. */
static lg_jet compose(lg_jet a, long double value, long double slope, long double curvature) {
  if (is_constant(a)) return (lg_jet){{(double)value, 0, 0}};
  const double *x = a.order;
  return (lg_jet){{(double)value, (double)(slope * x[1]),
                   (double)(slope * x[2] + curvature * x[1] * x[1] / 2)}};
}

static lg_jet exponential(lg_jet a) {
  long double value = expl(a.order[0]);
  return compose(a, value, value, value);
}

static lg_jet logarithm(lg_jet a) {
  long double x = a.order[0];
  return compose(a, logl(x), 1 / x, -1 / (x * x));
}

static lg_jet raise(lg_jet a, lg_jet b) {
  if (!is_constant(b)) return exponential(multiply(b, logarithm(a)));
  long double x = a.order[0], n = b.order[0];
  return compose(a, powl(x, n), n == 0 ? 0 : n * powl(x, n - 1),
                 n == 0 || n == 1 ? 0 : n * (n - 1) * powl(x, n - 2));
}

static lg_jet square_root(lg_jet a) {
  return raise(a, (lg_jet){{0.5, 0, 0}});
}

typedef struct {
  const char *text, *next;
  lg_variables variables;
  lg_origin origin;
  int depth;
  lg_error *err;
} parser;

static bool take(parser *p, const char *sign) {
  while (isspace((unsigned char)*p->next)) p->next++;
  if (strncmp(p->next, sign, strlen(sign)) != 0) return false;
  p->next += strlen(sign);
  return true;
}

static lg_status unexpected(const parser *p, const char *wanted) {
  if (!*p->next)
    return LG_REFUSE_AT(p->err, p->origin, "'%.80s' ends where %s should follow", p->text, wanted);
  return LG_REFUSE_AT(p->err, p->origin, "'%.80s' has '%.20s' where %s should be%s", p->text,
                      p->next, wanted, *p->next == ',' ? "; write a decimal comma as a point" : "");
}

static lg_status parse_sum(parser *p, lg_jet *value);

static lg_status parse_bracket(parser *p, lg_jet *value) {
  LG_TRY(parse_sum(p, value));
  return take(p, ")") ? LG_OK : unexpected(p, "')'");
}

static lg_status parse_named(parser *p, int length, lg_jet *value) {
  static const char *const names[] = {"sqrt", "exp", "log"};
  static lg_jet (*const functions[])(lg_jet) = {square_root, exponential, logarithm};
  char name[64];
  lg_format(name, sizeof name, "%.*s", length, p->next);
  p->next += length;
  int k;
  if (take(p, "(")) {
    LG_TRY(lg_choose_word(name, "function", names, LG_COUNT(names), p->origin, &k, p->err));
    LG_TRY(parse_bracket(p, value));
    *value = functions[k](*value);
    return LG_OK;
  }
  const lg_variables *known = &p->variables;
  LG_TRY(lg_choose_word(name, "parameter", known->name, known->count, p->origin, &k, p->err));
  *value = known->value[k];
  return LG_OK;
}

static lg_status parse_atom(parser *p, lg_jet *value) {
  *value = (lg_jet){{0}};
  if (take(p, "(")) return parse_bracket(p, value);
  int length = lg_scan_name(p->next);
  if (length) return parse_named(p, length, value);
  length = lg_scan_decimal(p->next, &value->order[0]);
  p->next += length;
  return length ? LG_OK : unexpected(p, "a number or a parameter");
}

/* A signed power: -a^2 is -(a^2), and a^b^c is a^(b^c). Every nesting passes through here. */
static lg_status parse_factor(parser *p, lg_jet *value) {
  if (++p->depth > LG_MAX_NESTING)
    return LG_REFUSE_AT(p->err, p->origin, "the expression is nested deeper than the limit of %d",
                        LG_MAX_NESTING);
  bool negative = take(p, "-");
  if (negative || take(p, "+")) {
    LG_TRY(parse_factor(p, value));
    if (negative) *value = add((lg_jet){{0}}, -1, *value);
  } else {
    LG_TRY(parse_atom(p, value));
    if (take(p, "^") || take(p, "**")) {
      lg_jet exponent;
      LG_TRY(parse_factor(p, &exponent));
      *value = raise(*value, exponent);
    }
  }
  p->depth--;
  return LG_OK;
}

static lg_status parse_product(parser *p, lg_jet *value) {
  LG_TRY(parse_factor(p, value));
  for (bool times; (times = take(p, "*")) || take(p, "/");) {
    lg_jet factor;
    LG_TRY(parse_factor(p, &factor));
    *value = times ? multiply(*value, factor) : divide(*value, factor);
  }
  return LG_OK;
}

static lg_status parse_sum(parser *p, lg_jet *value) {
  LG_TRY(parse_product(p, value));
  for (bool plus; (plus = take(p, "+")) || take(p, "-");) {
    lg_jet term;
    LG_TRY(parse_product(p, &term));
    *value = add(*value, plus ? 1 : -1, term);
  }
  return LG_OK;
}

lg_status lg_evaluate(const char *text, lg_variables variables, lg_origin origin, lg_jet *value,
                      lg_error *err) {
  parser p = {.text = text, .next = text, .variables = variables, .origin = origin, .err = err};
  LG_TRY(parse_sum(&p, value));
  return *p.next ? unexpected(&p, "an operator") : LG_OK;
}

int lg_scan_name(const char *text) {
  int length = 0;
  if (!isalpha((unsigned char)*text)) return 0;
  while (isalnum((unsigned char)text[length]) || text[length] == '_') length++;
  return length;
}
