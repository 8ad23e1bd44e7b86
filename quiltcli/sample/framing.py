"""A map of the sample as the patches see it."""

from quiltcli.maps.meaning import PICTURE, Meaning
from quiltcli.raster.arrays import Array, shape_of
from quiltcli.raster.resize import resize_nearest
from quiltcli.raster.warp import Warp
from quiltcli.records import Record
from quiltcli.sample.lighting import even_light


class Treatment(Record):
    """What a map's values mean, and what to do about its light and its seams."""

    meaning: Meaning = PICTURE
    level: bool = False
    delight: bool = False
    usable: Array | None = None  # in the sample as it was read: where to measure the light
    blocks: bool = False  # whether it is enlarged pixel art, whose blocks must stay of one value


def framed_map(image: Array, warp: Warp | None, treatment: Treatment) -> Array:
    """Through its `warp`, and evenly lit. The map may be a multiple of the sample's size."""
    meaning, usable = treatment.meaning, treatment.usable if treatment.delight else None
    if warp is not None:
        usable = None if usable is None else warp.mask(usable)
        warp = warp.enlarged(len(image) // warp.original[0])
        image = (
            warp.nearest(image) if meaning.code else warp.apply(image, meaning.transparent(image))
        )
    if treatment.delight and meaning.colour and not meaning.code:
        usable = None if usable is None else resize_nearest(usable, shape_of(image))
        image = even_light(image, usable, meaning)
    return image
