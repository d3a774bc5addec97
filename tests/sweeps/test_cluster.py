"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest

import fxq

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")


@pytest.fixture
def cluster(tmp_path):
    def start(program, *arguments):
        command = [sys.executable, "-m", "dask", program, "--host", "127.0.0.1", "--no-dashboard", *arguments]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], cwd=tmp_path, **quiet))

    processes, contact = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        deadline = time.monotonic() + 90
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--no-nanny", "--nthreads", "1")
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_sweep_survives_a_killed_worker_and_gives_the_local_result(cluster, tmp_path, rng):
    address, workers = cluster
    np.save(tmp_path / "h.npy", 1e-4 * (rng.random((70, 4, 2, 2)) + 0j))
    scenarios = fxq.Scenario(aps=4, antennas=8, drops=200, samples=64, memory="4KB").vary(seed=range(5))
    scenarios.append(fxq.Scenario(channels=tmp_path / "h.npy", samples=64, memory="4KB", arithmetic="float"))
    expected, killed_at = fxq.sweep(scenarios, jobs=1), []

    def kill_one(done, total):
        (tmp_path / "h.npy").unlink(missing_ok=True)  # the workers must not need it
        if done > 200 and not killed_at:
            workers[0].kill()
            killed_at.append(done / total)

    assert fxq.sweep(scenarios, scheduler=address, progress=kill_one) == expected
    assert killed_at[0] < 0.5
    assert workers[0].wait() != 0 and workers[1].poll() is None
