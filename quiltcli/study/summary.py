"""What is reported of a study."""

from collections.abc import Mapping
from typing import NamedTuple

from quiltcli.raster.arrays import Array, Wrap


class Summary(NamedTuple):
    """The findings that were made, in pixels of the largest map. Pairs are (down, across)."""

    tiles: Wrap
    lattice: Array | None  # its one or two vectors
    pixel_grid: int | None  # the side of a block of enlarged pixel art
    bands: Wrap | None  # None if they were not looked for
    turned_down: Mapping[str, str]  # the reason for each thing that was not found or not used

    def as_dict(self) -> dict[str, object]:
        """Return it as users see it, with pairs as [x, y]."""
        return {
            "lattice": None if self.lattice is None else self.lattice[:, ::-1].round(3).tolist(),
            "sample_tiles": [*self.tiles[::-1]],
            "pixel_grid": self.pixel_grid,
            "bands": None if self.bands is None else [*self.bands[::-1]],
            "turned_down": dict(self.turned_down),
        }
