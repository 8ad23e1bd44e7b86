"""A material's relief, from its height or its normals, as something to match and to cut along."""

import numpy as np

from quiltcli.maps.normals import slopes_of
from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import Array, Wrap, shape_of
from quiltcli.raster.poisson import PoissonSolver, enlarge_bilinear
from quiltcli.raster.warp import Warp
from quiltcli.sample.features import deviation, features_of

SURROUNDINGS = 6  # a height counts against the mean over about this part of the sample's side
SHARE_REMOVED = 0.8  # of that mean
RELIEF_GAIN = 4  # the relief's range over the colour's deviation


def height_from_normals(
    normal: Array, convention: NormalFormat, wrap: Wrap = (False, False)
) -> Array:
    """A height map with those normals, less its slowest changes. Unlike them, it can be turned."""
    down, across = slopes_of(normal, convention)
    load = np.zeros(down.shape, np.float32)
    for view, slope, wraps in zip((load, load.T), (down, across.T), wrap):
        if wraps:
            view[[0, -1]] += (slope[0] + slope[-1]) / 2 * np.array([[1], [-1]], np.float32)
        steps = (slope[1:] + slope[:-1]) / 2
        view[1:] += steps
        view[:-1] -= steps
    reach = max(min(load.shape) / 16, 1)
    return PoissonSolver.with_reach(reach, shape_of(load), wrap).approximate(load)[..., None]


def relief_features(height: Array, colour: Array, usable: Array | None) -> Array:
    """One channel: the height over its surroundings, about as loud as the colour's features."""
    plane = height[..., :1]
    if plane.dtype.kind == "f":
        plane = features_of([plane], usable=usable)[0]
    plane, stride = plane[..., 0].astype(np.float32), 1 + max(shape_of(plane)) // 256
    if usable is not None and usable.any():
        plane[~usable] = np.median(plane[usable])
    # Levelling removes any offset between two patches, so only the local shape needs to match.
    some = plane[::stride, ::stride, None]
    rows, columns = (max(n * SURROUNDINGS // min(shape_of(some)), 1) for n in shape_of(some))
    means = Warp.resizing(shape_of(some), (rows, columns)).apply(some)[..., 0]
    plane -= enlarge_bilinear(np.float32(SHARE_REMOVED) * means, shape_of(plane))
    some = np.sort(plane[::stride, ::stride], axis=None)
    low, high = (float(some[len(some) * k // 100]) for k in (2, 98))
    span = high - low or float(np.ptp(some)) or 1
    gain = min(RELIEF_GAIN * max(deviation(colour), 12), 220) / span
    plane *= np.float32(gain)
    plane += np.float32(128.5 - gain * (low + high) / 2)
    return plane.clip(0, 255, out=plane).astype(np.uint8)[..., None]
