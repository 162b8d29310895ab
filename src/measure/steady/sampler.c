/* Rows are cut into pieces, and the fields of many pieces are laid end to end, each followed by the
 * sites that continue it. One long sum of products then serves them all, however short the rows. */
#include "measure/steady/sampler.h"

#include <string.h>

#include "base/integers.h"
#include "measure/steady/kernels/fields.h"
#include "measure/steady/rows.h"
#include "measure/steady/spectrum.h"

/* So many sites of a few fields stay in the first cache. */
enum { PIECE_SITES = 2048 };

struct lg_site_sampler {
  lg_pool *pool;
  lg_batch *batch;
  const lg_steady *steady;
  const lg_field_kernels *kernels;
  lg_row_reader reader;
  lg_field_transform *spectrum; /* made when it is first needed */
  bool with_spectrum;

  int64_t piece, capacity, length; /* sites: the most of a piece, and of all pieces; those so far */
  int16_t *field[LG_MAX_FIELDS], *counted, *origins;
  int64_t *products, *own_products; /* [replica][mode][distance], and the present replica's */
  int64_t *bit_totals;
};

static int64_t whole_groups(int64_t sites) {
  return lg_divide_up(sites, LG_FIELD_GROUP) * LG_FIELD_GROUP;
}

static int64_t product_count(const lg_steady *steady) {
  return (int64_t)steady->modes * steady->distances.count;
}

lg_status lg_site_sampler_create(lg_pool *pool, lg_batch *batch, lg_site_sampler **sampler,
                                 lg_error *err) {
  static const lg_field_kernels *const versions[] = LG_ISA_TABLE(lg_fields);
  const lg_steady *steady = batch->trial->detail;
  const int64_t longest = steady->distances.item[steady->distances.count - 1];
  lg_isa isa;
  LG_TRY(lg_isa_choose(batch->kernel, &isa, err));
  LG_NEW(pool, *sampler, 1, err);
  lg_site_sampler *self = *sampler;
  *self = (lg_site_sampler){pool, batch, steady, .kernels = versions[isa]};
  self->piece = lg_power_of_two_from(lg_greatest(PIECE_SITES, longest));
  self->capacity = whole_groups(self->piece + longest);
  for (int f = 0; f < steady->fields; f++)
    LG_NEW(pool, self->field[f], self->capacity + longest, err);
  LG_NEW(pool, self->counted, self->capacity, err);
  LG_NEW(pool, self->origins, self->capacity, err);
  LG_NEW(pool, self->products, batch->replicas * product_count(steady), err);
  LG_NEW(pool, self->bit_totals, lg_lattice_replicas(batch->lattice) * steady->gas->bits, err);
  return lg_row_reader_create(pool, batch->lattice, steady->gas, steady->box, longest,
                              &self->reader, err);
}

void lg_site_sampler_free(lg_site_sampler *sampler) {
  if (sampler) lg_field_transform_free(sampler->spectrum);
}

static void multiply_pieces(lg_site_sampler *self) {
  const lg_steady *steady = self->steady;
  for (int m = 0; m < steady->modes; m++) {
    const int *field = steady->mode[m].field;
    self->kernels->correlate(self->field[field[0]], self->counted, self->field[field[1]],
                             self->length, steady->distances.count, steady->distances.item,
                             self->origins, self->own_products + m * steady->distances.count);
  }
  self->length = 0;
}

static void take_row(void *context, int64_t number, const uint64_t *row) {
  lg_site_sampler *self = context;
  const lg_row_reader *reader = &self->reader;
  for (int64_t x = 0; x < reader->share.count[0]; x += self->piece) {
    int64_t own = lg_least(self->piece, reader->share.count[0] - x);
    int64_t length = whole_groups(own + reader->beyond);
    if (self->length + length > self->capacity) multiply_pieces(self);
    for (int f = 0; f < self->steady->fields; f++) {
      int16_t *field = self->field[f] + self->length;
      self->kernels->count(row + x / 64, reader->words, self->steady->field_bits[f], length, field);
      if (self->with_spectrum)
        lg_field_transform_add_sites(self->spectrum, f, number, reader->share.first[0] + x, own,
                                     field);
    }
    memset(self->counted + self->length, 0xff, (size_t)own * sizeof *self->counted);
    memset(self->counted + self->length + own, 0, (size_t)(length - own) * sizeof *self->counted);
    self->length += length;
  }
}

lg_status lg_sample_sites(lg_site_sampler *self, int block, bool with_spectrum, lg_error *err) {
  const lg_steady *steady = self->steady;
  const lg_batch *batch = self->batch;
  const int64_t products = product_count(steady), bits = steady->gas->bits;
  self->with_spectrum = with_spectrum;
  if (with_spectrum && !self->spectrum)
    LG_TRY(lg_field_transform_create(self->pool, steady, &self->spectrum, err));
  memset(self->products, 0, (size_t)(batch->replicas * products) * sizeof *self->products);
  for (int64_t replica = batch->skipped; replica < batch->replicas; replica++) {
    self->own_products = self->products + replica * products;
    LG_TRY(lg_read_rows(&self->reader, replica, take_row, self, err));
    multiply_pieces(self);
    if (with_spectrum) LG_TRY(lg_field_transform_take(self->spectrum, batch, replica, block, err));
  }
  LG_TRY(lg_lattice_sum(batch->lattice, self->products, batch->replicas * products, err));
  LG_TRY(lg_lattice_totals(batch->lattice, self->bit_totals, err));

  const int64_t quarter = lg_quarter_offset(steady, block * LG_QUARTERS / LG_TIME_BLOCKS);
  for (int64_t replica = 0; replica < batch->replicas; replica++) {
    lg_sample_add(batch, replica, block, quarter + LG_QUARTER_CONFIGURATIONS, 1);
    for (int i = 0; i < bits; i++)
      lg_sample_add(batch, replica, block, quarter + steady->at.bit_totals + i,
                    self->bit_totals[replica * bits + i]);
    for (int64_t k = 0; k < products; k++)
      lg_sample_add(batch, replica, block, quarter + steady->at.products + k,
                    self->products[replica * products + k]);
  }
  return LG_OK;
}
