/* The rows and series of one point of a sweep, packed to be sent to another rank. */
#ifndef LG_IO_RESULTS_PACK_H
#define LG_IO_RESULTS_PACK_H

#include "base/buffer.h"
#include "io/results.h"

/* Appends all of the results to a buffer. The first `boltzmann_rows` are
 * lg_results_add_boltzmann()'s. */
lg_status lg_results_pack(const lg_results *results, int64_t boltzmann_rows, lg_buffer *buffer,
                          lg_error *err);

/* Adds what was packed, but not the Boltzmann rows of a point that the results have already. */
lg_status lg_results_unpack(lg_results *results, const char *packed, lg_error *err);

#endif
