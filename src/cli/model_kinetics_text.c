/* The rate equation, its fixed points and their patterns, for people. */
#include <math.h>
#include <string.h>

#include "cli/model.h"
#include "model/fixed_points.h"

static void print_densities(const lg_gas *gas, const double *occupation, FILE *stream) {
  int named = 0;
  for (int k = 0; k < gas->species.count; k++) {
    fprintf(stream, "%s%s = %.8g", named ? ", " : "", gas->species.name[k],
            lg_density_on(gas->species.bits[k], occupation));
    named |= gas->species.bits[k];
  }
  for (int i = 0; i < gas->bits; named |= 1 << i++)
    if (!(named >> i & 1))
      fprintf(stream, "%s%s = %.8g", named ? ", " : "", gas->bit_name[i], occupation[i]);
}

static void print_growth(const lg_wave_growth *wave, FILE *stream) {
  if (wave->rate < -30)
    fputs("vanishes at once", stream);
  else if (fabs(wave->rate) < LG_NEUTRAL_RATE)
    fputs("neither grows nor decays", stream);
  else
    fprintf(stream, "%s at the rate %.8g", wave->rate > 0 ? "grows" : "decays", fabs(wave->rate));
  if (wave->frequency > 0 && wave->rate >= -30)
    fprintf(stream, ", and oscillates with a period of %.6g steps", 2 * M_PI / wave->frequency);
}

static void print_pattern(const lg_gas *gas, const lg_fixed_point *point, FILE *stream) {
  fprintf(stream, "    %s: the wavelength %.6g, at k = (",
          point->fastest.rate > LG_NEUTRAL_RATE ? "unstable to a pattern" : "the least damped wave",
          point->wavelength);
  for (int a = 0; a < gas->dimensions; a++) {
    double k = point->fastest.k[a];
    fprintf(stream, "%s%.5g", a ? ", " : "", fabs(k) < 1e-9 ? 0 : k);
  }
  fputs("), ", stream);
  print_growth(&point->fastest, stream);
  fputc('\n', stream);
}

static void print_fixed_points(const lg_gas *gas, const lg_kinetics *kinetics, FILE *stream) {
  fprintf(stream, "\nFixed points%s%s\n",
          gas->exact_invariants.count ? " at the conserved densities of the start" : "",
          kinetics->count == LG_MAX_FIXED_POINTS ? "; there may be more than these" : "");
  for (int p = 0; p < kinetics->count; p++) {
    const lg_fixed_point *point = &kinetics->point[p];
    double rate = point->uniform.rate;
    fputs("  ", stream);
    print_densities(gas, point->occupation, stream);
    if (p == kinetics->own)
      fputs(kinetics->settles ? " (reached from the start)" : " (the start does not settle here)",
            stream);
    fprintf(stream, "\n    %s: a uniform disturbance ",
            rate > LG_NEUTRAL_RATE    ? "unstable"
            : rate < -LG_NEUTRAL_RATE ? "stable"
                                      : "marginal");
    print_growth(&point->uniform, stream);
    fputc('\n', stream);
    if (!isnan(point->wavelength)) print_pattern(gas, point, stream);
  }
  if (kinetics->settles) return;
  double occupation[LG_MAX_BITS];
  memcpy(occupation, gas->start, sizeof occupation);
  bool balanced = lg_solve_rate_equation(gas, LG_WHOLE_RULE, occupation) == LG_RESTS_UNSTABLY &&
                  kinetics->own >= 0 && kinetics->point[kinetics->own].uniform.frequency == 0;
  fputs(balanced
            ? "  The start leads to an unstable fixed point, as a symmetric one can. Noise will "
              "break the symmetry;\n  unequal [occupations] choose the state.\n"
            : "  From the start the rate equation reaches no fixed point: the densities "
              "oscillate.\n",
        stream);
}

/* Long waves matter most, so the table thins out towards the short ones. */
static void print_growth_table(const lg_kinetics *kinetics, FILE *stream) {
  fprintf(stream, "\nGrowth rate of waves about the fixed point of the start\n  %9s %11s %14s%s\n",
          "k", "wavelength", "along x", kinetics->directions > 1 ? "       diagonal" : "");
  for (int m = 0; m < LG_GROWTH_SAMPLES; m += m < 16 ? 1 : m < 32 ? 4 : 8) {
    double k = kinetics->growth[0][m].k[0];
    fprintf(stream, "  %9.4f %11.5g", k, 2 * M_PI / k);
    for (int direction = 0; direction < kinetics->directions; direction++)
      fprintf(stream, " %14.6g", lg_tidy(kinetics->growth[direction][m].rate));
    fputc('\n', stream);
  }
}

void lg_print_kinetics(const lg_gas_summary *summary, FILE *stream) {
  const lg_gas *gas = summary->point->gas;
  if (*summary->rate_equation) {
    fprintf(stream, "\nRate equation, for %s\n",
            lg_gas_stage(gas, LG_STAGE_REACTIONS)
                ? "what the reactions do to the particles per site, spread evenly over their bits"
                : "the occupations of independent bits");
    lg_print_indented(summary->rate_equation, stream);
  }
  print_fixed_points(gas, &summary->kinetics, stream);
  if (summary->kinetics.directions > 0) print_growth_table(&summary->kinetics, stream);
}
