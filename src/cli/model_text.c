/* A gas, for people. */
#include <math.h>
#include <string.h>

#include "cli/model.h"
#include "model/fixed_points.h"
#include "model/geometry.h"
#include "model/invariants.h"

enum { WIDEST_MATRIX = 12 }; /* columns that are still of use on a screen */

static void print_matrix(FILE *stream, const char *title, int rows, int columns,
                         const double *matrix) {
  fprintf(stream, "  %s\n", title);
  for (int k = 0; k < rows * columns; k++)
    fprintf(stream, " %12.6g%s", lg_tidy(matrix[k]), (k + 1) % columns ? "" : "\n");
}

static void print_bits(const lg_gas_summary *summary, FILE *stream) {
  const lg_gas *gas = summary->point->gas;
  const lg_rules *rules = summary->rules;
  fprintf(stream, "%s", rules->name);
  for (int k = 0; k < rules->parameter_count; k++)
    fprintf(stream, ", %s = %.8g", rules->parameter_name[k], summary->point->value[k]);
  fprintf(stream, "\nA %s with %d bits on the %s%s\n\n  bit       velocity            %s\n",
          gas->fluid                ? "fluid"
          : lg_gas_is_reactive(gas) ? "reacting gas"
                                    : "diffusive gas",
          gas->bits, lg_geometry_name(gas->geometry), gas->dimensions > 1 ? " lattice" : "",
          gas->semi_detailed_balance ? "equilibrium occupation"
                                     : "occupation at Boltzmann's fixed point");
  for (int i = 0; i < gas->bits; i++) {
    lg_label velocity;
    lg_format(velocity.text, sizeof velocity.text, "%.4g", gas->velocity[i][0]);
    for (int a = 1; a < gas->dimensions; a++)
      lg_append(velocity.text, sizeof velocity.text, ", %.4g", gas->velocity[i][a]);
    fprintf(stream, "  %-9s %-19s %.8g\n", gas->bit_name[i], velocity.text, gas->occupation[i]);
  }
  for (int k = 0; k < gas->species.count; k++) {
    fprintf(stream, "%s  species %s:", k ? "" : "\n", gas->species.name[k]);
    for (int i = 0; i < gas->bits; i++)
      if (gas->species.bits[k] >> i & 1) fprintf(stream, " %s", gas->bit_name[i]);
    fputc('\n', stream);
  }
}

static void print_invariants(const lg_gas_summary *summary, FILE *stream) {
  const lg_gas *gas = summary->point->gas;
  char formula[LG_FORMULA_BYTES];
  fprintf(stream, "\nConserved quantities%s\n", gas->invariants.count ? "" : ": none");
  for (int k = 0; k < gas->invariants.count; k++) {
    lg_invariant_formula(gas, gas->invariants.weight[k], formula, sizeof formula);
    fprintf(stream, "  Q%d = %s, with density %.8g\n", k + 1, formula,
            lg_tidy(summary->density[k]));
  }
  fprintf(stream, "Spurious invariants%s\n",
          summary->spurious_count + summary->nonlinear_count ? ""
          : gas->transition ? ": none among sums over sites of functions of one site"
                            : ": none among sums of single bits");
  for (const lg_spurious *own = summary->spurious;
       own < summary->spurious + summary->spurious_count; own++) {
    lg_invariant_formula(gas, own->weight, formula, sizeof formula);
    fprintf(stream, "  %s: %s, %s\n", own->kind, formula, own->where);
  }
  for (int k = 0; k < summary->nonlinear_count && k < LG_MAX_NONLINEAR; k++) {
    lg_polynomial_formula(gas, &summary->nonlinear[k], formula, sizeof formula);
    fprintf(stream, "  nonlinear: %s, summed over the sites\n", formula);
  }
  if (summary->nonlinear_count > LG_MAX_NONLINEAR)
    fprintf(stream, "  and %d more nonlinear ones\n", summary->nonlinear_count - LG_MAX_NONLINEAR);
}

static void print_equilibrium(const lg_gas_summary *summary, FILE *stream) {
  const lg_gas *gas = summary->point->gas;
  int n = gas->invariants.count, rotations = 0;
  fprintf(stream, "\nDetailed balance: %s\nSemi-detailed balance: %s\n",
          gas->detailed_balance ? "yes" : "no", gas->semi_detailed_balance ? "yes" : "no");
  if (!gas->semi_detailed_balance) fprintf(stream, "  %s\n", summary->imbalance.message);
  for (const lg_symmetry *g = gas->symmetry; g < gas->symmetry + gas->symmetry_count; g++)
    rotations += gas->dimensions == 1 ? g->map[0][0] > 0 : lg_symmetry_determinant(g) > 0;
  fprintf(stream, "Symmetries: %d, of which %d reflect\n", gas->symmetry_count,
          gas->symmetry_count - rotations);
  if (n == 0) return;
  fprintf(stream, "\nEquilibrium%s\n",
          gas->semi_detailed_balance ? ": Fermi-Dirac, with independent bits"
                                     : ", in the Boltzmann approximation");
  print_matrix(stream, "Fermi metric, with upper indices: the covariance of the Q at a site", n, n,
               summary->metric);
  for (int k = 0; k < n; k++) {
    lg_label title;
    lg_format(title.text, sizeof title.text, "Fermi connection, with upper index %d", k + 1);
    print_matrix(stream, title.text, n, n, summary->connection + k * n * n);
  }
}

static void print_modes(const lg_gas_summary *summary, FILE *stream) {
  const lg_boltzmann *boltzmann = &summary->point->boltzmann;
  int bits = boltzmann->bits;
  fputs("\nModes\n", stream);
  if (bits <= WIDEST_MATRIX)
    print_matrix(stream, "J, the Jacobian of the mean collision", bits, bits, boltzmann->jacobian);
  fputs(bits <= WIDEST_MATRIX ? "  Its eigenvalues:"
                              : "  The eigenvalues of J, the Jacobian of the mean collision:",
        stream);
  for (int k = 0; k < bits; k++) {
    fprintf(stream, "%s %.8g", k ? "," : "", summary->eigenvalue[k][0]);
    if (summary->eigenvalue[k][1] != 0) fprintf(stream, "%+.8gi", summary->eigenvalue[k][1]);
  }
  fputc('\n', stream);
}

static void print_sound(const lg_gas_summary *summary, FILE *stream) {
  const lg_sound *sound = summary->sound;
  if (isnan(sound[0].speed) || isnan(sound[1].speed)) {
    fputs("  no one wave is the fastest, so there is no single sound mode\n", stream);
    return;
  }
  if (fabs(sound[0].speed - sound[1].speed) < 1e-10)
    fprintf(stream, "  sound speed: %.10g\n", sound[0].speed);
  else
    fprintf(stream, "  sound speed: %.10g along x, and %.10g along the diagonal\n", sound[0].speed,
            sound[1].speed);
  fprintf(stream, "  sound damping, the rate of decay over k^2: %.10g", lg_tidy(sound[0].damping));
  if (fabs(sound[0].damping - sound[1].damping) > 1e-10 * (1 + sound[0].damping))
    fprintf(stream, " along x, and %.10g along the diagonal", lg_tidy(sound[1].damping));
  fputc('\n', stream);
}

static void print_transport(const lg_gas_summary *summary, FILE *stream) {
  const lg_boltzmann *boltzmann = &summary->point->boltzmann;
  bool heat = false;
  fputs("\nTransport, in the Boltzmann approximation\n", stream);
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    fprintf(stream, "  %s, mode %s: %.10g", mode->quantity, mode->name, lg_tidy(mode->coefficient));
    if (mode->diagonal) fprintf(stream, ", with lambda = %.10g", mode->lambda);
    fputc('\n', stream);
    heat = heat || mode->kind == LG_HEAT;
  }
  if (heat)
    fputs("    Heat diffuses at constant pressure, so a wave of it decays with the mode heat. The\n"
          "    other diffusivities are those of the further Q at constant mass and momentum.\n",
          stream);
  if (!summary->point->gas->fluid) return;
  print_sound(summary, stream);
  fprintf(stream, "  pressure: %.10g\n", summary->pressure);
  if (!isnan(summary->galilean_factor))
    fprintf(stream, "  g(f): %.10g\n", summary->galilean_factor);
}

/* Modes with the same note share a line. */
static void print_existence(const lg_gas_summary *summary, FILE *stream) {
  const lg_boltzmann *boltzmann = &summary->point->boltzmann;
  const lg_existence *verdict = summary->existence;
  const lg_gas *gas = summary->point->gas;
  fprintf(stream, "\nWith correlations%s\n",
          gas->advects || gas->reacts ? ", when the small parameters are zero" : "");
  for (int m = 0; m < boltzmann->mode_count; m++) {
    int first = 0;
    while (strcmp(verdict[first].note, verdict[m].note) != 0) first++;
    if (first < m) continue;
    for (int other = m; other < boltzmann->mode_count; other++)
      if (strcmp(verdict[other].note, verdict[m].note) == 0)
        fprintf(stream, "%s%s", other == m ? "  " : ", ", boltzmann->mode[other].name);
    fprintf(stream, ": %s\n", verdict[m].note);
  }
  if (summary->nonlinear_count > 0)
    fputs("  A nonlinear invariant is one more slow mode, which the equation below leaves out.\n",
          stream);
}

void lg_print_indented(const char *lines, FILE *stream) {
  while (*lines) {
    int length = (int)strcspn(lines, "\n");
    if (length > 0) fprintf(stream, "  %.*s\n", length, lines);
    lines += length + (lines[length] != 0);
  }
}

void lg_print_summary(const lg_gas_summary *summary, FILE *stream) {
  const lg_gas *gas = summary->point->gas;
  char equation[LG_EQUATION_BYTES];
  print_bits(summary, stream);
  print_invariants(summary, stream);
  print_equilibrium(summary, stream);
  print_modes(summary, stream);
  if (summary->has_kinetics) lg_print_kinetics(summary, stream);
  if (summary->point->boltzmann.mode_count > 0) {
    print_transport(summary, stream);
    print_existence(summary, stream);
    fputs("\nHydrodynamic equation\n", stream);
    lg_write_equation(summary, equation, sizeof equation);
    lg_print_indented(equation, stream);
  }
  if (summary->class_count == 0) return;

  fprintf(stream,
          "\nVertices%s that do not vanish, in %d classes under the symmetries\n  %-22s %-22s %7s "
          "%15s %15s\n",
          gas->transition ? "" : " among one and two marks", summary->class_count, "in", "out",
          "members", "mean", "correlation");
  for (const lg_vertex_class *own = summary->vertex_class;
       own < summary->vertex_class + summary->class_count; own++)
    fprintf(stream, "  %-22s %-22s %7d %15.9g %15.9g\n", lg_state_label(gas, own->in).text,
            lg_state_label(gas, own->out).text, own->members, own->mean, own->correlation);
}
