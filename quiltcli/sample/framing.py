"""A map as the patches see it: straightened, scaled or continued, and evenly lit."""

from typing import NamedTuple

from quiltcli.maps.meaning import Meaning
from quiltcli.raster.arrays import NO_WRAP, Array, Wrap, shape_of
from quiltcli.raster.resize import resize_nearest
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.sample.lighting import even_light, without_tilt

BOTH_AXES = True, True


class Evening(NamedTuple):
    """What a run decided about broad changes in its sample. A plan keeps this for a replay."""

    axes: Wrap = BOTH_AXES  # along which they are taken out
    light: bool = False  # whether the colour's is, even without --delight
    tilt: bool = False  # whether the height's is, where it is levelled


AS_ASKED = Evening()


class Treatment(Record):
    """What a run does about light and seams, to each map whose meaning allows it."""

    level: bool = False
    delight: bool = False
    usable: Array | None = None  # in the sample as it was read: where to measure the light
    evening: Evening = AS_ASKED


UNTREATED = Treatment()


def framed_map(
    image: Array,
    warp: Warp | None,
    meaning: Meaning,
    treatment: Treatment = UNTREATED,
    keeps_tiling: bool = False,
) -> Array:
    """Return a map seen through a warp, and evenly lit. It may be a multiple of the warp's size.

    If it `keeps_tiling`, the light is evened across each edge at which the warp wraps.
    """
    evens = treatment.delight and meaning.colour
    untilts = treatment.level and treatment.evening.tilt and meaning.height
    if meaning.code or not (evens or untilts):
        return _warped(image, warp, meaning)
    usable = treatment.usable
    if warp is not None and any(warp.wrap) and (keeps_tiling or untilts):
        return _warped(_evened(image, meaning, treatment, usable, warp.wrap), warp, meaning)
    if warp is not None and usable is not None:
        usable = warp.mask(usable)
    return _evened(_warped(image, warp, meaning), meaning, treatment, usable, NO_WRAP)


def _warped(image: Array, warp: Warp | None, meaning: Meaning) -> Array:
    """Return a map seen through a warp, if there is one."""
    if warp is None:
        return image
    enlarged = warp.enlarged(len(image) // warp.original[0])
    if meaning.code:
        return enlarged.nearest(image)
    return enlarged.apply(image, meaning.transparent(image))


def _evened(
    image: Array, meaning: Meaning, treatment: Treatment, usable: Array | None, wrap: Wrap
) -> Array:
    """Return a height without its tilt, or a colour evenly lit. Its edges join where it wraps."""
    evening = treatment.evening
    usable = _mask_for(image, usable)
    if treatment.level and evening.tilt and meaning.height:
        return without_tilt(image, usable, evening.axes, wrap)
    # Light that was found uneven does not go on across the edge, even if the surface does.
    return even_light(image, usable, meaning, NO_WRAP if evening.light else wrap, evening.axes)


def _mask_for(image: Array, usable: Array | None) -> Array | None:
    """Return a mask, if there is one, at an image's size."""
    return None if usable is None else resize_nearest(usable, shape_of(image))
