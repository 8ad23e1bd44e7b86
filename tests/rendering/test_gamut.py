import numpy as np
import pytest
from built import clouds

from quiltcli import synthesize
from quiltcli.rendering.gamut import gamut_of, keep_to_gamut


def lava(depth=np.uint8):
    """Colours on a curve from black through red to yellow."""
    heat = (1.2 * clouds(96, 14, 14) - 0.2)[..., None]
    grain = np.random.default_rng(0).random((96, 96, 3)) / 50
    return ((grain + 0.95 * (heat - (0, 1, 9)).clip(0, 1)) * np.iinfo(depth).max).astype(depth)


def distances(image, sample):
    """From each pixel to the sample's nearest colour, in 8-bit levels."""
    own = np.unique(sample.reshape(-1, 3), axis=0).astype(float)
    colours, places = np.unique(image.reshape(-1, 3), axis=0, return_inverse=True)
    lengths = np.square(own).sum(axis=1)
    squares = [(lengths - own @ (2.0 * colour)).min() for colour in colours]
    nearest = np.sqrt(squares + np.square(colours, dtype=float).sum(axis=1))
    return nearest[places.ravel()] * 255 / np.iinfo(sample.dtype).max


def test_levelling_makes_no_colour_that_the_sample_lacks():
    assert distances(synthesize(lava(), level=True, search="random").image, lava()).max() <= 20


@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
def test_only_colours_that_are_far_off_are_moved(depth):
    sample = lava(depth)
    before = np.random.default_rng(0).integers(np.iinfo(depth).max, size=(40, 40, 3), dtype=depth)
    before[:20] = sample[:20, :40] + (sample[:20, :40] < 100) * depth(3)
    keep_to_gamut(after := before.copy(), gamut_of(sample))
    assert np.array_equal(after[:20], before[:20])
    assert distances(after, sample).max() <= 20 < distances(before, sample).max()
