/* Which method sums the whole series of a gas. */
#include "theory/all_orders/line.h"
#include "theory/all_orders/plane.h"

lg_status lg_all_orders_plan(lg_sum *sum, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  lg_existence existence = lg_gas_existence(gas, &sum->point->boltzmann);
  /* Both methods divide a mark's amplitude by sqrt(f (1 - f)), unless there is nothing to sum. */
  for (int i = 0; i < gas->bits && !existence.exact; i++)
    if (gas->occupation[i] <= 0 || gas->occupation[i] >= 1)
      return LG_REFUSE_AT(err, lg_sum_origin(sum, "theory.all_orders"),
                          "all_orders needs every occupation to lie between 0 and 1");
  if (gas->dimensions == 2 || (!existence.exists && sum->keys->length > 0))
    return lg_plane_plan(sum, sum->keys->length, err);
  /* A slow tail needs long times, at which a table of sets is ten times faster than the chain. And
   * the chain joins only neighbouring sites. */
  if ((existence.exists && existence.exponent < 2) || lg_gas_reach(gas) > 1)
    return lg_plane_plan(sum, 0, err);
  return lg_line_plan(sum, err);
}
