/* `latgas help methods` and `latgas help keys`: the tables of methods, sums and keys. */
#include "cli/tables.h"

#include "driver/support.h"
#include "io/sum_method.h"

static void print_declarations(const char *reads, unsigned supports, FILE *stream) {
  fprintf(stream, "  reads: %s\n  supports:", reads ? reads : "");
  for (int bit = 0; lg_feature_word(bit); bit++)
    if (supports >> bit & 1) fprintf(stream, " %s", lg_feature_word(bit));
  fputc('\n', stream);
}

void lg_print_methods(FILE *stream) {
  static const char *const sizes[] = {"the infinite lattice", "every size", "every box"};
  fputs("Each method of measuring and each sum, with the keys that bear on its results, and the\n"
        "special gases and boxes that it supports:\n\n",
        stream);
  for (int bit = 0; lg_feature_word(bit); bit++)
    fprintf(stream, "%-18s %s\n", lg_feature_word(bit), lg_feature_meaning(bit));
  fputs("\nA sum that no key asks for is done for every deck. Of sums with one name, the gas "
        "chooses:\n"
        "for bbgky, those that take no-balance are the closure of a gas without balance.\n",
        stream);
  const lg_method *method;
  for (int m = 0; (method = lg_method_at(m)); m++) {
    fprintf(stream, "\nmethod %s\n  asked by: measure.method=%s\n", method->name, method->name);
    print_declarations(method->reads, method->supports, stream);
  }
  const lg_sum_method *sum;
  for (int m = 0; (sum = lg_sum_method_at(m)); m++) {
    fprintf(stream, "\nsum %s%s\n  asked by:", sum->name, sum->at_waves ? " at waves" : "");
    if (sum->key && lg_key_named(sum->key)->type == LG_KEY_SWITCH)
      fprintf(stream, " %s=yes", sum->key);
    else if (sum->key && sum->lowest_order > 0)
      fprintf(stream, " %s=%lld", sum->key, (long long)sum->lowest_order);
    fprintf(stream, "%s\n  done for: %s\n", sum->at_waves ? " theory.waves=1" : "",
            sizes[sum->sizes]);
    print_declarations(sum->reads, sum->supports, stream);
  }
}

void lg_print_keys(FILE *stream) {
  for (const lg_key *key = lg_keys(); key->name; key++)
    fprintf(stream, "%s.%s%s%s\n", key->section, key->name, key->preset ? " = " : "",
            key->preset ? key->preset : "");
}
