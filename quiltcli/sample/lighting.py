"""Evening out a photograph's lighting and vignetting."""

import numpy as np

from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.pixels import full_scale, luminance, quantise, split_alpha
from quiltcli.raster.resize import resize

GRID = 32
BLOCKS = 6
REACH = 3.0  # cells of the grid: light changes over more than this, texture over less


def even_light(image: Array, usable: Array | None = None, meaning: Meaning = PICTURE) -> Array:
    """Divide each colour channel by its slowly changing level, keeping its mean."""
    colour, alpha = split_alpha(image)
    seen = np.asarray(np.isfinite(colour).all(axis=2, keepdims=True))
    if alpha is not None and not meaning.opaque:
        seen &= alpha > 0
    if usable is not None:
        seen &= usable[..., None]
    weight = resize(seen.astype(np.float32), (GRID, GRID))[..., 0].astype(np.float64)
    result = image.copy()
    for channel in range(colour.shape[2]):
        plane = colour[..., channel : channel + 1].astype(np.float32)
        sums = resize(np.where(seen, plane, 0), (GRID, GRID))[..., 0].astype(np.float64)
        mean = sums.sum() / max(weight.sum(), 1e-9)
        if mean > 1e-6 * full_scale(image.dtype):
            gain = mean / np.clip(_trend(sums, weight + 1e-6), mean / 8, mean * 8)
            plane *= resize(gain[..., None].astype(np.float32), shape_of(image))
            result[..., channel] = quantise(plane[..., 0], image.dtype)
    return result


def _trend(sums: Array, weight: Array) -> Array:
    """A local straight-line fit along each axis; unlike a blur, it follows light to the edge."""
    offsets = np.arange(GRID)[None, :, None] - np.arange(GRID)[:, None, None]
    bell = np.maximum(1 - offsets * offsets / (9 * REACH * REACH), 0)
    bell = bell * bell * bell
    for _ in range(2):
        w0, w1, w2 = ((bell * offsets**power * weight).sum(axis=1) for power in range(3))
        v0, v1 = ((bell * offsets**power * sums).sum(axis=1) for power in range(2))
        w2 = w2 + 0.01 * w0
        level = (w2 * v0 - w1 * v1) / (w2 * w0 - w1 * w1)
        sums, weight = (level * w0).T, w0.T
    return level.T


def unevenness(features: Array, usable: Array | None) -> float:
    """The share of the sample whose tone, block to block, drifts by more than its grain."""
    stride = 1 + min(features.shape[:2]) // 256
    tones = luminance(features[::stride, ::stride])[..., 0].astype(np.float64)
    if usable is not None:
        tones[~usable[::stride, ::stride]] = np.nan
    rows, columns = len(tones) // BLOCKS, tones.shape[1] // BLOCKS
    if min(rows, columns) < 6:
        return 0
    blocks = tones[: BLOCKS * rows, : BLOCKS * columns].reshape(BLOCKS, rows, BLOCKS, columns)
    means, spreads = blocks.mean(axis=(1, 3)), blocks.std(axis=(1, 3))
    drift = np.hypot(*np.gradient(means))
    seen = np.isfinite(drift + spreads)
    # A plain slope across a block accounts for a twelfth of its square.
    grain = np.sqrt(np.maximum(spreads * spreads - drift * drift / 12, 0))
    return float(((drift > 1) & (drift > 1.5 * grain)).sum() / max(seen.sum(), 1))
