/* Mode coupling. A product of n slow modes with amplitudes a_1 ... a_n carries the current
 * g a_1 ... a_n / n!, where g is the n-th derivative of the equilibrium current. So the tail is
 *   (1/n!) sum over modes and wave vectors that add up to 0 of g_left g_right exp(-sum D k^2 t),
 * if the modes travel together. If they do not, they soon stop overlapping. */
#include "model/existence.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/slow_modes.h"

enum { ANGLES = 128, LEFT = 0, RIGHT = 1 };

/* A coupling or a sum that is this much smaller than its terms is zero by symmetry. */
static const double ROUNDING = 1e-9;

typedef struct {
  double amplitude, gross; /* the sum of the terms, and of their sizes */
} tail;

typedef struct {
  const lg_gas *gas;
  const lg_boltzmann *boltzmann;
  double current[2][LG_MAX_BITS]; /* both as weights of the bits */
  double size[2];                 /* their largest entries */
  tail pairs[3];                  /* by twice the exponent */
  tail triples;
  double per_site; /* what the pairs on a line give in a box, over its length */
  bool rows;       /* in a plane, some invariant spreads along a row alone */
  bool companion;  /* on a line or in such a row, two different slow modes travel together */
} coupling;

/* The third cumulant of a bit is f (1 - f) (1 - 2f). */
static double pair_coupling(const coupling *self, int side, const double *a, const double *b) {
  double g = 0;
  for (int i = 0; i < self->gas->bits; i++)
    g += self->current[side][i] * (1 - 2 * self->gas->occupation[i]) * a[i] * b[i];
  return fabs(g) > ROUNDING * self->size[side] ? g : 0;
}

static void add(tail *sum, double term) {
  sum->amplitude += term;
  sum->gross += fabs(term);
}

/* The integral of exp(-D k^2 t) over k is (4 pi D t)^(-1/2) on a line. In a plane it is the mean
 * over directions of (4 pi D t)^-1. On a ring of L sites the sum over time and over k = 2 pi n / L,
 * without n = 0, is L / 12 D. */
static void add_pairs(coupling *self, const lg_slow_modes *modes, int rank, double weight) {
  for (int a = 0; a < modes->count; a++)
    for (int b = 0; b < modes->count; b++) {
      double spread = 4 * M_PI * (modes->damping[a] + modes->damping[b]);
      if (!lg_travel_together(modes->speed[a], modes->speed[b])) continue;
      if (rank > 0 && spread < ROUNDING) continue; /* a frozen pair, which rank 0 counts */
      self->companion = self->companion || (rank == 1 && a != b);
      double overlap = rank == 0 ? 1 : 1 / (rank == 1 ? sqrt(spread) : spread);
      double product = weight / 2 * pair_coupling(self, LEFT, modes->vector[a], modes->vector[b]) *
                       pair_coupling(self, RIGHT, modes->vector[a], modes->vector[b]);
      add(&self->pairs[rank], product * overlap);
      if (rank == 1) self->per_site += product / (12 * (modes->damping[a] + modes->damping[b]));
    }
}

/* What a, and the part of the product b c that lies along the modes `via`, couple to. */
static double indirect_coupling(const coupling *self, int side, const double *a, const double *b,
                                const double *c, const lg_slow_modes *via) {
  double g = 0;
  for (int e = 0; e < via->count; e++) {
    double skewness = 0;
    for (int i = 0; i < self->gas->bits; i++)
      skewness += (1 - 2 * self->gas->occupation[i]) / lg_bit_deviation(self->gas, i) *
                  via->vector[e][i] * b[i] * c[i];
    g += pair_coupling(self, side, a, via->vector[e]) * skewness;
  }
  return g;
}

/* The fourth cumulant is f (1 - f) (1 - 6 f (1 - f)). The other terms hold the densities fixed in
 * place of the chemical potentials. a and b are of `modes`, and c of `uniform`. */
static double triple_coupling(const coupling *self, int side, const lg_slow_modes *modes,
                              const lg_slow_modes *uniform, const int index[3]) {
  const double *a = modes->vector[index[0]], *b = modes->vector[index[1]],
               *c = uniform->vector[index[2]];
  double g = 0, scale = 0;
  for (int i = 0; i < self->gas->bits; i++) {
    double deviation = lg_bit_deviation(self->gas, i);
    g += self->current[side][i] * (1 / deviation - 6 * deviation) * a[i] * b[i] * c[i];
    scale = fmax(scale, self->size[side] / deviation);
  }
  g -= indirect_coupling(self, side, a, b, c, modes) +
       indirect_coupling(self, side, b, a, c, modes) +
       indirect_coupling(self, side, c, a, b, uniform);
  return fabs(g) > ROUNDING * scale ? g : 0;
}

/* On a line three Gaussians overlap by 1 / (4 pi t sqrt(Da Db + Db Dc + Dc Da)). */
static void add_triples(coupling *self, const lg_slow_modes *modes, const lg_slow_modes *uniform,
                        double weight) {
  for (int a = 0; a < modes->count; a++)
    for (int b = 0; b < modes->count; b++)
      for (int c = 0; c < uniform->count; c++) {
        double spread = modes->damping[a] * modes->damping[b] +
                        (modes->damping[a] + modes->damping[b]) * uniform->damping[c];
        if (!lg_travel_together(modes->speed[a], modes->speed[b]) ||
            !lg_travel_together(modes->speed[a], uniform->speed[c]) || spread < ROUNDING)
          continue;
        const int index[3] = {a, b, c};
        add(&self->triples, weight / (6 * 4 * M_PI * sqrt(spread)) *
                                triple_coupling(self, LEFT, modes, uniform, index) *
                                triple_coupling(self, RIGHT, modes, uniform, index));
      }
}

static void add_row(coupling *self, const lg_slow_family *family,
                    const lg_slow_equation *equation) {
  const double direction[2] = {family->along[0], family->along[1]};
  lg_slow_modes modes = lg_slow_modes_along(family, equation, direction);
  add_pairs(self, &modes, 1, family->weight);
  self->rows = self->gas->dimensions == 2;
  if (family->row == family->set) {
    add_triples(self, &modes, &modes, family->weight);
    return;
  }
  /* Staggered modes come in twos, and any of the three places may hold the uniform one. */
  lg_slow_family whole;
  lg_slow_equation of_whole;
  if (!lg_slow_family_of(self->gas, family->row, &whole) ||
      !lg_slow_equation_at(self->gas, self->boltzmann, &whole, 0, &of_whole))
    return;
  lg_slow_modes uniform = lg_slow_modes_along(&whole, &of_whole, direction);
  add_triples(self, &modes, &uniform, 3 * family->weight);
}

static void add_family(coupling *self, const lg_slow_family *family) {
  for (int point = 0; point < family->points; point++) {
    lg_slow_equation equation = {0};
    if (family->rank > 0 &&
        !lg_slow_equation_at(self->gas, self->boltzmann, family, point, &equation))
      continue;
    if (family->rank == 1) {
      add_row(self, family, &equation);
      continue;
    }
    int angles = family->rank == 0 ? 1 : ANGLES;
    for (int k = 0; k < angles; k++) {
      double angle = M_PI * (k + 0.5) / angles; /* off the axes, where a damping may vanish */
      lg_slow_modes modes =
          lg_slow_modes_along(family, &equation, (double[]){cos(angle), sin(angle)});
      add_pairs(self, &modes, family->rank, 1. / angles);
    }
  }
}

/* Whether the mean change of this weighted sum of bits is linear in the incoming bits. */
static bool drifts_linearly(const lg_gas *gas, const double *weight) {
  double gain[LG_TABLE_STATES], drift[LG_MAX_BITS];
  for (int in = 0; in < gas->states; in++) {
    lg_state_drift(gas, gas->order[0], in, drift);
    gain[in] = lg_dot(gas->bits, weight, drift);
    int lowest = in & -in;
    if (fabs(gain[in] - gain[in - lowest] - gain[lowest] + gain[0]) > 1e-13) return false;
  }
  return true;
}

/* The last vertex of any diagram gives nothing to the current, nor to what later becomes it. */
static bool is_exact(const lg_gas *gas, const lg_boltzmann *boltzmann, const lg_mode *mode) {
  bool fluctuates = false;
  for (int i = 0; i < gas->bits; i++)
    fluctuates = fluctuates || (gas->occupation[i] > 0 && gas->occupation[i] < 1);
  double weight[LG_MAX_BITS], earlier[LG_MAX_BITS];
  memcpy(weight, mode->left, sizeof weight);
  for (int power = 0; power < gas->bits && fluctuates; power++) {
    if (!drifts_linearly(gas, weight)) return false;
    lg_matrix_multiply(1, gas->bits, gas->bits, weight, boltzmann->jacobian, earlier);
    memcpy(weight, earlier, (size_t)gas->bits * sizeof *weight);
  }
  return true;
}

/* The current has no part that is linear in the densities, so any change of it shows that it is not
 * linear. `step` is the relative size of a change of all densities, in no special proportion. */
static double current_after(const lg_gas *gas, const lg_mode *mode, double step) {
  double moved[LG_MAX_BITS], density[LG_MAX_BITS], current = 0;
  for (int i = 0; i < gas->bits; i++)
    moved[i] = gas->occupation[i] * (1 + step * (1 - gas->occupation[i]) / sqrt(i + 2.));
  lg_densities(gas, moved, density);
  if (!lg_equilibrium(gas, density, moved)) return 0;
  for (int i = 0; i < gas->bits; i++) current += mode->left[i] * (moved[i] - gas->occupation[i]);
  return current;
}

static bool has_half_turn(const lg_gas *gas) {
  for (int g = 0; g < gas->symmetry_count; g++)
    if (gas->symmetry[g].map[0][0] == -1 && gas->symmetry[g].map[1][0] == 0 &&
        (gas->dimensions == 1 || gas->symmetry[g].map[1][1] == -1))
      return true;
  return false;
}

/* Each further mode in a product costs t^(-d/2), and each gradient t^-1. Two different modes couple
 * with one gradient. One mode needs two, or three in a triple if a half turn reverses its current.
 */
static double convergent_exponent(const coupling *self, bool nonlinear) {
  const lg_gas *gas = self->gas;
  bool several = gas->invariants.count > 1, reversed = has_half_turn(gas);
  bool linelike = gas->dimensions == 1 || self->rows;
  if (linelike && (nonlinear || self->companion || (self->rows && several && !reversed)))
    return 1.5;
  if (gas->dimensions == 2 && (nonlinear || several)) return 2;
  double dimensions = linelike ? 1 : 2;
  return reversed && !several ? dimensions + 3 : dimensions / 2 + 2;
}

static bool survives(tail sum) {
  /* The mean over directions is good to about this. */
  return fabs(sum.amplitude) > 1e-6 * sum.gross;
}

/* A mode spreads over the square root of the time, so an e-fold of size is two of time. */
static lg_existence divergence(int factors, double exponent, double amplitude, double per_site) {
  return (lg_existence){.exponent = exponent,
                        .amplitude = amplitude,
                        .growth = exponent == 1 ? 2 * amplitude : per_site,
                        .nonlinear = true,
                        .factors = factors};
}

static lg_existence classify(coupling *self, const lg_mode *mode) {
  const lg_gas *gas = self->gas;
  lg_slow_family family;
  for (int set = 1; set < gas->states; set++)
    if (lg_slow_family_of(gas, set, &family)) add_family(self, &family);
  if (!gas->semi_detailed_balance) {
    /* Nothing is known of the fluctuations, so the curvature of the mean current decides. */
    double curvature = current_after(gas, mode, 1e-3) + current_after(gas, mode, -1e-3);
    if (fabs(curvature) > 1e-11 * self->size[LEFT])
      return divergence(2, gas->dimensions / 2., NAN, NAN);
  } else {
    for (int rank = 0; rank <= 2; rank++)
      if (survives(self->pairs[rank]))
        return divergence(2, rank / 2., self->pairs[rank].amplitude,
                          rank == 1 ? self->per_site : NAN);
    /* In a plane the three may differ in their wave vector across the rows, which is not summed. */
    if (survives(self->triples))
      return divergence(3, 1, self->rows ? NAN : self->triples.amplitude, NAN);
  }
  bool nonlinear = fabs(current_after(gas, mode, 0.9)) > ROUNDING * self->size[LEFT];
  return (lg_existence){.exists = true,
                        .exponent = convergent_exponent(self, nonlinear),
                        .amplitude = NAN,
                        .growth = NAN,
                        .nonlinear = nonlinear};
}

lg_existence lg_mode_existence(const lg_gas *gas, const lg_boltzmann *boltzmann,
                               const lg_mode *mode) {
  if (is_exact(gas, boltzmann, mode))
    return (lg_existence){.exists = true,
                          .exact = true,
                          .exponent = INFINITY,
                          .amplitude = NAN,
                          .growth = NAN,
                          .note = "the Boltzmann value is exact"};
  coupling self = {.gas = gas, .boltzmann = boltzmann};
  for (int i = 0; i < gas->bits; i++) {
    self.current[LEFT][i] = mode->left[i];
    self.current[RIGHT][i] = mode->right[i] / lg_bit_deviation(gas, i) / lg_bit_deviation(gas, i);
    for (int side = LEFT; side <= RIGHT; side++)
      self.size[side] = fmax(self.size[side], fabs(self.current[side][i]));
  }
  lg_existence found = classify(&self, mode);
  if (found.exists) {
    lg_format(found.note, sizeof found.note,
              "the current's correlation falls at least as fast as t^-%g", found.exponent);
    return found;
  }
  static const char *const GROWTH[] = {"in proportion to the time",
                                       "like the square root of the time, and with the size",
                                       "like the logarithm of the time and of the size"};
  lg_format(found.note, sizeof found.note,
            "the infinite lattice has no %s: %s of slow modes carry part of the current, so it "
            "grows %s",
            mode->quantity, found.factors == 2 ? "pairs" : "triples",
            GROWTH[(int)(2 * found.exponent)]);
  return found;
}

lg_existence lg_gas_existence(const lg_gas *gas, const lg_boltzmann *boltzmann) {
  lg_existence slowest = lg_mode_existence(gas, boltzmann, boltzmann->mode);
  for (int m = 1; m < boltzmann->mode_count; m++) {
    lg_existence own = lg_mode_existence(gas, boltzmann, &boltzmann->mode[m]);
    if (own.exponent < slowest.exponent) slowest = own;
  }
  return slowest;
}
