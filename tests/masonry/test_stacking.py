import numpy as np
import pytest

from quiltcli.masonry.stacking import stack_courses
from quiltcli.study.turned_down import TurnedDown

HEIGHTS = np.array([20.0, 30, 22, 28])


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_courses_cover_the_side_at_their_own_heights_and_keep_their_bond(rough, seed):
    models, lines = stack_courses(HEIGHTS, 2, 333, False, seed, rough=rough)
    assert lines[0] <= 0 < lines[1]
    assert lines[-2] < 333 <= lines[-1]
    assert np.allclose(np.diff(lines), HEIGHTS[models])
    assert (np.diff(models) % 2 == 1).all()


@pytest.mark.parametrize("rough", [False, True])
def test_whole_periods_are_stretched_to_close_a_wrap(rough):
    models, lines = stack_courses(HEIGHTS, 2, 315, True, 0, rough=rough)
    assert len(models) == 12
    assert np.allclose(lines, np.append(0, np.cumsum(HEIGHTS[models])) * 1.05)


def test_only_rough_stones_break_their_bond_to_fit():
    assert isinstance(stack_courses(HEIGHTS, 2, 76, True, 0), TurnedDown)
    assert len(stack_courses(HEIGHTS, 2, 76, True, 0, rough=True).models) == 3
