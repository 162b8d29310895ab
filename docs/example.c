/* The C interface at work. Build it against an installed latgas with
 *
 *   cc example.c $(pkg-config --cflags --libs latgas) -o example */
#include <latgas/latgas.h>
#include <stdio.h>
#include <string.h>

static lg_error err;

static void check(lg_status status) {
  if (status == LG_OK) return;
  fprintf(stderr, "%s\n", err.message);
  MPI_Abort(MPI_COMM_WORLD, (int)status);
}

static void print_diffusivities(lg_table *table) {
  for (int64_t k = 0; k < lg_table_rows(table); k++) {
    lg_table_row row = lg_table_get(table, k);
    if (strcmp(row.quantity, "diffusivity") == 0)
      printf("%s %d %.6f %.6f %s\n", row.method, (int)row.order, row.value, row.error, row.status);
  }
  lg_table_free(table);
}

/* Counts the particles that move right from each rank's own sites, and from the totals. */
static void simulate(const lg_setup *setup) {
  lg_simulation *simulation;
  int64_t first[2], count[2], totals[3], seen = 0;
  uint8_t field[256];
  check(lg_simulation_create(setup, &simulation, &err));
  check(lg_simulation_step(simulation, 100, &err));
  check(lg_simulation_totals(simulation, totals, &err));
  check(lg_simulation_read(simulation, lg_setup_bits(setup) - 1, field, &err));
  lg_simulation_region(simulation, first, count);
  for (int64_t x = 0; x < count[0] * count[1]; x++) seen += field[x];
  if (MPI_Allreduce(MPI_IN_PLACE, &seen, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD) != MPI_SUCCESS)
    seen = -1;
  if (first[0] == 0 && count[0] > 0) printf("right-movers %d %d\n", (int)seen, (int)totals[2]);
  lg_simulation_free(simulation);
}

int main(int argc, char **argv) {
  const char *settings[] = {"p=1/4", "f=1/2", "lattice.size=256", "measure.replicas=1024",
                            "theory.short_tau=8"};
  lg_setup *setup;
  lg_table *table;
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return 1;
  check(lg_setup_gas(MPI_COMM_WORLD, "1d3p", settings, 5, &setup, &err));
  simulate(setup);
  check(lg_measure(setup, NULL, &table, &err));
  print_diffusivities(table);
  check(lg_sum_diagrams(setup, NULL, &table, &err));
  print_diffusivities(table);
  lg_setup_free(setup);
  return MPI_Finalize() != MPI_SUCCESS;
}
