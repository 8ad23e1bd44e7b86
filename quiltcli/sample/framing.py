"""A map as the patches see it: straightened, scaled or continued, and evenly lit."""

from quiltcli.maps.meaning import Meaning
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.resize import resize_nearest
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.sample.lighting import even_light


class Treatment(Record):
    """What a run does about light and seams, to each map whose meaning allows it."""

    level: bool = False
    delight: bool = False
    usable: Array | None = None  # in the sample as it was read: where to measure the light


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
    evens = treatment.delight and meaning.colour and not meaning.code
    usable = treatment.usable
    if evens and keeps_tiling and warp is not None and any(warp.wrap):
        image = even_light(image, _mask_for(image, usable), meaning, warp.wrap)
        evens = False
    if warp is not None:
        enlarged = warp.enlarged(len(image) // warp.original[0])
        if meaning.code:
            image = enlarged.nearest(image)
        else:
            image = enlarged.apply(image, meaning.transparent(image))
    if not evens:
        return image
    if usable is not None and warp:
        usable = warp.mask(usable)
    return even_light(image, _mask_for(image, usable), meaning)


def _mask_for(image: Array, usable: Array | None) -> Array | None:
    """Return a mask, if there is one, at an image's size."""
    return None if usable is None else resize_nearest(usable, shape_of(image))
