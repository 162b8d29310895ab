/* `latgas model`: all that the Chapman-Enskog analysis says of a gas, and its two printed forms. */
#ifndef LG_CLI_MODEL_H
#define LG_CLI_MODEL_H

#include <stdio.h>

#include "cli/model_kinetics.h"
#include "io/deck.h"
#include "model/existence.h"
#include "model/hydrodynamics.h"
#include "model/nonlinear.h"
#include "model/spurious.h"

enum { LG_EQUATION_BYTES = 1 << 17, LG_FORMULA_BYTES = LG_MAX_BITS * (LG_MAX_NAME + 16) };

/* Vertices that the gas's symmetries make equal. The sets are those of its first member. A wide
 * gas has only those among one and two marks. */
typedef struct {
  int in, out, members;
  double mean, correlation;
} lg_vertex_class;

typedef struct {
  lg_pool pool;
  const lg_rules *rules;
  const lg_point *point;
  double density[LG_MAX_BITS];
  double metric[LG_MATRIX],
      inverse_metric[LG_MATRIX];                   /* upper and lower indices; NaN if singular */
  double connection[LG_MAX_BITS * LG_MATRIX];      /* [upper][lower][lower] */
  double eigenvalue[LG_MAX_BITS][2];               /* of J, falling; real and imaginary parts */
  double eigenvector[LG_MAX_BITS][LG_MAX_BITS][2]; /* the right ones */
  int spurious_count, nonlinear_count;
  lg_spurious spurious[LG_MAX_SPURIOUS];
  lg_polynomial nonlinear[LG_MAX_NONLINEAR];
  lg_existence *existence; /* for each mode */
  lg_hydrodynamics equation;
  lg_local_terms local;

  /* Of a fluid. The sound runs along x and along the diagonal; g is NaN unless its Boltzmann
   * viscosity is isotropic. */
  lg_sound sound[2];
  double mass, pressure, galilean_factor;

  bool has_kinetics; /* it reacts or lacks balance */
  lg_kinetics kinetics;
  char rate_equation[LG_RATE_EQUATION_BYTES];

  lg_error imbalance; /* empty with semi-detailed balance */
  int class_count;    /* 0 unless they were asked for */
  lg_vertex_class *vertex_class;
} lg_gas_summary;

/* The rules and the point must outlive it. Free its pool even after a failure. */
lg_status lg_gas_summarize(const lg_rules *rules, const lg_point *point, bool vertices,
                           lg_gas_summary *summary, lg_error *err);

/* "rho", "jx" or "Q4": the name of one of the equation's densities. */
lg_label lg_density_name(const lg_gas_summary *summary, int density);

/* The hydrodynamic equation with this point's Boltzmann coefficients, in lines of text. */
void lg_write_equation(const lg_gas_summary *summary, char *text, size_t size);

/* The caller checks the stream. */
void lg_print_summary(const lg_gas_summary *summary, FILE *stream);
void lg_print_summary_json(const lg_gas_summary *summary, FILE *stream);

/* Parts of lg_print_summary(). */
void lg_print_kinetics(const lg_gas_summary *summary, FILE *stream);
void lg_print_indented(const char *lines, FILE *stream);

/* Zero for what is rounding noise beside numbers of order one. */
double lg_tidy(double value);

#endif
