/* A scratch folder for a test: give these to cmocka as its setup and teardown. The test's state is
 * the folder's path. */
#ifndef LG_TESTS_SUPPORT_SCRATCH_H
#define LG_TESTS_SUPPORT_SCRATCH_H

int scratch_make(void **state);
int scratch_remove(void **state);

#define scratch_test(test) cmocka_unit_test_setup_teardown(test, scratch_make, scratch_remove)

#endif
