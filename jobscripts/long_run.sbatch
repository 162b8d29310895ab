#!/bin/bash
# A measurement that requeues itself until it is finished. Add your account and partition, and then:
#
#   sbatch --ntasks=64 jobscripts/long_run.sbatch [DECK [section.key=value ...]]
#
#SBATCH --job-name=latgas-run
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=latgas-%j.log
PATH=$PWD/build/bin:$PATH
deck=${1:-input/fhp1_long_run.ini}
name=${deck##*/}
exec latgas-job run "$deck" "results/${name%.*}" "${@:2}"
