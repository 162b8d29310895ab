/* The ranks and the time that tasks will take on the farm. */
#include "driver/forecast.h"

#include <math.h>
#include <time.h>

#include "base/format.h"

/* Below this many seconds a rank, the messages of a shared task cost more than sharing gains. */
static const double LEAST_SHARED_SECONDS = 0.5;

/* The seconds for which `latgas check` plans a sweep. */
static const double LOOKING_TIME = 4;

/* A quarter over the fair share is not yet worth a second rank. */
int lg_ranks_to_share(lg_phase_cost cost, double fair_share, int ranks, double memory) {
  if (cost.ranks <= 1) return 1;
  double for_time =
      fmin(ceil(cost.seconds / fair_share - 0.25), floor(cost.seconds / LEAST_SHARED_SECONDS));
  double for_memory = ceil(cost.bytes / fmax(memory - cost.bytes_each, 1));
  return (int)fmin(fmin(ranks, cost.ranks), fmax(1, fmax(for_time, for_memory)));
}

double lg_bytes_per_rank(lg_phase_cost cost, int ranks) {
  return cost.bytes_each + cost.bytes / fmax(1, fmin(cost.ranks, ranks));
}

/* A listed collision is kept as text, as a formula and in a hash table. That, and the simulator's
 * table of it, was measured to take these bytes. */
static const double LISTED_BYTES = 350;

/* The gases share the tables that have an entry for each state. */
double lg_rule_bytes(const lg_gas *gas, int gases) {
  double states = gas->states, shared = 0;
  double each = lg_gas_is_wide(gas) ? 0 : LG_RULE_PARTS * sizeof(double) * states * states;
  for (const lg_rule_stage *stage = gas->stage; stage < gas->stage + gas->stage_count; stage++) {
    shared += states * sizeof(uint32_t) * ((stage->outcome ? 1 : 0) + (stage->class_of ? 2 : 0)) +
              LISTED_BYTES * stage->transition_count;
    each += (double)sizeof(lg_transition) * stage->transition_count;
  }
  return shared + gases * each;
}

void lg_forecast_add(lg_forecast *forecast, double count, int ranks, double seconds) {
  forecast->ranks += count * ranks;
  forecast->rank_seconds += count * ranks * seconds;
  forecast->longest = fmax(forecast->longest, seconds);
}

/* Tasks of the mean length run in waves, the last of which may leave ranks idle. */
double lg_forecast_seconds(const lg_forecast *forecast, int usable) {
  double waves = ceil(forecast->ranks / usable);
  return forecast->other_seconds +
         (waves > 0 ? fmax(waves * forecast->rank_seconds / forecast->ranks, forecast->longest)
                    : 0);
}

void lg_forecast_print(const lg_forecast *forecast, int usable, int ranks, FILE *stream) {
  fprintf(stream, "busy: %.0f of %d rank%s; wall time: about %s\n", fmin(forecast->ranks, usable),
          ranks, ranks == 1 ? "" : "s",
          lg_duration_label(lg_forecast_seconds(forecast, usable)).text);
}

double lg_processor_seconds(void) {
  return (double)clock() / CLOCKS_PER_SEC;
}

/* The stride is such that, at the pace so far, the rest of the sweep takes the time that is left.
 * The first point may do work that all share, so it does not count towards the pace. */
bool lg_sweep_sample_next(lg_sweep_sample *sample) {
  int64_t left = sample->count - 1 - (sample->taken > 0 ? sample->point : -1);
  if (left <= 0) return false;
  double now = lg_processor_seconds(), stride = 1;
  if (sample->taken == 1) sample->started = now;
  if (sample->taken > 1) {
    double spent = now - sample->started, each = spent / (double)(sample->taken - 1);
    stride = (double)left * each / fmax(LOOKING_TIME - spent, LOOKING_TIME / 20);
    if (spent < LOOKING_TIME / 20) stride = 1; /* the pace is not known well enough */
  }
  sample->weight = (int64_t)fmin(fmax(floor(stride), 1), (double)left);
  sample->point = sample->count - 1 - left + sample->weight;
  sample->taken++;
  return true;
}

void lg_sweep_sample_print(const lg_sweep_sample *sample, FILE *stream) {
  if (sample->taken < sample->count)
    fprintf(stream,
            "These figures come from %lld of the %lld points; the job will check them all.\n",
            (long long)sample->taken, (long long)sample->count);
}
