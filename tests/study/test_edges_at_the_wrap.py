"""Tiles with a step at the wrap, and crops without one."""

import numpy as np
import pytest
from built import clouds, painted
from walls import coursed, joints_of

from quiltcli.study.tiling import WrapCheck


def grey(values):
    return np.clip(values, 0, 255).astype(np.uint8)[..., None]


@pytest.mark.parametrize("axis", [0, 1])
def test_a_tile_whose_tone_drifts_still_tiles(axis):
    whole = 110 + 20 * clouds(256, 9, 9) + np.arange(256)[:, None] / 8
    tile, crop = (grey(each).swapaxes(0, axis) for each in (whole, whole[:200]))
    assert WrapCheck([tile], axis).score > 1
    assert WrapCheck([tile], axis).tiles
    assert not WrapCheck([crop], axis).tiles


def test_boards_that_butt_without_a_joint_tile():
    courses = [120 + 25 * clouds(256, 8, 40, seed)[:32] for seed in range(8)]
    tile = grey(np.vstack(courses))
    assert WrapCheck([tile], 0).score > 1
    assert WrapCheck([tile], 0).tiles
    assert not WrapCheck([tile[:-13]], 0).tiles


def test_joints_that_end_in_a_face_show_a_crop():
    labels = coursed([[40, 56, 72, 88]], [64] * 4)
    floor = painted(np.full(labels.shape, 150), joints_of(labels, 1), grain=8)
    crop = floor[35:170]
    assert WrapCheck([floor], 0).tiles
    assert not WrapCheck([crop], 0).tiles
