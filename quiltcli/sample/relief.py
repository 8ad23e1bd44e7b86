"""A material's relief, from its height or its normals, as something to match and to cut along."""

import numpy as np

from quiltcli.maps.normals import slopes_of
from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import Array, Wrap, shape_of
from quiltcli.raster.poisson import PoissonSolver, enlarge_bilinear
from quiltcli.raster.warp import Warp
from quiltcli.sample.features import deviation, features_of

REACH_PARTS = 16  # a slope is felt in the height over one such part of the shorter side
LOCAL_MEAN_PARTS = 6  # the local mean height is taken over one such part of that side
LOCAL_MEAN_SHARE = 0.8  # of that mean, which is subtracted
SURVEYED_SIDE = 256  # pixels: the height is thinned to at most this size to be measured
OUTLIER_PERCENT = 2  # of the heights at each end, which do not count towards the range
RELIEF_GAIN = 4  # the relief's range over the colour's deviation
MIN_COLOUR_DEVIATION = 12  # 8-bit levels, so that relief counts beside a flat colour too
MAX_RELIEF_RANGE = 220  # 8-bit levels


def height_from_normals(
    normal: Array, convention: NormalFormat, wrap: Wrap = (False, False), *, untilted: bool = False
) -> Array:
    """Return the float32 (height, width, 1) surface with those normals, less its slowest changes.

    Unlike normals, a height map can be mirrored and turned like any picture. An `untilted` one
    lacks the usual slope too, whose ends would be all that shows of a flat map.
    """
    down, across = slopes_of(normal, convention)
    # The right-hand side of the Poisson equation: minus the divergence of the slopes.
    load = np.zeros(down.shape, np.float32)
    for view, slope, wraps in zip((load, load.T), (down, across.T), wrap):
        if wraps:
            view[[0, -1]] += (slope[0] + slope[-1]) / 2 * np.array([[1], [-1]], np.float32)
        steps = (slope[1:] + slope[:-1]) / 2
        if untilted and steps.size:
            some = np.sort(steps[::7, ::7], axis=None)
            steps -= some[len(some) // 2]
        view[1:] += steps
        view[:-1] -= steps
    reach = max(min(load.shape) / REACH_PARTS, 1)
    return PoissonSolver.with_reach(reach, shape_of(load), wrap).approximate(load)[..., None]


def relief_features(height: Array, colour: Array, usable: Array | None) -> Array:
    """Return the height above its surroundings, as one 8-bit channel centred on grey.

    Its contrast is about that of the features `colour`, so that both count in a match.
    """
    plane = height[..., :1]
    if plane.dtype.kind == "f":
        plane = features_of([plane], usable=usable)[0]
    plane = plane[..., 0].astype(np.float32)
    if usable is not None and usable.any():
        plane[~usable] = np.median(plane[usable])
    stride = 1 + max(plane.shape) // SURVEYED_SIDE

    # Levelling removes any offset between two patches, so only the local shape needs to match.
    means = _local_means(plane[::stride, ::stride])
    plane -= enlarge_bilinear(np.float32(LOCAL_MEAN_SHARE) * means, shape_of(plane))

    values = np.sort(plane[::stride, ::stride], axis=None)
    low = float(values[len(values) * OUTLIER_PERCENT // 100])
    high = float(values[len(values) * (100 - OUTLIER_PERCENT) // 100])
    span = high - low or float(np.ptp(values)) or 1
    contrast = max(deviation(colour), MIN_COLOUR_DEVIATION)
    gain = min(RELIEF_GAIN * contrast, MAX_RELIEF_RANGE) / span
    plane *= np.float32(gain)
    # The extra half makes the cast below round to the nearest level.
    plane += np.float32(128.5 - gain * (low + high) / 2)
    return plane.clip(0, 255, out=plane).astype(np.uint8)[..., None]


def _local_means(plane: Array) -> Array:
    """Return a 2-D plane reduced to LOCAL_MEAN_PARTS pixels along its shorter side."""
    height, width = shape_of(plane)
    rows = max(height * LOCAL_MEAN_PARTS // min(height, width), 1)
    columns = max(width * LOCAL_MEAN_PARTS // min(height, width), 1)
    return Warp.resizing((height, width), (rows, columns)).apply(plane[..., None])[..., 0]
