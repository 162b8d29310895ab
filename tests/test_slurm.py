"""The job scripts, under a private Slurm that listens on loopback alone."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

import latgas as results
from driver import BUILD, ROOT, wait_until

pytestmark = pytest.mark.xdist_group("slurm")

CONFIGURATION = """
ClusterName=latgas
SlurmctldHost={host}(127.0.0.1)
NodeName={host} NodeAddr=127.0.0.1 CPUs=16 RealMemory=64000
PartitionName=only Nodes=ALL Default=YES State=UP
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser=root
AuthInfo=socket={home}/munge.socket,cred_expire=5
StateSaveLocation={home}
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/controller.pid
SlurmdPidFile={home}/node.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Slurm:
    def __init__(self, home):
        self.env = {
            name: value
            for name, value in os.environ.items() if not name.startswith("SLURM")}
        self.env.update(SLURM_CONF=f"{home}/slurm.conf",
                        PATH=f"{BUILD}/bin:{os.environ['PATH']}:/usr/sbin")

    def __call__(self, *words, folder=None, **more):
        return subprocess.run(list(map(str, words)), env={**self.env, **more}, cwd=folder,
                              text=True, capture_output=True, timeout=60).stdout.strip()

    def submit(self, folder, script, *arguments, options=(), **env):
        return self("sbatch", "--parsable", *options, ROOT / "jobscripts" / script, *arguments,
                    folder=folder, **env)

    def wait(self, job):
        wait_until(lambda: not self("squeue", "-h", "-j", job), 300, pause=0.2)
        return self("scontrol", "show", "job", job)


@pytest.fixture(scope="module")
def slurm():
    if os.geteuid() != 0 or not all(
            Path("/usr/sbin", name).exists() for name in ("slurmctld", "slurmd", "munged")):
        pytest.skip("a private Slurm needs root, slurm-wlm and munge")
    home = Path(tempfile.mkdtemp(prefix="slurm"))
    home.chmod(0o755)
    (home / "slurm.conf").write_text(
        CONFIGURATION.format(host=socket.gethostname().split(".")[0], home=home,
                             ports=[free_port(), free_port()]))
    cluster, daemons = Slurm(home), []
    cluster("mungekey", "-c", "-k", home / "munge.key")
    munge = [
        "munged", "-F", "--force",
        *(f"--{name}={home}/munge.{name.split('-')[0]}"
          for name in ("key-file", "socket", "pid-file", "seed-file", "log-file"))]
    try:
        for words in (munge, ["slurmctld", "-D"], ["slurmd", "-D"]):
            daemons.append(
                subprocess.Popen(words, env=cluster.env, stdout=subprocess.DEVNULL,
                                 stderr=subprocess.DEVNULL))
            wait_until(lambda: (home / "munge.socket").exists() or daemons[0].poll() is not None)
        wait_until(
            lambda: any(daemon.poll() is not None
                        for daemon in daemons) or cluster("sinfo", "-h", "-o", "%t") == "idle", 60,
            0.2)
        if any(daemon.poll() is not None for daemon in daemons):
            pytest.skip("Slurm cannot start here")
        yield cluster
        cluster("scancel", "--partition=only")
    finally:
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait()
        shutil.rmtree(home, ignore_errors=True)


@pytest.mark.parametrize("launcher", ["", "mpirun"], ids=["srun", "mpirun"])
def test_the_long_run_requeues_itself_until_it_is_finished(slurm, latgas, launcher):
    deck = latgas.deck("fhp1", size="256x64", method="forced", replicas=16, steps=20000)
    job = slurm.submit(latgas.folder, "long_run.sbatch", deck, "--kernel=reference",
                       options=["--ntasks=2"], LATGAS_LAUNCHER=launcher)
    out, log = latgas.folder / "results" / "deck", latgas.folder / f"latgas-{job}.log"
    wait_until((out / "run.status").exists)
    slurm("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: "PENDING" in slurm("squeue", "-h", "-j", job, "-o", "%T"), pause=0.1)
    time.sleep(2)  # Slurm fails a job that restarts in the second in which it was ended
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now")
    wait_until(lambda: "resuming" in log.read_text(), pause=0.1)

    # A person's stop is for good; the same script then takes the run to its end.
    (out / "stop").touch()
    assert "Restarts=1" in slurm.wait(job) and log.read_text().count("requeueing") == 1
    assert "stopped by a signal" in log.read_text()
    assert "COMPLETED" in slurm.wait(
        slurm.submit(latgas.folder, "long_run.sbatch", deck, options=["--ntasks=3"],
                     LATGAS_LAUNCHER=launcher))
    assert (out / "measured.csv").read_bytes() == latgas.measured_bytes(deck)


def test_a_task_of_an_array_requeues_itself_alone(slurm, latgas):
    """The last task has the number of the whole array. Its sibling has failed, and must stay so."""
    deck = latgas.deck("fhp1", size="256x64", method="forced", replicas=16, steps=20000)
    job = slurm.submit(latgas.folder, "sweep_array.sbatch", deck, "measure.stpes=5",
                       "--kernel=reference", options=["--array=0-1"])
    wait_until((latgas.folder / "results/deck/1/run.status").exists)
    assert "JobState=FAILED" in slurm.wait(f"{job}_0")
    assert slurm("scontrol", "show", "job", f"{job}_1").startswith(f"JobId={job} ")
    slurm("scancel", "--batch", "--signal=USR1", f"{job}_1")
    wait_until(lambda: "Restarts=1" in slurm("scontrol", "show", "job", f"{job}_1"), pause=0.1)
    sibling = slurm("scontrol", "show", "job", f"{job}_0")
    slurm("scancel", job)
    assert "JobState=FAILED" in sibling and "Restarts=0" in sibling


def test_the_usual_ways_of_sizing_a_job(slurm, latgas):
    sizes = {"--nodes=1 --ntasks-per-node=8": 8, "--ntasks=3": 3, "--ntasks-per-node=5": 5,
             "--ntasks=2 --cpus-per-task=2": 2, "--nodes=1 --exclusive": 16}
    # The launcher only says what it was asked for.
    jobs = {size: slurm.submit(latgas.folder, "long_run.sbatch", options=size.split(),
                               LATGAS_LAUNCHER="echo launched") for size in sizes}
    for size, job in jobs.items():
        slurm.wait(job)
        assert f"launched -n {sizes[size]} " in (latgas.folder / f"latgas-{job}.log").read_text()
    assert slurm("latgas-job", "ranks", SLURM_TASKS_PER_NODE="16(x2),8") == "40"
    for script in (ROOT / "jobscripts").iterdir():
        assert "#SBATCH --ntasks" not in script.read_text()


def test_a_failed_job_is_not_requeued(slurm, latgas):
    state = slurm.wait(slurm.submit(latgas.folder, "long_run.sbatch", latgas.deck("fhp1", stpes=5)))
    assert "JobState=FAILED" in state and "Restarts=0" in state and "ExitCode=2" in state


def test_the_array_the_farm_and_the_scaling_study(slurm, latgas):
    deck = latgas.deck("1d3p", replicas=256, window=24)
    small = [
        "measure.target_error=none", "measure.replicas=16", "lattice.size=64", "theory.short_tau=4",
        "theory.bbgky=2", "theory.all_orders=no"]
    jobs = [
        slurm.submit(latgas.folder, "sweep_array.sbatch", deck, "model.f=0.4",
                     "model.f=0.6 theory.ring=yes", options=["--array=0-2"]),
        slurm.submit(latgas.folder, "theory_farm.sbatch", deck, "theory.short_tau=9", "model.f=0.5",
                     options=["--ntasks=2"], LATGAS_LAUNCHER="mpirun"),
        slurm.submit(latgas.folder, "scaling.sbatch", deck, options=["--ntasks-per-node=3"]),
        slurm.submit(latgas.folder, "open_problems.sbatch", ROOT / "input" / "open", *small,
                     options=["--array=1", "--ntasks=2"])]
    for job in jobs:
        assert set(word for word in slurm.wait(job).split()
                   if word.startswith("JobState")) == {"JobState=COMPLETED"}
    found = results.load(*(latgas.folder / "results" / name
                           for name in ("deck/0", "deck/1", "deck")))
    assert found.select(method="green-kubo", quantity="diffusivity")["f"].tolist() == [0.4, 0.6]
    assert found.one(method="short-tau", order=9,
                     quantity="delta_lambda").value == pytest.approx(-0.00908410176178157)
    assert (latgas.folder / f"latgas-{jobs[2]}.log").read_text().count("a second") == 3
    assert (latgas.folder / "results/open_cluster/1d3p/1/theory.csv").exists()
