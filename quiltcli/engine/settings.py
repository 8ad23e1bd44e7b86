"""What the engine was told to do, with every choice made."""

from quiltcli.raster.arrays import Pair
from quiltcli.records import Record


class Settings(Record):
    """The engine's parameters, with nothing left automatic. `tuning.py` makes them from options."""

    patch: Pair  # pixels; the paper's wp
    overlap: Pair  # pixels; the paper's wo
    tolerance: float = 0.1  # the share by which a match may cost more than the best; the paper's ε
    seam: str = "cut"  # a key of `seams.METHODS`
    search: str = "exact"  # a key of `search.METHODS`
    seed: int = 0
    balance: float = 0.0  # the cost of reusing what any earlier cell took
    variety: float = 0.0  # the cost of reusing what nearby cells took
    max_copy: float = 1.0  # the largest verbatim copy, as a share of the sample's area
    candidates: int = 1  # how many matches get a trial cut
    cut_share: float = 0.3  # how much the cut counts beside the match over the whole overlap
    probe: float = 1.0  # the share of the positions that each search looks at
    adaptive: bool = False  # whether a patch that matches badly is split in four
    coarse: bool = False  # whether large patches are compared and cut at a reduced size
    hollows: bool = False  # whether the last feature is a height, so that cuts can lie low
    reflections: bool = True  # whether a patch may meet its own mirror image

    @property
    def step(self) -> Pair:
        """The usual distance in pixels from one cell to the next."""
        return self.patch[0] - self.overlap[0], self.patch[1] - self.overlap[1]

    @property
    def ranked(self) -> bool:
        """Whether anything but the paper's distance has a say in the choice."""
        return bool(self.balance or self.variety or self.max_copy < 1 or self.candidates > 1)

    def report(self) -> dict[str, object]:
        """Return the settings that users see, with sizes as [width, height]."""
        return {
            "patch_size": [self.patch[1], self.patch[0]],
            "overlap": [self.overlap[1], self.overlap[0]],
            "tolerance": self.tolerance,
            "seam": self.seam,
            "search": self.search,
            "balance": self.balance,
            "max_copy": self.max_copy,
            "candidates": self.candidates,
            "probe": self.probe,
            "adaptive": self.adaptive,
            "seed": self.seed,
        }
