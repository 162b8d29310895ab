#include "runner/guard.h"

#include "model/invariants.h"

lg_status lg_guard_begin(const lg_batch *batch, int64_t *totals, lg_error *err) {
  return lg_lattice_totals(batch->lattice, totals, err);
}

static bool survives_force(const lg_force *force, const int *weight) {
  for (int k = 0; k < force->pairs; k++)
    if (weight[force->from[k]] != weight[force->to[k]]) return false;
  return true;
}

/* Walls change what differs between a bit and its reverse, such as momentum. If they are not
 * counted, that cannot be checked. */
static bool survives_walls(const lg_walls *walls, int bits, const int *weight) {
  for (int i = 0; i < bits && walls->uncounted; i++)
    if (weight[i] != weight[walls->reverse[i]] ||
        (walls->mirrors && weight[i] != weight[walls->mirror[i]]))
      return false;
  return true;
}

lg_status lg_guard_check(const lg_batch *batch, const int64_t *totals, int64_t *now,
                         lg_error *err) {
  const lg_lattice_spec *spec = &batch->trial->spec;
  const lg_gas *gas = spec->gas;
  LG_TRY(lg_lattice_totals(batch->lattice, now, err));
  for (int k = 0; k < gas->exact_invariants.count; k++) {
    const int *weight = gas->exact_invariants.weight[k];
    if (!spec->walls.solid && !survives_force(&spec->force, weight)) continue;
    if (!survives_walls(&spec->walls, gas->bits, weight)) continue;
    for (int64_t r = batch->skipped; r < batch->replicas; r++) {
      int64_t drift = 0;
      for (int i = 0; i < gas->bits; i++) {
        int64_t gained = spec->walls.solid ? batch->memory[r * batch->trial->memory + i] : 0;
        drift += weight[i] * (now[r * gas->bits + i] - totals[r * gas->bits + i] - gained);
      }
      if (drift == 0) continue;
      char formula[512];
      lg_invariant_formula(gas, weight, formula, sizeof formula);
      return LG_FAIL(
          err,
          "the conserved quantity %s of replica %lld has drifted by %lld at step %lld, so "
          "the memory or the program is faulty; the last checkpoint stands",
          formula, (long long)(batch->first_replica + r), (long long)drift,
          (long long)lg_lattice_step(batch->lattice));
    }
  }
  return LG_OK;
}
