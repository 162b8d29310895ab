/* Central differences between blocks, round the periodic box. The vorticity is du_y/dx - du_x/dy,
 * and along the sides a and b of a hexagonal rhombus d/dx = d/da and
 * d/dy = (d/db - (d/da) / 2) / (sqrt(3) / 2). */
#include "snapshot/vorticity.h"

#include "base/integers.h"
#include "parallel/agree.h"
#include "walls/solid.h"

typedef struct {
  const lg_gas *gas;
  const lg_blocks *blocks;
  double *line;  /* the velocities of the blocks along an axis, with a neighbour's at each end */
  double *edges; /* on their way between ranks */
  double *vorticity;
} curl;

static double block_side(const lg_blocks *blocks, int axis, int64_t block) {
  block = lg_wrap(block, blocks->total[axis]);
  return (double)(lg_blocks_start(blocks, axis, block + 1) - lg_blocks_start(blocks, axis, block));
}

/* The component of a block's velocity whose derivative along `axis` adds to the vorticity. */
static double component(const curl *self, int axis, int64_t along, int64_t across) {
  const lg_blocks *blocks = self->blocks;
  const lg_gas *gas = self->gas;
  int64_t index[LG_AXES] = {axis ? across : along, axis ? along : across, 0};
  const int64_t *particles = lg_blocks_particles(blocks, index);
  double all = 0, momentum[2] = {0, 0};
  for (int i = 0; i < gas->bits; i++) {
    all += (double)particles[i];
    for (int c = 0; c < 2; c++) momentum[c] += gas->velocity[i][c] * (double)particles[i];
  }
  if (all == 0) return 0;
  double sites = lg_blocks_sites(blocks, index);
  double per_row = momentum[0] / lg_row_spacing(gas->geometry),
         skew = gas->geometry == LG_HEXAGONAL && !blocks->box.upright ? 0.5 : 0;
  return (axis ? -per_row : momentum[1] + skew * per_row) / all *
         (1 - (double)particles[gas->bits] / sites);
}

/* `ring` has the ranks that own blocks in the same lines along the axis, in order. */
static lg_status add_derivative(const curl *self, MPI_Comm ring, int axis, lg_error *err) {
  const lg_blocks *blocks = self->blocks;
  int64_t length = blocks->owned[axis];
  int rank, ranks, lines = (int)blocks->owned[1 - axis];
  LG_MPI(MPI_Comm_rank(ring, &rank), err);
  LG_MPI(MPI_Comm_size(ring, &ranks), err);
  int lower = (rank + ranks - 1) % ranks, upper = (rank + 1) % ranks;
  double *before = self->edges, *after = self->edges + lines;
  for (int across = 0; across < lines; across++) {
    before[across] = component(self, axis, length - 1, across);
    after[across] = component(self, axis, 0, across);
  }
  LG_MPI(
      MPI_Sendrecv_replace(before, lines, MPI_DOUBLE, upper, 0, lower, 0, ring, MPI_STATUS_IGNORE),
      err);
  LG_MPI(
      MPI_Sendrecv_replace(after, lines, MPI_DOUBLE, lower, 1, upper, 1, ring, MPI_STATUS_IGNORE),
      err);
  for (int across = 0; across < lines; across++) {
    double *value = self->line + 1;
    value[-1] = before[across];
    value[length] = after[across];
    for (int64_t k = 0; k < length; k++) value[k] = component(self, axis, k, across);
    for (int64_t k = 0; k < length; k++) {
      int64_t block = blocks->first[axis] + k;
      double distance =
          block_side(blocks, axis, block) +
          (block_side(blocks, axis, block - 1) + block_side(blocks, axis, block + 1)) / 2;
      self->vorticity[axis ? k * blocks->owned[0] + across : across * blocks->owned[0] + k] +=
          (value[k + 1] - value[k - 1]) / distance;
    }
  }
  return LG_OK;
}

static lg_status add_axis(const curl *self, MPI_Comm comm, int axis, lg_error *err) {
  const lg_blocks *blocks = self->blocks;
  bool owns = blocks->owned[0] > 0 && blocks->owned[1] > 0;
  MPI_Comm ring;
  LG_MPI(MPI_Comm_split(comm, owns ? (int)blocks->first[1 - axis] : MPI_UNDEFINED,
                        (int)blocks->first[axis], &ring),
         err);
  if (ring == MPI_COMM_NULL) return LG_OK;
  lg_status status = add_derivative(self, ring, axis, err);
  LG_MPI(MPI_Comm_free(&ring), err);
  return status;
}

static lg_status take_memory(lg_pool *pool, curl *self, lg_error *err) {
  const int64_t *owned = self->blocks->owned;
  LG_NEW(pool, self->line, lg_greatest(owned[0], owned[1]) + 2, err);
  LG_NEW(pool, self->edges, 2 * lg_greatest(owned[0], owned[1]), err);
  LG_NEW(pool, self->vorticity, owned[0] * owned[1], err);
  return LG_OK;
}

lg_status lg_blocks_vorticity(MPI_Comm comm, const lg_gas *gas, const lg_blocks *blocks,
                              lg_pool *pool, double **vorticity, lg_error *err) {
  curl self = {.gas = gas, .blocks = blocks};
  LG_TRY(lg_agree(comm, take_memory(pool, &self, err), err));
  if (!self.vorticity) return LG_FAILED;
  for (int axis = 0; axis < 2; axis++)
    LG_TRY(lg_agree(comm, add_axis(&self, comm, axis, err), err));
  *vorticity = self.vorticity;
  return LG_OK;
}
