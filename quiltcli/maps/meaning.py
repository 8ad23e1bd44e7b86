"""What a map's values mean, and so what may be done to them."""

from typing import NamedTuple, Self

from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import split_alpha
from quiltcli.records import Record


class Plateau(NamedTuple):
    """A value that fills a flat area, such as the level of a lake, and so must stay exact."""

    channel: int  # the first of those that it is about
    value: tuple[float, ...]  # a whole colour or vector, or the amount in one channel
    extreme: bool  # whether no value of the map lies beyond it
    abrupt: bool = False  # whether the other values lie far from it, so that a step to it is meant

    @property
    def channels(self) -> slice:
        """The channels that it is about."""
        return slice(self.channel, self.channel + len(self.value))


class Key(NamedTuple):
    """A colour or value that stands for "nothing here", as magenta does."""

    value: tuple[float, ...]
    fringe: float = 0  # how far from that, in any channel, the pixels of its soft edge lie
    others: tuple[float, ...] = ()  # further values of a height that mean the same


class Meaning(Record):
    """What a map's values are. Those that are none of these are plain amounts."""

    colour: bool = False  # light that the surface reflects, which --delight may even out
    emissive: bool = False  # any other colour, such as of light that the surface gives off
    glows: bool = False  # that colour is light, and no tint of a coat or a sheen
    direction: NormalFormat | None = None  # vectors, and which way their green points
    flow: bool = False  # those vectors lie in the surface, and may all point one way
    angle: bool = False  # directions as a share of a full turn, so that white is the same as black
    code: bool = False  # names, such as material IDs, which are never mixed
    opaque: bool = False  # the last of two or four channels is data, and hides nothing
    codes: tuple[int, ...] = ()  # single channels that hold names
    weights: int = 0  # how many of the first channels sum to white
    scalar: bool = False  # one amount a pixel, such as a height, which must meet others gently
    height: bool = False  # that amount is a height
    digits: int = 0  # how many of the first channels are the base-256 digits of one number
    key: Key | None = None
    plateaus: tuple[Plateau, ...] = ()

    @classmethod
    def asked(cls, packed: bool, normal: NormalFormat | None = None, label: bool = False) -> Self:
        """Return the meaning that the keywords or flags of these names state."""
        return cls(colour=not (normal or label), direction=normal, code=label, opaque=packed)

    def transparent(self, image: Array) -> bool:
        """Whether the image's last channel is an alpha that hides its colour."""
        return image.shape[2] in (2, 4) and not self.opaque

    def without_data(self, image: Array) -> Array:
        """Return the image without a last channel that is data and not alpha."""
        return split_alpha(image)[0] if self.opaque else image


PICTURE = Meaning(colour=True)
