/* Collides block by block, fetches what other ranks hold, and streams by the layout's table. */
#include "theory/bbgky/step.h"

#include <math.h>
#include <string.h>

#include "parallel/agree.h"
#include "parallel/petsc.h"

static int64_t own_numbers(const lg_step *step) {
  return step->layout.own_entries * LG_BLOCK_LANES;
}

static bool is_foreign(const lg_step *step, PetscInt origin) {
  int64_t index = origin - step->layout.section[1].start[step->layout.rank] * LG_BLOCK_LANES;
  return origin >= 0 && (index < 0 || index >= own_numbers(step));
}

/* Points the origins into `collided`, and lists those that must be fetched. */
static lg_status localize(lg_step *step, lg_pool *brief, PetscInt **foreign, PetscInt *count,
                          lg_error *err) {
  PetscInt *origin = step->layout.origin, zero = (PetscInt)own_numbers(step), wanted = 0;
  int64_t first = step->layout.section[1].start[step->layout.rank] * LG_BLOCK_LANES;
  for (int64_t i = 0; i < zero; i++) wanted += is_foreign(step, origin[i]);
  LG_NEW(brief, *foreign, wanted, err);
  for (int64_t i = 0; i < zero; i++)
    if (is_foreign(step, origin[i])) {
      (*foreign)[*count] = origin[i];
      origin[i] = zero + LG_BLOCK_LANES + (*count)++;
    } else {
      origin[i] = origin[i] < 0 ? zero : (PetscInt)(origin[i] - first);
    }
  step->collided.stride = step->layout.own_entries + 2 + wanted / LG_BLOCK_LANES;
  LG_NEW(&step->pool, step->collided.entry, step->legs->terms * step->collided.stride, err);
  return LG_OK;
}

static lg_status make_scratch(lg_step *step, int bits, int marks, lg_error *err) {
  double widest = 0;
  for (int sites = 1; sites <= step->layout.shapes.most_sites; sites++)
    widest = fmax(widest, lg_block_estimate(bits, sites, marks).widest);
  for (int i = 0; i < 2; i++) {
    step->scratch[i].stride = (int64_t)widest;
    LG_NEW(&step->pool, step->scratch[i].entry, step->legs->terms * (int64_t)widest, err);
  }
  return LG_OK;
}

static lg_status list_stretches(lg_step *step, lg_error *err) {
  const lg_set_layout *layout = &step->layout;
  LG_NEW(&step->pool, step->stretch, step->legs->terms * layout->shapes.most_sites, err);
  for (int term = 0; term < step->legs->terms; term++)
    for (int sites = 1; sites <= layout->shapes.most_sites; sites++) {
      const lg_section *section = &layout->section[sites];
      int64_t group = section->entries * LG_BLOCK_LANES;
      step->stretch[step->stretch_count++] =
          (lg_stretch){.position = step->whole_length + section->first_group * group,
                       .length = section->own_groups * group};
      step->whole_length += section->groups * group;
    }
  return LG_OK;
}

static PetscErrorCode connect(lg_step *step, const PetscInt *foreign, PetscInt count) {
  PetscLayout shares;
  PetscCall(PetscLayoutCreateFromSizes(step->comm, (PetscInt)own_numbers(step), PETSC_DECIDE, 1,
                                       &shares));
  PetscCall(PetscSFCreate(step->comm, &step->exchange));
  PetscCall(PetscSFSetGraphLayout(step->exchange, shares, count, NULL, PETSC_OWN_POINTER, foreign));
  return PetscLayoutDestroy(&shares);
}

lg_status lg_step_create(const lg_gas *gas, const lg_legs *legs, lg_domain domain, int marks,
                         lg_worker *worker, lg_step *step, lg_error *err) {
  *step = (lg_step){.comm = worker->comm, .legs = legs};
  LG_TRY(lg_set_layout_create(&step->pool, gas, legs, domain, marks, worker, &step->layout, err));
  step->length = legs->terms * own_numbers(step);
  LG_SCRATCH(brief);
  PetscInt *foreign = NULL, count = 0;
  lg_status status = localize(step, &brief, &foreign, &count, err);
  if (status == LG_OK) status = make_scratch(step, gas->bits, marks, err);
  if (status == LG_OK) status = list_stretches(step, err);
  status = lg_agree(step->comm, status, err);
  if (status == LG_OK && step->layout.ranks > 1)
    status = lg_petsc_status(connect(step, foreign, count), "Connecting the ranks", err);
  return status;
}

lg_status lg_step_free(lg_step *step, lg_status outcome, lg_error *err) {
  PetscErrorCode code = PetscSFDestroy(&step->exchange);
  lg_pool_free(&step->pool);
  return outcome == LG_OK ? lg_petsc_status(code, "PetscSFDestroy", err) : outcome;
}

static void collide_section(lg_step *step, int sites, const double *in) {
  const lg_section *section = &step->layout.section[sites];
  for (int64_t group = 0; group < section->own_groups; group++) {
    int64_t at = section->offset + group * section->entries;
    lg_block_collide(&section->block, (lg_terms){(lg_entry *)in + at, step->layout.own_entries},
                     (lg_terms){step->collided.entry + at, step->collided.stride}, step->scratch);
  }
}

/* Streams the collided numbers into `out`, or takes them from `minuend` if there is one. */
static PetscErrorCode stream(lg_step *step, const double *minuend, double *out) {
  const PetscInt *origin = step->layout.origin;
  int64_t count = own_numbers(step);
  for (int term = 0; term < step->legs->terms; term++) {
    double *collided = (double *)(step->collided.entry + term * step->collided.stride);
    if (step->exchange) {
      double *fetched = collided + count + LG_BLOCK_LANES;
      PetscCall(PetscSFBcastBegin(step->exchange, MPI_DOUBLE, collided, fetched, MPI_REPLACE));
      PetscCall(PetscSFBcastEnd(step->exchange, MPI_DOUBLE, collided, fetched, MPI_REPLACE));
    }
    int64_t at = term * count;
    if (minuend)
      for (int64_t i = 0; i < count; i++) out[at + i] = minuend[at + i] - collided[origin[i]];
    else
      for (int64_t i = 0; i < count; i++) out[at + i] = collided[origin[i]];
  }
  return 0;
}

PetscErrorCode lg_step_start(lg_step *step, const double *created, double *out) {
  const lg_legs *legs = step->legs;
  const lg_section *one_site = &step->layout.section[1];
  memset(step->collided.entry, 0, sizeof(lg_entry) * legs->terms * step->collided.stride);
  for (int term = 0; term < legs->terms; term++)
    for (int leg = 0; leg < one_site->own_groups * one_site->entries; leg++)
      step->collided.entry[term * step->collided.stride + leg].lane[0] =
          created[term * (legs->count + 1) + legs->set[leg]];
  return stream(step, NULL, out);
}

PetscErrorCode lg_step_apply(lg_step *step, const double *in, bool subtract, double *out) {
  for (int sites = 1; sites <= step->layout.shapes.most_sites; sites++)
    collide_section(step, sites, in);
  return stream(step, subtract ? in : NULL, out);
}

lg_status lg_step_finish(lg_step *step, const double *in, double *lone, lg_error *err) {
  const lg_legs *legs = step->legs;
  const lg_entry *last_term = step->collided.entry + (legs->terms - 1) * step->collided.stride;
  double gain[LG_TABLE_BITS] = {0};
  collide_section(step, 1, in);
  if (step->layout.rank == 0)
    for (int leg = 0; leg < legs->count && legs->excess[leg] == 0; leg++)
      gain[leg] = last_term[leg].lane[0];
  LG_MPI(MPI_Bcast(gain, LG_TABLE_BITS, MPI_DOUBLE, 0, step->comm), err);
  for (int bit = 0; bit < LG_TABLE_BITS; bit++) lone[bit] += gain[bit];
  return LG_OK;
}
