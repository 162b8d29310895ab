/* Lists the sites of space-time inside both light cones, and joins them by the bits that stream. */
#include "theory/short_tau/cone.h"

#include <stdlib.h>

int lg_reach_sites(const lg_reach *reach) {
  return (2 * reach->half[0] + 1) * (2 * reach->half[1] + 1) * (2 * reach->half[2] + 1);
}

void lg_reach_site(const lg_reach *reach, int index, int site[LG_AXES]) {
  for (int axis = 0; axis < LG_AXES; axis++) {
    site[axis] = index % (2 * reach->half[axis] + 1) - reach->half[axis];
    index /= 2 * reach->half[axis] + 1;
  }
}

/* The index in space-time of a site of the block. */
static int64_t place_of(const lg_reach *reach, int step, const int site[LG_AXES]) {
  int64_t place = step;
  for (int axis = LG_AXES - 1; axis >= 0; axis--)
    place = place * (2 * reach->half[axis] + 1) + site[axis] + reach->half[axis];
  return place;
}

/* The same of where a bit of that site is a step later. */
static int64_t place_after(const lg_reach *reach, int step, const int site[LG_AXES], int bit) {
  const int *by = reach->gas->step[bit];
  return place_of(reach, step + 1, (int[]){site[0] + by[0], site[1] + by[1], site[2] + by[2]});
}

bool lg_reaches(const lg_reach *reach, int steps, const int site[LG_AXES]) {
  for (int axis = 0; axis < LG_AXES; axis++)
    if (abs(site[axis]) > reach->half[axis]) return false;
  return reach->reached[place_of(reach, steps, site)];
}

lg_status lg_reach_create(lg_pool *pool, const lg_gas *gas, int steps, lg_reach *reach,
                          lg_error *err) {
  *reach = (lg_reach){.gas = gas};
  for (int axis = 0; axis < gas->dimensions; axis++) reach->half[axis] = steps * lg_gas_reach(gas);
  int sites = lg_reach_sites(reach), site[LG_AXES] = {0};
  LG_NEW(pool, reach->reached, (int64_t)(steps + 1) * sites, err);
  reach->reached[place_of(reach, 0, site)] = true;
  for (int step = 0; step < steps; step++)
    for (int index = 0; index < sites; index++) {
      if (!reach->reached[(int64_t)step * sites + index]) continue;
      lg_reach_site(reach, index, site);
      for (int i = 0; i < gas->bits; i++) reach->reached[place_after(reach, step, site, i)] = true;
    }
  return LG_OK;
}

static void attach(lg_tensor_node *node, int leg, int stride) {
  node->leg[node->leg_count] = leg;
  node->stride[node->leg_count++] = stride;
}

/* number[place] is that of its node plus one, or 0 outside the cones. */
static lg_status list_nodes(lg_pool *pool, const lg_reach *reach, lg_cone cone, int *number,
                            lg_tensor_network *network, lg_error *err) {
  int last = cone.length - 1, sites = lg_reach_sites(reach), at[LG_AXES];
  for (int step = 0; step <= last; step++)
    for (int index = 0; index < sites; index++) {
      if (!reach->reached[(int64_t)step * sites + index]) continue;
      lg_reach_site(reach, index, at);
      const int rest[] = {cone.end[0] - at[0], cone.end[1] - at[1], cone.end[2] - at[2]};
      if (!lg_reaches(reach, last - step, rest)) continue;
      LG_GROW(pool, network->node, network->node_count, err);
      int table = step == 0 ? LG_FIRST_VERTEX : step == last ? LG_LAST_VERTEX : LG_INNER_VERTEX;
      network->node[network->node_count++] =
          (lg_tensor_node){.table = table, .position = {step, at[0], at[1], at[2]}};
      number[place_of(reach, step, at)] = network->node_count;
    }
  return LG_OK;
}

lg_status lg_cone_network(lg_pool *pool, const lg_reach *reach, lg_cone cone, int column_legs,
                          int row_legs, lg_tensor_network *network, lg_error *err) {
  const lg_gas *gas = reach->gas;
  int *number;
  *network = (lg_tensor_network){.open_count = column_legs + row_legs,
                                 .axes = gas->dimensions == 3 ? 4 : 3};
  LG_NEW(pool, number, (int64_t)cone.length * lg_reach_sites(reach), err);
  LG_TRY(list_nodes(pool, reach, cone, number, network, err));
  lg_tensor_node *last = &network->node[network->node_count - 1];
  for (int leg = 0; leg < column_legs; leg++) attach(network->node, network->leg_count++, 1 << leg);
  for (int leg = 0; leg < row_legs; leg++) attach(last, network->leg_count++, 1 << leg);

  for (lg_tensor_node *from = network->node; from < last; from++)
    for (int i = 0; i < gas->bits; i++) {
      int next = number[place_after(reach, from->position[0], from->position + 1, i)];
      if (next == 0) continue; /* a mark that leaves the cones never comes back */
      lg_tensor_node *to = &network->node[next - 1];
      attach(from, network->leg_count, (from == network->node ? LG_END_STRIDE : gas->states) << i);
      attach(to, network->leg_count++, (to == last ? LG_END_STRIDE : 1) << i);
    }
  return LG_OK;
}
