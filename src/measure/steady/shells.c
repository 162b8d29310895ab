/* Chooses the folded box, and sorts its wave vectors into shells. */
#include <math.h>

#include "base/integers.h"
#include "measure/steady/spectrum.h"

enum { MOST_FOLDED_SITES = 1 << 18, MOST_SHELLS = 128 /* of each kind */ };

static int64_t largest_proper_divisor(int64_t number) {
  for (int64_t factor = 2; factor * factor <= number; factor++)
    if (number % factor == 0) return number / factor;
  return 1;
}

/* Each turn folds the side that stays longest. */
static void fold(lg_box box, int64_t *folded) {
  for (int axis = 0; axis < LG_AXES; axis++) folded[axis] = box.side[axis];
  if (box.upright) folded[0] *= 2;
  while ((double)folded[0] * (double)folded[1] * (double)folded[2] > MOST_FOLDED_SITES) {
    int best = 0;
    int64_t next[LG_AXES];
    for (int axis = 0; axis < LG_AXES; axis++) {
      next[axis] = largest_proper_divisor(folded[axis]);
      if (next[axis] > next[best] || (next[axis] == next[best] && folded[axis] > folded[best]))
        best = axis;
    }
    folded[best] = next[best];
  }
}

/* A site has a member for about every second one. Each field has whole numbers and coefficients. */
double lg_field_transform_bytes(lg_box box, int fields) {
  int64_t folded[LG_AXES];
  fold(box, folded);
  return (double)(folded[0] * folded[1] * folded[2]) * (4 + 8 + 16. * fields);
}

/* The length of the shortest wave vector that turns by so many periods in a step along each of the
 * lattice's axes. On the hexagonal lattice, k_x = p_1 and k_x / 2 + k_y sqrt(3) / 2 = p_2. */
static double wave_number(lg_geometry geometry, const double *turns) {
  double p[LG_AXES], least = INFINITY;
  for (int axis = 0; axis < LG_AXES; axis++) p[axis] = turns[axis] - round(turns[axis]);
  if (geometry != LG_HEXAGONAL) return 2 * M_PI * sqrt(p[0] * p[0] + p[1] * p[1] + p[2] * p[2]);
  for (int u = -1; u <= 1; u++)
    for (int v = -1; v <= 1; v++) {
      double x = p[0] + u, y = p[1] + v - x / 2;
      least = fmin(least, x * x + y * y * 4 / 3);
    }
  return 2 * M_PI * sqrt(least);
}

typedef struct {
  const lg_gas *gas;
  lg_box box;
  lg_wave_shells *shells;
} sorting;

/* Of the coefficient with m[axis] periods across the folded box. An upright box has the coordinate
 * 2 x + y mod 2, which its first axis raises by 2 and its second by 1. */
static double wave_number_of(const sorting *work, const int64_t *m) {
  double turns[LG_AXES];
  for (int axis = 0; axis < LG_AXES; axis++)
    turns[axis] = (double)m[axis] / (double)work->shells->folded[axis];
  if (work->box.upright) {
    turns[1] += turns[0];
    turns[0] *= 2;
  }
  return wave_number(work->gas->geometry, turns);
}

/* FFTW keeps the coefficients with m[0] up to half the side. Shells are numbered side * MOST_SHELLS
 * + bin until the empty ones are dropped. */
static void add_member(const sorting *work, const int64_t *m, int side, int64_t bin, int weight) {
  lg_wave_shells *shells = work->shells;
  const int64_t *folded = shells->folded;
  int index = side * MOST_SHELLS + (int)lg_least(bin, MOST_SHELLS - 1);
  int64_t coefficient = m[0] + (folded[0] / 2 + 1) * (m[1] + folded[1] * m[2]);
  shells->member[shells->members++] =
      (lg_shell_member){(int32_t)coefficient, (int16_t)index, (int16_t)weight};
  shells->shell[index].side = side;
  shells->shell[index].k += weight * wave_number_of(work, m);
  shells->shell[index].wave_vectors += weight;
}

static void sort_all_directions(const sorting *work) {
  lg_wave_shells *shells = work->shells;
  const int64_t *folded = shells->folded;
  const double farthest =
      work->gas->geometry == LG_HEXAGONAL ? 4 * M_PI / 3 : M_PI * sqrt(work->gas->dimensions);
  shells->width = farthest;
  for (int axis = 0; axis < LG_AXES; axis++) {
    int64_t m[LG_AXES] = {0};
    m[axis] = 1;
    double k = wave_number_of(work, m);
    if (k > 0) shells->width = fmin(shells->width, k);
  }
  shells->width = fmax(shells->width, farthest / (MOST_SHELLS - 1));
  int64_t m[LG_AXES];
  for (m[2] = 0; m[2] < folded[2]; m[2]++)
    for (m[1] = 0; m[1] < folded[1]; m[1]++)
      for (m[0] = 0; 2 * m[0] <= folded[0]; m[0]++) {
        double k = wave_number_of(work, m);
        if (k > 0)
          add_member(work, m, 0, lround(k / shells->width),
                     m[0] > 0 && 2 * m[0] < folded[0] ? 2 : 1);
      }
}

static void sort_along(const sorting *work, int axis) {
  int64_t m[LG_AXES] = {0};
  int64_t most = work->shells->folded[axis] / (axis == 0 && work->box.upright ? 4 : 2);
  for (m[axis] = 1; m[axis] <= most; m[axis]++)
    add_member(work, m, 1 + axis, (m[axis] - 1) / lg_divide_up(most, MOST_SHELLS), 1);
}

static void drop_empty_shells(lg_wave_shells *shells) {
  int16_t number[(1 + LG_AXES) * MOST_SHELLS];
  for (int index = 0; index < LG_COUNT(number); index++) {
    lg_wave_shell shell = shells->shell[index];
    number[index] = (int16_t)shells->count;
    if (shell.wave_vectors == 0) continue;
    shell.k /= shell.wave_vectors;
    shells->shell[shells->count++] = shell;
  }
  for (int64_t k = 0; k < shells->members; k++)
    shells->member[k].shell = number[shells->member[k].shell];
}

lg_status lg_wave_shells_create(lg_pool *pool, const lg_gas *gas, lg_box box,
                                const lg_wave_shells **shells, lg_error *err) {
  sorting work = {gas, box, NULL};
  LG_NEW(pool, work.shells, 1, err);
  const int64_t *folded = work.shells->folded;
  fold(box, work.shells->folded);
  LG_NEW(pool, work.shells->shell, (1 + LG_AXES) * MOST_SHELLS, err);
  LG_NEW(pool, work.shells->member,
         (folded[0] / 2 + 1) * folded[1] * folded[2] + (folded[0] + folded[1] + folded[2]) / 2,
         err);
  sort_all_directions(&work);
  for (int axis = 0; axis < gas->dimensions && gas->dimensions > 1; axis++) sort_along(&work, axis);
  drop_empty_shells(work.shells);
  *shells = work.shells;
  return LG_OK;
}
