"""What a fill is to fill: the hole that a mask or transparency marks, and any margins."""

from collections.abc import Sequence

import numpy as np

from quiltcli.errors import Advice, Input, Message, Option, OptionError
from quiltcli.layouts.hole import Margins
from quiltcli.limits import MAX_OUTPUT_PIXELS
from quiltcli.maps.material import Map, MapSet
from quiltcli.options import Options, check_number, preset_of
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.checks import as_image
from quiltcli.raster.pixels import full_scale, split_alpha, to_rgb8
from quiltcli.raster.sizes import output_shape
from quiltcli.sample.resolutions import hole_at, mask_of_any_size

INVERTED_MASK = 0.7  # a hole over this share of the picture suggests that the mask is inverted
MID_TONES = 0.4  # the share of a mask's pixels: a feathered mask has fewer, and a photograph more
# A hole of this share, in a picture of so many pixels, takes long to fill and is only noise.
NEARLY_ALL = 0.98
SLOW_PIXELS = 200_000


def as_margins(extend: int | Sequence[int]) -> Margins:
    """Check `extend`, which is one number or (left, top, right, bottom)."""
    sides = list(extend) if isinstance(extend, Sequence) else [extend]
    if len(sides) not in (1, 4):
        raise OptionError(
            Option("extend"), " takes one number, or four: left, top, right and bottom."
        )
    for side in sides:
        check_number("extend", side, 0, MAX_OUTPUT_PIXELS, whole=True)
    left, top, right, bottom = map(int, sides * (4 // len(sides)))
    return (top, bottom), (left, right)


def extended(shape: Pair, margins: Margins) -> Pair:
    """Return a picture's size with its margins, or refuse it if that is too large."""
    return output_shape(shape, None, (shape[1] + sum(margins[1]), shape[0] + sum(margins[0])), 1)


def find_hole(source: MapSet, mask: Array | None, shape: Pair, *, optional: bool) -> Array:
    """Return the hole at the size `shape`: the mask's white, or else what is transparent or NaN.

    An `optional` hole may be empty, since there are margins to fill.
    """
    input_name = source.main.input_name
    if mask is not None:
        hole = hole_at(mask_of_any_size(mask, Input.MASK, source.shapes, input_name), shape)
        if hole.all():
            advice = " is all white. Paint only the hole."
            raise OptionError("Nothing would be left: ", Input.MASK, advice)
        return hole
    hole = np.zeros(shape, bool)
    for each in source.deciding:
        hole |= hole_at(missing_pixels(each), shape)
    if hole.all() or not (optional or hole.any()):
        start = f"There is no hole to fill: {'all' if hole.all() else 'none'} of "
        raise OptionError(
            start, input_name, " is transparent.", Advice(" Give a ", Option("mask"), ".")
        )
    return hole


def hole_notes(main: Map, hole: Array, mask: Array | None, options: Options) -> tuple[str, ...]:
    """Return advice on a hole that is probably not what was meant, or refuse a hopeless one."""
    if mask is not None and _looks_like_picture(mask):
        return (
            "The mask looks like a picture, and all its light parts are the hole. "
            "Paint the hole white on black.",
        )
    share = np.count_nonzero(hole) / hole.size
    if share <= INVERTED_MASK:
        return ()
    if mask is not None:
        return (f"The mask makes {share:.0%} of the picture a hole. White should mark the hole.",)
    if not main.meaning.transparent(main.pixels):
        return ()
    cause = f"any alpha below full is hole, which is {share:.1%} of "
    if share > NEARLY_ALL and hole.size > SLOW_PIXELS and preset_of(options).guides_fills:
        raise OptionError(
            "Too little is left: ",
            cause,
            main.input_name,
            ".",
            Advice(" Give a ", Option("mask"), "."),
        )
    return (Message("Without a ", Option("mask"), f", {cause}the picture."),)


def missing_pixels(each: Map) -> Array:
    """Return where a map is not fully opaque, or is NaN."""
    image = each.meaning.without_data(each.pixels)
    alpha = split_alpha(image)[1]
    missing = np.zeros(shape_of(image), bool)
    if alpha is not None:
        missing |= alpha[..., 0] < full_scale(alpha.dtype)
    if image.dtype.kind == "f":
        missing |= np.isnan(image).any(axis=2)
    return missing


def _looks_like_picture(mask: Array) -> bool:
    """Whether much of a mask is neither black nor white."""
    some = to_rgb8(as_image(np.asarray(mask)[::8, ::8], Input.MASK))
    return bool(np.mean((some > 16) & (some < 240)) > MID_TONES)
