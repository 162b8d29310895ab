/* For test_simulation.py: loads a deck through the C interface, writes a pattern into bit 0, steps,
 * and prints for each bit the sum of the numbers of its occupied sites. Then it measures. */
#include <latgas/latgas.h>
#include <stdio.h>
#include <stdlib.h>

static lg_error err;
static int rank;

static void check(int status) {
  if (status == 0) return;
  fprintf(stderr, "%s\n", err.message);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static int64_t site_number(lg_simulation_box box, int64_t k) {
  int64_t x = box.first[0] + k % box.count[0], y = box.first[1] + k / box.count[0] % box.count[1];
  int64_t z = box.first[2] + k / box.count[0] / box.count[1];
  return x + box.size[0] * (y + box.size[1] * z);
}

/* It gives the number of dimensions. */
static int simulate(const lg_setup *setup) {
  lg_simulation *simulation;
  int64_t first[2], count[2];
  check(lg_simulation_create(setup, &simulation, &err));
  lg_simulation_box box = lg_simulation_get_box(simulation);
  lg_simulation_region(simulation, first, count);
  int64_t sites = count[0] * count[1];
  uint8_t *field = malloc((size_t)sites + 1);
  if (!field) abort();
  for (int64_t k = 0; k < sites; k++) field[k] = site_number(box, k) % 3 ? 0 : 1 << k % 8;
  check(lg_simulation_write(simulation, 0, field, &err));
  check(lg_simulation_write(simulation, -1, field, &err) != LG_BAD_INPUT);
  check(lg_simulation_step(simulation, 20, &err));
  for (int bit = 0; bit < lg_setup_bits(setup); bit++) {
    int64_t sum = 0;
    check(lg_simulation_read(simulation, bit, field, &err));
    for (int64_t k = 0; k < sites; k++) sum += field[k] * site_number(box, k);
    check(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD));
    if (rank == 0) printf("%lld ", (long long)sum);
  }
  free(field);
  lg_simulation_free(simulation);
  return box.dimensions;
}

static void measure_in_a_box(const char *deck, int dimensions) {
  const char *settings[] = {"measure.method=profile", "measure.replicas=8", "measure.times=0",
                            dimensions == 3 ? "lattice.size=5x4x3" : "lattice.size=5x4"};
  lg_setup *setup;
  lg_table *table;
  check(lg_setup_deck(MPI_COMM_WORLD, deck, settings, 4, &setup, &err));
  check(lg_measure(setup, NULL, &table, &err));
  if (rank == 0) {
    lg_table_place last = lg_table_get_place(table, lg_table_rows(table) - 1);
    printf("\n%d %d %d %d\n", (int)last.size[0], (int)last.size[1], (int)last.size[2],
           (int)last.distance);
  }
  lg_table_free(table);
  lg_setup_free(setup);
}

int main(int argc, char **argv) {
  const char *misspelt = "lattice.sise=8", *density = "model.f=0.25";
  lg_setup *setup;
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS || argc != 2) return 1;
  check(MPI_Comm_rank(MPI_COMM_WORLD, &rank));
  check(lg_setup_deck(MPI_COMM_WORLD, argv[1], &misspelt, 1, &setup, &err) != LG_BAD_INPUT);
  if (rank == 0) puts(err.message);
  check(lg_setup_deck(MPI_COMM_WORLD, argv[1], &density, 1, &setup, &err));
  int dimensions = simulate(setup);
  lg_setup_free(setup);
  measure_in_a_box(argv[1], dimensions);
  return MPI_Finalize() != MPI_SUCCESS;
}
