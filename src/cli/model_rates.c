/* The rate equation as polynomials in the densities. With b independent bits at f, the mean of a
 * function g(n) of their number of particles is sum_m C(b, m) f^m (the m-th forward difference of g
 * at 0), and the density is b f. A bit alone is the case b = 1. */
#include <math.h>

#include "cli/model_kinetics.h"
#include "model/averages.h"

enum { MOST_TERMS = 64 };

/* A function of the numbers of particles in some groups of bits; the first runs fastest. */
typedef struct {
  int groups, size[LG_MAX_BITS], cells;
  const char *name[LG_MAX_BITS];
  double *value;
} count_table;

static void take_differences(count_table *table) {
  for (int k = 0, stride = 1; k < table->groups; stride *= table->size[k++] + 1)
    for (int m = 1, b = table->size[k]; m <= b; m++)
      for (int cell = table->cells - 1; cell >= 0; cell--) {
        if (cell / stride % (b + 1) < m) continue;
        double upper = table->value[cell], lower = table->value[cell - stride];
        bool cancels = fabs(upper - lower) < 1e-11 * (fabs(upper) + fabs(lower));
        table->value[cell] = cancels ? 0 : (upper - lower) * (b - m + 1) / (m * b);
      }
}

static int degree_of(const count_table *table, int cell) {
  int degree = 0;
  for (int k = 0; k < table->groups; cell /= table->size[k++] + 1)
    degree += cell % (table->size[k] + 1);
  return degree;
}

static void write_term(const count_table *table, int cell, bool first, char *text, size_t size) {
  double value = table->value[cell];
  lg_append(text, size, " %s%.8g",
            value < 0 ? (first ? "-" : "- ")
            : first   ? ""
                      : "+ ",
            fabs(value));
  for (int k = 0; k < table->groups; cell /= table->size[k++] + 1) {
    int power = cell % (table->size[k] + 1);
    if (power > 0) lg_append(text, size, " %s", table->name[k]);
    if (power > 1) lg_append(text, size, "^%d", power);
  }
}

static void write_polynomial(count_table *table, int group, char *text, size_t size) {
  take_differences(table);
  lg_append(text, size, "d %s/dt =", table->name[group]);
  int terms = 0;
  for (int degree = 0; degree <= LG_MAX_BITS; degree++)
    for (int cell = 0; cell < table->cells; cell++)
      if (table->value[cell] != 0 && degree_of(table, cell) == degree && terms++ < MOST_TERMS)
        write_term(table, cell, terms == 1, text, size);
  if (terms > MOST_TERMS) lg_append(text, size, " and %d further terms", terms - MOST_TERMS);
  lg_append(text, size, "%s\n", terms ? "" : " 0");
}

/* The mean gain of a species by the reactions, or without them that of a bit. */
static double gain_at(const lg_gas *gas, const count_table *table, int group, int cell) {
  const lg_rule_stage *reactions = lg_gas_stage(gas, LG_STAGE_REACTIONS);
  if (!reactions) {
    double drift[LG_MAX_BITS];
    lg_conditional_change(gas, LG_WHOLE_RULE, cell, drift);
    return drift[group];
  }
  int count[LG_MAX_BITS] = {0};
  for (int k = 0; k < table->groups; cell /= table->size[k++] + 1)
    count[k] = cell % (table->size[k] + 1);
  double gain = 0;
  for (int r = 0; r < reactions->reaction_count; r++)
    gain += reactions->reaction[r].change[group] *
            lg_reaction_chance(reactions, r, LG_WHOLE_RULE, count);
  return gain;
}

lg_status lg_write_rate_equation(const lg_gas *gas, char *text, size_t size, lg_error *err) {
  bool by_species = lg_gas_stage(gas, LG_STAGE_REACTIONS);
  *text = 0;
  if (!by_species && gas->bits > LG_TABLE_BITS) return LG_OK;
  count_table table = {.groups = by_species ? gas->species.count : gas->bits, .cells = 1};
  for (int k = 0; k < table.groups; k++) {
    table.name[k] = by_species ? gas->species.name[k] : gas->bit_name[k];
    table.size[k] = by_species ? __builtin_popcount((unsigned)gas->species.bits[k]) : 1;
    table.cells *= table.size[k] + 1;
  }
  lg_pool scratch = {0};
  LG_NEW(&scratch, table.value, table.cells, err);
  for (int group = 0; group < table.groups; group++) {
    for (int cell = 0; cell < table.cells; cell++)
      table.value[cell] = gain_at(gas, &table, group, cell);
    write_polynomial(&table, group, text, size);
  }
  lg_pool_free(&scratch);
  return LG_OK;
}
