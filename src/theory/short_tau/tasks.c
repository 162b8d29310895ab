/* Lists the end points of the light cones, one for each set of images, and estimates their cost. */
#include "theory/short_tau/tasks.h"

#include <math.h>

#include "theory/tensor/path.h"

enum {
  WIDEST_SWEEP = 46,  /* past this a sum takes months of processor time */
  MOST_SHARES = 4096, /* of one cone */
};
static const double TASK_SECONDS = 8;

/* A path that has been searched for takes about this share of a straight sweep's time, and this
 * many times more for each leg that slicing must take off its width. */
static const double PATH_GAIN = 0.3, SLICING_LOSS = 1.27;

lg_site lg_end_image(const lg_symmetry *symmetry, const int site[LG_AXES]) {
  int image[LG_AXES] = {0};
  for (int i = 0; i < LG_AXES; i++)
    for (int j = 0; j < LG_AXES; j++) image[i] += symmetry->map[i][j] * site[j];
  return (lg_site){image[0], image[1], image[2], 0};
}

/* How many images a site has, or 0 unless it is the first of them. */
static int count_images(const lg_symmetries *symmetries, const int at[LG_AXES]) {
  lg_site site = {at[0], at[1], at[2], 0};
  int fixed = 0;
  for (int g = 0; g < symmetries->count; g++) {
    lg_site image = lg_end_image(&symmetries->item[g], at);
    if (lg_site_precedes(image, site)) return 0;
    fixed += !lg_site_precedes(site, image);
  }
  return fixed > 0 ? symmetries->count / fixed : 0;
}

static lg_status measure_cone(const lg_gas *gas, const lg_ends *ends, lg_cone cone, int *width,
                              double *seconds, lg_error *err) {
  LG_SCRATCH(pool);
  lg_reach reach;
  lg_tensor_network network;
  LG_TRY(lg_reach_create(&pool, gas, cone.length - 1, &reach, err));
  LG_TRY(lg_cone_network(&pool, &reach, cone, ends->column_legs, ends->row_legs, &network, err));
  return lg_sweep_cost(&network, width, seconds, err);
}

static lg_status add_cone(lg_sum *sum, lg_cone_plan *plan, lg_cone_part part, lg_error *err) {
  int width;
  double seconds;
  LG_TRY(measure_cone(sum->point->gas, &plan->ends, part.cone, &width, &seconds, err));
  part.width = width < LG_LEAST_TENSOR_WIDTH ? LG_LEAST_TENSOR_WIDTH
               : width < plan->width         ? width
                                             : plan->width;
  seconds *= PATH_GAIN;
  for (int leg = part.width; leg < width; leg++) seconds *= SLICING_LOSS;
  for (part.shares = 1; part.shares < MOST_SHARES && seconds > TASK_SECONDS * part.shares;)
    part.shares *= 2;
  for (part.share = 0; part.share < part.shares; part.share++) {
    LG_GROW(&sum->pool, plan->part, sum->task_count, err);
    LG_GROW(&sum->pool, sum->task, sum->task_count, err);
    plan->part[sum->task_count] = part;
    const int *end = part.cone.end;
    const int64_t words[] = {part.cone.length, end[0],     end[1], part.share,
                             part.shares,      part.width, end[2]};
    sum->task[sum->task_count++] =
        (lg_task){.key = lg_task_key(LG_COUNT(words) - (sum->point->gas->dimensions < 3), words),
                  .seconds = seconds / part.shares + 2e-4,
                  .bytes = lg_cone_part_bytes(part.width),
                  .result_length = 1 << (plan->ends.column_legs + plan->ends.row_legs)};
  }
  return LG_OK;
}

lg_status lg_cones_add_length(lg_sum *sum, lg_cone_plan *plan, int length, lg_error *err) {
  lg_reach reach;
  LG_TRY(lg_reach_create(&sum->pool, sum->point->gas, length - 1, &reach, err));
  for (int index = 0; index < lg_reach_sites(&reach); index++) {
    lg_cone_part part = {.cone.length = length};
    lg_reach_site(&reach, index, part.cone.end);
    if (!lg_reaches(&reach, length - 1, part.cone.end)) continue;
    part.images = count_images(&plan->ends.symmetries, part.cone.end);
    if (part.images == 0) continue;
    LG_TRY(add_cone(sum, plan, part, err));
    LG_TRY(lg_poll(sum->worker, 0, err));
  }
  return LG_OK;
}

/* The bit that takes `end` closest to where the mean velocity leads in this many steps. */
static int most_central_bit(const lg_gas *gas, const int end[LG_AXES], int steps) {
  int best = 0;
  int64_t least = INT64_MAX;
  for (int bit = 0; bit < gas->bits; bit++) {
    int64_t square = 0;
    for (int axis = 0; axis < LG_AXES; axis++) {
      int64_t off = gas->bits * (end[axis] + gas->step[bit][axis]);
      for (int i = 0; i < gas->bits; i++) off -= steps * gas->step[i][axis];
      square += off * off;
    }
    if (square < least) best = bit;
    if (square < least) least = square;
  }
  return best;
}

/* The widest cone ends near the mean of the velocities, so one that ends there stands for all. */
lg_status lg_cones_are_too_wide(const lg_gas *gas, const lg_ends *ends, int length, bool *too_wide,
                                lg_error *err) {
  lg_cone cone = {.length = length};
  for (int step = 1; step < length; step++) {
    int bit = most_central_bit(gas, cone.end, step);
    for (int axis = 0; axis < LG_AXES; axis++) cone.end[axis] += gas->step[bit][axis];
  }
  int width = 0;
  double seconds;
  LG_TRY(measure_cone(gas, ends, cone, &width, &seconds, err));
  *too_wide = width > WIDEST_SWEEP;
  return LG_OK;
}

/* A path is often far narrower than the sweep that sets a task's bound. In a short sum the paths of
 * the costliest tasks are found here, in a few hundredths of their time, and no other task is taken
 * to need more memory. In a long sum the bound is nearly reached. */
lg_status lg_cones_measure_memory(lg_sum *sum, const lg_cone_plan *plan, lg_error *err) {
  double longest = 0, searched = 0, most = 0;
  for (int64_t t = 0; t < sum->task_count; t++) longest = fmax(longest, sum->task[t].seconds);
  for (int64_t t = 0; t < sum->task_count; t++)
    if (sum->task[t].seconds > longest / 2) searched += sum->task[t].seconds;
  if (searched > TASK_SECONDS) return LG_OK;
  for (int64_t t = 0; t < sum->task_count; t++) {
    double bytes = 0;
    if (sum->task[t].seconds > longest / 2)
      LG_TRY(lg_cone_part_measure(sum->point->gas, &plan->ends, &plan->part[t], sum->worker, &bytes,
                                  err));
    most = fmax(most, bytes);
  }
  for (int64_t t = 0; t < sum->task_count; t++)
    sum->task[t].bytes = fmin(sum->task[t].bytes, most + (1 << 20));
  return LG_OK;
}
