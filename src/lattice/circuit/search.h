/* Finding gates for a function, from the nodes that a network has. */
#ifndef LG_LATTICE_CIRCUIT_SEARCH_H
#define LG_LATTICE_CIRCUIT_SEARCH_H

#include "lattice/circuit/network.h"

/* A function must be true in the rows `on` and false in the rows `off`. The rest do not matter. */
typedef struct {
  lg_rows on, off;
} lg_demand;

/* A literal that meets the demand with at most `gates` new gates, or LG_NO_LITERAL. It is a
 * random one among the cheapest that are found. A node that meets it is never missed. */
lg_literal lg_network_search(lg_logic_network *network, const lg_demand *demand, int gates);

/* A literal that meets the demand, whatever it takes. */
lg_literal lg_network_decompose(lg_logic_network *network, const lg_demand *demand);

/* Replaces gates of a tidy network by fewer or as many others, until its work reaches `work`. */
void lg_network_improve(lg_logic_network *network, int64_t work);

#endif
