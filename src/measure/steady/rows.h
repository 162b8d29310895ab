/* Reads this rank's rows of a replica, each continued by the sites that follow it along the first
 * side. Those lie at the start of the same row, or on other ranks if the box is split along x. */
#ifndef LG_MEASURE_STEADY_ROWS_H
#define LG_MEASURE_STEADY_ROWS_H

#include "lattice/lattice.h"

typedef struct {
  lg_lattice *lattice;
  lg_box box;
  lg_share share;
  int bits;
  int64_t beyond;           /* sites that continue a row */
  int64_t own_words, words; /* of a row without them, and with them */
  int64_t most_rows;        /* that are read at once */
  uint64_t *own, *row;      /* [bit][row][own_words], and one continued row, [bit][words] */

  /* If the box is split along x: the words of a row that any rank needs to continue its own. */
  int64_t shared_words, *place; /* place[word] among those, or -1 */
  int64_t *shared;              /* [row][bit][shared_words] */
} lg_row_reader;

/* Collective over the lattice. `beyond` is less than the first side. */
lg_status lg_row_reader_create(lg_pool *pool, lg_lattice *lattice, const lg_gas *gas, lg_box box,
                               int64_t beyond, lg_row_reader *reader, lg_error *err);

/* Called with each of the rank's rows, and the number that the row has in the box. */
typedef void lg_row_visitor(void *context, int64_t number, const uint64_t *row);

/* Collective over the lattice. */
lg_status lg_read_rows(lg_row_reader *reader, int64_t replica, lg_row_visitor *visit, void *context,
                       lg_error *err);

#endif
