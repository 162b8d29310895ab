/* Which currents local sums can serve, and how far their products must reach. */
#include <math.h>

#include "measure/green_kubo/local_sums.h"
#include "measure/method.h"
#include "model/existence.h"

enum {
  SHORTEST_WINDOW = 2 * LG_BLOCK_STEPS, /* a block blurs the window's end by its own length */
  LONGEST_WINDOW = 1024,                /* past this the products cost more than the gas */
  FEWEST_LINES = 2 * LG_LONGEST_REACH + 2,
  WIDEST = 4096, /* keeps the products of a block below 2^53 */
  LARGEST_WEIGHT = 3
};

static const double NOISE = 1e-9;

/* Whether the mode's current is that of particles which keep to their line, with nothing taken off
 * for a mean flow, and whether a gradient drives just that current. */
static bool keeps_to_lines(const lg_gas *gas, const lg_mode *mode) {
  const int *weight = gas->invariants.weight[mode->invariant[0]];
  double variance = 0, mean = 0, off = 0;
  for (int i = 0; i < gas->bits; i++) {
    if (weight[i] && gas->step[i][1 - mode->axis[0]]) return false;
    if (weight[i] < -LARGEST_WEIGHT || weight[i] > LARGEST_WEIGHT) return false;
    off += fabs(mode->left[i] - weight[i] * gas->step[i][mode->axis[0]]);
    mean += mode->left[i] * gas->occupation[i];
    variance += mode->left[i] * mode->left[i] * gas->occupation[i] * (1 - gas->occupation[i]);
  }
  for (int i = 0; i < gas->bits; i++)
    off += fabs(mode->right[i] - mode->left[i] * gas->occupation[i] * (1 - gas->occupation[i]) *
                                     mode->scale / variance);
  return off + fabs(mean) < NOISE;
}

/* Exchanging these particles with their holes in one line turns that line's current round. If the
 * rule and the equilibrium are blind to it, no other line can be correlated with it. */
static bool lines_are_independent(const lg_gas *gas, const lg_mode *mode) {
  int bits = 0;
  for (int i = 0; i < gas->bits; i++) {
    if (!gas->invariants.weight[mode->invariant[0]][i]) continue;
    if (gas->occupation[i] != 0.5) return false;
    bits |= 1 << i;
  }
  for (int in = 0; in < gas->states; in++)
    for (int out = 0; out < gas->states; out++)
      if (gas->transition[in * gas->states + out] !=
          gas->transition[(in ^ bits) * gas->states + (out ^ bits)])
        return false;
  return true;
}

static void add_current(const lg_experiment *experiment, int m, lg_local_sums *local) {
  const lg_gas *gas = experiment->gas;
  const lg_mode *mode = &experiment->point->boltzmann.mode[m];
  lg_line_probe *probe = &local->probe[local->count];
  probe->axis = 1 - mode->axis[0];
  for (int i = 0; i < gas->bits; i++) probe->probe.weight[i] = (int32_t)lround(mode->left[i]);
  /* A particle that crosses the lines carries their correlation about a free path far. */
  int reach = (int)fmin(fmax(4, 1 + ceil(lg_free_time(experiment))), LG_LONGEST_REACH);
  local->current[local->count] =
      (lg_line_current){.mode = m,
                        .lines = experiment->size.side[probe->axis],
                        .first_line = local->lines,
                        .reach = lines_are_independent(gas, mode) ? 0 : reach};
  local->lines += local->current[local->count++].lines;
}

bool lg_local_sums_plan(const lg_experiment *experiment, int64_t window, lg_local_sums *local) {
  const lg_gas *gas = experiment->gas;
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  if (gas->geometry != LG_SQUARE || window < SHORTEST_WINDOW || window > LONGEST_WINDOW)
    return false;
  if (lg_gas_is_wide(gas) || lg_longest_step(gas) > 1) return false;
  *local = (lg_local_sums){.block_lags = (window + LG_BLOCK_STEPS / 2 - 1) / LG_BLOCK_STEPS + 1};
  for (int m = 0; m < boltzmann->mode_count; m++) {
    const lg_mode *mode = &boltzmann->mode[m];
    if (!lg_wants_mode(experiment, mode) || !mode->diagonal) continue;
    if (mode->kind != LG_DIFFUSION || !keeps_to_lines(gas, mode)) return false;
    int64_t length = experiment->size.side[mode->axis[0]];
    int64_t lines = experiment->size.side[1 - mode->axis[0]];
    if (lines < FEWEST_LINES || lines > WIDEST || length > WIDEST) return false;
    if (!lg_mode_existence(gas, boltzmann, mode).exists) return false;
    add_current(experiment, m, local);
  }
  return local->count > 0;
}
