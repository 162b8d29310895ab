/* A tensor network whose legs all have two values. */
#ifndef LG_THEORY_TENSOR_NETWORK_H
#define LG_THEORY_TENSOR_NETWORK_H

#include <stdint.h>

enum { LG_MAX_NODE_LEGS = 18 };

/* A tensor, as a view of a table of numbers: an element lies at the sum of the strides of the legs
 * that have the value 1. */
typedef struct {
  int table;
  int leg_count;
  int leg[LG_MAX_NODE_LEGS], stride[LG_MAX_NODE_LEGS];
  int position[4]; /* joined nodes lie close together; this guides the order of contraction */
} lg_tensor_node;

/* The legs below `open_count` belong to one node each, and index the result, leg 0 fastest. Every
 * other leg joins two nodes, and is summed over. */
typedef struct {
  int node_count; /* at least 2 */
  int leg_count, open_count;
  int axes; /* of the positions: 3 or 4 */
  lg_tensor_node *node;
} lg_tensor_network;

#endif
