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
  char formula[512];
  lg_invariant_formula(gas, weight, formula, sizeof formula);
  fprintf(stream, "%s\n  ", index ? "," : "");
  put_text(stream, "{\"formula\": ", formula);
  put_wholes(stream, ", \"weights\": ", gas->bits, weight);
}

static void put_description(const lg_portrait *portrait, FILE *stream) {
  const lg_gas *gas = portrait->point->gas;
  put_text(stream, "{\"name\": ", portrait->rules->name);
  put_text(stream, ",\n \"lattice\": ", lg_geometry_name(gas->geometry));
  fputs(",\n \"parameters\": {", stream);
  for (int k = 0; k < portrait->rules->parameter_count; k++) {
    put_text(stream, comma(k), portrait->rules->parameter_name[k]);
    put_number(stream, ": ", portrait->point->value[k]);
  }
  fputs("},\n \"bits\": [", stream);
  for (int i = 0; i < gas->bits; i++) {
    put_text(stream, i ? "},\n  {\"name\": " : "\n  {\"name\": ", gas->bit_name[i]);
    put_array(stream, ", \"velocity\": ", 1, 2, gas->velocity[i]);
    put_number(stream, ", \"occupation\": ", gas->occupation[i]);
  }
  fputs("}],\n \"invariants\": [", stream);
  for (int k = 0; k < gas->invariants.count; k++) {
    begin_invariant(stream, k, gas, gas->invariants.weight[k]);
    put_number(stream, ", \"density\": ", portrait->density[k]);
    fputc('}', stream);
  }
  fputs("],\n \"spurious_invariants\": [", stream);
  for (int k = 0; k < portrait->spurious_count; k++) {
    begin_invariant(stream, k, gas, portrait->spurious[k].weight);
    put_text(stream, ", \"kind\": ", portrait->spurious[k].kind);
    put_text(stream, ", \"conserved\": ", portrait->spurious[k].where);
    fputc('}', stream);
  }
  put_flag(stream, "],\n \"detailed_balance\": ", gas->detailed_balance);
  put_flag(stream, ",\n \"semi_detailed_balance\": ", gas->semi_detailed_balance);
  fputs(",\n \"symmetries\": [", stream);
  for (int g = 0; g < gas->symmetry_count; g++)
    put_wholes(stream, comma(g), gas->bits, gas->symmetry[g].bit);
  fputc(']', stream);
}

static void put_modes(const lg_portrait *portrait, FILE *stream) {
  const lg_boltzmann *boltzmann = &portrait->point->boltzmann;
  put_array(stream, ",\n \"fermi_metric\": ", 2, boltzmann->invariants, portrait->metric);
  put_array(stream, ",\n \"inverse_fermi_metric\": ", 2, boltzmann->invariants,
            portrait->inverse_metric);
  put_array(stream, ",\n \"fermi_connection\": ", 3, boltzmann->invariants, portrait->connection);
  put_array(stream, ",\n \"jacobian\": ", 2, boltzmann->bits, boltzmann->jacobian);
  fputs(",\n \"modes\": [", stream);
  for (int k = 0; k < boltzmann->bits; k++) {
    put_array(stream, k ? "]},\n  {\"eigenvalue\": " : "\n  {\"eigenvalue\": ", 1, 2,
              portrait->eigenvalue[k]);
    for (int i = 0; i < boltzmann->bits; i++)
      put_array(stream, i ? ", " : ", \"vector\": [", 1, 2, portrait->eigenvector[k][i]);
  }
  fputs("]}],\n \"transport\": [", stream);
  for (int m = 0; m < boltzmann->mode_count; m++) {
    const lg_mode *mode = &boltzmann->mode[m];
    put_text(stream, m ? "},\n  {\"mode\": " : "\n  {\"mode\": ", mode->name);
    put_text(stream, ", \"quantity\": ", mode->quantity);
    put_number(stream, ", \"value\": ", mode->coefficient);
    put_number(stream, ", \"lambda\": ", mode->lambda);
    if (!mode->diagonal || mode->kind != LG_DIFFUSION) continue;
    put_number(stream, ", \"advection\": ", lg_mode_advection(boltzmann, mode, NULL, NULL));
    put_number(stream, ", \"source\": ", boltzmann->source[mode->invariant[0]]);
  }
  fputs("}]", stream);
}

void lg_print_portrait_json(const lg_portrait *portrait, FILE *stream) {
  const lg_gas *gas = portrait->point->gas;
  char equation[LG_EQUATION_BYTES];
  put_description(portrait, stream);
  put_modes(portrait, stream);
  put_flag(stream, ",\n \"fluid\": ", gas->fluid);
  if (gas->fluid) {
    put_number(stream, ",\n \"sound_speed\": ", portrait->sound_speed);
    put_number(stream, ",\n \"pressure\": ", portrait->pressure);
    put_number(stream, ",\n \"g\": ", portrait->galilean_factor);
  }
  lg_portrait_equation(portrait, equation, sizeof equation);
  put_text(stream, ",\n \"equation\": ", equation);
  for (int k = 0; k < portrait->class_count; k++) {
    const lg_vertex_class *own = &portrait->vertex_class[k];
    put_set(stream, k ? "},\n  {\"in\": " : ",\n \"vertex_classes\": [\n  {\"in\": ", gas, own->in);
    put_set(stream, ", \"out\": ", gas, own->out);
    put_number(stream, ", \"count\": ", own->members);
    put_number(stream, ", \"mean\": ", own->mean);
    put_number(stream, ", \"correlation\": ", own->correlation);
  }
  fputs(portrait->class_count ? "}]}\n" : "}\n", stream);
}
