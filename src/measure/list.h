/* The table of measuring methods. The first is the default. */
LG_METHOD(lg_green_kubo_method)
LG_METHOD(lg_wave_decay_method)
LG_METHOD(lg_forced_method)
LG_METHOD(lg_profile_method)
LG_METHOD(lg_fluctuations_method)
LG_METHOD(lg_flow_method)
LG_METHOD(lg_steady_method)
