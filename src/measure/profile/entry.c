/* method = profile, as the table of methods lists it. */
#include "measure/profile/profile.h"

const lg_method lg_profile_method = {
    .name = "profile",
    .reads = "measure.mode measure.steps measure.amplitude measure.waves measure.axis "
             "measure.initial measure.width measure.times measure.equations",
    .takes = LG_TAKES_NO_BALANCE | LG_TAKES_CONSTANT_BITS,
    .keeps_small_parameters = true,
    .mode_is_an_axis = true,
    .prepare = lg_profile_prepare,
};
