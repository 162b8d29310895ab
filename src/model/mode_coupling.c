/* Mode coupling. A product of n slow modes with amplitudes a_1 ... a_n carries the current
 * g a_1 ... a_n / n!, where g is the n-th derivative of the equilibrium current. So the tail is
 *   (1/n!) sum over modes and wave vectors that add up to 0 of g_left g_right exp(-sum D k^2 t),
 * if the modes travel together. If they do not, they soon stop overlapping. */
#include "model/mode_coupling.h"

#include <math.h>

#include "base/matrix.h"
#include "model/slow_modes.h"

enum { ANGLES = 128, LEFT = 0, RIGHT = 1 };

/* A coupling or a sum that is this much smaller than its terms is zero by symmetry. */
static const double ROUNDING = 1e-9;

typedef struct {
  const lg_gas *gas;
  const lg_boltzmann *boltzmann;
  int count;
  lg_coupling *of;
} mode_search;

/* The third cumulant of a bit is f (1 - f) (1 - 2f). */
static double pair_coupling(const lg_coupling *self, int side, const double *a, const double *b) {
  double g = 0;
  for (int i = 0; i < self->gas->bits; i++)
    g += self->current[side][i] * (1 - 2 * self->gas->occupation[i]) * a[i] * b[i];
  return fabs(g) > ROUNDING * self->size[side] ? g : 0;
}

static void add(lg_term_sum *sum, double term) {
  sum->amplitude += term;
  sum->gross += fabs(term);
}

/* The integral of exp(-D k^2 t) over k is (4 pi D t)^(-1/2) on a line. In a plane it is the mean
 * over directions of (4 pi D t)^-1, and in a volume that of (4 pi D t)^(-3/2). On a ring of L sites
 * the sum over time and over k = 2 pi n / L, without n = 0, is L / 12 D. */
static void add_pairs(lg_coupling *self, const lg_slow_modes *modes, int rank, double weight) {
  for (int a = 0; a < modes->count; a++)
    for (int b = 0; b < modes->count; b++) {
      double spread = 4 * M_PI * (modes->damping[a] + modes->damping[b]);
      if (!lg_travel_together(modes->speed[a], modes->speed[b])) continue;
      if (rank > 0 && spread < ROUNDING) continue; /* a frozen pair, which rank 0 counts */
      self->companion = self->companion || (rank == 1 && a != b);
      double overlap =
          rank == 0 ? 1 : 1 / ((rank % 2 ? sqrt(spread) : 1) * (rank > 1 ? spread : 1));
      double product = weight / 2 * pair_coupling(self, LEFT, modes->vector[a], modes->vector[b]) *
                       pair_coupling(self, RIGHT, modes->vector[a], modes->vector[b]);
      add(&self->pairs[rank], product * overlap);
      if (rank == 1) self->per_site += product / (12 * (modes->damping[a] + modes->damping[b]));
    }
}

/* What a, and the part of the product b c that lies along the modes `via`, couple to. */
static double indirect_coupling(const lg_coupling *self, int side, const double *a, const double *b,
                                const double *c, const lg_slow_modes *via) {
  double g = 0;
  for (int e = 0; e < via->count; e++) {
    double direct = pair_coupling(self, side, a, via->vector[e]), skewness = 0;
    for (int i = 0; i < self->gas->bits && direct != 0; i++)
      skewness +=
          (1 - 2 * self->gas->occupation[i]) / self->deviation[i] * via->vector[e][i] * b[i] * c[i];
    g += direct * skewness;
  }
  return g;
}

/* The fourth cumulant is f (1 - f) (1 - 6 f (1 - f)). The other terms hold the densities fixed in
 * place of the chemical potentials. a and b are of `modes`, and c of `uniform`. */
static double triple_coupling(const lg_coupling *self, int side, const lg_slow_modes *modes,
                              const lg_slow_modes *uniform, const int index[3]) {
  const double *a = modes->vector[index[0]], *b = modes->vector[index[1]],
               *c = uniform->vector[index[2]];
  double g = 0, scale = 0;
  for (int i = 0; i < self->gas->bits; i++) {
    double deviation = self->deviation[i];
    g += self->current[side][i] * (1 / deviation - 6 * deviation) * a[i] * b[i] * c[i];
    scale = fmax(scale, self->size[side] / deviation);
  }
  g -= indirect_coupling(self, side, a, b, c, modes) +
       indirect_coupling(self, side, b, a, c, modes) +
       indirect_coupling(self, side, c, a, b, uniform);
  return fabs(g) > ROUNDING * scale ? g : 0;
}

/* On a line three Gaussians overlap by 1 / (4 pi t sqrt(Da Db + Db Dc + Dc Da)). */
static void add_triples(lg_coupling *self, const lg_slow_modes *modes, const lg_slow_modes *uniform,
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
        double left = triple_coupling(self, LEFT, modes, uniform, index);
        if (left == 0) continue;
        add(&self->triples, weight / (6 * 4 * M_PI * sqrt(spread)) * left *
                                triple_coupling(self, RIGHT, modes, uniform, index));
      }
}

static void add_row(const mode_search *self, const lg_slow_family *family, int point,
                    const lg_slow_equation *equation) {
  const lg_gas *gas = self->gas;
  const int *wave = family->spread.wave[0];
  const double direction[LG_AXES] = {wave[0], wave[1], wave[2]};
  lg_slow_modes modes = lg_slow_modes_along(family, equation, direction);
  for (int c = 0; c < self->count; c++) add_pairs(&self->of[c], &modes, 1, family->weight);

  /* The first point of each sample is not staggered, and has all the bits of the row in phase. */
  double turns[LG_AXES];
  int row = lg_slow_point(gas, family, point - point % family->spread.period[0], turns);
  if (row == family->set) {
    for (int c = 0; c < self->count; c++) add_triples(&self->of[c], &modes, &modes, family->weight);
    return;
  }
  /* Staggered modes come in twos, and any of the three places may hold the uniform one. */
  lg_slow_family whole;
  lg_slow_equation of_whole;
  lg_slow_family_of(gas, row, &whole);
  lg_slow_point(gas, &whole, 0, turns);
  if (!lg_slow_equation_at(gas, self->boltzmann, &whole, turns, &of_whole)) return;
  lg_slow_modes uniform = lg_slow_modes_along(&whole, &of_whole, direction);
  for (int c = 0; c < self->count; c++)
    add_triples(&self->of[c], &modes, &uniform, 3 * family->weight);
}

/* Evenly over half a circle, or in Fibonacci's spiral over half a sphere. None lies on an axis,
 * where a damping may vanish. */
static void choose_direction(const lg_gas *gas, const lg_spread *spread, int k,
                             double direction[LG_AXES]) {
  double share = (k + 0.5) / ANGLES, golden_angle = M_PI * (3 - sqrt(5));
  double angle = spread->rank == 3 ? golden_angle * (k + 0.5) : M_PI * share;
  double height = spread->rank == 3 ? share : 0, radius = sqrt(1 - height * height);
  const double unit[LG_AXES] = {radius * cos(angle), radius * sin(angle), height};
  for (int a = 0; a < LG_AXES; a++)
    direction[a] = spread->rank == gas->dimensions
                       ? unit[a]
                       : unit[0] * spread->wave[0][a] + unit[1] * spread->wave[1][a];
}

static void add_family(void *context, int set) {
  const mode_search *self = context;
  lg_slow_family family;
  lg_slow_family_of(self->gas, set, &family);
  int rank = family.spread.rank, angles = rank == 0 ? 1 : ANGLES;
  for (int point = 0; point < family.points; point++) {
    lg_slow_equation equation;
    double turns[LG_AXES], direction[LG_AXES];
    equation.axes = 0;
    if (lg_slow_point(self->gas, &family, point, turns) != set ||
        (rank > 0 && !lg_slow_equation_at(self->gas, self->boltzmann, &family, turns, &equation)))
      continue;
    for (int c = 0; c < self->count; c++)
      if (rank > 0 && rank < self->of[c].confined) self->of[c].confined = rank;
    if (rank == 1) add_row(self, &family, point, &equation);
    for (int k = 0; k < angles && rank != 1; k++) {
      choose_direction(self->gas, &family.spread, k, direction);
      lg_slow_modes modes = lg_slow_modes_along(&family, &equation, direction);
      for (int c = 0; c < self->count; c++)
        add_pairs(&self->of[c], &modes, rank, family.weight / angles);
    }
  }
}

static lg_coupling coupling_of(const lg_gas *gas, const lg_mode *mode) {
  lg_coupling self = {.gas = gas, .confined = gas->dimensions};
  for (int i = 0; i < gas->bits; i++) {
    self.deviation[i] = lg_bit_deviation(gas, i);
    self.current[LEFT][i] = mode->left[i];
    self.current[RIGHT][i] = mode->right[i] / self.deviation[i] / self.deviation[i];
  }
  for (int side = LEFT; side <= RIGHT; side++)
    self.size[side] = lg_max_norm(gas->bits, self.current[side]);
  return self;
}

void lg_couple_modes(const lg_gas *gas, const lg_boltzmann *boltzmann, int count,
                     const lg_mode *const *mode, lg_coupling *coupling) {
  for (int m = 0; m < count; m++) coupling[m] = coupling_of(gas, mode[m]);
  if (count > 0)
    lg_visit_slow_sets(gas, add_family, &(mode_search){gas, boltzmann, count, coupling});
}
