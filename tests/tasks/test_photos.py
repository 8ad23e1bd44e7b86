import io
from itertools import combinations

import numpy as np
import pytest
from patterns import CORNERS, bond, photograph, whole_bricks
from support import agreement, disc, hills, noise, normals_of, step, texture, through, usual_step

import quiltcli
from quiltcli import OptionError, fill, synthesize, synthesize_variants, transfer
from quiltcli.raster.warp import Warp

WALL = bond((360, 480), 24, 60, joint=4)[0]


def tile_of(side=128):
    return synthesize(texture(side=256), size=(side, side), tile=True).image


def wrap_step(image):
    return max(step(image[0], image[-1]), step(image[:, 0], image[:, -1])) / usual_step(image)


@pytest.mark.parametrize("scale", [None, 0.4])
def test_corners_straighten_a_wall_and_let_nothing_else_in(scale):
    photo = photograph(WALL)
    result = synthesize(photo, 1.2, corners=CORNERS, scale=scale, balance=3)
    assert result.image.shape[1] == pytest.approx(1.2 * 480 * (scale or 1), rel=0.02)
    assert (result.image[..., 2].astype(int) - result.image[..., 1]).max() < 20
    (across, down), other = np.abs(result.settings["lattice"])
    assert (across, down) == pytest.approx(other, abs=0.2)
    assert step(through(result.source_map, photo), result.image) < 12


def test_a_slanted_unevenly_lit_photograph_becomes_a_tile():
    photo = photograph(WALL, lamp=0.5)
    options = {"delight": True, "level": True, "tile": True, "fit": True}
    image = synthesize(photo, size=(300, 300), corners=CORNERS, **options).image
    assert whole_bricks(image, 24, 60, 4, wrap=True) > 0.98
    assert np.ptp(image.reshape(3, 100, 3, 100, 3).mean(axis=(1, 3, 4))) < 12


def test_whole_corners_of_a_rectangle_only_crop():
    cropped = synthesize(texture(), corners=(10, 20, 74, 20, 74, 70, 10, 70))
    assert np.array_equal(cropped.image, synthesize(texture()[20:70, 10:74]).image)


def test_scaling_keeps_depth_and_wrap_and_does_not_alias():
    stripes = np.tile(np.array([0, 60000], np.uint16), (90, 45))
    image = synthesize(stripes[:, :89], 1, scale=0.37).image
    assert (image.dtype, image.shape, np.median(abs(image - 30000.0)) < 600) == (
        np.uint16,
        (33, 33),
        True,
    )
    tile = tile_of()
    (warp,) = synthesize(tile, scale=0.5).plan.atlas.warps
    larger = Warp.resizing((384, 384), (192, 192)).apply(np.tile(tile, (3, 3, 1)))
    assert np.array_equal(warp.apply(tile)[:64, :64], larger[64:128, 64:128])


def test_resampling_agrees_with_pillow():
    from PIL import Image

    plane = texture("gravel").astype(np.float32)
    for shape in ((40, 29), (150, 131)):
        theirs = np.asarray(Image.fromarray(plane).resize(shape[::-1], Image.BICUBIC))
        ours = Warp.resizing((96, 96), shape).apply(plane[..., None])[..., 0]
        assert abs(ours - theirs.clip(plane.min(), plane.max()))[3:-3, 3:-3].max() < 0.01


def test_all_maps_of_a_material_are_straightened_together():
    height = hills(192)
    maps = {"color": texture(), "height": height, "normal_gl": normals_of(height)}
    grown = quiltcli.grow_material(
        maps, corners=(180, 10, 170, 180, 20, 185, 8, 20), scale=0.8
    ).maps
    assert len(grown["height"]) == pytest.approx(2 * len(grown["color"]), abs=1)
    assert agreement(grown["height"], grown["normal_gl"]) > 0.9


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"corners": (0, 0, 90, 90, 90, 0, 0, 90)}, "cross"),
        ({"corners": (0, 0, 40, 0, 90, 0, 0, 90)}, "in a line"),
        ({"corners": (0, 0, 0, 90, 90, 90, 90, 0)}, "anticlockwise"),
        ({"corners": (0, 0, 200, 0, 90, 90, 0, 90)}, "leaves the sample"),
        ({"corners": (0, 0, 90, 0)}, "eight"),
        ({"scale": 0.001}, "leaves nothing"),
        ({"scale": 1000}, "256 megapixels"),
        ({"keep_border": True}, "quilt seamless"),
        ({"keep_border": True, "ratio": 2}, "ratio or size"),
    ],
)
def test_bad_requests_name_their_cause(options, words):
    with pytest.raises(OptionError, match=words):
        synthesize(texture(), **options)


def test_extending_keeps_the_picture_and_its_bond_and_a_stored_plan_replays():
    wall = bond((150, 200), 18, 46)[0]
    result = fill(wall, extend=(70, 0, 25, 50))
    assert result.image.shape == (200, 295, 3)
    assert np.array_equal(result.image[:120, 100:240], wall[:120, 30:170])
    assert whole_bricks(result.image, 18, 46) > 0.98
    quiltcli.save_plan(result.plan, file := io.BytesIO())
    assert np.array_equal(quiltcli.render(quiltcli.load_plan(file), wall), result.image)


def test_a_hole_on_the_edge_of_a_tile_is_filled_across_the_wrap():
    hole = np.roll(disc((128, 128), (64, 64), 30), 64, axis=1)
    broken = tile_of() * ~hole[..., None]
    plain, wrapped = (fill(broken, hole, tile=tile).image for tile in (False, True))
    assert wrap_step(wrapped) < 1.3 < wrap_step(plain)


def test_variants_keep_the_border_and_differ_inside():
    tile = tile_of(192)
    images = [tile, *(each.image for each in synthesize_variants(tile, 3, keep_border=True))]
    assert len(images) == 4
    for a, b in combinations(images, 2):
        assert np.array_equal(a[[0, 1, -2, -1]], b[[0, 1, -2, -1]])
        assert np.array_equal(a[:, [0, 1, -2, -1]], b[:, [0, 1, -2, -1]])
        assert (a != b).any(axis=2)[20:-20, 20:-20].mean() > 0.5


def test_a_picture_that_is_nearly_all_hole_is_refused_with_its_share():
    image = np.dstack([noise(900, 900, 3), np.full((900, 900), 254, np.uint8)])
    image[:9, :9, 3] = 255
    with pytest.raises(OptionError, match=r"hole, which is (99\.9|100\.0)%"):
        fill(image)


def test_a_continuous_guide_is_matched_by_value():
    ramp = np.tile(np.linspace(90, 150, 192), (192, 1)).round().astype(np.uint8)
    source = ramp + noise(192, 192, levels=13) - 6
    image = transfer(source, ramp, source_guide=ramp, target_guide=ramp.T).image
    assert abs((image - ramp.T.astype(float)).reshape(24, 8, 24, 8).mean(axis=(1, 3))).mean() < 2.5


def test_small_patches_go_where_the_target_has_detail():
    target = np.full((160, 160), 128, np.uint8)
    target[40:90, 40:90] = noise(10, 10).repeat(5, 0).repeat(5, 1)
    first, _, last = transfer(texture("gravel", 192), target, keep_passes=True).passes
    assert np.array_equal(first[120:], last[120:])
    before, after = (
        np.corrcoef(i[40:90, 40:90].ravel(), target[40:90, 40:90].ravel())[0, 1]
        for i in (first, last)
    )
    assert after > before + 0.1
