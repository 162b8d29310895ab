/* Mode coupling. A product of n slow modes with amplitudes a_1 ... a_n carries the current
 * g a_1 ... a_n / n!, where g is the n-th derivative of the equilibrium current. So the tail is
 *   (1/n!) sum over modes and wave vectors that add up to 0 of g_left g_right exp(-sum D k^2 t),
 * if the modes travel together. If they do not, they soon stop overlapping. */
#include "model/existence.h"

#include <math.h>

#include "base/matrix.h"
#include "model/linear_rule.h"
#include "model/slow_modes.h"

enum { ANGLES = 128, LEFT = 0, RIGHT = 1 };

/* A coupling or a sum that is this much smaller than its terms is zero by symmetry. */
static const double ROUNDING = 1e-9;

typedef struct {
  double amplitude, gross; /* the sum of the terms, and of their sizes */
} term_sum;

/* What the slow modes carry of one current. */
typedef struct {
  const lg_gas *gas;
  double current[2][LG_MAX_BITS]; /* both as weights of the bits */
  double size[2];                 /* their largest entries */
  double deviation[LG_MAX_BITS];  /* of each bit */
  term_sum pairs[LG_AXES + 1];    /* by twice the exponent */
  term_sum triples;
  double per_site; /* what the pairs on a line give in a box, over its length */
  int confined;    /* the fewest dimensions in which a moving invariant spreads */
  bool companion;  /* on a line or in such a row, two different slow modes travel together */
} coupling;

/* Finding the slow modes is most of the work, so several currents share one search. */
enum { MOST_CURRENTS = 64 };
typedef struct {
  const lg_gas *gas;
  const lg_boltzmann *boltzmann;
  int count;
  coupling *of[MOST_CURRENTS];
} mode_search;

/* The third cumulant of a bit is f (1 - f) (1 - 2f). */
static double pair_coupling(const coupling *self, int side, const double *a, const double *b) {
  double g = 0;
  for (int i = 0; i < self->gas->bits; i++)
    g += self->current[side][i] * (1 - 2 * self->gas->occupation[i]) * a[i] * b[i];
  return fabs(g) > ROUNDING * self->size[side] ? g : 0;
}

static void add(term_sum *sum, double term) {
  sum->amplitude += term;
  sum->gross += fabs(term);
}

/* The integral of exp(-D k^2 t) over k is (4 pi D t)^(-1/2) on a line. In a plane it is the mean
 * over directions of (4 pi D t)^-1, and in a volume that of (4 pi D t)^(-3/2). On a ring of L sites
 * the sum over time and over k = 2 pi n / L, without n = 0, is L / 12 D. */
static void add_pairs(coupling *self, const lg_slow_modes *modes, int rank, double weight) {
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
static double indirect_coupling(const coupling *self, int side, const double *a, const double *b,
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
static double triple_coupling(const coupling *self, int side, const lg_slow_modes *modes,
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
  for (int c = 0; c < self->count; c++) add_pairs(self->of[c], &modes, 1, family->weight);

  /* The first point of each sample is not staggered, and has all the bits of the row in phase. */
  double turns[LG_AXES];
  int row = lg_slow_point(gas, family, point - point % family->spread.period[0], turns);
  if (row == family->set) {
    for (int c = 0; c < self->count; c++) add_triples(self->of[c], &modes, &modes, family->weight);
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
    add_triples(self->of[c], &modes, &uniform, 3 * family->weight);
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
      if (rank > 0 && rank < self->of[c]->confined) self->of[c]->confined = rank;
    if (rank == 1) add_row(self, &family, point, &equation);
    for (int k = 0; k < angles && rank != 1; k++) {
      choose_direction(self->gas, &family.spread, k, direction);
      lg_slow_modes modes = lg_slow_modes_along(&family, &equation, direction);
      for (int c = 0; c < self->count; c++)
        add_pairs(self->of[c], &modes, rank, family.weight / angles);
    }
  }
}

static bool has_inversion(const lg_gas *gas) {
  for (const lg_symmetry *g = gas->symmetry; g < gas->symmetry + gas->symmetry_count; g++) {
    int trace = 0;
    for (int a = 0; a < gas->dimensions; a++) trace += g->map[a][a];
    if (trace == -gas->dimensions) return true;
  }
  return false;
}

/* Each further mode in a product costs t^(-d/2), and each gradient t^-1. Two different modes couple
 * with one gradient. One mode needs two, or three in a triple if an inversion reverses its current.
 * Modes in crossing rows overlap as two in a plane do. */
static double convergent_exponent(const coupling *self, bool nonlinear) {
  const lg_gas *gas = self->gas;
  bool several = gas->invariants.count > 1, reversed = has_inversion(gas);
  bool rows = self->confined == 1 && gas->dimensions > 1;
  if (self->confined == 1 && (nonlinear || self->companion || (rows && several && !reversed)))
    return 1.5;
  if (gas->dimensions > 1 && (nonlinear || several))
    return self->confined < 3 ? 2 : several ? 2.5 : 3;
  return reversed && !several ? self->confined + 3 : self->confined / 2. + 2;
}

static bool survives(term_sum sum) {
  /* The mean over directions is good to about this. */
  return fabs(sum.amplitude) > 1e-6 * sum.gross;
}

/* A mode spreads over the square root of the time, so an e-fold of size is two of time. */
static lg_existence product_tail(int factors, double exponent, double amplitude, double per_site) {
  return (lg_existence){.exists = exponent > 1,
                        .exponent = exponent,
                        .amplitude = amplitude,
                        .growth = exponent == 1 ? 2 * amplitude : per_site,
                        .nonlinear = true,
                        .factors = exponent > 1 ? 0 : factors};
}

static lg_existence classify(const coupling *self, const lg_mode *mode) {
  const lg_gas *gas = self->gas;
  if (!gas->semi_detailed_balance) {
    /* Nothing is known of the fluctuations, so the curvature of the mean current decides. */
    if (lg_current_is_curved(gas, mode->left))
      return product_tail(2, (gas->dimensions == 3 ? self->confined : gas->dimensions) / 2., NAN,
                          NAN);
  } else {
    for (int rank = 0; rank <= 2; rank++)
      if (survives(self->pairs[rank]))
        return product_tail(2, rank / 2., self->pairs[rank].amplitude,
                            rank == 1 ? self->per_site : NAN);
    /* Off a line the three may differ in their wave vector across the rows, which is not summed. */
    if (survives(self->triples))
      return product_tail(3, 1, gas->dimensions > 1 ? NAN : self->triples.amplitude, NAN);
    if (survives(self->pairs[3])) return product_tail(2, 1.5, self->pairs[3].amplitude, NAN);
  }
  bool nonlinear = lg_current_is_nonlinear(gas, mode->left);
  return (lg_existence){.exists = true,
                        .exponent = convergent_exponent(self, nonlinear),
                        .amplitude = NAN,
                        .growth = NAN,
                        .nonlinear = nonlinear};
}

static coupling coupling_of(const lg_gas *gas, const lg_mode *mode) {
  coupling self = {.gas = gas, .confined = gas->dimensions};
  for (int i = 0; i < gas->bits; i++) {
    self.deviation[i] = lg_bit_deviation(gas, i);
    self.current[LEFT][i] = mode->left[i];
    self.current[RIGHT][i] = mode->right[i] / self.deviation[i] / self.deviation[i];
  }
  for (int side = LEFT; side <= RIGHT; side++)
    self.size[side] = lg_max_norm(gas->bits, self.current[side]);
  return self;
}

static lg_existence with_note(lg_existence found, const lg_mode *mode) {
  if (found.exists) {
    lg_format(found.note, sizeof found.note, "the current's correlation falls %s t^-%g%s",
              isnan(found.amplitude) ? "at least as fast as" : "as", found.exponent,
              isnan(found.amplitude) ? "" : ", so a box of side L lacks a part in 1/L");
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

static void decide(const lg_gas *gas, const lg_boltzmann *boltzmann, int count, const lg_mode *mode,
                   lg_existence *existence) {
  LG_ASSERT(count <= MOST_CURRENTS);
  coupling couplings[MOST_CURRENTS];
  mode_search all = {gas, boltzmann, .count = 0};
  for (int m = 0; m < count; m++) {
    existence[m] = (lg_existence){.exists = true,
                                  .exponent = INFINITY,
                                  .amplitude = NAN,
                                  .growth = NAN,
                                  .note = "the Boltzmann value is exact"};
    existence[m].exact = lg_current_collides_linearly(gas, boltzmann, mode[m].left);
    couplings[m] = coupling_of(gas, &mode[m]);
    if (!existence[m].exact) all.of[all.count++] = &couplings[m];
  }
  if (all.count > 0) lg_visit_slow_sets(gas, add_family, &all);
  for (int m = 0; m < count; m++)
    if (!existence[m].exact) existence[m] = with_note(classify(&couplings[m], &mode[m]), &mode[m]);
}

lg_existence lg_mode_existence(const lg_gas *gas, const lg_boltzmann *boltzmann,
                               const lg_mode *mode) {
  lg_existence existence;
  decide(gas, boltzmann, 1, mode, &existence);
  return existence;
}

void lg_modes_existence(const lg_gas *gas, const lg_boltzmann *boltzmann, lg_existence *existence) {
  for (int m = 0; m < boltzmann->mode_count; m += MOST_CURRENTS)
    decide(gas, boltzmann, (int)lg_least(MOST_CURRENTS, boltzmann->mode_count - m),
           boltzmann->mode + m, existence + m);
}

lg_existence lg_gas_existence(const lg_gas *gas, const lg_boltzmann *boltzmann) {
  lg_existence slowest = {.exists = true, .exponent = INFINITY, .amplitude = NAN, .growth = NAN};
  for (int m = 0; m < boltzmann->mode_count; m++) {
    lg_existence own = lg_mode_existence(gas, boltzmann, &boltzmann->mode[m]);
    if (m == 0 || own.exponent < slowest.exponent) slowest = own;
  }
  return slowest;
}
