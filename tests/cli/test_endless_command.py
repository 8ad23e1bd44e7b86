"""`quilt material --endless`: its files, its refusals, and later runs on its folder."""

import ast
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ON_WINDOWS, download, load, quilt, save

from quiltcli.jobs.downloads.companions import godot

ENDINGS = "shuffle.png macro.png endless.glsl endless.gdshader endless.tres endless.py"
FURTHER = [f"mud_{ending}" for ending in ENDINGS.split()]


@pytest.fixture(autouse=True)
def mud(here):
    Path("mud").mkdir()
    for role, pixels in download("mud", 8).items():
        save(f"mud/mud_{role.replace('normal', 'normalgl')}.png", pixels)


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def report_of(*words):
    return json.loads(quilt("material", *words, "--json").stdout)


def test_the_set_has_two_pngs_and_the_shaders_under_any_format():
    report = report_of("mud", "--endless", "-r", 3, "--format", "jpg", "-o", "out")
    assert report["settings"]["blocks"] == 3
    assert [Path(path).name for path in report["outputs"][3:]] == FURTHER
    assert set(FURTHER) < set(json.loads(Path("out/.quilt").read_text()))
    shuffle, macro = load("out/mud_shuffle.png"), load("out/mud_macro.png")
    assert (shuffle.shape, shuffle.dtype, macro.shape[2], macro.dtype) == (
        (128, 128, 3),
        "u1",
        3,
        "u1",
    )
    assert set(np.unique(shuffle[..., 1:])) == {0, 255}
    named = godot.names(Path("out/mud_endless.tres").read_bytes())
    assert set(named) == set(files_in("out")) - {f"mud_endless.{x}" for x in ("glsl", "tres", "py")}


def test_a_saved_plan_gives_every_file_again():
    quilt("material", "mud", "--endless", "--save-plan", "plan.npz", "-o", "first")
    quilt("render", "plan.npz", "mud", "--material", "-o", "again")
    assert files_in("again") == files_in("first")
    assert load("again/mud_macro.png").std() > 3


@pytest.mark.parametrize("given", ["folder", "zip", "listed", "endless again"])
def test_a_later_run_takes_none_of_them_for_a_map(given):
    quilt("material", "mud", "--endless", "-o", "grown/mud")
    words = {
        "folder": lambda: ["grown/mud"],
        "zip": lambda: [shutil.make_archive("mud", "zip", "grown/mud")],
        "listed": lambda: sorted(Path("grown/mud").glob("mud*")),
        "endless again": lambda: ["grown/mud", "--endless"],
    }[given]()
    report = report_of(*words, *([] if "--endless" in words else ["-r0.5"]), "-o", "later")
    assert sorted(report["roles"].values()) == ["colour", "height", "normal-gl"]
    assert len(files_in("later")) == (9 if "--endless" in words else 3)


def test_a_download_s_own_macro_map_is_still_a_map_and_is_not_replaced():
    shutil.copy("mud/mud_height.png", "mud/mud_macro.png")
    assert len(report_of("mud")["roles"]) == 4
    assert "--map ignore=mud_macro.png" in quilt("material", "mud", "--endless", status=2).stderr


def test_a_plain_run_into_the_same_folder_says_that_they_are_stale():
    assert "earlier run" not in quilt("material", "mud", "--endless").stderr
    assert "earlier run" not in quilt("material", "mud", "--endless", "--seed", 1).stderr
    assert "mud_shuffle.png is left from an earlier run" in quilt("material", "mud").stderr


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("-r 2.5", "whole number"),
        ("-r 1", "at least 2"),
        ("--size 385x384", "--size 387x384"),
        ("--size 6", "--size 16x16"),
        ("--no-tile", "--no-tile"),
        ("--tile-axis x", "--tile-axis"),
        ("--keep-border", "--keep-border"),
        ("--layout pieces", "--layout pieces"),
        ("--preset paper", "--preset paper"),
        ("--seam cut", "--seam"),
        ("--start 0,0", "--start"),
    ],
)
def test_what_contradicts_it_is_refused(words, named):
    done = quilt("material", "mud", "--endless", *words.split(), status=2)
    assert named in done.stderr
    assert not Path("mud.quilt").exists()


def test_a_batch_is_refused_as_a_whole():
    shutil.copytree("mud", "clay")
    assert quilt("material", "mud", "clay", "--endless", "-r", 1.5, status=2).stdout == ""


def test_the_preview_shows_it_from_afar_with_no_repeat():
    quilt("material", "mud", "--endless", "--preview", "lit.png")
    preview = load("lit.png").astype(float)
    assert preview.shape == (512, 1040, 3)
    far = preview[:, -512:].mean(axis=2)
    assert far.mean() == pytest.approx(preview[:, :512].mean(), rel=0.1)
    assert np.corrcoef(far.ravel(), np.roll(far, 64, 1).ravel())[0, 1] < 0.5


def test_the_shaders_read_every_map_by_its_meaning():
    colour, height, normal = download("mud", 8).values()
    Path("mud/mud_normalgl.png").rename("mud/mud_normaldx.png")
    save("mud/mud_orm.png", normal[::-1] // 2)
    save("mud/mud_emission.png", colour // 4)
    save("mud/mud_specular.png", height)
    quilt("material", "mud", "--endless", "-o", "out")
    shader = Path("out/mud_endless.gdshader").read_text()
    hints = dict(re.findall(r"uniform sampler2D (\w+) : (.*);", shader))
    given = re.findall(r"shader_parameter/(\w+)", Path("out/mud_endless.tres").read_text())
    assert sorted(given) == sorted(hints)
    assert len(re.findall(r"textureGrad\(endless_\w+, at, dx, dy\)", shader)) == 6
    colours = [name for name, hint in hints.items() if "source_color" in hint]
    assert colours == ["endless_colour", "endless_data"]
    for line in ("AO = orm.r;", "ROUGHNESS = orm.g;", "METALLIC = orm.b;", "EMISSION = data.rgb;"):
        assert line in shader
    assert "normal.g = 1.0 - normal.g;" in shader
    assert "ALPHA" not in shader


@pytest.mark.parametrize("is_cut_out", [True, False])
def test_godot_cuts_only_an_opacity_of_two_values(is_cut_out):
    height = download("mud", 8)["height"]
    save(
        "mud/mud_opacity.png",
        (height > np.median(height)) * np.uint8(255) if is_cut_out else height,
    )
    quilt("material", "mud", "--endless", "-o", "out")
    shader = Path("out/mud_endless.gdshader").read_text()
    assert "ALPHA = opacity.r;" in shader
    assert ("SCISSOR" in shader) == is_cut_out


def test_an_odd_name_stays_text_in_every_shader():
    name = "a 'b $c é" if ON_WINDOWS else "a 'b\" $c é\\"
    Path("mud").rename(name)
    quilt("material", name, "--endless", "-o", "out")
    script = ast.parse(Path(f"out/{name}_endless.py").read_text(encoding="ascii"))
    texts = {node.value for node in ast.walk(script) if isinstance(node, ast.Constant)}
    assert f"{name}_shuffle.png" in texts
    assert f"{name}_macro.png" in godot.names(Path(f"out/{name}_endless.tres").read_bytes())
    assert "\\\n" not in Path(f"out/{name}_endless.glsl").read_text(encoding="ascii")


def test_a_note_says_if_godot_cannot_load_the_maps():
    assert "Godot" in quilt("material", "mud", "--endless", "--format", "tif").stderr
    assert "Godot" not in quilt("material", "mud", "--endless", "-o", "out").stderr
