# Everything that latgas needs to build, run and test, without root. tools/with-conda makes this
# environment and runs a command in it; `conda env create -f environment.yml` serves as well.
name: latgas
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - make
  - pkg-config
  - openmpi>=5
  - hdf5=*=mpi_*
  - petsc=*=*real*
  - openblas
  - liblapacke
  - fftw
  - libpng
  - libtiff
  - xxhash
  - libhwloc
  # The pkg-config files of hwloc and libpng ask for those of these two.
  - libxml2-devel
  - zlib
  # The report
  - python>=3.9
  - numpy
  - h5py
  - matplotlib-base
  # The tests
  - cmocka
  - scipy
  - pytest
  - pytest-xdist
  - hypothesis
  - pip
  - setuptools
