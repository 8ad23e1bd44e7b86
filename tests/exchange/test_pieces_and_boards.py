"""Stones, slabs and boards are exchanged whole."""

from functools import cache

import numpy as np
import pytest
from built import as_material, boards, clouds, faces_of, floor, painted, random_tones, stray_share
from support import through
from walls import LAYOUTS, joints_of, material

from quiltcli import grow_material, synthesize

CHEQUER = np.where(np.indices((6, 6)).sum(axis=0) % 2, 210, 110) + random_tones(6) // 20 - 8


@cache
def wall(name):
    return LAYOUTS[name](), material(LAYOUTS[name]())


def whole_share(origin, labels):
    """The share of the places of stones whose face shows a single stone of the sample."""
    faces = np.tile(
        np.where(joints_of(labels, 4), -1, labels), np.floor_divide(origin.shape[:2], 384)
    )
    kept = origin[..., 0] < 0
    shown = np.where(kept, faces, labels[origin[..., 1], origin[..., 2]])
    # Stones of one block, and not those that the block's edge cuts.
    inner = np.setdiff1d(labels, np.append(labels[[0, -1]], labels[:, [0, -1]]))
    first = np.s_[:384, :384]
    return np.mean([len(np.unique(shown[first][faces[first] == k])) == 1 for k in inner])


@pytest.mark.parametrize("name", ["running", "setts", "herringbone"])
@pytest.mark.parametrize("turned", [False, True])
def test_each_place_gets_one_whole_stone(name, turned):
    labels, maps = wall(name)
    result = grow_material(maps, layout="exchange", flip=turned, rotate=turned)
    joints = through(result.source_map, joints_of(labels, 4))
    assert result.settings["pieces"] == pytest.approx(labels.max() + 1, abs=2)
    assert result.settings["renewed"] > 0.7
    assert whole_share(result.source_map, labels) == 1
    assert joints[np.tile(joints_of(labels, 1), (2, 2))].all()


def test_stones_that_lie_in_no_courses_are_exchanged_unasked():
    labels, maps = wall("crazy")
    result = grow_material(maps, size=(500, 430), tile=False)
    assert result.settings["layout"] == "exchange"
    assert whole_share(result.source_map[:384, :384], labels) == 1


def test_equal_rectangles_are_only_moved():
    bends = grow_material(wall("herringbone")[1]).plan.bends
    assert np.array_equal(bends, np.rint(bends))


def test_no_pieces_makes_the_regions_cells():
    result = grow_material(wall("herringbone")[1], pieces=False)
    assert (result.settings["layout"], result.settings["pieces"]) == ("exchange", None)
    assert result.plan.bends is None


def test_a_chequer_of_slabs_stays_a_chequer():
    result = grow_material(as_material(floor(CHEQUER, 32)), 3)
    light = faces_of(result.image).mean(axis=(2, 3)) > 160
    assert (result.settings["layout"], result.settings["pieces"]) == ("exchange", 36)
    assert result.settings["renewed"] > 0.9
    assert (light != np.roll(light, 1, axis=0)).all()
    assert (light != np.roll(light, 1, axis=1)).all()


def test_shading_that_spans_several_slabs_is_kept():
    result = grow_material(as_material(floor(165 + 12 * clouds(16, 9, 9), 16)))
    tones = faces_of(result.image).mean(axis=(2, 3))
    assert result.settings["layout"] == "exchange"
    assert np.corrcoef(tones.ravel(), np.roll(tones, 1, 0).ravel())[0, 1] > 0.6


@pytest.mark.parametrize("name", ["running", "setts", "herringbone"])
def test_a_kept_border_leaves_its_stones_alone_and_the_others_whole(name):
    labels, maps = wall(name)
    result = grow_material(maps, keep_border=True)
    kept = result.source_map[..., 0] < 0
    outer = np.isin(labels, np.append(labels[[0, -1]], labels[:, [0, -1]]))
    assert kept[outer & ~joints_of(labels)].all()
    assert kept.mean() < 2 / 3
    assert result.settings["renewed"] == pytest.approx(1 - kept.mean(), abs=0.05)
    assert whole_share(result.source_map, labels) == 1
    for key, pixels in maps.items():
        assert np.array_equal(result.maps[key][kept], pixels[kept])


def test_a_picture_keeps_its_border_and_its_stones_if_asked():
    labels, maps = wall("setts")
    result = synthesize(maps["color"], keep_border=True, pieces=True)
    assert result.settings["pieces"]
    assert whole_share(result.source_map, labels) == 1


def test_a_few_slabs_at_a_kept_border_are_renewed_within():
    result = grow_material(as_material(floor(random_tones(3), 64)), keep_border=True)
    assert result.settings["renewed"] > 1 / 3


@pytest.mark.parametrize("upright", [False, True])
@pytest.mark.parametrize("size", [(384, 384), (500, 410)])
def test_boards_change_places_and_slide(upright, size):
    sample = boards().swapaxes(0, upright)
    result = synthesize(sample, size=size, tile=size[0] == 384)
    image = result.image.swapaxes(0, upright)
    origin = result.source_map.swapaxes(0, upright)[..., [0, 2, 1] if upright else [0, 1, 2]]
    tones = image[2::24, :, 0].mean(axis=1)
    slides = (origin[2::24, :, 2] - np.arange(image.shape[1])) % 192
    assert result.settings["layout"] == "exchange"
    assert np.array_equal(result.image, through(result.source_map, sample))
    assert np.array_equal(image[:384, :, 0].mean(axis=1) < 80, np.tile(boards()[:, 0, 0] < 80, 2))
    assert stray_share(image) == 0
    assert np.corrcoef(tones[:8], tones[8:16])[0, 1] < 0.6
    assert np.mean(slides == 0) < 0.1
    assert np.mean(origin[:, :192] != origin[:, 192:384]) > 0.15


def test_boards_are_stretched_to_fit():
    result = grow_material(as_material(boards()), size=(401, 365))
    dark = result.image[..., 0].mean(axis=1) < 80
    assert (result.settings["layout"], result.verdict) == ("exchange", "good")
    assert np.count_nonzero(dark & ~np.roll(dark, 1)) == 16


def test_nails_stay_in_line():
    rows, columns = np.indices((192, 192))
    within = (rows + 10) % 32
    nails = np.hypot(within - 17, columns % 96 - 30) < 2.5
    result = synthesize(painted(np.where(nails, 20, boards(spacing=32)[..., 0]), within < 3))
    assert result.settings["layout"] == "exchange"
    assert (result.image[7::32, 30::96, 0] < 80).all()
