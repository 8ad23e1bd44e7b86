"""Telling a tile from a crop by the spacing of its joints."""

import numpy as np
import pytest
from built import boards, floor, random_tones
from support import noise

from quiltcli.study.rhythm import find_rhythm, is_out_of_step


@pytest.mark.parametrize("joint", [1, 2, 3])
def test_half_a_board_at_the_wrap_breaks_the_rhythm(joint):
    whole = np.roll(boards(joint=joint), 10, axis=0)
    assert find_rhythm([whole], 0).continues
    assert not find_rhythm([whole[:180]], 0).continues


def test_the_rhythm_of_many_fine_rows_continues():
    assert find_rhythm([floor(random_tones(42), 12)], 0).continues


@pytest.mark.parametrize("joint", [2, 3, 4, 5, 6, 8])
def test_a_joint_that_lies_wholly_along_the_edge_keeps_the_rhythm(joint):
    wall = 150 + noise(192, 192, 3, levels=20)
    wall[np.arange(192) % 32 < joint] = 40
    assert not is_out_of_step(find_rhythm([wall], 0))
    if joint < 6:  # the two sides of a wider one count as two joints, which have no rhythm
        assert is_out_of_step(find_rhythm([wall[:176]], 0))
