/* What the methods of measuring have in common as they set up an experiment: time scales, default
 * boxes and trials. measure/verdict.h has what they share as they report it. */
#ifndef LG_MEASURE_METHOD_H
#define LG_MEASURE_METHOD_H

#include "measure/verdict.h"
#include "relaxation/scales.h"

double lg_sites(const lg_experiment *experiment);

/* How far every occupation can rise and fall. */
double lg_occupation_margin(const lg_gas *gas);

/* Refuses an `amplitude` that is larger than that, or than a margin of the caller's. */
lg_status lg_check_amplitude(const lg_experiment *experiment, lg_error *err);
lg_status lg_check_amplitude_below(const lg_experiment *experiment, double margin, lg_error *err);

/* Refuses a box too long for every rank to keep a number for each line along this axis. */
lg_status lg_check_lines(const lg_experiment *experiment, int axis, lg_error *err);

/* Whether the deck asks for this mode. */
bool lg_wants_mode(const lg_experiment *experiment, const lg_mode *mode);

/* The free time of the modes that the deck asks for; see relaxation/scales.h. */
double lg_free_time(const lg_experiment *experiment);

/* The steps after which correlations have all but built up: the deck's `warmup`, if it has one. */
int64_t lg_settling_time(const lg_experiment *experiment);

/* A line, square or cube with the shape that the deck asks for. The side must be even. */
lg_box lg_default_box(const lg_experiment *experiment, int64_t side);

/* The longest side that a method chooses by itself: 4096, or 256 in three dimensions. */
int64_t lg_longest_default_side(const lg_experiment *experiment);

/* Gives an experiment without a size a side of at least this many mean free paths. It is a power of
 * two from 64 on, or from 16 on in three dimensions. */
void lg_choose_size(lg_experiment *experiment, double free_paths);

/* The tag of a trial, which gives it random bits of its own. */
uint64_t lg_trial_tag(const char *name, int number);

/* Appends a trial with jackknife bins, and with that tag. */
lg_trial *lg_add_trial(lg_experiment *experiment, const lg_gas *gas, const char *name, int number);

#endif
