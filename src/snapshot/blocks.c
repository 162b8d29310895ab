/* Each rank counts its own sites, and hands on the counts of blocks that end on another rank. */
#include "snapshot/blocks.h"

#include "base/integers.h"
#include "parallel/agree.h"
#include "walls/cells.h"

enum { WORD = 64, PIECE = 4096 };

int64_t lg_blocks_along(int64_t side, int64_t edge) {
  return (side + edge - 1) / edge;
}

int64_t lg_blocks_start(const lg_blocks *blocks, int axis, int64_t block) {
  return lg_least(block * blocks->edge, blocks->box.side[axis]);
}

double lg_blocks_sites(const lg_blocks *blocks, const int64_t index[LG_AXES]) {
  double sites = 1;
  for (int axis = 0; axis < LG_AXES; axis++) {
    int64_t block = blocks->first[axis] + index[axis];
    sites *=
        (double)(lg_blocks_start(blocks, axis, block + 1) - lg_blocks_start(blocks, axis, block));
  }
  return sites;
}

static void add_row(lg_blocks *blocks, lg_share share, int64_t number, int bit,
                    const uint64_t *row) {
  int64_t y = number % blocks->box.side[1], z = number / blocks->box.side[1];
  int64_t index[LG_AXES] = {0, y / blocks->edge - blocks->first[1],
                            z / blocks->edge - blocks->first[2]};
  int64_t *sums = lg_blocks_particles(blocks, index);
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
  const int64_t *touched = blocks->touched;
  LG_NEW(pool, blocks->particles, touched[0] * touched[1] * touched[2] * blocks->bits, err);
  for (int64_t k = 0; k < lg_share_rows(share); k++) {
    int64_t number = lg_share_row(blocks->box, share, k);
    if (spec->walls.solid) {
      lg_lattice_get_solid(lattice, number, solid);
      add_row(blocks, share, number, spec->gas->bits, solid);
    }
    for (int i = 0; i < spec->gas->bits; i++) {
      lg_lattice_get_rows(lattice, 0, i, number, 1, row);
      for (int64_t w = 0; w < words; w++) row[w] &= ~solid[w];
      add_row(blocks, share, number, i, row);
    }
  }
  return LG_OK;
}

/* Number k of the slice of blocks that lies at `place` along an axis. */
static int64_t *in_slice(const lg_blocks *blocks, int axis, int64_t place, int64_t k) {
  int second = (axis + 1) % LG_AXES, third = (axis + 2) % LG_AXES;
  int64_t index[LG_AXES], across = k / blocks->bits;
  index[axis] = place;
  index[second] = across % blocks->touched[second];
  index[third] = across / blocks->touched[second];
  return lg_blocks_particles(blocks, index) + k % blocks->bits;
}

/* Each rank of `line` adds the blocks that its predecessor left unfinished, and hands on its own.
 */
static lg_status hand_on(MPI_Comm line, lg_share share, int axis, lg_blocks *blocks,
                         lg_error *err) {
  int64_t slice[PIECE];
  int rank;
  LG_MPI(MPI_Comm_rank(line, &rank), err);
  int64_t length =
      blocks->touched[(axis + 1) % LG_AXES] * blocks->touched[(axis + 2) % LG_AXES] * blocks->bits;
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

/* The ranks of a line along the axis are at the same place along both other axes. */
static lg_status join_along(MPI_Comm comm, lg_share share, int axis, lg_blocks *blocks,
                            lg_error *err) {
  int place[LG_AXES] = {(int)(share.first[0] / WORD), (int)share.first[1], (int)share.first[2]};
  MPI_Comm plane, line;
  int second = blocks->touched[0] ? place[(axis + 1) % LG_AXES] : MPI_UNDEFINED;
  LG_MPI(MPI_Comm_split(comm, second, 0, &plane), err);
  if (plane == MPI_COMM_NULL) return LG_OK;
  LG_MPI(MPI_Comm_split(plane, place[(axis + 2) % LG_AXES], place[axis], &line), err);
  lg_status status = hand_on(line, share, axis, blocks, err);
  LG_MPI(MPI_Comm_free(&line), err);
  LG_MPI(MPI_Comm_free(&plane), err);
  return status;
}

static lg_status count_locally(const lg_lattice *lattice, const lg_lattice_spec *spec,
                               lg_pool *pool, lg_blocks *blocks, lg_error *err) {
  lg_share share = lg_lattice_share(lattice);
  if (share.count[0] == 0 || lg_share_rows(share) == 0) return LG_OK;
  for (int axis = 0; axis < LG_AXES; axis++) {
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
  for (int axis = 0; axis < LG_AXES; axis++)
    blocks->total[axis] = lg_blocks_along(spec->box.side[axis], edge);
  lg_share share = lg_lattice_share(lattice);
  LG_TRY(lg_agree(comm, count_locally(lattice, spec, pool, blocks, err), err));
  for (int axis = 0; axis < LG_AXES && axis < spec->gas->dimensions; axis++)
    LG_TRY(lg_agree(comm, join_along(comm, share, axis, blocks, err), err));
  return LG_OK;
}
