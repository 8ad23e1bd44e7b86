"""The placement step (Raad and Galerne, Algorithm 1). Every command runs on it."""

from functools import partial
from itertools import product

import numpy as np

from quiltcli.engine.canvas import EMPTY
from quiltcli.engine.choice import choose
from quiltcli.engine.history import Copies, Usage, positions_of
from quiltcli.engine.seams import METHODS
from quiltcli.engine.seams._kernels import favour_hollows, squared_error
from quiltcli.engine.seams.hollows import hollow_costs
from quiltcli.engine.seams.overlap import Overlap
from quiltcli.engine.seams.watershed import coarse_watershed_cut
from quiltcli.engine.search.query import Matches, Query, Term
from quiltcli.engine.search.random import random_position
from quiltcli.engine.stage import Stage
from quiltcli.plans.plan import pack_mask
from quiltcli.raster.arrays import Array, Pair, window
from quiltcli.raster.randomness import random_bits
from quiltcli.raster.windows import WHOLE, Window, read_patch
from quiltcli.sample.features import deviation

# An adaptive patch is split when its mean squared error passes this share of the variance.
SPLIT_ABOVE = 0.5
WIDE, CUT_BLOCKS = 39, 14  # a wide overlap is first cut in about so many blocks


class Placer:
    """Places the cells of one stage. Each worker has its own, and takes cells in rising order."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.settings = stage, stage.settings
        self.features = stage.search.layers[0]
        self.usage, self.copies = Usage(stage), Copies(stage)
        self.hollows = hollow_costs(self.features) if self.settings.hollows else (0, 0, 0)
        # The watershed has no use for the overlap's shape.
        self.overlap = Overlap if self.settings.seam == "watershed" else Overlap.of
        self.cut = METHODS[self.settings.seam]
        wide = min(self.settings.overlap) >= WIDE
        block = round(min(self.settings.overlap) / CUT_BLOCKS)
        if self.settings.coarse and self.settings.seam == "watershed" and wide:
            self.cut = partial(coarse_watershed_cut, block=block)
        self.split_error = None
        if self.settings.adaptive:
            self.split_error = SPLIT_ABOVE * deviation(self.features) * deviation(self.features)

    def place(self, cell: int, part: int = 0, area: Window = WHOLE) -> None:
        """Place a cell's patch, or only the `area` of it that is one `part` of a split."""
        stage, patch = self.stage, self.settings.patch
        corner: Pair = tuple(stage.grid.corners[cell].tolist())
        onward = self.copies.continuations(cell)

        # 1. Read the pixels already under the patch.
        old, state = stage.canvas.read(corner, patch)
        # 2. Search the sample for patches that agree with them.
        query = Query(
            self._terms(corner, old, state, area),
            random_bits(self.settings.seed, stage.number, *stage.grid.cells[cell].tolist(), part),
            positions_of(each.position for each in onward),
            self.copies.barred(cell, onward),
            self.usage.penalty(cell),
        )
        if stage.renew:
            query.barred = np.vstack([query.barred, corner])
        matches = self._search(cell, corner, query)
        # 3. Choose one.
        self._reopen_rim(corner, state)
        features = self.features[area[0].start :, area[1].start :]
        chosen = choose(matches, features, old[area], state[area], self.settings, query.key)
        position = matches.positions[chosen]
        new = self.features[window(position, patch)]
        error = squared_error(old, new)
        if area is WHOLE and self._too_rough(error, state):
            return self._split(cell)
        # 4. Cut along the least error.
        if self.settings.hollows:
            favour_hollows(error, old, new, *self.hollows)
        mask = np.zeros(patch, np.uint8 if stage.soft else bool)
        mask[area] = self.cut(error[area], self.overlap(state[area]))
        # 5. Paste, and write it into the plan.
        stage.canvas.paste(corner, new, mask)
        stage.positions[cell, part], stage.masks[cell, part] = position, pack_mask(mask)
        self.copies.join(cell, onward)

    def _terms(self, corner: Pair, old: Array, state: Array, area: Window) -> list[Term]:
        stage, patch = self.stage, self.settings.patch
        inside = np.zeros(patch, bool)
        inside[area] = True
        known = inside & (state != EMPTY)
        terms = [Term(0, old, known, stage.overlap_weight)] if np.count_nonzero(known) else []
        for layer, image, weight in stage.guides:
            wanted = read_patch(image, corner, patch, stage.grid.wrap)
            terms.append(Term(layer, wanted, inside, weight))
        return [term for term in terms if term.weight]

    def _search(self, cell: int, corner: Pair, query: Query) -> Matches:
        if cell == 0 and self.stage.start:
            return Matches.only(self.stage.start)
        search, alignment = self.stage.search, self.stage.alignment
        # Where a mask leaves no place on the lattice, the best match anywhere will have to do.
        if alignment and len(
            sites := alignment.sites(corner, search.allowed, search.factor, query.key)
        ):
            if not query.terms:
                return Matches.only(sites[query.key % len(sites)])
            query.sites, query.play = sites, alignment.stride(search.factor)[1]
            query.hints = query.hints[alignment.holds(corner, query.hints)]
        return search.find(query) if query.terms else random_position(search, query.key)

    def _reopen_rim(self, corner: Pair, state: Array) -> None:
        """Redo the hole's rim where this cell has room to cut; an earlier one may have had none."""
        if self.stage.rim is not None:
            rim = read_patch(self.stage.rim, corner, self.settings.patch, self.stage.grid.wrap)
            margin = self.settings.overlap[0] // 2, self.settings.overlap[1] // 2
            core = window(margin, (len(rim) - 2 * margin[0], rim.shape[1] - 2 * margin[1]))
            state[core][rim[core]] = EMPTY

    def _too_rough(self, error: Array, state: Array) -> bool:
        if self.split_error is None or min(self.settings.step) < 2:
            return False
        known = state != EMPTY
        return bool(error[known].sum() > self.split_error * np.count_nonzero(known))

    def _split(self, cell: int) -> None:
        """Four smaller patches with the same overlap (Improved Image Quilting, section 3.3)."""
        halves = [
            (slice(0, step // 2 + overlap), slice(step // 2, None))
            for step, overlap in zip(self.settings.step, self.settings.overlap)
        ]
        for part, (rows, columns) in enumerate(product(*halves)):
            self.place(cell, part, (rows, columns))
