#include "snapshot/blocks.h"

#include "lattice/layout.h"
#include "parallel/agree.h"
#include "walls/cells.h"

enum { WORD = 64, PIECE = 4096 };

int64_t lg_blocks_along(int64_t side, int64_t edge) {
  return (side + edge - 1) / edge;
}

int64_t lg_blocks_start(const lg_blocks *blocks, int axis, int64_t block) {
  return lg_least(block * blocks->edge, blocks->box.side[axis]);
}

static void add_row(lg_blocks *blocks, lg_share share, int64_t y, int bit, const uint64_t *row) {
  int64_t *sums =
      blocks->particles + (y / blocks->edge - blocks->first[1]) * blocks->touched[0] * blocks->bits;
  for (int64_t x = 0, from = 0; x < blocks->touched[0]; x++) {
    int64_t end = lg_blocks_start(blocks, 0, blocks->first[0] + x + 1) - share.first[0];
    int64_t to = lg_least(end, share.count[0]);
    sums[x * blocks->bits + bit] += lg_count_between(row, from, to);
    from = to;
  }
}

static lg_status count_share(const lg_lattice *lattice, const lg_lattice_spec *spec, lg_pool *pool,
                             lg_blocks *blocks, lg_error *err) {
  lg_share share = lg_lattice_share(lattice);
  int64_t words = lg_divide_up(share.count[0], WORD);
  uint64_t *row, *solid;
  LG_NEW(pool, row, words, err);
  LG_NEW(pool, solid, words, err);
  LG_NEW(pool, blocks->particles, blocks->touched[0] * blocks->touched[1] * blocks->bits, err);
  for (int64_t y = share.first[1]; y < share.first[1] + share.count[1]; y++) {
    if (spec->walls.solid) {
      lg_lattice_get_solid(lattice, y, solid);
      add_row(blocks, share, y, spec->gas->bits, solid);
    }
    for (int i = 0; i < spec->gas->bits; i++) {
      lg_lattice_get_rows(lattice, 0, i, y, 1, row);
      for (int64_t w = 0; w < words; w++) row[w] &= ~solid[w];
      add_row(blocks, share, y, i, row);
    }
  }
  return LG_OK;
}

/* Number k of the slice of blocks that lies at `index` along an axis. */
static int64_t *in_slice(const lg_blocks *blocks, int axis, int64_t index, int64_t k) {
  int64_t across = k / blocks->bits;
  int64_t block = axis ? index * blocks->touched[0] + across : across * blocks->touched[0] + index;
  return &blocks->particles[block * blocks->bits + k % blocks->bits];
}

/* Each rank of `line` adds the blocks that its predecessor left unfinished, and hands on its own.
 */
static lg_status hand_on(MPI_Comm line, lg_share share, int axis, lg_blocks *blocks,
                         lg_error *err) {
  int64_t slice[PIECE];
  int rank;
  LG_MPI(MPI_Comm_rank(line, &rank), err);
  int64_t length = blocks->touched[1 - axis] * blocks->bits;
  for (int64_t done = 0; done < length; done += PIECE) {
    int count = (int)lg_least(length - done, PIECE);
    if (share.first[axis] % blocks->edge) {
      LG_MPI(MPI_Recv(slice, count, MPI_INT64_T, rank - 1, 0, line, MPI_STATUS_IGNORE), err);
      for (int k = 0; k < count; k++) *in_slice(blocks, axis, 0, done + k) += slice[k];
    }
    if (blocks->owned[axis] == blocks->touched[axis]) continue;
    for (int k = 0; k < count; k++)
      slice[k] = *in_slice(blocks, axis, blocks->owned[axis], done + k);
    LG_MPI(MPI_Send(slice, count, MPI_INT64_T, rank + 1, 0, line), err);
  }
  return LG_OK;
}

static lg_status join_along(MPI_Comm comm, lg_share share, int axis, lg_blocks *blocks,
                            lg_error *err) {
  int place[2] = {(int)(share.first[0] / WORD), (int)share.first[1]};
  MPI_Comm line;
  LG_MPI(MPI_Comm_split(comm, blocks->touched[0] ? place[1 - axis] : MPI_UNDEFINED, place[axis],
                        &line),
         err);
  if (line == MPI_COMM_NULL) return LG_OK;
  lg_status status = hand_on(line, share, axis, blocks, err);
  LG_MPI(MPI_Comm_free(&line), err);
  return status;
}

static lg_status count_locally(const lg_lattice *lattice, const lg_lattice_spec *spec,
                               lg_pool *pool, lg_blocks *blocks, lg_error *err) {
  lg_share share = lg_lattice_share(lattice);
  if (share.count[0] == 0 || share.count[1] == 0) return LG_OK;
  for (int axis = 0; axis < 2; axis++) {
    int64_t end = share.first[axis] + share.count[axis];
    blocks->first[axis] = share.first[axis] / blocks->edge;
    blocks->touched[axis] = lg_blocks_along(end, blocks->edge) - blocks->first[axis];
    bool cut = end % blocks->edge && end < blocks->box.side[axis];
    blocks->owned[axis] = blocks->touched[axis] - cut;
  }
  return count_share(lattice, spec, pool, blocks, err);
}

lg_status lg_blocks_count(MPI_Comm comm, const lg_lattice *lattice, const lg_lattice_spec *spec,
                          int64_t edge, lg_pool *pool, lg_blocks *blocks, lg_error *err) {
  *blocks = (lg_blocks){
      .bits = spec->gas->bits + (spec->walls.solid != NULL), .box = spec->box, .edge = edge};
  for (int axis = 0; axis < 2; axis++)
    blocks->total[axis] = lg_blocks_along(spec->box.side[axis], edge);
  lg_share share = lg_lattice_share(lattice);
  LG_TRY(lg_agree(comm, count_locally(lattice, spec, pool, blocks, err), err));
  for (int axis = 0; axis < 2; axis++)
    LG_TRY(lg_agree(comm, join_along(comm, share, axis, blocks, err), err));
  return LG_OK;
}
