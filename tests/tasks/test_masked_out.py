"""What the sample mask keeps out has no say in what is placed."""

import numpy as np
import pytest
from support import disc, hills, noise, normals_of, texture
from walls import LAYOUTS, material

from quiltcli import Options, grow_material, make_seamless, material_wang_tiles, synthesize
from quiltcli.errors import Input
from quiltcli.maps.reading import picture_set
from quiltcli.raster.arrays import dilate
from quiltcli.raster.resize import resize_nearest
from quiltcli.sample.preparing import prepare
from quiltcli.study.findings import Study


def spoilt(image, hidden, seed):
    """The image with noise of its full range where it is hidden."""
    full = np.iinfo(image.dtype).max
    junk = np.random.default_rng(seed).integers(full, size=image.shape, dtype=image.dtype)
    changed = image.copy()
    where = resize_nearest(hidden, image.shape[:2])
    changed[where] = junk[where]
    return changed


def assert_same_plans(make, maps, hidden, **options):
    first, second = (
        make({name: spoilt(image, hidden, seed) for name, image in maps.items()}, **options)
        for seed in (1, 2)
    )
    assert np.array_equal(first.plan.placements, second.plan.placements)
    assert np.array_equal(first.plan.masks, second.plan.masks)
    assert first.settings == second.settings
    return first


@pytest.mark.parametrize(
    ("wall", "options", "layout"),
    [("setts", {}, "pieces"), ("setts", {"layout": "scaffold"}, "scaffold")],
)
def test_a_wall_is_laid_alike_whatever_is_masked_out(wall, options, layout):
    hidden = disc((384, 384), (150, 20), 45)
    maps = material(LAYOUTS[wall]())
    made = assert_same_plans(grow_material, maps, hidden, ratio=1, sample_mask=~hidden, **options)
    assert made.settings["layout"] == layout
    assert made.settings["sample_tiles"] == [True, True]


@pytest.mark.parametrize("options", [{}, {"scale": 0.8, "delight": True}, {"flip": True}])
def test_patches_are_placed_alike_whatever_is_masked_out(options):
    hidden = disc((96, 96), (30, 60), 17)
    maps = {"colour": texture(), "normal_gl": normals_of(hills())}
    assert_same_plans(grow_material, maps, hidden, sample_mask=~hidden, **options)


def test_wang_tiles_of_maps_of_two_sizes_are_made_alike_whatever_is_masked_out():
    hidden = disc((128, 128), (41, 77), 17)
    maps = {"colour": texture(side=128), "height": hills(64)}
    assert_same_plans(material_wang_tiles, maps, hidden, tile_size=48, sample_mask=~hidden)


def test_a_picture_to_match_on_is_masked_too():
    hidden = disc((96, 96), (30, 60), 17)

    def grow(maps):
        return synthesize(maps["colour"], match_on=[maps["extra"]], sample_mask=~hidden, scale=0.8)

    assert_same_plans(grow, {"colour": texture(), "extra": hills()}, hidden)


@pytest.mark.parametrize("margin", [0, 30])
def test_the_stones_that_a_mask_leaves_whole_are_found(margin):
    labels = LAYOUTS["crazy"]()
    hidden = disc(labels.shape, (190, 190), 50)
    hidden[:margin] = hidden[:, :margin] = True
    colour = material(labels)["color"]
    colour[hidden] = 255, 255, 0
    whole = len(np.setdiff1d(labels, labels[dilate(hidden, (3, 3), (True, True))]))  # with joints
    source = picture_set(colour, Input.SAMPLE, Options(), ~hidden)
    pieces = Study(prepare(source, Options(), in_place=False), asked_for_pieces=True).pieces
    assert 0.8 * whole <= np.count_nonzero(pieces.whole) <= whole + 2


def test_a_sample_whose_edges_are_masked_out_is_not_taken_to_tile():
    usable = np.pad(np.ones((80, 80), bool), 8)
    assert synthesize(texture(), sample_mask=usable).settings["sample_tiles"] == [False, False]


def test_a_mend_still_joins_what_is_masked_out_since_that_shows():
    usable = np.ones((96, 96), bool)
    usable[:, :24] = False
    plain = texture()
    other = np.where(usable[..., None], plain, noise(96, 96, 3))
    first, second = (make_seamless(image, sample_mask=usable).plan for image in (plain, other))
    assert not np.array_equal(first.placements, second.placements)
