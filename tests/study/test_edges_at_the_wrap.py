"""Tiles with a step at the wrap, and crops without one."""

import numpy as np
import pytest
from built import clouds, painted
from walls import coursed, joints_of

from quiltcli.study.tiling import tiles_along, wrap_score


def grey(values):
    return np.clip(values, 0, 255).astype(np.uint8)[..., None]


@pytest.mark.parametrize("axis", [0, 1])
def test_a_tile_whose_tone_drifts_still_tiles(axis):
    whole = 110 + 20 * clouds(256, 9, 9) + np.arange(256)[:, None] / 8
    tile, crop = (grey(each).swapaxes(0, axis) for each in (whole, whole[:200]))
    assert wrap_score([tile], axis) > 1
    assert tiles_along([tile], axis)
    assert not tiles_along([crop], axis)


def test_boards_that_butt_without_a_joint_tile():
    courses = [120 + 25 * clouds(256, 8, 40, seed)[:32] for seed in range(8)]
    tile = grey(np.vstack(courses))
    assert wrap_score([tile], 0) > 1
    assert tiles_along([tile], 0)
    assert not tiles_along([tile[:-13]], 0)


def test_joints_that_end_in_a_face_show_a_crop():
    labels = coursed([[40, 56, 72, 88]], [64] * 4)
    floor = painted(np.full(labels.shape, 150), joints_of(labels, 1), grain=8)
    crop = floor[35:170]
    assert tiles_along([floor], 0)
    assert not tiles_along([crop], 0)
