"""How much of each place OVER is to cover: the mask, the amount and the softness."""

from typing import Self

import numpy as np

from quiltcli.errors import Advice, Input, Message, Option, OptionError
from quiltcli.options import check_number
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.checks import as_image
from quiltcli.raster.pixels import BYTE, luminance, split_alpha, with_depth
from quiltcli.raster.planes import as_plane, blurred, resized
from quiltcli.records import Record

# The default softness is one such part of the result's shorter side: about one paving stone, so
# that an edge has room to find the joints.
SOFTNESS_PARTS = 8
MAX_SOFTNESS = 100_000  # pixels
NEARLY_BLACK = 1 / 16  # of white: as a mask of the numbers 0 and 1 is
UNLIKE = 0.5  # of white, between two pixels of a mask
UNMATCHED_SHARE = 0.05  # of an edge: if more is unlike the opposite one, the mask does not tile


class Cover(Record):
    """The share of OVER that was asked for."""

    mask: Array | None  # a plane of any size, from 0 to 1
    amount: float
    softness: float | None  # pixels of the result, or None for the default

    @classmethod
    def asked(cls, mask: Array | None, amount: float | None, softness: float | None) -> Self:
        """Check and read the arguments of these names."""
        check_cover(mask is not None, amount, softness)
        greys = None if mask is None else _greys(as_image(mask, Input.MASK))
        return cls(greys, 1 if amount is None else amount, softness)

    def notes(self, wrap: Wrap) -> list[str]:
        """Return a warning if the mask asks for nothing, or does not tile as the result must."""
        if self.mask is None:
            return []
        if self.mask.max() < NEARLY_BLACK:
            dark = " is all black or transparent, or nearly so. Paint it white where OVER goes."
            return [Message("Next to nothing is covered, since ", Input.MASK, dark)]
        sides = {"top and bottom": (self.mask, wrap[0]), "left and right": (self.mask.T, wrap[1])}
        unmatched = [
            name for name, (lines, wraps) in sides.items() if wraps and _ends_differ(lines)
        ]
        return [
            Message(
                f"The mask's {name} differ, so OVER fades at one and spills over to the other.",
                Advice(" Paint them alike, or give ", Option("tile", False), "."),
            )
            for name in unmatched
        ]

    def softness_for(self, size: Pair) -> float:
        """Return the width, in pixels, that a hard edge in the mask gets in a result of `size`."""
        return round(min(size) / SOFTNESS_PARTS) if self.softness is None else self.softness

    def shares(self, size: Pair, shape: Pair, wrap: Wrap) -> Array:
        """Return each place's share, 0 to 1, for a result of `size`, on a grid of `shape`."""
        if self.mask is None:
            return np.full(shape, self.amount, np.float32)
        width = self.softness_for(size) * shape[0] / size[0]
        return blurred(resized(self.mask, shape, wrap), width, wrap) * np.float32(self.amount)


def check_cover(has_mask: bool, amount: float | None, softness: float | None) -> None:
    """Refuse values out of range, and a request that does not say how much to cover."""
    if not has_mask and amount is None:
        raise OptionError(
            "Say how much to cover: ",
            Option("amount", 0.3),
            " for that share everywhere, or a ",
            Option("mask"),
            " that is white where OVER goes.",
        )
    if amount is not None:
        check_number("amount", amount, 0, 1)
    if softness is not None:
        check_number("softness", softness, 0, MAX_SOFTNESS)


def _ends_differ(lines: Array) -> bool:
    """Whether a mask's first and last rows are less alike than any two neighbouring ones."""
    at_wrap = np.mean(abs(lines[0] - lines[-1]) > UNLIKE)
    inside = np.mean(abs(np.diff(lines, axis=0)) > UNLIKE, axis=1).max(initial=0)
    return bool(at_wrap > max(UNMATCHED_SHARE, inside))


def _greys(mask: Array) -> Array:
    """Return a mask's lightness as a plane from 0 to 1. Transparent counts as black."""
    colour, alpha = split_alpha(with_depth(mask, BYTE))
    greys = as_plane(luminance(colour)) / 255
    return greys if alpha is None else greys * as_plane(alpha) / 255
