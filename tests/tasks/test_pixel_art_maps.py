"""Enlarged pixel art keeps its blocks whole in every command, and in every map."""

from itertools import combinations

import numpy as np
import pytest
from support import hills, normals_of, texture

import quiltcli


def enlarged(image, block):
    return image.repeat(block, axis=0).repeat(block, axis=1)


def has_blocks(image, block):
    return np.array_equal(image, enlarged(image[::block, ::block], block))


def art(side=32):
    height = hills(side, size=2)
    return {"colour": texture(side=side), "height": height, "normal_gl": normals_of(height)}


def test_a_saved_plan_levels_the_blocks_as_the_run_did(tmp_path):
    sample = enlarged(texture(side=32), 4)
    made = quiltcli.synthesize(sample, level=True)
    quiltcli.save_plan(made.plan, tmp_path / "plan.npz")
    again = quiltcli.render(quiltcli.load_plan(tmp_path / "plan.npz"), sample, level=True)
    assert has_blocks(made.image, 4)
    assert np.array_equal(again, made.image)


@pytest.mark.parametrize(
    ("side", "blocks"),
    [
        (32, [4]),
        (32, [4, 4, 4]),
        (32, [4, 8, 2]),
        (32, [6, 3, 3]),
        (64, [4, 1, 2]),
        (64, [1, 4]),
        (16, [8, 2, 2]),
        (32, [16, 2, 4]),
    ],
)
@pytest.mark.parametrize("command", ["grow", "wang", "seamless"])
def test_every_block_of_every_map_is_whole(side, blocks, command):
    maps = {name: enlarged(image, n) for (name, image), n in zip(art(side).items(), blocks)}
    if command == "grow":
        made = quiltcli.grow_material(maps, 1, flip=True)
    elif command == "wang":
        made = quiltcli.material_wang_tiles(maps, 12 * max(blocks), 1)
    else:
        made = quiltcli.make_material_seamless(maps)
    assert made.settings["level"]
    for image, block in zip(made.maps.values(), blocks):
        assert has_blocks(image, block)


def test_a_smooth_map_beside_the_blocks_breaks_none_and_stays_smooth():
    maps = {"colour": enlarged(texture(side=32), 4), "height": hills(128)}
    made = quiltcli.grow_material(maps)
    assert has_blocks(made.maps["colour"], 4)
    assert not has_blocks(made.maps["height"], 2)


def test_wang_tiles_have_whole_blocks_and_edges_that_agree():
    tiles = quiltcli.wang_tiles(enlarged(texture(side=32), 4), 96)
    assert has_blocks(tiles.image, 4)
    assert tiles.plan.tile_side == 96
    for one, other in combinations(tiles.tiles, 2):
        if one["north"] == other["north"]:
            edges = [tiles.image[each["y"], each["x"] :][:96] for each in (one, other)]
            assert np.array_equal(*edges)


@pytest.mark.parametrize(("size", "advice"), [(100, "96 or 104."), (32, "64.")])
def test_a_tile_size_that_breaks_blocks_gets_sizes_that_do_not(size, advice):
    note = quiltcli.wang_tiles(enlarged(texture(side=16), 8), size, 1, level=True).notes[-1]
    assert f"tile_size of {size}" in note
    assert note.endswith(advice)


def test_a_wrap_through_a_block_gets_sizes_that_fit():
    sample = enlarged(texture(side=24), 8)

    def advice(size, tile):
        notes = quiltcli.synthesize(sample, size=size, tile=tile).notes
        return [note.split(": ")[1] for note in notes if "blocks of 8" in note]

    assert advice((501, 333), True) == ["496 or 504.", "328 or 336."]
    assert advice((501, 333), "y") == ["328 or 336."]
    assert advice((501, 333), False) == []
    assert advice((504, 328), True) == []


@pytest.mark.parametrize("flip", [False, True])
def test_blocks_that_the_edges_cut_are_made_whole_across_the_wrap(flip):
    shifted = enlarged(texture(side=33), 4)[1:129, 3:131]
    image = quiltcli.make_seamless(shifted, flip=flip).image
    assert has_blocks(np.roll(image, (1, 3), (0, 1)), 4)
