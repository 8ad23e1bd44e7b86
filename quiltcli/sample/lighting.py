"""Measuring and evening out a photograph's lighting and vignetting."""

import numpy as np

from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.raster.pixels import full_scale, luminance, quantise, split_alpha
from quiltcli.raster.planes import resized
from quiltcli.raster.resize import resize

GRID_SIDE = 32  # cells each way, on which the light is estimated
LIGHT_SCALE = 3.0  # cells: light changes over more than this, and texture over less
MAX_GAIN = 8  # the factor by which a pixel may be brightened or darkened
SLOPE_DAMPING = 0.01  # squared cells: keeps a fit defined where only one cell has any weight

SURVEYED_SIDE = 256  # pixels: `unevenness` thins the shorter side to at most this
BLOCKS = 6  # each way, whose tones it compares
MIN_BLOCK_SIDE = 6  # pixels
MIN_DRIFT = 1  # 8-bit levels from block to block: less is even
DRIFT_OVER_GRAIN = 1.5  # a block is uneven if its drift is over so many times its grain


def even_light(
    image: Array,
    usable: Array | None = None,
    meaning: Meaning = PICTURE,
    wrap: Wrap = (False, False),
) -> Array:
    """Return the image with each colour channel divided by its slowly changing level.

    Each channel keeps its mean. Only `usable`, visible and finite pixels set the level. Along an
    axis that is to `wrap`, the level does too.
    """
    colour, alpha = split_alpha(image)
    counted = np.asarray(np.isfinite(colour).all(axis=2, keepdims=True))
    if alpha is not None and not meaning.opaque:
        counted &= alpha > 0
    if usable is not None:
        counted &= usable[..., None]
    weights = _on_grid(counted.astype(np.float32))
    result = image.copy()
    for channel in range(colour.shape[2]):
        plane = colour[..., channel : channel + 1].astype(np.float32)
        weighted = _on_grid(np.where(counted, plane, 0))
        mean = weighted.sum() / max(weights.sum(), 1e-9)
        # A black channel has no level to divide by.
        if mean > 1e-6 * full_scale(image.dtype):
            level = _smooth_level(weighted, weights + 1e-6, wrap)
            gain = mean / np.clip(level, mean / MAX_GAIN, mean * MAX_GAIN)
            plane *= _enlarged(gain.astype(np.float32), shape_of(image), wrap)
            result[..., channel] = quantise(plane[..., 0], image.dtype)
    return result


def _on_grid(plane: Array) -> Array:
    """Return a (height, width, 1) plane resized to (GRID_SIDE, GRID_SIDE), as float64."""
    return resize(plane, (GRID_SIDE, GRID_SIDE))[..., 0].astype(np.float64)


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


def unevenness(features: Array, usable: Array | None) -> float:
    """Return the share of the sample whose tone drifts by more than its grain, block to block.

    Blocks in or next to what is not `usable` are left out. A very small sample gives 0.
    """
    stride = 1 + min(features.shape[:2]) // SURVEYED_SIDE
    tones = luminance(features[::stride, ::stride])[..., 0].astype(np.float64)
    if usable is not None:
        tones[~usable[::stride, ::stride]] = np.nan
    rows = tones.shape[0] // BLOCKS
    columns = tones.shape[1] // BLOCKS
    if min(rows, columns) < MIN_BLOCK_SIDE:
        return 0
    blocks = tones[: BLOCKS * rows, : BLOCKS * columns].reshape(BLOCKS, rows, BLOCKS, columns)
    deviations = blocks.std(axis=(1, 3))
    drift = np.hypot(*np.gradient(blocks.mean(axis=(1, 3))))
    # A plain slope across a block adds a twelfth of its square to the variance.
    grain = np.sqrt(np.maximum(deviations * deviations - drift * drift / 12, 0))
    uneven = (drift > MIN_DRIFT) & (drift > DRIFT_OVER_GRAIN * grain)
    measured = np.isfinite(drift + deviations)
    return float(uneven.sum() / max(measured.sum(), 1))
