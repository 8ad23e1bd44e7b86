"""Choosing what the regions of an exchange are, and how closely its design is guarded."""

from functools import partial
from typing import NamedTuple

import numpy as np

from quiltcli.engine.tuning import as_pair
from quiltcli.exchange import Content, Region
from quiltcli.exchange.block import Block
from quiltcli.exchange.boards import Deck
from quiltcli.exchange.cells import cell_counts, cell_labels, usual_cell
from quiltcli.exchange.guard import Guard
from quiltcli.exchange.outlines import Outlines
from quiltcli.exchange.pieces import PieceSearch
from quiltcli.exchange.search import CellSearch
from quiltcli.layouts.request import GrowthRequest
from quiltcli.options import MAX_PATCH
from quiltcli.raster.resize import resize_nearest
from quiltcli.raster.threads import side_by_side, with_threads
from quiltcli.study.design import COLOUR, FORM, LEVEL, UPRIGHT
from quiltcli.study.findings import Study

EVERY_EDGE = COLOUR, FORM, LEVEL, UPRIGHT
MOST_PIECES = 400  # finer ones are exchanged in cells, whose cuts follow the joints anyway
LEAST_IN_PIECES = 0.4  # of the area: if fewer flat tiles can change, cells renew their faces
BORDER_SHARE = 64  # this part of the side is left alone by --keep-border, and 2 pixels more


class Division(NamedTuple):
    """A block's regions, and the contents of each."""

    regions: list[Region]
    contents: list[list[Content]]
    pieces: int | None = None  # how many whole ones there are, if the regions are pieces


def divide(study: Study, request: GrowthRequest, block: Block, deck: Deck | None) -> Division:
    """Return the lengths of a `deck`'s boards, or else whole pieces, or else cells."""
    if deck:
        # Along a board that slides, knots and cracks may move.
        edges = [LEVEL + deck.axis] if deck.may_slide else EVERY_EDGE
        search = CellSearch(block, deck.labels, study.design, Guard.of(study.design, edges))
        return _searched(search, request)
    steps = partial(_outlines, study, request, block), lambda: study.design.edges
    outlines, _ = side_by_side(steps, request.threads)
    if outlines is None:
        return _in_cells(study, request, block)
    pieces = PieceSearch(block, outlines, study.design, _guard_of_pieces(study, request))
    division = _searched(pieces, request)._replace(pieces=int(np.count_nonzero(outlines.whole)))
    changing = [label for label, contents in enumerate(division.contents) if contents]
    share = np.isin(outlines.labels[::4, ::4], changing).mean()
    design = study.design
    has_flat_faces = study.slabs or (design.is_drawn and (design.is_exact or request.keep_border))
    if share < LEAST_IN_PIECES and has_flat_faces and not request.options.pieces:
        return _in_cells(study, request, block)
    return division


def _outlines(study: Study, request: GrowthRequest, block: Block) -> Outlines | None:
    """Return the slabs or the stones, if there are any and they may be bent."""
    if not request.allows_pieces(study):
        return None
    if study.slabs:
        found = Outlines.of_slabs(study.slabs, study.sample.atlas.shapes[0], block.shape)
    elif stones := with_threads(request.threads, lambda: study.pieces):
        found = Outlines.of_stones(stones, block.shape)
    else:
        return None
    return found if len(found.middles) <= MOST_PIECES or request.options.pieces else None


def _guard_of_pieces(study: Study, request: GrowthRequest) -> Guard | None:
    """Return what must stay where whole pieces change places, if anything must."""
    design = study.design
    in_courses = not study.slabs and study.pieces and study.pieces.courses
    is_free = in_courses or request.options.pieces or (request.keep_border and not study.slabs)
    if is_free and not (design.is_drawn or design.is_exact):
        return None  # any whole stone suits a hand-laid wall
    return Guard.of(design, [design.clearest, LEVEL, UPRIGHT])  # spots move with their piece


def _in_cells(study: Study, request: GrowthRequest, block: Block) -> Division:
    """Return cells, of which none lies in a border that is kept."""
    design = study.design
    guard = None
    if study.is_design or study.has_long_edges:
        # A cut may cross a cell's lines, where a drawn one shows the least step.
        guard = Guard.of(design, EVERY_EDGE, strict=design.is_drawn)
    size = request.options.method.patch_size
    cell = usual_cell(block.shape, guarded=guard is not None) if size == "auto" else size
    wrap = (False, False) if request.keep_border else block.tiles
    labels = cell_labels(design, cell_counts(block.shape, as_pair(cell)), wrap)
    if request.keep_border:
        labels = resize_nearest(labels, block.shape)
        for lines in (labels, labels.T):
            width = len(lines) // BORDER_SHARE + 2
            lines[:width] = lines[-width:] = -1
    return _searched(CellSearch(block, labels, design, guard), request)


def _searched(search: CellSearch | PieceSearch, request: GrowthRequest) -> Division:
    """Return a search's regions. Those at a kept border, or too large for a plan, stay."""
    last = np.subtract(search.block.shape, 2)
    contents = search.contents()
    for label, corner, shape in search.regions:
        at_border = min(corner) < 2 or (np.add(corner, shape) > last).any()
        if max(shape) > MAX_PATCH or (at_border and request.keep_border):
            contents[label] = []
    return Division(search.regions, contents)
