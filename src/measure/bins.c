#include "measure/bins.h"

#include <string.h>

lg_status lg_bins_create(lg_pool *pool, int count, int64_t length, lg_bins *bins, lg_error *err) {
  *bins = (lg_bins){count, length, NULL};
  LG_NEW(pool, bins->sum, lg_bins_size(bins), err);
  return LG_OK;
}

int64_t lg_bins_size(const lg_bins *bins) {
  return bins->count * bins->length;
}

void lg_bins_clear(lg_bins *bins) {
  memset(bins->sum, 0, (size_t)lg_bins_size(bins) * sizeof *bins->sum);
}
