/* Conserved polynomials: the null space of what collisions do to products of bits. */
#include "model/nonlinear.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"

/* The changes are 0 or 1 in size, so elimination leaves nothing this small but rounding. */
static const double NOISE = 1e-8;

static bool moves_together(const lg_gas *gas, int set) {
  const int *first = gas->step[lg_lowest_bit(set)];
  for (int i = 0; i < gas->bits; i++)
    if (set >> i & 1 && memcmp(gas->step[i], first, sizeof gas->step[i]) != 0) return false;
  return true;
}

/* Fewest bits first, so that what single bits explain is not found again. */
static int list_products(const lg_gas *gas, int *product) {
  int count = 0;
  for (int bits = 1; bits <= gas->bits; bits++)
    for (int set = 1; set < gas->states; set++)
      if (lg_bit_count(set) == bits && moves_together(gas, set)) product[count++] = set;
  return count;
}

/* Gives all the states that collisions connect the same label, which is one of those states. */
static void find_classes(const lg_gas *gas, int *class) {
  for (int state = 0; state < gas->states; state++) class[state] = state;
  for (int in = 0; in < gas->states; in++)
    for (int out = 0; out < gas->states; out++) {
      int old = class[out];
      if (gas->order[0][in * gas->states + out] == 0 || old == class[in]) continue;
      for (int state = 0; state < gas->states; state++)
        if (class[state] == old) class[state] = class[in];
    }
}

lg_status lg_find_nonlinear(const lg_gas *gas, lg_polynomial found[LG_MAX_NONLINEAR], int *count,
                            lg_error *err) {
  *count = 0;
  if (!gas->transition) return LG_OK;
  int product[LG_TABLE_STATES] = {0}, class[LG_TABLE_STATES], pivot[LG_TABLE_STATES];
  int columns = list_products(gas, product);
  find_classes(gas, class);
  LG_SCRATCH(pool);
  double *change; /* [state][product]: from the state to its class's label */
  LG_NEW(&pool, change, gas->states * columns, err);
  for (int state = 0; state < gas->states; state++)
    for (int k = 0; k < columns; k++)
      change[state * columns + k] = !(product[k] & ~class[state]) - !(product[k] & ~state);

  for (int k = 0, rank = 0; k < columns; k++) {
    if (lg_matrix_eliminate(gas->states, columns, change, rank, k, NOISE, 0, NULL)) {
      pivot[rank++] = k;
    } else if (k >= gas->bits && (*count)++ < LG_MAX_NONLINEAR) {
      lg_polynomial *invariant = memset(&found[*count - 1], 0, sizeof *found);
      double unit = 0; /* scales the first term to 1 */
      for (int row = 0; row < rank; row++) {
        double weight = -change[row * columns + k] / change[row * columns + pivot[row]];
        if (fabs(weight) < NOISE) continue;
        if (unit == 0) unit = weight;
        invariant->weight[product[pivot[row]]] = weight / unit;
      }
      invariant->weight[product[k]] = unit == 0 ? 1 : 1 / unit;
    }
  }
  return LG_OK;
}

void lg_polynomial_formula(const lg_gas *gas, const lg_polynomial *polynomial, char *text,
                           size_t size) {
  int product[LG_TABLE_STATES], count = list_products(gas, product);
  *text = 0;
  for (int k = 0; k < count; k++) {
    double weight = polynomial->weight[product[k]];
    if (weight == 0) continue;
    if (*text) lg_append(text, size, " %c ", weight < 0 ? '-' : '+');
    if (fabs(fabs(weight) - 1) > NOISE) lg_append(text, size, "%.8g ", fabs(weight));
    lg_append(text, size, "%s", lg_state_label(gas, product[k]).text);
  }
}
