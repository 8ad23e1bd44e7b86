"""The window around a hole. Filling from that alone is quicker, and no worse."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from quiltcli.engine.tuning import as_pair
from quiltcli.layouts.hole import Hole
from quiltcli.maps.material import MapSet
from quiltcli.options import Options
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Pair
from quiltcli.raster.windows import Window, grown, pixel_count
from quiltcli.records import Record
from quiltcli.sample.atlas import Atlas
from quiltcli.sample.features import features_of
from quiltcli.sample.hole_guess import Variation
from quiltcli.sample.preparing import match_maps, treatment_of
from quiltcli.sample.resolutions import resampled

LARGE_PICTURE = 1_000_000  # pixels. All of a smaller texture is worth searching

# The margin around a hole, in pixels.
THIN_MARGIN = 40  # the least, for a thin hole
DEEP_MARGIN = 90  # the least, for a deep one
WIDE_MARGIN = 300  # the most that a hole gets beyond its own length
MARGIN_DEPTHS = 12  # in a large picture, it is so many of the hole's depths, within those limits
THIN_SEARCHED = 8_000_000  # pixels for all thin patches together, which take about 0.15 s
THIN_CLEARANCE = 16  # pixels: a thin hole this far from an edge that wraps does not feel it


class Surroundings(Record):
    """Chooses the windows for one picture's holes. A `box` is the window that just holds a hole."""

    source: MapSet  # as `at_size` returns it
    hole: Hole
    options: Options

    @property
    def large(self) -> bool:
        """Whether the picture is too large to search, even if it is an even texture."""
        return self.hole.area.size > LARGE_PICTURE

    @property
    def whole(self) -> Window:
        """The window of the whole picture."""
        return slice(0, self.hole.shape[0]), slice(0, self.hole.shape[1])

    def of_hole(self, box: Window, depth: int) -> Window:
        """Return the window of a whole hole, whose margin is at least the hole's length."""
        rows, columns = (slice(lines.start, lines.stop - 1) for lines in box)  # first to last
        length = max(rows.stop - rows.start, columns.stop - columns.start)
        return self._of_deep((rows, columns), max(length, self._margin_for(depth)))

    def of_piece(self, box: Window, depth: int) -> Window:
        """Return the window of one piece of a long hole."""
        return self._of_deep(box, max(2 * depth, self._margin_for(depth)))

    def of_thin(self, box: Window, patches: int) -> Window | None:
        """Return the window of some thin holes, if one will do.

        It is the wider, the fewer `patches` all the picture's thin holes take.
        """
        margin = math.isqrt(THIN_SEARCHED // patches) // 2
        area = self._grown(box, min(max(margin, THIN_MARGIN), WIDE_MARGIN))
        if self._meets_wrap(self._grown(box, THIN_CLEARANCE)) or not self._mostly_usable(area):
            return None
        return area

    def _margin_for(self, depth: int) -> int:
        """Return the margin that a hole of some depth needs."""
        if not self.large:
            return DEEP_MARGIN
        return min(max(MARGIN_DEPTHS * depth, DEEP_MARGIN), WIDE_MARGIN)

    def _of_deep(self, box: Window, margin: int) -> Window:
        """Return a box with its margin if that is much less than all and will do, or else all."""
        area = self._grown(box, margin)
        if 2 * pixel_count(area) > self.hole.area.size or self._meets_wrap(area):
            return self.whole
        if not self.large and not self._is_photograph:
            return self.whole
        return area if self._mostly_usable(area) else self.whole

    def _grown(self, box: Window, margin: int) -> Window:
        """Return a box with a margin, and with room for patches of any size that was asked for."""
        method = self.options.method
        asked = method.overlap if method.patch_size == "auto" else method.patch_size
        return grown(box, margin + 2 * max(as_pair(asked)), self.hole.shape)

    def _meets_wrap(self, area: Window) -> bool:
        """Whether a window reaches an edge that wraps."""
        axes = zip(area, self.hole.shape, self.hole.wrap)
        return any(
            wraps and (lines.start == 0 or lines.stop == side) for lines, side, wraps in axes
        )

    def _mostly_usable(self, area: Window) -> bool:
        """Whether the sample mask lets most of a window be copied."""
        usable = self.source.sample_mask
        return usable is None or 2 * int(np.count_nonzero(usable[area])) > pixel_count(area)

    @cached_property
    def _is_photograph(self) -> bool:
        """Whether the main map's tone and grain both change from place to place."""
        return all(Variation.of(features_of([self.source.main.pixels])[0], self.hole.known))


def at_size(source: MapSet, base: Pair, options: Options) -> MapSet:
    """Return the deciding maps, and a boolean sample mask, at the size `base`."""
    maps = [replace(each, pixels=resampled(each.pixels, base)) for each in source.deciding]
    return MapSet(maps, treatment_of(source, options, base).usable, match_maps(source))


def cropped(source: MapSet, area: Window) -> MapSet:
    """Return a window of what `at_size` returned."""
    maps = [replace(each, pixels=np.ascontiguousarray(each.pixels[area])) for each in source.maps]
    usable = None if source.sample_mask is None else source.sample_mask[area]
    return MapSet(maps, usable, [image[area] for image in source.match_on])


def embedded(plan: Plan, area: Window, base: Pair) -> Plan:
    """Return the plan for a window as one for the whole picture, whose size is `base`."""
    top = area[0].start
    left = area[1].start
    atlas = Atlas((base,), plan.atlas.orientations)
    placements = plan.placements + np.array([top, left, 0, 0], np.int32)
    placements[:, 2:] = atlas.of_part(plan.atlas, (top, left), placements[:, 2:])
    plan = replace(plan, size=base, atlas=atlas, placements=placements)
    if plan.pixel_grid:
        block, rows, columns = plan.pixel_grid
        plan = replace(plan, pixel_grid=(block, (rows - top) % block, (columns - left) % block))
    return plan
