/* A gas, for programs. docs/commands.md lists the members. */
#include <math.h>

#include "cli/model.h"
#include "model/geometry.h"
#include "model/invariants.h"

/* Each function writes `before` first: the punctuation and the name that lead up to its value. */

/* The length of the valid UTF-8 sequence of several bytes that begins here, or 0. */
static int sequence_length(const unsigned char *text) {
  int length = *text >= 0xf5 ? 0 : *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : *text >= 0xc2 ? 2 : 0;
  for (int k = 1; k < length; k++)
    if ((text[k] & 0xc0) != 0x80) return 0;
  return length;
}

static void put_text(FILE *stream, const char *before, const char *text) {
  fprintf(stream, "%s\"", before);
  for (const unsigned char *at = (const unsigned char *)text; *at;) {
    int length = sequence_length(at);
    if (length > 0)
      fprintf(stream, "%.*s", length, (const char *)at);
    else if (*at < ' ' || *at > '~' || *at == '"' || *at == '\\')
      fprintf(stream, "\\u%04x", *at);
    else
      fputc(*at, stream);
    at += length > 0 ? length : 1;
  }
  fputc('"', stream);
}

static void put_number(FILE *stream, const char *before, double value) {
  fprintf(stream, "%s%s", before, isfinite(value) ? lg_number_label(value + 0.0).text : "null");
}

static void put_flag(FILE *stream, const char *before, bool value) {
  fprintf(stream, "%s%s", before, value ? "true" : "false");
}

static const char *comma(int index) {
  return index ? ", " : "";
}

/* An array with `axes` axes of one length. */
static void put_array(FILE *stream, const char *before, int axes, int length,
                      const double *values) {
  int stride = axes == 3 ? length * length : axes == 2 ? length : 1;
  fprintf(stream, "%s[", before);
  for (int k = 0; k < length; k++)
    if (axes == 1)
      put_number(stream, comma(k), values[k]);
    else
      put_array(stream, comma(k), axes - 1, length, values + k * stride);
  fputc(']', stream);
}

static void put_wholes(FILE *stream, const char *before, int length, const int *values) {
  fprintf(stream, "%s[", before);
  for (int k = 0; k < length; k++) fprintf(stream, "%s%d", comma(k), values[k]);
  fputc(']', stream);
}

static void put_set(FILE *stream, const char *before, const lg_gas *gas, int set) {
  fprintf(stream, "%s[", before);
  for (int i = 0; i < gas->bits; i++)
    if (set >> i & 1) put_text(stream, comma(set & ((1 << i) - 1)), gas->bit_name[i]);
  fputc(']', stream);
}

/* Opens an object for an invariant. */
static void begin_invariant(FILE *stream, int index, const lg_gas *gas, const int *weight) {
  char formula[LG_FORMULA_BYTES];
  lg_invariant_formula(gas, weight, formula, sizeof formula);
  fprintf(stream, "%s\n  ", index ? "," : "");
  put_text(stream, "{\"formula\": ", formula);
  put_wholes(stream, ", \"weights\": ", gas->bits, weight);
}

/* `weights` are those of its single bits. */
static void put_nonlinear(FILE *stream, int index, const lg_gas *gas, const lg_polynomial *sum) {
  char formula[LG_FORMULA_BYTES];
  double single[LG_MAX_BITS];
  lg_polynomial_formula(gas, sum, formula, sizeof formula);
  for (int i = 0; i < gas->bits; i++) single[i] = sum->weight[1 << i];
  put_text(stream, index ? ",\n  {\"formula\": " : "\n  {\"formula\": ", formula);
  put_array(stream, ", \"weights\": ", 1, gas->bits, single);
  fputs(", \"kind\": \"nonlinear\", \"conserved\": \"summed over the sites\"}", stream);
}

static void put_description(const lg_gas_summary *summary, FILE *stream) {
  const lg_gas *gas = summary->point->gas;
  put_text(stream, "{\"name\": ", summary->rules->name);
  put_text(stream, ",\n \"lattice\": ", lg_geometry_name(gas->geometry));
  fputs(",\n \"parameters\": {", stream);
  for (int k = 0; k < summary->rules->parameter_count; k++) {
    put_text(stream, comma(k), summary->rules->parameter_name[k]);
    put_number(stream, ": ", summary->point->value[k]);
  }
  fputs("},\n \"bits\": [", stream);
  for (int i = 0; i < gas->bits; i++) {
    put_text(stream, i ? "},\n  {\"name\": " : "\n  {\"name\": ", gas->bit_name[i]);
    put_array(stream, ", \"velocity\": ", 1, gas->dimensions == 3 ? 3 : 2, gas->velocity[i]);
    put_number(stream, ", \"occupation\": ", gas->occupation[i]);
  }
  fputs("}],\n \"species\": {", stream);
  for (int k = 0; k < gas->species.count; k++) {
    put_text(stream, comma(k), gas->species.name[k]);
    put_set(stream, ": ", gas, gas->species.bits[k]);
  }
  fputs("},\n \"invariants\": [", stream);
  for (int k = 0; k < gas->invariants.count; k++) {
    begin_invariant(stream, k, gas, gas->invariants.weight[k]);
    put_number(stream, ", \"density\": ", summary->density[k]);
    fputc('}', stream);
  }
  fputs("],\n \"spurious_invariants\": [", stream);
  for (int k = 0; k < summary->spurious_count; k++) {
    begin_invariant(stream, k, gas, summary->spurious[k].weight);
    put_text(stream, ", \"kind\": ", summary->spurious[k].kind);
    put_text(stream, ", \"conserved\": ", summary->spurious[k].where);
    fputc('}', stream);
  }
  for (int k = 0; k < summary->nonlinear_count && k < LG_MAX_NONLINEAR; k++)
    put_nonlinear(stream, summary->spurious_count + k, gas, &summary->nonlinear[k]);
  put_flag(stream, "],\n \"detailed_balance\": ", gas->detailed_balance);
  put_flag(stream, ",\n \"semi_detailed_balance\": ", gas->semi_detailed_balance);
  fputs(",\n \"symmetries\": [", stream);
  for (int g = 0; g < gas->symmetry_count; g++)
    put_wholes(stream, comma(g), gas->bits, gas->symmetry[g].bit);
  fputc(']', stream);
}

static void put_modes(const lg_gas_summary *summary, FILE *stream) {
  const lg_boltzmann *boltzmann = &summary->point->boltzmann;
  put_array(stream, ",\n \"fermi_metric\": ", 2, boltzmann->invariants, summary->metric);
  put_array(stream, ",\n \"inverse_fermi_metric\": ", 2, boltzmann->invariants,
            summary->inverse_metric);
  put_array(stream, ",\n \"fermi_connection\": ", 3, boltzmann->invariants, summary->connection);
  put_array(stream, ",\n \"jacobian\": ", 2, boltzmann->bits, boltzmann->jacobian);
  fputs(",\n \"modes\": [", stream);
  for (int k = 0; k < boltzmann->bits; k++) {
    put_array(stream, k ? "]},\n  {\"eigenvalue\": " : "\n  {\"eigenvalue\": ", 1, 2,
              summary->eigenvalue[k]);
    for (int i = 0; i < boltzmann->bits; i++)
      put_array(stream, i ? ", " : ", \"vector\": [", 1, 2, summary->eigenvector[k][i]);
  }
  fputs("]}],\n \"transport\": [", stream);
  for (int m = 0; m < boltzmann->mode_count; m++) {
    const lg_mode *mode = &boltzmann->mode[m];
    put_text(stream, m ? "},\n  {\"mode\": " : "\n  {\"mode\": ", mode->name);
    put_text(stream, ", \"quantity\": ", mode->quantity);
    put_number(stream, ", \"value\": ", mode->coefficient);
    put_number(stream, ", \"lambda\": ", mode->lambda);
    put_flag(stream, ", \"exists\": ", summary->existence[m].exists);
    put_text(stream, ", \"note\": ", summary->existence[m].note);
    if (!mode->diagonal || mode->kind != LG_DIFFUSION) continue;
    put_number(stream, ", \"advection\": ", lg_mode_advection(boltzmann, mode, NULL, NULL));
    put_number(stream, ", \"source\": ", boltzmann->source[mode->invariant[0]]);
  }
  fputs(boltzmann->mode_count ? "}]" : "]", stream);
}

static void put_matrix(FILE *stream, const char *before, int count,
                       const double rows[LG_MAX_BITS][LG_MAX_BITS]) {
  fprintf(stream, "%s[", before);
  for (int k = 0; k < count; k++) put_array(stream, comma(k), 1, count, rows[k]);
  fputc(']', stream);
}

static void put_linear_equation(const lg_gas_summary *summary, FILE *stream) {
  const lg_hydrodynamics *h = &summary->equation;
  int axes = summary->point->gas->dimensions;
  fputs(",\n \"linear_equation\": {\"densities\": [", stream);
  for (int k = 0; k < h->count; k++) put_text(stream, comma(k), lg_density_name(summary, k).text);
  fputs("],\n  \"advection\": [", stream);
  for (int a = 0; a < axes; a++)
    put_matrix(stream, comma(a), h->count, summary->local.flux_slope[a]);
  fputs("],\n  \"diffusion\": [", stream);
  for (int a = 0; a < axes; a++) {
    fprintf(stream, "%s[", comma(a));
    for (int b = 0; b < axes; b++) put_matrix(stream, comma(b), h->count, h->diffusion[a][b]);
    fputc(']', stream);
  }
  put_matrix(stream, "],\n  \"reaction\": ", h->count, summary->local.source_slope);
  fputc('}', stream);
}

static void put_growth(FILE *stream, const char *before, const lg_wave_growth *wave) {
  fprintf(stream, "%s", before);
  put_number(stream, "\"growth_rate\": ", wave->rate);
  put_number(stream, ", \"frequency\": ", wave->frequency);
}

static void put_fixed_point(const lg_gas *gas, const lg_fixed_point *point, FILE *stream) {
  put_array(stream, "\n  {\"occupations\": ", 1, gas->bits, point->occupation);
  fputs(", \"densities\": {", stream);
  for (int k = 0; k < gas->species.count; k++) {
    put_text(stream, comma(k), gas->species.name[k]);
    put_number(stream, ": ", lg_density_on(gas->species.bits[k], point->occupation));
  }
  put_flag(stream, "}, \"stable\": ", point->uniform.rate < -LG_NEUTRAL_RATE);
  put_growth(stream, ", ", &point->uniform);
  if (isnan(point->wavelength)) {
    fputs(", \"peak\": null", stream);
    return;
  }
  put_number(stream, ", \"peak\": {\"wavelength\": ", point->wavelength);
  put_array(stream, ", \"wave_vector\": ", 1, gas->dimensions, point->fastest.k);
  put_growth(stream, ", ", &point->fastest);
  fputc('}', stream);
}

static void put_kinetics(const lg_gas_summary *summary, FILE *stream) {
  const lg_gas *gas = summary->point->gas;
  const lg_kinetics *kinetics = &summary->kinetics;
  put_text(stream, ",\n \"rate_equation\": ", summary->rate_equation);
  fputs(",\n \"fixed_points\": [", stream);
  double wavelength = NAN;
  for (int p = 0; p < kinetics->count; p++) {
    const lg_fixed_point *point = &kinetics->point[p];
    if (p > 0) fputc(',', stream);
    put_fixed_point(gas, point, stream);
    put_flag(stream, ", \"reached\": ", p == kinetics->own && kinetics->settles);
    fputc('}', stream);
    if (p == kinetics->own && point->fastest.rate > LG_NEUTRAL_RATE) wavelength = point->wavelength;
  }
  put_number(stream, "],\n \"pattern_wavelength\": ", wavelength);
  fputs(",\n \"growth\": [", stream);
  for (int index = 0; index < kinetics->directions * LG_GROWTH_SAMPLES; index++) {
    const lg_wave_growth *wave =
        &kinetics->growth[index / LG_GROWTH_SAMPLES][index % LG_GROWTH_SAMPLES];
    put_text(stream, index ? ",\n  {\"direction\": " : "\n  {\"direction\": ",
             index < LG_GROWTH_SAMPLES ? "x" : "diagonal");
    put_number(stream, ", \"k\": ", hypot(wave->k[0], wave->k[1]));
    put_growth(stream, ", ", wave);
    fputc('}', stream);
  }
  fputc(']', stream);
}

void lg_print_summary_json(const lg_gas_summary *summary, FILE *stream) {
  const lg_gas *gas = summary->point->gas;
  char equation[LG_EQUATION_BYTES];
  put_description(summary, stream);
  put_modes(summary, stream);
  put_flag(stream, ",\n \"fluid\": ", gas->fluid);
  if (summary->has_kinetics) put_kinetics(summary, stream);
  if (gas->fluid && summary->equation.count > 0) {
    put_number(stream, ",\n \"sound_speed\": ", summary->sound[0].speed);
    put_number(stream, ",\n \"sound_damping\": ", summary->sound[0].damping);
    put_number(stream, ",\n \"pressure\": ", summary->pressure);
    put_number(stream, ",\n \"g\": ", summary->galilean_factor);
  }
  put_linear_equation(summary, stream);
  lg_write_equation(summary, equation, sizeof equation);
  put_text(stream, ",\n \"equation\": ", equation);
  for (int k = 0; k < summary->class_count; k++) {
    const lg_vertex_class *own = &summary->vertex_class[k];
    put_set(stream, k ? "},\n  {\"in\": " : ",\n \"vertex_classes\": [\n  {\"in\": ", gas, own->in);
    put_set(stream, ", \"out\": ", gas, own->out);
    put_number(stream, ", \"count\": ", own->members);
    put_number(stream, ", \"mean\": ", own->mean);
    put_number(stream, ", \"correlation\": ", own->correlation);
  }
  fputs(summary->class_count ? "}]}\n" : "}\n", stream);
}
