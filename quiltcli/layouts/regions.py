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
from quiltcli.exchange.shuffle import can_be_shuffled
from quiltcli.layouts.request import GrowthRequest
from quiltcli.options import MAX_PATCH
from quiltcli.raster.arrays import Array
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

    labels: Array  # a picture of the regions, at any size
    regions: list[Region]
    contents: list[list[Content]]
    pieces: int | None = None  # how many whole ones there are, if the regions are pieces


def divide(study: Study, request: GrowthRequest, block: Block, deck: Deck | None) -> Division:
    """Return the lengths of a `deck`'s boards, or else whole pieces, or else cells."""
    if deck:
        # Along a board that slides, knots and cracks may move.
        edges = [LEVEL + deck.axis] if deck.may_slide else EVERY_EDGE
        of_boards = Guard.of(study.design, edges, toned=not _frees_tone(study, request))
        return _searched(CellSearch(block, deck.labels, study.design, of_boards), request)
    steps = partial(_outlines, study, request, block), lambda: study.design.edges
    outlines, _ = side_by_side(steps, request.threads)
    if outlines is None:
        return _in_cells(study, request, block)
    guard = _guard_of_pieces(study, request)
    pieces = PieceSearch(block, outlines, study.design, guard, _frees_tone(study, request))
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
    edges = design.clearest, LEVEL, UPRIGHT  # spots move with their piece
    return Guard.of(design, edges, toned=not _frees_tone(study, request))


def _guard_of_cells(study: Study, request: GrowthRequest) -> Guard | None:
    """Return what must stay where cells are exchanged, if anything must."""
    design = study.design
    has_own_tones = request.blocks and study.has_laid_out_tone
    if not (study.is_design or study.has_long_edges or has_own_tones):
        return None
    frees_tone = _frees_tone(study, request)
    if frees_tone and not design.is_exact and design.shows_in_form:
        return Guard.of(design, [FORM], toned=False)  # the colour's edges are stains and lichen
    # A cut may cross a cell's lines, where a drawn one shows the least step.
    return Guard.of(design, EVERY_EDGE, strict=design.is_drawn, toned=not frees_tone)


def _frees_tone(study: Study, request: GrowthRequest) -> bool:
    """Whether a region may take any tone. In an endless tile, one that stayed would be evened."""
    return bool(request.blocks and request.options.level) and study.weathered[0]


def _in_cells(study: Study, request: GrowthRequest, block: Block) -> Division:
    """Return cells, of which none lies in a border that is kept."""
    design = study.design
    guard = _guard_of_cells(study, request)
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
    """Return a search's regions, with no contents for those that must stay."""
    contents = search.contents()
    for region in search.regions:
        if _must_stay(region, search.block, request):
            contents[region.label] = []
    return Division(search.labels, search.regions, contents)


def _must_stay(region: Region, block: Block, request: GrowthRequest) -> bool:
    """Whether a region is too large for a plan or for a shader, or lies at a kept border."""
    if max(region.shape) > MAX_PATCH:
        return True
    if request.blocks:
        return not can_be_shuffled(region, block.shape)
    room = np.subtract(block.shape, np.add(region.corner, region.shape))
    return request.keep_border and min(*region.corner, *room) < 2
