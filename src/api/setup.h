/* What the public handle holds. */
#ifndef LG_API_SETUP_H
#define LG_API_SETUP_H

#include "io/deck.h"
#include "latgas/latgas.h"

struct lg_setup {
  MPI_Comm comm; /* a copy of the caller's, whose errors return; null without MPI */
  lg_deck *deck;
};

#endif
