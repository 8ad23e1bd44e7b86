import io
import json
import os
import random
import subprocess
import sys
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

import click
import numpy as np
import pytest
from support import (
    QUILT,
    SAMPLES,
    decoded,
    disc,
    encoded,
    load,
    noise,
    quilt,
    quilt_process,
    save,
    texture,
    through,
)

import quiltcli
from quiltcli.cli import parsers
from quiltcli.layouts.transfer import alpha_schedule
from quiltcli.raster.sizes import output_shape
from quiltcli.tasks.holes import as_margins


def test_help_does_not_import_numpy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *QUILT[1:], "synth", "--help"],
        capture_output=True,
        text=True,
    )
    assert "quilt synth stone.png" in done.stdout
    assert "click" in done.stderr
    assert "numpy" not in done.stderr


def test_the_shell_completes_options():
    words = {
        "_QUILT_COMPLETE": "bash_complete",
        "COMP_WORDS": "quilt synth --seam mi",
        "COMP_CWORD": "3",
    }
    command = Path(sysconfig.get_path("scripts"), "quilt")
    assert (
        b"minimax" in subprocess.run([command], env=os.environ | words, capture_output=True).stdout
    )


def test_synth_prints_its_path_and_equals_the_library():
    done = quilt(
        "synth", "a.png", "--wp", "24x16", "--wo", "6x4", "--eps", "0.2", "--size", "70x50"
    )
    assert (done.stdout, done.stderr) == ("a.quilt.png\n", "")
    expected = quiltcli.synthesize(
        texture(), size=(70, 50), patch_size=(24, 16), overlap=(6, 4), tolerance=0.2
    )
    assert np.array_equal(load("a.quilt.png"), expected.image)


def test_the_further_outputs_describe_the_result():
    flags = "synthesis-map", "position-map", "show-seams", "error-profile", "preview"
    words = [word for flag in flags for word in (f"--{flag}", f"{flag}.png")]
    report = json.loads(quilt("synth", "a.png", "--source-map", "m.npy", "--json", *words).stdout)
    origin, image = np.load("m.npy"), load("a.quilt.png")
    assert origin.dtype == np.int32
    assert np.array_equal(image, through(origin, texture()))
    assert np.array_equal(load("synthesis-map.png"), through(origin, load("position-map.png")))
    assert np.array_equal(load("preview.png"), np.tile(image, (3, 3, 1)))
    assert 0.01 < (load("show-seams.png") != image).any(axis=2).mean() < 0.4
    assert 0 < report["seam_error"]["mean"] < report["seam_error"]["peak"]
    assert sorted(report["outputs"]) == sorted({*os.listdir()} - {"a.png", "b.png"})


def test_a_material_stays_aligned_and_its_plan_replays():
    albedo, height, normal = (
        SAMPLES / f"material/{name}.png" for name in ("albedo", "height", "normal")
    )
    maps = "--with", height, "--normal", normal, "--match-on", height
    quilt(
        "synth",
        albedo,
        "-r1",
        "--tile",
        "--rotate",
        *maps,
        "-o",
        "out/",
        "--save-plan",
        "p.npz",
        "--source-map",
        "m.npy",
    )
    assert np.array_equal(
        decoded("out/height.quilt.png").pixels, through(np.load("m.npy"), decoded(height).pixels)
    )
    quilt("render", "p.npz", albedo, height, "--normal", normal, "-o", "again/")
    assert len(os.listdir("again")) == 3
    for path in Path("again").iterdir():
        assert path.read_bytes() == Path("out", path.name).read_bytes()


def test_a_delighted_result_replays():
    lighting = "--delight", "--sample-mask", save("mask.png", disc((96, 96), (30, 30), 60))
    quilt("synth", "a.png", "--save-plan", "p.npz", *lighting)
    quilt("render", "p.npz", "a.png", "-o", "again.png", *lighting)
    assert np.array_equal(load("again.png"), load("a.quilt.png"))
    assert not np.array_equal(
        load("again.png"), quiltcli.render(quiltcli.load_plan("p.npz"), texture())
    )


def test_variants_number_every_file():
    done = quilt("synth", "a.png", "--variants", 2, "--seed", 4, "--with", "b.png", "-o", "v.png")
    assert done.stdout.split() == ["v-4.png", "b.quilt-4.png", "v-5.png", "b.quilt-5.png"]
    assert np.array_equal(load("v-5.png"), quiltcli.synthesize(texture(), seed=5).image)


def test_transfer_keeps_its_passes():
    quilt(
        "transfer", "a.png", "b.png", "--match", "color", "--passes", 2, "--save-passes", "passes"
    )
    assert np.array_equal(load("passes/b.pass-2.png"), load("b.quilt.png"))
    assert not np.array_equal(load("passes/b.pass-1.png"), load("b.quilt.png"))


def test_fill_takes_a_one_bit_mask():
    hole = disc((96, 96), (40, 40), 12)
    quilt("fill", "a.png", "--mask", save("hole.png", hole), "--with", "b.png")
    assert np.array_equal(
        load("b.quilt.png"), quiltcli.fill(texture(), hole).render(texture("gravel"))
    )


def test_wang_describes_its_atlas_twice_alike():
    quilt("wang", "a.png", "--tile-size", 32, "-o", "atlas.png")
    tiles = json.loads(Path("atlas.json").read_text())["tiles"]
    for entry in (entries := list(ElementTree.parse("atlas.tsx").iter("wangtile"))):
        row, column = divmod(int(entry.get("tileid")), 4)
        (tile,) = (t for t in tiles if (t["x"], t["y"]) == (32 * column, 32 * row))
        edges = [int(n) - 1 for n in entry.get("wangid").split(",")[::2]]
        assert edges == [tile[side] for side in ("north", "east", "south", "west")]
    assert len(entries) == 16


@pytest.mark.parametrize(
    ("name", "dtype", "output"),
    [
        ("d.png", np.uint16, "d.quilt.png"),
        ("d.tif", np.float32, "d.quilt.tif"),
        ("d.exr", np.float16, "d.quilt.exr"),
    ],
)
def test_depth_and_alpha_come_through(name, dtype, output):
    pixels = (np.random.default_rng(0).random((30, 30, 4)) * 900).astype(dtype)
    encoded(name, pixels)
    quilt("synth", name, "--source-map", "m.npy")
    assert np.array_equal(decoded(output).pixels, through(np.load("m.npy"), pixels))
    assert "Note:" in quilt("synth", name, "-o", "lossy.jpg").stderr
    assert not quilt("synth", name, "-o", "lossy.jpg", "-q").stderr


def test_the_colour_profile_comes_through():
    from PIL import ImageCms

    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    encoded("c.png", texture(), profile)
    quilt("seamless", "c.png")
    assert decoded("c.quilt.png").icc == profile


def test_streams_and_odd_names():
    done = quilt_process("synth", "-", "-o", "-", input=Path("a.png").read_bytes(), text=False)
    os.rename("a.png", "-é 石.JPG")
    assert quilt("synth", "--", "-é 石.JPG").stdout == "-é 石.quilt.png\n"
    assert np.array_equal(load(io.BytesIO(done.stdout)), load("-é 石.quilt.png"))


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("synth missing.png", 1, "missing.png"),
        ("a.png", 2, "Start with one of: synth"),
        ("synth text.png", 1, "text.png"),
        ("synth cut.png", 1, "cut.png"),
        ("synth a.png -p 200", 2, "--patch-size 200 does not fit a.png (96x96)"),
        ("synth a.png -p 20 --overlap 20", 2, "--overlap 20"),
        ("synth a.png -r nan", 2, "--ratio nan"),
        ("synth a.png -j 0", 2, "--jobs 0"),
        ("synth a.png --size 3x", 2, "'3x'"),
        ("synth a.png -r 1000", 2, "1,100"),
        ("synth a.png -o no/out.png", 2, "folder no does not exist"),
        ("synth a.png -o out.gif", 2, "out.gif"),
        ("synth a.png -o ./a.png", 2, "overwrite the input a.png"),
        ("synth a.png b.png -o one.png", 2, "folder"),
        ("synth a.png a.png", 2, "would both be a.quilt.png"),
        ("synth a.png b.png --mix --with cut.png", 2, "--mix"),
        ("synth a.png --with small.png", 2, "small.png is 8x8"),
        ("synth a.png --normal b.png", 2, "b.png is grey"),
        ("transfer a.png b.png --mask small.png", 2, "small.png is 8x8 and b.png is 96x96"),
        ("transfer a.png a.png b.png --strength 5 -o out/", 2, "--strength 5"),
        ("wang a.png b.png --colours 100 -o out/", 2, "--colours 100"),
        ("synth a.png b.png -p 8 --overlap 8 -o out/", 2, "--overlap 8"),
        ("synth a.png --size 6000x20 --preview wide.webp", 2, "wide.webp"),
        ("render text.png a.png", 1, "text.png"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(line, status, words):
    Path("text.png").write_text("hello")
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:9000])
    save("small.png", texture(side=8))
    before = sorted(os.listdir())
    done = quilt(*line.split(), status=status)
    assert words in done.stderr
    assert (done.stderr.count("Error:"), done.stdout, sorted(os.listdir())) == (1, "", before)


def test_parsers_give_a_usable_value_or_a_message():
    """QUILT_FUZZ sets the number of trials, for a longer run."""
    bits = [*"0123456789xX,.-+e_ ×²٣\0", "k", "%", "nan", "inf", "auto", "9" * 400, "1e308"]
    checks = {
        parsers.SIZE: lambda value: output_shape((9, 9), None, value, 1),
        parsers.NUMBER: lambda value: output_shape((9, 9), value, None, 1),
        parsers.RATIO: lambda value: output_shape((9, 9), value, None, 1),
        parsers.CORNERS: lambda value: quiltcli.Options(corners=value),
        parsers.MARGINS: as_margins,
        parsers.NUMBERS: lambda value: alpha_schedule(value, None),
        parsers.POINT: lambda value: quiltcli.Options(start=value),
        parsers.PATCHES: lambda values: [quiltcli.Options(patch_size=value) for value in values],
        parsers.OVERLAPS: lambda values: [quiltcli.Options(overlap=value) for value in values],
    }
    chance, accepted, trials = random.Random(0), 0, int(os.environ.get("QUILT_FUZZ", 400))
    for _ in range(trials):
        text = "".join(chance.choices(bits, k=chance.randrange(6)))
        for parser, check in checks.items():
            try:
                check(parser.convert(text, None, None))
                accepted += 1
            except (click.BadParameter, quiltcli.OptionError):
                pass
    assert 0 < accepted < 3 * trials


@pytest.mark.parametrize(
    ("line", "blamed"),
    [
        ("synth a.png --sample-mask specks.png -p 32", "specks.png"),
        ("synth a.png --sample-mask left.png -p 8 --start 70,0", "left.png"),
        ("synth a.png --sample-mask black.png", "black.png"),
        ("synth a.png --with b.png --with small.png", "small.png"),
        ("synth a.png --match-on b.png --match-on small.png", "small.png"),
        ("fill a.png --mask specks.png -p 32", "specks.png"),
        ("fill a.png --mask white.png", "white.png"),
        ("fill a.png --mask left.png --from b.png --sample-mask specks.png -p 32", "specks.png"),
        ("transfer a.png b.png --mask dot.png -r 0.1", "dot.png"),
        ("transfer a.png b.png --source-guide b.png --target-guide small.png", "small.png"),
        ("transfer a.png b.png --source-guide black.png --target-guide left.png", "left.png"),
        ("render mix.npz a.png small.png", "small.png"),
        ("render mix.npz a.png large.png", "large.png"),
        ("render mix.npz --normal b.png --normal b.png", "b.png"),
        ("render mix.npz a.png", "mix.npz"),
    ],
)
def test_an_error_names_its_file_as_typed(line, blamed):
    columns = np.indices((96, 96))[1]
    masks = {"specks": noise(96, 96) > 128, "left": columns < 48, "black": columns < 0}
    for name, mask in (masks | {"white": columns >= 0, "dot": disc((96, 96), (0, 0), 1)}).items():
        save(f"{name}.png", mask)
    save("small.png", texture(side=8))
    save("large.png", texture(side=192))
    quiltcli.save_plan(quiltcli.synthesize([texture()] * 2, 0.5).plan, "mix.npz")
    words = [f"./{word}" if word == blamed else word for word in line.split()]
    assert f"./{blamed}" in quilt(*words, status=2).stderr


@pytest.mark.parametrize(
    ("line", "size"),
    [
        ("-r 1.5X --seam CUT", [144, 144]),
        ("-r 50% --preset Paper", [48, 48]),
        ("--size 0.25Kx1k", [256, 1024]),
        ("--scale 50% -r 3x", [144, 144]),
    ],
)
def test_values_are_taken_as_people_type_them(line, size):
    assert json.loads(quilt("synth", "a.png", *line.split(), "--json").stdout)["size"] == size


def test_fill_offers_variants():
    quilt("fill", "a.png", "--extend", 20, "--variants", 2)
    first, second = (load(f"a.quilt-{seed}.png") for seed in (0, 1))
    assert (first.shape, np.array_equal(first, second)) == ((136, 136, 3), False)
