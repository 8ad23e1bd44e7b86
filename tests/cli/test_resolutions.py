"""Maps of several resolutions, flat maps and shared edges: one rule, and replays that agree."""

import json
from pathlib import Path

import built
import numpy as np
import pytest
from support import download, encoded, load, quilt, save, step, usual_step

import quiltcli


def write(folder, maps):
    for name, pixels in maps.items():
        encoded(f"{folder}/m_{name}.png", pixels)


def mixed():
    maps = download("mud")
    small = download("mud", 16)["height"]
    return {"color": maps["color"], "height": maps["height"], "rough": small}


def hills_with_edge(side):
    return np.pad((32000 + 5000 * built.clouds(side, 14, 14)).astype("u2"), (0, 1), "wrap")


def terrain():
    """A colour of 128 pixels, and a height of 129 whose last lines repeat its first."""
    return {"color": download("mud", 8)["color"], "height": hills_with_edge(128)}


def scratch(side):
    rows, columns = np.indices((side, side))
    return (abs(rows - columns - 3) < 2) & (rows > side // 4) & (rows < side // 2)


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("m_*.png")}


def test_a_fill_changes_nothing_outside_its_mask_in_the_larger_maps():
    filled = quiltcli.fill_material(mixed(), scratch(256))
    for name in ("color", "height"):
        changed = np.atleast_3d(filled.maps[name] != mixed()[name]).any(axis=2)
        assert changed.any()
        assert not changed[~scratch(256)].any()


@pytest.mark.parametrize("size", [320, 321])
def test_sizes_count_in_the_largest_map(size):
    grown = quiltcli.grow_material(mixed(), size=(size, size), patch_size=100)
    assert grown.settings["patch_size"] == [100, 100]
    with pytest.raises(quiltcli.OptionError, match="256x256"):
        quiltcli.grow_material(mixed(), size=(size, size), patch_size=300)


def test_so_does_the_patch_that_is_reported():
    grown = quiltcli.grow_material(mixed())
    assert grown.settings["patch_size"] == [4 * side for side in grown.plan.patch]


@pytest.mark.parametrize(("side", "preset"), [(8, "best"), (16, "best"), (8, "paper")])
def test_a_small_wang_tile_is_planned_at_a_finer_size(side, preset):
    tiles = quiltcli.material_wang_tiles(mixed(), side, preset=preset)
    assert tiles.image.shape[:2] == tiles.plan.size == (4 * side, 4 * side)


@pytest.mark.parametrize("side", [4, 64, 100])
def test_a_flat_map_has_no_say(side):
    maps = download("paving")
    beside = quiltcli.grow_material(maps | {"metallic": np.zeros((side, side), "u1")}, 1)
    assert np.array_equal(beside.image, quiltcli.grow_material(maps, 1).image)


@pytest.mark.parametrize("level", ["--level", "--no-level"])
@pytest.mark.parametrize("maps", [terrain, mixed])
@pytest.mark.parametrize(
    "line",
    [
        "material -r 1.5",
        "material --endless",
        "material --no-tile -r 1.5",
        "material --preset paper -p 24 -r 1",
        "seamless --material",
        "fill --material --mask hole.png --tile",
        "fill --material --mask hole.png",
        "wang --material --tile-size 64 --colors 1",
    ],
)
def test_a_replay_equals_its_first_run(line, maps, level):
    write("in", maps())
    save("hole.png", scratch(len(maps()["height"])))
    quilt(*line.split(), "in", level, "--save-plan", "plan.npz", "-o", "first")
    quilt("render", "plan.npz", "in", "--material", level, "-o", "again")
    assert len(files_in("first")) >= 2
    assert files_in("again") == files_in("first")


def test_a_terrain_s_plan_replays_on_a_larger_one():
    write("small", {"height": hills_with_edge(128)})
    write("large", {"height": hills_with_edge(256)})
    quilt("material", "small", "--save-plan", "plan.npz")
    quilt("render", "plan.npz", "large", "--material", "-o", "out")
    assert load("out/m_height.png").shape == (513, 513)


def test_a_blend_s_weights_have_the_shared_edge_too():
    blend = quiltcli.blend_materials(terrain(), download("paving", 8), amount=0.3)
    assert blend.weights.shape == blend.maps["height"].shape == (257, 257)


def test_a_tile_still_tiles_once_its_light_is_evened():
    maps = dict(download("roof"))
    light = 1 + 0.3 * np.sin(np.arange(256) * 2 * np.pi / 256)[:, None, None]
    maps["color"] = (maps["color"] * light).clip(0, 255).astype("u1")
    grown = quiltcli.grow_material(maps, delight=True, layout="exchange")
    assert grown.plan.block is None
    assert "stretch" not in grown.settings
    rows = grown.image.reshape(16, -1).mean(axis=1)
    assert rows.std() < 0.4 * maps["color"].reshape(8, -1).mean(axis=1).std()
    assert step(grown.image[255], grown.image[256]) < 1.5 * usual_step(grown.image)


def test_a_scaffold_takes_a_large_patch():
    roof = built.as_material(built.roof(480, 48, 32))
    grown = quiltcli.grow_material(roof, 1, patch_size=400, layout="scaffold")
    assert grown.settings["patch_size"] == [400, 400]


def test_a_scaffold_s_own_overlap_does_not_clash_with_pieces():
    write("floor", built.as_material(built.floor(built.random_tones(4), 48)))
    done = quilt("material", "floor", "--pieces", "--size", "384x30", "--json")
    assert json.loads(done.stdout)["size"] == [384, 30]


def test_the_library_says_what_it_wants():
    with pytest.raises(quiltcli.OptionError, match="dictionary"):
        quiltcli.grow_material(mixed()["color"])
    with pytest.raises(quiltcli.OptionError, match="True or False"):
        quiltcli.synthesize(mixed()["color"], flip="no")
    assert quiltcli.Options(flip=np.True_, rotate=0).flip
