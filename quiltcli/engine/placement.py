"""The placement step (Raad and Galerne, Algorithm 1). Every command runs on it."""

from functools import partial
from itertools import product

import numpy as np

from quiltcli.engine.canvas import EMPTY
from quiltcli.engine.choice import choose_match
from quiltcli.engine.copies import Continuation, Copies
from quiltcli.engine.reflections import Reflections
from quiltcli.engine.seams import METHODS, SeamMethod
from quiltcli.engine.seams._kernels import favour_hollows, squared_error
from quiltcli.engine.seams.hollows import hollow_costs
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.engine.seams.watershed import coarse_watershed_cut
from quiltcli.engine.search.query import Matches, Query, Term, as_positions
from quiltcli.engine.search.random import random_position
from quiltcli.engine.settings import Settings
from quiltcli.engine.stage import Stage
from quiltcli.engine.usage import Usage
from quiltcli.plans.plan import pack_mask
from quiltcli.raster.arrays import Array, Pair, window
from quiltcli.raster.randomness import random_bits
from quiltcli.raster.windows import WHOLE, Window, read_patch
from quiltcli.sample.features import deviation

SPLIT_ABOVE = 0.5  # an adaptive patch splits at a mean squared error of this share of the variance
WIDE_OVERLAP = 39  # pixels; from this width, an overlap is cut in blocks first
CUT_BLOCKS = 14  # about how many blocks it is then wide


class Placer:
    """Places the cells of one stage. Each worker has its own, and takes cells in rising order."""

    def __init__(self, stage: Stage) -> None:
        """Work out once what all cells share."""
        settings = stage.settings
        self.stage = stage
        self.settings = settings
        self.features = stage.search.layers[0]
        self.usage = Usage(stage)
        self.copies = Copies(stage)
        self.reflections = None
        if len(stage.atlas.orientations) > 1 and not settings.reflections:
            self.reflections = Reflections(stage)
        self.hollows = hollow_costs(self.features) if settings.hollows else None
        # The watershed has no use for the overlap's shape, so it is not measured.
        self.make_overlap = Overlap if settings.seam == "watershed" else Overlap.of
        self.cut = _seam_method(settings)
        self.split_error = None  # the mean squared error above which a patch is split
        if settings.adaptive:
            spread = deviation(self.features)
            self.split_error = SPLIT_ABOVE * spread * spread

    def place(self, cell: int, part: int = 0, area: Window = WHOLE) -> None:
        """Place a cell's patch, or only the `area` of it that is one `part` of a split."""
        stage = self.stage
        settings = self.settings
        corner: Pair = tuple(stage.grid.corners[cell].tolist())
        continuations = self.copies.continuations(cell)

        # 1. Read the pixels already under the patch.
        old, state = stage.canvas.read(corner, settings.patch)

        # 2. Search the sample for patches that agree with them.
        terms = self._terms(corner, old, state, area)
        query = self._query(cell, part, corner, terms, continuations)
        matches = self._search(cell, corner, query)
        if self.reflections:
            matches = self.reflections.without(matches, cell)

        # 3. Choose one.
        self._reopen_rim(corner, state)
        features = self.features[area[0].start :, area[1].start :]
        chosen = choose_match(
            matches, features, old[area], state[area], settings=settings, key=query.key
        )
        position = matches.positions[chosen]
        new = self.features[window(position, settings.patch)]
        error = squared_error(old, new)
        if area is WHOLE and self._should_split(error, state):
            self._split(cell)
            return

        # 4. Cut along the least error.
        if self.hollows:
            favour_hollows(error, old, new, *self.hollows)
        mask = np.zeros(settings.patch, np.uint8 if stage.soft else bool)
        mask[area] = self.cut(error[area], self.make_overlap(state[area]))

        # 5. Paste, and write it into the plan.
        stage.canvas.paste(corner, new, mask)
        stage.positions[cell, part] = position
        stage.masks[cell, part] = pack_mask(mask)
        self.copies.record(cell, continuations)

    def _terms(self, corner: Pair, old: Array, state: Array, area: Window) -> list[Term]:
        """Return the terms of a patch's cost: its overlap, if it has one, and each guide."""
        stage = self.stage
        patch = self.settings.patch
        inside = np.zeros(patch, bool)
        inside[area] = True
        known = inside & (state != EMPTY)
        terms = []
        if np.count_nonzero(known):
            terms.append(Term(0, old, known, stage.overlap_weight))
        for layer, image, weight in stage.guides:
            wanted = read_patch(image, corner, patch, stage.grid.wrap)
            terms.append(Term(layer, wanted, inside, weight))
        if stage.scaffold:
            terms += stage.scaffold.terms(corner, old, known, inside)
        return [term for term in terms if term.weight]

    def _query(
        self,
        cell: int,
        part: int,
        corner: Pair,
        terms: list[Term],
        continuations: list[Continuation],
    ) -> Query:
        """Return the query for `terms`, with the hints, bars and penalties from earlier cells."""
        stage = self.stage
        row, column = stage.grid.cells[cell].tolist()
        key = random_bits(self.settings.seed, stage.number, row, column, part)
        hints = as_positions([each.position for each in continuations])
        barred = self.copies.barred(cell, continuations)
        if stage.renew:
            barred = np.vstack([barred, corner])
        return Query(terms, key, hints, barred, self.usage.penalty(cell))

    def _search(self, cell: int, corner: Pair, query: Query) -> Matches:
        """Return the best matches, on the lattice if there is one; with no terms, a random one."""
        if cell == 0 and self.stage.start:
            return Matches.only(self.stage.start)
        search = self.stage.search
        if scaffold := self.stage.scaffold:
            scaffold.restrict(query, cell, self.stage.positions[:, 0])
        elif alignment := self.stage.alignment:
            sites = alignment.sites(corner, search.allowed, search.factor, query.key)
            # Where a mask leaves no place on the lattice, the best match anywhere will have to do.
            if len(sites):
                if not query.terms:
                    return Matches.only(sites[query.key % len(sites)])
                query.sites = sites
                _, query.play = alignment.spacing_and_play(search.factor)
                query.hints = query.hints[alignment.on_lattice(corner, query.hints)]
        return search.find(query) if query.terms else random_position(search, query.key)

    def _reopen_rim(self, corner: Pair, state: Array) -> None:
        """Mark a hole's rim as empty in `state`, away from the patch's border.

        This cell has room to cut there, and the one that filled it may have had none.
        """
        if self.stage.rim is None:
            return
        rim = read_patch(self.stage.rim, corner, self.settings.patch, self.stage.grid.wrap)
        margin = self.settings.overlap[0] // 2, self.settings.overlap[1] // 2
        core = window(margin, (len(rim) - 2 * margin[0], rim.shape[1] - 2 * margin[1]))
        state[core][rim[core]] = EMPTY

    def _should_split(self, error: Array, state: Array) -> bool:
        """Return whether an adaptive patch matches its overlap too badly to be placed whole."""
        if self.split_error is None or min(self.settings.step) < 2:
            return False
        known = state != EMPTY
        return bool(error[known].sum() > self.split_error * np.count_nonzero(known))

    def _split(self, cell: int) -> None:
        """Place four smaller patches with the same overlap (Improved Image Quilting, 3.3)."""
        halves = [
            (slice(0, step // 2 + overlap), slice(step // 2, None))
            for step, overlap in zip(self.settings.step, self.settings.overlap)
        ]
        for part, (rows, columns) in enumerate(product(*halves)):
            self.place(cell, part, (rows, columns))


def _seam_method(settings: Settings) -> SeamMethod:
    """Return the chosen seam method, or its quicker form for a wide overlap."""
    overlap = min(settings.overlap)
    if settings.coarse and settings.seam == "watershed" and overlap >= WIDE_OVERLAP:
        return partial(coarse_watershed_cut, block=round(overlap / CUT_BLOCKS))
    return METHODS[settings.seam]
