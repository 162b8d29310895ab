#!/bin/bash
# Diagram sums on the task farm; it requeues itself until they are finished. Add your account and
# partition, and then:
#
#   sbatch --ntasks=64 jobscripts/theory_farm.sbatch [DECK [section.key=value ...]]
#
#SBATCH --job-name=latgas-theory
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=latgas-%j.log
PATH=$PWD/build/bin:$PATH
deck=${1:-input/1d3p_green_kubo.ini}
name=${deck##*/}
exec latgas-job theory "$deck" "results/${name%.*}" "${@:2}"
