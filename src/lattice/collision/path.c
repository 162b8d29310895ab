/* Estimates the cost of a rule from its size, and puts the path that it takes into words. */
#include "lattice/collision/path.h"

#include <math.h>

#include "lattice/collision/collision.h"
#include "lattice/machine/rows.h"

/* Processor cycles for a block of 512 sites, as measured with AVX-512. */
static const double FHP1_STEP = 20;      /* which has one coin and six planes to stream */
static const double GATE = 0.5;          /* in machine code */
static const double RANDOM_OUTPUT = 5;   /* of SFC64 */
static const double RARE_EVENT = 15;     /* with its output */
static const double LEVEL_BY_QUADS = 40; /* a comparison with some 14 digits */
static const double LOOKUP = 2500;       /* with the transpositions, in the second cache */
static const double SITE_BY_SITE = 1e5;

/* FCHC's circuit, and the gates for each outcome in a table and for each digit of a reaction. */
static const double ISOMETRY_GATES = 750, OUTCOME_GATES = 0.7, DIGIT_GATES = 5;

static double die_cycles(const lg_thresholds *die) {
  if (die->count == 0) return 0;
  if (die->count > LG_MOST_RUN_THRESHOLDS) return LEVEL_BY_QUADS * die->count;
  lg_mixture mixture = lg_mixture_of(die);
  return mixture.digits * RANDOM_OUTPUT + mixture.events * RARE_EVENT +
         (mixture.digits + mixture.events) * die->count * GATE;
}

static double table_cycles(const lg_level_table *levels) {
  if (levels->thresholds.count >= LG_MOST_CIRCUIT_LEVELS) return SITE_BY_SITE;
  int changes = 0;
  for (int state = 0; state < levels->states; state++)
    for (int k = levels->first[state]; k < levels->first[state + 1]; k++)
      changes += levels->outcome[k].state != state;
  return die_cycles(&levels->thresholds) + changes * OUTCOME_GATES * GATE;
}

static double stage_cycles(const lg_rule_stage *rule, const lg_stage *stage) {
  double cycles = stage->digits * RANDOM_OUTPUT;
  for (int die = 0; die < stage->dice; die++)
    cycles += die_cycles(&stage->die[die]) + 2 * stage->die[die].count * GATE;
  if (!stage->gates) return cycles + LOOKUP;
  if (rule->kind == LG_STAGE_ISOMETRIES) return cycles + ISOMETRY_GATES * GATE;
  if (stage->look_up) return cycles + (1 << stage->bits) * OUTCOME_GATES * GATE;
  return cycles + rule->reaction_count * stage->digits * DIGIT_GATES * GATE;
}

static lg_status rule_cycles(lg_pool *scratch, const lg_gas *gas, int scheme, double *cycles,
                             lg_error *err) {
  lg_level_table levels;
  bool whole;
  LG_TRY(lg_collision_levels(scratch, gas, scheme, &levels, &whole, err));
  *cycles = whole ? table_cycles(&levels) : 0;
  if (whole) return LG_OK;
  lg_stage stage[LG_MAX_STAGES];
  LG_TRY(lg_stages_of_gas(scratch, gas, stage, err));
  for (int k = 0; k < gas->stage_count; k++) *cycles += stage_cycles(&gas->stage[k], &stage[k]);
  return LG_OK;
}

/* A rule whose tables cannot be made counts as slow; making its lattice will report the cause. */
double lg_collision_cost(const lg_gas *gas, int scheme) {
  lg_pool scratch = {0};
  lg_error ignored;
  double cycles;
  if (rule_cycles(&scratch, gas, scheme, &cycles, &ignored) != LG_OK) cycles = SITE_BY_SITE;
  lg_pool_free(&scratch);
  const double coin = RANDOM_OUTPUT, streaming = (FHP1_STEP - coin) * gas->bits / 6;
  return fmax(1, (streaming + cycles) / FHP1_STEP);
}

/* With AVX-512, so many gates take as long as a whole step of FHP-I. */
enum { GATES_PER_STEP = 20, MANY_GATES = 10 * GATES_PER_STEP };

typedef struct {
  char text[1024];
} paragraph;

#define SAY(words, ...) lg_append((words)->text, sizeof(words)->text, __VA_ARGS__)

static void say_program(paragraph *words, const lg_program *program, lg_isa isa) {
  SAY(words, "%d gates", program->circuit.gate_count);
  if (program->code->loop)
    SAY(words, " in machine code");
  else if (isa == LG_ISA_SCALAR)
    SAY(words, ", run one at a time, as this kernel always does");
  else if (program->circuit.gate_count + program->inputs > LG_MOST_CODED_GATES)
    SAY(words, ", too many for machine code and so run one at a time");
  else
    SAY(words, ", run one at a time, since this system does not let machine code be made");
}

static void say_random_bits(paragraph *words, const lg_sampler *sampler, const lg_gas *gas,
                            int scheme) {
  const lg_mixture *mixture = &sampler->mixture;
  if (sampler->by_runs && mixture->events > 0)
    SAY(words, " Its probabilities have many binary digits, and take %d random bits a site%s.",
        mixture->digits + mixture->events,
        lg_gas_stage(gas, LG_STAGE_LISTED) ? "; multiples of 1/16 would take at most 4" : "");
  if (sampler->by_runs || sampler->thresholds.digits <= 4) return;
  if (lg_scheme_has_runs(scheme))
    SAY(words,
        " Its probabilities make more than %d levels, and so are drawn digit by digit, which is "
        "slow.",
        LG_MOST_RUN_THRESHOLDS + 1);
  else
    SAY(words, " Under scheme 1 its probabilities are drawn digit by digit, which is slow.");
}

static void say_table(paragraph *words, const lg_collision *collision, const lg_gas *gas,
                      lg_isa isa, int scheme) {
  int levels = collision->rule.thresholds.count + 1;
  if (collision->by_table) {
    SAY(words,
        "the rule's probabilities make %d levels, so each site is collided on its own, thousands "
        "of "
        "times more slowly than by gates.",
        levels);
  } else {
    SAY(words, "a circuit of ");
    say_program(words, &collision->program[LG_NO_SOLIDS], isa);
    SAY(words, ".");
    const int gates = collision->program[LG_NO_SOLIDS].circuit.gate_count;
    if (gates >= MANY_GATES)
      SAY(words, " So many take about %d times as long as a step of FHP-I.",
          gates / GATES_PER_STEP);
    say_random_bits(words, &collision->sampler, gas, scheme);
  }
  if (lg_suits_aliases(&collision->rule))
    SAY(words, " Scheme %d is much faster for a rule with so many levels.",
        LG_FIRST_SCHEME_BY_ALIAS);
}

static void say_why_looked_up(paragraph *words, const lg_stage *stage, const lg_gas *gas) {
  SAY(words, " A lookup is some hundred times slower than a small circuit; it is used because ");
  if (stage->dice > 0)
    SAY(words, "the circuit would be slower still.");
  else if (gas->bits > LG_TABLE_BITS)
    SAY(words, "the gas has more than %d bits.", LG_TABLE_BITS);
  else
    SAY(words, "the probabilities make more than %d levels.", LG_MOST_RUN_THRESHOLDS + 1);
  if (stage->dice == 0 && lg_gas_stage(gas, LG_STAGE_LISTED))
    SAY(words, " What can be written as [reactions] and `shuffle = species` becomes gates.");
}

static void say_stages(paragraph *words, const lg_staged *staged, const lg_gas *gas, lg_isa isa) {
  const lg_stage *stage, *looked_up = NULL;
  const lg_program *program;
  if (gas->stage_count == 0) SAY(words, "none");
  for (int k = 0; (stage = lg_staged_stage(staged, k, &program)); k++) {
    SAY(words, "%sthe %s by ", k > 0 ? "; then " : "", stage->name);
    if (program) {
      say_program(words, program, isa);
    } else {
      SAY(words, "a lookup for each site");
      looked_up = stage;
    }
  }
  SAY(words, ".");
  if (looked_up) say_why_looked_up(words, looked_up, gas);
}

lg_status lg_collision_explain(lg_pool *pool, const lg_gas *gas, int scheme, const char *kernel,
                               const char **text, lg_error *err) {
  lg_kernel chosen;
  LG_TRY(lg_kernel_choose(kernel, &chosen, err));
  *text = "site by site, by the reference kernel, which is meant for tests and is very slow.";
  if (chosen.site_by_site) return LG_OK;

  lg_pool scratch = {0};
  lg_compiler compiler = {.kernel = &chosen};
  lg_collision collision;
  paragraph words = {""};
  const lg_lattice_spec spec = {.gas = gas, .scheme = scheme};
  lg_status status = lg_collision_create(&scratch, &compiler, &spec, &collision, err);
  if (status == LG_OK && collision.staged) say_stages(&words, collision.staged, gas, chosen.isa);
  if (status == LG_OK && !collision.staged) say_table(&words, &collision, gas, chosen.isa, scheme);
  lg_code_free(compiler.code);
  lg_pool_free(&scratch);
  LG_TRY(status);
  LG_PRINT(pool, *text, err, "%s", words.text);
  return LG_OK;
}

/* A step takes about as long to start as to update so many blocks of FHP-I. */
enum { FEW_BLOCKS = 16 };

/* The mean number of hops that the force attempts at a site and step. */
static double attempted_hops(const lg_lattice_spec *spec) {
  const lg_force *force = &spec->force;
  double strongest = 0;
  for (int64_t u = 0; force->pairs > 0 && u < lg_line_count(spec->box, force->axis); u++)
    strongest = fmax(strongest, fabs(force->strength[u]));
  return strongest * force->pairs * (1 + force->twice) / fmax(force->interval, 1);
}

lg_status lg_lattice_explain(lg_pool *pool, const lg_lattice_spec *spec, const char **text,
                             lg_error *err) {
  const lg_layout layout = lg_layout_of(spec);
  const double blocks = (double)layout.tiles[LG_COLUMNS] * (double)layout.tiles[LG_STRIPS] *
                        (double)layout.tiles[LG_SLICES];
  const double padded = blocks * LG_BLOCK_SITES / layout.unit / (double)lg_box_sites(spec->box);
  paragraph words = {""};
  if (padded >= 2)
    SAY(&words,
        " The box is padded to %.2g times its sites; a width that is a multiple of 64 wastes "
        "least.",
        padded);
  if (blocks < FEW_BLOCKS && layout.tiles[LG_SLICES] > 1)
    SAY(&words, " So small a box spends much of each step in starting it.");
  if (attempted_hops(spec) * LG_BLOCK_SITES >= 1)
    SAY(&words,
        " The force attempts %.2g hops a site and step, which takes longer than a small circuit.",
        attempted_hops(spec));
  *text = NULL;
  if (*words.text) LG_PRINT(pool, *text, err, "%s", words.text + 1);
  return LG_OK;
}
