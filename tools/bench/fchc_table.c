/* The FCHC gas as it is usually simulated: a site is a 32-bit word, a collision is one look into a
 * table of 2^24 outcomes, and streaming gathers each bit from its neighbour. It draws no random
 * bits and measures nothing. The table permutes the states of equal mass and momentum; the time
 * does not depend on which such rule it holds.
 *
 *   fchc_table SECONDS      prints site updates per second of processor time, in a box of 64^3 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "yardstick.h"

enum {
  BITS = 24,
  STATES = 1 << BITS,
  HALF = BITS / 2,
  MOMENTA = 13, /* values of a component, from -6 to 6 */
  CLASSES = (BITS + 1) * MOMENTA * MOMENTA * MOMENTA * MOMENTA,
  SIDE = 64,
  PADDED = SIDE + 2, /* with a copy of the opposite face on either side */
  HUGE_PAGE = 2 << 20
};

static int velocity[BITS][4];
static uint32_t collided[PADDED][PADDED][PADDED], streamed[SIDE][SIDE][SIDE];

/* The arrangements of (+-1, +-1, 0, 0). The fourth side has one site. */
static void list_velocities(void) {
  int i = 0;
  for (int a = 0; a < 4; a++)
    for (int b = a + 1; b < 4; b++)
      for (int signs = 0; signs < 4; signs++, i++) {
        velocity[i][a] = signs & 1 ? -1 : 1;
        velocity[i][b] = signs & 2 ? -1 : 1;
      }
}

/* The mass and the four momenta, as the digits of a number in base MOMENTA. It is additive. */
static int class_of(uint32_t state) {
  int number = 0;
  for (int i = 0; i < BITS; i++) {
    int digits = 1;
    for (int axis = 0; axis < 4; axis++) digits = digits * MOMENTA + velocity[i][axis];
    number += (int)(state >> i & 1) * digits;
  }
  return number;
}

/* Each state goes to the one before it in its class, and the first to the last. */
static void fill_table(uint32_t *table) {
  static uint32_t latest[CLASSES];
  static int low[1 << HALF], high[1 << HALF];
  const int at_rest = MOMENTA / 2 * (1 + MOMENTA * (1 + MOMENTA * (1 + MOMENTA)));
  for (uint32_t half = 0; half < 1 << HALF; half++) {
    low[half] = at_rest + class_of(half);
    high[half] = class_of(half << HALF);
  }
  for (int pass = 0; pass < 2; pass++)
    for (uint32_t state = 0; state < STATES; state++) {
      uint32_t *before = &latest[low[state % (1 << HALF)] + high[state >> HALF]];
      table[state] = *before;
      *before = state;
    }
}

static void collide(const uint32_t *table) {
  for (int z = 0; z < SIDE; z++) {
    for (int y = 0; y < SIDE; y++) {
      uint32_t *row = collided[z + 1][y + 1];
      for (int x = 0; x < SIDE; x++) row[x + 1] = table[streamed[z][y][x]];
      row[0] = row[SIDE];
      row[SIDE + 1] = row[1];
    }
    memcpy(collided[z + 1][0], collided[z + 1][SIDE], sizeof **collided);
    memcpy(collided[z + 1][SIDE + 1], collided[z + 1][1], sizeof **collided);
  }
  memcpy(collided[0], collided[SIDE], sizeof *collided);
  memcpy(collided[SIDE + 1], collided[1], sizeof *collided);
}

static void stream(void) {
  for (int z = 0; z < SIDE; z++)
    for (int y = 0; y < SIDE; y++) {
      uint32_t row[SIDE] = {0};
      for (int i = 0; i < BITS; i++) {
        const int *c = velocity[i];
        const uint32_t *from = &collided[z + 1 - c[2]][y + 1 - c[1]][1 - c[0]];
        for (int x = 0; x < SIDE; x++) row[x] |= from[x] & UINT32_C(1) << i;
      }
      memcpy(streamed[z][y], row, sizeof row);
    }
}

/* It changes if the mass or a momentum does. */
static int64_t sum_of_classes(void) {
  int64_t sum = 0;
  for (int site = 0; site < SIDE * SIDE * SIDE; site++)
    sum += class_of(streamed[site / SIDE / SIDE][site / SIDE % SIDE][site % SIDE]);
  return sum;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    (void)fputs("usage: fchc_table SECONDS\n", stderr);
    return 2;
  }
  uint32_t *table = aligned_alloc(HUGE_PAGE, STATES * sizeof *table);
  if (!table) return 1;
#ifdef MADV_HUGEPAGE
  (void)madvise(table, STATES * sizeof *table, MADV_HUGEPAGE); /* it runs without them too */
#endif
  list_velocities();
  fill_table(table);
  for (int site = 0; site < SIDE * SIDE * SIDE; site++)
    for (int i = 0; i < BITS; i++) /* at the occupation 0.3 of the built-in gas */
      streamed[site / SIDE / SIDE][site / SIDE % SIDE][site % SIDE] |= (random() % 10 < 3) << i;

  int64_t conserved = sum_of_classes(), steps = 0;
  double seconds = strtod(argv[1], NULL), start = processor_seconds();
  for (; steps == 0 || processor_seconds() - start < seconds; steps++) {
    collide(table);
    stream();
  }
  double rate = (double)steps * SIDE * SIDE * SIDE / (processor_seconds() - start);
  free(table);
  if (sum_of_classes() == conserved) return printf("%.5g\n", rate) < 0;
  (void)fputs("fchc_table: the mass or the momentum has changed\n", stderr);
  return 1;
}
