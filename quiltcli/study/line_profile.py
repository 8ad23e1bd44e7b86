"""What tells a sample's rows, or its columns, apart where its long edges do not.

That is the colour of a band, the tone of a board, and a line of nails. A profile has a few whole
numbers for each line, scaled so that two lines which differ by `UNLIKE` have nothing in common.
"""

import numpy as np

from quiltcli.raster.arrays import Array, running_sums
from quiltcli.study.bands import Bands
from quiltcli.study.findings import Study

UNLIKE = 100
BLUR = 1 / 48  # of the side: the radius over which colours are averaged

# The change of colour that counts as `UNLIKE`, as a share of the boldest one.
BAND_CHANGE = 0.7
BOARD_CHANGE = 1.2  # a board should keep its tone, but any other of that tone will do

NAIL_RADII = 1 / 170, 1 / 85  # of the side: the sizes of spot that are looked for
NAIL_PARTS = 6  # of a line
NAIL_RANK = 2  # so many parts may lack a nail
# A spot's strength over that of the grain. Grain stays under 1.3, and nails reach 2 to 5.
GRAIN = 1.35
NAIL = 1.9
ROUNDING = 36  # the strength that 8 bits leave in a flat picture
NAILS_VALUE = 70


def line_profile(study: Study, axis: int) -> Array:
    """Return the profile of the lines across `axis`: (lines, channels), perhaps with none."""
    count = study.sample.atlas.shapes[0][axis]
    bands = study.bands[axis]
    channels = [np.zeros((count, 0), np.int64)]
    if bands.found:
        channels.append(_colours(bands, BAND_CHANGE, study.repeats[axis]))
    elif study.board_axis == axis and bands.strength:
        channels.append(_colours(bands, BOARD_CHANGE, study.repeats[axis]))
    if study.board_axis == 1 - axis:
        nails = _nails(study.survey.fine.planes.swapaxes(0, axis), study.repeats[axis])
        if nails.any():
            channels.append(nails[np.arange(count) * len(nails) // count, None])
    return np.hstack(channels)


def _colours(bands: Bands, change: float, wraps: bool) -> Array:
    """Return each line's blurred colour and grain, where `change` times the boldest is UNLIKE."""
    radius = max(round(BLUR * len(bands.profile)), 1)
    means = running_sums(bands.profile, radius, 0, wraps) / (2 * radius + 1)
    return np.rint(means * (UNLIKE / (change * bands.strength))).astype(np.int64)


def _nails(planes: Array, wraps: bool) -> Array:
    """Return for each row how far spots stand out in most parts of it; all 0 if in none."""
    starts = np.arange(NAIL_PARTS) * planes.shape[1] // NAIL_PARTS
    strongest = np.zeros(len(planes))
    for plane in np.moveaxis(planes, 2, 0):
        blurred = running_sums(running_sums(plane, 1, 0, wraps), 1, 1, False)
        for share in NAIL_RADII:
            radius = max(round(share * min(plane.shape)), 1)
            spots = abs(_curvature(_curvature(blurred, radius, 0), radius, 1))
            parts = np.maximum.reduceat(spots, starts, axis=1)
            parts = np.max([np.roll(parts, shift, axis=0) for shift in range(-2, 3)], axis=0)
            over_grain = np.sort(parts / (np.median(parts, axis=0) + ROUNDING), axis=1)
            strongest = np.maximum(strongest, over_grain[:, NAIL_RANK])
    values = np.rint(np.interp(strongest, (GRAIN, NAIL), (0, NAILS_VALUE))).astype(np.int64)
    if not wraps:  # there the curvature compared opposite edges
        values[:radius] = values[-radius:] = 0
    if values.max() < NAILS_VALUE:
        return np.zeros(len(values), np.int64)
    # Blurred, so that a line which is a few pixels off still matches.
    return running_sums(values, radius // 2, 0, wraps) // (radius // 2 * 2 + 1)


def _curvature(values: Array, radius: int, axis: int) -> Array:
    """Return by how much each value exceeds those `radius` to either side of it."""
    return 2 * values - np.roll(values, radius, axis) - np.roll(values, -radius, axis)
