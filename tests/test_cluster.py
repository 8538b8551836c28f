"""Sweeps on a real Dask scheduler with two worker processes, all on loopback."""

import subprocess
import sys

import pandas as pd
import pytest
from networks import random_instance

from nhlib import study
from nhlib.study import cache

distributed = pytest.importorskip("distributed")

LOOPBACK = "127.0.0.1"


@pytest.fixture
def cluster(tmp_path):
    local = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **local) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", LOOPBACK, "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        command += ["--local-directory", str(tmp_path)]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with distributed.Client(scheduler, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=300)
            yield scheduler, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.parametrize("kill", [False, True], ids=["healthy", "worker killed"])
def test_a_cluster_gives_the_local_results(cluster, tmp_path, monkeypatch, kill):
    scheduler, workers = cluster
    settings = {"method": "exact", "solver": "highs", "operation": "single"}
    scenarios = {n: study.Scenario(random_instance(n, 3, 1, 1), **settings) for n in range(12)}
    monkeypatch.setenv("NHLIB_FIGURES", str(tmp_path))
    monkeypatch.setenv("NHLIB_CACHE", str(tmp_path / "local"))
    monkeypatch.setenv("NHLIB_JOBS", "1")
    monkeypatch.delenv("NHLIB_SCHEDULER", raising=False)
    local = study.sweep("local", scenarios)

    store = cache.store

    def kill_at_first_result(key, run):
        if kill and workers[0].poll() is None:
            workers[0].kill()
            workers[0].wait()
        store(key, run)

    monkeypatch.setattr(cache, "store", kill_at_first_result)
    monkeypatch.setattr("nhlib.study.scenario.solve", None)  # nothing may be solved here
    monkeypatch.setenv("NHLIB_CACHE", str(tmp_path / "remote"))
    monkeypatch.setenv("NHLIB_SCHEDULER", scheduler.scheduler_address)
    remote = study.sweep("remote", scenarios)

    assert [worker.poll() is None for worker in workers] == [not kill, True]
    assert list(remote) == list(local)
    for label, outcome in local.items():
        assert remote[label].plan.cost == outcome.plan.cost
        pd.testing.assert_frame_equal(remote[label].plan.flights, outcome.plan.flights)
        pd.testing.assert_frame_equal(remote[label].plan.flows, outcome.plan.flows)
