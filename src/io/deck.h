/* A deck, resolved: every key read, checked and typed. */
#ifndef LG_IO_DECK_H
#define LG_IO_DECK_H

#include <mpi.h>

#include "io/method.h"
#include "io/scheme.h"
#include "model/boltzmann.h"
#include "model/rules.h"

enum { LG_MAX_LIST = 100000 }; /* values in a list, and points in a sweep */

typedef enum { LG_ESTIMATOR_AUTO, LG_ESTIMATOR_PLAIN, LG_ESTIMATOR_LOW_NOISE } lg_estimator;
typedef enum { LG_SINE, LG_STEP, LG_GAUSSIAN, LG_FROM_FILE } lg_shape;
typedef enum { LG_BOX_AUTO, LG_BOX_RHOMBUS, LG_BOX_RECTANGLE } lg_box_shape;
typedef enum { LG_JOIN_UNSAID, LG_JOIN_PERIODIC, LG_JOIN_MIRROR } lg_join;
typedef enum { LG_REFLECT_BACK, LG_REFLECT_MIRROR } lg_reflect;

typedef struct {
  int count;
  int64_t *item;
} lg_counts;

typedef struct {
  int count;
  double *item;
} lg_reals;

typedef struct {
  int count;
  lg_box *item;
} lg_boxes;

/* A field over the box, as a file gives it: either numbers or a snapshot. */
typedef struct {
  int axes;         /* from 1 to 4; 0 without numbers */
  int64_t shape[4]; /* the slowest first; the last is x, and index 0 the lowest coordinate */
  int64_t count;
  double *values;
  bool is_picture;      /* its values run from 0 for black to 1 for white */
  const char *snapshot; /* the bytes of an HDF5 file, or NULL */
  int64_t snapshot_bytes;
} lg_field_file;

/* Unless a comment gives a default, zero stands for an absent key, and its user chooses. */
typedef struct {
  const lg_method *method; /* green-kubo */
  int64_t replicas, steps, window;
  lg_counts wave_list;     /* measure.waves, rising; only `fluctuations` takes more than one */
  int64_t waves;           /* the first of them */
  int64_t axis;            /* the side that a fluid's wave spans, from 1 */
  int64_t scheme;          /* the newest, or the directory's */
  bool names_scheme;       /* the deck chose it */
  double speed, viscosity; /* of a flow */
  int64_t warmup;          /* -1 if absent */
  int64_t seed;            /* 1 */
  double target_error, amplitude;
  lg_estimator estimator;
  const char *mode;            /* measure only this mode */
  lg_shape initial;            /* sine; any other value than a shape's name is a file */
  lg_reals initial_values;     /* that file's column of numbers */
  lg_field_file initial_field; /* or its field */
  double width;                /* of the Gaussian, in sites */
  lg_counts times;             /* rising */
  lg_counts distances;         /* rising */
  bool only_simulates;         /* equations = no */
} lg_measure_keys;

typedef struct {
  int64_t short_tau, small_ell, expansion, length;
  lg_counts bbgky; /* rising */
  bool ring, all_orders, self_consistent;
  lg_counts waves, times; /* rising */
  int64_t axis;           /* the side that the waves span, from 1 */
  lg_boxes size;          /* the infinite lattice */
  double tolerance;       /* 1e-5 */
  int64_t asked[16];      /* the keys that sums bring with them; see lg_keys() */
} lg_theory_keys;

typedef struct {
  bool channel;
  const char *disks, *spheres, *image, *solid; /* as the deck spells them */
  lg_join join;
  struct lg_obstacles *shapes; /* what all those describe; see io/shapes.h */
  lg_reflect reflect;          /* back */
  double inflow;
} lg_walls_keys;

typedef struct {
  int64_t snapshot_every;
  int64_t snapshot_block; /* 16 */
} lg_output_keys;

/* These never change a result. */
typedef struct {
  double walltime;         /* seconds */
  double checkpoint_every; /* seconds; 30 minutes */
  double memory;           /* bytes that one rank may use */
  int64_t grid[LG_AXES];   /* ranks along each axis of one lattice */
  bool bind;               /* yes: bind the ranks that the launcher left unbound */
} lg_run_keys;

typedef struct lg_deck {
  lg_pool pool;
  const char *path, *name; /* name: the file's, without folders or ending */
  const char *resolved;    /* a clean deck that says the same, overrides included */
  bool measures, sums;     /* it sets a key that only `run`, only `theory` reads */
  lg_rules *rules;
  lg_reals parameter[LG_MAX_PARAMETERS]; /* the values of each of the rules' parameters */
  int64_t point_count;                   /* their product; the last parameter runs fastest */
  lg_boxes size;                         /* [lattice]; none if absent */
  lg_box_shape shape;                    /* as the deck names it */
  bool upright; /* what follows from that for every box, those of default size too */
  lg_measure_keys measure;
  lg_theory_keys theory;
  lg_walls_keys walls;
  lg_output_keys output;
  lg_run_keys run;
  struct lg_settings *settings;
} lg_deck;

/* One point of the sweep over parameters. */
typedef struct {
  double value[LG_MAX_PARAMETERS];
  uint64_t key; /* a hash of the values: a point keeps it when the sweep grows */
  lg_gas *gas;
  lg_boltzmann boltzmann;
} lg_point;

/* Collective; rank 0 alone reads files. With MPI_COMM_NULL it makes no MPI call. Overrides are
 * "section.key=value". The last point of the sweep is checked to be a valid gas, and as many others
 * as take a moment. */
lg_status lg_deck_load(MPI_Comm comm, const char *path, const char *const *overrides,
                       int override_count, lg_deck **deck, lg_error *err);
void lg_deck_free(lg_deck *deck);

/* The same without a deck file, for a built-in gas or a rule file. A setting that names no section
 * is a parameter of the gas. */
lg_status lg_deck_for_gas(MPI_Comm comm, const char *gas, const char *const *settings, int count,
                          lg_deck **deck, lg_error *err);

/* A deck on one process, with files from `reader`. It leaves the points of the sweep unchecked.
 */
lg_status lg_deck_read(const lg_reader *reader, const char *path, const char *const *overrides,
                       int override_count, lg_deck **deck, lg_error *err);

/* Where "section.key" was set, for a refusal; the deck as a whole if it is absent. */
lg_origin lg_deck_origin(const lg_deck *deck, const char *key);

/* The canonical text of the value of "section.key"; NULL if it is absent and has no default. */
const char *lg_deck_value(const lg_deck *deck, const char *key);

/* For a key that names a file or obstacles, a text that is equal just when they hold the same; ""
 * for a key that acts only through another's contents; and NULL for any other key. */
const char *lg_deck_contents(const lg_deck *deck, const char *key);

/* Each "section.key" that this deck could set, for index 0, 1 and so on; NULL after the last. */
const char *lg_deck_key(const lg_deck *deck, int index);

static inline const lg_scheme *lg_deck_scheme(const lg_deck *deck) {
  return lg_scheme_of(deck->measure.scheme);
}

/* Sets measure.scheme, in the resolved deck too. */
lg_status lg_deck_set_scheme(lg_deck *deck, int64_t scheme, lg_error *err);

lg_status lg_point_create(const lg_deck *deck, int64_t index, lg_point **point, lg_error *err);
void lg_point_free(lg_point *point);

#endif
