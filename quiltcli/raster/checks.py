"""Checking the pictures that callers pass."""

from collections.abc import Sequence

import numpy as np

from quiltcli.errors import Input, InputName, OptionError
from quiltcli.raster.arrays import Array, Pair, shape_of, size_text
from quiltcli.raster.pixels import BYTE, full_scale, luminance, split_alpha, with_depth

DEPTHS = ("uint8", "uint16", "float16", "float32", "float64")  # the types that a picture may have
BLANK_SHARE = 1 / 8  # of a stroke's strength: most of an unpainted layer has less, even as a JPEG


def as_image(value: object, input_name: InputName) -> Array:
    """Return an array as contiguous (height, width, channels), and refuse what is no picture.

    It is copied only if it must be. A boolean one becomes black and white.
    """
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
    """Return one array, or a list or tuple of them, as a list."""
    several = isinstance(images, list | tuple) and all(np.ndim(image) > 1 for image in images)
    return list(images) if several and len(images) else [np.asarray(images)]


def require_same_size(
    image: Array, input_name: InputName, shape: Pair, owner: InputName | str
) -> None:
    """Refuse an image that does not have the `shape` of `owner`, which the error names."""
    if shape_of(image) != shape:
        sizes = input_name, f" is {size_text(image.shape)} and ", owner, f" is {size_text(shape)}"
        raise OptionError("The sizes differ: ", *sizes, ". They must be the same.")


def as_mask(value: object, input_name: InputName, shape: Pair, owner: InputName | str) -> Array:
    """Return a mask of where a picture is nearer white than black. Transparent counts as black.

    It must have the `shape` of `owner`. If it has no white, it may mark an area by strokes. A
    sample mask may not, since its strokes could as well mean what to keep out.
    """
    image = as_image(value, input_name)
    require_same_size(image, input_name, shape, owner)
    colour, alpha = split_alpha(image)
    white = luminance(with_depth(colour, BYTE))[..., 0] >= 128
    if alpha is not None:
        white &= alpha[..., 0] >= full_scale(alpha.dtype) / 2
    if not white.any() and input_name is not Input.SAMPLE_MASK:
        white = _strokes(image)
    if not white.any():
        advice = " is all black, or darker than mid-grey. Paint the area white."
        raise OptionError("Nothing is selected: ", input_name, advice)
    return white


def _strokes(image: Array) -> Array:
    """Return where a black or clear layer was painted, in any colour. A dark picture has none."""
    colour, alpha = split_alpha(np.nan_to_num(image))
    strength = colour.max(axis=2).astype(np.float32)
    if alpha is not None:
        opacity = alpha[..., 0].astype(np.float32)
        strength *= opacity
        is_clear_layer = np.median(opacity) <= BLANK_SHARE * opacity.max()
        if is_clear_layer or strength.max() <= 0:
            strength = opacity
    most = float(strength.max())
    painted = strength > most / 2
    if painted.all() or np.median(strength[~painted]) > BLANK_SHARE * most:
        painted[:] = False
    return painted


def checked_map_scale(shape: Pair, sample: Pair, input_name: InputName) -> int:
    """Return how many times larger a map is than its sample, and refuse if that is not whole."""
    scale = max(shape[0] // sample[0], 1)
    if shape != (scale * sample[0], scale * sample[1]):
        sizes = f" is {size_text(shape)}, which is not {size_text(sample)}"
        raise OptionError(
            "The sizes do not fit: ", input_name, sizes, " or a whole multiple of it."
        )
    return scale
