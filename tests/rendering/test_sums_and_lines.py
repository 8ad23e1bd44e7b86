import numpy as np
import pytest
from support import noise

from quiltcli.raster.arrays import running_sums
from quiltcli.raster.resize import interpolate_lines


@pytest.mark.parametrize("radius", [0, 1, 4, 20])
@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("wraps", [False, True])
def test_running_sums_match_a_plain_loop(wraps, axis, radius):
    values = noise(7, 11, 2)
    count = values.shape[axis]
    plain = np.zeros(values.shape, int)
    for shift in range(-radius, radius + 1):
        lines = (np.arange(count) + shift) % (2 * count)
        lines = lines % count if wraps else np.minimum(lines, 2 * count - 1 - lines)
        plain += values.take(lines, axis)
    assert np.array_equal(running_sums(values, radius, axis, wraps), plain)


def test_running_sums_are_right_where_the_total_overflows():
    assert (running_sums(np.full(100, 2**28), 1, 0, True) == 3 * 2**28).all()


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("wraps", [False, True])
def test_interpolated_lines_match_numpy(wraps, axis):
    image = noise(9, 13, 2)
    count = image.shape[axis]
    places = np.arange(-32, 16 * count + 32) / 16

    def along(line):
        return np.interp(places, np.arange(count) + 0.5, line, period=count if wraps else None)

    found = interpolate_lines(image, places, axis, wraps)
    assert found.dtype == np.uint8
    assert abs(found - np.apply_along_axis(along, axis, image)).max() <= 0.5
