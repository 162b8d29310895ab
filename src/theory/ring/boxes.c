/* The limit is taken in two ways, and each checks the other: from the boxes' sums, and from their
 * propagators G, whose limit is then closed by (1 - G X)^-1.
 *
 * G belongs to the Boltzmann equation, and has converged after some free paths. But a pair that is
 * nearly sure to meet again, such as a walker and a scatterer that nearly always turns it back,
 * puts an eigenvalue of G X close to 1. The closed sum then goes on changing up to far larger
 * boxes, and if such pairs are rare it does so too slowly to be seen. Only the second way is then
 * right. */
#include "theory/ring/boxes.h"

#include <math.h>

#include "theory/extrapolate.h"

static const double ROUNDING = 1e-12; /* of a sum over a box, in delta_lambda */

/* The boxes whose steps must shrink are then all at least four free paths long. */
static const double LEAST_PATHS = 16;

lg_box_sequence lg_sequence_from(const lg_gas *gas, int64_t first_side) {
  bool costly = lg_open_axes(gas) + lg_gas_is_wide(gas) > 2;
  return (lg_box_sequence){LG_FITTED_BOXES, costly ? 2 : 1, first_side};
}

int64_t lg_sequence_side(lg_box_sequence sequence, int level) {
  int64_t side = sequence.first_side << level / sequence.per_doubling;
  return level % sequence.per_doubling ? side + side / 2 : side;
}

static bool has_limit(const lg_sum *sum, const lg_mode *mode) {
  return mode->diagonal && !lg_sum_diverges_from(sum, 2, mode->right);
}

/* The free path, unless no mode has both a correction and a limit. */
static double path_to_pass(const lg_sum *sum) {
  for (int m = 0; m < sum->point->boltzmann.mode_count; m++) {
    const lg_mode *mode = &sum->point->boltzmann.mode[m];
    if (has_limit(sum, mode) && !lg_sum_existence(sum, mode).exact) return lg_sum_free_path(sum);
  }
  return 1;
}

/* The first box is `paths` free paths long if that is no more than `cheap` sites. It is in any case
 * so long that the last has LEAST_PATHS, but lies between `least` and `most`. */
lg_box_sequence lg_sequence_for(const lg_sum *sum) {
  static const struct {
    double paths, cheap, least, most;
  } FIRST_BOX[2][LG_AXES] = {
      {{16, 16384, 64, 0x1p24}, {4, 64, 16, 2048}, {8, 16, 16, 256}}, /* [wide][open axes - 1] */
      {{16, 1024, 64, 0x1p18}, {8, 32, 16, 512}, {4, 8, 8, 64}}};
  const lg_gas *gas = sum->point->gas;
  int wide = lg_gas_is_wide(gas), axes = (int)fmax(1, lg_open_axes(gas)) - 1;
  lg_box_sequence sequence = lg_sequence_from(gas, (int64_t)FIRST_BOX[wide][axes].least);
  double span =
      (double)lg_sequence_side(sequence, sequence.count - 1) / (double)sequence.first_side;
  double path = path_to_pass(sum);
  double wanted = fmax(fmin(FIRST_BOX[wide][axes].paths * path, FIRST_BOX[wide][axes].cheap),
                       LEAST_PATHS * path / span);
  while ((double)sequence.first_side < fmin(wanted, FIRST_BOX[wide][axes].most))
    sequence.first_side *= 2;
  return sequence;
}

lg_status lg_box_sums_create(lg_pool *pool, const lg_point *point, lg_box_sequence sequence,
                             bool interacting, lg_worker *worker, lg_box_sums **boxes,
                             lg_error *err) {
  LG_NEW(pool, *boxes, 1, err);
  (*boxes)->sequence = sequence;
  (*boxes)->interacting = interacting;
  for (int level = 0; level < sequence.count; level++)
    LG_NEW(pool, (*boxes)->propagator[level], lg_pair_area(point->gas->bits), err);
  return lg_pair_vertices_create(pool, point, worker, &(*boxes)->vertices, err);
}

lg_status lg_box_sums_close(lg_box_sums *boxes, int level, lg_box box, lg_error *err) {
  const lg_gas *gas = boxes->vertices.gas;
  lg_symmetries symmetries = lg_box_symmetries(gas, box);
  LG_TRY(lg_pair_symmetrize(gas->bits, &symmetries, boxes->propagator[level], err));
  return lg_pair_close(&boxes->vertices, boxes->propagator[level], boxes->interacting,
                       &boxes->of[level], err);
}

double lg_correction_distance(const lg_sum *sum, const lg_correction *a, const lg_correction *b) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  double largest = 0;
  for (int m = 0; m < boltzmann->mode_count; m++) {
    const lg_mode *mode = &boltzmann->mode[m];
    if (!has_limit(sum, mode)) continue;
    double gap = fabs(lg_delta_lambda(boltzmann, mode, a->shift) -
                      lg_delta_lambda(boltzmann, mode, b->shift));
    if (!(gap <= largest)) largest = gap;
  }
  return largest;
}

/* One step of Neville's scheme: removes the term in side^-power from `own`, by the box before. */
static void remove_term(lg_box_sequence sequence, int level, int power, int count,
                        const double *before, double *own) {
  double ratio =
      (double)lg_sequence_side(sequence, level) / (double)lg_sequence_side(sequence, level - power);
  double weight = 1 / (ratio - 1);
  for (int k = 0; k < count; k++) own[k] += weight * (own[k] - before[k]);
}

/* Of the columns of the scheme, the one whose last two entries agree best wins. Their difference,
 * which is the error of the coarser, is the error. */
static void offer(const lg_sum *sum, const lg_correction *before, const lg_correction *last,
                  lg_correction *best) {
  double error = lg_correction_distance(sum, last, before);
  if (!(error < INFINITY && fmax(error, ROUNDING) < best->error)) return;
  *best = *last;
  best->error = fmax(error, ROUNDING);
  for (int i = 0; i < sum->point->gas->bits; i++)
    best->drive_error =
        fmax(best->drive_error, fabs(last->drive_shift[i] - before->drive_shift[i]));
}

static lg_status extrapolate(const lg_sum *sum, lg_box_sums *boxes, bool propagators,
                             lg_correction *best, lg_error *err) {
  int last = boxes->sequence.count - 1, first = last + 1 - LG_FITTED_BOXES;
  int bits = sum->point->gas->bits;
  lg_correction table[LG_MOST_BOXES];
  for (int level = 0; level <= last; level++) table[level] = boxes->of[level];
  *best = table[last];
  best->error = INFINITY;
  for (int power = 1; power < LG_FITTED_BOXES; power++) {
    for (int level = last - 1; level <= last && propagators && power > 1; level++)
      LG_TRY(lg_pair_close(&boxes->vertices, boxes->propagator[level], true, &table[level], err));
    /* The first column is the same for both ways, and would hide what the second is there to show.
     */
    if (power > 1 || !propagators) offer(sum, &table[last - 1], &table[last], best);
    LG_TRY(lg_poll(sum->worker, 1, err));
    for (int level = last; level >= first + power; level--) {
      lg_correction *own = &table[level];
      remove_term(boxes->sequence, level, power, bits * bits, own[-1].shift, own->shift);
      remove_term(boxes->sequence, level, power, bits, own[-1].drive_shift, own->drive_shift);
      if (propagators)
        remove_term(boxes->sequence, level, power, lg_pair_area(bits), boxes->propagator[level - 1],
                    boxes->propagator[level]);
    }
  }
  return LG_OK;
}

static bool steps_shrink(const lg_sum *sum, const lg_box_sums *boxes) {
  double step[3] = {0};
  int apart = boxes->sequence.per_doubling;
  for (int k = 2, level = boxes->sequence.count - 1; k >= 0 && level >= apart; k--, level -= apart)
    step[k] = lg_correction_distance(sum, &boxes->of[level], &boxes->of[level - apart]);
  return lg_shrinks_on_doubling(step, 100 * ROUNDING);
}

lg_status lg_box_sums_limit(const lg_sum *sum, lg_box_sums *boxes, lg_correction *limit,
                            lg_error *err) {
  LG_TRY(extrapolate(sum, boxes, false, limit, err));
  if (!steps_shrink(sum, boxes)) limit->error = INFINITY;
  if (boxes->interacting) {
    lg_correction other;
    LG_TRY(extrapolate(sum, boxes, true, &other, err));
    /* The second way is taken if it shows clearly that the first has failed. */
    double gap = lg_correction_distance(sum, limit, &other);
    bool failed = gap > 2 * limit->error || limit->error > lg_sum_tolerance(sum);
    if (failed && gap > 10 * other.error + 100 * ROUNDING) *limit = other;
  }
  if ((double)lg_sequence_side(boxes->sequence, boxes->sequence.count - 1) <
      LEAST_PATHS * path_to_pass(sum))
    limit->error = INFINITY;
  return LG_OK;
}
