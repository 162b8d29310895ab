/* Chooses the modes that are followed, and puts the vertices and symmetries in their basis. */
#include "theory/all_orders/currents.h"

#include <math.h>
#include <stdlib.h>

#include "base/matrix.h"
#include "model/geometry.h"
#include "model/slow_modes.h"

static const double ROUNDING = 1e-12;

/* A set with one more mark needs one more meeting to close, and so counts for less. For 2D4P, a
 * rise from 2.5 to 4 gives the most digits in a given time, and 1.5 costs four times as much. */
static const double RISE = 3;

static double deviation_of(const lg_gas *gas, int set) {
  double product = 1;
  for (int i = 0; i < gas->bits; i++) product *= set >> i & 1 ? lg_bit_deviation(gas, i) : 1;
  return product;
}

/* Adds the kinetic part of a weighted sum of bits to the modes, unless they span it already. */
static void offer_mode(const lg_boltzmann *boltzmann, const double *weight, lg_currents *self) {
  int bits = boltzmann->bits;
  double vector[LG_TABLE_BITS] = {0};
  lg_matrix_multiply(1, bits, bits, weight, boltzmann->kinetic, vector);
  for (int i = 0; i < bits; i++) vector[i] *= lg_bit_deviation(self->gas, i);
  if (lg_norm(bits, vector) >= 1e-10 &&
      lg_orthonormalize(bits, vector, self->modes, *self->mode, LG_TABLE_BITS, 1e-6))
    memcpy(self->mode[self->modes++], vector, sizeof vector);
}

/* Takes the currents, then whatever transforms as one of them does, and then the images of those.
 */
static void choose_modes(const lg_boltzmann *boltzmann, lg_currents *self) {
  const lg_gas *gas = self->gas;
  for (int m = 0; m < boltzmann->mode_count; m++)
    offer_mode(boltzmann, boltzmann->mode[m].left, self);
  for (int m = 0; m < boltzmann->mode_count; m++)
    for (int i = 0; i < gas->bits; i++)
      for (int j = 0; j < gas->bits; j++) {
        double weight[LG_TABLE_BITS] = {0};
        for (const lg_symmetry *g = gas->symmetry; g < gas->symmetry + gas->symmetry_count; g++)
          weight[g->bit[j]] += boltzmann->mode[m].left[g->bit[i]];
        offer_mode(boltzmann, weight, self);
      }
  for (int a = 0; a < self->modes; a++)
    for (const lg_symmetry *g = gas->symmetry; g < gas->symmetry + gas->symmetry_count; g++) {
      double weight[LG_TABLE_BITS] = {0};
      for (int i = 0; i < gas->bits; i++)
        weight[g->bit[i]] = self->mode[a][i] / lg_bit_deviation(gas, i);
      offer_mode(boltzmann, weight, self);
    }
}

static void represent(const lg_currents *self, const int *bit, double (*matrix)[LG_MOST_SOURCES]) {
  for (int a = 0; a < self->modes; a++)
    for (int b = 0; b < self->modes; b++) {
      double entry = 0;
      for (int i = 0; i < self->gas->bits; i++) entry += self->mode[a][bit[i]] * self->mode[b][i];
      matrix[a][b] = fabs(entry - round(entry)) < ROUNDING ? round(entry) : entry;
    }
}

/* Keeps only the symmetries that multiply the first-order collision by a sign. */
static lg_symmetries choose_symmetries(lg_currents *self) {
  const lg_gas *gas = self->gas;
  lg_symmetries kept = {0};
  for (int g = 0; g < gas->symmetry_count; g++) {
    int sign = lg_sign_under(gas, &gas->symmetry[g], self->drive);
    if (sign == 0) continue;
    represent(self, gas->symmetry[g].bit, self->turn[kept.count]);
    if (self->sources > self->modes) self->turn[kept.count][self->modes][self->modes] = sign;
    kept.item[kept.count++] = gas->symmetry[g];
  }
  return kept;
}

static void find_reversal(const double *vertex, lg_currents *self) {
  const lg_gas *gas = self->gas;
  lg_symmetry half_turn;
  if (!lg_inversion(gas, &half_turn)) return;
  for (int i = 0; i < gas->bits; i++)
    if (fabs(gas->occupation[i] - gas->occupation[half_turn.bit[i]]) > ROUNDING) return;
  int *reversed = self->reversed, states = gas->states;
  for (int set = 0; set < states; set++)
    reversed[set] = lg_state_permute(gas->bits, half_turn.bit, set);
  for (int out = 0; out < states; out++)
    for (int in = 0; in < states; in++)
      if (fabs(vertex[reversed[out] * states + reversed[in]] - vertex[in * states + out]) >
          ROUNDING)
        return;
  self->reversible = true;
  represent(self, half_turn.bit, self->reversal);
}

static int by_importance(const void *one, const void *other) {
  const lg_branch *a = one, *b = other;
  if (a->importance != b->importance) return a->importance > b->importance ? -1 : 1;
  return a->set - b->set;
}

static void list_outcomes(const double *vertex, int side, lg_currents *self) {
  int states = self->gas->states;
  for (int in = 1; in < states; in++) {
    lg_branch *list = self->outcome[side] + in * states;
    size_t count = 0;
    for (int out = 1; out < states; out++) {
      double weight = side == LG_FORWARD ? vertex[out * states + in] : vertex[in * states + out];
      int marks = lg_bit_count(out);
      if (fabs(weight) > 1e-15)
        list[count++] = (lg_branch){out, marks, weight, fabs(weight) / pow(self->rise, marks)};
    }
    qsort(list, count, sizeof *list, by_importance);
  }
}

lg_status lg_currents_create(lg_pool *pool, const lg_point *point, lg_currents *currents,
                             lg_error *err) {
  const lg_gas *gas = point->gas;
  int states = gas->states;
  *currents = (lg_currents){.gas = gas, .rise = RISE};
  choose_modes(&point->boltzmann, currents);
  lg_vertices vertices;
  LG_TRY(lg_vertices_create(pool, gas, &vertices, err));
  double deviation[LG_TABLE_STATES];
  for (int set = 0; set < states; set++) deviation[set] = deviation_of(gas, set);
  for (int out = 1; out < states; out++) {
    currents->drive[out] = vertices.drive[out] / deviation[out];
    for (int in = 1; in < states; in++)
      vertices.table[out * states + in] *= deviation[in] / deviation[out];
  }
  currents->drive_norm = lg_norm(states, currents->drive);
  currents->sources = currents->modes + (currents->drive_norm > 0);
  for (int set = 0; set < states && currents->drive_norm > 0; set++)
    currents->drive[set] /= currents->drive_norm;

  for (int out = 1; out < states; out++)
    for (int source = 0; source < currents->sources && (out & (out - 1)); source++) {
      double created = source < currents->modes ? 0 : currents->drive[out];
      for (int j = 0; j < gas->bits; j++)
        created += vertices.table[out * states + (1 << j)] * currents->mode[source][j];
      currents->created = hypot(currents->created, created);
    }

  lg_symmetries symmetries = choose_symmetries(currents);
  find_reversal(vertices.table, currents);
  for (int side = LG_FORWARD; side <= LG_BACKWARD; side++) {
    lg_mark_moves_init(gas, &symmetries, side == LG_FORWARD ? 1 : -1, &currents->moves[side]);
    LG_NEW(pool, currents->outcome[side], states * states, err);
    list_outcomes(vertices.table, side, currents);
  }
  return LG_OK;
}

void lg_currents_unfold(const lg_currents *currents, const double *overlap, double *correlation) {
  int modes = currents->modes, sources = currents->sources,
      count = currents->moves->symmetries.count;
  double mean[LG_TABLE_MATRIX] = {0};
  for (int g = 0; g < count; g++)
    for (int a = 0; a < modes; a++)
      for (int b = 0; b < sources; b++)
        for (int c = 0; c < modes; c++)
          mean[a * sources + b] += currents->turn[g][a][c] *
                                   lg_dot(sources, overlap + c * sources, currents->turn[g][b]) /
                                   count;
  for (int a = 0; a < modes; a++)
    for (int b = 0; b < sources; b++) {
      correlation[a * sources + b] = currents->reversible ? 0 : mean[a * sources + b];
      for (int c = 0; c < modes && currents->reversible; c++)
        correlation[a * sources + b] += currents->reversal[a][c] * mean[c * sources + b];
    }
}
