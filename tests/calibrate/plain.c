/* A plain lattice gas simulator, site by site, that shares no code with latgas. plain.py feeds it.
 *
 * It reads whole numbers: the three sides, the bits, the choices of a collision, the replicas, the
 * steps and a seed; each bit's three steps and its occupation in units of 2^-32; and the outcome of
 * each state for each choice. Then it reads two real functions of the state. Before each collision
 * it writes three doubles: the real and imaginary parts of the longest wave of the first function
 * along the last side, and the total of the second. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_BITS = 9, MOST_STATES = 1 << MOST_BITS, MOST_CHOICES = 64, MOST_SITES = 1 << 14 };

static long side[3], sites, bits, choices, step[MOST_BITS][3], occupation[MOST_BITS];
static uint16_t outcome[MOST_STATES][MOST_CHOICES], state[MOST_SITES], collided[MOST_SITES];
static uint16_t origin[MOST_SITES][MOST_BITS]; /* the site from which each bit arrives */
static double wave_value[MOST_STATES], total_value[MOST_STATES];
static double cosine[MOST_SITES], sine[MOST_SITES];
static uint64_t counter;

static double read_real(void) {
  char word[64];
  if (scanf("%63s", word) != 1) exit(1);
  return strtod(word, NULL);
}

/* The upper half of a SplitMix64 number. */
static uint64_t random_word(void) {
  uint64_t z = counter += UINT64_C(0x9e3779b97f4a7c15);
  z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
  z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
  return (z ^ z >> 31) >> 32;
}

static void read_gas(void) {
  for (int i = 0; i < bits; i++) {
    for (int axis = 0; axis < 3; axis++) step[i][axis] = (long)read_real();
    occupation[i] = (long)read_real();
  }
  for (int s = 0; s < 1 << bits; s++)
    for (int choice = 0; choice < choices; choice++) outcome[s][choice] = (uint16_t)read_real();
  for (int s = 0; s < 1 << bits; s++) wave_value[s] = read_real();
  for (int s = 0; s < 1 << bits; s++) total_value[s] = read_real();
  for (long site = 0; site < sites; site++)
    for (int i = 0; i < bits; i++) {
      long from = 0, stride = 1;
      for (int axis = 0; axis < 3; stride *= side[axis++])
        from += (site / stride + 2 * side[axis] - step[i][axis]) % side[axis] * stride;
      origin[site][i] = (uint16_t)from;
    }
}

static void observe(long lines) {
  double sum[3] = {0, 0, 0};
  for (long line = 0, site = 0; line < lines; line++) {
    double on_line = 0;
    for (long end = site + sites / lines; site < end; site++) {
      on_line += wave_value[state[site]];
      sum[2] += total_value[state[site]];
    }
    sum[0] += on_line * cosine[line];
    sum[1] -= on_line * sine[line];
  }
  if (fwrite(sum, sizeof sum, 1, stdout) != 1) exit(1);
}

static void advance(void) {
  for (long site = 0; site < sites; site++)
    collided[site] = outcome[state[site]][random_word() * (uint64_t)choices >> 32];
  for (long site = 0; site < sites; site++) {
    int arrived = 0;
    for (int i = 0; i < bits; i++) arrived |= collided[origin[site][i]] & 1 << i;
    state[site] = (uint16_t)arrived;
  }
}

int main(void) {
  for (int axis = 0; axis < 3; axis++) side[axis] = (long)read_real();
  sites = side[0] * side[1] * side[2];
  bits = (long)read_real();
  choices = (long)read_real();
  long replicas = (long)read_real(), steps = (long)read_real();
  counter = (uint64_t)read_real();
  if (sites < 1 || sites > MOST_SITES || bits > MOST_BITS || choices > MOST_CHOICES) return 1;
  read_gas();
  long lines = side[side[2] > 1 ? 2 : side[1] > 1];
  for (long line = 0; line < lines; line++) {
    cosine[line] = cos(2 * acos(-1) * (double)line / (double)lines);
    sine[line] = sin(2 * acos(-1) * (double)line / (double)lines);
  }
  for (long replica = 0; replica < replicas; replica++) {
    for (long site = 0; site < sites; site++) {
      state[site] = 0;
      for (int i = 0; i < bits; i++)
        state[site] |= (uint16_t)((random_word() < (uint64_t)occupation[i]) << i);
    }
    for (long t = 0; t < steps; t++) {
      observe(lines);
      advance();
    }
  }
  return 0;
}
