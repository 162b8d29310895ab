/* The light cones between a first and a last vertex, as a tensor network. */
#ifndef LG_THEORY_SHORT_TAU_CONE_H
#define LG_THEORY_SHORT_TAU_CONE_H

#include "base/pool.h"
#include "model/gas.h"
#include "theory/tensor/network.h"

/* The tables that the nodes view. The first vertex is [out][column] and the last [in][row], with
 * LG_END_STRIDE numbers a row; the others are lg_correlation_vertices(). */
enum { LG_FIRST_VERTEX, LG_INNER_VERTEX, LG_LAST_VERTEX, LG_END_STRIDE = 16 };

/* The sites that a bit can reach from the origin in each number of steps. */
typedef struct {
  const lg_gas *gas;
  int half[LG_AXES]; /* they lie in the block from -half to half */
  bool *reached;
} lg_reach;

lg_status lg_reach_create(lg_pool *pool, const lg_gas *gas, int steps, lg_reach *reach,
                          lg_error *err);
bool lg_reaches(const lg_reach *reach, int steps, const int site[LG_AXES]);

/* The sites of the block, numbered along its rows. */
int lg_reach_sites(const lg_reach *reach);
void lg_reach_site(const lg_reach *reach, int index, int site[LG_AXES]);

/* Diagrams of `length` collisions whose last is at the site `end`. */
typedef struct {
  int length, end[LG_AXES];
} lg_cone;

/* The network's result is [row << column_legs | column]. */
lg_status lg_cone_network(lg_pool *pool, const lg_reach *reach, lg_cone cone, int column_legs,
                          int row_legs, lg_tensor_network *network, lg_error *err);

#endif
