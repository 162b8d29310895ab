/* Prints a digest of what each kernel of this processor computes. It needs no library, so it can be
 * built for another architecture and run under qemu. */
#include <inttypes.h>
#include <stdio.h>

#include "lattice/patch.h"
#include "measure/kernels/products.h"
#include "model/rules.h"

enum { REPLICAS = 8, STEPS = 24 };

static void mix(uint64_t *digest, const void *words, int64_t count) {
  for (int64_t k = 0; k < count; k++)
    *digest =
        (*digest ^ *digest >> 31) * UINT64_C(0x9e3779b97f4a7c15) + ((const uint64_t *)words)[k];
}

static void mix_products(const char *kernel, const int64_t *counts, uint64_t *digest) {
  static const lg_product_kernels *const versions[] = LG_ISA_TABLE(lg_products);
  lg_isa isa;
  lg_error err;
  if (lg_isa_choose(kernel, &isa, &err) != LG_OK) return;
  lg_channel channel = {1, &(lg_channel_part){0, 37.3}, 0.7, 1};
  double series[STEPS * LG_TILE];
  int64_t sums[LG_TILE + 1][LG_TILE] = {{0}};
  versions[isa]->read(&channel, counts, REPLICAS, 0, STEPS, series, sums[LG_TILE]);
  versions[isa]->correlate(series + 9 * LG_TILE, series + 9 * LG_TILE, STEPS - 9, LG_TILE, *sums);
  lg_packed_word room[(1 + STEPS) * LG_TILE] = {0}, *packed = room + LG_TILE;
  int64_t small[STEPS * REPLICAS];
  for (int k = 0; k < LG_COUNT(small); k++) small[k] = counts[k] % LG_MOST_PACKED;
  versions[isa]->read_packed(small, REPLICAS, STEPS, packed, sums[LG_TILE]);
  versions[isa]->correlate_packed(packed + 9 * LG_TILE, packed + 9 * LG_TILE, STEPS - 9, LG_TILE,
                                  *sums);
  mix(digest, sums, (int64_t)LG_TILE * (LG_TILE + 1));
}

static lg_status stripes(const void *geometry, int64_t y, int64_t first, int64_t count,
                         uint64_t *words, lg_error *error) {
  (void)error;
  (void)geometry, (void)first;
  for (int64_t w = 0; 64 * w < count; w++) words[w] = UINT64_C(0x1111111111111111) << y;
  return LG_OK;
}

static lg_status simulate(lg_pool *pool, const lg_gas *gas, int width, const char *kernel,
                          uint64_t *digest, lg_error *err) {
  lg_probe probe = {.after = false};
  for (int state = 0; state < gas->states; state++)
    probe.value[state] = (int8_t)((state & 1) - (state >> 2 & 1));
  lg_lattice_spec spec = {gas, lg_box_of(width, gas->dimensions == 1 ? 1 : 6, 1), 1,
                          .probes = &probe};
  spec.scheme = width == 64 ? 1 : width % 2 || width == 50 ? 2 : 3;
  spec.box.upright = gas->geometry == LG_HEXAGONAL && width > 250;
  spec.force = (lg_force){
      width < 200, {0}, {1}, {1}, 1, .strength = (double[]){.04, .04, .04, .04, .04, .04, .04}};
  if (width == 250) spec.walls = (lg_walls){stripes, .reverse = {1, 0, 2, 3, 4, 5, 6, 7, 8}};
  lg_layout layout = lg_layout_of(&spec);
  lg_part part = lg_layout_part(&layout, (int[]){1, 1, 1}, (int[]){0, 0, 0});
  lg_planes planes;
  lg_patch patch;
  int64_t sums[STEPS * REPLICAS] = {0}, *lines;
  lg_planes_describe(gas, &layout, &part, REPLICAS, 0, &planes);
  LG_NEW(pool, lines, REPLICAS * gas->bits * width, err);
  LG_TRY(lg_patch_create(pool, &spec, (lg_lattice_options){kernel, .cache = {32768, 1 << 20}},
                         &planes, &patch, err));
  LG_TRY(lg_patch_fill(&patch, 0, NULL, err));
  lg_patch_begin_pass(&patch, sums, NULL);
  lg_patch_advance(&patch, STEPS, sums);
  lg_patch_end_pass(&patch, sums);
  lg_patch_count_lines(&patch, 0, lines);
  lg_patch_free(&patch);
  mix(digest, sums, LG_COUNT(sums));
  mix(digest, lines, REPLICAS * gas->bits * width);
  mix_products(kernel, sums, digest);
  return LG_OK;
}

static lg_status digest_gas(const char *name, const char *kernel, uint64_t *digest, lg_error *err) {
  static const int widths[] = {50, 64, 128, 250, 449, 1024};
  lg_rules *rules;
  lg_gas *gas = NULL;
  lg_pool pool = {0};
  LG_TRY(lg_rules_built_in(name, (lg_origin){0, 0}, &rules, err));
  lg_status status = lg_rules_gas(rules, rules->parameter_default, NULL, &gas, err);
  for (int k = 0; k < LG_COUNT(widths) && status == LG_OK; k++)
    status = simulate(&pool, gas, widths[k], kernel, digest, err);
  lg_pool_free(&pool);
  lg_gas_free(gas);
  lg_rules_free(rules);
  return status;
}

int main(void) {
  static const char *const gases[] = {"1d3p", "burgers", "2d4p", "fhp1", "fhp3"};
  for (int isa = -1; isa < LG_ISA_COUNT; isa++) {
    if (isa >= 0 && !lg_isa_available(isa)) continue;
    const char *kernel = isa < 0 ? "reference" : lg_isa_name(isa);
    uint64_t digest = 0;
    lg_error err;
    for (int g = 0; g < LG_COUNT(gases); g++)
      if (digest_gas(gases[g], kernel, &digest, &err) != LG_OK)
        return fprintf(stderr, "%s\n", err.message) != 0;
    if (printf("%s %016" PRIx64 "\n", kernel, digest) < 0) return 1;
  }
  return 0;
}
