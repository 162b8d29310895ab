/* The rows and series of one point of a sweep, packed to be sent to another rank or put aside, and
 * the results of a whole sweep as a list of such parts. */
#ifndef LG_IO_RESULTS_PACK_H
#define LG_IO_RESULTS_PACK_H

#include "base/buffer.h"
#include "io/results.h"

/* Appends all of the results, which belong to one point, to a buffer. Only the same build of the
 * program can unpack them. */
lg_status lg_results_pack(const lg_results *results, lg_buffer *buffer, lg_error *err);

/* Results that need not fit in memory. The parts of one point follow one another. */
typedef struct {
  const lg_deck *deck;
  int64_t count;

  /* Appends a part as it was packed, or nothing if there is none. */
  lg_status (*load)(void *context, int64_t index, lg_buffer *packed, lg_error *err);
  void *context;
} lg_result_parts;

/* Unpacks the parts in order, about a megabyte at a time, and shows each such block to `visit`. A
 * point's Boltzmann rows appear once. */
typedef lg_status lg_block_visitor(void *visitor, const lg_results *block, lg_error *err);
lg_status lg_results_visit(lg_result_parts parts, lg_block_visitor *visit, void *visitor,
                           lg_error *err);

/* The rows without their series: `all` of them, or as many as the short table for people can use.
 * The caller frees them, even after a failure. */
lg_status lg_results_sample(lg_result_parts parts, bool all, lg_results **sample, lg_error *err);

/* Writes DIRECTORY/STEM.h5 and then STEM.csv, each whole or not at all, and removes any
 * STEM.partial.h5. Unless provenance.finished is set, it writes STEM.partial.h5 alone. */
lg_status lg_results_write(lg_result_parts parts, const char *directory, const char *stem,
                           lg_provenance provenance, lg_error *err);

/* How the final files in a directory stand to some results. */
typedef enum {
  LG_FILES_MISSING, /* STEM.csv is absent; or it holds these rows, and STEM.h5 is absent or damaged
                     */
  LG_FILES_DIFFER,  /* STEM.csv holds something else */
  LG_FILES_SAME,
} lg_files_state;

lg_status lg_results_compare(lg_result_parts parts, const char *directory, const char *stem,
                             lg_files_state *state, lg_error *err);

#endif
