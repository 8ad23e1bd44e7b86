"""Each fault is caused for real, on real processes."""

import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from support import QUILT, decoded, load, quilt_process, save, texture

import quiltcli
from quiltcli import limits
from quiltcli.wavefront import pool


def linux_has(what):
    return pytest.mark.skipif(sys.platform != "linux", reason=f"needs Linux's {what}")


LONG = {
    "wavefront": "synth a.png -r 60 -j2",
    "batch": "synth a.png b.png -r 40 -j2",
    "alone": "synth a.png -r 60 -j1",
}


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.03)


def segments():
    return set(Path("/dev/shm").glob("psm_*"))


def cpu_seconds(process):
    return sum(process.cpu_times()[:2])


@pytest.mark.parametrize(
    ("job", "fault", "status"),
    [
        *((job, "interrupt", 130) for job in LONG),
        ("wavefront", "terminate", 143),
        ("wavefront", "kill a worker", 1),
        ("wavefront", "kill the parent", -9),
        ("batch", "kill the parent", -9),
    ],
)
@linux_has("process groups and /dev/shm")
def test_a_run_ends_promptly_and_leaves_nothing(job, fault, status):
    Path("a.quilt.png").write_text("older")
    files, shared = sorted(os.listdir()), segments()
    run = psutil.Popen(
        [*QUILT, *LONG[job].split()], stderr=subprocess.PIPE, text=True, start_new_session=True
    )

    least = 0.7 if job == "alone" else 0.15  # seconds: a forked worker has no start-up to pass

    def workers():
        busy = [run] if job == "alone" else run.children(True)
        return [each for each in busy if cpu_seconds(each) > least]

    wait_until(workers, 30)
    family = [run, *run.children(True)]
    {
        "interrupt": lambda: os.killpg(run.pid, signal.SIGINT),
        "terminate": run.terminate,
        "kill a worker": lambda: workers()[0].kill(),
        "kill the parent": run.kill,
    }[fault]()
    wait_until(lambda: not any(map(alive, family)), 2)
    message = run.communicate()[1]
    assert run.returncode == status
    assert len(message.splitlines()) == (status in (1, 130))
    assert sorted(os.listdir()) == files
    wait_until(lambda: segments() <= shared, 2)  # other programs' segments come and go
    assert Path("a.quilt.png").read_text() == "older"


@linux_has("files without a name")
def test_a_kill_while_writing_leaves_no_partial_file():
    script = (
        "import os; from quiltcli.jobs.outputs.files import Files; files = Files()\n"
        "with files.together(), files.open('a.png') as f: "
        "f.write(b'x' * 99999); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    assert sorted(os.listdir()) == ["a.png", "b.png"]
    assert np.array_equal(load("a.png"), texture())


def with_small_tmpfs(folder, script):
    """Run a shell script where `folder` is a 64 kB file system of its own."""
    private = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]
    mount = f"mount -t tmpfs -o size=64k none {folder}"
    if subprocess.run([*private, mount], capture_output=True).returncode:
        pytest.skip("this user may not mount a private file system")
    script = f'{mount}; quilt() {{ "{sys.executable}" -m quiltcli "$@"; }}; {script}'
    return subprocess.run([*private, script], capture_output=True, text=True)


@linux_has("private mounts")
def test_a_full_disk_keeps_the_older_file():
    os.mkdir("disk")
    done = with_small_tmpfs(
        "disk",
        "echo older > disk/o.png; quilt synth a.png -r4 -o disk/o.png || echo $?; "
        "ls -A disk; cat disk/o.png",
    )
    assert done.stdout.split() == ["1", "o.png", "older"]
    assert done.stderr == "Error: Cannot write disk/o.png: No space left on device.\n"


@pytest.mark.parametrize(
    "nameless", ["", "os.memfd_create = 0; del os.memfd_create; "], ids=["Linux", "elsewhere"]
)
@linux_has("private mounts")
def test_too_little_shared_memory_still_succeeds(nameless):
    run = f'"{sys.executable}" -c "import os; {nameless}import quiltcli.cli as c; c.main()"'
    done = with_small_tmpfs("/dev/shm", f"TMPDIR=. {run} synth a.png -j2 -q; ls -A /dev/shm; ls -A")
    assert (done.stdout.split(), done.stderr) == (
        ["a.quilt.png", "a.png", "a.quilt.png", "b.png"],
        "",
    )
    assert np.array_equal(load("a.quilt.png"), quiltcli.synthesize(texture()).image)


@pytest.mark.parametrize("output", ["-", "out.png"])
@linux_has("EPIPE")
def test_a_closed_pipe_ends_quietly(output):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*QUILT, "synth", "a.png", "-o", output], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


@linux_has("pseudo-terminals")
def test_a_terminal_gets_a_progress_bar_and_a_pipe_none():
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run(
        [*QUILT, "synth", "a.png"], stderr=terminal, stdout=subprocess.DEVNULL, check=True
    )
    assert b"patches" in os.read(screen, 9999)
    assert quilt_process("synth", "a.png").stderr == ""


def test_a_containers_limits_are_respected(here, monkeypatch):
    monkeypatch.setattr(limits, "CGROUP", here)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(6), raising=False)
    assert quiltcli.Runner().workers == 6
    Path("cpu.max").write_text("250000 100000\n")
    assert quiltcli.Runner().workers == 3
    Path("memory.max").write_text("500000000\n")
    with pytest.raises(quiltcli.QuiltError, match=r"0\.5 GB is available"):
        quiltcli.synthesize(texture(), size=(20000, 20000))


@pytest.mark.parametrize("jobs", [1, 2])
@linux_has("fork")
def test_a_batch_outlives_a_job_that_kills_its_process(jobs):
    Path("ab.png").write_bytes(Path("a.png").read_bytes())
    script = (
        "import multiprocessing, os; from quiltcli import cli, images; real = images.decode\n"
        "multiprocessing.set_start_method('fork')\n"
        "images.decode = lambda *a: os.abort() if a[1] == 'ab.png' else real(*a); cli.main()"
    )
    words = "synth", "a.png", "ab.png", "b.png", f"-j{jobs}"
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (1, ["a.quilt.png", "b.quilt.png"])
    assert done.stderr.startswith("Error: ab.png: Its process died")


CALLER = """
import logging, multiprocessing, signal, sys, numpy, quiltcli
def blocked():
    return signal.pthread_sigmask(signal.SIG_BLOCK, [])
def state():
    method = multiprocessing.get_start_method(allow_none=True)
    return method, blocked(), logging.root.manager.disable
if __name__ == "__main__":
    if sys.argv[1:]:
        multiprocessing.set_start_method(sys.argv[1])
    call, before = quiltcli.synthesize, state()
    call(numpy.eye(40), preset="paper", jobs=2)
    assert state() == before
    with multiprocessing.Pool(1) as pool:
        print(len(pool.apply(blocked)), flush=True)
        pool.close()
        pool.join()
"""


@pytest.mark.parametrize("method", [[], ["forkserver"]])
@linux_has("signal masks")
def test_a_library_call_leaves_its_caller_as_it_was(method):
    Path("caller.py").write_text(CALLER)
    done = subprocess.run([sys.executable, "caller.py", *method], capture_output=True, timeout=60)
    assert (done.stdout, done.stderr) == (b"0\n", b"")


def test_reading_changes_no_setting_even_for_a_moment(monkeypatch):
    from PIL import Image, ImageFile

    seen, load = [], ImageFile.ImageFile.load

    def watched(image):
        seen.append((Image.MAX_IMAGE_PIXELS, logging.root.manager.disable))
        return load(image)

    save("a.bmp", texture())
    monkeypatch.setattr(ImageFile.ImageFile, "load", watched)
    decoded("a.bmp")
    assert set(seen) == {(Image.MAX_IMAGE_PIXELS, logging.root.manager.disable)}


@linux_has("fork")
def test_many_workers_stay_within_the_handles_that_windows_waits_on(monkeypatch):
    def limited(handles, timeout, real=pool.wait):
        assert len(handles) <= 63
        return real(handles, timeout)

    monkeypatch.setattr(pool, "wait", limited)
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none=False: "fork")
    workers = pool.Pool(66)
    try:
        assert sorted(workers.map(abs, range(0, -99, -1))) == [(k, k) for k in range(99)]
    finally:
        workers.close()


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/pod/job",
            {
                "pod/cpu.max": "200000 100000",
                "pod/job/cpu.max": "max 100000",
                "pod/job/memory.max": "700000",
            },
        ),
        (
            "4:memory:/pod/job\n2:cpu,cpuacct:/pod",
            {
                "cpu/pod/cpu.cfs_quota_us": "200000",
                "cpu/pod/cpu.cfs_period_us": "100000",
                "memory/pod/memory.limit_in_bytes": "700000",
            },
        ),
    ],
)
def test_limits_in_a_nested_cgroup_are_respected(membership, files, here, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.setattr(limits, "CGROUP", here)
    monkeypatch.setattr(limits, "MEMBERSHIP", here / "membership", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(6), raising=False)
    assert (limits.usable_cpus(), limits.available_memory()) == (2, 700000)
