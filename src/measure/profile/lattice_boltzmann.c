#include "measure/profile/lattice_boltzmann.h"

#include <math.h>
#include <string.h>

#include "model/mean_field.h"

enum { SAMPLED_LINES = 512 };

static const double MARGIN = 1e-4;

/* Takes evenly spaced lines, and all those at which the profile is steep. */
static lg_status sample(const lg_profile *profile, const double *occupations, lg_pool *pool,
                        lg_points *visited, lg_error *err) {
  const lg_gas *gas = profile->gas;
  double taken[LG_MAX_BITS] = {0};
  for (int line = 0; line < profile->lines; line++) {
    double inside[LG_MAX_BITS], moved = 0;
    for (int i = 0; i < gas->bits; i++) {
      inside[i] = fmin(1 - MARGIN, fmax(MARGIN, occupations[line * gas->bits + i]));
      moved = fmax(moved, fabs(inside[i] - taken[i]));
    }
    if (line % (profile->lines / SAMPLED_LINES + 1) && moved < 1.0 / SAMPLED_LINES) continue;
    memcpy(taken, inside, sizeof taken);
    LG_GROW(pool, visited->point, visited->count, err);
    lg_densities(gas, inside, visited->point[visited->count++].x);
  }
  return LG_OK;
}

lg_status lg_solve_lattice_boltzmann(const lg_profile *profile, lg_stage stage, lg_pool *pool,
                                     double *history, lg_points *visited, lg_error *err) {
  const lg_gas *gas = profile->gas;
  int64_t size = (int64_t)profile->lines * gas->bits, next_sample = 0;
  double *buffers;
  lg_mean_field field;
  LG_TRY(lg_mean_field_create(pool, gas, profile->axis, profile->lines, &field, err));
  LG_NEW(pool, buffers, 2 * size, err);

  memcpy(buffers, profile->initial, (size_t)size * sizeof *buffers);
  *visited = (lg_points){.dimensions = profile->densities};

  int time = 0;
  int64_t last = profile->time[profile->time_count - 1];
  for (int64_t t = 0; time < profile->time_count; t++) {
    const double *now = buffers + t % 2 * size;
    if (t == next_sample || t == last) {
      LG_TRY(sample(profile, now, pool, visited, err));
      next_sample = t + t / 8 + 1;
    }
    if (t == profile->time[time]) {
      double *frame = history + time++ * lg_profile_frame(profile);
      for (int line = 0; line < profile->lines; line++)
        lg_densities(gas, now + line * gas->bits, frame + line * profile->densities);
    }
    LG_TRY(lg_stage_tick(stage, (double)t / (double)(last + 1), err));
    lg_mean_field_step(&field, now, buffers + (t + 1) % 2 * size);
  }
  return LG_OK;
}
