"""What Windows does differently. `make test-windows` runs all of these, and Linux what it can."""

import os
import stat
import string
import subprocess
import sys
from pathlib import Path

import click
import pytest
from support import QUILT, encoded, quilt, quilt_process, save, texture

from quiltcli import limits
from quiltcli.cli.windows import expanded
from quiltcli.jobs.outputs import files, locks

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows does this")
SMALL = "-r", 1, "-j", 1


def test_a_name_that_exists_is_that_file_and_other_patterns_expand():
    for name in ("wall1.png", "wall2.png", "wall[1].png", "set[2]/c.png"):
        encoded(name, texture(side=8))
    assert expanded(["wall[1].png"]) == ["wall[1].png"]
    assert expanded(["wall[12].png", "?.png"]) == ["wall1.png", "wall2.png", "a.png", "b.png"]
    assert expanded(["set[2]/*.png"]) == [os.path.join("set[2]", "c.png")]
    assert expanded(["-o", "wall[2].png", "none*", "out/"]) == [
        "-o",
        "wall[2].png",
        "none*",
        "out/",
    ]


@on_windows
def test_the_command_expands_patterns_itself():
    save("a[1].png", texture())
    save("a1.png", texture())
    done = quilt_process("synth", "a[1].png", "b*.png", *SMALL)
    assert done.stdout.split() == ["a[1].quilt.png", "b.quilt.png"]


def test_a_quote_that_a_backslash_escaped_is_mended_or_explained():
    assert expanded(["-o", 'my folder"']) == ["-o", "my folder\\"]
    with pytest.raises(click.UsageError, match="Leave that backslash out"):
        expanded(["-o", 'my folder" --seed 3'])


@on_windows
def test_an_output_folder_may_end_in_a_backslash_within_quotes():
    subprocess.run('quilt synth a.png -r 1 -q -o "my folder\\"', check=True, capture_output=True)
    assert os.listdir("my folder") == ["a.quilt.png"]


@on_windows
def test_a_pipe_that_was_closed_ends_the_run_without_a_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*QUILT, "synth", "a.png"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, b"Traceback" in done.stderr) == (1, False)


@pytest.mark.parametrize("words", [(), ("--variants", 2), ("--preview", "./")])
def test_a_pattern_s_second_run_leaves_the_results_of_the_first_out(words):
    first = quilt("synth", "a.png", "b.png", *SMALL, *words)
    second = quilt("synth", *sorted(Path().glob("*.png")), *SMALL, *words)
    assert second.stdout == first.stdout
    assert second.stderr.count("Left out") == len(first.stdout.split())


def test_a_result_that_is_named_alone_or_for_another_folder_is_an_input():
    quilt("synth", "a.png", *SMALL)
    assert len(quilt("synth", "a.quilt.png", "b.png", *SMALL).stdout.split()) == 2
    assert len(quilt("synth", "a.quilt.png", "a.png", *SMALL, "-o", "out/").stdout.split()) == 2


def test_without_linux_s_files_a_job_too_large_is_still_refused(monkeypatch):
    for name in ("MEMINFO", "CGROUP", "MEMBERSHIP"):
        monkeypatch.setattr(limits, name, Path("missing"))
    assert 1e8 < limits.available_memory() < 1e13
    with pytest.raises(limits.QuiltError, match="GB is available"):
        limits.require_memory(1e14, "It")


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


@pytest.mark.parametrize("held", ["r_color.png", "r_height.png", "r_rough.png", ".quilt"])
def test_a_map_that_is_open_elsewhere_leaves_the_old_set_whole(held, monkeypatch):
    for role in ("color", "height", "rough"):
        encoded(f"in/r_{role}.png", texture("gravel", 48))
    quilt("material", "in", "-o", "out/")
    encoded("in/r_ao.png", texture("gravel", 48))
    before = contents()
    if sys.platform != "win32":
        monkeypatch.setattr(files, "_open_unnamed", lambda _: None)
        monkeypatch.setattr(os, "rename", refusing(os.rename, held))
    with open(f"out/{held}", "rb"):
        done = quilt("material", "in", "-o", "out/", "--seed", 1, status=1)
    assert f"Cannot write out/{held}" in done.stderr.replace(os.sep, "/")
    assert contents() == before


def refusing(rename, name):
    def as_windows_does(source, target):
        if source.endswith(name):
            raise PermissionError(13, "It is being used by another process")
        rename(source, target)

    return as_windows_does


def test_a_set_that_is_replaced_by_renaming_leaves_nothing_else(monkeypatch):
    monkeypatch.setattr(files, "_open_unnamed", lambda _: None)
    encoded("in/r_color.png", texture(side=48))
    sets = []
    for seed in range(3):
        quilt("material", "in", "-o", "out/", "--seed", seed)
        sets.append(contents())
        os.chmod("out/r_color.png", stat.S_IREAD)
    assert [sorted(each) for each in sets] == [[".quilt", "r_color.png"]] * 3
    assert sets[2] != sets[1]


@on_windows
@pytest.mark.parametrize(
    "line", ["synth a.png -o {}\\x\\", "synth a.png -o {}\\a.png", "material a.png -o {}\\x"]
)
def test_a_drive_that_does_not_exist_is_named(line):
    drive = next(
        f"{each}:" for each in string.ascii_uppercase[5:] if not os.path.exists(f"{each}:\\")
    )
    assert f"there is no drive {drive}" in quilt(*line.format(drive).split(), status=2).stderr


@on_windows
@pytest.mark.parametrize("mode", [stat.S_IWRITE, stat.S_IREAD])
def test_a_lock_that_was_left_behind_is_taken_over(mode, monkeypatch):
    monkeypatch.setattr(locks, "MAX_WAIT_SECONDS", 0)
    os.mkdir("out")
    Path("out", locks.MARKER).touch()
    os.chmod(Path("out", locks.MARKER), mode)
    quilt("material", "a.png", "-o", "out/")
    assert sorted(os.listdir("out")) == [".quilt", "a.png"]
