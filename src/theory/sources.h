/* Where diagrams start. A sum is linear in the disturbance that enters its first vertex, gives
 * nothing for a hydrodynamic one, and respects the gas's symmetries. So a few disturbances, the
 * sources, are enough to find the whole matrix. This is for gases of up to LG_TABLE_BITS bits. */
#ifndef LG_THEORY_SOURCES_H
#define LG_THEORY_SOURCES_H

#include "theory/record.h"
#include "theory/sum.h"
#include "theory/zone.h"

/* Orthonormal changes of the occupations. If the gas advects, source number `count` is the
 * first-order collision. */
typedef struct {
  int count;
  double vector[LG_TABLE_BITS][LG_TABLE_BITS];
  bool matters[LG_TABLE_BITS + 1]; /* it bears on a coefficient, and not only on the rest of J */
  double leverage;                 /* the error in delta_lambda for a unit error in a response */
  lg_symmetries symmetries;
} lg_sources;

lg_sources lg_sources_choose(const lg_point *point, lg_box box);

/* The sources, with the first-order collision. */
int lg_source_count(const lg_point *point, const lg_sources *sources);

/* Whether some sums with this many marks diverge, and the source feeds none of the others. */
bool lg_source_is_useless(const lg_sum *sum, const lg_sources *sources, int source, int marks);

/* The error that a source's response may have, for delta_lambda to be within `tolerance`. */
double lg_source_tolerance(const lg_point *point, const lg_sources *sources, int source,
                           double tolerance);

/* The vertices of order 0, and of order 1 from no bits: drive[out], the paper's eq. (5.31). */
typedef struct {
  double *table;
  double drive[LG_TABLE_STATES];
} lg_vertices;

lg_status lg_vertices_create(lg_pool *pool, const lg_gas *gas, lg_vertices *vertices,
                             lg_error *err);

/* created[set]: what the first collision makes of `vector`, or of nothing at first order if that is
 * NULL. */
void lg_first_vertex(const lg_gas *gas, const lg_vertices *vertices, const double *vector,
                     double *created);

/* 1 or -1 if a symmetry multiplies amplitude[set] by that; else 0. */
int lg_sign_under(const lg_gas *gas, const lg_symmetry *symmetry, const double *amplitude);

/* What a task finds for one source: the change of each bit, and how well that is known. */
typedef struct {
  double change[LG_TABLE_BITS];
  double error;
  double converged; /* 0 or 1; results are doubles */
} lg_response;

void lg_response_form(lg_record_cursor *fields, void *response);

/* The source that bears on a coefficient and is furthest from its limit; -1 if all have reached
 * theirs. */
int lg_worst_source(const lg_point *point, const lg_sources *sources,
                    const lg_response *const *response);

/* The matrix, the drive, their errors and the status, from the response to each source. */
lg_correction lg_sources_assemble(const lg_point *point, const lg_sources *sources,
                                  const lg_response *const *response);

#endif
