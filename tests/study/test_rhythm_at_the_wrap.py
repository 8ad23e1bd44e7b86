import numpy as np
import pytest
from built import boards, spacings
from support import noise

from quiltcli import synthesize
from quiltcli.study.rhythm import find_rhythm, is_out_of_step
from quiltcli.study.tiling import WrapCheck

FROM_A_JOINT = np.roll(boards(joint=2), 10, axis=0)  # its first two rows are a joint


@pytest.mark.parametrize("axis", [0, 1])
def test_a_tile_whose_edge_lies_on_a_joint_tiles(axis):
    assert WrapCheck([FROM_A_JOINT.swapaxes(0, axis)], axis).score <= 1


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("rows", [178, 180, 184])
def test_a_crop_whose_edge_lies_on_a_joint_out_of_rhythm_does_not_tile(rows, axis):
    crop = FROM_A_JOINT[:rows].swapaxes(0, axis)
    assert is_out_of_step(find_rhythm([crop], axis))
    assert WrapCheck([crop], axis).score > 1


def test_such_a_crop_grows_without_a_narrow_board():
    result = synthesize(FROM_A_JOINT[:180], size=(200, 360), tile=True)
    assert result.settings["sample_tiles"] == [True, False]
    assert abs(spacings(result.image, True) - 24).max() <= 1


def test_evenly_spaced_joints_are_found_where_they_are():
    rhythm = find_rhythm([boards(joint=2)], 0)
    assert rhythm.continues
    assert abs(192 * rhythm.joints - np.arange(15, 192, 24)).max() <= 3


def test_there_is_no_rhythm_in_noise_or_along_boards(joint=2):
    assert find_rhythm([noise(192, 192, 3)], 0) is None
    assert find_rhythm([boards(joint=2)], 1) is None
