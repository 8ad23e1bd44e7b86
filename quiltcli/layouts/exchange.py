"""The plain repeat of a tile, with other contents in its regions."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from quiltcli.engine.canvas import KNOWN, Canvas
from quiltcli.engine.settings import Settings
from quiltcli.exchange.block import Block
from quiltcli.exchange.boards import Deck
from quiltcli.exchange.dealing import Dealt, deal
from quiltcli.exchange.plan import Paste, as_plan, plain_pastes
from quiltcli.exchange.shuffle import shuffle_map
from quiltcli.layouts.notes import scale_notes
from quiltcli.layouts.regions import Division, divide
from quiltcli.layouts.request import GrowthRequest
from quiltcli.options import MAX_PATCH
from quiltcli.plans.plan import Endless, Plan
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.threads import map_in_threads, with_threads
from quiltcli.rendering.bending import bent_seam_errors
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.replay import seam_errors
from quiltcli.rendering.used import Used
from quiltcli.study.findings import Study
from quiltcli.study.line_profile import line_profile
from quiltcli.study.slabs.boards import Boards
from quiltcli.wavefront.runner import Runner

PLAIN_PATCH = 8  # the plain repeat is pasted in at least this part of the block's side


class ExchangeLayout:
    """Grows a sample by exchange. The contents are found once, and each seed deals them anew."""

    name = "exchange"

    def __init__(self, study: Study, request: GrowthRequest, boards: Boards | None = None) -> None:
        """The sample must suit the request, as `against_exchange` tells. Any `boards` are moved."""
        self.study = study
        self.request = request
        self.block = Block(study.sample, study.repeats, request.repeats(study))
        self.moves_edges = boards is not None and not request.blocks  # a shader moves no board
        self.deck = None
        if boards:
            has_nails = line_profile(study, 1 - boards.axis).any()
            self.deck = Deck(self.block, boards, may_slide=not has_nails)

    def attempt(self, seed: int, run: Runner) -> Decision:
        """Deal one seed's contents, and cut them."""
        run.expect(len(self._division.regions))
        plan = with_threads(self.request.threads, partial(self._plan, seed, run))
        run.advance(1)
        study = self.study
        pieces = self._division.pieces
        seam = "joints" if pieces else "watershed"
        method = Settings(plan.patch, (0, 0), tolerance=0.0, seam=seam, search=self.name, seed=seed)
        own = study.sample.atlas.shapes[0]
        shape = self.block.shape
        stretch = None if shape == own else (shape[0] / own[0], shape[1] / own[1])
        used = Used(method, study.summary(), self.name, stretch, pieces, self.request.blocks)
        notes = scale_notes(study.sample, self.request.shape, self.request.options)
        return Decision.of(plan, study.sample, used, notes, partial(_seam_errors, plan, self.block))

    @cached_property
    def features(self) -> Array:
        """The features of the atlas that its plans copy from, unless they have bends."""
        return _atlas_features(self.block, self._patch)

    def _plan(self, seed: int, run: Runner) -> Plan:
        """Return one seed's plan."""
        request = self.request
        block = self.block
        counts = block.repeats[0].number, block.repeats[1].number
        _, regions, contents, _ = self._division
        dealt = list(deal(regions, contents, block.shape, counts, seed))
        run.advance(0.5)
        masks = list(dict.fromkeys(each.content.mask for each in dealt))
        map_in_threads(lambda cut: cut(), masks)

        pastes = list(map(self._paste, dealt))
        if self.moves_edges and (deck := self.deck):
            strips = deck.lay(seed)
            moved = map(partial(deck.moved, strips), dealt, pastes)
            pastes = [*deck.pastes(strips, self._patch), *moved]
        elif request.keep_border:
            # A plan needs one placement, even if there is nothing to change.
            pastes = pastes or [Paste((0, 0), np.zeros((1, 1), bool), (0, 0))]
        else:
            lines = block.repeats[0].lines, block.repeats[1].lines
            pastes = [*plain_pastes(*lines, self._patch), *pastes]
        wrap = (False, False) if request.keep_border else request.wrap
        plan = as_plan(pastes, block, self._patch, request.shape, wrap)
        is_flat = plan.bends is not None and bool(self.study.slabs or self.study.design.is_drawn)
        endless = self._endless(request.blocks, seed) if request.blocks else None
        return replace(plan, partial=request.keep_border, straight=is_flat, endless=endless)

    def _endless(self, blocks: int, seed: int) -> Endless:
        """Return what makes one seed's plan that of an endless tile."""
        division = self._division
        shuffle = shuffle_map(division.labels, division.regions, self.block.shape, seed)
        return Endless(blocks, shuffle, seed, *self.study.weathered)

    def _paste(self, dealt: Dealt) -> Paste:
        """Return the copy that shows a content in its repeat of a region."""
        repeat, region, content = dealt
        top, left = (self.block.repeats[k].start(repeat[k]) + region.corner[k] for k in (0, 1))
        mask = content.mask()
        return Paste((top, left), mask, content.position, content.orientation, content.bend)

    @cached_property
    def _division(self) -> Division:
        """The regions and their contents."""
        work = partial(divide, self.study, self.request, self.block, self.deck)
        return with_threads(self.request.threads, work)

    @cached_property
    def _patch(self) -> Pair:
        """The size of the plan's patches, which holds any region that may change."""
        _, regions, contents, _ = self._division
        shapes = [region.shape for region, offered in zip(regions, contents) if offered]
        sides = np.array([*shapes, np.floor_divide(self.block.shape, PLAIN_PATCH) + 1]).max(axis=0)
        if self.deck:
            sides[self.deck.axis] = self.deck.widest
        rows, columns = np.minimum(sides, MAX_PATCH).clip(max=self.block.shape).tolist()
        return rows, columns


def _atlas_features(block: Block, patch: Pair) -> Array:
    """Return the features of the atlas of a plan without bends."""
    return block.original.viewed(block.warp(max(patch))).features


def _seam_errors(plan: Plan, block: Block) -> Iterator[Array]:
    """Yield the errors along a plan's seams. As a generator, this works only when asked."""
    if plan.bends is not None:
        yield from bent_seam_errors(plan, block.features)
        return
    own = None
    if plan.partial:
        own = Canvas(block.features, np.full(plan.size, KNOWN, np.uint8), plan.wrap)
    yield from seam_errors(plan, _atlas_features(block, plan.patch), own)
