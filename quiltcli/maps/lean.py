"""Normal maps that lean as a whole, so that flat is not stored as mid-grey in red and green.

Most were saved through a gamma curve. Mirroring such vectors about mid-grey would make each patch
lean another way. So a power curve first takes the map's own flat to mid-grey, and its inverse
takes it back afterwards. Black and white stay where they are, so nothing is clipped.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from quiltcli.raster.arrays import Array
from quiltcli.raster.pixels import full_scale

WORD_WHITE = 65535  # components are 16-bit while their lean is out
MIN_LEAN = 0.025  # of a component from -1 to 1. That is 3 levels in 8 bits, or 1.4 degrees
# Over the components' deviation. A crop of rough rock has 0.08 by chance, and leaning scans 0.2 up.
MIN_LEAN_SHARE = 0.125
MAX_LEAN = 0.9  # which keeps the curve's power finite
FLAT_SHARE = 0.1  # of the vectors: if so many are the median one, that is flat
REFINEMENTS = 3  # steps towards the curve under which the mean is mid-grey


class Lean:
    """The curves for x and y that take a leaning map's flat to mid-grey, and back."""

    def __init__(self, powers: list[float]) -> None:
        self.powers = powers
        self._by_type: dict[np.dtype[Any], tuple[Array, Array]] = {}

    def removed(self, words: Array, axis: int) -> Array:
        """Return the 16-bit x (`axis` 0) or y (1) components without the lean."""
        return self._tables[axis][0].take(words)

    def restored(self, words: Array, axis: int) -> Array:
        """Return such components with the lean again."""
        return self._tables[axis][1].take(words)

    def tables(self, dtype: np.dtype[Any]) -> tuple[Array, Array]:
        """Return both curves for components of 8 or 16 bits, as `tilt_through` takes them."""
        if dtype not in self._by_type:  # a plan of pieces asks for them strip by strip
            step = WORD_WHITE // int(full_scale(dtype))
            there = np.array([curve[::step] for curve, _ in self._tables], np.float64)
            back = np.array([inverse for _, inverse in self._tables], np.uint32)
            self._by_type[dtype] = there, ((back + step // 2) // step).astype(dtype)
        return self._by_type[dtype]

    @cached_property
    def _tables(self) -> list[tuple[Array, Array]]:
        """For x and for y, the curve and its inverse as tables."""
        return [(_power_table(power), _power_table(1 / power)) for power in self.powers]


def find_lean(vectors: Array) -> Lean | None:
    """Return the lean of (n, 2) x and y components from -1 to 1, or None if they are upright."""
    median = np.sort(vectors, axis=0)[len(vectors) // 2]
    has_flat_area = (vectors == median).all(axis=1).mean() > FLAT_SHARE
    neutral = median if has_flat_area else vectors.mean(axis=0)
    by_chance = 0 if has_flat_area else MIN_LEAN_SHARE * vectors.std(axis=0).mean()
    if abs(neutral).max() <= max(MIN_LEAN, by_chance):
        return None
    shares = (vectors.clip(-1, 1) + 1) / 2
    powers = []
    for axis in range(2):
        power = _power_to_half((neutral[axis] + 1) / 2)
        for _ in range(0 if has_flat_area else REFINEMENTS):
            power *= _power_to_half((shares[:, axis] ** power).mean())
        powers.append(round(power, 4))  # a power's last bits differ between platforms
    return Lean(powers)


def _power_to_half(share: float) -> float:
    """Return the power that takes a share of white to one half."""
    share = min(max(share, (1 - MAX_LEAN) / 2), (1 + MAX_LEAN) / 2)
    return math.log(0.5) / math.log(share)


def _power_table(power: float) -> Array:
    """Return each 16-bit value, as a share of white, raised to a power."""
    return np.rint(np.linspace(0, 1, WORD_WHITE + 1) ** power * WORD_WHITE).astype(np.uint16)
