/* Choosing the mixture, and drawing it. */
#include "lattice/sampler.h"

#include <math.h>

#include "lattice/blocking.h"

enum { MOST_LEVELS = LG_MOST_RUN_THRESHOLDS + 1 };

/* An event this rare stands for no more than the rounding of the thresholds. */
static const double NEGLIGIBLE = 0x1p-46;

/* Gives 1 - e, which is the least p_l / q_l. D'Hondt's apportionment of the 2^digits equal shares
 * makes it greatest: each share that is left over goes to the level that then has the largest p_l /
 * q_l. */
static double apportion(int levels, const double *p, int digits, double *q) {
  double share = ldexp(1, -digits), left = 1, kept = 1;
  for (int l = 0; l < levels; l++) {
    q[l] = floor(p[l] / share) * share;
    left -= q[l];
  }
  for (int given = 0; given < (int)(left / share); given++) {
    int best = 0;
    for (int l = 1; l < levels; l++)
      if (p[l] / (q[l] + share) > p[best] / (q[best] + share)) best = l;
    q[best] += share;
    kept = p[best] / q[best];
  }
  return kept;
}

static lg_mixture mixture_with(const lg_thresholds *thresholds, int digits) {
  int count = thresholds->count;
  double p[MOST_LEVELS] = {0}, q[MOST_LEVELS] = {0};
  for (int l = 0; l <= count; l++) {
    uint64_t low = l ? thresholds->value[l - 1] : 0,
             high = l < count ? thresholds->value[l] : LG_CERTAIN;
    p[l] = (double)(high - low) / (double)LG_CERTAIN;
  }
  double settled = apportion(count + 1, p, digits, q), kept = settled, below = 0;
  lg_mixture mixture = {.count = count, .digits = digits};
  for (int l = 0; l <= count; l++) {
    below += q[l];
    if (l < count) mixture.coarse[l] = (uint64_t)(below * (double)LG_CERTAIN);
    /* Of the sites that no later event hits, a share `settled`, this one must have e r_l. */
    double rest = p[l] - kept * q[l];
    if (rest < NEGLIGIBLE) continue;
    settled += rest;
    mixture.event[mixture.events++] = (lg_rare_event){l, rest / settled, NULL};
  }
  return mixture;
}

/* In vector operations a block. A digit takes an output of SFC64 and a gate for each threshold. An
 * event takes 20 more, and 250 for each word with more tries than an output holds; x^5 / (5! (1 +
 * x)) is near enough the chance of that. */
static double cost(const lg_mixture *mixture) {
  double sum = (mixture->digits + mixture->events) * (10 + mixture->count);
  for (const lg_rare_event *event = mixture->event; event < mixture->event + mixture->events;
       event++) {
    double x = 64 * event->probability;
    sum += 20 + 250 * LG_BLOCK_WORDS * x * x * x * x * x / (120 * (1 + x));
  }
  return sum;
}

lg_mixture lg_mixture_of(const lg_thresholds *thresholds) {
  lg_mixture best = mixture_with(thresholds, 0);
  for (int digits = 1; digits <= LG_MOST_RUN_DIGITS; digits++) {
    lg_mixture finer = mixture_with(thresholds, digits);
    if (cost(&finer) < cost(&best)) best = finer;
  }
  return best;
}

lg_status lg_sampler_create(lg_pool *pool, const lg_kernel *kernel, int scheme,
                            lg_thresholds thresholds, lg_sampler *sampler, lg_error *err) {
  *sampler = (lg_sampler){kernel, thresholds, .by_runs = lg_draws_by_runs(scheme, &thresholds),
                          .wire_count = thresholds.count};
  LG_NEW(pool, sampler->wires, (int64_t)lg_greatest(thresholds.count, 1) * LG_WIRE_WORDS, err);
  if (!sampler->by_runs || thresholds.count == 0) return LG_OK;
  LG_NEW(pool, sampler->cursor, LG_DEEPEST_PASS, err);
  sampler->mixture = lg_mixture_of(&thresholds);
  for (int k = 0; k < sampler->mixture.events; k++) {
    lg_rare_event *event = &sampler->mixture.event[k];
    LG_TRY(lg_poisson_table(pool, 64 * lg_hit_rate(event->probability), &event->more_than, err));
  }
  return LG_OK;
}

lg_status lg_sampler_of_digits(lg_pool *pool, const lg_kernel *kernel, int digits,
                               lg_sampler *sampler, lg_error *err) {
  *sampler =
      (lg_sampler){kernel, .by_runs = true, .mixture = {.digits = digits}, .wire_count = digits};
  if (digits == 0) return LG_OK;
  LG_NEW(pool, sampler->wires, (int64_t)digits * LG_WIRE_WORDS, err);
  LG_NEW(pool, sampler->cursor, LG_DEEPEST_PASS, err);
  return LG_OK;
}

void lg_sampler_draw(lg_sampler *sampler, const lg_draw *draw) {
  sampler->first_block = draw->first_block;
  if (sampler->wire_count == 0) return;
  if (sampler->by_runs) {
    sampler->kernel->draw_runs(draw, &sampler->mixture,
                               &sampler->cursor[draw->step % LG_DEEPEST_PASS], sampler->wires);
  } else {
    sampler->first_block -= draw->first_block % LG_QUAD_BLOCKS;
    sampler->kernel->draw(draw, &sampler->thresholds, sampler->wires);
  }
}
