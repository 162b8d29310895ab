/* A plane wave must show in the shell of its Cartesian wave number, on every lattice and box. */
#include "measure/steady/spectrum.h"
#include "support/check.h"
#include "support/gases.h"

static lg_error err;

/* The wave has so many periods along each side. */
typedef struct {
  const char *gas;
  lg_box box;
  int periods[LG_AXES];
} wave;

enum { AMPLITUDE = 1000 };

static double phase_at(const wave *own, int64_t x, int64_t y, int64_t z) {
  const double position[LG_AXES] = {(double)x + (own->box.upright ? (double)(y % 2) / 2 : 0),
                                    (double)y, (double)z};
  double turns = 0;
  for (int a = 0; a < LG_AXES; a++)
    turns += own->periods[a] * position[a] / (double)own->box.side[a];
  return 2 * M_PI * turns;
}

/* Rows of the hexagonal lattice are sqrt(3)/2 apart, and those of a rhombus lean by half a site. */
static double wave_number(const wave *own, const lg_gas *gas) {
  double k[LG_AXES];
  for (int a = 0; a < LG_AXES; a++) k[a] = 2 * M_PI * own->periods[a] / (double)own->box.side[a];
  if (gas->geometry == LG_HEXAGONAL)
    k[1] = (k[1] - (own->box.upright ? 0 : k[0] / 2)) * 2 / sqrt(3);
  return sqrt(k[0] * k[0] + k[1] * k[1] + k[2] * k[2]);
}

static void transform_wave(lg_pool *pool, const wave *own, const lg_steady *steady, lg_bins *bins) {
  lg_lattice_spec spec = {steady->gas, .box = lg_box_of_side(steady->gas->dimensions, 4)};
  lg_batch batch = {.first_replica = LG_REPLICA_BINS, .replicas = 1, .bins = bins};
  assert_ok(lg_lattice_create(MPI_COMM_NULL, &spec, (lg_lattice_options){.kernel = "reference"}, 1,
                              &batch.lattice, &err),
            err);
  lg_field_transform *transform;
  assert_ok(lg_field_transform_create(pool, steady, &transform, &err), err);
  const int64_t *side = own->box.side;
  int16_t *value = lg_pool_take(pool, side[0], sizeof *value, &err);
  for (int64_t row = 0; row < side[1] * side[2]; row++) {
    for (int64_t x = 0; x < side[0]; x++)
      value[x] = (int16_t)lround(AMPLITUDE * cos(phase_at(own, x, row % side[1], row / side[1])));
    lg_field_transform_add_sites(transform, 0, row, 5, side[0] - 5, value + 5);
    lg_field_transform_add_sites(transform, 0, row, 0, 5, value);
  }
  assert_ok(lg_field_transform_take(transform, &batch, 0, 0, &err), err);
  lg_field_transform_free(transform);
  lg_lattice_free(batch.lattice);
}

/* Each of k and -k has S = V amplitude^2 / 4. An upright box lists every wave vector twice. */
static void check_wave(const wave *own) {
  lg_pool pool = {0};
  lg_gas *gas = built_in_gas(own->gas, "");
  lg_steady steady = {gas, own->box, .fields = 1, .modes = 1};
  lg_bins bins;
  assert_ok(lg_wave_shells_create(&pool, gas, own->box, &steady.shells, &err), err);
  assert_ok(lg_bins_create(&pool, 1, 1 + steady.shells->count, &bins, &err), err);
  transform_wave(&pool, own, &steady, &bins);
  double inside = 0, outside = 0,
         wanted = (double)lg_box_sites(own->box) * AMPLITUDE * AMPLITUDE / 2;
  for (int s = 0; s < steady.shells->count && steady.shells->shell[s].side == 0; s++) {
    const lg_wave_shell *shell = &steady.shells->shell[s];
    double sum = (double)bins.sum[1 + s] * LG_SPECTRUM_UNIT * shell->wave_vectors;
    *(fabs(shell->k - wave_number(own, gas)) < 0.7 * steady.shells->width ? &inside : &outside) +=
        sum / (own->box.upright ? 2 : 1);
  }
  assert_close(inside, wanted, 1e-3 * wanted);
  assert_close(outside, 0, 1e-5 * wanted);
  lg_gas_free(gas);
  lg_pool_free(&pool);
}

/* The last three boxes are folded. */
static void a_wave_shows_in_its_own_shell(void **state) {
  (void)state;
  const wave WAVES[] = {
      {"1d3p", {{101, 1, 1}, false}, {7}},          {"hpp", {{60, 35, 1}, false}, {-9, 4}},
      {"fhp1", {{60, 36, 1}, false}, {9, 4}},       {"fhp1", {{60, 36, 1}, false}, {-9, 4}},
      {"fhp1", {{60, 36, 1}, true}, {9, 5}},        {"3d6p", {{20, 9, 14}, false}, {3, -2, 4}},
      {"hpp", {{1024, 600, 1}, false}, {64, -120}}, {"fhp1", {{600, 600, 1}, true}, {48, 120}},
      {"3d6p", {{128, 64, 64}, false}, {8, 4, 12}}};
  for (int k = 0; k < LG_COUNT(WAVES); k++) check_wave(&WAVES[k]);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_wave_shows_in_its_own_shell)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
