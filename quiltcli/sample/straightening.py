"""The warp that --corners and --scale ask for: a quadrilateral of a photograph, made upright."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quiltcli.errors import Advice, Input, InputName, Message, Option, OptionError
from quiltcli.limits import MAX_INPUT_PIXELS
from quiltcli.maps.meaning import Meaning
from quiltcli.options import Options, preset_of
from quiltcli.raster.arrays import Array, Pair, shape_of, size_text
from quiltcli.raster.warp import Matrix, Warp, matmul, scaling
from quiltcli.sample.edges import edges_join
from quiltcli.sample.features import features_of
from quiltcli.sample.perspective import true_aspect

Point = complex  # x + iy, in the picture's pixels
Quad = list[Point]  # four corners, clockwise from the top left

FILTER_REACH = 2  # pixels around a point that resampling reads, in the coarser of the two pictures
MIN_SIDE_SHARE = 0.1  # of each side of the quadrilateral, which must be left after the inset


def framed_shape(shape: Pair, options: Options, input_name: InputName = Input.SAMPLE) -> Pair:
    """Return a sample's shape once it is straightened and scaled.

    Raises OptionError if the corners lie outside it, or if it would be too large or too small.
    """
    height = float(shape[0])
    width = float(shape[1])
    if options.corners is not None:
        quad = _quad(options.corners)
        if any(point.real > shape[1] or point.imag > shape[0] for point in quad):
            leaves = Message(Option("corners", tuple(options.corners)), " leaves ")
            raise OptionError(leaves, input_name, f", which is {size_text(shape)}. Keep within it.")
        top, right, bottom, left = _side_lengths(quad)
        height = (left + right) / 2
        width = (top + bottom) / 2
        if preset_of(options).true_shapes:
            # The side that is foreshortened is stretched, so that the other loses no detail.
            aspect = true_aspect(_homography(quad), shape, options.focal_length)
            height, width = max(height, width / aspect), max(width, height * aspect)
    scale = options.scale or 1
    cause = Option("scale", options.scale) if options.scale else Option("corners")
    if height * width * scale * scale > MAX_INPUT_PIXELS:
        limit = f" larger than the {MAX_INPUT_PIXELS // 10**6} megapixels that a sample may have."
        raise OptionError(cause, " makes ", input_name, limit)
    result = round(height * scale), round(width * scale)
    if min(result) < 2 and result != shape:
        raise OptionError(cause, " leaves nothing of ", input_name, f" ({size_text(shape)}).")
    return result


def straightening(image: Array, options: Options, input_name: InputName) -> Warp:
    """Return the warp that gives `image` its `framed_shape`."""
    original = shape_of(image)
    shape = framed_shape(original, options, input_name)
    if options.corners is None:
        # A sample that tiles is resampled across its edges, so that it still does.
        features = features_of([image], Meaning.asked(options.packed))[0]
        return Warp.resizing(original, shape, (edges_join(features, 0), edges_join(features, 1)))

    quad = _quad(options.corners)
    if not _is_plain_crop(quad, shape):
        # The filter reaches around each point, and must not see what is outside the corners.
        top, right, bottom, left = _side_lengths(quad)
        reduction = max(max(top, bottom) / shape[1], max(left, right) / shape[0], 1)
        quad = _inset(quad, FILTER_REACH * reduction)
    to_unit_square = scaling(1 / shape[0], 1 / shape[1])
    warp = Warp(original, shape, matmul(_homography(quad), to_unit_square))
    return replace(warp, tilt=_tilt_at_middle(warp))


def _quad(corners: Sequence[float]) -> Quad:
    """Return the eight numbers x, y, x, y... of --corners as four points."""
    return [complex(x, y) for x, y in zip(corners[::2], corners[1::2])]


def _cross(a: Point, b: Point) -> float:
    """Return the cross product of two vectors."""
    return a.real * b.imag - a.imag * b.real


def _length(vector: Point) -> float:
    """Return a vector's length. Unlike `abs`, this rounds the same on every platform."""
    return math.sqrt(vector.real * vector.real + vector.imag * vector.imag)


def _sides(quad: Quad) -> list[Point]:
    """Return the vector from each corner to the next: the top, right, bottom and left sides."""
    return [quad[(k + 1) % 4] - quad[k] for k in range(4)]


def _side_lengths(quad: Quad) -> list[float]:
    """Return the lengths of the top, right, bottom and left sides."""
    return [_length(side) for side in _sides(quad)]


def _is_plain_crop(quad: Quad, shape: Pair) -> bool:
    """Return whether the corners are an upright rectangle of that `shape`, on whole pixels."""
    top_left, top_right, bottom_right, bottom_left = quad
    return (
        top_left + bottom_right == top_right + bottom_left
        and top_right - top_left == shape[1]
        and bottom_left - top_left == 1j * shape[0]
        and top_left.real % 1 == 0
        and top_left.imag % 1 == 0
    )


def _inset(quad: Quad, reach: float) -> Quad:
    """Return the quadrilateral with each side moved inwards.

    An upright square that extends `reach` pixels each way from a point of the new one stays half a
    pixel inside the old one. Raises OptionError if next to nothing is left.
    """
    sides = _sides(quad)
    # How far each side moves, times its length.
    moves = [reach * (abs(side.real) + abs(side.imag)) + _length(side) / 2 for side in sides]
    # Corner k is where sides k - 1 and k meet.
    inner = [
        quad[k]
        + (sides[k] * moves[k - 1] - sides[k - 1] * moves[k]) / _cross(sides[k - 1], sides[k])
        for k in range(4)
    ]
    if any((new / old).real < MIN_SIDE_SHARE for new, old in zip(_sides(inner), sides)):
        raise OptionError(
            Option("corners"),
            " leaves nothing to copy.",
            Advice(" Choose a larger area or ", Option("scale"), "."),
        )
    return inner


def _homography(quad: Quad) -> Matrix:
    """Return the 3x3 matrix that carries (row, column, 1) in the unit square onto `quad`."""
    top_left, top_right, bottom_right, bottom_left = quad
    skew = top_left - top_right + bottom_right - bottom_left  # 0 for a parallelogram
    right = top_right - bottom_right
    bottom = bottom_left - bottom_right
    perspective_across = _cross(skew, bottom) / _cross(right, bottom)
    perspective_down = _cross(right, skew) / _cross(right, bottom)
    across = top_right - top_left + perspective_across * top_right
    down = bottom_left - top_left + perspective_down * bottom_left
    return (
        *(down.imag, across.imag, top_left.imag),
        *(down.real, across.real, top_left.real),
        *(perspective_down, perspective_across, 1.0),
    )


def _tilt_at_middle(warp: Warp) -> Matrix:
    """Return the `Warp.tilt` that turns all normals as the warp turns the middle of the picture.

    That is the warp's transposed Jacobian there, scaled to keep areas.
    """
    # The middle, and the points one pixel below it and to its right.
    points = np.array(warp.shape)[:, None] / 2 + [[0, 1, 0], [0, 0, 1]]
    rows, columns = warp.points(*points)
    row_down, row_across = (rows[1:] - rows[0]).tolist()
    column_down, column_across = (columns[1:] - columns[0]).tolist()
    scale = math.sqrt(abs(row_down * column_across - column_down * row_across))
    return row_down / scale, column_down / scale, row_across / scale, column_across / scale
