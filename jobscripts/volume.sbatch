#!/bin/bash
# The permeability of a scanned sample, with FCHC. The ranks split the volume along all three sides,
# and each reads its own layers of the file. `latgas check DECK walls.image=IMAGE --ranks N` tells the
# memory and the time beforehand. Add your account and partition, and then:
#
#   sbatch --nodes=4 --exclusive jobscripts/volume.sbatch IMAGE [section.key=value ...]
#
#SBATCH --job-name=latgas-volume
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=latgas-%j.log
PATH=$PWD/build/bin:$PATH
image=${1:-input/sphere_pack.tif}
name=${image%/}
name=${name##*/}
exec latgas-job run input/sphere_pack.ini "results/${name%.*}" "walls.image=$image" "${@:2}"
