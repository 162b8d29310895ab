"""What make and the quick start do on machines that lack something. Package managers are mocks."""

import os
import shutil
import subprocess

import pytest

from driver import ROOT

ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not name.startswith(("MAKE", "MFLAGS", "LATGAS_", "CONDA", "MAMBA", "BUILD"))}


def make(tmp_path, *arguments, **env):
    return subprocess.run(["make", "-s", f"BUILD={tmp_path}/build", *arguments], cwd=ROOT,
                          env={**ENVIRONMENT, **env}, capture_output=True, text=True)


def describe(folder, name, *lines):
    (folder / f"{name}.pc").write_text(
        "\n".join([f"Name: {name}", "Description: a mock", "Version: 1", *lines, ""]))


def only(folder):
    """Settings under which pkg-config sees this folder alone."""
    return {"PKG_CONFIG_LIBDIR": str(folder), "PKG_CONFIG_PATH": ""}


def test_plain_make_names_what_is_missing(tmp_path):
    done = make(tmp_path, **only(tmp_path))
    assert done.returncode != 0 and "libpetsc-real-dev" in done.stderr
    assert "required by" not in done.stderr


def test_make_names_the_requirement_that_hides_a_library(tmp_path):
    describe(tmp_path, "hwloc", "Requires: libxml-2.0", "Libs: -lhwloc")
    assert "libxml-2.0" in make(tmp_path, **only(tmp_path)).stderr


def test_make_refuses_a_serial_hdf5(tmp_path):
    (tmp_path / "H5pubconf.h").write_text('#define H5_VERSION "1.14.0"\n')
    done = make(tmp_path, "libraries", f"HDF5_CFLAGS=-I{tmp_path}", "HDF5_LIBS=-lhdf5")
    assert done.returncode != 0 and "built without MPI" in done.stderr


def test_make_finds_mpich_and_gnu_libiconv(tmp_path):
    (tmp_path / "iconv.h").write_text("#define iconv_open libiconv_open\n")
    describe(tmp_path, "mpich", f"Cflags: -I{tmp_path}", "Libs: -lmpich")
    found = make(tmp_path, "info", **only(tmp_path)).stdout
    assert "-lmpich" in found and "-liconv" in found


@pytest.mark.parametrize("flags", ["CFLAGS=-ffast-math", "CFLAGS=-Ofast", "LDFLAGS=-ffast-math"])
def test_make_refuses_flags_that_change_results(tmp_path, flags):
    done = make(tmp_path, "libraries", flags)
    assert done.returncode != 0 and "would change the digits" in done.stderr


def test_libraries_outside_the_system_get_an_rpath(tmp_path):
    folder = tmp_path / "spack"
    pc = tmp_path / "build/generated/latgas.pc"
    make(tmp_path, str(pc), f"FFTW_LIBS=-L{folder} -L/usr/lib -lfftw3").check_returncode()
    words = pc.read_text().split()
    assert words.count(f"-Wl,-rpath,{folder}") == 1 and "-Wl,-rpath,/usr/lib" not in words


@pytest.mark.parametrize("linked, tools, expected", [
    ("libopen-pal.so.40", "srun mpirun", "srun --mpi=pmix"),
    ("libmpich.so.12 libpmix.so.2", "srun mpirun", "srun --mpi=pmix"),
    ("libmpich.so.12", "srun mpirun", "mpirun"),
    ("libmpi_cray.so.12", "srun", "srun")])
def test_the_job_script_uses_pmix_only_for_an_mpi_that_has_it(machine, linked, tools, expected):
    (machine.bin / "mpirun").unlink()
    machine.program("ldd", f"echo {linked}")
    for tool in tools.split():
        machine.program(tool, f'[[ $1 == --mpi=list ]] && echo pmi2 pmix || echo {tool} "$@"')
    assert machine("tools/latgas-job", "run", "a.ini", "out").stdout.startswith(f"{expected} -n 1")


def test_the_stand_in_gives_the_bits_of_random123(tmp_path):
    (tmp_path / "chain.c").write_text("""
        #include <Random123/threefry.h>
        #include <stdio.h>
        int main(void) {
          threefry4x64_ctr_t counter = {{0}};
          threefry4x64_key_t key = {{1, 2, 3, 4}};
          for (int k = 0; k < 400; k++) {
            counter = threefry4x64_R(1 + k % 20, counter, key);
            key.v[k % 4] += counter.v[k % 3];
            for (int i = 0; i < 4; i++) printf("%llx ", (unsigned long long)counter.v[i]);
          }
        }""")

    def chain(*flags):
        if subprocess.run(["cc", *flags, "chain.c", "-o", "chain"], cwd=tmp_path).returncode:
            return None
        return subprocess.check_output([tmp_path / "chain"])

    real = chain() or pytest.skip("the Random123 headers are not installed")
    assert chain(f"-I{ROOT}/src/standin") == real


class Machine:
    """A clone's scripts, on a path that has the shell's tools and what a test adds."""

    def __init__(self, folder):
        self.bin, self.clone = folder / "bin", folder / "clone"
        self.bin.mkdir()
        shutil.copytree(ROOT / "tools", self.clone / "tools")
        shutil.copy(ROOT / "environment.yml", self.clone)
        for tool in ("bash cat cmp cp dirname env mkdir mv nproc readlink realpath rm sed seq tail "
                     "true").split():
            (self.bin / tool).symlink_to(shutil.which(tool))
        for tool in ("cc", "pkg-config", "mpirun", "python3"):
            self.program(tool, "true")
        self.program("sudo", '[[ $1 == -n ]] || exec "$@"')
        # PETSc is missing until apt has left its mark, or conda's environment is in use.
        self.program("make", '''
            [[ -e installed || -n $CONDA_PREFIX ]] || missing=libpetsc-real-dev
            if [[ $* == *missing-packages ]]; then echo $missing
            else echo "built in ${CONDA_PREFIX:-the system}"; fi''')

    def program(self, name, text):
        (self.bin / name).write_text(f"#!/bin/bash\n{text}\n")
        (self.bin / name).chmod(0o755)

    def add_conda(self):
        self.program("micromamba", f'''
            seq 900; echo "$*" >> {self.clone}/calls
            mkdir -p "$4/conda-meta" "$4/bin"; cp {self.bin}/{{cc,pkg-config,python3}} "$4/bin"''')

    def __call__(self, *words):
        return subprocess.run(words, cwd=self.clone, env={"PATH": str(self.bin)}, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=60)


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_the_quick_start_keeps_the_output_of_apt_in_a_log(machine):
    machine.program("apt-get", 'seq 900; [[ $* != *libpetsc* ]] || : > installed')
    done = machine("tools/quickstart", "build")
    assert done.returncode == 0 and "built in the system" in done.stdout
    assert len(done.stdout.splitlines()) < 15 and "build/packages.log" in done.stdout
    assert "\n900\n" in (machine.clone / "build/packages.log").read_text()


@pytest.mark.parametrize("apt", ["absent", "failing"])
def test_the_quick_start_turns_to_conda_where_apt_cannot_serve(machine, apt):
    if apt == "failing":
        machine.program("apt-get", "echo E: no such package; exit 100")
    done = machine("tools/quickstart", "build")
    assert done.returncode == 1 and "micromamba" in done.stdout
    assert ("libpetsc-real-dev" if apt == "absent" else "no such package") in done.stdout

    machine.add_conda()
    for _ in range(2):
        done = machine("tools/quickstart", "build")
        assert done.returncode == 0 and "\n900\n" not in done.stdout
        assert f"built in {machine.clone.resolve()}/.conda/openmpi" in done.stdout
    assert (machine.clone / "calls").read_text().count("env create") == 1


def test_the_environment_follows_its_file(machine):
    machine.add_conda()
    assert machine("tools/with-conda", "--mpich", "true").returncode == 0
    with open(machine.clone / "environment.yml", "a") as file:
        file.write("  - gdb\n")
    assert machine("tools/with-conda", "--mpich", "true").returncode == 0
    made = (machine.clone / ".conda/mpich/environment.yml").read_text()
    assert "- gdb" in made and "- mpich" in made and "openmpi" not in made
