/* The fields of a snapshot. Most are ratios of weighted sums of a block's particles. */
#ifndef LG_SNAPSHOT_FIELDS_H
#define LG_SNAPSHOT_FIELDS_H

#include "model/gas.h"

/* Viewers want vectors and positions in three dimensions. */
enum { LG_VECTOR = 3 };

typedef enum {
  LG_PER_FLUID_SITE,
  LG_PER_PARTICLE,
  LG_MASK,     /* the share of the sites that are solid */
  LG_VORTICITY /* it needs the neighbouring blocks; see vorticity.h */
} lg_field_kind;

typedef struct {
  lg_label name;
  int components; /* 1 or LG_VECTOR */
  lg_field_kind kind;
  double weight[LG_VECTOR][LG_MAX_BITS];
} lg_field;

typedef struct {
  int count;
  lg_field field[4 + LG_MAX_BITS];
} lg_fields;

/* The density, the velocity, and where there are several, the density of each invariant. Among
 * walls, the mask and the vorticity too. */
lg_fields lg_snapshot_fields(const lg_gas *gas, bool walls);

/* The field's components in a block of so many sites and solid ones, with particles[i] in bit i. */
void lg_field_value(const lg_field *field, int bits, const int64_t *particles, double sites,
                    double solid, float *value);

#endif
