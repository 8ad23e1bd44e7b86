"""Checking the pictures that callers pass."""

from collections.abc import Sequence

import numpy as np

from quiltcli.errors import InputName, OptionError
from quiltcli.raster.arrays import Array, Pair, shape_of, size_text
from quiltcli.raster.pixels import BYTE, full_scale, luminance, split_alpha, with_depth

DEPTHS = ("uint8", "uint16", "float16", "float32", "float64")


def as_image(value: object, input_name: InputName) -> Array:
    """An array as (height, width, channels), without copying where possible."""
    image = np.asarray(value)
    if image.dtype == bool:
        image = image * np.uint8(255)
    if image.ndim == 2:
        image = image[..., None]
    if image.ndim != 3 or not 1 <= image.shape[2] <= 4 or not image.size:
        advice = "Use (height, width), or (height, width, channels) with 1 to 4 channels."
        raise OptionError("Cannot use ", input_name, f": its shape is {np.shape(image)}. {advice}")
    if image.dtype.name not in DEPTHS:
        raise OptionError(
            "Cannot use ",
            input_name,
            f": its type is {image.dtype}. Use one of: {', '.join(DEPTHS)}.",
        )
    return np.ascontiguousarray(image, image.dtype.name)


def as_list(images: Array | Sequence[Array]) -> list[Array]:
    """One array, or a list or tuple of them, as a list."""
    several = isinstance(images, list | tuple) and all(np.ndim(image) > 1 for image in images)
    return list(images) if several and len(images) else [np.asarray(images)]


def require_same_size(
    image: Array, input_name: InputName, shape: Pair, owner: InputName | str
) -> None:
    if shape_of(image) != shape:
        sizes = input_name, f" is {size_text(image.shape)} and ", owner, f" is {size_text(shape)}"
        raise OptionError("The sizes differ: ", *sizes, ". They must be the same.")


def as_mask(value: object, input_name: InputName, shape: Pair, owner: InputName | str) -> Array:
    """True where a picture is nearer white than black. Transparent counts as black."""
    image = as_image(value, input_name)
    require_same_size(image, input_name, shape, owner)
    white = luminance(with_depth(split_alpha(image)[0], BYTE))[..., 0] >= 128
    if (alpha := split_alpha(image)[1]) is not None:
        white &= alpha[..., 0] >= full_scale(alpha.dtype) / 2
    if not white.any():
        advice = " is all black, or darker than mid-grey, as red is. Paint the area white."
        raise OptionError("Nothing is selected: ", input_name, advice)
    return white


def map_scale(shape: Pair, sample: Pair, input_name: InputName) -> int:
    """How many times larger a map is than its sample."""
    scale = max(shape[0] // sample[0], 1)
    if shape != (scale * sample[0], scale * sample[1]):
        sizes = f" is {size_text(shape)}, which is not {size_text(sample)}"
        raise OptionError(
            "The sizes do not fit: ", input_name, sizes, " or a whole multiple of it."
        )
    return scale
