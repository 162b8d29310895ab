#!/bin/bash
# Strong scaling of one lattice on 1, 2, 4 and so on up to all the job's tasks. The log gets a line
# with the speed of each. Add your account and partition, and then:
#
#   sbatch --ntasks=256 jobscripts/scaling.sbatch [DECK [section.key=value ...]]
#
#SBATCH --job-name=latgas-scaling
#SBATCH --time=00:30:00
#SBATCH --no-requeue
#SBATCH --output=latgas-%j.log
set -euo pipefail
PATH=$PWD/build/bin:$PATH
(($# > 0)) || set -- input/fhp1_long_run.ini measure.replicas=1 measure.steps=4096 output.snapshot_every=none
directory=results/scaling-$SLURM_JOB_ID
mkdir -p "$directory"
tasks=$(latgas-job ranks)

for ((ranks = 1; ; ranks = 2 * ranks < tasks ? 2 * ranks : tasks)); do
  log=$directory/$ranks.log
  LATGAS_RANKS=$ranks latgas-job run "$1" "$directory/$ranks" "${@:2}" >"$log" 2>&1 || {
    cat "$log"
    exit 1
  }
  echo "ranks $ranks: $(grep 'site updates in' "$log")"
  cmp "$directory/1/measured.csv" "$directory/$ranks/measured.csv"
  ((ranks < tasks)) || break
done
