"""Telling a tile from a crop by the spacing of its joints."""

import numpy as np
import pytest
from built import boards, floor, random_tones

from quiltcli.study.rhythm import find_rhythm


@pytest.mark.parametrize("joint", [1, 2, 3])
def test_half_a_board_at_the_wrap_breaks_the_rhythm(joint):
    whole = np.roll(boards(joint=joint), 10, axis=0)
    assert find_rhythm([whole], 0).continues
    assert not find_rhythm([whole[:180]], 0).continues


def test_the_rhythm_of_many_fine_rows_continues():
    assert find_rhythm([floor(random_tones(42), 12)], 0).continues
