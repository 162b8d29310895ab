/* method = flow, as the table of methods lists it. */
#include "measure/flow/flow.h"

const lg_method lg_flow_method = {
    .name = "flow",
    .reads = "walls.* measure.mode measure.steps measure.warmup measure.speed measure.viscosity",
    .takes = LG_TAKES_WALLS | LG_TAKES_NO_BALANCE,
    .prepare = lg_flow_prepare,
};
