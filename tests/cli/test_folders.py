"""Which files of a folder are inputs, what the outputs are called, and sharing a folder."""

import os
import shutil
import threading
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import ON_WINDOWS, decoded, encoded, quilt, texture, with_slashes

from quiltcli import OptionError, QuiltError
from quiltcli.errors import Input
from quiltcli.jobs.downloads.listing import files_under, without_quilted_twins
from quiltcli.jobs.downloads.materials import find_materials
from quiltcli.jobs.job import Job
from quiltcli.jobs.kinds import Kind
from quiltcli.jobs.outputs import files, locks
from quiltcli.jobs.outputs.destinations import check_outputs

SMALL = texture(side=32)


def write(*paths):
    for path in paths:
        encoded(path, SMALL)


def notes(done):
    return [line for line in done.stderr.splitlines() if line.startswith("Note:")]


def test_a_replay_is_checked_at_the_plans_size_and_not_the_maps():
    encoded("oblong.png", texture()[:48, :32, 0])
    quilt("synth", "oblong.png", "--size", 65, "--save-plan", "p.npz")
    quilt("render", "p.npz", "oblong.png", "-o", "a.r16")
    assert decoded("a.r16").pixels.shape == (65, 65, 1)
    quilt("synth", "oblong.png", "--size", "60x40", "--save-plan", "p.npz")
    assert "60x40" in quilt("render", "p.npz", "oblong.png", "-o", "a.r16", status=2).stderr


@pytest.mark.parametrize(
    ("above", "inside"), [("", "clay/"), ("new/", "clay/textures/"), ("new/", "")]
)
def test_zips_of_one_name_get_a_folder_each(above, inside):
    zips = [f"{top}/{above}clay.zip" for top in "xy"]
    for path in zips:
        os.makedirs(os.path.dirname(path))
        with zipfile.ZipFile(path, "w") as archive:
            archive.write("a.png", f"{inside}clay_color.png")
    written = quilt("material", *zips, "-r", 1).stdout.split()
    assert written == ["x_clay.quilt/clay_color.png", "y_clay.quilt/clay_color.png"]


def test_an_output_named_like_a_zip_is_said_to_be_a_folder():
    write("in/r_color.png")
    assert "out.zip is a folder" in quilt("material", "in", "-o", "out.zip").stderr
    assert os.path.isfile("out.zip/r_color.png")


def materials_in(folder, output=None):
    found = find_materials(without_quilted_twins(files_under(folder, output)), lambda _: (8, 8))
    return [
        {with_slashes(path): name.role for path, name in zip(each.maps, each.names)}
        for each in found
    ]


@pytest.mark.parametrize("stem", ["sand_", ""])
def test_quilted_pictures_are_maps_unless_their_originals_are_there(stem):
    quilted = {f"in/{stem}color.quilt.png": "colour", f"in/{stem}normal.quilt.png": "normal"}
    write(*quilted, f"in/{stem}color.preview.png")
    assert materials_in("in") == [quilted]
    originals = {f"in/{stem}color.jpg": "colour", f"in/{stem}normal.png": "normal"}
    write(*originals)
    assert materials_in("in") == [originals]


def test_a_splat_map_named_like_a_blend_s_weights_is_a_map():
    write("in/t_color.png", "in/t.weights.png")
    assert [list(each) for each in materials_in("in")] == [["in/t_color.png", "in/t.weights.png"]]


def test_quilted_variants_are_a_material_each():
    write(*(f"in/s_{role}.quilt-{seed}.png" for role in ("color", "normal") for seed in (0, 1)))
    assert [list(each.values()) for each in materials_in("in")] == [["colour", "normal"]] * 2


@pytest.mark.parametrize("companion", ["r.mtlx", "materials/r.tres"])
def test_a_result_with_its_maps_in_a_subfolder_is_an_input(companion):
    write("out/textures/r_color.png")
    Path("out", companion).parent.mkdir(exist_ok=True)
    Path("out", companion).touch()
    write_set(["out/textures/r_color.png", f"out/{companion}"])
    assert materials_in("out") == [{"out/textures/r_color.png": "colour"}]
    assert materials_in("out", output="out/") == []


def test_a_result_that_was_grown_into_a_result_is_no_input():
    write("out/textures/r_color.png")
    Path("out/r.mtlx").touch()
    write_set(["out/textures/r_color.png", "out/r.mtlx"])
    shutil.copytree("out", "again")
    shutil.move("again", "out/again")
    assert materials_in("out") == [{"out/textures/r_color.png": "colour"}]


def test_stale_maps_of_the_same_material_are_named_and_kept():
    write("in/r_color.png", "in/r_rough.png", "in/r_ao.png", "in/bumps.png", "oak/oak_color.png")
    quilt("material", "oak", "-o", "out/")
    first = quilt("material", "in", "--map", "height=bumps.png", "-o", "out/")
    assert "earlier run" not in first.stderr
    os.remove("in/r_ao.png")
    os.remove("in/r_rough.png")
    write("in/r_rough.tga")
    second = quilt("material", "in", "--map", "ignore=bumps.png", "-o", "out/")
    stale = [note.split()[1] for note in notes(second) if "earlier run" in note]
    assert stale == ["out/bumps.png", "out/r_ao.png", "out/r_rough.png"]
    assert all(map(os.path.exists, stale))


def write_set(paths, content=None):
    writer = files.Files()
    with writer.together(paths):
        for path in paths:
            with writer.open(path) as file:
                file.write(content or Path(path).read_bytes())


def test_a_run_that_comes_between_anothers_maps_waits_for_its_turn(monkeypatch):
    paths = ["out/r_color.png", "out/maps/r_normal.png"]
    rival = threading.Thread(target=write_set, args=(paths, b"second"))
    is_waiting = threading.Event()
    publish = files._Draft.publish

    def publish_and_let_the_rival_in(draft, marked):
        publish(draft, marked)
        if rival.ident is None:
            rival.start()
            while rival.is_alive() and not is_waiting.wait(0.01):
                pass

    monkeypatch.setattr(locks.time, "sleep", lambda _: is_waiting.set())
    monkeypatch.setattr(files._Draft, "publish", publish_and_let_the_rival_in)
    write_set(paths, b"first")
    rival.join()
    assert [Path(path).read_bytes() for path in paths] == [b"second", b"second"]


def test_a_folder_that_stays_locked_is_refused(monkeypatch):
    monkeypatch.setattr(locks, "MAX_WAIT_SECONDS", 0)
    os.mkdir("out")
    with locks.folders_locked(["out"]), pytest.raises(QuiltError, match="has locked it"):
        write_set(["out/r_color.png"], b"new")
    assert os.listdir("out") == []


def check(*outputs):
    jobs = [Job(None, {}, "a.png", {Input.SAMPLE: "a.png"}, [{Kind.IMAGE: to}]) for to in outputs]
    check_outputs(jobs, [], as_json=False)


def mount_drive(monkeypatch, *, ignores_case):
    """Make the files here seem to lie on a drive that numbers every one of them 0."""
    stat = os.stat

    def unnumbered(path, **settings):
        folder, name = os.path.split(path)
        status = stat(os.path.join(folder, name.lower()) if ignores_case else path, **settings)
        return os.stat_result((status.st_mode, 0, *status[2:]))

    monkeypatch.setattr(os, "stat", unnumbered)


@pytest.mark.skipif(ON_WINDOWS, reason="Windows has no drive that tells capitals apart")
def test_files_without_numbers_are_told_by_their_paths(monkeypatch):
    mount_drive(monkeypatch, ignores_case=False)
    check("b.png", "B.png", "A.png")
    with pytest.raises(OptionError, match="overwrite the input"):
        check("./a.png")


def test_names_that_differ_in_case_clash_where_the_drive_ignores_it(monkeypatch):
    mount_drive(monkeypatch, ignores_case=True)
    with pytest.raises(OptionError, match="would both be"):
        check("new.png", "New.png")
    with pytest.raises(OptionError, match="overwrite the input"):
        check("A.png")


@pytest.mark.parametrize(
    ("words", "ending"),
    [
        ("", "64x64, which covers 2 times the sample's width and height"),
        ("-r 1", "32x32"),
        ("--size 48 --scale 0.5", "48x48, which covers 3 times the sample's width and height"),
        ("--size 80x32", "80x32, which covers 2.5 times the sample's width and 1 times its height"),
    ],
)
def test_the_size_comes_with_the_ground_that_it_covers(words, ending):
    encoded("in/r_color.png", np.tile(texture(side=16), (2, 2, 1)))  # so it is read past its edges
    assert f"result: {ending}\n" in quilt("material", "in", "--no-fit", *words.split()).stderr
