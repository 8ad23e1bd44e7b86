"""Maps of several resolutions, and the one at which their plan is made."""

from collections.abc import Sequence

from quiltcli.errors import InputName
from quiltcli.maps.material import MapSet
from quiltcli.options import Options, counts_pixels, preset_of
from quiltcli.raster.arrays import Array, Pair, Wrap, any_in_blocks, shape_of
from quiltcli.raster.checks import as_image, as_mask
from quiltcli.raster.resize import resize_nearest
from quiltcli.raster.warp import Warp

MOST_REDUCTION = 4  # a plan is made at no less than a quarter of the largest map's side
LEAST_SIDE = 64  # pixels; a smaller map is too coarse to plan on
LEAST_LENGTH = 16  # of its pixels, for a result or a tile


def is_multiple(shape: Pair, base: Pair) -> bool:
    """Whether a size is `base` times a whole number."""
    scale = shape[0] // base[0]
    return shape == (scale * base[0], scale * base[1])


def planning_shape(source: MapSet, options: Options, lengths: Sequence[int] = ()) -> Pair:
    """Return the size at which a plan is made.

    That is the smallest map's of which the larger ones are multiples, so that those are copied.
    The `lengths` of the result, in pixels of the largest map, must be whole numbers of its pixels.
    """
    if not preset_of(options).counts_in_largest:
        return _smallest_divisor(source.shapes, lengths, 0)
    largest = max(source.shapes)
    if counts_pixels(options):
        return largest
    shapes = [shape_of(each.pixels) for each in source.deciding if not each.is_uniform]
    return _smallest_divisor([largest, *shapes], lengths, LEAST_LENGTH)


def _smallest_divisor(shapes: Sequence[Pair], lengths: Sequence[int], least: int) -> Pair:
    """Return that size among some `shapes`. It leaves each length at `least` so long, or 0."""
    largest = max(shapes)
    for base in sorted(set(shapes)):
        scale = largest[0] // base[0]
        divides_maps = all(is_multiple(shape, base) for shape in shapes if shape[0] > base[0])
        divides_lengths = all(n % scale == 0 and n // scale >= least for n in lengths if n)
        fine_enough = scale <= MOST_REDUCTION and min(base) >= LEAST_SIDE
        if divides_maps and divides_lengths and fine_enough:
            return base
    return largest


def resampled(image: Array, shape: Pair, code: bool = False, wrap: Wrap = (False, False)) -> Array:
    """Return a map at another resolution. The values of a `code` are not mixed."""
    warp = Warp.resizing(shape_of(image), shape, wrap)
    if code and warp.resamples:
        return warp.nearest(image)
    return warp.apply(image)


def mask_of_any_size(
    value: Array, input_name: InputName, shapes: Sequence[Pair], owner: InputName | str
) -> Array:
    """Read a mask that may have any of the `shapes`. An error asks for the largest."""
    own = shape_of(as_image(value, input_name))
    return as_mask(value, input_name, own if own in shapes else max(shapes), owner)


def mask_at(mask: Array, shape: Pair) -> Array:
    """Return a mask at another resolution."""
    return mask if shape_of(mask) == shape else resize_nearest(mask, shape)


def hole_at(hole: Array, shape: Pair) -> Array:
    """Return a hole at another resolution, with all that it touches there."""
    if shape_of(hole) != shape and is_multiple(shape_of(hole), shape):
        return any_in_blocks(hole, len(hole) // shape[0], (0, 0))
    return mask_at(hole, shape)
