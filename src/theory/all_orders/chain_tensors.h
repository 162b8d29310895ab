/* What a matrix product state is made of. Only chain.c and chain_tensors.c look inside. */
#ifndef LG_THEORY_ALL_ORDERS_CHAIN_TENSORS_H
#define LG_THEORY_ALL_ORDERS_CHAIN_TENSORS_H

#include "theory/all_orders/chain.h"

/* value[left][physical][right]. In a block the first bit is the highest of the physical index. */
typedef struct {
  int left, physical, right;
  double *value;
} lg_chain_tensor;

struct lg_chain {
  const lg_gas *gas;
  lg_truncation truncation;
  double *vertex;         /* in the basis of the amplitudes */
  int bit[LG_TABLE_BITS]; /* at each place of a site */
  int backward, forward;
  int sites, widest;
  lg_chain_tensor *link; /* for each bit of each site; all but the first are right-orthonormal */
  lg_chain_tensor block;
  lg_chain_tensor *made; /* the links that a sweep has split off */
  int made_count;
  int site;    /* the next of the sweep, from -1 on */
  bool broken; /* memory failed while it was read */
};

/* It starts as zeros. */
lg_status lg_chain_tensor_create(lg_chain_tensor *made, int left, int physical, int right,
                                 lg_error *err);

/* Frees the old one. */
void lg_chain_tensor_replace(lg_chain_tensor *old, lg_chain_tensor fresh);
void lg_chain_links_free(lg_chain_tensor *links, int count);

#endif
