/* The C interface of latgas. The caller starts MPI. Unless a comment says that a call is local, it
 * is collective over the communicator that the setup was loaded on, and gives every rank the same
 * status. Nothing here prints, exits or catches signals. */
#ifndef LATGAS_LATGAS_H
#define LATGAS_LATGAS_H

#include <mpi.h>
#include <stdint.h>

#include "latgas/error.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A gas with settings: all that a deck says. */
typedef struct lg_setup lg_setup;

/* `gas` is a built-in name or a rule file. A setting is "section.key=value", as on the command
 * line, or "parameter=value". */
lg_status lg_setup_gas(MPI_Comm comm, const char *gas, const char *const *settings, int count,
                       lg_setup **setup, lg_error *err);
lg_status lg_setup_deck(MPI_Comm comm, const char *path, const char *const *settings, int count,
                        lg_setup **setup, lg_error *err);

/* The same as lg_setup_deck() for one process that need not have started MPI. Such a setup serves
 * for simulations only. */
lg_status lg_setup_serial(const char *path, const char *const *settings, int count,
                          lg_setup **setup, lg_error *err);

/* Free a setup after all that was made from it. Every free takes NULL. */
void lg_setup_free(lg_setup *setup);

/* Local. The bits of a site. */
int lg_setup_bits(const lg_setup *setup);

/* One lattice, spread over the ranks. */
typedef struct lg_simulation lg_simulation;

/* In equilibrium, with the setup's lattice.size, [walls] and measure.seed. The setup must have no
 * sweep. A gas that reacts begins at the occupations that its rule file gives. */
lg_status lg_simulation_create(const lg_setup *setup, lg_simulation **simulation, lg_error *err);
void lg_simulation_free(lg_simulation *simulation);

/* Draws the state from measure.initial, as a profile does. Without that key it does nothing. */
lg_status lg_simulation_start(lg_simulation *simulation, lg_error *err);

/* Each step is a collision, and then the streaming. */
lg_status lg_simulation_step(lg_simulation *simulation, int64_t steps, lg_error *err);

/* Local. The steps that it has taken. */
int64_t lg_simulation_time(const lg_simulation *simulation);

/* totals[i] gets the particles in bit i, on the whole lattice. */
lg_status lg_simulation_totals(lg_simulation *simulation, int64_t *totals, lg_error *err);

/* Each array runs over x, y and z. A side that the lattice lacks is 1. */
typedef struct {
  const char *lattice; /* "line", "square", "hexagonal" or "cubic" */
  int dimensions;
  int upright;                /* 1 for a hexagonal box with shape = rectangle */
  int64_t size[3];            /* of the whole box */
  int64_t first[3], count[3]; /* the block of sites that this rank owns; it may be empty */
} lg_simulation_box;

typedef struct {
  const char *name;    /* NULL if the gas has no such bit */
  const char *species; /* NULL if it belongs to none */
  double velocity[3];  /* Cartesian */
  double occupation;   /* its mean in equilibrium */
  int species_number;  /* its place under [species], from 0 */
} lg_simulation_bit;

/* Local. The names live as long as the simulation. */
lg_simulation_box lg_simulation_get_box(const lg_simulation *simulation);
lg_simulation_bit lg_simulation_get_bit(const lg_simulation *simulation, int bit);

/* Local. This rank's block for a line or a plane. On the cubic lattice count[1] is the number of
 * its rows in all layers together, so a field always has count[0] * count[1] sites. */
void lg_simulation_region(const lg_simulation *simulation, int64_t first[2], int64_t count[2]);

/* Local. A field has a byte for each site of this rank's block, at (z * count[1] + y) * count[0] +
 * x. Reading gives 1 where the bit is set, or the site is solid, and 0 elsewhere. Writing sets the
 * bit wherever the byte is not 0, and clears it elsewhere. */
lg_status lg_simulation_read(const lg_simulation *simulation, int bit, uint8_t *field,
                             lg_error *err);
lg_status lg_simulation_write(lg_simulation *simulation, int bit, const uint8_t *field,
                              lg_error *err);
lg_status lg_simulation_read_solid(const lg_simulation *simulation, uint8_t *field, lg_error *err);

/* The rows of measured.csv or theory.csv. Rank 0 gets them; the others get a table without rows. */
typedef struct lg_table lg_table;

typedef struct {
  const double *parameters; /* in the order of the rule file */
  int64_t size[2];          /* zeros for the infinite lattice; lg_table_place has all three sides */
  int64_t order;            /* -1 for none */
  const char *method, *mode, *quantity, *status;
  double value, error; /* NaN for none */
} lg_table_row;

/* The rest of a row. */
typedef struct {
  int64_t size[3];
  int64_t waves, time, distance; /* -1 for none */
} lg_table_place;

/* As `latgas run` and `latgas theory`. With a NULL directory they keep nothing on disk. */
lg_status lg_measure(const lg_setup *setup, const char *directory, lg_table **table, lg_error *err);
lg_status lg_sum_diagrams(const lg_setup *setup, const char *directory, lg_table **table,
                          lg_error *err);

/* Local. What a row points to lives as long as its table. `index` is below the number of rows. */
int64_t lg_table_rows(const lg_table *table);
lg_table_row lg_table_get(const lg_table *table, int64_t index);
lg_table_place lg_table_get_place(const lg_table *table, int64_t index);
void lg_table_free(lg_table *table);

#ifdef __cplusplus
}
#endif

#endif
