"""The tarball builds and installs, and what it installs works without the source."""

import os
import shutil
import subprocess

import pytest

from driver import BUILD, ROOT


def test_installed_from_the_tarball(tmp_path):
    prefix, stage, work = tmp_path / "prefix", tmp_path / "stage", tmp_path / "work"
    env = {
        name: value
        for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTHONPATH"))}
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
    assert not shutil.which("man") or "checkpoint" in shell(
        f"man -l {prefix}/share/man/man1/latgas.1", work)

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


def test_plain_make_names_what_is_missing(tmp_path):
    done = subprocess.run(["make", f"BUILD={tmp_path}", "PKG_CONFIG=false"], cwd=ROOT,
                          capture_output=True, text=True)
    assert done.returncode != 0 and "libpetsc-real-dev" in done.stderr
