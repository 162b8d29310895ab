/* Streaming within the slices. Along the last axis of the box it moves no data (see planes.h). */
#ifndef LG_LATTICE_STREAMING_H
#define LG_LATTICE_STREAMING_H

#include "lattice/segment.h"

/* For a segment that has collided. The first streams the strips that it ends, and the second the
 * slices of a volume that it ends. */
void lg_stream_along_x(const lg_kernel *kernel, const lg_gas *gas, const lg_planes *planes,
                       const lg_segment *segment);
void lg_stream_along_y(const lg_kernel *kernel, const lg_gas *gas, const lg_planes *planes,
                       const lg_segment *segment);

#endif
