/* The hydrodynamic equation as text: the paper's section 3 for a diffusive gas, and 4.4 for a
 * fluid. A fluid gets the vector form if that holds every term, and else each flux written out. */
#include <math.h>
#include <string.h>

#include "cli/model.h"

/* The text so far. */
typedef struct {
  char *text;
  size_t size;
} page;

#define PUT(out, ...) lg_append((out).text, (out).size, __VA_ARGS__)

/* Coefficients are printed to eight digits, so a smaller term than this is none. */
static bool is_zero(double value) {
  return fabs(value) < 1e-10;
}

static bool is_momentum(const lg_gas_summary *self, int k) {
  int first = self->equation.momentum;
  return first >= 0 && k >= first && k < first + self->point->gas->dimensions;
}

lg_label lg_density_name(const lg_gas_summary *summary, int density) {
  int momentum = summary->equation.momentum;
  lg_label name = {"rho"};
  if (is_momentum(summary, density))
    lg_format(name.text, sizeof name.text, "j%c", "xyz"[density - momentum]);
  else if (density > 0 || momentum < 1)
    lg_format(name.text, sizeof name.text, "Q%d", density + 1);
  return name;
}

static const lg_mode *mode_named(const lg_gas_summary *self, const char *name) {
  const lg_boltzmann *boltzmann = &self->point->boltzmann;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (strcmp(boltzmann->mode[m].name, name) == 0) return &boltzmann->mode[m];
  return NULL;
}

static double coefficient_of(const lg_gas_summary *self, const char *name) {
  const lg_mode *mode = mode_named(self, name);
  return mode ? lg_tidy(mode->coefficient) : 0;
}

typedef struct {
  double axes, diagonal, odd_axes, odd_diagonal, bulk;
} viscosities;

static viscosities viscosities_of(const lg_gas_summary *self) {
  double shear = coefficient_of(self, "shear"), odd = coefficient_of(self, "odd");
  return (viscosities){shear + coefficient_of(self, "shear-axes"),
                       shear + coefficient_of(self, "shear-diagonal"),
                       odd + coefficient_of(self, "odd-axes"),
                       odd + coefficient_of(self, "odd-diagonal"), coefficient_of(self, "bulk")};
}

/* What the vector form gives for diffusion[a][b][k][l]. */
static double vector_diffusion(const lg_gas_summary *self, int a, int b, int k, int l) {
  const lg_hydrodynamics *h = &self->equation;
  if (is_momentum(self, k) != is_momentum(self, l) || k == 0) return 0;
  if (!is_momentum(self, k)) return a == b ? h->diffusion[0][0][k][l] : 0;
  static const double CROSS[2][2] = {{0, 1}, {1, 0}}, STRETCH[2][2] = {{1, 0}, {0, -1}};
  viscosities nu = viscosities_of(self);
  int c = k - h->momentum, d = l - h->momentum;
  if (self->point->gas->dimensions == 3)
    return a != c ? nu.axes * ((a == b && c == d) + (a == d && c == b))
                  : (b == d) * (2 * nu.diagonal * ((a == b) - 1. / 3) + nu.bulk);
  return CROSS[a][c] * (nu.axes * CROSS[b][d] + nu.odd_diagonal * STRETCH[b][d]) +
         STRETCH[a][c] * (nu.diagonal * STRETCH[b][d] - nu.odd_axes * CROSS[b][d]) +
         nu.bulk * (a == c) * (b == d);
}

/* The same for advection[a][k][l]: j carries the scalars, and they make the pressure. */
static double vector_advection(const lg_gas_summary *self, int a, int k, int l) {
  const lg_hydrodynamics *h = &self->equation;
  int j = h->momentum;
  if (l == j + a && !is_momentum(self, k)) return k == 0 ? 1 : h->advection[0][k][j];
  return k == j + a && !is_momentum(self, l) ? h->advection[0][j][l] : 0;
}

/* Derivatives commute, so only the part of the diffusion that is symmetric in a and b counts. */
static bool has_vector_form(const lg_gas_summary *self) {
  const lg_gas *gas = self->point->gas;
  const lg_hydrodynamics *h = &self->equation;
  bool fits = h->momentum == 1 && !gas->advects && !gas->reacts;
  for (int k = 0; k < h->count && fits; k++)
    for (int l = 0; l < h->count; l++)
      for (int a = 0; a < gas->dimensions; a++) {
        fits = fits && is_zero(h->advection[a][k][l] - vector_advection(self, a, k, l));
        for (int b = 0; b < gas->dimensions; b++) {
          double both = h->diffusion[a][b][k][l] + h->diffusion[b][a][k][l];
          double form = vector_diffusion(self, a, b, k, l) + vector_diffusion(self, b, a, k, l);
          fits = fits && is_zero((both - form) / (1 + fabs(both)));
        }
      }
  return fits;
}

/* Adds "c term" to a sum, which is `empty` so far or not. */
static void put_term(page out, bool *empty, double coefficient, const char *term) {
  if (is_zero(coefficient)) return;
  if (*empty)
    PUT(out, " %.8g", coefficient);
  else
    PUT(out, " %c %.8g", coefficient < 0 ? '-' : '+', fabs(coefficient));
  PUT(out, "%s%s", *term ? " " : "", term);
  *empty = false;
}

static void write_momentum(const lg_gas_summary *self, page out) {
  const lg_gas *gas = self->point->gas;
  if (gas->dimensions == 1) {
    PUT(out, "d j/dt = -grad P + zeta lap j, to first order in j\n");
  } else if (gas->dimensions == 3) {
    PUT(out, "d j/dt = -grad P + div sigma + zeta grad div j, to first order in j\n"
             "  sigma_xy = nu-axes (d jx/dy + d jy/dx), and likewise xz and yz\n"
             "  sigma_xx = 2 nu-diagonal (d jx/dx - (div j)/3), and likewise yy and zz\n");
  } else if (lg_is_isotropic(gas)) {
    PUT(out, "d j/dt + div(g j j/rho) = -grad P + nu lap j + zeta grad div j%s\n",
        mode_named(self, "odd") ? " + nu_o z x lap j" : "");
  } else {
    bool odd = mode_named(self, "odd-axes") || mode_named(self, "odd-diagonal");
    PUT(out,
        "d j/dt = -grad P + div sigma + zeta grad div j, to first order in j\n"
        "  sigma_xy = sigma_yx = nu-axes (d jx/dy + d jy/dx)%s\n"
        "  sigma_xx = -sigma_yy = nu-diagonal (d jx/dx - d jy/dy)%s\n",
        odd ? " + nu_o-diagonal (d jx/dx - d jy/dy)" : "",
        odd ? " - nu_o-axes (d jx/dy + d jy/dx)" : "");
  }
}

static void write_viscosities(const lg_gas_summary *self, page out) {
  const lg_gas *gas = self->point->gas;
  viscosities nu = viscosities_of(self);
  if (!lg_is_isotropic(gas))
    PUT(out, ", nu-axes = %.8g, nu-diagonal = %.8g", nu.axes, nu.diagonal);
  else if (gas->dimensions == 2)
    PUT(out, ", nu = %.8g", nu.axes);
  PUT(out, ", zeta = %.8g", nu.bulk);
  if (mode_named(self, "odd")) PUT(out, ", nu_o = %.8g", nu.odd_axes);
  if (mode_named(self, "odd-axes") || mode_named(self, "odd-diagonal"))
    PUT(out, ", nu_o-axes = %.8g, nu_o-diagonal = %.8g", nu.odd_axes, nu.odd_diagonal);
}

static void write_vector_form(const lg_gas_summary *self, page out) {
  const lg_hydrodynamics *h = &self->equation;
  int j = h->momentum, further = j + self->point->gas->dimensions;
  const double *pressure = h->advection[0][j];
  PUT(out, "d rho/dt + div j = 0\n");
  write_momentum(self, out);
  for (int k = further; k < h->count; k++) {
    PUT(out, "d Q%d/dt + h%d div j =", k + 1, k + 1);
    bool empty = true;
    for (int l = 0; l < h->count; l++) {
      lg_label term;
      lg_format(term.text, sizeof term.text, "lap %s", lg_density_name(self, l).text);
      if (!is_momentum(self, l)) put_term(out, &empty, h->diffusion[0][0][k][l], term.text);
    }
    PUT(out, "%s\n", empty ? " 0" : "");
  }
  const char *slope = further < h->count ? "P_rho" : "c_s^2";
  PUT(out, "P = P0 + %s (rho - rho0)", slope);
  for (int k = further; k < h->count; k++) PUT(out, " + P_Q%d (Q%d - Q%d_0)", k + 1, k + 1, k + 1);
  PUT(out, " + O(j^2)");
  if (!isnan(self->galilean_factor)) PUT(out, ", g = %.8g", self->galilean_factor);
  PUT(out, "\nrho0 = %.8g, P0 = %.8g, %s = %.8g", self->mass, self->pressure, slope,
      lg_tidy(pressure[0]));
  write_viscosities(self, out);
  for (int k = further; k < h->count; k++)
    PUT(out, "\nQ%d_0 = %.8g, P_Q%d = %.8g, h%d = %.8g", k + 1, lg_tidy(self->density[k]), k + 1,
        lg_tidy(pressure[k]), k + 1, lg_tidy(h->advection[0][k][j]));
  PUT(out, "\n");
}

/* value + sum_l slope[l] u_l' */
static void put_linear(const lg_gas_summary *self, page out, bool *empty, double value,
                       const double *slope) {
  put_term(out, empty, value, "");
  for (int l = 0; l < self->equation.count; l++) {
    lg_label term;
    lg_format(term.text, sizeof term.text, "%s'", lg_density_name(self, l).text);
    put_term(out, empty, slope[l], term.text);
  }
}

static void write_flux(const lg_gas_summary *self, int a, int k, page out) {
  const lg_hydrodynamics *h = &self->equation;
  bool empty = true;
  PUT(out, "  F%c[%s] =", "xyz"[a], lg_density_name(self, k).text);
  put_linear(self, out, &empty, self->local.flux[a][k], self->local.flux_slope[a][k]);
  for (int b = 0; b < self->point->gas->dimensions; b++)
    for (int l = 0; l < h->count; l++) {
      lg_label term;
      lg_format(term.text, sizeof term.text, "d %s/d%c", lg_density_name(self, l).text, "xyz"[b]);
      put_term(out, &empty, -h->diffusion[a][b][k][l], term.text);
    }
  PUT(out, "%s\n", empty ? " 0" : "");
}

static void write_flux_form(const lg_gas_summary *self, page out) {
  static const char *const FURTHER_FLUXES[] = {"", " + d Fy[u]/dy", " + d Fy[u]/dy + d Fz[u]/dz"};
  const lg_gas *gas = self->point->gas;
  PUT(out,
      "d u/dt + d Fx[u]/dx%s = %s for each density u, to first order in its departure u' from "
      "here:\n",
      FURTHER_FLUXES[gas->dimensions - 1], gas->reacts ? "S[u]" : "0");
  for (int k = 0; k < self->equation.count; k++) {
    for (int a = 0; a < gas->dimensions; a++) write_flux(self, a, k, out);
    if (!gas->reacts) continue;
    bool empty = true;
    PUT(out, "  S[%s] =", lg_density_name(self, k).text);
    put_linear(self, out, &empty, self->local.source[k], self->local.source_slope[k]);
    PUT(out, "%s\n", empty ? " 0" : "");
  }
}

/* ", Ax = value", and its slopes. False if all are zero, and nothing is written. */
static bool put_function(const lg_gas_summary *self, page out, const char *name, double value,
                         const double *slope) {
  bool any = !is_zero(value);
  for (int l = 0; l < self->equation.count; l++) any = any || !is_zero(slope[l]);
  if (any) PUT(out, ", %s = %.8g", name, lg_tidy(value));
  for (int l = 0; l < self->equation.count; l++)
    if (!is_zero(slope[l])) PUT(out, ", d %s/d Q%d = %.8g", name, l + 1, slope[l]);
  return any;
}

/* The name of the mode that is this entry of the diffusion. An invariant whose bits do not move has
 * no mode, though its gradient may drive another; then the name is made up, if it is needed. */
static lg_label diffusion_name(const lg_gas_summary *self, int a, int b, int k, int l) {
  const lg_boltzmann *boltzmann = &self->point->boltzmann;
  lg_label name = {""};
  if (!is_zero(self->equation.diffusion[a][b][k][l]))
    lg_format(name.text, sizeof name.text, "%c%.*s:%d:%d", "xyz"[a], a != b, &"xyz"[b], k + 1,
              l + 1);
  for (const lg_mode *m = boltzmann->mode; m < boltzmann->mode + boltzmann->mode_count; m++)
    if (m->axis[0] == a && m->axis[1] == b && m->invariant[0] == k && m->invariant[1] == l)
      lg_format(name.text, sizeof name.text, "%s", m->name);
  return name;
}

static void write_species(const lg_gas_summary *self, int k, page out) {
  const lg_gas *gas = self->point->gas;
  char numbers[LG_EQUATION_BYTES / 8] = "";
  page values = {numbers, sizeof numbers};
  PUT(out, "d Q%d/dt", k + 1);
  for (int a = 0; a < gas->dimensions; a++)
    if (put_function(self, values, (char[]){'A', "xyz"[a], 0}, self->local.flux[a][k],
                     self->local.flux_slope[a][k]))
      PUT(out, " + d A%c/d%c", "xyz"[a], "xyz"[a]);
  char joint = '=';
  for (int a = 0; a < gas->dimensions; a++)
    for (int b = 0; b < gas->dimensions; b++)
      for (int l = 0; l < self->equation.count; l++) {
        lg_label name = diffusion_name(self, a, b, k, l);
        if (!*name.text) continue;
        PUT(out, " %c d/d%c (D[%s] d Q%d/d%c)", joint, "xyz"[a], name.text, l + 1, "xyz"[b]);
        PUT(values, ", D[%s] = %.8g", name.text, lg_tidy(self->equation.diffusion[a][b][k][l]));
        joint = '+';
      }
  if (put_function(self, values, "S", self->local.source[k], self->local.source_slope[k]))
    PUT(out, " %c S", joint);
  else if (joint == '=')
    PUT(out, " = 0");
  PUT(out, "\n  with, at Q%d = %.8g%s\n", k + 1, self->density[k], numbers);
}

static void write_shares(const lg_gas_summary *self, page out) {
  for (int k = 0; k < self->equation.count; k++) {
    const double *share = self->equation.momentum_share[k];
    if (share[0] == 0 && share[1] == 0 && share[2] == 0) continue;
    bool empty = false;
    PUT(out, "Here Q%d is the scalar Q%d", k + 1, k + 1);
    put_term(out, &empty, -share[0], "jx");
    put_term(out, &empty, -share[1], "jy");
    put_term(out, &empty, -share[2], "jz");
    PUT(out, " of the conserved quantities above\n");
  }
}

void lg_write_equation(const lg_gas_summary *summary, char *text, size_t size) {
  page out = {text, size};
  *text = 0;
  if (summary->equation.count == 0) return;
  if (!summary->point->gas->fluid)
    for (int k = 0; k < summary->equation.count; k++) write_species(summary, k, out);
  else if (has_vector_form(summary))
    write_vector_form(summary, out);
  else
    write_flux_form(summary, out);
  write_shares(summary, out);
}
