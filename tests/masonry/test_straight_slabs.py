import io
from functools import cache

import numpy as np
import pytest
from built import as_material, clouds, faces_of, floor, random_tones, spacings, stray_share
from support import through

from quiltcli import OptionError, grow_material, load_plan, render, save_plan, synthesize

FOUR_TONES = np.array([[120, 180], [210, 150]])
CHEQUER = np.where(np.indices((6, 6)).sum(axis=0) % 2, 210, 110) + random_tones(6) // 20 - 8
FLOORS = {
    "four": floor(FOUR_TONES, 96, joint=3),
    "tiles": floor(random_tones(6), 32),
    "chequer": floor(CHEQUER, 32),
}


@cache
def laid(name, size=(384, 384), crop=None):
    return grow_material(as_material(FLOORS[name][:crop, :crop]), size=size, layout="pieces")


def assert_is_a_grid(image, slab):
    for each in (image, image.swapaxes(0, 1)):
        gaps = spacings(each, True)
        assert abs(gaps / slab - 1).max() < 0.13
        assert np.ptp(gaps) <= 2
    assert stray_share(image) == 0


def test_four_slabs_are_laid_each_in_its_own_tone():
    result = laid("four")
    faces = faces_of(result.image)
    misfits = abs(faces.mean(axis=(2, 3)).reshape(-1, 1) - FOUR_TONES.ravel())
    assert result.settings["pieces"] == 4
    assert result.plan.straight
    assert "duplicates will show" in result.notes[0]
    assert faces.shape[:2] == (4, 4)
    assert misfits.min(axis=1).max() < 2
    assert set(misfits.argmin(axis=1)) == {0, 1, 2, 3}
    assert faces.std(axis=(2, 3)).max() < 4
    assert_is_a_grid(result.image, 96)


def test_four_thousand_mosaic_tiles_are_laid():
    result = grow_material(as_material(floor(random_tones(63), 12)), size=(840, 600))
    assert result.settings["pieces"] == 63 * 63
    assert result.plan.straight
    assert len(result.plan.placements) == 70 * 50
    assert_is_a_grid(result.image, 12)


def test_a_mosaic_is_found_though_its_joints_run_together_when_it_is_reduced():
    result = grow_material(as_material(floor(random_tones(64), 16)), size=(320, 256))
    assert result.settings["pieces"] == 64 * 64


def test_a_mosaic_that_is_too_fine_is_refused_for_that():
    result = grow_material(as_material(floor(random_tones(32), 7)), 1)
    assert "pixels or more apart" in result.settings["turned_down"]["pieces"]


@pytest.mark.parametrize(
    ("size", "crop"), [((384, 384), None), ((301, 275), None), ((301, 275), 185)]
)
def test_joints_are_straight_and_each_tile_has_one_of_the_samples_tones(size, crop):
    result = laid("tiles", size, crop)
    faces = faces_of(result.image)
    misfits = abs(faces.mean(axis=(2, 3)).reshape(-1, 1) - random_tones(6).ravel())
    assert result.settings["pieces"] == (25 if crop else 36)
    assert result.plan.straight
    assert misfits.min(axis=1).max() < 2
    assert faces.std(axis=(2, 3)).max() < 4
    assert_is_a_grid(result.image, 32)


def test_tiles_of_unrelated_tones_are_shuffled():
    tones = faces_of(laid("tiles").image).mean(axis=(2, 3))
    assert np.mean(abs(tones - np.roll(tones, 6, axis=1)) < 2) < 0.3


def test_a_floor_that_does_not_wrap_keeps_the_size_of_its_tiles():
    result = synthesize(FLOORS["tiles"], size=(301, 275), pieces=True)
    assert result.plan.straight
    assert abs(spacings(result.image) - 32).max() <= 1
    assert abs(spacings(result.image.swapaxes(0, 1)) - 32).max() <= 1


@pytest.mark.parametrize(
    ("size", "crop"), [((384, 384), None), ((330, 270), None), ((320, 256), 185)]
)
def test_a_chequer_stays_a_chequer(size, crop):
    result = laid("chequer", size, crop)
    light = faces_of(result.image).mean(axis=(2, 3)) > 160
    assert result.plan.straight
    assert (light != np.roll(light, 1, axis=0)).all()
    assert (light != np.roll(light, 1, axis=1)).all()


def test_a_large_chequer_of_few_slabs_stays_a_chequer():
    result = grow_material(as_material(floor(CHEQUER[:4, :4], 32)), size=(448, 448))
    light = faces_of(result.image).mean(axis=(2, 3)) > 160
    assert result.settings["layout"] == "pieces"
    assert (light != np.roll(light, 1, axis=0)).all()


def test_shading_that_spans_several_tiles_is_kept():
    tones = 165 + 22 * clouds(16, 9, 9)
    result = grow_material(as_material(floor(tones, 16)), size=(384, 384))
    found = faces_of(result.image).mean(axis=(2, 3))
    assert result.plan.straight
    for axis in (0, 1):
        assert np.corrcoef(found.ravel(), np.roll(found, 1, axis).ravel())[0, 1] > 0.6


def test_flipped_and_turned_tiles_keep_their_joints_straight():
    result = grow_material(as_material(FLOORS["tiles"]), 1.5, flip=True, rotate=True)
    assert np.mean(abs(result.plan.bends[:, 0, 2]) > 0.5) > 0.25
    assert_is_a_grid(result.image, 32)


def test_a_tile_that_a_mask_cuts_is_not_used():
    mask = np.ones((192, 192), bool)
    mask[60:70, 60:70] = False
    result = grow_material(as_material(FLOORS["tiles"]), sample_mask=mask)
    assert result.settings["pieces"] == 35
    assert through(result.source_map, mask).all()


def test_too_few_whole_slabs_are_refused_for_that_reason():
    mask = np.ones((192, 192), bool)
    mask[90:100, 138:150] = False
    with pytest.raises(OptionError, match="are needed, and it has 2"):
        synthesize(FLOORS["four"], pieces=True, sample_mask=mask)


def test_two_workers_lay_the_same_floor_and_another_seed_does_not():
    maps = as_material(FLOORS["tiles"])
    one = grow_material(maps, jobs=1)
    np.testing.assert_equal(grow_material(maps, jobs=2).maps, one.maps)
    assert not np.array_equal(grow_material(maps, seed=1).image, one.image)


@pytest.mark.parametrize("name", FLOORS)
def test_a_saved_plan_stays_straight_and_renders_the_same(name):
    result = laid(name)
    save_plan(result.plan, file := io.BytesIO())
    plan = load_plan(file)
    assert plan.straight
    assert np.array_equal(render(plan, FLOORS[name], level=True), result.image)
