"""Sweeps on a real Dask scheduler with two worker processes, all on loopback."""

import subprocess
import sys

import pandas as pd
import pytest
from networks import random_instance

from nhlib import study
from nhlib.study import store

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


def test_a_killed_worker_loses_no_solve_and_changes_no_result(cluster, tmp_path, monkeypatch):
    scheduler, workers = cluster
    settings = {"method": "exact", "solver": "highs", "operation": "single"}
    scenarios = {n: study.Scenario(random_instance(n, 3, 1, 1), **settings) for n in range(12)}
    monkeypatch.setenv("NHLIB_FIGURES", str(tmp_path))
    monkeypatch.setenv("NHLIB_CACHE", str(tmp_path / "local"))
    monkeypatch.setenv("NHLIB_JOBS", "1")
    monkeypatch.delenv("NHLIB_SCHEDULER", raising=False)
    local = study.sweep("local", scenarios)

    keep, kept = store.Cache.keep_result, []

    def kill_at_third_result(cache, key, *solve):
        keep(cache, key, *solve)
        kept.append(key)
        if len(kept) == 3:
            workers[0].kill()
            workers[0].wait()

    monkeypatch.setattr(store.Cache, "keep_result", kill_at_third_result)
    monkeypatch.setattr("nhlib.study.scenario.solve", None)  # nothing may be solved here
    monkeypatch.setenv("NHLIB_CACHE", str(tmp_path / "remote"))
    monkeypatch.setenv("NHLIB_SCHEDULER", scheduler.scheduler_address)
    remote = study.sweep("remote", scenarios)

    assert [worker.poll() is None for worker in workers] == [False, True]
    assert len(set(kept)) == len(kept) == len(scenarios)
    assert list(remote) == list(local)
    for label, outcome in local.items():
        assert remote[label].plan.cost == outcome.plan.cost
        pd.testing.assert_frame_equal(remote[label].plan.flights, outcome.plan.flights)
        pd.testing.assert_frame_equal(remote[label].plan.flows, outcome.plan.flows)

    workers[1].kill()
    monkeypatch.delenv("NHLIB_SCHEDULER")  # with no solver left, only what was kept can answer
    assert list(study.sweep("kept", scenarios)) == list(local)
