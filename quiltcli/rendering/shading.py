"""Adding to a transfer the light and dark that its texture lacks."""

import numpy as np

from quiltcli.raster.arrays import Array, box_mean
from quiltcli.raster.pixels import BYTE, luminance, quantise, split_alpha, with_depth

BLACK_LIFT = 16  # 8-bit levels that are added to every tone, so that black has a ratio too
LEVEL_PARTS = 16  # tones are blurred as integers, in these parts of a level
RATIO_STEPS = 64  # entries in the table of gains, for each unit of the ratio
MAX_RATIO = 16  # where that table ends
MIN_CONTRAST_SHARE = 0.3  # of the target's relative contrast: a texture with less lacks tones
SURVEYED_SIDE = 256  # pixels: a picture is thinned to at most this size to find its range
UNDERSHOOT = 0.1  # of the brightest values: sharpening leaves light less far below 0 than this


def add_shading(image: Array, target: Array, amount: float, area: Array | None) -> Array:
    """Return the image, brightened and darkened towards the 8-bit luminance `target`.

    The gain is the target's relative brightness over the image's own, to the power `amount`. If
    there is a boolean `area`, only that is measured and changed.
    """
    colour = split_alpha(image)[0]
    ratio = _relative_brightness(target, area)
    ratio /= _relative_brightness(luminance(with_depth(colour, BYTE)), area)
    # Powers are rounded, because their last bits differ between platforms.
    powers = [round((step / RATIO_STEPS) ** amount, 4) for step in range(MAX_RATIO * RATIO_STEPS)]
    gains = np.array(powers, np.float32)
    gain = gains[np.rint(ratio * RATIO_STEPS).astype(int).clip(1, len(gains) - 1)]
    result = image.copy()
    where = True if area is None else area[..., None]
    np.copyto(split_alpha(result)[0], quantise(colour * gain, image.dtype), where=where)
    return result


def holds_light(image: Array) -> bool:
    """Return whether a picture's values can be shaded, since 0 is black and about 1 is white.

    Floats that go well below 0, or whose one channel is mostly above 1, are amounts such as metres.
    """
    if image.dtype.kind != "f":
        return True
    stride = 1 + max(image.shape[:2]) // SURVEYED_SIDE
    colour = split_alpha(image[::stride, ::stride])[0]
    values = colour[np.isfinite(colour)].astype(np.float64)
    if not values.size:
        return True
    low, median, high = np.quantile(values, (0.01, 0.5, 0.99))
    is_grey = colour.shape[2] == 1
    return bool(low >= -UNDERSHOOT * high and not (is_grey and median > 1))


def lacks_tones(texture: Array, target: Array) -> bool:
    """Return whether a texture has too little contrast to draw the target. Both are luminances."""
    return bool(_relative_contrast(texture) < MIN_CONTRAST_SHARE * _relative_contrast(target))


def _relative_brightness(tones: Array, area: Array | None) -> Array:
    """Return 8-bit tones, blurred and lifted, as multiples of their mean over `area`."""
    blurred = box_mean(box_mean(LEVEL_PARTS * tones.astype(np.int32), 2), 1)
    blurred += LEVEL_PARTS * BLACK_LIFT
    measured = blurred if area is None else blurred[area]
    return blurred / (measured.sum(dtype=np.int64) / measured.size)


def _relative_contrast(tones: Array) -> float:
    """Return the range of the middle 80% of the relative brightness, so as to skip thin joints."""
    dark, light = np.quantile(_relative_brightness(tones, None)[::2, ::2], (0.1, 0.9))
    return float(light - dark)
