/* Odd viscosity, heat and sound against the slow eigenvalues of exp(-i k.c) (1 + J + shift). */
#include "model/hydrodynamics.h"
#include "support/check.h"
#include "support/gases.h"

#include <complex.h>
#include <lapacke.h>

static const char CHIRAL[] = "[gas]\nlattice=hexagonal\nsymmetry=rotations\n[velocities]\n"
                             "E=1,0\nNE=0,1\nNW=-1,1\nW=-1,0\nSW=0,-1\nSE=1,-1\n"
                             "[parameters]\nf=0.3\np=1\n[collisions]\n"
                             "E W -> NE SW = p\nE W -> NW SE = 1 - p\nE NW SW -> NE W SE\n";
static const char NINE[] = "[gas]\nlattice=square\nsymmetry=rotations, reflections\n[velocities]\n"
                           "Z=0,0\nE=1,0\nN=0,1\nW=-1,0\nS=0,-1\n"
                           "NE=1,1\nNW=-1,1\nSW=-1,-1\nSE=1,-1\n[parameters]\nf=0.3\n[collisions]\n"
                           "E W -> N S\nNE SW -> NW SE\nE N <-> Z NE\nE NW <-> W NE\n";

static lg_pool pool; /* for the modes */
static lg_boltzmann boltzmann;

static lg_gas *analysed(lg_gas *gas) {
  lg_error err;
  assert_ok(lg_boltzmann_create(&pool, gas, &boltzmann, &err), err);
  return gas;
}

static const lg_mode *last_mode(const char *name) {
  const lg_mode *mode = &boltzmann.mode[boltzmann.mode_count - 1];
  assert_string_equal(mode->name, name);
  return mode;
}

/* Some eigenvalue of the linear Boltzmann equation is exp(-i k speed - damping k^2). */
static void assert_wave(const lg_gas *gas, const double *direction, const double *shift,
                        double speed, double damping) {
  const double k = 1e-4;
  int n = gas->bits;
  double complex step[LG_MATRIX], eigenvalue[LG_MAX_BITS];
  for (int i = 0; i < n; i++) {
    double along = direction[0] * gas->velocity[i][0] + direction[1] * gas->velocity[i][1];
    for (int j = 0; j < n; j++)
      step[i * n + j] =
          cexp(-I * k * along) * ((i == j) + boltzmann.jacobian[i * n + j] + shift[i * n + j]);
  }
  assert_int_equal(
      LAPACKE_zgeev(LAPACK_ROW_MAJOR, 'N', 'N', n, step, n, eigenvalue, NULL, n, NULL, n), 0);
  double nearest = INFINITY;
  for (int i = 0; i < n; i++) {
    double complex rate = -clog(eigenvalue[i]) / k;
    nearest = fmin(nearest, hypot(cimag(rate) - speed, creal(rate) / k - damping));
  }
  assert_close(nearest, 0, 5e-6);
}

static void odd_viscosity_has_the_sign_of_the_turn(void **state) {
  (void)state;
  static const struct {
    const char *parameters;
    double shear, odd;
  } cases[] = {
      {"p=1", 0.482386, 0.350674}, {"p=3/4", 0.622552, 0.215800}, {"p=0", 0.482386, -0.350674}};
  for (int k = 0; k < 3; k++) {
    lg_gas_free(analysed(gas_from_text(CHIRAL, cases[k].parameters)));
    assert_close(boltzmann.mode[0].coefficient, cases[k].shear, 5e-7);
    assert_close(last_mode("odd")->coefficient, cases[k].odd, 5e-7);
    assert_false(last_mode("odd")->diagonal);
  }
  lg_gas_free(analysed(gas_from_text(CHIRAL, "p=1/2")));
  assert_int_equal(boltzmann.mode_count, 1);
}

static void heat_and_sound_are_slow_eigenvalues(void **state) {
  (void)state;
  lg_gas *gas = analysed(gas_from_text(NINE, ""));
  for (int shifted = 0; shifted < 2; shifted++) {
    double shift[LG_MATRIX];
    for (int k = 0; k < LG_MATRIX; k++) shift[k] = -0.2 * shifted * boltzmann.kinetic[k];
    for (int step = 0; step < 4; step++) {
      double direction[2] = {cos(0.4 * step), sin(0.4 * step)};
      lg_sound sound = lg_sound_along(gas, &boltzmann, direction, shift);
      assert_close(sound.speed, sqrt(5. / 6), 1e-13);
      assert_wave(gas, direction, shift, sound.speed, sound.damping);
      assert_wave(gas, direction, shift, 0,
                  lg_mode_coefficient(&boltzmann, last_mode("heat"), shift));
    }
  }
  lg_gas_free(gas);
}

static void sound_is_damped_by_both_viscosities(void **state) {
  (void)state;
  lg_gas *gas = analysed(built_in_gas("fhp2", "f=0.2"));
  lg_sound sound = lg_sound_along(gas, &boltzmann, (double[]){0.6, 0.8}, NULL);
  assert_close(sound.speed, sqrt(3. / 7), 1e-14);
  assert_close(sound.damping, (boltzmann.mode[0].coefficient + last_mode("bulk")->coefficient) / 2,
               1e-13);
  lg_gas_free(gas);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(odd_viscosity_has_the_sign_of_the_turn),
      cmocka_unit_test(heat_and_sound_are_slow_eigenvalues),
      cmocka_unit_test(sound_is_damped_by_both_viscosities),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
