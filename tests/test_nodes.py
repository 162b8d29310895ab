"""A job across two network namespaces, which stand for two nodes joined by a cable."""

import os
import shutil
import signal
import subprocess

import pytest

from driver import PROGRAM, wait_until

ADDRESSES = ["192.168.231.1", "192.168.231.2"]  # they exist only inside the namespaces


def ip(*words):
    return subprocess.run(["ip", *words], capture_output=True, text=True)


@pytest.fixture
def nodes():
    if not (shutil.which("ip") and shutil.which("unshare")):
        pytest.skip("needs ip and unshare")
    if "Open MPI" not in subprocess.getoutput("mpirun --version").replace("OpenRTE", "Open MPI"):
        pytest.skip("needs the launcher of Open MPI")
    names = [f"latgas-{os.getpid()}-{address}" for address in ADDRESSES]
    steps = [("netns", "add", name) for name in names]
    steps += [("-n", names[0], "link", "add", "cable", "type", "veth", "peer", "cable", "netns",
               names[1])]
    for name, address in zip(names, ADDRESSES):
        steps += [("-n", name, "address", "add", f"{address}/24", "dev", "cable"),
                  ("-n", name, "link", "set", "cable", "up"),
                  ("-n", name, "link", "set", "lo", "up")]
    try:
        for step in steps:
            if (done := ip(*step)).returncode:
                pytest.skip(f"cannot make network namespaces here: {done.stderr}")
        yield names
    finally:
        for name in names:
            kill_node(name)
            ip("netns", "delete", name)


def kill_node(name):
    for process in ip("netns", "pids", name).stdout.split():
        try:
            os.kill(int(process), signal.SIGKILL)
        except ProcessLookupError:
            pass


def test_a_job_on_two_nodes_is_killed_and_resumes(latgas, nodes):
    login = latgas.write("login", f"""
        #!/bin/sh
        node=$1; shift
        exec ip netns exec latgas-{os.getpid()}-$node \\
          unshare --uts sh -c "hostname node${{node##*.}}; $*"
        """)
    login.chmod(0o755)
    env = {**os.environ, "OMPI_MCA_btl": "self,vader,tcp", "OMPI_MCA_plm_rsh_agent": str(login),
           "PRTE_MCA_plm_ssh_agent": str(login), "OMPI_MCA_btl_tcp_if_include": "cable",
           "OMPI_MCA_oob_tcp_if_include": "cable"}
    deck = latgas.deck("fhp1", size="1100x23", method="forced", replicas=12, steps=2000)

    def launch(*more):
        hosts = f"{ADDRESSES[0]}:2,{ADDRESSES[1]}:1"
        return subprocess.Popen(
            [login, ADDRESSES[0], f"mpirun -n 3 --host {hosts} {PROGRAM} run {deck} -o out", *more],
            cwd=latgas.folder, env=env, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE, text=True)

    job = launch("run.grid=3x1", "run.checkpoint_every=0.1s", "--kernel=reference")
    wait_until(lambda: job.poll() or (latgas.folder / "out" / "checkpoint.previous.h5").exists())
    kill_node(nodes[1])
    log = job.communicate(timeout=60)[1]
    assert job.returncode != 0 and "3 ranks on 2 nodes" in log, log
    kill_node(nodes[0])
    job = launch()
    log = job.communicate(timeout=120)[1]
    assert job.returncode == 0 and "resuming" in log and "3 of 3 ranks had work" in log, log
    assert (latgas.folder / "out" / "measured.csv").read_bytes() == latgas.measured_bytes(deck)
