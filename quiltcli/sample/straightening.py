"""The view that --corners and --scale ask for."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quiltcli.errors import Input, InputName, OptionError
from quiltcli.limits import MAX_INPUT_PIXELS
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Options, corners_text
from quiltcli.raster.arrays import Array, Pair, shape_of, size_text
from quiltcli.raster.warp import Matrix, Warp, matmul, scaling
from quiltcli.sample.edges import edges_join
from quiltcli.sample.features import features_of

Point = complex  # x + iy


def framed_shape(shape: Pair, options: Options, input_name: InputName = Input.SAMPLE) -> Pair:
    """A sample's size once it is straightened and scaled."""
    height, width = map(float, shape)
    if options.corners is not None:
        a, b, c, d = points = _points(options.corners)
        if any(point.real > shape[1] or point.imag > shape[0] for point in points):
            leaves = f"{corners_text(options.corners)} leaves "
            raise OptionError(leaves, input_name, f", which is {size_text(shape)}. Keep within it.")
        height, width = (_span(d - a) + _span(c - b)) / 2, (_span(b - a) + _span(c - d)) / 2
    scale = options.scale or 1
    flag = f"--scale {options.scale}" if options.scale else "--corners"
    if height * width * scale * scale > MAX_INPUT_PIXELS:
        limit = f" larger than the {MAX_INPUT_PIXELS // 10**6} megapixels that a sample may have."
        raise OptionError(f"{flag} makes ", input_name, limit)
    result = round(height * scale), round(width * scale)
    if min(result) < 2 and result != shape:
        raise OptionError(f"{flag} leaves nothing of ", input_name, f" ({size_text(shape)}).")
    return result


def straightening(image: Array, options: Options, input_name: InputName) -> Warp:
    original = shape_of(image)
    shape = framed_shape(original, options, input_name)
    if options.corners is None:
        features = features_of([image], Meaning.asked(options.packed))[0]
        down, across = (edges_join(features, axis) for axis in (0, 1))
        return Warp.resizing(original, shape, (down, across))
    points = _points(options.corners)
    a, b, c, d = points
    upright = a + c == b + d and (b - a, d - a) == (shape[1], 1j * shape[0])
    if not upright or a.real % 1 or a.imag % 1:
        # The filter reaches around each point, and must not see what is outside.
        wide = max(_span(b - a), _span(c - d)) / shape[1]
        tall = max(_span(d - a), _span(c - b)) / shape[0]
        points = _inset(points, 2 * max(wide, tall, 1))
    to_square = scaling(1 / shape[0], 1 / shape[1])
    warp = Warp(original, shape, matmul(_from_square(points), to_square))
    # Normals turn as the middle of the picture does.
    rows, columns = warp.points(*np.array(shape)[:, None] / 2 + [[0, 1, 0], [0, 0, 1]])
    (p, r), (q, s) = (rows[1:] - rows[0]).tolist(), (columns[1:] - columns[0]).tolist()
    size = math.sqrt(abs(p * s - q * r))
    return replace(warp, tilt=(p / size, q / size, r / size, s / size))


def _points(corners: Sequence[float]) -> list[Point]:
    return [complex(x, y) for x, y in zip(corners[::2], corners[1::2])]


def _cross(a: Point, b: Point) -> float:
    return a.real * b.imag - a.imag * b.real


def _span(side: Point) -> float:
    return math.sqrt(side.real * side.real + side.imag * side.imag)


def _inset(points: list[Point], reach: float) -> list[Point]:
    """Move each side inwards, far enough that a square of that reach stays within the old one."""
    sides = [points[(k + 1) % 4] - points[k] for k in range(4)]
    moves = [reach * (abs(side.real) + abs(side.imag)) + _span(side) / 2 for side in sides]
    moved = [
        points[k]
        + (sides[k] * moves[k - 1] - sides[k - 1] * moves[k]) / _cross(sides[k - 1], sides[k])
        for k in range(4)
    ]
    if any(((moved[(k + 1) % 4] - moved[k]) / sides[k]).real < 0.1 for k in range(4)):
        raise OptionError("--corners leaves nothing to copy. Choose a larger area or --scale.")
    return moved


def _from_square(points: list[Point]) -> Matrix:
    """The homography that carries (row, column) in the unit square onto a quadrilateral."""
    a, b, c, d = points
    skew, whole = a - b + c - d, _cross(b - c, d - c)
    g, h = _cross(skew, d - c) / whole, _cross(b - c, skew) / whole
    across, down = b - a + g * b, d - a + h * d
    return down.imag, across.imag, a.imag, down.real, across.real, a.real, h, g, 1.0
