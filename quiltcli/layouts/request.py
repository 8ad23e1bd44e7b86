"""What is asked of a layout that grows a sample."""

from quiltcli.options import Options
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.records import Record


class GrowthRequest(Record):
    """The result's size and wrap, in the sample's pixels, and how to make it."""

    shape: Pair
    wrap: Wrap
    options: Options
    variants: int = 1  # so many results are made, from consecutive seeds
    keep_border: bool = False
    threads: int = 1  # that may be used between the placements

    @property
    def seeds(self) -> range:
        """One for each variant."""
        return range(int(self.options.seed), int(self.options.seed) + self.variants)
