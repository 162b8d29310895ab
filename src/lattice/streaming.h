/* Streaming within the slices. Along the last axis of the box it moves no data (see planes.h). */
#ifndef LG_LATTICE_STREAMING_H
#define LG_LATTICE_STREAMING_H

#include "lattice/segment.h"

/* Streams what a segment completes, once it has collided: its strips along x, and in a volume its
 * slices along y. */
void lg_stream_within_slices(const lg_kernel *kernel, const lg_gas *gas, const lg_planes *planes,
                             const lg_segment *segment);

#endif
