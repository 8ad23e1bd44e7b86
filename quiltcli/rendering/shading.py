"""Adding to a transfer the light and dark that its texture lacks."""

import numpy as np

from quiltcli.raster.arrays import Array, box_mean
from quiltcli.raster.pixels import BYTE, luminance, quantise, split_alpha, with_depth

LIFT = 16  # levels, so that black has a ratio too
STEPS = 64  # of the ratio, to 1
FEW_TONES = 0.3  # of the target's relative contrast, in the texture seen from a step back


def _relative(tones: Array, area: Array | None) -> Array:
    blurred = box_mean(box_mean(16 * tones.astype(np.int32), 2), 1) + 16 * LIFT
    some = blurred if area is None else blurred[area]
    return blurred / (some.sum(dtype=np.int64) / some.size)


def add_shading(image: Array, target: Array, amount: float, area: Array | None) -> Array:
    """Times the ratio of the target's relative brightness to its own, to the power `amount`."""
    colour = split_alpha(image)[0]
    ratio = _relative(target, area) / _relative(luminance(with_depth(colour, BYTE)), area)
    gains = np.array([round((k / STEPS) ** amount, 4) for k in range(16 * STEPS)], np.float32)
    gain = gains[np.rint(ratio * STEPS).astype(int).clip(1, len(gains) - 1)]
    result = image.copy()
    where = True if area is None else area[..., None]
    np.copyto(split_alpha(result)[0], quantise(colour * gain, image.dtype), where=where)
    return result


def lacks_tones(texture: Array, target: Array) -> bool:
    """Both are luminances. Thin joints do not count, so the commonest tones are compared."""
    offered, wanted = (
        np.ptp(np.quantile(_relative(each, None)[::2, ::2], (0.1, 0.9)))
        for each in (texture, target)
    )
    return bool(offered < FEW_TONES * wanted)
