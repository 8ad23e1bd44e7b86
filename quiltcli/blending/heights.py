"""Fitting OVER's height into BASE's, so that there is no cliff where they meet.

BASE's height stays as it is. OVER's is brought to the same unit, laid on BASE's slow rises, and
then bent by the smoothest field that makes it meet BASE at every edge. So mud lies between the
rims of a joint, and a stone keeps its shape.
"""

import math
from typing import NamedTuple

import numpy as np

from quiltcli.blending.layer import Layer
from quiltcli.blending.parts import Part
from quiltcli.blending.weights import WHOLE
from quiltcli.maps.normals import slopes_of
from quiltcli.raster.arrays import Array, Wrap, pad_around, shape_of
from quiltcli.raster.pixels import full_scale
from quiltcli.raster.planes import as_plane, blurred, reduced_shape, resized, slopes
from quiltcli.raster.poisson import PoissonSolver

# The field is worked out on a grid, whose cells are between 1 and 4 pixels wide.
MAX_CELL = 4
MIN_GRID_SIDE = 256  # cells
REACH_SHARE = 0.2  # of a pixel's surroundings: how far into OVER an edge is felt

# Height and normals are compared on a grid of at most so many cells a side, which hides the
# terraces of 8 bits. Downloads correlate by 0.7 to 0.9 there, and unrelated maps by about 0.
COMPARED_SIDE = 256
MIN_CORRELATION = 0.3

MAX_STEEPENING = 2  # OVER's height gets at most so many times as steep as the steeper of the two
CLIPPED_SHARE = 0.002  # of OVER's heights, which may leave the range of an integer map


class FittedHeight(NamedTuple):
    """OVER's height, fitted into one of BASE's height maps."""

    plane: Array  # float32, in the values and at the resolution of that map
    # The slopes, down and across, that OVER's normals lack to agree with it, on a grid of any size.
    tilt: tuple[Array, Array] | None


def fit_height(base: Layer, over: Layer, part: Part, grown: Array, weights: Array) -> FittedHeight:
    """Return OVER's height as it must be to meet the `part` of BASE whose pixels are `grown`."""
    wrap = base.wrap
    cell = min(max(min(base.size) // MIN_GRID_SIDE, 1), MAX_CELL)
    grid = reduced_shape(base.size, cell)
    width = base.surroundings / cell
    relief = over.relief if over.has_relief else np.zeros((1, 1), np.float32)

    below = resized(as_plane(grown), grid, wrap)
    above = resized(relief, grid, wrap)
    ground = blurred(below, width, wrap)
    detail = above - blurred(above, width, wrap)
    gain = _slope_gain(base, part)
    scale = _scale_to_base(over, part, gain, _steepness(below), _steepness(above))
    scale = min(scale, _scale_that_fits(ground, detail, grown))

    laid = ground + np.float32(scale) * detail
    uncovered = resized(weights, grid, wrap) < WHOLE / 2
    laid += _continued(below - laid, uncovered, REACH_SHARE * width, wrap)
    field = laid - np.float32(scale) * above
    shape = shape_of(grown)
    plane = resized(field, shape, wrap) + np.float32(scale) * resized(relief, shape, wrap)
    if gain is None:
        return FittedHeight(plane, None)
    down, across = slopes(field if over.normal else laid, wrap)
    return FittedHeight(plane, (down * (gain / cell), across * (gain / cell)))


def _continued(values: Array, known: Array, reach: float, wrap: Wrap) -> Array:
    """Return the `known` values, continued smoothly over the rest, and fading within `reach`."""
    fixed = values * known
    padded = pad_around(fixed, 1, wrap)
    pull = padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2]
    solver = PoissonSolver.with_reach(max(reach, 1), shape_of(values), wrap, known)
    return fixed + solver.solve(pull * ~known)


def _slope_gain(layer: Layer, height: Part) -> float | None:
    """Return the normals' slope where a height rises by 1 in a pixel, if the two maps agree."""
    if layer.normal is None:
        return None
    normal = layer.normal.map
    size = min(shape_of(height.map.pixels), shape_of(normal.pixels))
    grid = reduced_shape(size, max(max(size) / COMPARED_SIDE, 1))
    unwrapped = False, False
    plane = resized(as_plane(height.ground(height.map.pixels)), grid, unwrapped)
    rises = np.array(slopes(plane, unwrapped), np.float64) * grid[0] / layer.extent[0]
    stated = slopes_of(normal.pixels, normal.meaning.direction or "opengl")
    leans = np.array([resized(each, grid, unwrapped) for each in stated], np.float64)
    leans -= leans.mean(axis=(1, 2), keepdims=True)
    rise = math.sqrt(np.square(rises).mean())
    lean = math.sqrt(np.square(leans).mean())
    if (rises * leans).mean() <= MIN_CORRELATION * rise * lean:
        return None
    return _rounded(lean / rise)


def _scale_to_base(
    over: Layer, part: Part, base_gain: float | None, base_steepness: float, over_steepness: float
) -> float:
    """Return the factor from the values of OVER's relief to those of a height `part` of BASE.

    The normals tell it, since a slope has no unit. Without them, white stands for the same height
    in both maps; and if either has no white, the two are made equally steep.
    """
    as_steep = base_steepness / over_steepness if over_steepness else 0
    if over.height is None:
        # It was made from the normals, so its unit is one of its own pixels.
        return over.size[0] / len(over.relief) / base_gain if base_gain else as_steep
    over_gain = _slope_gain(over, over.height)
    base_white = _white(part)
    over_white = _white(over.height)
    plain = base_white / over_white if base_white and over_white else as_steep
    if not (base_gain and over_gain):
        return plain
    return min(over_gain / base_gain, MAX_STEEPENING * max(plain, as_steep))


def _white(height: Part) -> float | None:
    """Return the value of white in a height, or None for one in a unit such as metres."""
    pixels = height.values(height.map.pixels)
    if height.is_digits:
        return None  # its range is that of the whole earth
    if pixels.dtype.kind == "f" and ((pixels < 0) | (pixels > 1)).any():
        return None
    return full_scale(pixels.dtype)


def _scale_that_fits(ground: Array, detail: Array, like: Array) -> float:
    """Return the largest factor for `detail` with which, on `ground`, it fits the type `like`."""
    if like.dtype.kind == "f":
        return math.inf
    room = np.where(detail > 0, full_scale(like.dtype) - ground, ground)
    # Where the ground is itself at a limit, no factor would do.
    needed = abs(detail) / np.maximum(room, full_scale(like.dtype) / 16)
    most = float(np.quantile(needed[::2, ::2], 1 - CLIPPED_SHARE, method="lower"))
    return _rounded(1 / most) if most else math.inf


def _steepness(plane: Array) -> float:
    """Return the mean step between a plane's neighbouring pixels."""
    down, across = slopes(plane, (False, False))
    return _rounded(float((abs(down) + abs(across)).mean(dtype=np.float64)))


def _rounded(value: float) -> float:
    """Return a value to four digits, so that the order of a sum cannot change any pixel."""
    return float(f"{value:.3e}")
