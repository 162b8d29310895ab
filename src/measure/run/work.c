/* Choosing the size of the teams, and dealing pieces out to them. */
#include "measure/run/work.h"

#include <math.h>

#include "measure/snapshot.h"

/* A message costs about as much as this many site updates. */
static const double MESSAGE_COST = 131072;

/* Buffers for checkpoints, and the wires of collisions and probes. */
static const double SPARE_BYTES = 8 << 20;

lg_pieces lg_pieces_fresh(const lg_experiment *experiment, int64_t done, int64_t goal,
                          lg_piece room[LG_MAX_TRIALS]) {
  for (int t = 0; t < experiment->trial_count; t++)
    room[t] = (lg_piece){.trial = t, .first = done, .end = goal};
  return (lg_pieces){experiment->trial_count, room};
}

static double steps_left(const lg_experiment *experiment, const lg_piece *piece) {
  return (double)(experiment->trial[piece->trial].steps - piece->step);
}

double lg_pieces_steps(const lg_experiment *experiment, lg_pieces pieces) {
  double steps = 0;
  for (const lg_piece *piece = pieces.item; piece < pieces.item + pieces.count; piece++)
    steps += (double)(piece->end - piece->first) * steps_left(experiment, piece);
  return steps;
}

int64_t lg_memory_words(const lg_experiment *experiment) {
  int64_t most = 0;
  for (int t = 0; t < experiment->trial_count; t++)
    if (experiment->trial[t].memory > most) most = experiment->trial[t].memory;
  return most + experiment->gas->bits;
}

static int64_t vectors_of(const lg_division *division, const lg_piece *piece) {
  int64_t unit = division->plan.replica_unit;
  return (piece->end - lg_piece_base(division, piece) + unit - 1) / unit;
}

/* Sets the batch, as large as is fast and fits, and the bytes. */
static lg_status size_batch(const lg_job *job, const lg_experiment *experiment,
                            lg_division *division, lg_error *err) {
  double lattice = 0, each = 0,
         fixed = SPARE_BYTES + lg_snapshot_bytes(experiment, division->team_size);
  int left = experiment->trial_count;
  do { /* backwards, to end on the plan of the first trial */
    const lg_trial *trial = &experiment->trial[--left];
    LG_TRY(lg_lattice_make_plan(&trial->spec, division->options, division->team_size,
                                &division->plan, err));
    lattice = fmax(lattice, division->plan.bytes);
    each = fmax(each, trial->scratch + 8. * (double)lg_memory_words(experiment));
    fixed += 2. * sizeof(lg_wide) * trial->bins * (double)trial->sample_length;
  } while (left > 0);
  for (division->batch = division->plan.batch;; division->batch -= division->plan.replica_unit) {
    double batch = (double)division->batch;
    division->bytes = fixed + lattice * batch / (double)division->plan.batch + each * (batch + 7);
    if (division->bytes <= job->memory || division->batch == division->plan.replica_unit)
      return LG_OK;
  }
}

static double cost(const lg_division *division, lg_pieces pieces) {
  const lg_lattice_plan *plan = &division->plan;
  double vectors = 0;
  for (int64_t p = 0; p < pieces.count; p++)
    vectors += (double)vectors_of(division, &pieces.item[p]);
  double step =
      plan->updates_per_step + MESSAGE_COST * plan->messages_per_step + 8 * plan->bytes_per_step;
  return ceil(vectors / division->teams) * step;
}

static lg_status refuse_memory(const lg_job *job, const lg_experiment *experiment, double bytes,
                               int ranks, lg_error *err) {
  return LG_REFUSE_AT(err, lg_deck_origin(job->deck, "lattice.size"),
                      "%s does not fit in memory: on %d rank%s each needs %s, and has %s",
                      lg_experiment_title(experiment).text, ranks, ranks == 1 ? "" : "s",
                      lg_bytes_label(bytes).text, lg_bytes_label(job->memory).text);
}

lg_status lg_divide(const lg_job *job, const lg_experiment *experiment, lg_pieces pieces, int ranks,
                    lg_division *division, lg_error *err) {
  const int64_t *grid = job->deck->run.grid;
  int64_t stated = grid[0] * grid[1];
  if (stated > ranks)
    return LG_REFUSE_AT(err, lg_deck_origin(job->deck, "run.grid"),
                        "a grid of %lldx%lld needs %lld ranks, and there are %d",
                        (long long)grid[0], (long long)grid[1], (long long)stated, ranks);
  double least_cost = INFINITY, least_bytes = INFINITY;
  /* Each size is the largest that makes its number of teams. */
  for (int size = 1; size <= ranks; size++) {
    size = stated ? (int)stated : ranks / (ranks / size);
    lg_division candidate = {
        .teams = ranks / size,
        .team_size = size,
        .options = {.kernel = job->kernel, .grid = {(int)grid[0], (int)grid[1]}}};
    LG_TRY(size_batch(job, experiment, &candidate, err));
    least_bytes = fmin(least_bytes, candidate.bytes);
    if (candidate.bytes <= job->memory && cost(&candidate, pieces) < 0.97 * least_cost) {
      least_cost = cost(&candidate, pieces);
      *division = candidate;
    }
    if (stated || size == ranks) break;
  }
  return least_cost < INFINITY ? LG_OK : refuse_memory(job, experiment, least_bytes, ranks, err);
}

lg_status lg_divide_whole(const lg_job *job, const lg_experiment *experiment, int ranks,
                          lg_division *division, lg_error *err) {
  lg_piece room[LG_MAX_TRIALS];
  return lg_divide(job, experiment, lg_pieces_fresh(experiment, 0, experiment->replicas, room),
                   ranks, division, err);
}

lg_title lg_division_title(const lg_division *division) {
  lg_title title;
  lg_format(title.text, sizeof title.text,
            "%d team%s of %dx%d ranks, up to %lld replica%s at a time in each; %s kernel",
            division->teams, division->teams == 1 ? "" : "s", division->plan.grid[0],
            division->plan.grid[1], (long long)division->batch, division->batch == 1 ? "" : "s",
            division->plan.kernel);
  return title;
}

/* The work lies along a line, and a team has the atoms whose middles are in its stretch. An atom is
 * a piece that has begun, or a vector of replicas. Gives how many of a piece's lie before `limit`.
 */
static int64_t atoms_before(double start, double atom, int64_t atoms, double limit) {
  return (int64_t)fmin(fmax(ceil((limit - start) / atom - 0.5), 0), (double)atoms);
}

lg_status lg_deal(lg_pool *pool, const lg_experiment *experiment, const lg_division *division,
                  lg_pieces pieces, int team, lg_pieces *own, lg_error *err) {
  double total = 0;
  for (const lg_piece *piece = pieces.item; piece < pieces.item + pieces.count; piece++)
    total += (double)vectors_of(division, piece) * steps_left(experiment, piece);
  double low = total * team / division->teams, high = total * (team + 1) / division->teams;
  if (team + 1 == division->teams) high = INFINITY;
  *own = (lg_pieces){0};
  for (int begun = 1; begun >= 0; begun--) {
    double start = 0;
    for (const lg_piece *piece = pieces.item; piece < pieces.item + pieces.count; piece++) {
      int64_t vectors = vectors_of(division, piece), atoms = piece->step > 0 ? 1 : vectors;
      double work = (double)vectors * steps_left(experiment, piece), atom = work / (double)atoms;
      int64_t from = atoms_before(start, atom, atoms, low),
              to = atoms_before(start, atom, atoms, high);
      start += work;
      if ((piece->step > 0) != begun || from == to) continue;
      lg_piece part = *piece;
      if (from > 0)
        part.first = lg_piece_base(division, piece) + from * division->plan.replica_unit;
      if (to < atoms) part.end = lg_piece_base(division, piece) + to * division->plan.replica_unit;
      LG_GROW(pool, own->item, own->count, err);
      own->item[own->count++] = part;
    }
  }
  return LG_OK;
}
