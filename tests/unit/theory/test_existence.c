/* Which coefficients exist, against gases whose tails are known. */
#include <stdio.h>

#include "model/existence.h"
#include "support/check.h"
#include "support/gases.h"

static lg_pool pool; /* for the modes */
static lg_boltzmann boltzmann;

static lg_existence ask(lg_gas *gas, const char *name) {
  lg_error err;
  assert_ok(lg_boltzmann_create(&pool, gas, &boltzmann, &err), err);
  int m = 0;
  while (m < boltzmann.mode_count && strcmp(boltzmann.mode[m].name, name) != 0) m++;
  require(m < boltzmann.mode_count, "no mode %s", name);
  lg_existence found = lg_mode_existence(gas, &boltzmann, &boltzmann.mode[m]);
  lg_gas_free(gas);
  return found;
}

static lg_gas *from_file(const char *name, const char *parameters) {
  char path[64], text[4096] = "";
  lg_format(path, sizeof path, "tests/data/theory/%s.rules", name);
  FILE *file = fopen(path, "r");
  require(file && fread(text, 1, sizeof text - 1, file) > 0 && fclose(file) == 0, "no %s", path);
  return gas_from_text(text, parameters);
}

static void diffusive_gases_have_coefficients(void **state) {
  (void)state;
  assert_true(ask(built_in_gas("burgers", "f=0.3"), "x").exact);
  assert_true(ask(built_in_gas("1d3p", "f=1"), "x").exact);
  assert_true(ask(from_file("lorentz", "p=0.3 q=0.3"), "x").exact);
  assert_close(ask(built_in_gas("1d3p", "f=0.3"), "x").exponent, 4, 0);
  assert_close(ask(built_in_gas("2d4p", "mu=0.3 nu=0.1"), "y").exponent, 2, 0);
  assert_close(ask(from_file("lorentz", "c=0.1 f=0.3"), "x").exponent, 1.5, 0);
  assert_close(ask(from_file("lorentz", "f=0"), "x").exponent, 1.5, 0);
}

static void random_gases_with_a_linear_flux_have_them(void **state) {
  (void)state;
  uint64_t seed = 5;
  for (int trial = 0; trial < 30; trial++) {
    lg_gas *gas = random_gas(&seed, (lg_geometry)(trial % 3), 3 + trial % 4);
    lg_error err;
    if (lg_boltzmann_create(&pool, gas, &boltzmann, &err) == LG_OK)
      assert_true(lg_gas_existence(gas, &boltzmann).exists);
    lg_gas_free(gas);
  }
}

/* The slopes are those of the ring sum in large boxes, per e-fold of their side. */
static void fluids_in_a_plane_grow_like_a_logarithm(void **state) {
  (void)state;
  lg_existence fhp3 = ask(built_in_gas("fhp3", "f=0.3"), "shear");
  assert_false(fhp3.exists);
  assert_close(fhp3.exponent, 1, 0);
  double lambda = boltzmann.mode[0].lambda;
  assert_close(2 * fhp3.amplitude * lambda * lambda / boltzmann.mode[0].scale, 0.03806, 1e-5);
  assert_false(ask(built_in_gas("fhp1", "f=0.499"), "shear").exists);
  assert_false(ask(from_file("chiral", ""), "shear").exists);
  assert_false(ask(from_file("nine", ""), "shear-axes").exists);
  assert_close(ask(built_in_gas("hpp", "f=0.3"), "shear-diagonal").exponent, 0.5, 0);
}

static void half_filling_leaves_only_triples(void **state) {
  (void)state;
  assert_close(ask(built_in_gas("fhp1", "f=0.5"), "shear").exponent, 2, 0);
  assert_true(ask(built_in_gas("hpp", "f=0.5"), "shear-diagonal").exists);
  lg_existence line = ask(from_file("line4", ""), "bulk");
  assert_false(line.exists);
  assert_int_equal(line.factors, 3);
  /* BBGKY with three marks gains 0.0056 from length 16 to 64, and 0.0050 from there to 256. */
  assert_close(line.amplitude * log(4), 0.0056, 0.0006);
}

static void a_mean_flow_has_no_diffusivity(void **state) {
  (void)state;
  lg_existence flow = ask(from_file("flow4", ""), "x");
  assert_false(flow.exists);
  assert_close(flow.exponent, 0.5, 0);
  assert_true(flow.amplitude > 0);
}

/* In an isotropic fluid the stress g j_x j_y / rho carries two shear modes with the weight 7/15 and
 * two sound modes with 1/15, from the means of their squared couplings over all directions. */
static void a_fluid_in_three_dimensions_has_a_viscosity(void **state) {
  (void)state;
  double f = 0.3, variance = 12 * f * (1 - f), g = 2 * (1 - 2 * f) / (3 * (1 - f));
  lg_existence fchc = ask(built_in_gas("fchc", "f=0.3"), "shear-axes");
  double shear = boltzmann.mode[0].coefficient, sound = 0.75 * shear;
  double overlap = (7 * pow(8 * M_PI * shear, -1.5) + pow(8 * M_PI * sound, -1.5)) / 15;
  assert_true(fchc.exists);
  assert_close(fchc.exponent, 1.5, 0);
  assert_close(fchc.amplitude / (pow(g / (24 * f), 2) * variance * overlap), 1, 0.01);
}

static void modes_in_rows_and_layers_make_slower_tails(void **state) {
  (void)state;
  assert_close(ask(built_in_gas("3d6p", ""), "z").exponent, 6, 0);
  assert_close(ask(built_in_gas("3d6p", "p=0"), "z").exponent, 2, 0);
  const char *head = "[gas]\nlattice = cubic\n[velocities]\nE=1,0,0\nN=0,1,0\nU=0,0,1\nW=-1,0,0\n"
                     "S=0,-1,0\nD=0,0,-1\n[parameters]\nf=0.3\n[collisions]\n";
  char text[512];
  lg_format(text, sizeof text, "%sshuffle = mass, momentum\n", head);
  assert_close(ask(gas_from_text(text, ""), "shear-diagonal").exponent, 0.5, 0);
}

/* A fluid of nine bits is laid in a slanted plane of the cubic lattice, or has one step doubled. It
 * then falls apart into copies of itself, so the tail of any of its currents stays the same. */
static void the_tail_follows_the_lattice_that_the_steps_span(void **state) {
  (void)state;
  double amplitude[3];
  for (int k = 0; k < 3; k++) {
    char text[512];
    lg_format(text, sizeof text,
              "[gas]\nlattice = %s\n[parameters]\nf=0.3\n[collisions]\n"
              "shuffle = mass, momentum\n[velocities]\n",
              k == 1 ? "cubic" : "square");
    for (int i = 0; i < 9; i++) {
      lg_append(text, sizeof text, "n%d = %d, %d", i, i % 3 - 1, (i / 3 - 1) * (k == 2 ? 2 : 1));
      lg_append(text, sizeof text, k == 1 ? ", %d\n" : "\n", i % 3 + i / 3 - 2);
    }
    lg_gas *gas = gas_from_text(text, "");
    lg_error err;
    assert_ok(lg_boltzmann_create(&pool, gas, &boltzmann, &err), err);
    lg_mode stress = {.quantity = "viscosity"};
    for (int x = -1, i = 0; x <= 1; x++)
      for (int y = -1; y <= 1; y++, i++) stress.left[i] = stress.right[i] = x * y;
    lg_existence found = lg_mode_existence(gas, &boltzmann, &stress);
    amplitude[k] = found.amplitude;
    assert_close(found.exponent, 1, 0);
    assert_close(found.amplitude / amplitude[0], 1, 1e-6);
    lg_gas_free(gas);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(diffusive_gases_have_coefficients),
      cmocka_unit_test(random_gases_with_a_linear_flux_have_them),
      cmocka_unit_test(fluids_in_a_plane_grow_like_a_logarithm),
      cmocka_unit_test(half_filling_leaves_only_triples),
      cmocka_unit_test(a_mean_flow_has_no_diffusivity),
      cmocka_unit_test(a_fluid_in_three_dimensions_has_a_viscosity),
      cmocka_unit_test(modes_in_rows_and_layers_make_slower_tails),
      cmocka_unit_test(the_tail_follows_the_lattice_that_the_steps_span),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
