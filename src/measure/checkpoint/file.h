/* The names and the common parts of checkpoint files. */
#ifndef LG_MEASURE_CHECKPOINT_FILE_H
#define LG_MEASURE_CHECKPOINT_FILE_H

#include "io/hdf5.h"
#include "measure/checkpoint/checkpoint.h"

#define LG_CHECKPOINT_FORMAT ((lg_h5_format){"latgas checkpoint", 1})

typedef enum { LG_LATEST, LG_PREVIOUS, LG_DRAFT } lg_generation;
lg_path lg_checkpoint_path(const char *directory, lg_generation generation);

/* The columns of the dataset `accounts`, and the entries of `header`. */
enum { LG_POINT, LG_WIDTH, LG_HEIGHT, LG_REPLICAS, LG_LENGTH, LG_ACCOUNT_WORDS };
enum { LG_ACTIVE, LG_CHECKSUM, LG_HEADER_WORDS };

void lg_account_words(const lg_account *account, int64_t words[LG_ACCOUNT_WORDS]);

/* The checksum of the records is built from these: it begins with all but the accounts, and then
 * takes in each account's words and sums. */
uint64_t lg_records_hash(const lg_records *records, lg_pieces pieces);
uint64_t lg_account_hash(const lg_account *account, uint64_t hash);

/* Collective, with an agreed outcome. Reads a file and checks every word of it. Without `keep`,
 * sums are only looked at. */
lg_status lg_checkpoint_examine(MPI_Comm comm, const char *path, bool keep, lg_records *records,
                                lg_error *err);

/* A dataset of words in rows, of which each rank moves its own parts. */
typedef struct {
  lg_h5 *h5;
  hid_t dataset;
  int64_t rows, width;
} lg_sheet;

typedef struct {
  int64_t row, rows, column, columns;
} lg_window;

/* Every rank of a shared file creates it. Both hold the dataset. */
lg_status lg_sheet_create(lg_h5 *h5, const char *name, hid_t type, int64_t rows, int64_t width,
                          lg_sheet *sheet, lg_error *err);
lg_status lg_sheet_open(lg_h5 *h5, const char *name, lg_sheet *sheet, lg_error *err);

/* Local, in transfers that stay well below 2 GB. */
lg_status lg_sheet_move(const lg_sheet *sheet, bool writing, lg_window window, void *words,
                        lg_error *err);

#endif
