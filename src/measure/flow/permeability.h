/* From the mobility of a gas to the permeability of its medium. */
#ifndef LG_MEASURE_FLOW_PERMEABILITY_H
#define LG_MEASURE_FLOW_PERMEABILITY_H

#include "measure/flow/analysis.h"

typedef struct {
  double viscosity;
  double by_run;                   /* the relative bias of the mobility */
  lg_estimate estimate, boltzmann; /* the latter with Boltzmann's viscosity and mobility */
  lg_verdict verdict;
} lg_permeability;

/* The deck's viscosity, or else the theory's for this length; `note` says which. */
lg_status lg_flow_choose_viscosity(const lg_flow_analysis *analysis, double length,
                                   double *viscosity, lg_verdict *note, lg_error *err);

/* The analysis's verdict must be that of the mobility. */
lg_status lg_flow_permeability(const lg_flow_analysis *analysis, lg_estimate mobility,
                               lg_permeability *found, lg_error *err);

#endif
