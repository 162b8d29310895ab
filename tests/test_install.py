"""The tarball builds and installs, and what it installs works without the source."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys

import pytest

from driver import BUILD, PROGRAM, ROOT

MANUAL = ROOT / "docs" / "latgas.1"

# Uses the program and the library through the module, and prints the prefix that they lie under.
PYTHON_CHECK = sys.executable + """ -c '
import latgas
assert latgas.theory(model="1d3p", theory={"short_tau": 3}).select(method="short-tau")
assert latgas.Simulation(model="hpp").state.shape == (4, 64, 64)
print(latgas.installation.find(latgas.installation.LIBRARY).parents[1])'"""


@pytest.mark.skipif(not shutil.which("man"), reason="needs man")
def test_the_manual_page_has_every_command_and_option():
    shown = subprocess.run(["man", "--warnings", "-l", MANUAL], capture_output=True, text=True,
                           env={**os.environ, "LC_ALL": "C", "MANWIDTH": "1000"}, check=True)
    assert shown.stderr == ""
    commands = re.findall(r"^  (\w+)  ", subprocess.check_output([PROGRAM, "--help"], text=True),
                          re.MULTILINE)
    assert {"run", "theory", "report"} < set(commands)
    for command in commands:
        assert re.search(rf"^ {{7}}{command}\b", shown.stdout, re.MULTILINE), command
        usage = subprocess.check_output([PROGRAM, command, "--help"], text=True)
        assert set(re.findall(r"--\w+", usage)) <= set(re.findall(r"--\w+", shown.stdout))


def test_installed_from_the_tarball(tmp_path):
    prefix, stage, work = tmp_path / "prefix", tmp_path / "stage", tmp_path / "work"
    env = {
        name: value for name, value in os.environ.items()
        if not name.startswith(("MAKE", "PYTHONPATH", "LATGAS"))}
    env.update(PATH=f"{prefix}/bin:{env['PATH']}", PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig",
               CFLAGS="-O0", KERNEL_CFLAGS="-O0")

    def shell(command, folder):
        done = subprocess.run(["bash", "-euc", command], cwd=folder, env=env, capture_output=True,
                              text=True, timeout=900)
        assert done.returncode == 0, done.stderr
        return done.stdout

    shell(f"make -s dist BUILD={tmp_path}/dist", ROOT)
    shell("tar xf dist/latgas-*.tar.gz && mv latgas-* source", tmp_path)
    shell(f"make -s -j2 install PREFIX={prefix} DESTDIR={stage}", tmp_path / "source")
    assert not prefix.exists()
    shutil.copytree(f"{stage}{prefix}", prefix)
    shell(f"make -s uninstall PREFIX={prefix} DESTDIR={stage}", tmp_path / "source")
    assert [path for path in stage.rglob("*") if not path.is_dir()] == []
    shutil.rmtree(tmp_path / "source")

    work.mkdir()
    deck = f"{prefix}/share/latgas/input/advection.ini measure.replicas=32 theory.bbgky=2"
    assert "short-tau" in shell(
        f"latgas run {deck} && latgas theory {deck} && latgas report results/advection", work)
    assert (work / "results/advection/report.html").exists() and (
        prefix / "share/latgas/jobscripts/long_run.sbatch").exists()
    assert shell("latgas --version", work).split()[:2] == shell(f"{BUILD}/bin/latgas --version",
                                                                work).split()[:2]
    assert shell(
        f". {prefix}/share/bash-completion/completions/latgas; "
        'COMP_WORDS=(latgas th); COMP_CWORD=1; _latgas; echo "${COMPREPLY[@]}"', work) == "theory\n"
    assert (prefix / "share/man/man1/latgas.1").read_bytes() == MANUAL.read_bytes()
    # The installed module finds its own prefix, and a module from elsewhere the one on the path.
    assert shell(f"PATH=/usr/bin:/bin PYTHONPATH={prefix}/share/latgas/python {PYTHON_CHECK}",
                 work) == f"{prefix}\n"
    shutil.copytree(prefix / "share/latgas/python", tmp_path / "elsewhere")
    assert shell(f"PYTHONPATH={tmp_path}/elsewhere {PYTHON_CHECK}", work) == f"{prefix}\n"

    shell(
        f"cc -Wall -Werror {prefix}/share/doc/latgas/docs/example.c "
        "$(pkg-config --cflags --libs latgas) -o example",
        work)
    alone = shell("./example", work)
    assert shell("mpirun -n 3 ./example", work) == alone
    lines = {tuple(line.split()[:2]): line.split()[2:] for line in alone.splitlines()}
    (counted, ) = (key for key in lines if key[0] == "right-movers")
    assert lines[counted] == [counted[1]] and 90 < int(counted[1]) < 166
    assert float(lines["short-tau", "8"][0]) == pytest.approx(1.404633, abs=1e-6)
    ((value, error, _), ) = (words for key, words in lines.items() if key[0] == "green-kubo")
    assert abs(float(value) - 1.4008) < 4 * float(error) < 0.02


def test_the_python_module_installs_with_pip(tmp_path):
    if not all(map(importlib.util.find_spec, ("setuptools", "pip"))):
        pytest.skip("this Python lacks pip or setuptools")
    source, target = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "tools", source / "tools", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.cfg"):
        shutil.copy(ROOT / name, source)
    (source / "build" / "lib").mkdir(parents=True)
    (source / "build" / "lib" / "liblatgas.a").touch()
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps",
                    "--no-build-isolation", "--no-compile", "--target", target, source], check=True)

    version = subprocess.check_output([PROGRAM, "--version"], text=True).split()[1]
    assert {path.name for path in target.iterdir()} == {"latgas", f"latgas-{version}.dist-info"}
    assert ({path.relative_to(target) for path in (target / "latgas").rglob("*")} ==
            {path.relative_to(source / "tools") for path in (source / "tools/latgas").rglob("*")})
    table = subprocess.check_output(
        [sys.executable, "-m", "latgas", "table", ROOT / "tests/data/format1/results"],
        cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(target)}, text=True)
    assert "green-kubo" in table

    # pip installs no program. The module says how to get one, and then finds the clone's.
    env = {**os.environ, "PYTHONPATH": str(target), "PATH": "/usr/bin:/bin", "HOME": str(tmp_path)}
    del env["LATGAS_PREFIX"]
    check = {"shell": True, "cwd": tmp_path, "capture_output": True, "text": True}
    lost = subprocess.run(PYTHON_CHECK, env={**env, "LATGAS_PREFIX": str(source)}, **check)
    assert "latgas.errors.Error: cannot find bin/latgas" in lost.stderr
    assert "tools/quickstart build" in lost.stderr
    shutil.rmtree(source / "build")
    (source / "build").symlink_to(BUILD)
    if not shutil.which("latgas", path=env["PATH"]):
        assert subprocess.run(PYTHON_CHECK, env=env, **check).stdout == f"{source}/build\n"
