"""A result's size and wrap, and whether there is room for it."""

from quiltcli.errors import Option, OptionError
from quiltcli.limits import MAX_OUTPUT_PIXELS, require_memory
from quiltcli.options import Tile, check_choice, check_number, check_pair
from quiltcli.raster.arrays import Array, Pair, Wrap, size_text

WRAPS = {"x": (False, True), "y": (True, False), "both": (True, True)}  # by --tile-axis


def as_wrap(tile: Tile) -> Wrap:
    """Return the axes that wrap for the option `tile`: a boolean, or a key of WRAPS."""
    if isinstance(tile, bool):
        return tile, tile
    check_choice("tile", tile, WRAPS)
    return WRAPS[tile]


def output_shape(shape: Pair, ratio: float | None, size: Pair | None, default: float) -> Pair:
    """Return the result's rows and columns, and refuse a size that is out of range.

    They come from `size` as (width, height), or else from the sample's `shape` times `ratio`,
    which falls back on `default`.
    """
    if size is not None:
        if ratio is not None:
            raise OptionError(
                Option("ratio"),
                " and ",
                Option("size"),
                " both set the result's size. Use one of them.",
            )
        check_pair("size", size, 1, MAX_OUTPUT_PIXELS)
        result = int(size[1]), int(size[0])
    else:
        ratio = default if ratio is None else ratio
        check_number("ratio", ratio, 0, MAX_OUTPUT_PIXELS, above=True)
        result = round(ratio * shape[0]), round(ratio * shape[1])
        if min(result) < 1:
            raise OptionError(
                Option("ratio", ratio),
                f" leaves nothing of {size_text(shape)} pixels. Use a larger one.",
            )
    if result[0] * result[1] > MAX_OUTPUT_PIXELS:
        raise OptionError(
            f"A result of {size_text(result)} is {result[0] * result[1] // 10**6:,} megapixels, "
            f"and the limit is {MAX_OUTPUT_PIXELS // 10**6:,}. Choose a smaller size."
        )
    return result


def require_memory_for_result(shape: Pair, image: Array, working_bytes: int = 3) -> None:
    """Refuse a result in `image`'s format that will not fit, with `working_bytes` more a pixel."""
    require_memory_for_pixels(shape, image.shape[2] * image.itemsize + working_bytes)


def require_memory_for_pixels(shape: Pair, pixel_bytes: int) -> None:
    """Refuse a result that will not fit in memory at `pixel_bytes` bytes a pixel."""
    require_memory(shape[0] * shape[1] * pixel_bytes, f"A result of {size_text(shape)}")
