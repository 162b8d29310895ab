/* Circuits and their machine code against the tables that they were made from. */
#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "lattice/circuit/stored.h"
#include "lattice/collision/levels.h"
#include "lattice/collision/program.h"
#include "support/check.h"
#include "support/gases.h"

static lg_error err;
static bool execution_forbidden;

/* Takes the place of the C library's, and refuses as a hardened system would. */
int mprotect(void *address, size_t length, int protection) {
  if (!execution_forbidden || !(protection & PROT_EXEC))
    return (int)syscall(SYS_mprotect, address, length, protection);
  errno = EACCES;
  return -1;
}

/* Row r of the table lies at site r. */
static uint64_t **spell_rows(lg_pool *pool, const lg_truth_table *truth, int wires) {
  uint64_t **wire = lg_pool_take(pool, wires, sizeof *wire, &err);
  for (int k = 0; k < wires; k++) {
    wire[k] = lg_pool_take(pool, LG_WIRE_WORDS, sizeof **wire, &err);
    for (int row = 0; row < truth->levels << truth->bits; row++) {
      uint64_t set = lg_input_in_row(truth, k, row);
      wire[k][row / 64] |= set << row % 64;
    }
  }
  return wire;
}

/* Gives whether machine code ran. */
static bool check_program(lg_isa isa, const lg_truth_table *truth) {
  lg_pool pool = {0};
  lg_kernel kernel;
  lg_compiler compiler = {&kernel, NULL};
  lg_program program;
  assert_ok(lg_kernel_choose(lg_isa_name(isa), &kernel, &err), err);
  assert_ok(lg_program_create(&pool, &compiler, truth, NULL, &program, &err), err);
  uint64_t **wire = spell_rows(&pool, truth, program.wires);
  lg_program_run(&program, wire, 41);
  for (int row = 0; row < truth->levels << truth->bits; row++)
    for (int k = 0; k < truth->outputs; k++)
      require((wire[program.output[k]][row / 64] >> row % 64 & 1) == (truth->table[row] >> k & 1),
              "%s: output %d of row %d is wrong, with %d bits and %d levels", kernel.name, k, row,
              truth->bits, truth->levels);
  bool compiled = program.code->loop;
  lg_code_free(compiler.code);
  lg_pool_free(&pool);
  return compiled;
}

/* Each output is a constant, a bit or its complement, a copy of the one before, or changes at
 * random in one row of `sparseness`. */
static void random_table(uint64_t *random, const lg_truth_table *truth, int sparseness,
                         uint64_t *table) {
  int rows = truth->levels << truth->bits;
  memset(table, 0, (size_t)rows * sizeof *table);
  for (int k = 0; k < truth->outputs; k++) {
    uint64_t kind = random_word(random) % 10, bit = random_word(random) % (uint64_t)truth->bits;
    for (int row = 0; row < rows; row++) {
      uint64_t value = kind < 2 ? kind : ((uint64_t)row >> bit ^ kind) & 1;
      if (kind == 4 && k > 0) value = table[row] >> (k - 1) & 1;
      if (kind > 4) value ^= random_word(random) % (uint64_t)sparseness == 0;
      table[row] |= value << k;
    }
  }
}

static void check_shapes(const int (*shapes)[3], int count) {
  static uint64_t table[16384];
  static const int opposite[] = {1, 0, 2, 3, 4, 5, 6, 7, 8};
  uint64_t random = 4;
  for (int k = 0; k < 2 * count; k++) {
    const int *shape = shapes[k / 2];
    lg_truth_table truth = {shape[0], shape[1], shape[0], table, k % 2 ? opposite : NULL};
    random_table(&random, &truth, shape[2], table);
    for (lg_isa isa = 0; isa < LG_ISA_COUNT; isa++)
      if (lg_isa_available(isa))
        assert_true(check_program(isa, &truth) == (isa != LG_ISA_SCALAR && !execution_forbidden));
  }
}

/* Bits, levels and sparseness. The last two are too large for synthesis, and have many wires. */
static const int SHAPES[][3] = {{2, 1, 2}, {2, 1, 2}, {2, 2, 2}, {3, 1, 2},  {3, 1, 2},  {3, 1, 2},
                                {3, 3, 2}, {4, 1, 2}, {7, 2, 2}, {9, 5, 99}, {6, 40, 99}};

static void programs_compute_their_tables(void **state) {
  (void)state;
  execution_forbidden = false;
  check_shapes(SHAPES, LG_COUNT(SHAPES));
}

static void they_do_so_where_code_may_not_be_executed(void **state) {
  (void)state;
  execution_forbidden = true;
  check_shapes(SHAPES, 7);
}

/* A change to a gas's file or to the order of its outcomes would otherwise only make it slower. */
static void the_fhp_gases_have_stored_circuits(void **state) {
  (void)state;
  static const char *const names[] = {"fhp1", "fhp2", "fhp3"};
  static const int opposite[] = {3, 4, 5, 0, 1, 2, 6};
  for (int k = 0; k < LG_COUNT(names); k++) {
    LG_SCRATCH(pool);
    lg_gas *gas = built_in_gas(names[k], "");
    lg_level_table levels;
    lg_truth_table truth[2];
    lg_circuit circuit;
    assert_ok(lg_level_table_create(&pool, gas->bits, gas->transition, &levels, &err), err);
    assert_ok(lg_level_table_spell(&pool, &levels, opposite, &truth[0], &err), err);
    assert_ok(lg_table_among_walls(&pool, &truth[0], opposite, &truth[1], &err), err);
    for (int kind = 0; kind < 4; kind++)
      assert_true(lg_find_stored_circuit(&truth[kind / 2], kind % 2, &circuit));
    ((uint64_t *)truth->table)[(truth->levels << truth->bits) - 1] ^= 1;
    assert_false(lg_find_stored_circuit(truth, true, &circuit));
    lg_gas_free(gas);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(programs_compute_their_tables),
                                     cmocka_unit_test(the_fhp_gases_have_stored_circuits),
                                     cmocka_unit_test(they_do_so_where_code_may_not_be_executed)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
