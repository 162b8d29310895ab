/* The fields of a snapshot: each is a ratio of weighted sums of a block's particles. */
#ifndef LG_MEASURE_SNAPSHOT_FIELDS_H
#define LG_MEASURE_SNAPSHOT_FIELDS_H

#include "model/gas.h"

/* Viewers want vectors and positions in three dimensions. */
enum { LG_VECTOR = 3 };

typedef struct {
  lg_label name;
  int components;    /* 1 or LG_VECTOR */
  bool per_particle; /* else per site */
  double weight[LG_VECTOR][LG_MAX_BITS];
} lg_field;

typedef struct {
  int count;
  lg_field field[2 + LG_MAX_BITS];
} lg_fields;

/* The density, the velocity, and where there are several, the density of each invariant. */
lg_fields lg_snapshot_fields(const lg_gas *gas);

/* The field's components in a block of so many sites, with particles[i] in bit i. */
void lg_field_value(const lg_field *field, int bits, const int64_t *particles, double sites,
                    float *value);

#endif
