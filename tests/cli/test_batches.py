import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from support import QUILT, UNDER_WINE, load, quilt, save, texture

import quiltcli

needs_dask = pytest.mark.skipif(UNDER_WINE, reason="Dask waits for a tick that Wine's clock lacks")


def statuses(done):
    return [json.loads(line)["status"] for line in done.stdout.splitlines()]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_file_does_not_stop_the_rest_and_the_run_resumes(jobs):
    Path("ab.png").write_text("not a picture")
    words = "synth", ".", "-o", "out/", "--source-map", "maps/", "--json", "-j", jobs
    done = quilt(*words, status=1)
    assert statuses(done) == ["ok", "failed", "ok"]
    assert "ab.png" in done.stderr
    for stem in "ab":
        assert np.array_equal(
            load(f"out/{stem}.quilt.png"), quiltcli.synthesize(load(f"{stem}.png")).image
        )
    assert sorted(os.listdir("maps")) == ["a.source-map.npy", "b.source-map.npy"]
    save("ab.png", texture())
    assert statuses(quilt(*words, "--skip-existing")) == ["skipped", "skipped", "ok"]


def test_a_transfer_batch_equals_single_runs():
    quilt("transfer", "a.png", "a.png", "b.png", "-o", "out/", "-j2")
    assert np.array_equal(
        load("out/b.quilt.png"), quiltcli.transfer(texture(), load("b.png")).image
    )


@needs_dask
def test_a_run_waits_for_its_cluster_without_a_default_client(monkeypatch):
    from distributed import LocalCluster

    from quiltcli.jobs.running import cluster

    looks = []
    monkeypatch.setattr(cluster, "_wait_for_worker", looks.append)
    settings = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with LocalCluster(n_workers=1, dashboard_address=None, **settings) as local:
        started = time.monotonic()
        quilt(
            "synth", "a.png", "-r", 6, "--report", "r.html", "--scheduler", local.scheduler_address
        )
    assert len(looks) <= 5 + (time.monotonic() - started) / cluster.POLL_SECONDS
    assert load("a.quilt.png").shape == (576, 576, 3)
    assert "data:image/jpeg" in Path("r.html").read_text("utf-8")


@needs_dask
def test_a_cluster_gives_the_same_pixels_with_a_worker_killed(here, monkeypatch, tmp_path_factory):
    from distributed import Client, LocalCluster

    for k in range(6):
        save(f"t{k}.png", texture(side=80 + k))
    # The workers start elsewhere, so the jobs' relative paths mean nothing to them.
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        victim = min(client.run(os.getpid).values())
        monkeypatch.chdir(here)
        words = ["synth", ".", "-r2", "-o", "out/", "--scheduler", cluster.scheduler_address]
        with subprocess.Popen([*QUILT, *words], stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            os.kill(victim, signal.SIGKILL)
            assert len(os.listdir("out")) < 7
            process.communicate(timeout=90)
    assert process.returncode == 0
    for path in here.glob("*.png"):
        assert np.array_equal(
            load(f"out/{path.stem}.quilt.png"), quiltcli.synthesize(load(path), 2).image
        )
