/* The plain Green-Kubo measurement, written for one case and nothing else: the diffusivity of 1D3P
 * at p = 1/4 and f = 1/2, on rings of 64 sites, one to each 64-bit lane, with a window of 40 steps.
 *
 *   green_kubo SECONDS      prints the diffusivity, its standard error and the processor time */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "yardstick.h"

enum {
  WINDOW = 40,
  ORIGINS = 4096, /* time origins from each fresh start */
  LAGS_AT_ONCE = 8,
  STEPS = ORIGINS + WINDOW + LAGS_AT_ONCE
};

typedef int64_t counts __attribute__((vector_size(sizeof(vector))));
typedef double reals __attribute__((vector_size(sizeof(vector))));

typedef struct {
  vector left, rest, right;
} rings;

/* Sums over the fresh starts, of x = C(0) and y = C(1) + ... + C(WINDOW). */
typedef struct {
  double count, x, y, xx, xy, yy;
} moments;

/* xoshiro256++ of Blackman and Vigna, in every lane. */
static inline vector random_bits(vector state[4]) {
  vector bits = rotate_left(state[0] + state[3], 23) + state[0], shifted = state[1] << 17;
  state[2] ^= state[0];
  state[3] ^= state[1];
  state[1] ^= state[2];
  state[0] ^= state[3];
  state[2] ^= shifted;
  state[3] = rotate_left(state[3], 45);
  return bits;
}

static inline reals current(rings gas) {
  counts net;
  for (int lane = 0; lane < LANES; lane++)
    net[lane] =
        (int64_t)__builtin_popcountll(gas.right[lane]) - __builtin_popcountll(gas.left[lane]);
  return __builtin_convertvector(net, reals);
}

/* A site with two particles moves its hole to each other bit with probability 1/4. */
static inline rings step(rings gas, vector state[4]) {
  vector two = ~(gas.left ^ gas.rest ^ gas.right) & (gas.left | gas.rest);
  vector collides = two & random_bits(state);
  vector way = random_bits(state);
  vector left = choose(collides, choose(way, gas.rest, gas.right), gas.left);
  vector rest = choose(collides, choose(way, gas.right, gas.left), gas.rest);
  vector right = choose(collides, choose(way, gas.left, gas.rest), gas.right);
  return (rings){rotate_left(left, 63), rest, rotate_left(right, 1)};
}

static void correlate(const reals series[STEPS], double correlation[WINDOW + LAGS_AT_ONCE]) {
  for (int first = 0; first <= WINDOW; first += LAGS_AT_ONCE) {
    reals product[LAGS_AT_ONCE] = {{0}};
    for (int t = 0; t < ORIGINS; t++)
      for (int k = 0; k < LAGS_AT_ONCE; k++) product[k] += series[t] * series[t + first + k];
    for (int k = 0; k < LAGS_AT_ONCE; k++)
      for (int lane = 0; lane < LANES; lane++) correlation[first + k] += product[k][lane];
  }
}

static void add_fresh_start(vector state[4], moments *sum) {
  static reals series[STEPS];
  rings gas;
  gas.left = random_bits(state);
  gas.rest = random_bits(state);
  gas.right = random_bits(state);
  for (int t = 0; t < STEPS; t++) {
    series[t] = current(gas);
    gas = step(gas, state);
  }

  double correlation[WINDOW + LAGS_AT_ONCE] = {0};
  correlate(series, correlation);
  double x = correlation[0], y = 0;
  for (int lag = 1; lag <= WINDOW; lag++) y += correlation[lag];
  *sum = (moments){sum->count + 1,  sum->x + x,      sum->y + y,
                   sum->xx + x * x, sum->xy + x * y, sum->yy + y * y};
}

int main(int argc, char **argv) {
  if (argc != 2) {
    (void)fputs("usage: green_kubo SECONDS\n", stderr);
    return 2;
  }
  vector state[4];
  for (int k = 0; k < 4 * LANES; k++)
    state[k / LANES][k % LANES] = (uint64_t)random() * 0x9e3779b97f4a7c15;

  moments sum = {0};
  double seconds = strtod(argv[1], NULL);
  do add_fresh_start(state, &sum);
  while (processor_seconds() < seconds);

  /* D = (2/3) (1/2 + y/x), and the error of a ratio of means. */
  double ratio = sum.y / sum.x;
  double error = sqrt(sum.yy - 2 * ratio * sum.xy + ratio * ratio * sum.xx) / sum.x;
  return printf("%.7f %.4g %.4g\n", (1 + 2 * ratio) / 3, 2 * error / 3, processor_seconds()) < 0;
}
