"""Edits and replays of a whole material: --material, --keep-border, and their library calls."""

import json
import shutil
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support import agreement, decoded, disc, encoded, hills, normals_of, quilt, save, texture
from walls import coursed, joints_of

import quiltcli
from quiltcli.maps.names import parse_names

HEIGHT = hills(128, size=3)
MAPS = {
    "rock_color": texture("rock", 128)[..., :3],
    "rock_height": HEIGHT,
    "rock_nor_gl": normals_of(HEIGHT),
    "rock_id": np.arange(16, dtype=np.uint8).reshape(4, 4).repeat(32, 0).repeat(32, 1) * 15,
}
HOLE = disc((128, 128), (60, 70), 14)


def write(folder, maps):
    for name, pixels in maps.items():
        encoded(f"{folder}/{name}.png", pixels)


def read(folder):
    return {path.stem: decoded(path).pixels.squeeze() for path in Path(folder).glob("*.png")}


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name in expected:
        assert np.array_equal(found[name], expected[name]), name


@pytest.fixture
def rock(here):
    write("rock", MAPS)
    save("hole.png", HOLE)


EDITS = {
    "fill --mask hole.png": lambda: quiltcli.fill_material(MAPS, HOLE),
    "fill --extend 20,0,0,8": lambda: quiltcli.fill_material(MAPS, extend=(20, 0, 0, 8)),
    "seamless --flip": lambda: quiltcli.make_material_seamless(MAPS, flip=True),
    "wang --tile-size 64 --rotate": lambda: quiltcli.material_wang_tiles(MAPS, 64, rotate=True),
}


@pytest.mark.parametrize("line", EDITS)
def test_all_maps_get_one_edit_each_by_its_meaning(rock, line):
    stored = "--source-map", "map.npy", "--save-plan", "plan.npz", "--preview", "seen.png"
    quilt(*line.split(), "rock", "--material", "-o", "out", *stored)
    made = read("out")
    assert_same(made, EDITS[line]().maps)
    origin = np.load("map.npy")
    copied = origin[..., 0] == 0
    assert copied.mean() > 0.03
    assert np.array_equal(made["rock_id"][copied], MAPS["rock_id"][*origin[copied][:, 1:].T])
    assert agreement(made["rock_height"], made["rock_nor_gl"]) > 0.9
    quilt("render", "plan.npz", "rock", "--material", "-o", "again")
    assert_same(read("again"), made)


def test_a_fill_changes_nothing_outside_the_hole_at_any_resolution():
    odd = texture("gravel", 100)
    maps = MAPS | {"rock_color": MAPS["rock_color"].repeat(2, 0).repeat(2, 1), "rock_rough": odd}
    filled = quiltcli.fill_material(maps, HOLE.repeat(2, 0).repeat(2, 1)).maps
    for name, pixels in maps.items():
        scale = len(pixels) / 128
        changed = np.atleast_3d(filled[name] != pixels).any(axis=2)
        radius = 14 * scale + (2 if name == "rock_rough" else scale)
        assert not changed[~disc(changed.shape, (60 * scale, 70 * scale), radius)].any(), name
        assert name == "rock_id" or changed.sum() > 300 * scale**2, name


def test_a_small_hole_in_a_large_material_is_filled_from_around_it():
    maps = {name: np.tile(np.atleast_3d(pixels), (9, 9, 1)) for name, pixels in MAPS.items()}
    hole = disc((1152, 1152), (700, 800), 10)
    filled = quiltcli.fill_material(maps, hole)
    assert abs(filled.source_map[hole][:, 1:] - (700, 800)).max() < 320
    assert_same(quiltcli.render_material(filled.plan, maps).maps, filled.maps)
    assert np.array_equal(filled.maps["rock_height"][~hole], maps["rock_height"][~hole])


def test_a_material_s_tile_set_names_its_colour_map(rock):
    quilt("wang", "rock", "--material", "--tile-size", "32", "--format", "tif")
    image = ElementTree.parse("rock.quilt/rock_color.tsx").find("image")
    assert (image.get("source"), image.get("width")) == ("rock_color.tif", "128")
    assert len(json.loads(Path("rock.quilt/rock_color.json").read_text())["tiles"]) == 16


def wall():
    joints = joints_of(coursed([[30, 36, 26, 36]], [16] * 8, [3, 19]), 1)
    height = np.where(joints, 9000, 40000 + HEIGHT // 16).astype(np.uint16)
    colour = np.where(joints[..., None], 30, MAPS["rock_color"]).astype(np.uint8)
    return MAPS | {"rock_color": colour, "rock_height": height, "rock_nor_gl": normals_of(height)}


@pytest.mark.parametrize(
    ("layout", "flags"),
    [
        ("patches", ""),
        ("patches", "--no-level --delight"),
        ("patches", "--packed --map data=rock_height.png"),
        ("pieces", ""),
        ("pieces", "--delight --map roughness=rock_id.png"),
    ],
)
def test_a_replay_gives_the_first_run_s_pixels(here, layout, flags):
    write("rock", wall() if layout == "pieces" else MAPS)
    done = quilt("material", "rock", "--flip", "--save-plan", "p.npz", "--json", *flags.split())
    assert json.loads(done.stdout)["settings"]["layout"] == layout
    quilt("render", "p.npz", "rock", "--material", "-o", "again", *flags.split())
    assert_same(read("again"), read("rock.quilt"))


def test_a_small_decision_is_replayed_on_a_large_zip(rock):
    quilt("material", "rock", "--no-level", "--no-delight", "--save-plan", "p.npz")
    write("large", {name: pixels.repeat(3, 0).repeat(3, 1) for name, pixels in MAPS.items()})
    with zipfile.ZipFile("large.zip", "w") as archive:
        for path in Path("large").iterdir():
            archive.write(path, path.name)
    quilt("render", "p.npz", "large.zip", "--no-level", "-o", "again")
    assert_same({name: each[::3, ::3] for name, each in read("again").items()}, read("rock.quilt"))


def test_variants_that_keep_the_border_join_the_sample_in_every_map(here):
    tile = quiltcli.make_material_seamless(MAPS).maps
    write("rock", tile)
    quilt("material", "rock", "--keep-border", "--variants", "2", "-o", "out")
    first, second = read("out/rock-0"), read("out/rock-1")
    assert_same(first, quiltcli.grow_material(tile, keep_border=True).maps)
    border = ~np.pad(np.ones((126, 126), bool), 1)
    for name, pixels in tile.items():
        assert np.array_equal(first[name][border], pixels[border]), name
        assert np.array_equal(second[name][border], pixels[border]), name
    assert (first["rock_height"] != second["rock_height"]).mean() > 0.4


@pytest.mark.parametrize(
    ("line", "way"),
    [
        ("synth -r 0.8", "use quilt material"),
        ("seamless", "add --material"),
        ("fill --mask hole.png", "add --material"),
        ("wang --tile-size 32 --colors 1", "add --material"),
        ("render p.npz", "add --material"),
    ],
)
def test_a_material_s_folder_without_the_flag_gets_a_note(rock, line, way):
    quiltcli.save_plan(quiltcli.synthesize(HEIGHT, 1).plan, "p.npz")
    assert quilt(*line.split(), "rock", "-o", "out/").stderr.count(way) == 1
    write("others", {"rusty_metal": HEIGHT, "old_wall_color": HEIGHT})
    assert "material" not in quilt(*line.split(), "others", "-o", "out/").stderr


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("seamless hole.png --format png", "Add --material"),
        ("seamless rock --material --with hole.png", "--with is for a lone picture"),
        ("fill rock --material --mask hole.png --from hole.png", "--from gives one picture"),
        ("fill rock --material", "Give a --mask"),
        ("seamless rock --material -o out.png", "is no folder"),
        ("seamless --material", "There is no material"),
        ("seamless", "Missing argument"),
        ("material rock --keep-border", "quilt seamless --material"),
        ("material rock --keep-border -r 2", "cannot go with --ratio"),
        ("render p.npz rock --material", "was made on 100x128"),
    ],
)
def test_what_cannot_be_done_to_a_material_is_refused(rock, line, advice):
    quiltcli.save_plan(quiltcli.synthesize(HEIGHT[:, :100], 1).plan, "p.npz")
    before = set(Path().rglob("*"))
    assert advice in quilt(*line.split(), status=2).stderr
    assert set(Path().rglob("*")) == before


def test_sibling_folders_are_one_material_unless_a_role_occurs_twice(here):
    for name, pixels in MAPS.items():
        write(f"download/{name[5:]}", {name: pixels})
    quilt("material", "download", "-r1", "-o", "one")
    assert_same(read("one"), quiltcli.grow_material(MAPS, 1).maps)
    shutil.copytree("download/color", "download/older")
    done = quilt("material", "download", "-r1", "-o", "apart", "--json")
    assert len(done.stdout.splitlines()) == 5


def test_a_colour_map_is_no_height_for_being_grey():
    maps = wall()
    grey = maps["rock_color"][..., :1].repeat(3, axis=2)
    nearly = grey.copy()
    nearly[0, 0, 2] += 1
    first = quiltcli.grow_material(maps | {"rock_color": grey})
    again = quiltcli.render_material(first.plan, maps | {"rock_color": nearly})
    assert first.settings["layout"] == "pieces"
    assert abs(first.image.astype(int) - again.image).max() <= 1


def test_levelled_pixel_art_is_replayed_with_its_blocks_whole(here):
    art = texture(side=40).repeat(4, 0).repeat(4, 1)
    first = quiltcli.synthesize(art, level=True)
    assert np.array_equal(first.image, first.image[::4, ::4].repeat(4, 0).repeat(4, 1))
    quiltcli.save_plan(first.plan, "p.npz")
    plan = quiltcli.load_plan("p.npz")
    assert np.array_equal(quiltcli.render(plan, art, level=True), first.image)
    # A smooth map of the same sample gets no blocks.
    smooth = quiltcli.render(plan, hills(160), level=True)
    assert np.mean(smooth[::4] != smooth[1::4]) > 0.9


def test_names_with_two_equally_likely_readings_or_a_colour_space_are_read():
    assert parse_names(["rock_nor_m"])[0].title.startswith("rock")
    (name,) = parse_names(["NonColor_rock_rough"])
    assert name.title == "NonColor_rock"
