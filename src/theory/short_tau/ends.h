/* The two ends of a diagram, in a basis of the kinetic modes. Only those have terms beyond the
 * first, and a smaller basis makes every tensor smaller. */
#ifndef LG_THEORY_SHORT_TAU_ENDS_H
#define LG_THEORY_SHORT_TAU_ENDS_H

#include "theory/sources.h"

typedef struct {
  int modes;
  int columns; /* the modes, and then the first-order collision if the gas advects */
  int column_legs, row_legs;
  double right[LG_TABLE_BITS][LG_TABLE_BITS],
      left[LG_TABLE_BITS][LG_TABLE_BITS]; /* [mode][bit], dual */
  lg_symmetries symmetries;
  int drive_sign[LG_MAX_SYMMETRIES]; /* by which each multiplies the first-order collision */
} lg_ends;

lg_status lg_ends_choose(const lg_point *point, lg_ends *ends, lg_error *err);

/* The three tables of a cone's network. */
lg_status lg_ends_tables(lg_pool *pool, const lg_gas *gas, const lg_ends *ends,
                         const double *table[3], lg_error *err);

/* A step's correlations on the kinetic modes, summed over the end points. */
typedef struct {
  double matrix[LG_TABLE_MATRIX]; /* modes x modes */
  double drive[LG_TABLE_BITS];
} lg_propagator;

/* A network's result as a change of occupations, bits x bits, without the drive. */
void lg_ends_in_bits(const lg_gas *gas, const lg_ends *ends, const double *result, double *matrix);

/* Adds `weight` times the images of a network's result under all the symmetries. */
void lg_ends_add_images(const lg_gas *gas, const lg_ends *ends, const double *result, double weight,
                        lg_propagator *sum);

/* correction[tau] for tau from 1 to `longest`, from propagator[t] for t from 2 to `longest`. */
lg_status lg_ends_corrections(lg_pool *pool, const lg_point *point, const lg_ends *ends,
                              int longest, const lg_propagator *propagator,
                              lg_correction **correction, lg_error *err);

#endif
