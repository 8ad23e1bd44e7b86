"""Holes in photographs, cut-outs and terrain."""

import numpy as np
import pytest
from support import disc, hills, noise, texture, through

from quiltcli import OptionError, fill, render


def view(side=240, slope=0.0):
    """A smooth sky over rough ground, and where the ground is."""
    rows, columns = np.indices((side, side))
    ground = rows > side / 2 + slope * (columns - side / 2)
    sky = np.dstack([90 + 60 * rows / side, 140 + 40 * rows / side, 235 + 0 * rows])
    picture = np.where(ground[..., None], np.tile(texture(side=240), (9, 9, 1))[:side, :side], sky)
    return picture.astype(np.uint8), ground


def is_sky(image):
    return (image[..., 2] > 200) & (image[..., 0] < 170)


@pytest.mark.parametrize("level", [False, True])
@pytest.mark.parametrize("slope", [0, 0.4])
def test_a_horizon_goes_on_through_the_hole(level, slope):
    (picture, ground), hole = view(slope=slope), disc((240, 240), (112, 125), 34)
    result = fill(picture * ~hole[..., None], hole, level=level)
    assert np.mean((is_sky(result.image) == ground)[hole]) < 0.05
    assert (result.source_map[hole] >= 0).all()
    assert not hole[result.source_map[..., 1], result.source_map[..., 2]][hole].any()


@pytest.mark.parametrize("extend", [(70, 0, 70, 0), 40])
def test_an_extension_keeps_the_sky_above(extend):
    image = fill(view()[0], extend=extend, level=True).image
    ground = np.arange(len(image))[:, None] > len(image) / 2
    assert np.mean(is_sky(image) == ground) < 0.02


@pytest.mark.parametrize("seam", [None, "feather", "cut"])
@pytest.mark.parametrize("picture", [view()[0], texture("clay", 240), hills(240)[..., None]])
def test_levelling_changes_nothing_outside_and_leaves_no_step(picture, seam):
    hole = disc((240, 240), (60, 150), 26)
    result = fill(picture * ~hole[..., None], hole, level=True, seam=seam)
    assert np.array_equal(result.image[~hole], picture[~hole])
    assert np.array_equal(result.source_map[..., 0] >= 0, hole)
    rim = hole[1:] != hole[:-1]
    steps = [abs(np.diff(each.astype(int), axis=0))[rim].mean() for each in (result.image, picture)]
    assert steps[0] < 1.5 * steps[1] + 0.5


@pytest.mark.parametrize("level", [False, True])
@pytest.mark.parametrize("radius", [22, 36])
def test_a_hole_in_a_cut_out_is_filled_from_the_object(level, radius):
    body, hole = disc((200, 200), (100, 100), 62), disc((200, 200), (104, 110), radius)
    sprite = np.dstack([texture(side=200), np.full((200, 200), 255, np.uint8)]) * body[..., None]
    image = fill(sprite * ~hole[..., None], hole, level=level).image
    assert np.array_equal(image[..., 3], 255 * body)
    assert abs(image[hole].mean(axis=0) - sprite[body].mean(axis=0)).max() < 25


def test_nan_is_the_hole_of_a_terrain():
    ground, hole = hills(200, size=12).astype(np.float32) / 50, disc((200, 200), (90, 120), 24)
    image = fill(np.where(hole, np.nan, ground), level=True).image
    assert np.array_equal(image[~hole], ground[~hole])
    assert abs(np.diff(image)).max() < 2 * abs(np.diff(ground)).max()


def test_a_picture_that_is_barely_transparent_is_refused_or_noted():
    picture = np.dstack([noise(900, 900, 3), np.full((900, 900), 254, np.uint8)])
    picture[:45, :45, 3] = 255
    with pytest.raises(OptionError, match=r"alpha.*Give a mask"):
        fill(picture)
    assert "alpha" in fill(picture[:100, :100]).notes[-1]


@pytest.mark.parametrize("turns", [False, True])
def test_a_small_hole_in_a_large_picture_is_filled_from_nearby(turns):
    picture, hole = view(1100)[0][:, :1000], disc((1100, 1000), (560, 700), 20)
    result = fill(picture, hole, flip=turns, rotate=turns)
    copied = result.source_map[..., 0] >= 0
    assert np.array_equal(result.image[copied], through(result.source_map, picture)[copied])
    assert np.array_equal(render(result.plan, picture), result.image)
    assert abs(result.source_map[copied][:, 1:] - (560, 700)).max() < 340
