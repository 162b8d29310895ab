/* The exponent of a current's tail in time: from the products of slow modes that carry part of it,
 * or else from the slowest product that the gas's symmetries allow. */
#include "model/existence.h"

#include <math.h>

#include "model/geometry.h"
#include "model/linear_rule.h"
#include "model/mode_coupling.h"

enum { AT_ONCE = 64 }; /* modes that share one search for the slow modes */

static const lg_existence NO_TAIL = {
    .exists = true, .exponent = INFINITY, .amplitude = NAN, .growth = NAN};

static bool has_inversion(const lg_gas *gas) {
  for (int g = 0; g < gas->symmetry_count; g++)
    if (lg_symmetry_reverses(gas, &gas->symmetry[g])) return true;
  return false;
}

/* Each further mode in a product costs t^(-d/2), and each gradient t^-1. Two different modes couple
 * with one gradient. One mode needs two, or three in a triple if an inversion reverses its current.
 * Modes in crossing rows overlap as two in a plane do. */
static double convergent_exponent(const lg_coupling *self, bool nonlinear) {
  const lg_gas *gas = self->gas;
  bool several = gas->invariants.count > 1, reversed = has_inversion(gas);
  bool rows = self->confined == 1 && gas->dimensions > 1;
  if (self->confined == 1 && (nonlinear || self->companion || (rows && several && !reversed)))
    return 1.5;
  if (gas->dimensions > 1 && (nonlinear || several))
    return self->confined < 3 ? 2 : several ? 2.5 : 3;
  return reversed && !several ? self->confined + 3 : self->confined / 2. + 2;
}

static bool survives(lg_term_sum sum) {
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

static lg_existence classify(const lg_coupling *self, const lg_mode *mode) {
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
  LG_ASSERT(count <= AT_ONCE);
  const lg_mode *coupled[AT_ONCE] = {0};
  lg_coupling coupling[AT_ONCE];
  int found = 0;
  for (int m = 0; m < count; m++) {
    existence[m] = NO_TAIL;
    existence[m].exact = lg_current_collides_linearly(gas, boltzmann, mode[m].left);
    if (existence[m].exact)
      lg_format(existence[m].note, sizeof existence[m].note, "the Boltzmann value is exact");
    else
      coupled[found++] = &mode[m];
  }
  lg_couple_modes(gas, boltzmann, found, coupled, coupling);
  for (int k = 0; k < found; k++)
    existence[coupled[k] - mode] = with_note(classify(&coupling[k], coupled[k]), coupled[k]);
}

lg_existence lg_mode_existence(const lg_gas *gas, const lg_boltzmann *boltzmann,
                               const lg_mode *mode) {
  lg_existence existence;
  decide(gas, boltzmann, 1, mode, &existence);
  return existence;
}

void lg_modes_existence(const lg_gas *gas, const lg_boltzmann *boltzmann, lg_existence *existence) {
  for (int m = 0; m < boltzmann->mode_count; m += AT_ONCE)
    decide(gas, boltzmann, (int)lg_least(AT_ONCE, boltzmann->mode_count - m), boltzmann->mode + m,
           existence + m);
}

lg_existence lg_gas_existence(const lg_gas *gas, const lg_boltzmann *boltzmann) {
  lg_existence slowest = NO_TAIL, own[AT_ONCE];
  for (int m = 0; m < boltzmann->mode_count; m++) {
    if (m % AT_ONCE == 0)
      decide(gas, boltzmann, (int)lg_least(AT_ONCE, boltzmann->mode_count - m), boltzmann->mode + m,
             own);
    if (m == 0 || own[m % AT_ONCE].exponent < slowest.exponent) slowest = own[m % AT_ONCE];
  }
  return slowest;
}
