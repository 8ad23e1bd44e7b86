"""No patch meets its own mirror image."""

import numpy as np
import pytest
from support import disc, noise, texture

from quiltcli import fill, synthesize
from quiltcli.raster.arrays import orient
from quiltcli.sample.atlas import Atlas

REACH = 6  # pixels to each side of a mirror's line that are compared
LENGTH = 12  # pixels along it


def butterflies(image):
    """How many small windows of a picture are exactly symmetrical about a row or a column."""
    count = 0
    for view in (image, image.swapaxes(0, 1)):
        for gap in (0, 1):  # the line runs between two rows, or along one
            lines = np.arange(REACH, len(view) - REACH - 1)
            pairs = [view[lines - 1 - k] == view[lines + gap + k] for k in range(REACH)]
            mirrored = np.all(pairs, axis=(0, 3))
            runs = np.lib.stride_tricks.sliding_window_view(mirrored, LENGTH, axis=1)
            count += np.count_nonzero(runs.all(axis=2))
    return count


@pytest.mark.parametrize("options", [{"flip": True}, {"flip": True, "rotate": True, "tile": True}])
def test_a_grown_picture_has_no_butterflies(options):
    sample = texture(side=128)
    assert butterflies(np.hstack([sample, sample[:, ::-1]])) > 0
    assert butterflies(synthesize(sample, 4, **options).image) == 0


def test_a_fill_does_not_mirror_its_surroundings():
    hole = disc((192, 192), (96, 96), 30)
    for seed in range(3):
        assert butterflies(fill(texture(side=192), hole, flip=True, seed=seed).image) == 0


def test_a_position_in_any_view_leads_back_to_its_pixel():
    samples = [noise(5, 7, 1), noise(6, 4, 1, seed=1)]
    atlas = Atlas(((5, 7), (6, 4)), tuple(range(8)))
    top = 0
    for view, (rows, _) in enumerate(atlas.view_shapes):
        sample = samples[view // 8]
        found, place = atlas.upright(np.array([top + 1, 0]), np.array([2, 1]))
        assert found == view
        assert sample[tuple(place)] == orient(sample, view % 8)[3, 1]
        top += rows
