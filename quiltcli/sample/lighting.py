"""Evening out a photograph's lighting and vignetting, and a scanned height's tilt."""

import numpy as np

from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.pixels import full_scale, quantise, split_alpha
from quiltcli.raster.planes import resized
from quiltcli.raster.resize import resize
from quiltcli.raster.vectors import inverse_2x2, vecmat

GRID_SIDE = 32  # cells each way, on which the light is estimated
LIGHT_SCALE = 3.0  # cells: light changes over more than this, and texture over less
MAX_GAIN = 8  # the factor by which a pixel may be brightened or darkened
SLOPE_DAMPING = 0.01  # squared cells: keeps a fit defined where only one cell has any weight


def even_light(
    image: Array,
    usable: Array | None = None,
    meaning: Meaning = PICTURE,
    wrap: Wrap = (False, False),
    axes: Wrap = (True, True),
) -> Array:
    """Return the image with each colour channel divided by its slowly changing level.

    Each channel keeps its mean. Only `usable`, visible and finite pixels set the level. Along an
    axis that is to `wrap`, the level does too. It changes only along the `axes`.
    """
    colour, alpha = split_alpha(image)
    counted = np.asarray(np.isfinite(colour).all(axis=2, keepdims=True))
    if alpha is not None and not meaning.opaque:
        counted &= alpha > 0
    if usable is not None:
        counted &= usable[..., None]
    weights = _on_grid(counted.astype(np.float32), axes)
    result = image.copy()
    for channel in range(colour.shape[2]):
        plane = colour[..., channel : channel + 1].astype(np.float32)
        weighted = _on_grid(np.where(counted, plane, 0), axes)
        mean = weighted.sum() / max(weights.sum(), 1e-9)
        # A black channel has no level to divide by.
        if mean > 1e-6 * full_scale(image.dtype):
            level = _smooth_level(weighted, weights + 1e-6, wrap)
            gain = mean / np.clip(level, mean / MAX_GAIN, mean * MAX_GAIN)
            plane *= _enlarged(gain.astype(np.float32), shape_of(image), wrap)
            result[..., channel] = quantise(plane[..., 0], image.dtype)
    return result


def without_tilt(height: Array, usable: Array | None, axes: Wrap, wrap: Wrap) -> Array:
    """Return a height less the plane that fits it best, along some axes. It keeps its mean.

    Along an axis that is to `wrap`, it is the plane that makes the opposite edges meet.
    """
    values = split_alpha(height)[0].astype(np.float32)
    counted = np.asarray(np.isfinite(values[..., :1]))
    if usable is not None:
        counted &= usable[..., None]
    weights = _on_grid(counted.astype(np.float32), axes).clip(0) + 1e-6
    weighted = _on_grid(np.where(counted, values[..., :1], 0), axes)
    # Weighted least squares, with places as shares of each side.
    places = np.indices(weights.shape) / GRID_SIDE
    middle = (places * weights).sum(axis=(1, 2)) / weights.sum()
    offsets = places - middle[:, None, None]
    moments = (offsets[:, None] * offsets * weights).sum(axis=(2, 3))
    rises = vecmat((offsets * weighted).sum(axis=(1, 2)), inverse_2x2(moments))
    for axis, side in enumerate(shape_of(height)):
        if wrap[axis] and axes[axis]:
            rises[axis] = np.median(np.nan_to_num(values.take(-1, axis) - values.take(0, axis)))
        ramp = rises[axis] * ((np.arange(side) + 0.5) / side - 0.5)
        values -= np.expand_dims(ramp.astype(np.float32), (1 - axis, 2))
    result = height.copy()
    result[..., : values.shape[2]] = quantise(values, height.dtype)
    return result


def _on_grid(plane: Array, axes: Wrap) -> Array:
    """Return a (height, width, 1) plane as a float64 grid, which changes only along the `axes`."""
    grid = resize(plane, (GRID_SIDE, GRID_SIDE))[..., 0].astype(np.float64)
    for axis in (0, 1):
        if not axes[axis]:
            grid[:] = grid.mean(axis=axis, keepdims=True)
    return grid


def _enlarged(grid: Array, shape: Pair, wrap: Wrap) -> Array:
    """Return a grid of values as a (height, width, 1) plane."""
    return resized(grid, shape, wrap)[..., None] if any(wrap) else resize(grid[..., None], shape)


def _smooth_level(weighted: Array, weights: Array, wrap: Wrap) -> Array:
    """Return a smooth fit to a grid of values, which are given times their `weights`.

    A straight line is fitted around each cell, down the columns and then along the rows. Unlike a
    blur, that follows the light right up to the edge.
    """
    # The axes are the cell that is fitted, its neighbour, and the column.
    apart = np.arange(GRID_SIDE)[None, :, None] - np.arange(GRID_SIDE)[:, None, None]
    for wraps in wrap:
        offsets = (apart + GRID_SIDE // 2) % GRID_SIDE - GRID_SIDE // 2 if wraps else apart
        # A triweight kernel, whose standard deviation is LIGHT_SCALE.
        kernel = np.maximum(1 - offsets * offsets / (9 * LIGHT_SCALE * LIGHT_SCALE), 0)
        kernel = kernel * kernel * kernel
        # The sums of weighted least squares, with x the offset and y the value.
        total = (kernel * weights).sum(axis=1)
        sum_x = (kernel * offsets * weights).sum(axis=1)
        sum_xx = (kernel * offsets**2 * weights).sum(axis=1) + SLOPE_DAMPING * total
        sum_y = (kernel * weighted).sum(axis=1)
        sum_xy = (kernel * offsets * weighted).sum(axis=1)
        level = (sum_xx * sum_y - sum_x * sum_xy) / (sum_xx * total - sum_x * sum_x)
        weighted = (level * total).T
        weights = total.T
    return level.T
