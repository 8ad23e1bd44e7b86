"""What a map's values mean, and so what may be done to them."""

from typing import Self

from quiltcli.options import NormalFormat
from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import split_alpha
from quiltcli.records import Record


class Meaning(Record):
    """Values that are none of these are amounts, such as heights."""

    colour: bool = False
    direction: NormalFormat | None = None  # vectors, and which way their green points
    code: bool = False  # names, which are never mixed
    opaque: bool = False  # the last of two or four channels is data, and hides nothing
    codes: tuple[int, ...] = ()  # single channels of names
    weights: int = 0  # how many channels sum to white

    @classmethod
    def asked(cls, packed: bool, normal: NormalFormat | None = None, label: bool = False) -> Self:
        """From the keywords and flags of these names."""
        return cls(not (normal or label), normal, label, packed)

    def transparent(self, image: Array) -> bool:
        return image.shape[2] in (2, 4) and not self.opaque

    def without_data(self, image: Array) -> Array:
        """The picture that it shows: without a last channel of data."""
        return split_alpha(image)[0] if self.opaque else image


PICTURE = Meaning(colour=True)
