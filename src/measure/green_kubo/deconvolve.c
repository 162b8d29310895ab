/* As power series in z, (1 - M) C = 1. Newton's step for the inverse X = 1 - M,
 *
 *   X <- X - X (C X - 1),
 *
 * doubles the number of right terms with two products of series. The transform is written out,
 * since FFTW's rounding depends on the processor and measured.csv must not. */
#include "measure/green_kubo/deconvolve.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "lattice/layout.h"

enum { FIRST_TERMS = 256 }; /* so many come faster from the recursion */

typedef struct {
  double re, im;
} amplitude;

struct lg_deconvolver {
  int size;
  int64_t capacity;        /* the most points of a transform, a power of two */
  amplitude *root;         /* [k]: exp(-2 pi i k / capacity) */
  amplitude *left, *right; /* [entry * points + frequency] */
  amplitude *product;      /* [frequency] */
  double *residual;        /* the terms of C X - 1 that are not yet zero */
};

lg_status lg_deconvolver_create(lg_pool *pool, int size, int64_t longest,
                                lg_deconvolver **deconvolver, lg_error *err) {
  lg_deconvolver *self;
  LG_NEW(pool, self, 1, err);
  *deconvolver = self;
  self->size = size;
  self->capacity = lg_power_of_two_from(longest + 1);
  LG_NEW(pool, self->root, self->capacity / 2, err);
  LG_NEW(pool, self->left, self->capacity * size * size, err);
  LG_NEW(pool, self->right, self->capacity * size * size, err);
  LG_NEW(pool, self->product, self->capacity, err);
  LG_NEW(pool, self->residual, self->capacity * size * size, err);
  for (int64_t k = 0; k < self->capacity / 2; k++) {
    double angle = 2 * M_PI * (double)k / (double)self->capacity;
    self->root[k] = (amplitude){cos(angle), -sin(angle)};
  }
  return LG_OK;
}

static amplitude times(amplitude a, amplitude b) {
  return (amplitude){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* It leaves the frequencies in bit-reversed order, which is how backward() takes them. */
static void forward(const lg_deconvolver *self, amplitude *x, int64_t points) {
  if (points == 1) return;
  int64_t half = points / 2, stride = self->capacity / points;
  for (int64_t k = 0; k < half; k++) {
    amplitude a = x[k], b = x[half + k];
    x[k] = (amplitude){a.re + b.re, a.im + b.im};
    x[half + k] = times((amplitude){a.re - b.re, a.im - b.im}, self->root[k * stride]);
  }
  forward(self, x, half);
  forward(self, x + half, half);
}

/* Undoes forward(), but for a factor of `points`. */
static void backward(const lg_deconvolver *self, amplitude *x, int64_t points) {
  if (points == 1) return;
  int64_t half = points / 2, stride = self->capacity / points;
  backward(self, x, half);
  backward(self, x + half, half);
  for (int64_t k = 0; k < half; k++) {
    amplitude root = self->root[k * stride];
    amplitude a = x[k], b = times(x[half + k], (amplitude){root.re, -root.im});
    x[k] = (amplitude){a.re + b.re, a.im + b.im};
    x[half + k] = (amplitude){a.re - b.re, a.im - b.im};
  }
}

static void transform(const lg_deconvolver *self, const double *series, int64_t terms,
                      int64_t points, amplitude *spectra) {
  int area = self->size * self->size;
  for (int entry = 0; entry < area; entry++, spectra += points) {
    for (int64_t t = 0; t < points; t++)
      spectra[t] = (amplitude){t < terms ? series[t * area + entry] : 0, 0};
    forward(self, spectra, points);
  }
}

/* `count` terms of the product of two transformed series, from term `first` on. */
static void multiply(const lg_deconvolver *self, const amplitude *a, const amplitude *b,
                     int64_t points, int64_t first, int64_t count, double *series) {
  int size = self->size;
  amplitude *product = self->product;
  for (int row = 0; row < size; row++)
    for (int column = 0; column < size; column++) {
      memset(product, 0, (size_t)points * sizeof *product);
      for (int inner = 0; inner < size; inner++)
        for (int64_t k = 0; k < points; k++) {
          amplitude part =
              times(a[(row * size + inner) * points + k], b[(inner * size + column) * points + k]);
          product[k] = (amplitude){product[k].re + part.re, product[k].im + part.im};
        }
      backward(self, product, points);
      for (int64_t t = 0; t < count; t++)
        series[(t * size + row) * size + column] = product[first + t].re / (double)points;
    }
}

/* The first `terms` of M - 1, which is -X. */
static void invert(lg_deconvolver *self, int64_t terms, const double *correlation, double *memory) {
  int size = self->size;
  if (terms <= FIRST_TERMS) {
    lg_memory_terms(size, terms - 1, correlation, memory);
    for (int a = 0; a < size; a++) memory[a * size + a] = -1;
    return;
  }
  int64_t known = (terms + 1) / 2, points = lg_power_of_two_from(terms);
  invert(self, known, correlation, memory);
  /* What wraps round the transform falls on the known terms alone. */
  transform(self, correlation, terms, points, self->left);
  transform(self, memory, known, points, self->right);
  multiply(self, self->left, self->right, points, known, terms - known, self->residual);
  transform(self, self->residual, terms - known, points, self->left);
  multiply(self, self->right, self->left, points, 0, terms - known, memory + known * size * size);
}

void lg_deconvolve(lg_deconvolver *deconvolver, int64_t longest, const double *correlation,
                   double *memory) {
  invert(deconvolver, longest + 1, correlation, memory);
  memset(memory, 0, (size_t)(deconvolver->size * deconvolver->size) * sizeof *memory);
}
