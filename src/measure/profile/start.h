/* The state that a profile starts from: independent bits, whose mean occupations `measure.initial`
 * gives as a shape along one axis, or as a field over the box. A line is the sites that share their
 * coordinate along that axis; in a volume it is a plane. */
#ifndef LG_MEASURE_PROFILE_START_H
#define LG_MEASURE_PROFILE_START_H

#include "io/deck.h"
#include "lattice/lattice.h"

/* Mean occupations on a grid of cells, each of which covers a block of sites. */
typedef struct {
  int64_t cells[LG_AXES], block[LG_AXES];
  const double *of_bit[LG_MAX_BITS]; /* [z][y][x]; NULL for a bit that the file says nothing of */
} lg_start_field;

typedef struct {
  const lg_gas *gas;
  lg_box box;
  int axis;      /* as the deck counts them, from 0 */
  int line_axis; /* as the lattice does: it differs along x in an upright box */
  int lines;
  double *on_lines;     /* [line * bits + i]; NULL if the start also varies within a line */
  lg_start_field field; /* zeros for a shape or a column */
} lg_start;

/* The box that the deck's file fits, or `side` sites along the axis. It is quick. */
lg_status lg_start_default_box(const lg_deck *deck, const lg_gas *gas, int64_t side, lg_box *box,
                               lg_error *err);

/* What lg_start_create() takes from the pool, at most. */
double lg_start_bytes(const lg_deck *deck, const lg_gas *gas, lg_box box);

/* Local. Refuses a start that does not fit the gas or the box. */
lg_status lg_start_create(lg_pool *pool, const lg_deck *deck, const lg_gas *gas, lg_box box,
                          lg_start *start, lg_error *err);

/* Collective, as lg_lattice_fill() is; only a field can fail on one rank alone. A replica's bits
 * depend on the stream and its number, and not on the ranks. */
lg_status lg_start_draw(const lg_start *start, lg_stream stream, lg_lattice *lattice,
                        lg_error *err);

/* The lines that lie in one lattice spacing: 2 along x in an upright box, and else 1. */
static inline int lg_lines_in_a_site(const lg_start *start) {
  return start->line_axis == LG_UPRIGHT_X ? 2 : 1;
}

/* The line of site x of a row. */
int64_t lg_start_line(const lg_start *start, int64_t x, int64_t row);

/* The mean of one bit at site x of a row, for a start that has a field. */
double lg_start_occupation(const lg_start *start, int bit, int64_t x, int64_t row);

/* The even state that a shape is added to: the equilibrium. A gas that reacts begins at the
 * occupations that its rule file gives, which need not be at rest. */
const double *lg_start_background(const lg_gas *gas);

/* For start.c. Each fills its part of a start whose gas, box and axis are set. */
lg_status lg_start_from_shape(lg_pool *pool, const lg_deck *deck, lg_start *start, lg_error *err);
lg_status lg_start_from_array(const lg_deck *deck, lg_start *start, lg_error *err);
lg_status lg_start_from_snapshot(lg_pool *pool, const lg_deck *deck, lg_start *start,
                                 lg_error *err);

/* The sides of the deck's array or snapshot. They are 0 where it does not extend. */
lg_status lg_start_array_sides(const lg_deck *deck, const lg_gas *gas, int axis,
                               int64_t side[LG_AXES], lg_error *err);
lg_status lg_start_snapshot_sides(const lg_deck *deck, const lg_gas *gas, int64_t side[LG_AXES],
                                  lg_error *err);

#endif
