/* A gas, for people. */
#include <math.h>

#include "cli/model.h"
#include "model/geometry.h"
#include "model/invariants.h"

static void print_matrix(FILE *stream, const char *title, int rows, int columns,
                         const double *matrix) {
  fprintf(stream, "  %s\n", title);
  for (int k = 0; k < rows * columns; k++)
    fprintf(stream, " %12.6g%s", fabs(matrix[k]) < 1e-13 ? 0 : matrix[k],
            (k + 1) % columns ? "" : "\n");
}

static void print_bits(const lg_portrait *portrait, FILE *stream) {
  const lg_gas *gas = portrait->point->gas;
  const lg_rules *rules = portrait->rules;
  fprintf(stream, "%s", rules->name);
  for (int k = 0; k < rules->parameter_count; k++)
    fprintf(stream, ", %s = %.8g", rules->parameter_name[k], portrait->point->value[k]);
  fprintf(
      stream,
      "\nA %s with %d bits on the %s%s\n\n  bit       velocity            equilibrium occupation\n",
      gas->fluid ? "fluid" : "diffusive gas", gas->bits, lg_geometry_name(gas->geometry),
      gas->dimensions == 2 ? " lattice" : "");
  for (int i = 0; i < gas->bits; i++) {
    lg_label velocity;
    lg_format(velocity.text, sizeof velocity.text, "%.4g", gas->velocity[i][0]);
    if (gas->dimensions == 2)
      lg_append(velocity.text, sizeof velocity.text, ", %.4g", gas->velocity[i][1]);
    fprintf(stream, "  %-9s %-19s %.8g\n", gas->bit_name[i], velocity.text, gas->occupation[i]);
  }
}

static void print_invariants(const lg_portrait *portrait, FILE *stream) {
  const lg_gas *gas = portrait->point->gas;
  char formula[512];
  fputs("\nConserved quantities\n", stream);
  for (int k = 0; k < gas->invariants.count; k++) {
    lg_invariant_formula(gas, gas->invariants.weight[k], formula, sizeof formula);
    fprintf(stream, "  Q%d = %s, with density %.8g\n", k + 1, formula,
            fabs(portrait->density[k]) < 1e-13 ? 0 : portrait->density[k]);
  }
  fprintf(stream, "Spurious invariants%s\n", portrait->spurious_count ? "" : ": none");
  for (const lg_spurious *own = portrait->spurious;
       own < portrait->spurious + portrait->spurious_count; own++) {
    lg_invariant_formula(gas, own->weight, formula, sizeof formula);
    fprintf(stream, "  %s: %s, %s\n", own->kind, formula, own->where);
  }
}

static void print_equilibrium(const lg_portrait *portrait, FILE *stream) {
  const lg_gas *gas = portrait->point->gas;
  int n = gas->invariants.count, rotations = 0;
  fprintf(stream, "\nDetailed balance: %s\nSemi-detailed balance: %s\n",
          gas->detailed_balance ? "yes" : "no", gas->semi_detailed_balance ? "yes" : "no");
  if (!gas->semi_detailed_balance) fprintf(stream, "  %s\n", portrait->imbalance.message);
  for (const lg_symmetry *g = gas->symmetry; g < gas->symmetry + gas->symmetry_count; g++)
    rotations += gas->dimensions == 1 ? g->map[0][0] > 0
                                      : g->map[0][0] * g->map[1][1] > g->map[0][1] * g->map[1][0];
  fprintf(stream, "Symmetries: %d, of which %d reflect\n\nEquilibrium%s\n", gas->symmetry_count,
          gas->symmetry_count - rotations,
          gas->semi_detailed_balance ? ": Fermi-Dirac, with independent bits"
                                     : ", in the Boltzmann approximation");
  print_matrix(stream, "Fermi metric, with upper indices: the covariance of the Q at a site", n, n,
               portrait->metric);
  for (int k = 0; k < n; k++) {
    lg_label title;
    lg_format(title.text, sizeof title.text, "Fermi connection, with upper index %d", k + 1);
    print_matrix(stream, title.text, n, n, portrait->connection + k * n * n);
  }
}

static void print_modes(const lg_portrait *portrait, FILE *stream) {
  const lg_boltzmann *boltzmann = &portrait->point->boltzmann;
  int bits = boltzmann->bits;
  fputs("\nModes\n", stream);
  print_matrix(stream, "J, the Jacobian of the mean collision", bits, bits, boltzmann->jacobian);
  fputs("  Its eigenvalues:", stream);
  for (int k = 0; k < bits; k++) {
    fprintf(stream, "%s %.8g", k ? "," : "", portrait->eigenvalue[k][0]);
    if (portrait->eigenvalue[k][1] != 0) fprintf(stream, "%+.8gi", portrait->eigenvalue[k][1]);
  }
  fputs("\n\nTransport, in the Boltzmann approximation\n", stream);
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    fprintf(stream, "  %s, mode %s: %.10g", mode->quantity, mode->name,
            fabs(mode->coefficient) < 1e-13 ? 0 : mode->coefficient);
    if (mode->diagonal) fprintf(stream, ", with lambda = %.10g", mode->lambda);
    fputc('\n', stream);
  }
  if (!portrait->point->gas->fluid) return;
  fprintf(stream, "  sound speed: %.10g\n  pressure: %.10g\n", portrait->sound_speed,
          portrait->pressure);
  if (!isnan(portrait->galilean_factor))
    fprintf(stream, "  g(f): %.10g\n", portrait->galilean_factor);
}

void lg_print_portrait(const lg_portrait *portrait, FILE *stream) {
  const lg_gas *gas = portrait->point->gas;
  char equation[LG_EQUATION_BYTES], *rest = equation;
  print_bits(portrait, stream);
  print_invariants(portrait, stream);
  print_equilibrium(portrait, stream);
  print_modes(portrait, stream);
  fputs("\nHydrodynamic equation\n", stream);
  lg_portrait_equation(portrait, equation, sizeof equation);
  for (char *line; (line = lg_next_line(&rest));)
    if (*line) fprintf(stream, "  %s\n", line);
  if (portrait->class_count == 0) return;

  fprintf(stream,
          "\nVertices that do not vanish, in %d classes under the symmetries\n  %-22s %-22s %7s "
          "%15s %15s\n",
          portrait->class_count, "in", "out", "members", "mean", "correlation");
  for (const lg_vertex_class *own = portrait->vertex_class;
       own < portrait->vertex_class + portrait->class_count; own++)
    fprintf(stream, "  %-22s %-22s %7d %15.9g %15.9g\n", lg_state_label(gas, own->in).text,
            lg_state_label(gas, own->out).text, own->members, own->mean, own->correlation);
}
