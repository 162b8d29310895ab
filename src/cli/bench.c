/* `latgas bench`: the speed of each kernel, the costs of messages and checkpoints, and the scaling
 * that follows from them. main() checks that standard output was written. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bench/costs.h"
#include "cli/options.h"
#include "io/file.h"
#include "lattice/isa.h"
#include "parallel/agree.h"
#include "parallel/farm/farm.h"
#include "parallel/memory.h"
#include "parallel/placement.h"

enum { SHARED_SIDE = 8192, STRONG_SIDE = 131072 };

/* A common cluster network, for a job of one rank. */
static const lg_link ASSUMED_LINK = {2e-6, 1e9};

/* The packed sums of a Green-Kubo ensemble with a window of some hundred steps; and the seconds
 * that rank 0 takes to act on a message, and to unpack and add a byte of sums. */
static const double SUMS_BYTES = 2e5, MESSAGE_HANDLING = 2e-6, BYTE_HANDLING = 2e-9;

typedef struct {
  const lg_command_line *line;
  const char *kernel, *directory;
  lg_deck *deck; /* of FHP-I, on a lattice that is far larger than the caches */
  lg_point *point;
  double rate; /* of one rank on such a lattice */
  lg_link link;
  lg_checkpoint_cost checkpoint;
} bench;

static lg_status print_gas(const bench *self, const char *name, lg_error *err) {
  lg_rules *rules;
  lg_gas *gas = NULL;
  LG_TRY(lg_rules_built_in(name, (lg_origin){0, 0}, &rules, err));
  lg_status status = lg_rules_gas(rules, rules->parameter_default, NULL, &gas, err);
  printf("  %-16s", name);
  for (int isa = -1; isa < LG_ISA_COUNT && status == LG_OK; isa++) {
    lg_lattice_options options = {.kernel = isa < 0 ? "reference" : lg_isa_name(isa)};
    if ((isa >= 0 && !lg_isa_available(isa)) ||
        (self->kernel && strcmp(self->kernel, options.kernel) != 0))
      continue;
    double rate = 0;
    status = lg_time_lattice(MPI_COMM_SELF, gas,
                             lg_box_of_side(gas->dimensions, gas->dimensions < 3 ? 1024 : 64),
                             options, &rate, err);
    printf(" %10.3g", rate);
  }
  putchar('\n');
  lg_gas_free(gas);
  lg_rules_free(rules);
  return status;
}

static lg_status print_kernels(bench *self, lg_error *err) {
  static const char *const gases[] = {"1d3p", "2d4p", "fhp1", "fhp2", "fhp3", "3d6p", "fchc"};
  printf("Site updates a second on one core, without measuring, at 1024 sites a side (64 in a "
         "cube)\n  %-16s",
         "gas");
  for (int isa = -1; isa < LG_ISA_COUNT; isa++) {
    const char *name = isa < 0 ? "reference" : lg_isa_name(isa);
    if ((isa < 0 || lg_isa_available(isa)) && (!self->kernel || strcmp(self->kernel, name) == 0))
      printf(" %10s", name);
  }
  putchar('\n');
  for (int g = 0; g < LG_COUNT(gases); g++) LG_TRY(print_gas(self, gases[g], err));
  return lg_time_lattice(MPI_COMM_SELF, self->point->gas, lg_box_of_side(2, SHARED_SIDE),
                         (lg_lattice_options){0}, &self->rate, err);
}

static lg_status time_checkpoint(bench *self, lg_error *err) {
  const lg_command_line *line = self->line;
  lg_path folder = lg_path_format("%s/latgas-bench-XXXXXX", self->directory);
  bool made = line->rank > 0 || mkdtemp(folder.text);
  LG_TRY(lg_agree(
      line->comm,
      made ? LG_OK : LG_FAIL(err, "cannot write in %.1500s: %s", self->directory, strerror(errno)),
      err));
  LG_MPI(MPI_Bcast(folder.text, sizeof folder.text, MPI_CHAR, 0, line->comm), err);
  lg_job job = {line->comm, self->deck, folder.text, .kernel = "auto", .log = NULL};
  lg_status status = lg_memory_per_rank(line->comm, 0, &job.memory, err);
  if (status == LG_OK) status = lg_time_checkpoint(&job, &self->checkpoint, err);
  if (line->rank == 0 && rmdir(folder.text) != 0)
    lg_warn(&line->log, "cannot remove %s: %s", folder.text, strerror(errno));
  return status;
}

static lg_status print_projection(const bench *self, lg_error *err) {
  printf("\nProjections, not measurements: FHP-I with these costs and no overlap of messages\n"
         "  %7s  %-28s  %-28s  %s\n  %7s  %9s %7s %10s  %9s %7s %10s  %s\n",
         "", "weak: 8192x8192 a rank", "strong: 131072x131072", "weak", "ranks", "updates/s",
         "effic.", "bytes/step", "updates/s", "effic.", "bytes/step", "checkpoint");
  for (int ranks = 1; ranks <= 100000; ranks *= 10) {
    printf("  %7d", ranks);
    for (int strong = 0; strong < 2; strong++) {
      int64_t side = strong ? STRONG_SIDE : 512 * llround(SHARED_SIDE * sqrt(ranks) / 512);
      double seconds, sites = (double)side * (double)side;
      lg_lattice_plan plan;
      LG_TRY(lg_model_step(self->point->gas, lg_box_of_side(2, side), ranks, self->rate, self->link,
                           &seconds, &plan, err));
      printf("  %9.3g %7.2f %10.0f", sites / seconds, sites / seconds / self->rate / ranks,
             plan.bytes_per_step);
    }
    double bytes = 0.75 * SHARED_SIDE * SHARED_SIDE * ranks;
    printf("  %s at this disk's speed\n",
           lg_duration_label(bytes * self->checkpoint.seconds / self->checkpoint.bytes).text);
  }
  printf("\nRank 0's traffic in an ensemble whose sums take %s, projected too\n  %7s  %12s %10s "
         "%10s  %s\n",
         lg_bytes_label(SUMS_BYTES).text, "ranks", "task seconds", "messages/s", "bytes/s",
         "part of its time");
  for (int ranks = 10; ranks <= 100000; ranks *= 10) {
    lg_farm_traffic traffic = lg_farm_model(ranks, SUMS_BYTES);
    printf("  %7d  %12.3g %10.0f %10.3g  %.3f\n", ranks, lg_farm_task_seconds(ranks),
           traffic.messages, traffic.bytes,
           traffic.messages * (self->link.latency + MESSAGE_HANDLING) +
               traffic.bytes * (1 / self->link.bandwidth + BYTE_HANDLING));
  }
  return LG_OK;
}

static lg_status print_costs(const bench *self, double shared_rate, lg_error *err) {
  const lg_checkpoint_cost *checkpoint = &self->checkpoint;
  int ranks = self->line->ranks;
  printf("\nCosts\n  compute: %.3g site updates a second, FHP-I at 8192x8192 on one rank\n"
         "  messages: %.3g s each, and %.3g bytes a second (%s)\n"
         "  checkpoint: %s in %.3g s with verification, %.2f times a plain synced write\n",
         self->rate, self->link.latency, self->link.bandwidth,
         ranks > 1 ? "measured" : "assumed; start more ranks to measure",
         lg_bytes_label(checkpoint->bytes).text, checkpoint->seconds,
         checkpoint->seconds / checkpoint->plain_seconds);
  double seconds;
  lg_lattice_plan plan;
  LG_TRY(lg_model_step(self->point->gas, lg_box_of_side(2, SHARED_SIDE), ranks, self->rate,
                       self->link, &seconds, &plan, err));
  if (ranks > 1)
    printf("  the same lattice on %d ranks: %.3g site updates a second; the model gives %.3g\n",
           ranks, shared_rate, (double)SHARED_SIDE * SHARED_SIDE / seconds);
  return print_projection(self, err);
}

static lg_status run_bench(bench *self, lg_error *err) {
  const lg_command_line *line = self->line;
  LG_TRY(lg_agree(line->comm, lg_point_create(self->deck, 0, &self->point, err), err));
  LG_TRY(lg_place_ranks(line->comm, true, &line->log, err));
  LG_TRY(lg_agree(line->comm, line->rank == 0 ? print_kernels(self, err) : LG_OK, err));
  double shared_rate = 0;
  if (line->ranks > 1) {
    LG_TRY(lg_time_messages(line->comm, &self->link, err));
    LG_TRY(lg_time_lattice(line->comm, self->point->gas, lg_box_of_side(2, SHARED_SIDE),
                           (lg_lattice_options){0}, &shared_rate, err));
  }
  LG_TRY(time_checkpoint(self, err));
  return line->rank == 0 ? print_costs(self, shared_rate, err) : LG_OK;
}

lg_status lg_command_bench(const lg_command_line *line, lg_error *err) {
  static const char *const settings[] = {"lattice.size=16384", "measure.method=wave-decay"};
  bench self = {line, .directory = ".", .link = ASSUMED_LINK};
  const lg_option options[] = {{"--output", .value = &self.directory, .short_name = "-o"},
                               {"--kernel", .value = &self.kernel}};
  int operands;
  lg_isa isa;
  LG_TRY(lg_options_parse(line, options, LG_COUNT(options), &operands, err));
  if (operands > 0)
    return LG_REFUSE(err, "`latgas bench` takes only options; see `latgas bench --help`");
  LG_TRY(lg_agree(line->comm, lg_isa_choose(self.kernel, &isa, err), err));
  if (self.kernel && strcmp(self.kernel, "auto") == 0) self.kernel = lg_isa_name(isa);
  LG_TRY(lg_deck_for_gas(line->comm, "fhp1", settings, LG_COUNT(settings), &self.deck, err));
  lg_status status = run_bench(&self, err);
  lg_point_free(self.point);
  lg_deck_free(self.deck);
  return status;
}
