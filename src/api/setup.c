/* The public interface: loading. */
#include "api/setup.h"

#include "parallel/agree.h"

typedef lg_status loader(MPI_Comm comm, const char *name, const char *const *settings, int count,
                         lg_deck **deck, lg_error *err);

static void release(lg_setup own) {
  lg_deck_free(own.deck);
  if (own.comm != MPI_COMM_NULL) (void)MPI_Comm_free(&own.comm); /* nothing could be done */
}

static lg_status load(loader *read, MPI_Comm comm, const char *name, const char *const *settings,
                      int count, lg_setup **setup, lg_error *err) {
  lg_setup own = {MPI_COMM_NULL, NULL};
  *setup = NULL;
  lg_status status = LG_OK;
  if (comm != MPI_COMM_NULL) {
    LG_MPI(MPI_Comm_dup(comm, &own.comm), err);
    status = lg_mpi_status(MPI_Comm_set_errhandler(own.comm, MPI_ERRORS_RETURN),
                           "MPI_Comm_set_errhandler", err);
  }
  if (status == LG_OK) status = read(own.comm, name, settings, count, &own.deck, err);
  lg_setup *made = status == LG_OK ? lg_pool_take(&own.deck->pool, 1, sizeof own, err) : NULL;
  if (status == LG_OK) status = lg_agree(own.comm, made ? LG_OK : LG_FAILED, err);
  if (status == LG_OK && made)
    *(*setup = made) = own;
  else
    release(own);
  return status;
}

lg_status lg_setup_gas(MPI_Comm comm, const char *gas, const char *const *settings, int count,
                       lg_setup **setup, lg_error *err) {
  return load(lg_deck_for_gas, comm, gas, settings, count, setup, err);
}

lg_status lg_setup_deck(MPI_Comm comm, const char *path, const char *const *settings, int count,
                        lg_setup **setup, lg_error *err) {
  return load(lg_deck_load, comm, path, settings, count, setup, err);
}

lg_status lg_setup_serial(const char *path, const char *const *settings, int count,
                          lg_setup **setup, lg_error *err) {
  return load(lg_deck_load, MPI_COMM_NULL, path, settings, count, setup, err);
}

void lg_setup_free(lg_setup *setup) {
  if (setup) release(*setup);
}

int lg_setup_bits(const lg_setup *setup) {
  return lg_rules_bits(setup->deck->rules);
}
