# make portability builds latgas with conda-forge's current GCC, HDF5 and PETSc, once with Open MPI
# and once with MPICH, and runs a short suite on each.

.PHONY: portability portability-openmpi portability-mpich
portability: portability-openmpi portability-mpich

PORTABILITY_CFLAGS ?= -O1 -Werror
PORTABILITY_TESTS ?= tests/test_units.py tests/test_two_ranks.py \
  tests/test_restarts.py::test_checkpoints_of_format_1_resume

# Open MPI 5 has other names for what the tests ask of Open MPI 4.
portability-openmpi: export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe
portability-openmpi: export OMPI_MCA_btl := self,sm

portability-openmpi portability-mpich: portability-%:
	$(Q)tools/with-conda $(if $(filter mpich,$*),--mpich) $(MAKE) --no-print-directory \
	  BUILD=$(BUILD)/$* CFLAGS='$(PORTABILITY_CFLAGS)' KERNEL_CFLAGS= TESTS='$(PORTABILITY_TESTS)' \
	  info test
