/* The public interface: a lattice's bits as fields with a byte for each site, to read and write.
 * The lattice packs 64 sites into a word, and they are converted eight at a time. */
#include <string.h>

#include "api/simulation.h"

#define IN_EACH_BYTE(value) (UINT64_C(0x0101010101010101) * (value))

/* The fields' bytes are in the order of memory, and the arithmetic below wants the first lowest. */
static uint64_t first_lowest(uint64_t bytes) {
  return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? __builtin_bswap64(bytes) : bytes;
}

/* 1 in each byte that is not zero: adding 0x7f carries any of the low seven bits to the top. */
static uint64_t nonzero_bytes(uint64_t bytes) {
  return (((bytes & IN_EACH_BYTE(0x7f)) + IN_EACH_BYTE(0x7f)) | bytes) >> 7 & IN_EACH_BYTE(1);
}

static void unpack(const uint64_t *words, int64_t count, uint8_t *sites) {
  int64_t x = 0;
  for (; x + 8 <= count; x += 8) {
    /* Each byte gets a copy of the eight bits, and byte k keeps bit k of it. */
    uint64_t copies = IN_EACH_BYTE(words[x / 64] >> x % 64 & 0xff);
    uint64_t bytes = first_lowest(nonzero_bytes(copies & UINT64_C(0x8040201008040201)));
    memcpy(sites + x, &bytes, sizeof bytes);
  }
  for (; x < count; x++) sites[x] = words[x / 64] >> x % 64 & 1;
}

static void pack(const uint8_t *sites, int64_t count, uint64_t *words) {
  memset(words, 0, (size_t)(count + 63) / 64 * sizeof *words);
  int64_t x = 0;
  for (uint64_t bytes; x + 8 <= count; x += 8) {
    memcpy(&bytes, sites + x, sizeof bytes);
    /* The product shifts the lowest bit of byte k to bit 56 + k, and no two terms meet. */
    uint64_t eight = nonzero_bytes(first_lowest(bytes)) * UINT64_C(0x0102040810204080) >> 56;
    words[x / 64] |= eight << x % 64;
  }
  for (; x < count; x++) words[x / 64] |= (uint64_t)(sites[x] != 0) << x % 64;
}

/* Copies this rank's part of a field: into `to`, or out of `from`. */
enum { SOLID = -1 }; /* in the place of a bit */
static lg_status copy_field(const lg_simulation *simulation, int bit, const uint8_t *from,
                            uint8_t *to, lg_error *err) {
  lg_share share = lg_lattice_share(simulation->lattice);
  int64_t width = share.count[0];
  LG_SCRATCH(pool);
  uint64_t *words;
  LG_NEW(&pool, words, (width + 63) / 64, err);
  for (int64_t k = 0; width > 0 && k < lg_share_rows(share); k++) {
    int64_t row = lg_share_row(simulation->spec.box, share, k);
    if (from) {
      pack(from + k * width, width, words);
      lg_lattice_set_rows(simulation->lattice, 0, bit, row, 1, words);
      continue;
    }
    if (bit != SOLID)
      lg_lattice_get_rows(simulation->lattice, 0, bit, row, 1, words);
    else if (simulation->spec.walls.solid)
      lg_lattice_get_solid(simulation->lattice, row, words);
    unpack(words, width, to + k * width);
  }
  return LG_OK;
}

static lg_status check_bit(const lg_simulation *simulation, int bit, lg_error *err) {
  if (bit >= 0 && bit < simulation->spec.gas->bits) return LG_OK;
  return LG_REFUSE(err, "this gas has no bit %d", bit);
}

lg_status lg_simulation_read(const lg_simulation *simulation, int bit, uint8_t *field,
                             lg_error *err) {
  LG_TRY(check_bit(simulation, bit, err));
  return copy_field(simulation, bit, NULL, field, err);
}

lg_status lg_simulation_write(lg_simulation *simulation, int bit, const uint8_t *field,
                              lg_error *err) {
  LG_TRY(check_bit(simulation, bit, err));
  return copy_field(simulation, bit, field, NULL, err);
}

lg_status lg_simulation_read_solid(const lg_simulation *simulation, uint8_t *field, lg_error *err) {
  return copy_field(simulation, SOLID, NULL, field, err);
}
