"""What is asked of a layout that grows a sample, and what that allows."""

from typing import Literal

from quiltcli.exchange.repeats import Repeats
from quiltcli.options import Options, patch_tuning
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.records import Record
from quiltcli.study.findings import Study

SMALLEST_BLOCK = 8  # pixels
UnevenLight = Literal["evened", "noted", "kept"]  # what becomes of it, without --delight


class GrowthRequest(Record):
    """The result's size and wrap, in the sample's pixels, and how to make it."""

    shape: Pair
    wrap: Wrap
    options: Options
    variants: int = 1  # so many results are made, from consecutive seeds
    keep_border: bool = False
    threads: int = 1  # that may be used between the placements
    blocks: int | None = None  # a side, if the result is to be an endless tile
    light: UnevenLight = "noted"
    advises: bool = True  # whether a warning is to come with a way out, which takes a trial

    @property
    def seeds(self) -> range:
        """One for each variant."""
        return range(int(self.options.seed), int(self.options.seed) + self.variants)

    def allows_pieces(self, study: Study) -> bool:
        """Whether whole pieces may be bent: if asked, or in a material that may be resampled."""
        options = self.options
        if options.pieces is not None:
            return options.pieces
        resamples = options.level and options.fit and not options.of_patches
        return bool(resamples and study.sample.material_maps)

    def allows_boards(self) -> bool:
        """Whether an exchange may move whole boards, or cells were asked for."""
        return self.options.pieces is not False and self.options.patch_size in (None, "auto")

    def repeats(self, study: Study) -> tuple[Repeats, Repeats]:
        """Return how whole repeats of the sample cover the result, down and across."""
        down, across = map(Repeats.along, study.sample.atlas.shapes[0], self.shape, self.wrap)
        return down, across

    def stretch(self, study: Study) -> float:
        """Return by what share whole repeats are stretched or squeezed, on the worse axis."""
        sides = zip(self.repeats(study), study.sample.atlas.shapes[0])
        return max(abs(each.length / each.number / own - 1) for each, own in sides)

    def whole_shape(self, study: Study) -> Pair:
        """Return the nearest shape that holds whole repeats unstretched."""
        sides = zip(self.repeats(study), study.sample.atlas.shapes[0], self.shape, self.wrap)
        rows, columns = (each.number * own if wraps else side for each, own, side, wraps in sides)
        return rows, columns

    def whole_size(self, study: Study) -> Pair:
        """Return that as a user would ask for it."""
        sample = study.sample
        shape = self.whole_shape(study)
        shared = any(each.shared_edge for each in sample.maps)  # which a side that wraps gets back
        scale = sample.scale
        rows, columns = (scale * n + (shared and wraps) for n, wraps in zip(shape, self.wrap))
        return columns, rows

    def against_repeats(self, study: Study) -> str | None:
        """Return why no size of result can start from the sample's plain repeat, if none can."""
        own = study.sample.atlas.shapes[0]
        if study.sample.usable is not None and not study.sample.usable.all():
            return "its plain repeat would show what the mask hides"
        if min(own) < SMALLEST_BLOCK:
            return "it is too small"
        if self.keep_border:
            return None
        repeated = [wraps or side > have for wraps, side, have in zip(self.wrap, self.shape, own)]
        if not any(study.repeats) or any(a and not b for a, b in zip(repeated, study.repeats)):
            return "it does not tile"
        return None

    def against_exchange(self, study: Study) -> str | None:
        """Return why the sample cannot be exchanged as it is, if it cannot."""
        if self.options.layout != "exchange" and patch_tuning(self.options):
            return "the options ask for patches"
        if reason := self.against_repeats(study):
            return reason
        if self.keep_border:
            return None
        if self.stretch(study) and not self.options.fit:
            return "whole repeats of it do not fit the result"
        if min(each.side for each in self.repeats(study)) < SMALLEST_BLOCK:
            return "the result is too small"
        return None
