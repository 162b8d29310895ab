/* FCHC's isometric rule, after Henon's idea of 1987. The 24 velocities are the
 * arrangements of (+-1, +-1, 0, 0), and have 1152 symmetries M. Of those that leave a site's
 * four-momentum as it is, the rule keeps the ones with the least (tr M)^2 + tr M^2, and applies one
 * of them, chosen evenly. The stage's sums are the mass and the four components of the momentum. */
#include <stdlib.h>
#include <string.h>

#include "model/moments.h"
#include "model/stage_tables.h"

/* Each component of a momentum lies from -6 to 6, so the four are the digits of a number in base
 * 13. Their sum is even, and so is that number. Half of it is the momentum's index. */
enum { BITS = 24, BASE = 13, MOMENTA = (BASE * BASE * BASE * BASE + 1) / 2, AT_REST = MOMENTA / 2 };
enum { MOST_CHOSEN = 12, HALVINGS = 5 }; /* 2^5 is more than the number of bits */

struct lg_isometry_tables {
  int offset[BITS]; /* what each bit adds to the index of the momentum */
  lg_bit_sum index;
  uint8_t count[MOMENTA];
  uint16_t chosen[MOMENTA][MOST_CHOSEN];
  lg_bit_map map[LG_FCHC_ISOMETRIES];
};

static int offset_of(const int momentum[4]) {
  return (momentum[0] + BASE * (momentum[1] + BASE * (momentum[2] + BASE * momentum[3]))) / 2;
}

static void velocity_of(const lg_rule_stage *stage, int bit, int velocity[4]) {
  for (int a = 0; a < 4; a++) velocity[a] = stage->sum[1 + a][bit];
}

static int dot(const int a[4], const int b[4]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
}

bool lg_fourth_momentum(const lg_gas *gas, int *weight) {
  if (gas->geometry != LG_CUBIC || gas->bits != BITS) return false;
  for (int i = 0; i < BITS; i++) {
    const int *c = gas->step[i];
    int square = c[0] * c[0] + c[1] * c[1] + c[2] * c[2], earlier = 0;
    for (int j = 0; j < i; j++) earlier += memcmp(c, gas->step[j], sizeof gas->step[j]) == 0;
    /* 24 bits fill the 6 axis directions twice and the 12 diagonals once, if none has more. */
    if (square < 1 || square > 2 || earlier > 2 - square) return false;
    weight[i] = square == 2 ? 0 : 1 - 2 * earlier;
  }
  return true;
}

/* Twice a unit vector that an isometry can make of an axis: (+-2, 0, 0, 0) in any order, or
 * (+-1, +-1, +-1, +-1). There are 24. */
static void axis_image(int index, int vector[4]) {
  for (int a = 0; a < 4; a++)
    vector[a] = index < 8 ? (a == index / 2) * (index % 2 ? -2 : 2) : 1 - 2 * (index >> a & 1);
}

static void find_bit_images(const lg_rule_stage *stage, lg_isometry *isometry) {
  for (int i = 0; i < BITS; i++) {
    int velocity[4], image[4];
    velocity_of(stage, i, velocity);
    for (int a = 0; a < 4; a++) image[a] = dot(isometry->twice_matrix[a], velocity) / 2;
    int j = 0;
    while (j < BITS - 1 && stage->tables->isometries->offset[j] != offset_of(image)) j++;
    isometry->bit[i] = j;
  }
}

/* Each of the 1152 orthogonal frames of such rows is a symmetry. Returns the number of them so far.
 */
static int add_frames(const lg_rule_stage *stage, lg_isometry *frame, int row, lg_isometry *found,
                      int count) {
  if (row == 4) {
    find_bit_images(stage, frame);
    found[count] = *frame;
    return count + 1;
  }
  for (int index = 0; index < 24; index++) {
    axis_image(index, frame->twice_matrix[row]);
    int other = 0;
    while (other < row && dot(frame->twice_matrix[other], frame->twice_matrix[row]) == 0) other++;
    if (other == row) count = add_frames(stage, frame, row + 1, found, count);
  }
  return count;
}

/* Four times (tr M)^2 + tr M^2. */
static int score_of(const lg_isometry *isometry) {
  const int(*m)[4] = isometry->twice_matrix;
  int trace = 0, of_square = 0;
  for (int a = 0; a < 4; a++) {
    trace += m[a][a];
    for (int b = 0; b < 4; b++) of_square += m[a][b] * m[b][a];
  }
  return trace * trace + of_square;
}

static void choose_isometries(const lg_rule_stage *stage, const int *score, int index) {
  struct lg_isometry_tables *tables = stage->tables->isometries;
  int momentum[4], least = INT32_MAX, count = 0;
  for (int a = 0, digits = 2 * index; a < 4; a++, digits /= BASE)
    momentum[a] = digits % BASE - BASE / 2;
  for (int g = 0; g < LG_FCHC_ISOMETRIES; g++) {
    if (score[g] > least) continue;
    int a = 0;
    while (a < 4 && dot(stage->isometry[g].twice_matrix[a], momentum) == 2 * momentum[a]) a++;
    if (a < 4) continue;
    if (score[g] < least) count = 0;
    least = score[g];
    if (count < MOST_CHOSEN) tables->chosen[index][count] = (uint16_t)g;
    count++;
  }
  LG_ASSERT(count > 0 && MOST_CHOSEN % count == 0);
  tables->count[index] = (uint8_t)count;
}

/* Adds one independent bit to the distribution of the momentum, in place. */
static void add_bit(int offset, double occupation, double *distribution) {
  int step = offset > 0 ? -1 : 1, index = offset > 0 ? MOMENTA - 1 : 0, reach = abs(offset);
  double vacancy = 1 - occupation;
  for (int left = MOMENTA - reach; left > 0; left--, index += step)
    distribution[index] = vacancy * distribution[index] + occupation * distribution[index - offset];
  for (int left = reach; left > 0; left--, index += step) distribution[index] *= vacancy;
}

static double *empty_distribution(const lg_rule_stage *stage) {
  double *distribution = memset(stage->tables->scratch, 0, MOMENTA * sizeof(double));
  distribution[AT_REST] = 1;
  return distribution;
}

lg_status lg_isometries_create(lg_rule_stage *stage, lg_error *err) {
  LG_TRY(lg_stage_tables_create(stage, err));
  lg_pool *pool = &stage->tables->pool;
  lg_isometry *isometry, frame;
  LG_NEW(pool, isometry, LG_FCHC_ISOMETRIES, err);
  LG_NEW(pool, stage->tables->isometries, 1, err);
  LG_NEW(pool, stage->tables->scratch, (HALVINGS + 1) * MOMENTA, err);
  struct lg_isometry_tables *tables = stage->tables->isometries;
  uint64_t offset[BITS];
  double *possible = empty_distribution(stage);
  for (int i = 0; i < BITS; i++) {
    int velocity[4];
    velocity_of(stage, i, velocity);
    tables->offset[i] = offset_of(velocity);
    offset[i] = (uint64_t)tables->offset[i];
    add_bit(tables->offset[i], 0.5, possible);
  }
  lg_bit_sum_fill(BITS, offset, &tables->index);

  int score[LG_FCHC_ISOMETRIES];
  add_frames(stage, &frame, 0, isometry, 0);
  stage->isometry = isometry;
  for (int g = 0; g < LG_FCHC_ISOMETRIES; g++) {
    score[g] = score_of(&isometry[g]);
    lg_bit_map_fill(BITS, isometry[g].bit, &tables->map[g]);
  }
  for (int index = 0; index < MOMENTA; index++)
    if (possible[index] > 0) choose_isometries(stage, score, index);

  lg_subspace conserved = {.bits = BITS};
  for (int k = 0; k < stage->sum_count; k++) lg_subspace_add(&conserved, stage->sum[k]);
  stage->tables->changes = lg_subspace_complement(&conserved);
  return LG_OK;
}

int lg_isometries_at(const lg_rule_stage *stage, const int momentum[4], const uint16_t **chosen) {
  for (int a = 0; a < 4; a++)
    if (abs(momentum[a]) > BASE / 2) return 0;
  if ((momentum[0] + momentum[1] + momentum[2] + momentum[3]) % 2) return 0;
  int index = AT_REST + offset_of(momentum);
  *chosen = stage->tables->isometries->chosen[index];
  return stage->tables->isometries->count[index];
}

void lg_isometry_outcomes(const lg_rule_stage *stage, int state, lg_outcome_visitor *visit,
                          void *context) {
  const struct lg_isometry_tables *tables = stage->tables->isometries;
  uint64_t index = AT_REST + lg_bit_sum_of(&tables->index, state);
  int count = tables->count[index];
  for (int k = 0; k < count; k++)
    visit(context, lg_bit_map_apply(&tables->map[tables->chosen[index][k]], state), 1. / count);
}

/* The moments after the rule are sums over the particles, or over the pairs of them. Where those go
 * depends on the momentum of the other bits, and on nothing else about them. */
typedef struct {
  const lg_rule_stage *stage;
  const double *occupation;
  int partner; /* the first particle of a pair, or -1 */
  lg_moments *change;
} moving_particles;

static void move_particle(const moving_particles *self, int bit, const double *others) {
  const struct lg_isometry_tables *tables = self->stage->tables->isometries;
  int partner = self->partner < 0 ? bit : self->partner;
  int offset = tables->offset[bit] + (partner == bit ? 0 : tables->offset[partner]);
  double weight = self->occupation[bit] * (partner == bit ? 1 : self->occupation[partner]);
  double moved[BITS][BITS] = {{0}};
  for (int rest = 0; rest < MOMENTA; rest++) {
    if (others[rest] == 0) continue;
    int count = tables->count[rest + offset];
    double share = weight * others[rest] / count;
    for (int k = 0; k < count; k++) {
      const int *image = self->stage->isometry[tables->chosen[rest + offset][k]].bit;
      moved[image[bit]][image[partner]] += share;
    }
  }
  moved[bit][partner] = 0;
  for (int i = 0; i < BITS; i++)
    for (int j = 0; j < BITS; j++)
      if (i != bit || j != partner) moved[bit][partner] -= moved[i][j];
  for (int i = 0; i < BITS; i++) {
    self->change->mean[i] += moved[i][i];
    for (int j = 0; j < BITS; j++)
      if (j != i) self->change->pair[i][j] += moved[i][j] + moved[j][i];
  }
}

/* `others` is the distribution of the momentum of all the bits but the partner and those from
 * `first` to end - 1. Halving that range leaves out each single bit in turn, with few additions of
 * a bit. */
static void move_particles(const moving_particles *self, int first, int end, double *others) {
  if (end - first == 1) {
    move_particle(self, first, others);
    return;
  }
  const int *offset = self->stage->tables->isometries->offset;
  int middle = (first + end) / 2;
  double *copy = memcpy(others + MOMENTA, others, MOMENTA * sizeof *others);
  for (int i = middle; i < end; i++) add_bit(offset[i], self->occupation[i], copy);
  move_particles(self, first, middle, copy);
  for (int i = first; i < middle; i++) add_bit(offset[i], self->occupation[i], others);
  move_particles(self, middle, end, others);
}

void lg_add_isometry_changes(const lg_rule_stage *stage, const double *occupation, bool pairs,
                             lg_moments *change) {
  moving_particles self = {stage, occupation, -1, change};
  for (; self.partner < (pairs ? BITS - 1 : 0); self.partner++) {
    double *others = empty_distribution(stage);
    for (int i = 0; i < self.partner; i++)
      add_bit(stage->tables->isometries->offset[i], occupation[i], others);
    move_particles(&self, self.partner + 1, BITS, others);
  }
}
