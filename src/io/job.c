/* The ranks of a job. */
#include "io/job.h"

int lg_job_ranks(const lg_job *job) {
  int ranks = job->planned_ranks;
  if (job->comm != MPI_COMM_NULL && MPI_Comm_size(job->comm, &ranks) != MPI_SUCCESS) ranks = 1;
  return ranks > 0 ? ranks : 1;
}
