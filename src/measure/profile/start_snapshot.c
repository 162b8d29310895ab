/* A start from a snapshot. It takes the most detailed fields that the file has and that fit the
 * gas: the occupation of each bit; else the densities of several species, by their names; else the
 * conserved densities, in local equilibrium; else the density. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/integers.h"
#include "io/hdf5.h"
#include "measure/profile/start.h"
#include "model/geometry.h"

/* A block with empty or full bits has no equilibrium inside the range of occupations. It is moved
 * towards the gas's own state by this share, which also covers the rounding of the file's floats.
 */
static const double NUDGE = 1e-5;

typedef struct {
  lg_h5 h5;
  lg_pool scratch;
  const lg_gas *gas;
  int64_t side[LG_AXES], block, cells, upright;
  bool same_lattice;  /* as the gas's; a file that does not name its own is trusted */
  char *bits;         /* the name and step of each, as "E:1,0,0 N:0,1,0"; or NULL */
  double *occupation; /* [bit * cells + cell] */
} reading;

static lg_status open_bytes(lg_h5 *h5, const lg_field_file *file, lg_error *err) {
  hid_t access;
  LG_H5(h5, H5Eset_auto2(H5E_DEFAULT, NULL, NULL), err);
  LG_H5_HOLD(h5, access, H5Pcreate(H5P_FILE_ACCESS), err);
  LG_H5(h5, H5Pset_fapl_core(access, 1 << 16, false), err);
  LG_H5(h5, H5Pset_file_image(access, (void *)file->snapshot, (size_t)file->snapshot_bytes), err);
  /* HDF5 wants a name that no file has. */
  LG_H5(h5, h5->file = H5Fopen("/dev/null/snapshot", H5F_ACC_RDONLY, access), err);
  return LG_OK;
}

static lg_status read_header(reading *self, const lg_field_file *file, lg_error *err) {
  lg_h5 *h5 = &self->h5;
  char *format = "", *size, *lattice = NULL;
  LG_TRY(open_bytes(h5, file, err));
  if (H5Aexists(h5->file, "format") > 0)
    LG_TRY(lg_h5_get_text(h5, h5->file, "format", &self->scratch, &format, err));
  if (strcmp(format, "latgas snapshot") != 0)
    return LG_REFUSE(err, "it is an HDF5 file, but no snapshot of latgas; save arrays as .npy");
  LG_TRY(lg_h5_get_text(h5, h5->file, "size", &self->scratch, &size, err));
  LG_TRY(lg_h5_get_integer(h5, h5->file, "block", &self->block, err));
  if (H5Aexists(h5->file, "lattice") > 0)
    LG_TRY(lg_h5_get_text(h5, h5->file, "lattice", &self->scratch, &lattice, err));
  self->same_lattice = !lattice || strcmp(lattice, lg_geometry_name(self->gas->geometry)) == 0;
  if (H5Aexists(h5->file, "upright") > 0)
    LG_TRY(lg_h5_get_integer(h5, h5->file, "upright", &self->upright, err));
  if (H5Aexists(h5->file, "bits") > 0)
    LG_TRY(lg_h5_get_text(h5, h5->file, "bits", &self->scratch, &self->bits, err));

  int dimensions = 0;
  double cells = 1;
  for (char *rest = size; *rest && dimensions < LG_AXES; rest += *rest == 'x') {
    int64_t side = self->side[dimensions++] = strtoll(rest, &rest, 10);
    if (side < 1 || side > INT64_C(1) << 40 || self->block < 1)
      return LG_REFUSE(err, "its size or block is damaged");
    cells *= ceil((double)side / (double)self->block);
  }
  if (dimensions != self->gas->dimensions)
    return LG_REFUSE(err, "it has the size %.60s, and this gas has %d dimensions", size,
                     self->gas->dimensions);
  if (cells * sizeof(float) > (double)file->snapshot_bytes)
    return LG_REFUSE(err, "it is too short for its size %.60s", size);
  self->cells = (int64_t)cells;
  return LG_OK;
}

/* The name of a dataset: "conserved_2" or "density_A". */
static lg_label conserved_name(int k) {
  lg_label name;
  lg_format(name.text, sizeof name.text, "conserved_%d", k + 1);
  return name;
}

static lg_label species_name(const lg_gas *gas, int k) {
  lg_label name;
  lg_format(name.text, sizeof name.text, "density_%s", gas->species.name[k]);
  return name;
}

static bool has(const reading *self, const char *name) {
  return H5Lexists(self->h5.file, name, H5P_DEFAULT) > 0;
}

static lg_status read_layers(reading *self, const char *name, int first, int count, lg_error *err) {
  return lg_h5_read(&self->h5, self->h5.file, name, H5T_NATIVE_DOUBLE, count * self->cells,
                    self->occupation + first * self->cells, err);
}

/* The particles of a dataset are shared evenly among the bits of the state `set`. */
static lg_status share_out(reading *self, const char *name, int set, lg_error *err) {
  int first = lg_lowest_bit(set), bits = lg_bit_count(set);
  double *density = self->occupation + first * self->cells;
  LG_TRY(read_layers(self, name, first, 1, err));
  for (int i = self->gas->bits - 1; i >= first; i--)
    for (int64_t cell = 0; cell < self->cells && set >> i & 1; cell++)
      self->occupation[i * self->cells + cell] = density[cell] / bits;
  return LG_OK;
}

static lg_status from_conserved(reading *self, lg_error *err) {
  const lg_gas *gas = self->gas;
  double mean[LG_MAX_BITS], density[LG_MAX_BITS], settled[LG_MAX_BITS];
  lg_densities(gas, gas->occupation, mean);
  for (int k = 0; k < gas->invariants.count; k++)
    LG_TRY(read_layers(self, conserved_name(k).text, k, 1, err));
  for (int64_t cell = 0; cell < self->cells; cell++) {
    for (int k = 0; k < gas->invariants.count; k++)
      density[k] = (1 - NUDGE) * self->occupation[k * self->cells + cell] + NUDGE * mean[k];
    if (!lg_equilibrium(gas, density, settled))
      return LG_REFUSE(err, "this gas has no equilibrium at the densities of its block %" PRId64,
                       cell);
    for (int i = 0; i < gas->bits; i++) self->occupation[i * self->cells + cell] = settled[i];
  }
  return LG_OK;
}

/* The layer of the file's occupations for each bit of the gas: one with its step, and if possible
 * with its name. False if the file has other steps, or if only a guess would tell which species a
 * layer belongs to. A file that lists no bits has them in order. */
static bool match_bits(const reading *self, int *layer) {
  const lg_gas *gas = self->gas;
  const char *entry[LG_MAX_BITS] = {0}, *rest = self->bits;
  for (int i = 0; i < gas->bits; i++) layer[i] = rest ? -1 : i;
  for (int k = 0; k < gas->bits && rest && *rest; k++) {
    entry[k] = rest + strspn(rest, " ");
    rest = entry[k] + strcspn(entry[k], " ");
  }
  for (int by_name = 1; by_name >= 0; by_name--)
    for (int i = 0; i < gas->bits; i++) {
      char wanted[LG_MAX_NAME + sizeof(lg_label)];
      lg_format(wanted, sizeof wanted, "%s:%d,%d,%d", by_name ? gas->bit_name[i] : "",
                gas->step[i][0], gas->step[i][1], gas->step[i][2]);
      bool unmatched = layer[i] < 0;
      for (int k = 0; k < gas->bits && unmatched; k++) {
        const char *found = by_name || !entry[k] ? entry[k] : strchr(entry[k], ':');
        if (!found || strncmp(found, wanted, strlen(wanted)) != 0) continue;
        if (layer[i] >= 0 && gas->species.count > 1) return false;
        if (layer[i] >= 0) break;
        layer[i] = k;
        entry[k] = NULL;
      }
    }
  for (int i = 0; i < gas->bits; i++)
    if (layer[i] < 0) return false;
  return true;
}

/* Invariants are known only by their numbers, which mean the same in two gases only if both are
 * fluids: the mass, and then the momenta. A file that lists no bits is trusted to be of this gas.
 */
static lg_status has_own_invariants(reading *self, bool *own, lg_error *err) {
  const lg_gas *gas = self->gas;
  int count = gas->invariants.count;
  *own = self->same_lattice && count > 1 && !lg_gas_stage(gas, LG_STAGE_REACTIONS) &&
         has(self, conserved_name(count - 1).text) && !has(self, conserved_name(count).text) &&
         (gas->fluid || !self->bits);
  if (!*own || !self->bits) return LG_OK;
  LG_TRY(read_layers(self, "density", 0, 1, err));
  LG_TRY(read_layers(self, conserved_name(0).text, 1, 1, err));
  *own = memcmp(self->occupation, self->occupation + self->cells,
                (size_t)self->cells * sizeof(double)) == 0;
  return LG_OK;
}

/* Bit i is then in `layer[i]` of the occupations. */
static lg_status read_occupations(reading *self, int *layer, lg_error *err) {
  const lg_gas *gas = self->gas;
  lg_h5_shape shape = {0};
  if (has(self, "occupation"))
    LG_TRY(lg_h5_get_shape(&self->h5, self->h5.file, "occupation", &shape, err));
  if (self->same_lattice && shape.side[0] == (hsize_t)gas->bits && match_bits(self, layer))
    return read_layers(self, "occupation", 0, gas->bits, err);
  for (int i = 0; i < gas->bits; i++) layer[i] = i;
  bool by_species = gas->species.count > 1 && has(self, species_name(gas, 0).text),
       by_invariants = false;
  if (!by_species) LG_TRY(has_own_invariants(self, &by_invariants, err));
  if (by_invariants) return from_conserved(self, err);
  if (gas->species.count == 0 || !has(self, species_name(gas, 0).text))
    return share_out(self, "density", gas->states - 1, err);
  for (int64_t k = 0; k < gas->bits * self->cells; k++)
    self->occupation[k] = lg_start_background(gas)[k / self->cells];
  for (int k = 0; k < gas->species.count; k++)
    LG_TRY(share_out(self, species_name(gas, k).text, gas->species.bits[k], err));
  return LG_OK;
}

static lg_status read_field(reading *self, lg_pool *pool, lg_start *start, lg_error *err) {
  lg_start_field *field = &start->field;
  int layer[LG_MAX_BITS] = {0};
  /* In the other shape the same indices are other places, and the field would be sheared. */
  if (self->same_lattice && self->gas->geometry == LG_HEXAGONAL &&
      (self->upright != 0) != start->box.upright)
    return LG_REFUSE(err, "its box has another shape; give shape = %s under [lattice]",
                     self->upright ? "rectangle" : "rhombus");
  for (int a = 0; a < LG_AXES; a++) {
    int64_t side = lg_greatest(self->side[a], 1), block = lg_least(self->block, side);
    if (start->box.side[a] % side)
      return LG_REFUSE(err, "the box's side along %c must be its %" PRId64 " or a multiple of that",
                       "xyz"[a], side);
    field->cells[a] = lg_divide_up(side, block);
    field->block[a] = block * (start->box.side[a] / side);
  }
  LG_NEW(pool, self->occupation, self->gas->bits * self->cells, err);
  LG_TRY(read_occupations(self, layer, err));
  for (int64_t k = 0; k < self->gas->bits * self->cells; k++)
    if (!(self->occupation[k] >= 0 && self->occupation[k] <= 1))
      return LG_REFUSE(err, "it gives a bit of this gas the mean occupation %.6g",
                       self->occupation[k]);
  for (int i = 0; i < self->gas->bits; i++)
    field->of_bit[i] = self->occupation + layer[i] * self->cells;
  return LG_OK;
}

static reading begin(const lg_gas *gas) {
  return (reading){.h5 = {.file = H5I_INVALID_HID, .path = {"the file"}, .comm = MPI_COMM_NULL},
                   .gas = gas};
}

/* The bytes are in memory already, so whatever HDF5 finds wrong with them is bad input. */
static lg_status end(reading *self, const lg_deck *deck, lg_status status, lg_error *err) {
  status = lg_h5_close(&self->h5, status, err);
  lg_pool_free(&self->scratch);
  if (status == LG_OK) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.initial"), "cannot start from %.1000s: %s",
                      lg_deck_value(deck, "measure.initial"), err->message);
}

lg_status lg_start_snapshot_sides(const lg_deck *deck, const lg_gas *gas, int64_t side[LG_AXES],
                                  lg_error *err) {
  reading self = begin(gas);
  lg_status status = read_header(&self, &deck->measure.initial_field, err);
  memcpy(side, self.side, sizeof self.side);
  return end(&self, deck, status, err);
}

lg_status lg_start_from_snapshot(lg_pool *pool, const lg_deck *deck, lg_start *start,
                                 lg_error *err) {
  reading self = begin(start->gas);
  lg_status status = read_header(&self, &deck->measure.initial_field, err);
  if (status == LG_OK) status = read_field(&self, pool, start, err);
  return end(&self, deck, status, err);
}
