/* `latgas model`: all that the Chapman-Enskog analysis says of a gas, and its two printed forms. */
#ifndef LG_CLI_MODEL_H
#define LG_CLI_MODEL_H

#include <stdio.h>

#include "io/deck.h"
#include "model/existence.h"
#include "model/hydrodynamics.h"
#include "model/nonlinear.h"
#include "model/spurious.h"

enum { LG_EQUATION_BYTES = 1 << 15 };

/* Vertices that the gas's symmetries make equal. The sets are those of its first member. */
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

  /* Of a fluid. The sound runs along x and along the diagonal; g is NaN unless it is isotropic. */
  lg_sound sound[2];
  double mass, pressure, galilean_factor;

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

/* Zero for what is rounding noise beside numbers of order one. */
double lg_tidy(double value);

#endif
