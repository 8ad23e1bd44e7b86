"""What the engine was told to do, with every choice made."""

from quiltcli.raster.arrays import Pair
from quiltcli.records import Record


class Settings(Record):
    """`patch`, `overlap` and `tolerance` are the paper's wp, wo and ε."""

    patch: Pair
    overlap: Pair
    tolerance: float = 0.1
    seam: str = "cut"
    search: str = "exact"
    seed: int = 0
    balance: float = 0.0
    variety: float = 0.0  # the cost of reusing what nearby cells took
    max_copy: float = 1.0
    candidates: int = 1
    cut_share: float = 0.3  # how much the cut counts beside the match over the whole overlap
    probe: float = 1.0
    adaptive: bool = False
    coarse: bool = False  # whether large patches are compared and cut at a reduced size
    hollows: bool = False  # whether the last feature is a height, so that cuts can lie low

    @property
    def step(self) -> Pair:
        return self.patch[0] - self.overlap[0], self.patch[1] - self.overlap[1]

    def report(self) -> dict[str, object]:
        names = "tolerance seam search balance max_copy candidates probe adaptive seed"
        sizes = {"patch_size": [*self.patch[::-1]], "overlap": [*self.overlap[::-1]]}
        return sizes | {name: getattr(self, name) for name in names.split()}

    @property
    def ranked(self) -> bool:
        """Whether anything but the paper's distance has a say in the choice."""
        return bool(self.balance or self.variety or self.max_copy < 1 or self.candidates > 1)
