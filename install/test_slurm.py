"""The job array gives what a local run gives, on a Slurm of one node that the test starts."""

import csv
import getpass
import os
import socket
import subprocess
import time
from contextlib import ExitStack

import numpy as np
import pytest

PATIENCE = 300  # seconds, to end a run that hangs
CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node NodeAddr=127.0.0.1 CPUs=3 RealMemory=8000
PartitionName=all Nodes=node Default=YES
"""


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


@pytest.fixture
def slurm(need, tmp_path_factory, monkeypatch):
    """Start the daemons, and return a function that waits for a condition while they live."""
    monkeypatch.setenv("PATH", os.environ["PATH"] + os.pathsep + "/usr/sbin")
    munged, slurmctld, slurmd = map(need.tool, ["munged", "slurmctld", "slurmd"])
    folder = tmp_path_factory.mktemp("slurm")
    (folder / "key").touch(0o600)
    (folder / "key").write_bytes(os.urandom(128))
    host = socket.gethostname().split(".")[0]
    text = CONFIGURATION.format(host=host, ports=free_ports(), user=getpass.getuser(), folder=folder)
    (folder / "slurm.conf").write_text(text)
    monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
    daemons = []

    def wait(condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            alive = all(daemon.poll() is None for daemon in daemons)
            assert alive and time.monotonic() < deadline, (folder / "log").read_text()
            time.sleep(0.3)

    with ExitStack() as stack:
        log = stack.enter_context(open(folder / "log", "w"))

        def start(*command):
            daemons.append(stack.enter_context(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)))
            stack.callback(daemons[-1].terminate)

        files = {"socket": "munge", "key-file": "key", "pid-file": "munge.pid", "seed-file": "seed"}
        start(munged, "--foreground", "--force", *(f"--{flag}={folder / name}" for flag, name in files.items()))
        wait((folder / "munge").exists)
        start(slurmctld, "-D")
        start(slurmd, "-D", "-N", "node")
        wait(lambda: output("sinfo", "--noheader", "--format=%T") == "idle")
        stack.callback(output, "scancel", "--partition=all")
        yield wait


def write_stack(path):
    """Write five slices of a rod that grows, of which the third is spoilt."""
    theta, s = np.radians(np.arange(24) * 7.5)[:, None, None], ((np.arange(48 * 8) + 0.5) / 192 - 1).reshape(48, 8)
    offset = s - 0.3 * np.cos(theta) + 0.1 * np.sin(theta)
    stack = np.array([2 * np.sqrt(np.clip(r**2 - offset**2, 0, None)).mean(2) for r in np.linspace(0.2, 0.3, 5)])
    stack += 0.2 * np.sqrt(1 - s**2).mean(1)  # its holder
    stack += np.random.default_rng(1).normal(0, 0.01, stack.shape)
    stack[2] = np.nan
    np.save(path, stack)


def test_job_array_equals_local_run(slurm, root, tmp_path):
    write_stack(tmp_path / "my stack.npy")
    batch = ["my stack.npy", "--slice", ":", "--angles", "0:180", "--ess", "200", "--save", "draws"]
    subprocess.run([root / "install/slurm-fit.sh", "3", *batch, "--out", "array"], cwd=tmp_path, check=True)
    local = subprocess.run(["ctuq", "fit", *batch, "--out", "local"], cwd=tmp_path, check=False)
    slurm(lambda: not output("squeue", "--noheader"))

    logs = [path.read_text() for path in tmp_path.glob("slurm-*.out")]
    assert len(logs) == 4
    assert any("0 fitted, 4 done before, 1 failed" in log for log in logs), logs
    assert local.returncode == 1
    array, alone = (
        {path.name: path.read_bytes() for path in (tmp_path / name).glob("[!.]*")} for name in ["array", "local"]
    )
    assert len(array) == 9
    assert array == alone
    rows = list(csv.DictReader(array["summary.csv"].decode().splitlines()))
    assert [row["slice"] for row in rows if row["inclusion"] == "0"] == ["0", "1", "3", "4"]
    assert [row["slice"] for row in rows if row["status"] == "failed"] == ["2"]


def test_script_needs_a_folder_for_results(root):
    done = subprocess.run([root / "install/slurm-fit.sh", "3", "scan.npy"], capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "--out FOLDER" in done.stderr
