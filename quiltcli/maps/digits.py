"""Heights whose channels are the base-256 digits of one number, as in terrain tiles."""

import numpy as np

from quiltcli.raster.arrays import Array


def as_number(image: Array, digits: int) -> Array:
    """Return the number in an 8-bit image's first channels, from 0 to 1, as one float32 channel.

    Any further channels are left out. A float32 holds three digits exactly.
    """
    number = np.zeros((*image.shape[:2], 1), np.float32)
    for place in range(digits):
        number += image[..., place, None] * np.float32(256.0 ** -(place + 1))
    return number


def as_digits(number: Array, digits: int) -> Array:
    """Return the 8-bit channels that `as_number` would read as the nearest number."""
    whole = np.rint(number * 256**digits).clip(0, 256**digits - 1).astype(np.uint32)
    shifts = 8 * np.arange(digits - 1, -1, -1, dtype=np.uint32)
    return (whole >> shifts).astype(np.uint8)
