/* The obstacles that a deck describes, in Cartesian lattice spacings. They know nothing of a box.
 */
#ifndef LG_IO_SHAPES_H
#define LG_IO_SHAPES_H

#include "io/image/image.h"

/* A disk, whose z is 0, or a sphere. */
typedef struct {
  double centre[LG_AXES], radius;
} lg_ball;

typedef struct lg_obstacles {
  int ball_count;
  lg_ball *ball;
  lg_image image;

  lg_pool pool;
  struct lg_survey *last_survey; /* of the pores; see walls/pores.h */
} lg_obstacles;

#endif
