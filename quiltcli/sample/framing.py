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
    image: Array, warp: Warp | None, meaning: Meaning, treatment: Treatment = UNTREATED
) -> Array:
    """Return a map seen through a warp, and evenly lit. It may be a multiple of the warp's size."""
    if warp is not None:
        enlarged = warp.enlarged(len(image) // warp.original[0])
        if meaning.code:
            image = enlarged.nearest(image)
        else:
            image = enlarged.apply(image, meaning.transparent(image))
    if not treatment.delight or not meaning.colour or meaning.code:
        return image
    usable = treatment.usable
    if usable is not None:
        usable = resize_nearest(warp.mask(usable) if warp else usable, shape_of(image))
    return even_light(image, usable, meaning)
