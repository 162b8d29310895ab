/* Structure factors S_AB(k) = Re <n_A(k) n_B(k)*> / V, where n(k) is the sum of n(x) e^(-ik.x) over
 * the V sites. They are averaged over shells of equal |k|, and given apart along each side.
 *
 * A large box is first folded: sites whose coordinates differ by a multiple of a divisor of the
 * side are added. That leaves n(k) exactly as it is for the wave vectors of the smaller box. */
#ifndef LG_MEASURE_STEADY_SPECTRUM_H
#define LG_MEASURE_STEADY_SPECTRUM_H

#include "measure/steady/steady.h"

/* A sample has the number of spectra, and then S in units of 2^-32 for [mode][shell]. */
#define LG_SPECTRUM_UNIT 0x1p-32

typedef struct {
  int side; /* 0 for a shell of all directions, or the side that its wave vectors span, from 1 */
  double k; /* the mean Cartesian length of its wave vectors */
  double wave_vectors;
} lg_wave_shell;

/* One Fourier coefficient counts `weight` times in a shell, since it also stands for that of -k. */
typedef struct {
  int32_t coefficient;
  int16_t shell, weight;
} lg_shell_member;

typedef struct lg_wave_shells {
  int64_t folded[LG_AXES]; /* the sides of the folded box; an upright one has half steps along x */
  double width;            /* of the shells of all directions */
  int count;               /* in rising order of `side`, and then of k */
  lg_wave_shell *shell;
  int64_t members;
  lg_shell_member *member;
} lg_wave_shells;

lg_status lg_wave_shells_create(lg_pool *pool, const lg_gas *gas, lg_box box,
                                const lg_wave_shells **shells, lg_error *err);

/* The memory of the shells and of one lg_field_transform. */
double lg_field_transform_bytes(lg_box box, int fields);

typedef struct lg_field_transform lg_field_transform;

/* It must be freed before its pool, even if it could not be created. */
lg_status lg_field_transform_create(lg_pool *pool, const lg_steady *steady,
                                    lg_field_transform **spectrum, lg_error *err);
void lg_field_transform_free(lg_field_transform *spectrum);

/* Takes `count` values of a field in a row of the box, from site `first` on. */
void lg_field_transform_add_sites(lg_field_transform *spectrum, int field, int64_t row,
                                  int64_t first, int64_t count, const int16_t *value);

/* Collective over the lattice, once all ranks have added their sites of a replica. Adds to that
 * replica's sample, and makes ready for the next. */
lg_status lg_field_transform_take(lg_field_transform *spectrum, const lg_batch *batch,
                                  int64_t replica, int block, lg_error *err);

#endif
