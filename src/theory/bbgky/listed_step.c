/* What a listing does to a vector. */
#include <math.h>

#include "theory/bbgky/listing.h"

void lg_listing_start(const lg_set_listing *listing, double *out) {
  memset(out, 0, (size_t)listing->length * sizeof *out);
  for (int set = 0; set < listing->request.gas->states; set++)
    if (listing->start[set].target >= 0)
      out[listing->start[set].target] += listing->start[set].weight;
}

static inline void spread(const lg_set_listing *listing, int64_t first, int64_t end, double value,
                          double *out) {
  for (int64_t entry = first; entry < end; entry++)
    out[listing->target[entry]] += listing->weight[entry] * value;
}

void lg_listing_step(const lg_set_listing *listing, const double *in, double *out) {
  double *sum = listing->work;
  memset(sum, 0, (size_t)listing->length * sizeof *sum);
  for (int64_t k = 0; k < listing->count; k++) {
    const lg_column *column = &listing->column[k];
    sum[k] += column->diagonal * in[k];
    spread(listing, column->first, column->first + column->count, in[k], sum);
  }
  memcpy(out, sum, (size_t)listing->length * sizeof *out);
}

/* Symmetric Gauss-Seidel: inwards, and then outwards. A set that never changes is left alone. */
void lg_listing_sweep(const lg_set_listing *listing, double *vector) {
  for (int64_t k = listing->count - 1; k >= 0; k--) {
    const lg_column *column = &listing->column[k];
    double loss = fabs(1 - column->diagonal) > 1e-12 ? 1 - column->diagonal : 1;
    spread(listing, column->first, column->first + column->earlier, vector[k] / loss, vector);
  }
  for (int64_t k = 0; k < listing->count; k++) {
    const lg_column *column = &listing->column[k];
    if (fabs(1 - column->diagonal) > 1e-12) vector[k] /= 1 - column->diagonal;
    spread(listing, column->first + column->earlier, column->first + column->count, vector[k],
           vector);
  }
}

void lg_listing_finish(const lg_set_listing *listing, const double *in, double *lone) {
  const lg_gas *gas = listing->request.gas;
  const lg_symmetries *symmetries = &listing->moves.symmetries;
  for (int i = 0; i < gas->bits; i++) {
    double gain = 0;
    for (int set = 0; set < gas->states; set++)
      if (listing->on_one_site[set] >= 0)
        gain += listing->request.vertex[(gas->states << i) + set] * in[listing->on_one_site[set]];
    for (int g = 0; g < symmetries->count; g++)
      lone[symmetries->item[g].bit[i]] += listing->sign[g] * gain / symmetries->count;
  }
}
