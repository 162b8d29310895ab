#include "theory/short_tau/cone.h"

#include <stdlib.h>

static int rows_of(const lg_reach *reach) {
  return reach->gas->dimensions == 1 ? 0 : reach->steps;
}

/* The index of a place in space-time; each coordinate must be within the reach's steps. */
static int64_t place_of(const lg_reach *reach, int step, int x, int y) {
  int64_t width = 2 * reach->steps + 1, height = 2 * rows_of(reach) + 1;
  return (step * height + y + rows_of(reach)) * width + x + reach->steps;
}

bool lg_reaches(const lg_reach *reach, int steps, int x, int y) {
  return abs(x) <= steps && abs(y) <= steps && abs(y) <= rows_of(reach) &&
         reach->reached[place_of(reach, steps, x, y)];
}

lg_status lg_reach_create(lg_pool *pool, const lg_gas *gas, int steps, lg_reach *reach,
                          lg_error *err) {
  *reach = (lg_reach){gas, steps, NULL};
  LG_NEW(pool, reach->reached, place_of(reach, steps + 1, 0, 0), err);
  reach->reached[place_of(reach, 0, 0, 0)] = true;
  for (int step = 0; step < steps; step++)
    for (int y = -step; y <= step; y++)
      for (int x = -step; x <= step; x++)
        for (int i = 0; i < gas->bits && lg_reaches(reach, step, x, y); i++)
          reach->reached[place_of(reach, step + 1, x + gas->step[i][0], y + gas->step[i][1])] =
              true;
  return LG_OK;
}

static void attach(lg_tensor_node *node, int leg, int stride) {
  node->leg[node->leg_count] = leg;
  node->stride[node->leg_count++] = stride;
}

/* number[place] is that of its node plus one, or 0 outside the cones. */
static lg_status list_nodes(lg_pool *pool, const lg_reach *reach, lg_cone cone, int *number,
                            lg_tensor_network *network, lg_error *err) {
  int last = cone.length - 1;
  for (int step = 0; step <= last; step++)
    for (int y = -step; y <= step; y++)
      for (int x = -step; x <= step; x++) {
        if (!lg_reaches(reach, step, x, y) ||
            !lg_reaches(reach, last - step, cone.end[0] - x, cone.end[1] - y))
          continue;
        LG_GROW(pool, network->node, network->node_count, err);
        int table = step == 0 ? LG_FIRST_VERTEX : step == last ? LG_LAST_VERTEX : LG_INNER_VERTEX;
        network->node[network->node_count++] =
            (lg_tensor_node){.table = table, .position = {step, x, y}};
        number[place_of(reach, step, x, y)] = network->node_count;
      }
  return LG_OK;
}

lg_status lg_cone_network(lg_pool *pool, const lg_reach *reach, lg_cone cone, int column_legs,
                          int row_legs, lg_tensor_network *network, lg_error *err) {
  const lg_gas *gas = reach->gas;
  int *number;
  *network = (lg_tensor_network){.open_count = column_legs + row_legs};
  LG_NEW(pool, number, place_of(reach, cone.length, 0, 0), err);
  LG_TRY(list_nodes(pool, reach, cone, number, network, err));
  lg_tensor_node *last = &network->node[network->node_count - 1];
  for (int leg = 0; leg < column_legs; leg++) attach(network->node, network->leg_count++, 1 << leg);
  for (int leg = 0; leg < row_legs; leg++) attach(last, network->leg_count++, 1 << leg);

  for (lg_tensor_node *from = network->node; from < last; from++)
    for (int i = 0; i < gas->bits; i++) {
      const int *at = from->position;
      int next =
          number[place_of(reach, at[0] + 1, at[1] + gas->step[i][0], at[2] + gas->step[i][1])];
      if (next == 0) continue; /* a mark that leaves the cones never comes back */
      lg_tensor_node *to = &network->node[next - 1];
      attach(from, network->leg_count, (from == network->node ? LG_END_ROOM : gas->states) << i);
      attach(to, network->leg_count++, (to == last ? LG_END_ROOM : 1) << i);
    }
  return LG_OK;
}
