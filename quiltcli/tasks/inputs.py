"""Checking what callers pass. Messages call each picture by its role, such as "the sample"."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from quiltcli.engine.arrays import Array, Pair, Wrap, shape_of, size_text
from quiltcli.engine.pixels import full_scale, luminance, split_alpha, to_rgb8
from quiltcli.errors import OptionError
from quiltcli.limits import MAX_OUTPUT_PIXELS, require_memory
from quiltcli.options import Options, check_choice, check_number, check_pair
from quiltcli.wavefront.runner import Runner, start_method

DEPTHS = ("uint8", "uint16", "float16", "float32", "float64")
WRAPS = {"x": (False, True), "y": (True, False), "both": (True, True)}


def as_image(value: object, role: str) -> Array:
    """An array as (height, width, channels), without copying where possible."""
    image = np.asarray(value)
    if image.dtype == bool:
        image = image * np.uint8(255)
    if image.ndim == 2:
        image = image[..., None]
    if image.ndim != 3 or not 1 <= image.shape[2] <= 4 or not image.size:
        raise OptionError(
            f"Cannot use {role}: its shape is {np.shape(image)}. "
            "Use (height, width), or (height, width, channels) with 1 to 4 channels."
        )
    if image.dtype.name not in DEPTHS:
        raise OptionError(
            f"Cannot use {role}: its type is {image.dtype}. Use one of: {', '.join(DEPTHS)}."
        )
    return np.ascontiguousarray(image, image.dtype.name)


def as_list(images: Array | Sequence[Array]) -> list[Array]:
    """One array, or a list or tuple of them, as a list."""
    several = isinstance(images, list | tuple) and all(np.ndim(image) > 1 for image in images)
    return list(images) if several and len(images) else [np.asarray(images)]


def require_same_size(image: Array, role: str, shape: Pair, owner: str) -> None:
    if shape_of(image) != shape:
        raise OptionError(
            f"The sizes differ: {role} is {size_text(image.shape)} and {owner} is "
            f"{size_text(shape)}. They must be the same."
        )


def as_mask(value: object, role: str, shape: Pair, owner: str) -> Array:
    """True where a picture is nearer white than black. Transparent counts as black."""
    image = as_image(value, role)
    require_same_size(image, role, shape, owner)
    white = luminance(to_rgb8(image))[..., 0] >= 128
    if (alpha := split_alpha(image)[1]) is not None:
        white &= alpha[..., 0] >= full_scale(alpha.dtype) / 2
    if not white.any():
        raise OptionError(
            f"Nothing is selected: {role} is all black, or darker than mid-grey. "
            "Paint the area white."
        )
    return white


def as_wrap(tile: bool | str) -> Wrap:
    if isinstance(tile, bool):
        return tile, tile
    check_choice("--tile-axis", tile, WRAPS)
    return WRAPS[tile]


def output_shape(shape: Pair, ratio: float | None, size: Pair | None, default: float) -> Pair:
    """The result's rows and columns, from `ratio` or from `size` as (width, height)."""
    if size is not None:
        if ratio is not None:
            raise OptionError("--ratio and --size both set the result's size. Use one of them.")
        check_pair("--size", size, 1, MAX_OUTPUT_PIXELS)
        result = int(size[1]), int(size[0])
    else:
        ratio = default if ratio is None else ratio
        check_number("--ratio", ratio, 0, MAX_OUTPUT_PIXELS, above=True)
        result = round(ratio * shape[0]), round(ratio * shape[1])
        if min(result) < 1:
            raise OptionError(
                f"--ratio {ratio} leaves nothing of {size_text(shape)} pixels. Use a larger one."
            )
    if result[0] * result[1] > MAX_OUTPUT_PIXELS:
        raise OptionError(
            f"A result of {size_text(result)} is {result[0] * result[1] // 10**6:,} megapixels, "
            f"and the limit is {MAX_OUTPUT_PIXELS // 10**6:,}. Choose a smaller size."
        )
    return result


def require_room(shape: Pair, image: Array, working_bytes: int = 3) -> None:
    """Refuse a result in `image`'s format that will not fit, with `working_bytes` more a pixel."""
    require_pixels(shape, image.shape[2] * image.itemsize + working_bytes)


def require_pixels(shape: Pair, pixel_bytes: int) -> None:
    require_memory(shape[0] * shape[1] * pixel_bytes, f"A result of {size_text(shape)}")


@contextmanager
def running(options: Options, runner: Runner | None) -> Iterator[Runner]:
    """The caller's runner, or one for this call alone."""
    if runner is not None:
        yield runner
        return
    # Other start methods import the calling script again, which an unguarded one cannot survive.
    # A fork is only safe while no other thread might hold a lock.
    safe = start_method() == "fork" and threading.active_count() == 1
    with Runner(options.jobs if safe or options.jobs != "auto" else 1) as own:
        yield own
