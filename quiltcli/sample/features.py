"""The 8-bit values that patches are matched on. Opaque 8-bit pixels are their own features.

Only operations that IEEE 754 rounds exactly are used, so every CPU finds the same features.
"""

import math
from collections.abc import Sequence

import numpy as np

from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import BYTE, full_scale, split_alpha, with_depth

SURVEYED_PIXELS = 250_000  # about the most of one image that are read to find its range
SURVEYED_SIDE = 256  # pixels: features are thinned to at most this size to find their deviation
STRIP_ROWS = 256  # converted at once, which keeps the float64 temporaries small
OUTLIER_RARITY = 1000  # at each end of the range, one value in so many is clipped
HDR_RATIO = 8  # a range over so many times the median is compressed, and not scaled evenly
PACKED_SHARE = 0.2  # of the colour's deviation: the most that data packed into alpha is given
MIN_COLOUR_DEVIATION = 8  # 8-bit levels, so that such data counts beside a flat colour too


def features_of(
    images: Sequence[Array], meaning: Meaning = PICTURE, usable: Array | None = None
) -> list[Array]:
    """Return the uint8 features of (height, width, channels) images of one format, on one scale.

    16-bit and float colours are spread over 0 to 255, by the `usable` pixels' range. If anything is
    transparent, colours are multiplied by alpha, which is kept as a last channel. So hidden colours
    do not count. An alpha that `meaning` says is data hides nothing, and counts for a little.
    """
    colours, alphas = zip(*map(split_alpha, images))
    if meaning.opaque and alphas[0] is not None:
        return _packed_features(colours, alphas, usable)
    features = list(colours) if images[0].dtype == BYTE else _spread_over_bytes(images, usable)
    if any(alpha is not None and (alpha < full_scale(alpha.dtype)).any() for alpha in alphas):
        for index, alpha in enumerate(alphas):
            features[index] = _premultiplied(features[index], with_depth(alpha, BYTE))
    return [np.ascontiguousarray(image) for image in features]


def deviation(features: Array) -> float:
    """Return the root of the channels' summed variances, from exact integer sums."""
    stride = 1 + max(features.shape[:2]) // SURVEYED_SIDE
    values = features[::stride, ::stride].reshape(-1, features.shape[2]).astype(np.int64)
    differences = values - values.sum(axis=0) // len(values)
    return math.sqrt(int((differences * differences).sum()) / len(values))


def _packed_features(
    colours: Sequence[Array], alphas: Sequence[Array], usable: Array | None
) -> list[Array]:
    """Return the colours' features, with the data in alpha as a last channel of low contrast."""
    features = features_of(colours, usable=usable)
    data = features_of(alphas, usable=usable)
    wanted = PACKED_SHARE * max(deviation(features[0]), MIN_COLOUR_DEVIATION)
    gain = np.float32(min(wanted / max(deviation(data[0]), 1), 1))
    data = [np.rint(channel * gain).astype(BYTE) for channel in data]
    return [np.concatenate(pair, axis=2) for pair in zip(features, data)]


def _premultiplied(colour: Array, alpha: Array) -> Array:
    """Return 8-bit colours times their 8-bit alpha, followed by that alpha."""
    visible = (colour * alpha.astype(np.uint16) + 127) // 255
    return np.concatenate([visible.astype(BYTE), alpha], axis=2)


def _spread_over_bytes(images: Sequence[Array], usable: Array | None) -> list[Array]:
    """Return 16-bit or float colours spread over 0 to 255, however narrow or wide their range."""
    values = _sorted_colours(images, usable)
    outliers = len(values) // OUTLIER_RARITY
    if (values[outliers] == values[-1 - outliers]).all():
        outliers = 0  # they are all the detail that there is
    low = values[outliers]
    span = float((values[-1 - outliers] - low).max()) or 1.0
    median = float((values[len(values) // 2] - low).max())
    # A few bright highlights would leave the rest of an HDR picture a handful of levels.
    knee = 2 * median if 0 < HDR_RATIO * median < span else None

    def to_bytes(strip: Array) -> Array:
        """Return some rows of colours as 8-bit levels."""
        value = np.nan_to_num(np.clip(strip.astype(np.float64) - low, 0, span))
        share = value / (value + knee) * ((span + knee) / span) if knee else value / span
        return np.rint(share * 255).astype(BYTE)

    features = []
    for colour, _ in map(split_alpha, images):
        tops = range(0, len(colour), STRIP_ROWS)
        features.append(np.concatenate([to_bytes(colour[top : top + STRIP_ROWS]) for top in tops]))
    return features


def _sorted_colours(images: Sequence[Array], usable: Array | None) -> Array:
    """Return some of the usable, visible, finite colours as (n, channels), each channel sorted."""
    picks = []
    for image in images:
        stride = 1 + int((image.shape[0] * image.shape[1] / SURVEYED_PIXELS) ** 0.5)
        colour, alpha = split_alpha(image[::stride, ::stride])
        counted = np.isfinite(colour).all(axis=2)
        if usable is not None:
            counted &= usable[::stride, ::stride]
        if alpha is not None:
            counted &= alpha[..., 0] > 0
        picks.append(colour[counted])
    values = np.sort(np.concatenate(picks).astype(np.float64), axis=0)
    return values if len(values) else np.zeros((1, values.shape[1]))
