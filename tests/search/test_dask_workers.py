"""Clusters on the loopback interface that lose their last worker, or their scheduler."""

import json
import signal
import subprocess
import threading
import time
from types import SimpleNamespace

import pytest
from helpers.reference import wait_for

import cazac_algebra as cz
from cazac_algebra.core.util.interrupt import Interrupt
from cazac_algebra.search import dask_workers

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "module": "dask"}


@pytest.fixture
def cluster(spawn, tmp_path):
    scheduler = spawn("scheduler", *LOCAL, "--port", 0, "--scheduler-file", "s.json", **QUIET)
    wait_for(lambda: (tmp_path / "s.json").exists() and (tmp_path / "s.json").read_text().strip().endswith("}"))
    address = json.loads((tmp_path / "s.json").read_text())["address"]
    worker = spawn("worker", address, *LOCAL, "--nthreads", 1, "--no-nanny", **QUIET)
    return SimpleNamespace(address=address, scheduler=scheduler, worker=worker)


@pytest.mark.slow
@pytest.mark.parametrize(("victim", "cause"), [("worker", "last Dask worker"), ("scheduler", "no longer answers")])
def test_a_lost_cluster_saves_says_so_and_resumes(victim, cause, cluster, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(dask_workers, "_GRACE_SECONDS", 1)

    def kill_after_a_wave(task, done, total):
        if task.startswith("Exploring"):
            threading.Timer(0.02, getattr(cluster, victim).kill).start()

    options = {"starts": 65536, "from_scratch": True}
    with pytest.raises(cz.InputError, match=f"{cause}.*saved.*resumes"):
        cz.explore(11, tmp_path / "lost", scheduler=cluster.address, progress=kill_after_a_wave, **options)
    assert "Traceback" not in capfd.readouterr().err
    saved = cz.Catalogue(tmp_path / "lost", shipped=False).length(11)
    assert saved.classes and 0 < saved.runs[0]["starts"] < 65536
    assert cz.explore(11, tmp_path / "lost", **options) == cz.explore(11, tmp_path / "whole", **options)


@pytest.mark.slow
def test_results_that_die_with_their_worker_are_not_waited_for(cluster, monkeypatch):
    monkeypatch.setattr(dask_workers, "_GRACE_SECONDS", 1)
    with dask_workers._connect(cluster.address, Interrupt(), lambda *_: None) as own:
        assert own.start(abs, [-1, -2])() == [1, 2]
        with pytest.raises(TypeError):
            own.start(abs, ["text"])()
        results = own.start(abs, [-3])
        time.sleep(0.5)  # so that the task has reached the worker
        wait_for(lambda: any(own._client.has_what().values()) and not any(own._client.processing().values()))
        cluster.worker.kill()
        with pytest.raises(dask_workers.ClusterLost, match="last Dask worker"):
            results()


@pytest.mark.slow
def test_ctrl_c_is_heeded_when_no_worker_is_left(cluster, spawn, tmp_path):
    run = spawn("explore", 11, "--from-scratch", "--seconds", 600, "--catalogue", "c", "--scheduler", cluster.address)
    wait_for((tmp_path / "c/011.jsonl").exists)
    cluster.worker.kill()
    assert any("no worker is left" in line for line in run.stderr)
    run.send_signal(signal.SIGINT)
    assert run.wait(10) == 130 and "Traceback" not in run.stderr.read()
    assert len(cz.Catalogue(tmp_path / "c", shipped=False)) == 13
