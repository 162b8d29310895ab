/* The seconds are fitted to runs on one core of a 2 GHz Xeon. */
#include "theory/bbgky/cost.h"

#include <math.h>

#include "theory/bbgky/listing.h"

/* The seconds that setting up the smallest system was measured to take. */
static const double SET_UP = 1e-4;

/* The products with the matrix that a sum takes. Without sweeps, a mark must cross the domain and
 * its own free path several times. */
static double steps_for(const lg_hierarchy *hierarchy, double across) {
  if (hierarchy->length) return (double)hierarchy->length;
  if (lg_hierarchy_sweeps(hierarchy)) return 20 + 10 * across / hierarchy->free_path;
  return 60 + 5 * across + 10 * hierarchy->free_path;
}

static double vector_bytes(const lg_hierarchy *hierarchy) {
  return 8. * (hierarchy->length ? 1 : LG_KRYLOV_VECTORS + lg_hierarchy_sweeps(hierarchy));
}

static lg_hierarchy_cost by_blocks(const lg_hierarchy *hierarchy, lg_domain domain) {
  lg_hierarchy_cost cost = {0};
  double products = 0, widest = 0, terms = hierarchy->terms;
  for (int sites = 1; sites <= hierarchy->marks; sites++) {
    lg_shapes_cost shapes = lg_shapes_estimate(hierarchy->gas, domain, sites);
    if (shapes.shapes == 0) break;
    lg_block_cost block = lg_block_estimate(hierarchy->gas->bits, sites, hierarchy->marks);
    double lanes = LG_BLOCK_LANES * ceil(shapes.shapes / LG_BLOCK_LANES);
    cost.numbers += terms * lanes * block.entries;
    cost.unshared +=
        4 * shapes.candidates + (sites == 1 ? 128 : 8) * shapes.cells + 16 * block.entries;
    products += terms * (terms + 1) / 2. * lanes * block.products;
    widest = fmax(widest, block.widest);
  }
  cost.unshared += 2. * terms * widest * sizeof(lg_entry);
  /* Besides the vectors: the collided numbers, those from other ranks, and their origins. */
  cost.bytes = cost.numbers * (vector_bytes(hierarchy) + 32);
  double across = domain.width ? (double)domain.width : (double)domain.box.side[0] / 2;
  cost.seconds = SET_UP + 1e-7 * cost.numbers +
                 steps_for(hierarchy, across) *
                     (3e-10 * products + (hierarchy->length ? 3e-9 : 1e-8) * cost.numbers);
  if (cost.unshared / 4 > INT32_MAX) cost.obstacle = "has more than 2^31 shapes";
  return cost;
}

static lg_hierarchy_cost by_listing(const lg_hierarchy *hierarchy, int64_t width) {
  const lg_listing_size *known = &hierarchy->listed;
  double growth = lg_listing_growth(known, width);
  double sets = known->sets * growth, entries = known->entries * growth;
  double step = (1 + lg_hierarchy_sweeps(hierarchy)) * (2e-9 * entries + 1e-8 * sets) + 1e-8 * sets;
  lg_hierarchy_cost cost = {.numbers = sets,
                            .unshared =
                                lg_listing_bytes(sets, entries) + vector_bytes(hierarchy) * sets,
                            .seconds = SET_UP + 2e-7 * entries + 5e-7 * sets +
                                       steps_for(hierarchy, (double)width) * step};
  if (width > (hierarchy->gas->dimensions == 1 ? LG_WIDEST_ON_LINE : LG_WIDEST_IN_PLANE))
    cost.obstacle = "has sets that are too wide to list";
  return cost;
}

lg_hierarchy_cost lg_hierarchy_estimate(const lg_hierarchy *hierarchy, lg_domain domain) {
  if (hierarchy->marks > LG_MAX_MARKS)
    return (lg_hierarchy_cost){.obstacle = "marks more than 32 bits"};
  lg_hierarchy_cost cost = hierarchy->listed.sets > 0 ? by_listing(hierarchy, domain.width)
                                                      : by_blocks(hierarchy, domain);
  if (cost.numbers > 0.45 * PETSC_MAX_INT)
    cost.obstacle = "has too many unknowns for a PETSc with 32-bit indices";
  if (cost.numbers > 0x1p50) cost.obstacle = "has more than 2^50 unknowns";
  return cost;
}

/* A listing cannot be shared by ranks, so it must be at least twice as fast at a width that the sum
 * will need. Blocks look better at small widths than they are, so the trial goes on until the
 * listing is HANDICAP times too large. */
static const double LEAST_GAIN = 2, HANDICAP = 4;

/* The two ways are compared with a millisecond for setting up, so that small sums keep to blocks.
 * The choice decides the last digits of a sum, and so must not follow the forecast's constant. */
static double compared(lg_hierarchy_cost cost) {
  return cost.seconds - SET_UP + 1e-3;
}

lg_status lg_hierarchy_try_listing(lg_hierarchy *hierarchy, const double *vertex,
                                   const double *created, lg_error *err) {
  const double enough_entries = 1e5, most_entries = 3e6;
  const lg_gas *gas = hierarchy->gas;
  /* With more marks even the trial takes long, and no listing of five widths would fit. Packed
   * sets have no third axis. */
  if (hierarchy->marks > (gas->dimensions == 1 ? 7 : 5) || gas->dimensions == 3) return LG_OK;
  lg_domain wide = {.width = (int64_t)fmin(8 + 2 * hierarchy->free_path, LG_WIDEST_ON_LINE)};
  lg_hierarchy_cost blocks = by_blocks(hierarchy, wide);
  lg_hierarchy trial = *hierarchy;
  trial.listed = (lg_listing_size){.width = (double)wide.width, .sets = 1, .entries = 1e9};
  double entries_per_number = 1e9 * compared(blocks) / blocks.numbers /
                              (LEAST_GAIN * compared(by_listing(&trial, wide.width)));

  lg_listing_size last = {0};
  for (int64_t width = 2; width <= 32 && last.entries < enough_entries;
       width += 2 + width / 8 * 2) {
    double numbers = by_blocks(hierarchy, (lg_domain){.width = width}).numbers;
    lg_set_listing listing;
    bool whole;
    lg_status status = lg_listing_create(
        (lg_listing_request){gas, vertex, created, hierarchy->marks, width, 0},
        fmin(most_entries, HANDICAP * entries_per_number * numbers), NULL, &listing, &whole, err);
    lg_listing_size size = {(double)width, (double)listing.count + 1, (double)listing.entries + 1,
                            0};
    lg_listing_free(&listing);
    LG_TRY(status);
    if (!whole) break;
    if (last.sets > 0)
      size.power = log(size.sets / last.sets) / log((size.width + 1) / (last.width + 1));
    last = size;
  }
  if (last.width <= 2) return LG_OK;
  trial.listed = last;
  if (LEAST_GAIN * compared(by_listing(&trial, wide.width)) < compared(blocks)) *hierarchy = trial;
  return LG_OK;
}
