/* The ranks and the time that tasks will take on the farm. */
#include <math.h>

#include "driver/driver.h"

void lg_forecast_add(lg_forecast *forecast, double count, int ranks, double seconds) {
  forecast->ranks += count * ranks;
  forecast->rank_seconds += count * ranks * seconds;
  forecast->longest = fmax(forecast->longest, seconds);
}

/* Tasks of the mean length run in waves, the last of which may leave ranks idle. */
double lg_forecast_seconds(const lg_forecast *forecast, int usable) {
  double waves = ceil(forecast->ranks / usable);
  return waves > 0 ? fmax(waves * forecast->rank_seconds / forecast->ranks, forecast->longest) : 0;
}

void lg_forecast_print(const lg_forecast *forecast, int usable, int ranks, FILE *stream) {
  fprintf(stream, "busy: %.0f of %d rank%s; wall time: about %s\n", fmin(forecast->ranks, usable),
          ranks, ranks == 1 ? "" : "s",
          lg_duration_label(lg_forecast_seconds(forecast, usable)).text);
}
