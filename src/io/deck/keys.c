/* The table of keys. A new key takes a line here, a field in deck.h and a row in docs/deck.md. */
#include "io/deck/keys.h"

#include <stddef.h>
#include <string.h>

#include "io/sum_method.h"

static const char *const estimators[] = {"auto", "plain", "low-noise", NULL};
static const char *const shapes[] = {"sine", "step", "gaussian", NULL};
static const char *const box_shapes[] = {"auto", "rhombus", "rectangle", NULL};
static const char *const joins[] = {"auto", "periodic", "mirror", NULL};
static const char *const reflections[] = {"back", "mirror", NULL};

/* These let an override take back what the deck has set. */
static const char *const automatic[] = {"auto", NULL};
static const char *const every[] = {"all", "auto", NULL};
static const char *const none[] = {"none", "no", "off", NULL};
static const char *const unlimited[] = {"none", "unlimited", "infinite", NULL};

#define TRILLION INT64_C(1000000000000)
#define KEY(group, field, kind)                                                                    \
  .section = #group, .name = #field, .type = LG_KEY_##kind,                                        \
  .offset = offsetof(lg_deck, group) + offsetof(lg_##group##_keys, field)

static const lg_key keys[] = {
    {"lattice", "size", LG_KEY_SIZES, offsetof(lg_deck, size), .least = 1},
    {"lattice", "shape", LG_KEY_CHOICE, offsetof(lg_deck, shape), .words = box_shapes},

    {KEY(measure, method, METHOD), .preset = "green-kubo"},
    {KEY(measure, replicas, COUNT), .least = 1, .most = TRILLION, .words = automatic},
    {KEY(measure, steps, COUNT), .least = 1, .most = TRILLION, .words = automatic},
    {KEY(measure, warmup, COUNT), .least = 0, .most = TRILLION, .words = automatic},
    {KEY(measure, window, COUNT), .least = 1, .most = 32768, .words = automatic},
    {KEY(measure, estimator, CHOICE), .preset = "auto", .words = estimators},
    {KEY(measure, mode, WORD), .words = every},
    {KEY(measure, amplitude, POSITIVE), .most = 1, .words = automatic},
    {"measure", "waves", LG_KEY_COUNTS, offsetof(lg_deck, measure.wave_list), .least = 1,
     .most = 1000000000, .words = automatic},
    {KEY(measure, axis, COUNT), .least = 1, .most = LG_AXES, .words = automatic},
    {KEY(measure, speed, POSITIVE), .most = 1, .words = automatic},
    {KEY(measure, viscosity, POSITIVE), .most = TRILLION, .words = automatic},
    {KEY(measure, initial, SHAPE), .words = shapes},
    {KEY(measure, width, POSITIVE), .most = TRILLION, .words = automatic},
    {KEY(measure, times, COUNTS), .least = 0, .most = TRILLION, .words = automatic},
    {KEY(measure, distances, COUNTS), .least = 0, .most = 1000000, .words = automatic},
    {"measure", "equations", LG_KEY_OFF_SWITCH,
     .offset = offsetof(lg_deck, measure.only_simulates)},
    {KEY(measure, target_error, POSITIVE), .most = 1, .words = none},
    {KEY(measure, seed, COUNT), .least = 0, .most = INT64_MAX, .preset = "1"},
    {KEY(measure, scheme, COUNT), .least = 1, .most = LG_NEWEST_SCHEME, .words = automatic},

    {KEY(walls, channel, SWITCH)},
    {KEY(walls, disks, TEXT), .words = none},
    {KEY(walls, spheres, TEXT), .words = none},
    {KEY(walls, image, TEXT), .words = none},
    {KEY(walls, solid, TEXT), .words = automatic},
    {KEY(walls, join, CHOICE), .words = joins},
    {KEY(walls, reflect, CHOICE), .words = reflections},
    {KEY(walls, inflow, POSITIVE), .most = 1, .words = none},

    {KEY(theory, short_tau, COUNT), .least = 1, .most = 1000, .words = none},
    {KEY(theory, small_ell, COUNT), .least = 1, .most = 1000, .words = none},
    {KEY(theory, bbgky, COUNTS), .least = 1, .most = 1000, .words = none},
    {KEY(theory, ring, SWITCH), .preset = "no"},
    {KEY(theory, expansion, COUNT), .least = 1, .most = 1000, .words = none},
    {KEY(theory, all_orders, SWITCH), .preset = "no"},
    {KEY(theory, self_consistent, SWITCH)},
    {KEY(theory, waves, COUNTS), .least = 1, .most = 1000000000, .words = none},
    {KEY(theory, axis, COUNT), .least = 1, .most = LG_AXES, .words = automatic},
    {KEY(theory, times, COUNTS), .least = 0, .most = 1000000, .words = automatic},
    {KEY(theory, size, SIZES), .least = 0, .preset = "infinite"},
    {KEY(theory, length, COUNT), .least = 1, .most = 1000000, .words = unlimited},
    {KEY(theory, tolerance, POSITIVE), .most = 1, .preset = "1e-5"},

    {KEY(output, snapshot_every, COUNT), .least = 1, .most = TRILLION, .words = none},
    {KEY(output, snapshot_block, COUNT), .least = 1, .most = 1000000000, .preset = "16"},

    {KEY(run, walltime, TIME), .words = unlimited},
    {KEY(run, checkpoint_every, TIME), .preset = "30m"},
    {KEY(run, memory, BYTES), .words = automatic},
    {KEY(run, grid, GRID), .most = INT32_MAX, .words = automatic},
    {KEY(run, bind, SWITCH), .preset = "yes"},
    {0}};

/* A sum whose key is not in the table gets one: its deepest order, or else a switch. */
const lg_key *lg_keys(void) {
  enum { LISTED = LG_COUNT(keys) - 1, MOST_ADDED = LG_COUNT(((lg_theory_keys *)0)->asked) };
  static lg_key all[LISTED + MOST_ADDED + 1];
  if (all[0].name) return all;
  memcpy(all, keys, sizeof keys);
  const lg_sum_method *sum;
  for (int m = 0, added = 0; (sum = lg_sum_method_at(m)) && added < MOST_ADDED; m++) {
    if (!sum->key || lg_key_named(sum->key)) continue;
    bool has_orders = sum->lowest_order > 0;
    all[LISTED + added] = (lg_key){"theory",
                                   strchr(sum->key, '.') + 1,
                                   has_orders ? LG_KEY_COUNT : LG_KEY_SWITCH,
                                   offsetof(lg_deck, theory.asked) + added * sizeof(int64_t),
                                   sum->lowest_order,
                                   1000,
                                   .words = has_orders ? none : NULL};
    added++;
  }
  return all;
}
