"""The `Hole`: what is to be quilted over in a picture, from its mask to the last pass over it."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np

from quiltcli.errors import InputName
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of, window
from quiltcli.raster.windows import Window
from quiltcli.records import Record

Margins = tuple[Pair, Pair]  # (top, bottom) and (left, right), as `np.pad` takes them
NO_MARGINS: Margins = (0, 0), (0, 0)
# A thin hole is only specks and scratches. A renewed one is not really missing, so no patch may
# stay where it is.
HoleKind = Literal["deep", "thin", "renewed"]


class Hole(Record):
    """A hole in a result. Its masks are boolean, of the result's size in the plan's pixels."""

    area: Array  # true in the hole, and in the margins
    wrap: Wrap
    margins: Margins = NO_MARGINS  # by which the result extends its picture
    kind: HoleKind = "deep"
    marked_by: tuple[InputName, ...] = ()  # the mask, if one did, for errors to name
    around: Array | None = None  # the picture's features, if patches come from another
    fixed: Array | None = None  # what must stay, even next to the hole
    # If it is one part of a picture's holes:
    others: Array | None = None  # those of the other parts, which must not be copied
    unfilled: Array | None = None  # those of them that hold nothing yet, and must be `fixed`

    @classmethod
    def of(cls, mask: Array, wrap: Wrap, margins: Margins) -> Self:
        """Return the hole of a picture's mask and its margins."""
        return cls(_with_margins(mask, margins), wrap, margins)

    @property
    def shape(self) -> Pair:
        """The result's height and width."""
        return shape_of(self.area)

    @property
    def inset(self) -> Pair:
        """The picture's top left pixel in the result."""
        return self.margins[0][0], self.margins[1][0]

    @property
    def picture(self) -> Window:
        """Where the picture lies in the result."""
        rows, columns = (side - sum(both) for side, both in zip(self.shape, self.margins))
        return window(self.inset, (rows, columns))

    @property
    def extends(self) -> bool:
        """Whether the result is larger than its picture."""
        return self.margins != NO_MARGINS

    @property
    def known(self) -> Array:
        """The mask of the result's pixels that already hold their values."""
        return ~self.area if self.unfilled is None else ~(self.area | self.unfilled)

    def in_picture(self, mask: Array) -> Self:
        """Return the same margins around another picture, whose own hole is `mask`."""
        return replace(self, area=_with_margins(mask, self.margins))

    def keeping(self, pixels: Array) -> Self:
        """Return the same hole with further pixels `fixed`."""
        return replace(self, fixed=pixels if self.fixed is None else self.fixed | pixels)


def _with_margins(mask: Array, margins: Margins) -> Array:
    """Return a mask with margins that are all hole."""
    return mask if margins == NO_MARGINS else np.pad(mask, margins, constant_values=True)
