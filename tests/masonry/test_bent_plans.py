import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import agreement, hills, noise, through
from walls import LAYOUTS, joints_of, material

from quiltcli import QuiltError, grow_material, load_plan, render, save_plan
from quiltcli.raster.sampler import LanczosSampler
from quiltcli.raster.warp import Warp

LABELS = LAYOUTS["setts"]()
MAPS = material(LABELS)


@cache
def grown():
    return grow_material(MAPS | {"id": LABELS.astype(np.uint8) * 4}, 1.3, flip=True, rotate=True)


def test_the_source_map_is_what_the_format_says():
    plan, plain = grown().plan, np.zeros((*grown().plan.size, 2))
    for ((y, x), position, mask), bend in zip(plan, plan.bends):
        v, u = np.argwhere(mask).T + 0.5
        places = position + np.column_stack([v**0, v, u, v * v, v * u, u * u]) @ bend.T
        plain[(y + v.astype(int)) % plan.size[0], (x + u.astype(int)) % plan.size[1]] = places
    assert (abs((grown().source_map[..., 1:] + 0.5 - plain + 9) % 384 - 9) < 0.51).all()


def taps(offsets):
    """Lanczos's six weights, with the middle two moved so that a slope stays even."""
    weights = np.sinc(offsets) * np.sinc(offsets / 3)
    weights /= weights.sum()
    return weights + weights @ offsets * np.array([0, 0, 1, -1, 0, 0])


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float16", "float32", "float64"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_the_sampler_against_a_plain_one(dtype, channels):
    image = (64 + noise(9, 11, channels, levels=128)).astype(dtype)
    places = np.random.default_rng(0).integers((9 * 256, 11 * 256), size=(60, 2)).astype(np.int32)
    found = LanczosSampler(image, (True, True)).fill(places, np.empty((60, channels), dtype))
    limits = (image.min(), image.max()) if "float" in dtype else (0, np.iinfo(dtype).max)
    for value, place in zip(found, places / 256 - 0.5):
        rows, columns = np.floor(place).astype(int)[:, None] + np.arange(-2, 4)
        weights = np.outer(taps(rows - place[0]), taps(columns - place[1]))
        plain = (image[np.ix_(rows % 9, columns % 11)] * weights[..., None]).sum((0, 1))
        assert abs(value - plain.clip(*limits)).max() < 0.6


def test_the_sampler_keeps_a_slope_even_and_hidden_colour_hidden():
    places = np.column_stack([np.full(999, 2000), 1500 + np.arange(999)]).astype(np.int32)
    ramp = np.broadcast_to(np.arange(16.0)[:, None], (16, 16, 1))
    found = LanczosSampler(ramp, (False, False)).fill(places, np.empty((999, 1)))
    assert np.allclose(found[:, 0], places[:, 1] / 256 - 0.5, atol=1e-4)
    sprite = np.where(ramp < 8, (40, 255), (250, 0)).astype(np.uint8)
    grey, alpha = (
        LanczosSampler(sprite, (False, False), True).fill(places, np.empty((999, 2), np.uint8)).T
    )
    assert (abs(grey[alpha > 20].astype(int) - 40) <= 1).all()


def test_each_map_keeps_its_meaning():
    maps, origin = grown().maps, grown().source_map
    assert np.array_equal(maps["id"], through(origin, LABELS * 4))
    assert agreement(maps["height"], maps["normal"]) > 0.95
    assert abs(np.linalg.norm(maps["normal"] / 127.5 - 1, axis=2) - 1).max() < 0.02
    for axis in (0, 1):
        steps = [
            abs(np.roll(each, 1, axis).astype(int) - each).max()
            for each in (maps["height"], MAPS["height"])
        ]
        assert steps[0] < 1.4 * steps[1]
    # Each stone keeps its tone and its grain.
    faces, copy = (
        through(origin, ~joints_of(LABELS, 8)),
        through(origin, MAPS["color"]).astype(float),
    )
    assert abs((maps["color"] - copy)[faces].mean(axis=0)).max() < 0.5
    assert np.diff(maps["color"][..., 0].astype(int))[faces[:, 1:]].std() > 0.75 * 5 * 2**0.5


def test_a_plan_is_version_3_and_replays_at_a_multiple():
    save_plan(grown().plan, file := io.BytesIO())
    assert np.load(io.BytesIO(file.getvalue()))["quilt_plan"] == 3
    plan, smooth = load_plan(file), hills(384, size=20)
    assert np.array_equal(render(plan, MAPS["color"], level=True), grown().image)
    large = render(plan, Warp.resizing((384, 384), (1152, 1152)).apply(smooth[..., None])[..., 0])[
        1::3, 1::3
    ]
    assert np.quantile(abs(large.astype(int) - render(plan, smooth)), 0.9) < 150
    assert len(plan.followed_by(plan.moved((3, 3))).bends) == 2 * len(plan.bends)


def assert_refused(bends):
    save_plan(replace(grown().plan, bends=bends), file := io.BytesIO())
    with pytest.raises(QuiltError, match="damaged"):
        load_plan(file)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30, -1e9])
@pytest.mark.parametrize("term", [0, 2, 5])
def test_a_damaged_bend_is_refused(value, term):
    bends = grown().plan.bends.copy()
    bends[3, 1, term] = value
    assert_refused(bends)


def test_too_few_bends_or_terms_are_refused():
    assert_refused(grown().plan.bends[1:])
    assert_refused(grown().plan.bends[..., :5])


def test_a_plan_with_gaps_and_overlaps_still_renders():
    plan = grown().plan
    placements = plan.placements.copy()
    placements[::2, :2] += 17
    image = render(
        replace(plan, placements=placements), MAPS["normal"], normal="opengl", level=True
    )
    assert image.shape == (*plan.size, 3)
