/* Loads a deck on all ranks. Rank 0 reads it first and keeps each file that it opens. The others
 * then read those copies, so a deck costs one open however many ranks there are, and all ranks
 * agree even if a file is edited meanwhile. */
#include <limits.h>
#include <string.h>

#include "io/deck.h"
#include "io/file.h"
#include "parallel/agree.h"
#include "parallel/stop.h"

typedef struct {
  char *path, *bytes;
  int64_t path_size, size;
} kept_file;

/* A deck opens itself, a rule file, that file's table, a start, a table of disks and an image; a
 * name on the command line may be tried in two places. */
enum { MAX_FILES = 12 };

typedef struct {
  lg_pool pool;
  bool reads_disk;
  int count;
  kept_file file[MAX_FILES];
} file_store;

static lg_status keep_file(file_store *store, const char *path, lg_error *err) {
  if (!store->reads_disk || store->count == MAX_FILES)
    return LG_REFUSE(err, "cannot read %s", path);
  kept_file *file = &store->file[store->count];
  LG_TRY(lg_file_read(&store->pool, path, &file->bytes, &file->size, err));
  LG_PRINT(&store->pool, file->path, err, "%s", path);
  file->path_size = (int64_t)strlen(path);
  store->count++;
  return LG_OK;
}

static lg_status keep_bytes(void *context, const char *name, const char *bytes, int64_t size,
                            lg_error *err) {
  file_store *store = context;
  if (store->count == MAX_FILES || size > INT_MAX)
    return LG_REFUSE(err, "the files of this deck are too large to hand to every rank");
  kept_file *file = &store->file[store->count++];
  *file = (kept_file){.path_size = (int64_t)strlen(name), .size = size};
  LG_PRINT(&store->pool, file->path, err, "%s", name);
  LG_NEW(&store->pool, file->bytes, size + 1, err);
  memcpy(file->bytes, bytes, (size_t)size);
  return LG_OK;
}

static lg_status heed_signals(void *context, lg_error *err) {
  (void)context;
  lg_stop_reason reason = lg_stop_requested(&(lg_stop_watch){0});
  return reason == LG_GO_ON ? LG_OK : lg_stop_conclude(reason, err);
}

static lg_status read_from_store(void *context, lg_pool *pool, const char *path, char **bytes,
                                 int64_t *size, lg_error *err) {
  file_store *store = context;
  int index = 0;
  while (index < store->count && strcmp(store->file[index].path, path) != 0) index++;
  if (index == store->count) LG_TRY(keep_file(store, path, err));
  *size = store->file[index].size;
  LG_NEW(pool, *bytes, *size + 1, err);
  memcpy(*bytes, store->file[index].bytes, (size_t)*size);
  return LG_OK;
}

static lg_status share_text(MPI_Comm comm, file_store *store, char **text, int64_t *size,
                            lg_error *err) {
  LG_MPI(MPI_Bcast(size, 1, MPI_INT64_T, 0, comm), err);
  if (!store->reads_disk) *text = lg_pool_take(&store->pool, *size + 1, 1, err);
  LG_TRY(lg_agree(comm, *text ? LG_OK : LG_FAILED, err));
  LG_MPI(MPI_Bcast(*text, (int)*size, MPI_CHAR, 0, comm), err);
  return LG_OK;
}

static lg_status share_store(MPI_Comm comm, file_store *store, lg_error *err) {
  LG_MPI(MPI_Bcast(&store->count, 1, MPI_INT, 0, comm), err);
  for (kept_file *file = store->file; file < store->file + store->count; file++) {
    LG_TRY(share_text(comm, store, &file->path, &file->path_size, err));
    LG_TRY(share_text(comm, store, &file->bytes, &file->size, err));
  }
  return LG_OK;
}

/* A range most often goes wrong at its end, so the last point comes first. A long sweep is checked
 * in full when it is planned, which can be stopped and resumed. */
static lg_status check_points(const lg_deck *deck, lg_error *err) {
  const double BRIEF_SECONDS = 0.25;
  double until = lg_now() + BRIEF_SECONDS;
  lg_point *point;
  lg_error at_end;
  lg_status last = lg_point_create(deck, deck->point_count - 1, &point, &at_end);
  lg_point_free(point);
  for (int64_t index = 0; index < deck->point_count - 1 && lg_now() < until; index++) {
    LG_TRY(lg_point_create(deck, index, &point, err));
    lg_point_free(point);
  }
  if (last != LG_OK) *err = at_end;
  return last;
}

static lg_status load(MPI_Comm comm, file_store *store, const char *path,
                      const char *const *overrides, int override_count, lg_deck **deck,
                      lg_error *err) {
  int rank = 0;
  if (comm != MPI_COMM_NULL) LG_MPI(MPI_Comm_rank(comm, &rank), err);
  store->reads_disk = rank == 0;
  lg_reader reader = {read_from_store, store, keep_bytes, rank != 0, heed_signals};
  lg_status status = LG_OK;
  if (rank == 0) status = lg_deck_read(&reader, path, overrides, override_count, deck, err);
  if (rank == 0 && status == LG_OK) status = check_points(*deck, err);
  if (comm == MPI_COMM_NULL) return status;

  LG_TRY(lg_agree(comm, status, err));
  LG_TRY(share_store(comm, store, err));
  if (rank != 0) status = lg_deck_read(&reader, path, overrides, override_count, deck, err);
  return lg_agree(comm, status, err);
}

static lg_status conclude(file_store *store, lg_status status, lg_deck **deck) {
  lg_pool_free(&store->pool);
  if (status != LG_OK) {
    lg_deck_free(*deck);
    *deck = NULL;
  }
  return status;
}

lg_status lg_deck_load(MPI_Comm comm, const char *path, const char *const *overrides,
                       int override_count, lg_deck **deck, lg_error *err) {
  file_store store = {0};
  *deck = NULL;
  return conclude(&store, load(comm, &store, path, overrides, override_count, deck, err), deck);
}

static lg_status load_gas(MPI_Comm comm, file_store *store, const char *gas,
                          const char *const *settings, int count, lg_deck **deck, lg_error *err) {
  static const char TEXT[] = "[model]\n";
  const char **overrides;
  kept_file *file = &store->file[store->count++];
  LG_PRINT(&store->pool, file->path, err, "settings");
  LG_PRINT(&store->pool, file->bytes, err, TEXT);
  file->path_size = (int64_t)strlen(file->path);
  file->size = sizeof TEXT - 1;
  LG_NEW(&store->pool, overrides, 1 + count, err);
  bool is_file = !lg_built_in_name(gas) && (strpbrk(gas, "./") || lg_file_exists(gas));
  LG_PRINT(&store->pool, overrides[0], err, "model.%s=%s", is_file ? "file" : "name", gas);
  for (int k = 0; k < count; k++) {
    bool has_section = settings[k][strcspn(settings[k], ".=")] == '.';
    LG_PRINT(&store->pool, overrides[1 + k], err, "%s%s", has_section ? "" : "model.", settings[k]);
  }
  return load(comm, store, "settings", overrides, 1 + count, deck, err);
}

lg_status lg_deck_for_gas(MPI_Comm comm, const char *gas, const char *const *settings, int count,
                          lg_deck **deck, lg_error *err) {
  file_store store = {0};
  *deck = NULL;
  return conclude(&store, load_gas(comm, &store, gas, settings, count, deck, err), deck);
}
