/* The short-tau sum at a wave vector. With S the streaming and M(tau) the diagrams of length tau,
 * each with the phase of its two ends, a lone mark follows
 *   phi(t + 1) = S sum over tau of M(tau) phi(t + 1 - tau),  M(1) = 1 + J.
 * The diagrams are those of the infinite lattice, so none winds round the box. */
#include "theory/short_tau/short_tau.h"
#include "theory/wavelength/common.h"

enum { SPARE_STEPS = 4096 };

static lg_wave_matrix from_real(int bits, const double *real) {
  lg_wave_matrix matrix = {{{0}}};
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) matrix.of[i][j] = real[i * bits + j];
  return matrix;
}

static void add_product(int bits, const lg_wave_matrix *a, const lg_wave_matrix *b,
                        lg_wave_matrix *sum) {
  for (int i = 0; i < bits; i++)
    for (int k = 0; k < bits; k++)
      for (int j = 0; j < bits; j++) sum->of[i][j] += a->of[i][k] * b->of[k][j];
}

static void stream(int bits, const double complex *streaming, lg_wave_matrix *matrix) {
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) matrix->of[i][j] *= streaming[i];
}

/* The contractions give the whole propagator of each length, between kinetic modes. M(tau) has no
 * other part, and is what the shorter terms leave of it. `history` is room for the propagators. */
static void find_terms(const lg_wave *wave, const double complex *streaming, int longest,
                       double complex (*phased)[LG_TABLE_MATRIX], lg_wave_matrix *history,
                       lg_wave_matrix *term) {
  int bits = wave->gas->bits;
  lg_wave_matrix kinetic = from_real(bits, wave->boltzmann->kinetic);
  term[1] = from_real(bits, wave->boltzmann->jacobian);
  for (int i = 0; i < bits; i++) term[1].of[i][i] += 1;
  history[1] = lg_wave_boltzmann_step(wave);
  for (int tau = 2; tau <= longest; tau++) {
    lg_wave_matrix shorter = {{{0}}};
    for (int last = 1; last < tau; last++)
      add_product(bits, &term[last], &history[tau - last], &shorter);
    lg_wave_matrix half = lg_wave_product(bits, &kinetic, &shorter);
    lg_wave_matrix known = lg_wave_product(bits, &half, &kinetic);
    for (int i = 0; i < bits; i++)
      for (int j = 0; j < bits; j++) {
        term[tau].of[i][j] = phased[tau][i * bits + j] - known.of[i][j];
        history[tau].of[i][j] = shorter.of[i][j] + term[tau].of[i][j];
      }
    stream(bits, streaming, &history[tau]);
  }
}

/* history[t % order] is the propagator over t steps. */
static void follow(const lg_wave_request *request, const double complex *streaming, int order,
                   const lg_wave_matrix *term, lg_wave_matrix *history,
                   lg_wave_matrix *relaxation) {
  int bits = request->wave.gas->bits, lag = 0;
  history[0] = lg_wave_power(bits, term[1], 0);
  for (int64_t t = 0; t <= request->last; t++) {
    if (t == request->lags.item[lag])
      relaxation[lag++] = lg_wave_between_densities(&request->wave, &history[t % order]);
    lg_wave_matrix next = {{{0}}};
    for (int tau = 1; tau <= order && tau <= t + 1; tau++)
      add_product(bits, &term[tau], &history[(t + 1 - tau) % order], &next);
    stream(bits, streaming, &next);
    history[(t + 1) % order] = next;
  }
}

static lg_status report_wave(lg_pool *pool, const lg_sum *sum, lg_box box, int index,
                             const double *const *result, lg_results *results, lg_error *err) {
  lg_wave_request request;
  lg_wave_matrix *term, *history, *relaxation;
  double complex(*phased)[LG_TABLE_MATRIX], streaming[LG_TABLE_BITS];
  LG_TRY(lg_wave_request_create(pool, sum, box, index, SPARE_STEPS, &request, err));
  LG_NEW(pool, phased, sum->order + 1, err);
  LG_NEW(pool, term, sum->order + 1, err);
  LG_NEW(pool, history, sum->order + 1, err);
  LG_NEW(pool, relaxation, request.lags.count, err);

  const lg_wave *wave = &request.wave;
  double turns[2] = {0, 0};
  int longest;
  turns[wave->axis] = (double)wave->waves / (double)wave->lines;
  lg_short_tau_phased(sum, result, turns, &longest, phased);
  for (int i = 0; i < wave->gas->bits; i++) streaming[i] = lg_wave_streaming(wave, i);
  find_terms(wave, streaming, longest, phased, history, term);
  for (int order = 1; order <= longest; order++) {
    follow(&request, streaming, order, term, history, relaxation);
    LG_TRY(lg_wave_request_report(pool, sum, order, &request, relaxation, order == longest, results,
                                  err));
  }
  return LG_OK;
}

lg_status lg_short_tau_report_waves(const lg_sum *sum, const double *const *result,
                                    lg_results *results, lg_error *err) {
  lg_status status = LG_OK;
  for (int s = 0; s < sum->keys->size.count; s++) {
    lg_box box = sum->keys->size.item[s];
    for (int w = 0; w < sum->keys->waves.count && box.side[0] > 0 && status == LG_OK; w++) {
      lg_pool pool = {0};
      status = report_wave(&pool, sum, box, w, result, results, err);
      lg_pool_free(&pool);
    }
  }
  return status;
}
