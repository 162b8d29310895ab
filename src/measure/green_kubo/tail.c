/* A correlation that falls as t^-(1 + g) leaves a remainder that falls as t^-g. Each octave of
 * time then adds r = 2^-g times what the one before did, and the remainder is the last octave
 * times r / (1 - r). A box ends the tail as a window does, at the time lg_box_time(). */
#include "measure/green_kubo/tail.h"

#include <math.h>

#include "measure/green_kubo/scales.h"

/* The next power of t, and a box that has begun to bend the last octave, each make the true
 * remainder up to a fifth larger than the law gives. */
static const double SAFETY = 1.5;

/* A steeper law sets in later than any window sees. */
static const double STEEPEST = 3;

/* Octaves that shrink more slowly than this cannot be told from those of a logarithm. */
static const double SLOWEST_RATIO = 0.85;

/* Past this share of the coefficient, the remainder is no small correction to it. */
static const double LARGEST_BIAS = 0.1;

enum { SHORTEST_HORIZON = 16 }; /* its two octaves begin at 4, past the shortest diagram */

typedef struct {
  const lg_experiment *experiment;
  int64_t window;
  double horizon;            /* the window, or the box's time if that is shorter */
  double power;              /* g */
  lg_estimate last, earlier; /* what the last two octaves of time add to lambda */
  double slope;              /* of the coefficient against lambda */
  bool blurred;              /* the earlier octave holds shorter lags too, so it is only a bound */
} tail;

/* The ratio of the octaves, as far as the data show it. */
static double ratio_seen(const tail *self) {
  double last = lg_at_least(self->last, 2);
  return last > 0 ? last / (fabs(self->earlier.value) + self->earlier.error) : 0;
}

/* The last octave of the power law. Both octaves together give it with less noise, unless the last
 * one alone clearly differs. A fast and a slow tail of opposite signs may cancel in the last
 * octave, so it counts for no less than the steepest law leaves of the one before. */
static double last_octave(const tail *self, double ratio) {
  if (self->blurred) return fabs(self->last.value);
  double both = fabs(self->last.value + self->earlier.value) * ratio / (1 + ratio);
  double alone = fmin(both, fabs(self->last.value) + 2 * self->last.error);
  return fmax(fmax(alone, lg_at_least(self->last, 1)), exp2(-STEEPEST) * fabs(self->earlier.value));
}

/* "raise window to 512 and size to 256", for a horizon of so many steps. */
static void advise(const tail *self, double steps, char *text, size_t size) {
  const lg_experiment *experiment = self->experiment;
  double window = fmin(16 * ceil(steps / 16), LG_LONGEST_WINDOW);
  bool longer = window > (double)self->window;
  bool wider = lg_box_time(experiment, experiment->size) < window;
  if (!longer && !wider) {
    lg_format(
        text, size,
        "no window can be longer, but method = wave-decay with size = %lld reaches later times",
        4 * (long long)lg_side_for_time(experiment, 1, fmin(steps, 1e12)));
    return;
  }
  lg_format(text, size, "raise ");
  if (longer) lg_append(text, size, "window to %.0f%s", window, wider ? " and " : "");
  if (wider)
    lg_append(text, size, "size to %lld", (long long)lg_side_for_time(experiment, 1, window));
}

static void doubt(const tail *self, const char *cause, double steps, lg_verdict *verdict) {
  char advice[sizeof verdict->less_bias];
  advise(self, steps, advice, sizeof advice);
  lg_doubt(verdict, "%s: %s.", cause, advice);
}

static void judge_convergence(const tail *self, bool too_large, lg_verdict *verdict) {
  double kinetic = lg_kinetic_time(self->experiment);
  double needed = fmax(LG_TAIL_TIMES * kinetic, SHORTEST_HORIZON);
  bool visible = lg_at_least(self->last, 4) > 0;
  /* The box only bends what a slow mode adds, where the window cuts it off. */
  bool cut_short = (double)self->window < 4 * kinetic || self->horizon < 2 * kinetic;
  if (cut_short && kinetic > 2 * lg_free_time(self->experiment))
    doubt(self, "A slow kinetic mode has not decayed", needed, verdict);
  else if (self->horizon < SHORTEST_HORIZON || (visible && self->horizon < needed))
    doubt(self, "The tail has not decayed", 2 * needed, verdict);
  else if (too_large || (visible && ratio_seen(self) > SLOWEST_RATIO))
    doubt(self, "The tail has not decayed", 4 * self->horizon, verdict);
}

/* Past the box's time the sum should stand still. Slow modes that keep meeting make it drift. */
static double drift_in_box(const lg_running *running, int64_t from, int64_t to) {
  lg_estimate early = lg_running_at(running, from, LG_RUNNING_SUM);
  lg_estimate late = lg_running_at(running, to, LG_RUNNING_SUM);
  /* The terms between bring all the noise that the later sum has more. */
  double noise = sqrt(fabs(late.error * late.error - early.error * early.error));
  return lg_at_least((lg_estimate){late.value - early.value, noise}, 3);
}

/* The relative bias from scatterers that stay in place. By a time t a particle has averaged over
 * (4 pi D t)^(1/2) sites along each axis, unless the box is smaller. */
static double bias_by_scatterers(const lg_disorder *disorder, double coefficient, double steps,
                                 const lg_box *box) {
  double side[LG_AXES];
  for (int axis = 0; axis < LG_AXES; axis++)
    side[axis] =
        fmin(sqrt(4 * M_PI * coefficient * steps), box ? (double)box->side[axis] : INFINITY);
  return lg_bias_by_scatterers(disorder, side);
}

/* Rare scatterers make a tail that is too faint to be seen, and so long that it adds much. */
static void doubt_scatterers(const tail *self, const lg_disorder *disorder, double coefficient,
                             lg_verdict *verdict) {
  double steps = 2 * self->horizon;
  while (steps < 1e12 && bias_by_scatterers(disorder, coefficient, steps, NULL) > LARGEST_BIAS / 3)
    steps *= 2;
  const char *cause = "A particle meets too few of the gas's rare or fixed scatterers";
  if (steps <= LG_LONGEST_WINDOW) {
    doubt(self, cause, steps, verdict);
    return;
  }
  /* A wave averages over its length divided by 3.5. */
  double length = 3.5 * sqrt(4 * M_PI * coefficient * steps);
  lg_doubt(verdict, "%s, and no window is long enough: use method = wave-decay with size = %.0f.",
           cause, exp2(ceil(log2(length))));
}

/* Mode coupling gives the amplitude A of a tail A t^(-3/2), which leaves 2 A t^(-1/2). Past the
 * box's time the correlation stays at about its last value, through the products of the totals. */
static double bias_by_mode_coupling(const tail *self, const lg_existence *existence) {
  if (existence->exponent != 1.5 || !isfinite(existence->amplitude)) return 0;
  double missed = 2 * fabs(existence->amplitude) / sqrt(self->horizon);
  return missed * fmax(1, ((double)self->window / self->horizon - 1) / 2);
}

/* Reads the two octaves that end at the step `end`, and finds the power of the tail. */
static void read_octaves(const lg_running *running, int64_t end, tail *self) {
  self->last = lg_running_at(running, end, LG_LAST_OCTAVE);
  self->earlier = lg_running_at(running, end, LG_EARLIER_OCTAVE);
  self->blurred = running->local && end / 4 < LG_SHARP_LOCAL_WINDOW;
  /* A mode that only oscillates is a conserved density in disguise, with the slowest such tail. */
  if (isinf(lg_relaxation_time(&self->experiment->point->boltzmann))) self->power = 0.5;
  self->power = fmin(self->power, -log2(fmin(ratio_seen(self), SLOWEST_RATIO)));
}

/* The bias that the running sum itself shows, and the part of it that may be noise. */
static double measured_bias(const tail *self, const lg_running *running, int64_t end,
                            double *from_noise) {
  double ratio = exp2(-self->power);
  double per_octave =
      ratio / (1 - ratio) * pow((double)end / self->horizon, self->power) * self->slope;
  double both_error = hypot(self->last.error, self->earlier.error) * ratio / (1 + ratio);
  double noise = per_octave * (self->blurred ? self->last.error : both_error);
  double remainder = SAFETY * per_octave * last_octave(self, ratio) + noise;

  /* An alternating tail leaves half its last term. */
  double swing = fabs(lg_running_at(running, self->window, LG_RUNNING_SUM).value -
                      lg_running_at(running, self->window - 1, LG_RUNNING_SUM).value) /
                 2;
  double bias =
      fmax(remainder, drift_in_box(running, (int64_t)self->horizon, self->window)) + swing;
  /* Noise alone makes a remainder of up to 2 errors, times the safety, and adds its own. */
  *from_noise = fmin(bias, (2 * SAFETY + 1) * noise + swing);
  return bias;
}

/* What the last octaves have surely changed the coefficient by. If that is much of it, no law can
 * be trusted to extend the tail. */
static double recent_change(const tail *self) {
  lg_estimate both = {self->last.value + self->earlier.value,
                      hypot(self->last.error, self->earlier.error)};
  return self->slope * lg_at_least(self->blurred ? self->last : both, 2);
}

void lg_judge_tail(const lg_experiment *experiment, const lg_mode *mode, const lg_running *running,
                   int64_t window, const lg_existence *existence, const lg_disorder *disorder,
                   lg_verdict *verdict) {
  lg_estimate found = lg_running_at(running, window, LG_RUNNING_SUM);
  double lambda = lg_mode_lambda(mode, found.value);
  tail self = {experiment, window, fmin((double)window, lg_box_time(experiment, experiment->size)),
               .power = fmin(existence->exponent - 1, STEEPEST),
               .slope = mode->diagonal ? fabs(mode->scale) / (lambda * lambda) : 1};
  int64_t end = (int64_t)self.horizon / 16 * 16; /* so that it halves twice */
  if (end == 0) {
    verdict->bias += fabs(found.value - mode->coefficient);
    judge_convergence(&self, false, verdict);
    return;
  }
  read_octaves(running, end, &self);
  double size = lg_coefficient_size(experiment, mode, found.value), from_noise;
  double scattered = bias_by_scatterers(disorder, size, (double)window, &experiment->size);
  double least = fmax(scattered * size, bias_by_mode_coupling(&self, existence));
  double bias = fmax(measured_bias(&self, running, end, &from_noise), least);
  from_noise = fmin(from_noise, bias - least);
  verdict->bias += bias;
  verdict->bias_from_noise += from_noise;

  double target = experiment->deck->measure.target_error;
  double excess = target > 0 ? fmax(2, bias / (target * size / 2)) : 2;
  double for_paths = lg_judge_fixed_paths(disorder, self.horizon, verdict);
  advise(&self, fmax(for_paths, self.horizon * pow(excess, 1 / self.power)), verdict->less_bias,
         sizeof verdict->less_bias);
  if (isinf(disorder->scatterers.path_time)) return;
  if (for_paths > 0)
    lg_remark(verdict, "To get past that, %s.", verdict->less_bias);
  else if (scattered > LARGEST_BIAS)
    doubt_scatterers(&self, disorder, size, verdict);
  else
    judge_convergence(&self, fmax(bias - from_noise, recent_change(&self)) > LARGEST_BIAS * size,
                      verdict);
  if (verdict->status == LG_ROW_OK && target == 0 && bias - from_noise > found.error)
    lg_remark(verdict, "The tail past the %s limits this result; to halve its bias, %s.",
              self.horizon < (double)window ? "box" : "window", verdict->less_bias);
}
