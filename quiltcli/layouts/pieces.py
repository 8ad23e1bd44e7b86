"""Whole stones, bricks or tiles over a blank picture."""

from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from quiltcli.errors import OptionError
from quiltcli.layouts.notes import scale_notes
from quiltcli.layouts.request import GrowthRequest
from quiltcli.plans.plan import Plan
from quiltcli.raster.threads import with_threads
from quiltcli.raster.warp import Warp
from quiltcli.rendering.bending import bent_seam_errors
from quiltcli.rendering.decision import Decision
from quiltcli.sample.atlas import Atlas
from quiltcli.study.findings import Study
from quiltcli.study.turned_down import TurnedDown
from quiltcli.wavefront.runner import Runner

if TYPE_CHECKING:
    from quiltcli.masonry.stock import Stock

FEW_PIECES = 20  # with fewer whole ones, doubles cannot be kept apart
# What `--json` says of the options that only patches have.
NO_PATCH_SETTINGS = {
    "overlap": [0, 0],
    "tolerance": 0.0,
    "seam": "joints",
    "search": "pieces",
    "balance": 0.0,
    "max_copy": 1.0,
    "candidates": 1,
    "probe": 1.0,
    "adaptive": False,
}


class PieceLayout:
    """Grows a sample by laying its whole pieces anew."""

    def __init__(self, study: Study, request: GrowthRequest) -> None:
        self.study = study
        self.request = request

    def decide(self, seed: int, run: Runner) -> Decision | TurnedDown:
        """Lay one seed's result, or say why the sample or the size does not allow it."""
        stock = self.stock
        if isinstance(stock, TurnedDown):
            return stock
        from quiltcli.masonry.laying import cells_for, lay_pieces

        request = self.request
        count = int(np.count_nonzero(stock.pieces.whole))
        cells = cells_for(stock, request.shape, request.wrap, seed)
        if isinstance(cells, TurnedDown):
            return TurnedDown(f"Found {count} pieces, but {cells.reason}")
        run.expect(len(cells.middles))
        atlas = self._atlas(stock)
        lay = partial(
            lay_pieces, stock, cells, atlas, request.shape, request.wrap, seed, run.advance
        )
        return self._decision(with_threads(request.threads, lay), count, seed)

    @cached_property
    def stock(self) -> "Stock | TurnedDown":
        """The sample's whole pieces. It is an error if they were asked for and there are none."""
        sample = self.study.sample
        pieces = with_threads(self.request.threads, lambda: self.study.pieces)
        if isinstance(pieces, TurnedDown):
            if self.request.options.pieces:
                raise OptionError(
                    "Found no pieces in ",
                    sample.inputs[0],
                    f": {pieces.reason}. Looked for stones, bricks or tiles between joints.",
                    " Leave out --pieces, or give a height map to --match-on.",
                )
            return pieces
        # Imported only now, since most samples have no pieces.
        from quiltcli.masonry.stock import Stock

        return Stock.of(pieces, sample.atlas.shapes[0], sample.atlas.orientations)

    def _atlas(self, stock: "Stock") -> Atlas:
        """Return the upright sample, which repeats wherever its pieces cross its edges."""
        atlas = self.study.sample.atlas
        shape = atlas.shapes[0]
        warp = atlas.warps[0] if atlas.warps else Warp(shape, shape)
        return Atlas((shape,), warps=(replace(warp, wrap=stock.pieces.wrap),))

    def _decision(self, plan: Plan, count: int, seed: int) -> Decision:
        """Return a plan of pieces with its report and its notes."""
        sample = self.study.sample
        used = {
            "layout": "pieces",
            "pieces": count,
            "patch_size": [*plan.patch[::-1]],
            "seed": seed,
        }
        note = f"Laid whole pieces, of the {count} that were found. --no-pieces uses patches."
        if count < FEW_PIECES:
            note += " From so few, doubles will show."
        notes = (note, *scale_notes(sample, self.request.shape, self.request.options))
        seams = partial(bent_seam_errors, plan, sample.upright[0])
        return Decision.of(
            plan, sample, used | NO_PATCH_SETTINGS | self.study.report(), notes, seams
        )
