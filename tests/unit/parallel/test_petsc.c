/* PETSc starts and ends many times, leaves signals alone, and returns its errors. */
#include "parallel/petsc.h"

#include <petscksp.h>
#include <signal.h>

#include "support/check.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#define LEAK_CHECK(how) __lsan_##how()
#else
#define LEAK_CHECK(how)
#endif

static void ignore(int signal) {
  (void)signal;
}

static void leaves_signals_alone(void **state) {
  (void)state;
  lg_error err;
  struct sigaction ours = {.sa_handler = ignore}, before, now;
  assert_int_equal(sigaction(SIGTERM, &ours, &before), 0);
  for (int round = 0; round < 3; round++) {
    lg_petsc petsc;
    assert_ok(lg_petsc_begin(&petsc, &err), err);
    assert_int_equal(sigaction(SIGTERM, NULL, &now), 0);
    assert_true(now.sa_handler == ignore);
    assert_ok(lg_petsc_end(&petsc, LG_OK, &err), err);
  }
  assert_int_equal(sigaction(SIGTERM, &before, &now), 0);
  assert_true(now.sa_handler == ignore);
}

static void returns_the_error_of_a_bad_option(void **state) {
  (void)state;
  lg_error err;
  lg_petsc petsc;
  KSP solver = NULL;
  assert_int_equal(setenv("PETSC_OPTIONS", "-ksp_type guesswork", 1), 0);
  assert_ok(lg_petsc_begin(&petsc, &err), err);
  assert_int_equal(KSPCreate(MPI_COMM_WORLD, &solver), 0);
  LEAK_CHECK(disable); /* PETSc does not free its options' title after an error */
  lg_status status = lg_petsc_status(KSPSetFromOptions(solver), "KSPSetFromOptions()", &err);
  LEAK_CHECK(enable);
  assert_int_equal(KSPDestroy(&solver), 0);
  assert_int_equal(lg_petsc_end(&petsc, status, &err), LG_FAILED);
  assert_non_null(strstr(err.message, "guesswork"));
  assert_int_equal(unsetenv("PETSC_OPTIONS"), 0);
}

static void keeps_the_callers_petsc_running(void **state) {
  (void)state;
  lg_error err;
  lg_petsc outer, inner;
  PetscBool running = PETSC_FALSE;
  assert_ok(lg_petsc_begin(&outer, &err), err);
  assert_ok(lg_petsc_begin(&inner, &err), err);
  assert_ok(lg_petsc_end(&inner, LG_OK, &err), err);
  assert_int_equal(PetscInitialized(&running), 0);
  assert_true(running);
  assert_ok(lg_petsc_end(&outer, LG_OK, &err), err);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(leaves_signals_alone),
      cmocka_unit_test(returns_the_error_of_a_bad_option),
      cmocka_unit_test(keeps_the_callers_petsc_running),
  };
  if (MPI_Init(NULL, NULL) != MPI_SUCCESS) return 1;
  int failures = cmocka_run_group_tests(tests, NULL, NULL);
  return MPI_Finalize() == MPI_SUCCESS ? failures : 1;
}
