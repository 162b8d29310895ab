/* Folds the fields of one replica, transforms them, and adds up their products in each shell. */
#include "measure/steady/spectrum.h"

#include <fftw3.h>
#include <math.h>
#include <string.h>

struct lg_field_transform {
  const lg_steady *steady;
  int64_t sites, coefficients; /* of the folded box */
  int64_t *folded;             /* [field][site] */
  double *real, *shell_sum;
  fftw_complex *coefficient; /* [field][coefficient] */
  fftw_plan plan;
};

/* FFTW_UNALIGNED rules out vector instructions, so every processor rounds in the same way. */
lg_status lg_field_transform_create(lg_pool *pool, const lg_steady *steady,
                                    lg_field_transform **spectrum, lg_error *err) {
  const int64_t *side = steady->shells->folded;
  LG_NEW(pool, *spectrum, 1, err);
  lg_field_transform *self = *spectrum;
  self->steady = steady;
  self->sites = side[0] * side[1] * side[2];
  self->coefficients = (side[0] / 2 + 1) * side[1] * side[2];
  LG_NEW(pool, self->folded, steady->fields * self->sites, err);
  LG_NEW(pool, self->real, self->sites, err);
  LG_NEW(pool, self->shell_sum, steady->shells->count, err);
  LG_NEW(pool, self->coefficient, steady->fields * self->coefficients, err);
  self->plan = fftw_plan_dft_r2c_3d((int)side[2], (int)side[1], (int)side[0], self->real,
                                    self->coefficient, FFTW_ESTIMATE | FFTW_UNALIGNED);
  if (self->plan) return LG_OK;
  return LG_FAIL(err, "FFTW cannot plan a transform of %lld sites", (long long)self->sites);
}

void lg_field_transform_free(lg_field_transform *spectrum) {
  if (spectrum && spectrum->plan) fftw_destroy_plan(spectrum->plan);
}

void lg_field_transform_add_sites(lg_field_transform *spectrum, int field, int64_t row,
                                  int64_t first, int64_t count, const int16_t *value) {
  const lg_box box = spectrum->steady->box;
  const int64_t *side = spectrum->steady->shells->folded, width = side[0];
  const int64_t y = row % box.side[1], z = row / box.side[1], stride = box.upright ? 2 : 1;
  int64_t *to =
      spectrum->folded + field * spectrum->sites + width * (y % side[1] + side[1] * (z % side[2]));
  int64_t place = stride * first + (box.upright ? y % 2 : 0);
  for (int64_t k = 0; k < count; k++, place += stride) {
    if (place >= width) place %= width;
    to[place] += value[k];
  }
}

static void add_mode(const lg_field_transform *self, const lg_batch *batch, int64_t replica,
                     int block, int m) {
  const lg_steady *steady = self->steady;
  const lg_wave_shells *shells = steady->shells;
  fftw_complex *a = self->coefficient + steady->mode[m].field[0] * self->coefficients;
  fftw_complex *b = self->coefficient + steady->mode[m].field[1] * self->coefficients;
  memset(self->shell_sum, 0, (size_t)shells->count * sizeof *self->shell_sum);
  for (const lg_shell_member *member = shells->member; member < shells->member + shells->members;
       member++) {
    const double *first = a[member->coefficient], *second = b[member->coefficient];
    self->shell_sum[member->shell] +=
        member->weight * (first[0] * second[0] + first[1] * second[1]);
  }
  const double unit = LG_SPECTRUM_UNIT * (double)lg_box_sites(steady->box);
  for (int s = 0; s < shells->count; s++)
    lg_sample_add(batch, replica, block, steady->at.spectrum + 1 + m * shells->count + s,
                  (lg_wide)rint(self->shell_sum[s] / (shells->shell[s].wave_vectors * unit)));
}

lg_status lg_field_transform_take(lg_field_transform *self, const lg_batch *batch, int64_t replica,
                                  int block, lg_error *err) {
  const lg_steady *steady = self->steady;
  LG_TRY(lg_lattice_sum(batch->lattice, self->folded, steady->fields * self->sites, err));
  for (int f = 0; f < steady->fields; f++) {
    int64_t *folded = self->folded + f * self->sites;
    for (int64_t site = 0; site < self->sites; site++) self->real[site] = (double)folded[site];
    memset(folded, 0, (size_t)self->sites * sizeof *folded);
    fftw_execute_dft_r2c(self->plan, self->real, self->coefficient + f * self->coefficients);
  }
  lg_sample_add(batch, replica, block, steady->at.spectrum, 1);
  for (int m = 0; m < steady->modes; m++) add_mode(self, batch, replica, block, m);
  return LG_OK;
}
