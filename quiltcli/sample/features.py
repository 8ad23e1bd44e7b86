"""The 8-bit values that patches are matched on. Opaque 8-bit pixels are their own features.

Only operations that IEEE 754 rounds exactly are used, so every CPU finds the same features.
"""

import math
from collections.abc import Sequence

import numpy as np

from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import BYTE, full_scale, split_alpha, with_depth

SURVEYED_PIXELS = 250_000
STRIP_ROWS = 256
PACKED_SHARE = 0.2  # of the colour's deviation


def _survey(images: Sequence[Array], usable: Array | None) -> Array:
    """Some of the visible, finite colours, sorted within each channel."""
    picks = []
    for image in images:
        stride = 1 + int((image.shape[0] * image.shape[1] / SURVEYED_PIXELS) ** 0.5)
        colour, alpha = split_alpha(image[::stride, ::stride])
        good = np.isfinite(colour).all(axis=2)
        good &= True if usable is None else usable[::stride, ::stride]
        picks.append(colour[good if alpha is None else good & (alpha[..., 0] > 0)])
    found = np.sort(np.concatenate(picks).astype(np.float64), axis=0)
    return found if len(found) else np.zeros((1, found.shape[1]))


def _stretch(images: Sequence[Array], usable: Array | None) -> list[Array]:
    """Spread deep colours over 0 to 255, however narrow or wide their range is."""
    values = _survey(images, usable)
    tail = len(values) // 1000
    if (values[tail] == values[-1 - tail]).all():
        tail = 0
    low = values[tail]
    span = float((values[-1 - tail] - low).max()) or 1.0
    middle = float((values[len(values) // 2] - low).max())
    # A few bright highlights would leave the rest of an HDR picture a handful of levels.
    knee = 2 * middle if 0 < 8 * middle < span else None

    def levels(strip: Array) -> Array:
        value = np.nan_to_num(np.clip(strip.astype(np.float64) - low, 0, span))
        share = value / (value + knee) * ((span + knee) / span) if knee else value / span
        return np.rint(share * 255).astype(BYTE)

    return [
        np.concatenate([levels(c[y : y + STRIP_ROWS]) for y in range(0, len(c), STRIP_ROWS)])
        for c, _ in map(split_alpha, images)
    ]


def features_of(
    images: Sequence[Array], meaning: Meaning = PICTURE, usable: Array | None = None
) -> list[Array]:
    """Features of images of one format, on one scale. Alpha counts; what it hides does not.

    An alpha of data hides nothing, and counts for a little. Only `usable` pixels set the scale.
    """
    colours, alphas = zip(*map(split_alpha, images))
    if meaning.opaque and alphas[0] is not None:
        features, data = features_of(colours, usable=usable), features_of(alphas, usable=usable)
        gain = PACKED_SHARE * max(deviation(features[0]), 8) / max(deviation(data[0]), 1)
        data = [np.rint(each * np.float32(min(gain, 1))).astype(BYTE) for each in data]
        return [np.concatenate(pair, axis=2) for pair in zip(features, data)]
    features = list(colours) if images[0].dtype == BYTE else _stretch(images, usable)
    if any(alpha is not None and (alpha < full_scale(alpha.dtype)).any() for alpha in alphas):
        for k, alpha in enumerate(with_depth(alpha, BYTE) for alpha in alphas):
            seen = (features[k] * alpha.astype(np.uint16) + 127) // 255
            features[k] = np.concatenate([seen.astype(BYTE), alpha], axis=2)
    return [np.ascontiguousarray(image) for image in features]


def deviation(features: Array) -> float:
    """The root of the channels' summed variances, from sums that are exact."""
    stride = 1 + max(features.shape[:2]) // 256
    values = features[::stride, ::stride].reshape(-1, features.shape[2]).astype(np.int64)
    deviations = values - values.sum(axis=0) // len(values)
    return math.sqrt(int((deviations * deviations).sum()) / len(values))
