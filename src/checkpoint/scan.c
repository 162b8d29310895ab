/* Reading the stored replicas without their lattices, to verify or copy them. Rank 0 cuts them into
 * even shares, and tells each rank only of its own. */
#include "base/hash.h"
#include "base/integers.h"
#include "checkpoint/file.h"
#include "parallel/agree.h"

enum { CALL_WORDS = 1 << 16 };

/* Words of one dataset: where they are and where a copy goes, and the first one's place in its
 * range. */
typedef struct {
  int64_t dataset, at, copy_at, count, place;
} word_range;

enum { STRETCH_WORDS = sizeof(word_range) / 8 };

typedef struct {
  lg_pool pool;
  word_range *all, *own;
  int *words, *first_word; /* of each rank's stretches, in `all` */
  int own_words;
  uint64_t *buffer;
} scanner;

static bool is_stored(const lg_replica_range *range) {
  return range->step > 0 && !lg_replica_range_is_empty(range);
}

static lg_status cut(scanner *self, const lg_checkpoint *contents, int ranks, lg_error *err) {
  LG_NEW(&self->pool, self->words, ranks, err);
  LG_NEW(&self->pool, self->first_word, ranks, err);
  int64_t total = 0, done = 0, count = 0;
  for (int64_t p = 0; p < contents->range_count; p++)
    if (is_stored(&contents->range[p]))
      total += contents->range[p].words[LG_PLANES] + contents->range[p].words[LG_MEMORY];
  int64_t share = total / ranks + 1;
  for (int dataset = LG_PLANES; dataset <= LG_MEMORY; dataset++)
    for (int64_t p = 0, copy_at = 0; p < contents->range_count; p++) {
      const lg_replica_range *range = &contents->range[p];
      for (int64_t place = 0, words; is_stored(range) && place < range->words[dataset];
           place += words) {
        words = lg_least(range->words[dataset] - place, share - done % share);
        LG_GROW(&self->pool, self->all, count, err);
        self->all[count++] =
            (word_range){dataset, range->at[dataset] + place, copy_at, words, place};
        self->words[done / share] += STRETCH_WORDS;
        copy_at += words;
        done += words;
      }
    }
  for (int rank = 1; rank < ranks; rank++)
    self->first_word[rank] = self->first_word[rank - 1] + self->words[rank - 1];
  return LG_OK;
}

static lg_status allocate(scanner *self, lg_error *err) {
  LG_NEW(&self->pool, self->own, self->own_words / STRETCH_WORDS, err);
  LG_NEW(&self->pool, self->buffer, CALL_WORDS, err);
  return LG_OK;
}

static lg_status scan_own(const scanner *self, const lg_checkpoint_file *from,
                          const lg_checkpoint_file *to, uint64_t *checksum, lg_error *err) {
  for (int s = 0; s < self->own_words / STRETCH_WORDS; s++) {
    const word_range *own = &self->own[s];
    int dataset = (int)own->dataset;
    for (int64_t done = 0; done < own->count; done += CALL_WORDS) {
      int64_t count = lg_least(CALL_WORDS, own->count - done);
      LG_TRY(lg_words_move(from, dataset, false, own->at + done, count, self->buffer, err));
      *checksum += lg_hash_words(self->buffer, count,
                                 lg_first_place(dataset) + (uint64_t)(own->place + done));
      if (to)
        LG_TRY(lg_words_move(to, dataset, true, own->copy_at + done, count, self->buffer, err));
    }
  }
  return LG_OK;
}

static lg_status share_out(scanner *self, MPI_Comm comm, const lg_checkpoint *contents,
                           lg_error *err) {
  int rank, ranks;
  LG_MPI(MPI_Comm_rank(comm, &rank), err);
  LG_MPI(MPI_Comm_size(comm, &ranks), err);
  LG_TRY(lg_agree(comm, rank == 0 ? cut(self, contents, ranks, err) : LG_OK, err));
  LG_MPI(MPI_Scatter(self->words, 1, MPI_INT, &self->own_words, 1, MPI_INT, 0, comm), err);
  LG_TRY(lg_agree(comm, allocate(self, err), err));
  LG_MPI(MPI_Scatterv(self->all, self->words, self->first_word, MPI_INT64_T, self->own,
                      self->own_words, MPI_INT64_T, 0, comm),
         err);
  return LG_OK;
}

lg_status lg_replica_ranges_scan(MPI_Comm comm, const lg_checkpoint *contents,
                                 const lg_checkpoint_file *from, const lg_checkpoint_file *to,
                                 uint64_t *checksum, lg_error *err) {
  scanner self = {.own_words = 0};
  *checksum = 0;
  lg_status status = share_out(&self, comm, contents, err);
  if (status == LG_OK) status = lg_agree(comm, scan_own(&self, from, to, checksum, err), err);
  lg_pool_free(&self.pool);
  LG_TRY(status);
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, checksum, 1, MPI_UINT64_T, MPI_SUM, comm), err);
  return LG_OK;
}
