/* The fields of a snapshot. Most are ratios of weighted sums of a block's particles. */
#ifndef LG_SNAPSHOT_FIELDS_H
#define LG_SNAPSHOT_FIELDS_H

#include "model/gas.h"

/* Viewers want vectors and positions in three dimensions. */
enum { LG_VECTOR = 3 };

/* A line is stored as a plane of one row. */
static inline int lg_snapshot_axes(const lg_gas *gas) {
  return gas->dimensions == 3 ? 3 : 2;
}

/* A volume has the corners of its blocks as a list for each axis. */
static inline const char *lg_corners_name(int axis) {
  return axis == 0 ? "corners_x" : axis == 1 ? "corners_y" : "corners_z";
}

typedef enum {
  LG_PER_FLUID_SITE,
  LG_PER_PARTICLE,
  LG_MASK,     /* the share of the sites that are solid */
  LG_VORTICITY /* it needs the neighbouring blocks; see vorticity.h */
} lg_field_kind;

typedef struct {
  char name[sizeof "density_" + LG_MAX_NAME];
  int components; /* 1 or LG_VECTOR */
  lg_field_kind kind;
  double weight[LG_VECTOR][LG_MAX_BITS];
} lg_field;

typedef struct {
  int count;
  lg_field field[4 + LG_MAX_BITS + LG_MAX_SPECIES];
} lg_fields;

/* The density, the velocity, the density of each species, and where there are several invariants,
 * that of each. Among walls the mask too, and in a plane the vorticity. */
lg_fields lg_snapshot_fields(const lg_gas *gas, bool walls);

/* The field's components in a block of so many sites and solid ones, with particles[i] in bit i. */
void lg_field_value(const lg_field *field, int bits, const int64_t *particles, double sites,
                    double solid, float *value);

#endif
