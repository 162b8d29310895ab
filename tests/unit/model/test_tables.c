/* Tables of collisions: each is read as the collisions that it means, or refused with its cause. */
#include "model/rules.h"
#include "support/check.h"
#include "support/gases.h"

#define HEAD                                                                                       \
  "[gas]\nlattice=hexagonal\n[velocities]\nE=1,0\nNE=0,1\nNW=-1,1\nW=-1,0\nSW=0,-1\nSE=1,-1\n"     \
  "[collisions]\n"

/* Head-on pairs, which are the states 9, 18 and 36, turn one way; or either way. */
static const char TURNING[] = HEAD "E W -> NE SW\nNE SW -> NW SE\nNW SE -> E W\n";
static const char RARELY[] = HEAD "E W -> NE SW = 1/4\nNE SW -> NW SE = 1/4\nNW SE -> E W = 1/4\n";
static const char EITHER[] =
    HEAD "E W <-> NE SW = 1/2\nNE SW <-> NW SE = 1/2\nNW SE <-> E W = 1/2\n";

static lg_status read_table(const char *table, const char *key, lg_rules **rules, lg_gas **gas,
                            lg_error *err) {
  char text[512];
  lg_format(text, sizeof text, HEAD "table = t.csv\n%s\n", key ? key : "");
  *gas = NULL;
  LG_TRY(rules_from_text(text, table, rules, err));
  return lg_rules_gas(*rules, (*rules)->parameter_default, NULL, gas, err);
}

/* The parts of a case. Without a warning there must be none. */
enum { MEANING, TABLE, WARNING, KEY, PARTS };

static void assert_read(const char *const *c) {
  lg_rules *rules;
  lg_gas *gas, *expected = gas_from_text(c[MEANING], "");
  lg_error err;
  require(read_table(c[TABLE], c[KEY], &rules, &gas, &err) == LG_OK, "%s\n%s", c[TABLE],
          err.message);
  for (int k = 0; k < gas->states * gas->states; k++)
    require(gas->transition[k] == expected->transition[k], "misread:\n%s", c[TABLE]);
  const lg_warnings *warnings = &rules->warnings;
  require(warnings->count == (c[WARNING] != NULL) &&
              (!c[WARNING] || strstr(warnings->text[0], c[WARNING])),
          "%s\nhas %d warnings: %s", c[TABLE], warnings->count, warnings->text[0]);
  lg_gas_free(gas);
  lg_gas_free(expected);
  lg_rules_free(rules);
}

static void headers_are_followed(void **state) {
  (void)state;
  static const char *const cases[][PARTS] = {
      {TURNING, "9,18\n18,36\n36,9"},
      {TURNING, "out_state,in_state\n18,9\n36,18\n9,36"},
      {TURNING, "FinalState;InitialState\n18;9\n36;18\n9;36"},
      {TURNING, "next state\tstate\n18\t9\n36\t18\n9\t36"},
      {TURNING, ",in,out\n0,9,18\n1,18,36\n2,36,9"},
      {TURNING, ",,9,18\n,,18,36\n,,36,9"},
      {TURNING, "New rules, by us\nin,out\n9,18\n18,36\n36,9"},
      {TURNING, "# in,out\n9,18\n#9,36\n18,36\n36,9"},
      {TURNING, "# out in\n18 9\n36 18\n9 36", "comment above this row"},
      {TURNING, "vorher,nachher\n9,18\n18,36\n36,9", "t.csv:1: the header does not name"},
      {TURNING, "out,vorher\n18,9\n36,18\n9,36", "'out' as out, 'vorher' as in"},
      {TURNING, "Final, checked\n9,18\n18,36\n36,9", "'Final' as in"},
      {TURNING, "New rules\n9 18\n18 36\n36 9", "'New' as in"},
      {TURNING, "in,out\nn/a,n/a\n9,18\n18,36\n36,9", "t.csv:2: this line has no number"},
      {TURNING, "9,18,1\n18,36,\n36,9,1", "t.csv:2: the probability is empty"},
      {RARELY, "p,to,from\n.25,18,9\n.25,36,18\n.25,9,36"},
      {RARELY, "in_state,out_state\n9,18,.25\n18,36,.25\n36,9,.25"},
      {RARELY, "in,out,probability (%)\n9,18,25\n18,36,25\n36,9,25%"},
      {RARELY, "in_state,out_state,W\n9,18,.25\n18,36,.25\n36,9,.25", "'W' as probability"},
      {RARELY, "in,out,p,in_bits\n9,18,.25,1001\n18,36,.25\n36,9,.25", "'in_bits' as not used"},
      {RARELY, "0,1,2\n9,18,.25\n18,36,.25\n36,9,.25", "numbers the columns"},
      {RARELY, ",0,1,2\n0,9,18,.25\n1,18,36,.25\n2,36,9,.25", "numbers the columns"},
      {RARELY, "9,9,.75\n9,18,.25\n18,36,.25\n36,9,.25"},
      {RARELY, "9,9,.749\n9,18,.25\n18,36,.25\n36,9,.25", "taken as rounding"},
      {RARELY, "in,out1,out2,out3,out4\n9,9,9,9,18\n18,36,18,18,18\n36,36,9,36,36"},
      {EITHER, "in,out1,out2\n2,2,2\n4,4\n9,18,36\n18,36,9\n36,9,18"},
      {EITHER, "in,out1,p1,out2,p2\n9,18,.5,36,.5\n18,36,.5,9,.5\n36,9,.5,18,.5\n1,1,1,,"}};
  for (int k = 0; k < LG_COUNT(cases); k++) assert_read(cases[k]);
}

static void states_are_read_in_their_base(void **state) {
  (void)state;
  static const char OTHER[] = HEAD "E W -> NW W\nNW W -> W SW\nW SW -> E W\n";
  static const char *const cases[][PARTS] = {
      {TURNING, "0x9,0x12\n0X12,0b100100\n0x24,9"},
      {TURNING, "001001,010010\n010010,100100\n100100,001001", "states = binary"},
      {TURNING, "1001,10010\n10010,100100\n100100,1001", NULL, "states = binary"},
      {TURNING, "09,12\n12,24\n24,09", NULL, "STATES = Hex"},
      {TURNING, "09,18\n18,36\n36,09", NULL, "states = decimal"},
      {TURNING, "0x9,18\n18,36\n36,9", "others have 0x"},
      {OTHER, "09,12\n12,24\n24,09", "states = hex"},
      {HEAD "NE W -> NW W\n", "A,C", NULL, "states = hex"},
      {HEAD "W -> NE W\n", "8,10", "only as hexadecimal"}};
  for (int k = 0; k < LG_COUNT(cases); k++) assert_read(cases[k]);
}

static void one_column_has_a_row_for_each_state(void **state) {
  (void)state;
  static const char *const headers[] = {"", "out\n", "Collision table\n"};
  for (int k = 0; k < LG_COUNT(headers); k++) {
    char table[512];
    lg_format(table, sizeof table, "%s", headers[k]);
    for (int in = 0; in < 64; in++)
      lg_append(table, sizeof table, "%d\n", in == 9 ? 18 : in == 18 ? 36 : in == 36 ? 9 : in);
    assert_read((const char *[PARTS]){TURNING, table});
  }
}

static void refusals_name_the_true_cause(void **state) {
  (void)state;
  /* The table, the cause, and a key for the rule file. */
  static const char *const cases[][3] = {
      {"9,18,.5\n9,9,.25", "t.csv:2: the probabilities from 'E W' add up to 0.75"},
      {"9,18,\n9,36,.5", "empty or left out counts as 1"},
      {"9,18,n/a", "t.csv:1: the probability is missing"},
      {"9,18\nNaN,9", "t.csv:2: a state is missing"},
      {"9,18\n#N/A,9", "t.csv:2: '#N/A' is a spreadsheet's error"},
      {"9,18\n#WERT!,9", "t.csv:2: '#WERT!'"},
      {"9, 18, #N/A", "'#N/A'"},
      {"9 18 #DIV/0!", "'#DIV/0!'"},
      {"9,18,0,5", "decimal comma"},
      {"9,18,.5,,18,9,.5", "side by side"},
      {"9,18,18,9", "side by side"},
      {"in,out,p,in,out,p\n9,18,1,18,9,1", "side by side"},
      {"in,out,p,in.1,out.1,p.1\n9,18,1,18,9,1", "side by side"},
      {"in,out1,out2,p\n9,18,36,.5", "a probability for each"},
      {"in,out,note\n9,18,x", "unknown column 'note'"},
      {"- in: 9\n  out: 18\n  p: 0.5", "YAML"},
      {"rules:\n  - [9, 18, 0.5]", "YAML"},
      {"9: 18\n18: 9", "YAML"},
      {"[{\"in\": 9, \"out\": 18}]", "JSON"},
      {"int t[] = {0, 1, 2, 3};", "array"},
      {"9 -> 18", "arrows"},
      {"0\n1\n2", "a row for each of the 64"},
      {"0A,0C", "states = hex"},
      {"1001,10010", "states = binary"},
      {"0x9,0x40", "more than the gas's 6 bits"},
      {"9,18", "'9' is not binary", "states = binary"},
      {"9,18", "did you mean 'hex'", "states = hx"},
      {"# nothing", "no rows"}};
  for (int k = 0; k < LG_COUNT(cases); k++) {
    lg_rules *rules;
    lg_gas *gas;
    lg_error err = {""};
    assert_refused(read_table(cases[k][0], cases[k][2], &rules, &gas, &err), err, cases[k][1]);
    lg_rules_free(rules);
  }
}

static uint64_t checksum(const char *table, const char *key, bool comments) {
  lg_rules *rules;
  lg_gas *gas;
  lg_error err;
  uint64_t sum;
  assert_ok(read_table(table, key, &rules, &gas, &err), err);
  assert_ok(lg_rules_checksum(&rules->pool, rules, comments, &sum, &err), err);
  lg_gas_free(gas);
  lg_rules_free(rules);
  return sum;
}

static void the_checksum_follows_the_meaning(void **state) {
  (void)state;
  uint64_t plain = checksum("09,12\n12,09", NULL, false);
  assert_true(plain == checksum("09,12\n12,09", NULL, true));
  assert_true(plain == checksum("# pairs\n09,12 # there\n12,09# and back", NULL, false));
  assert_true(plain == checksum("09,12\n12,09", "states = decimal", false));
  assert_true(plain != checksum("09,12\n12,09", "states = hex", false));
  assert_true(plain != checksum("# out,in\n09,12\n12,09", NULL, false));
  assert_true(plain != checksum("09,12\n#12,09", NULL, false));
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(headers_are_followed),
                                     cmocka_unit_test(states_are_read_in_their_base),
                                     cmocka_unit_test(one_column_has_a_row_for_each_state),
                                     cmocka_unit_test(refusals_name_the_true_cause),
                                     cmocka_unit_test(the_checksum_follows_the_meaning)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
