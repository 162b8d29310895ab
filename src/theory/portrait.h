/* All that the Chapman-Enskog analysis says of a gas besides its coefficients. */
#ifndef LG_THEORY_PORTRAIT_H
#define LG_THEORY_PORTRAIT_H

#include "io/deck.h"
#include "model/spurious.h"

/* Vertices that the gas's symmetries make equal. The sets are those of its first member. */
typedef struct {
  int in, out, members;
  double mean, correlation;
} lg_vertex_class;

typedef struct {
  lg_pool pool;
  const lg_rules *rules;
  const lg_point *point;
  double density[LG_MAX_BITS];
  double metric[LG_MATRIX],
      inverse_metric[LG_MATRIX];                   /* upper and lower indices; NaN if singular */
  double connection[LG_MAX_BITS * LG_MATRIX];      /* [upper][lower][lower] */
  double eigenvalue[LG_MAX_BITS][2];               /* of J, falling; real and imaginary parts */
  double eigenvector[LG_MAX_BITS][LG_MAX_BITS][2]; /* the right ones */
  int spurious_count;
  lg_spurious spurious[LG_MAX_SPURIOUS];
  double mass, pressure, sound_speed,
      galilean_factor; /* of a fluid; the last is NaN unless it is isotropic */
  lg_error imbalance;  /* empty with semi-detailed balance */
  int class_count;     /* 0 unless they were asked for */
  lg_vertex_class *vertex_class;
} lg_portrait;

/* The rules and the point must outlive it. Free its pool even after a failure. */
lg_status lg_portrait_create(const lg_rules *rules, const lg_point *point, bool vertices,
                             lg_portrait *portrait, lg_error *err);

/* The hydrodynamic equation with this point's Boltzmann coefficients, in lines of text. */
void lg_portrait_equation(const lg_portrait *portrait, char *text, size_t size);

#endif
