#!/bin/bash
# The questions of docs/results.md at a cluster's scale, one point to each task of an array. Then
# `latgas report results/open_cluster/NAME` draws each. Add your account and partition, and then:
#
#   sbatch --ntasks=128 jobscripts/open_problems.sbatch [FOLDER_OF_DECKS [section.key=value ...]]
#
#SBATCH --job-name=latgas-open
#SBATCH --array=0-11
#SBATCH --mem-per-cpu=2G
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=latgas-%A_%a.log
PATH=$PWD/build/bin:$PATH
points=("1d3p model.p=1/4 model.f=1/2" "1d3p model.p=1/3 model.f=1/3" "1d3p model.p=1/2 model.f=0.9")
for f in 0.{1..5}; do points+=("2d4p model.mu=$f model.nu=$f"); done
points+=(fhp1 fhp3 3d6p fchc)
read -r -a point <<<"${points[SLURM_ARRAY_TASK_ID]}"
exec latgas-job run,theory "${1:-input/open}/${point[0]}_cluster.ini" \
  "results/open_cluster/${point[0]}/$SLURM_ARRAY_TASK_ID" "${point[@]:1}" "${@:2}"
