#include "measure/averager.h"

#include "measure/method.h"

enum { STEPS, HOPS, FIRST_PROBE };
enum { CHUNK = 64 };

lg_status lg_averager_create(lg_experiment *experiment, lg_period period, lg_averager **averager,
                             lg_error *err) {
  LG_NEW(&experiment->pool, *averager, 1, err);
  (*averager)->probes =
      (lg_probe_set){&experiment->pool, experiment->gas, .sites = lg_sites(experiment)};
  (*averager)->period = period;
  return LG_OK;
}

lg_status lg_averager_add(lg_averager *averager, const lg_boltzmann *boltzmann, int mode,
                          lg_error *err) {
  return lg_channel_create(&averager->probes, NULL, boltzmann->mode[mode].left, false,
                           &averager->channel[mode], err);
}

static lg_status count_block(lg_batch *batch, int block, int64_t steps, lg_error *err) {
  int64_t replicas = lg_lattice_replicas(batch->lattice), probes = batch->trial->spec.probe_count;
  int64_t *total = batch->scratch, *counts = total + probes * replicas;
  for (int64_t k = 0; k < probes * replicas; k++) total[k] = 0;
  for (int64_t done = 0; done < steps; done += CHUNK) {
    int64_t chunk = steps - done < CHUNK ? steps - done : CHUNK;
    LG_TRY(lg_lattice_advance(batch->lattice, chunk, counts, err));
    for (int64_t step = 0; step < chunk; step++)
      for (int64_t k = 0; k < probes * replicas; k++)
        total[k] += counts[step * probes * replicas + k];
  }
  LG_TRY(lg_lattice_take_hops(batch->lattice, 1, NULL, counts, err));
  for (int64_t replica = 0; replica < batch->replicas; replica++) {
    lg_sample_add(batch, replica, block, STEPS, steps);
    lg_sample_add(batch, replica, block, HOPS, counts[replica]);
    for (int64_t k = 0; k < probes; k++)
      lg_sample_add(batch, replica, block, FIRST_PROBE + k, total[k * replicas + replica]);
  }
  return LG_OK;
}

static lg_status advance(lg_batch *batch, int64_t steps, lg_error *err) {
  const lg_averager *averager = batch->trial->detail;
  for (int64_t now = lg_lattice_step(batch->lattice), end = now + steps; now < end; now += steps) {
    int block = lg_block_of(averager->period, now);
    int64_t block_end = lg_block_begin(averager->period, block + 1);
    steps = (end < block_end ? end : block_end) - now;
    if (block >= 0) {
      LG_TRY(count_block(batch, block, steps, err));
    } else {
      LG_TRY(lg_lattice_advance(batch->lattice, steps, NULL, err));
      LG_TRY(lg_lattice_take_hops(batch->lattice, 0, NULL, NULL, err));
    }
  }
  return LG_OK;
}

void lg_averager_install(const lg_averager *averager, lg_trial *trial) {
  trial->spec.probe_count = averager->probes.probe_count;
  trial->spec.probes = averager->probes.probe;
  trial->steps = averager->period.begin + averager->period.steps;
  trial->sample_length = FIRST_PROBE + averager->probes.probe_count;
  trial->scratch = 8. * (CHUNK + 1) * averager->probes.probe_count;
  trial->advance = advance;
  trial->detail = averager;
}

double lg_mean_current(const lg_averager *averager, const double *sums, int mode) {
  const lg_channel *channel = &averager->channel[mode];
  double mean = -channel->mean;
  for (int k = 0; k < channel->part_count; k++)
    mean += channel->part[k].weight * sums[FIRST_PROBE + channel->part[k].probe] / sums[STEPS];
  return mean * channel->unit / averager->probes.sites;
}

double lg_mean_hops(const lg_averager *averager, const double *sums) {
  return sums[HOPS] / sums[STEPS] / averager->probes.sites;
}
