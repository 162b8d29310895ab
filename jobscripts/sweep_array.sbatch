#!/bin/bash
# A job array over a sweep. Task N takes point N, counted from 0, and measures and computes it in
# results/NAME/N; `latgas report results/NAME` reads them together. A point is one argument, of one
# or more settings. Add your account and partition, and then:
#
#   sbatch --ntasks=2 --array=0-2 jobscripts/sweep_array.sbatch DECK \
#     model.f=0.3 model.f=0.5 "model.f=0.7 model.p=0.1"
#
#SBATCH --job-name=latgas-sweep
#SBATCH --array=0-4
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=latgas-%A_%a.log
PATH=$PWD/build/bin:$PATH
(($# > 0)) || set -- input/1d3p_green_kubo.ini model.f=0.{4..8}
deck=$1 name=${1##*/} points=("${@:2}")
if ((SLURM_ARRAY_TASK_ID >= ${#points[@]})); then
  echo "there are only ${#points[@]} points, so this task has nothing to do"
  exit
fi
read -r -a settings <<<"${points[SLURM_ARRAY_TASK_ID]}"
exec latgas-job run,theory "$deck" "results/${name%.*}/$SLURM_ARRAY_TASK_ID" "${settings[@]}"
