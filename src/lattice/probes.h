/* Summing probes over segments. A probe is brought into the form of a few differences between
 * counts of set bits: of the planes if it is linear in them, and of the outputs of a circuit if
 * not. */
#ifndef LG_LATTICE_PROBES_H
#define LG_LATTICE_PROBES_H

#include "lattice/collision/program.h"
#include "lattice/segment.h"
#include "lattice/spec.h"

typedef struct lg_probes lg_probes;

/* Where the sums of a step go, as lg_lattice_advance_lines() has them. Either may be NULL. */
typedef struct {
  int64_t *whole, *lines;
} lg_probe_sums;

/* What the probes need of a walk through the lattice. */
typedef struct {
  bool before, after; /* there is something to count then */
  bool totals;        /* lg_probes_add_conserved() has something to add */
  int planes;         /* that those before the collision read */
  bool only_planes;   /* they need nothing but the counts of those planes over whole segments */
} lg_probe_needs;

/* The sums of all the line probes of one replica. */
int64_t lg_probe_lines(const lg_lattice_spec *spec);

/* The memory that grows with the lattice. */
double lg_probes_bytes(const lg_lattice_spec *spec, const lg_planes *planes);

/* The planes, the compiler's kernel and the spec's probes must outlive them. */
lg_status lg_probes_create(lg_pool *pool, lg_compiler *compiler, const lg_lattice_spec *spec,
                           const lg_planes *planes, lg_probes **probes, lg_error *err);

lg_probe_needs lg_probes_needs(const lg_probes *probes);

/* Adds the segment's own sites to the sums, for the probes with this value of `after`. Those of
 * columns wait for lg_probes_take_columns(), which is due at least every LG_DEEPEST_PASS steps. */
void lg_probes_count(lg_probes *probes, bool after, const lg_segment *segment, lg_probe_sums sums);
void lg_probes_take_columns(lg_probes *probes, int64_t steps, int64_t *line_sums);

/* If they need only planes, this may stand for lg_probes_count(). `lanes` has the counts of a
 * segment of a group, as lg_count_planes_kernel gives them. */
void lg_probes_add_planes(const lg_probes *probes, bool after, int64_t group, const int64_t *lanes,
                          int64_t *sums);

/* Adds to a step's whole sums what was left uncounted (see conserved.h). totals[replica * bits + i]
 * are the particles, or any numbers with the same invariants. */
void lg_probes_add_conserved(const lg_probes *probes, const int64_t *totals, int64_t *sums);

#endif
