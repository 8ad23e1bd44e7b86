"""Whole stones, bricks or tiles over a blank picture."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from quiltcli.engine.settings import Settings
from quiltcli.errors import Advice, Message, Option, OptionError
from quiltcli.layouts.notes import scale_notes
from quiltcli.layouts.request import GrowthRequest
from quiltcli.plans.plan import Plan
from quiltcli.raster.arrays import Array, Wrap
from quiltcli.raster.threads import with_threads
from quiltcli.raster.warp import Warp
from quiltcli.rendering.bending import bent_seam_errors
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.used import Used
from quiltcli.sample.atlas import Atlas
from quiltcli.study.findings import Study
from quiltcli.study.turned_down import NotLaid, TurnedDown
from quiltcli.wavefront.runner import Runner

if TYPE_CHECKING:
    from quiltcli.masonry.stock import Stock

FEW_PIECES = 20  # with fewer whole ones, duplicates cannot be kept apart


def piece_layouts(study: Study, request: GrowthRequest) -> Iterator["PieceLayout"]:
    """Yield the ways to lay the sample's pieces. If they were asked for, there must be some."""
    if study.slabs:
        yield SlabLayout(study, request)
    stones = with_threads(request.threads, lambda: study.pieces)
    if request.options.pieces and not stones and not study.slabs:
        asked = Option("layout" if request.options.layout == "pieces" else "pieces")
        raise OptionError(
            "Found no pieces in ",
            study.sample.inputs[0],
            f": {study.why_no_pieces.reason}. Looked for stones, bricks or tiles between joints.",
            Advice(" Leave out ", asked, "."),
            Advice(" Or give a height map to ", Option("match_on"), "."),
        )
    yield StoneLayout(study, request)


class PieceLayout(ABC):
    """Grows a sample by laying its whole pieces anew."""

    name = "pieces"
    moves_edges = True

    def __init__(self, study: Study, request: GrowthRequest) -> None:
        self.study = study
        self.request = request

    @abstractmethod
    def attempt(self, seed: int, run: Runner) -> Decision | TurnedDown:
        """Lay one seed's result, or say why the sample or the size does not allow it."""

    @property
    def features(self) -> Array:
        """The features of the atlas that its plans copy from."""
        return self.study.sample.upright[0]

    def _atlas(self, wrap: Wrap) -> Atlas:
        """Return the upright sample, which repeats where its pieces `wrap` across its edges."""
        atlas = self.study.sample.atlas
        shape = atlas.shapes[0]
        warp = atlas.warps[0] if atlas.warps else Warp(shape, shape)
        return Atlas((shape,), warps=(replace(warp, wrap=wrap),))

    def _decision(self, plan: Plan, count: int, seed: int) -> Decision:
        """Return a plan of pieces with its report and its notes."""
        sample = self.study.sample
        method = Settings(
            plan.patch, (0, 0), tolerance=0.0, seam="joints", search="pieces", seed=seed
        )
        used = Used(method, self.study.summary(), self.name, pieces=count)
        note = Message(
            f"Laid whole pieces: {count} were found in the sample.",
            Advice(" ", Option("pieces", False), " uses patches."),
        )
        if count < FEW_PIECES:
            note = Message(note, " From so few, duplicates will show.")
        notes = (note, *scale_notes(sample, self.request.shape, self.request.options))
        return Decision.of(
            plan, sample, used, notes, partial(bent_seam_errors, plan, self.features)
        )


class SlabLayout(PieceLayout):
    """Lays slabs unbent, between straight joints."""

    def attempt(self, seed: int, run: Runner) -> Decision | TurnedDown:
        """Lay one seed's result, or say why the size does not allow it."""
        from quiltcli.masonry.slabs.plan import lay_slabs

        slabs = self.study.slabs
        assert not isinstance(slabs, TurnedDown)
        request = self.request
        run.expect(len(slabs))
        plan = lay_slabs(
            slabs,
            self._atlas(self.study.repeats),
            request.shape,
            request.wrap,
            seed=seed,
            orientations=self.study.sample.atlas.orientations,
        )
        if isinstance(plan, TurnedDown):
            return NotLaid(plan.reason, len(slabs))
        run.advance(1)
        return self._decision(plan, len(slabs), seed)


class StoneLayout(PieceLayout):
    """Lays stones of any shape, each bent a little to meet its neighbours."""

    def attempt(self, seed: int, run: Runner) -> Decision | TurnedDown:
        """Lay one seed's result, or say why the sample or the size does not allow it."""
        if not self.study.pieces:
            return self.study.why_no_pieces
        # Imported only now, since most samples have no pieces.
        from quiltcli.masonry.laying import cells_for, lay_pieces

        request = self.request
        stock = self._stock
        count = int(np.count_nonzero(stock.pieces.whole))
        cells = cells_for(stock, request.shape, request.wrap, seed)
        if isinstance(cells, TurnedDown):
            return NotLaid(cells.reason, count)
        run.expect(len(cells.middles))
        atlas = self._atlas(stock.pieces.wrap)
        lay = partial(
            lay_pieces,
            stock,
            cells,
            atlas,
            request.shape,
            request.wrap,
            seed=seed,
            report=run.advance,
        )
        return self._decision(with_threads(request.threads, lay), count, seed)

    @cached_property
    def _stock(self) -> "Stock":
        """The sample's whole stones, in every orientation that is allowed."""
        from quiltcli.masonry.stock import Stock

        pieces = self.study.pieces
        assert not isinstance(pieces, TurnedDown)
        atlas = self.study.sample.atlas
        return Stock.of(pieces, atlas.shapes[0], atlas.orientations)
