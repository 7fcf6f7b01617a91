"""What goes wrong on a Dask cluster. Its processes all run on this machine."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import nbmlgd
import pytest
from nbmlgd.simulation import cluster
from nbmlgd.simulation.link import Link
from nbmlgd.simulation.trials import Trial

from flowgraphs import wait_until
from support import COMMAND, load

distributed = pytest.importorskip("distributed")

#: A worker's start-up script. At 5 dB its tasks kill it, or wait for a file.
PRELOAD = """
import os, pathlib, time
from nbmlgd.simulation.trials import Trial
folder = pathlib.Path({folder!r})
def held(trial, first, *rest, run=Trial.run):
    if trial.level == 5:
        (folder / "held").touch()
        if {deadly}:
            os._exit(1)
        while not (folder / "go").exists():
            time.sleep(0.01)
    return run(trial, first, *rest)
Trial.run = held
"""
SIMULATE = ["simulate", "--code=qc-837-726", "--decoder=iisrb", "--ebn0=4,5", "--max-frames=3000"]


class Machines:
    """A scheduler, its workers, and a run whose second point waits until it is let go."""

    def __init__(self, folder, allowed_deaths=3):
        self.folder, self.processes = folder, []
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{port}"
        setting = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": str(allowed_deaths)}
        self.scheduler = self.dask("dask_scheduler", f"--port={port}", env=os.environ | setting)

    def start(self, command, **options):
        self.processes.append(subprocess.Popen(command, cwd=self.folder, text=True, **options))
        return self.processes[-1]

    def dask(self, program, *arguments, **options):
        private = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *private]
        return self.start(command, stderr=subprocess.DEVNULL, **options)

    def worker(self, deadly=False, package=True):
        if package:
            script = PRELOAD.format(folder=str(self.folder), deadly=deadly)
        else:
            script = "import sys\nsys.modules['nbmlgd'] = None"
        (preload := self.folder / f"preload_{len(self.processes)}.py").write_text(script)
        options = ["--nthreads=1", "--no-nanny", f"--local-directory={self.folder}"]
        return self.dask("dask_worker", self.address, *options, f"--preload={preload}")

    def wait_for_workers(self, count):
        with distributed.Client(self.address, timeout=60, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == count)

    def simulate(self):
        command = [*COMMAND, *SIMULATE, "--output=counts.csv", f"--scheduler={self.address}"]
        self.run = self.start(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        wait_until(lambda: (self.folder / "held").exists() or self.run.poll() is not None)
        assert (self.folder / "held").exists(), self.run.communicate()

    def outcome(self):
        """The run's exit status, its lines of complaint, and the counts that it saved."""
        lines = self.run.communicate(timeout=100)[1].splitlines()
        lines = [line for line in lines if "no worker left" not in line]  # on a slow machine
        return self.run.returncode, lines, counts(nbmlgd.load_results(self.folder / "counts.csv"))


def counts(results):
    return [(p.frames, p.bit_errors, p.iterations) for p in getattr(results, "points", results)]


@pytest.fixture
def machines(tmp_path, request):
    yield (machines := Machines(tmp_path, getattr(request, "param", 3)))
    for process in machines.processes:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def expected():
    return counts(nbmlgd.simulate(nbmlgd.Decoder(load("qc-837-726"), "iisrb"), [4, 5], 3000))


def test_a_scheduler_that_dies_ends_the_run_in_one_line(machines, expected):
    machines.worker()
    machines.wait_for_workers(1)
    machines.simulate()
    machines.scheduler.kill()
    status, lines, saved = machines.outcome()
    assert (status, len(lines), saved) == (1, 1, expected[:1]), lines
    assert "lost the Dask scheduler" in lines[0] and "counts.csv holds the counts" in lines[0]


@pytest.mark.parametrize(("machines", "successors"), [(0, 0), (3, 3)], indirect=["machines"])
def test_a_task_that_kills_its_workers_ends_the_run_in_one_line(machines, successors, expected):
    """Either Dask gives the task up, or we do, when each worker starts after the last has died."""
    worker = machines.worker(deadly=True)
    machines.wait_for_workers(1)
    machines.simulate()
    for _ in range(successors):
        worker.wait(60)
        worker = machines.worker(deadly=True)
    status, lines, saved = machines.outcome()
    assert (status, len(lines), saved) == (1, 1, expected[:1]), lines
    assert "one worker after another died" in lines[0]


def test_a_late_worker_is_left_out_if_it_lacks_the_package_and_takes_over_if_not(
    machines, expected
):
    first = machines.worker()
    machines.wait_for_workers(1)
    machines.simulate()
    machines.worker(package=False)
    machines.worker()
    machines.wait_for_workers(3)
    first.kill()
    (machines.folder / "go").touch()
    status, lines, saved = machines.outcome()
    assert (status, len(lines), saved) == (0, 1, expected), lines
    assert "a worker is left out" in lines[0] and "ModuleNotFoundError" in lines[0]


def test_a_worker_builds_a_code_once_for_all_its_threads_and_points(monkeypatch):
    code, built, build = nbmlgd.peg_code(30, 15, 2, 16, seed=77), [], nbmlgd.Code.__setstate__

    def slowly(self, state):
        built.append(self)
        time.sleep(0.05)
        build(self, state)

    monkeypatch.setattr(nbmlgd.Code, "__setstate__", slowly)
    trials = [Trial(nbmlgd.Decoder(code), Link(), ebn0) for ebn0 in range(6)] * 2
    with ThreadPoolExecutor(6) as threads:
        done = threads.map(lambda t: cluster._run_on_worker(cluster._pickled(t), 0, 9), trials)
        iterations = [outcome.iterations.tolist() for outcome, _ in done]
    assert iterations == [trial.run(0, 9).iterations.tolist() for trial in trials]
    assert len(built) == 1


def test_a_timer_that_fires_as_the_client_closes_is_not_reported_later(machines, caplog):
    machines.worker()
    machines.wait_for_workers(1)
    with cluster.open_cluster(machines.address) as workers:
        timer = workers.client.loop.asyncio_loop.create_future()
    timer.set_exception(TimeoutError("Timeout"))
    del timer
    assert "never retrieved" not in caplog.text
