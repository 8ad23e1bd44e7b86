"""From a job's maps to its decisions: the sample is prepared, and then a layout grows it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from quiltcli.errors import Message, Option, OptionError
from quiltcli.exchange.repeats import Repeats
from quiltcli.layouts.evening import (
    EVENED_LIGHT,
    UNEVEN_LIGHT,
    axes_to_even,
    is_lit_unevenly,
    untilted,
)
from quiltcli.layouts.notes import fit_notes, frame_notes
from quiltcli.layouts.pixel_art import Blocks
from quiltcli.layouts.request import SMALLEST_BLOCK, GrowthRequest
from quiltcli.layouts.trial import grow, way_out
from quiltcli.maps.hidden import unseen_in
from quiltcli.maps.material import MapSet
from quiltcli.raster.arrays import Pair
from quiltcli.rendering.decision import Decision
from quiltcli.rendering.renderer import as_block
from quiltcli.sample.framing import Evening
from quiltcli.sample.preparing import prepare
from quiltcli.sample.resolutions import planning_shape
from quiltcli.sample.straightening import framed_shape
from quiltcli.wavefront.runner import Runner

LEAST_BLOCK = 32  # pixels a side, of one that is grown


def grow_maps(
    source: MapSet, request: GrowthRequest, run: Runner, *, is_block: bool = False
) -> Iterator[Decision]:
    """Yield a decision for each seed. The request is in the pixels of the largest map.

    Maps that are a block have been grown to tile.
    """
    options = request.options
    keep_border = request.keep_border
    blocks, evening_notes = _prepared(source, request, is_block=is_block)
    sample = blocks.full_size
    shape = request.shape[0] // sample.reduction, request.shape[1] // sample.reduction
    study = replace(blocks.study, made_to_tile=True) if is_block else blocks.study
    used = blocks.options
    may_stretch = not (options.keep_palette or blocks.is_pixel_art)
    if options.fit is None and source.has_roles and may_stretch:
        used = replace(used, fit=True)
    reduced = replace(request, shape=blocks.shape(shape), options=used)
    rows, columns = sample.atlas.shapes[0]
    is_resized = request.blocks and shape != (request.blocks * rows, request.blocks * columns)
    needs_block = options.layout == "exchange" and (is_resized or reduced.against_exchange(study))
    if needs_block and not (is_block or keep_border):
        for seed in request.seeds:
            one = replace(request, options=replace(options, seed=seed), variants=1)
            advice = partial(way_out, study, reduced, seed, run)
            yield _exchange_in_grown_block(source, one, run, advice).with_notes(*evening_notes)
        return
    notes = () if keep_border else frame_notes(study) + blocks.size_notes(shape, request.wrap)
    notes += evening_notes
    for decision in grow(study, reduced, run):
        if options.fit and decision.layout == "patches":
            decision = decision.with_notes(*fit_notes(study, options))
        yield blocks.enlarged(decision.with_notes(*notes), shape).of_kind("grown")


def _prepared(
    source: MapSet, request: GrowthRequest, *, is_block: bool
) -> tuple[Blocks, tuple[str, ...]]:
    """Return the sample, with its light and its tilt evened where they should be, and notes."""
    options = request.options
    lengths = [side // (request.blocks or 1) for side in request.shape]
    base = planning_shape(source, options, lengths)
    if request.keep_border:
        return Blocks.of(prepare(source, options, base), options, (0, 0)), ()
    own = framed_shape(max(source.shapes), options, source.main.input_name)
    keeps_length = own[0] == request.shape[0], own[1] == request.shape[1]
    evening = Evening(axes_to_even(options, request.wrap, keeps_length))
    sample = prepare(source, options, base, in_place=False, evening=evening)
    if is_block:
        blocks = Blocks.of(sample, options)
        is_cut = blocks.study.sample.usable is not None  # its size has cut the pixel art's blocks
        return Blocks.ignored(sample, options) if is_cut else blocks, ()

    sample, notes = untilted(sample, options)
    blocks = Blocks.of(sample, options)
    if request.light == "kept" or not is_lit_unevenly(blocks.study, options):
        return blocks, notes
    if request.light == "noted":
        return blocks, (*notes, UNEVEN_LIGHT)
    evening = sample.treatment.evening._replace(light=True)
    sample = prepare(source, options, base, in_place=False, evening=evening)
    return Blocks.of(sample, options), (*notes, EVENED_LIGHT)


def _exchange_in_grown_block(
    source: MapSet, request: GrowthRequest, run: Runner, advice: Callable[[], str]
) -> Decision:
    """Grow a block that tiles and fits the result, and then exchange within that."""
    options = request.options
    own = framed_shape(max(source.shapes), options, source.main.input_name)
    to_tile = replace(options, layout="auto", patch_size=None)
    shape = _block_shape(own, request)
    of_block = replace(request, shape=shape, wrap=(True, True), options=to_tile, blocks=None)
    (first,) = grow_maps(source, replace(of_block, advises=False), run)

    maps = [
        as_block(first.plan, each, first.treatment, unseen_in(each, source.maps))
        for each in source.deciding
    ]
    as_it_is = replace(options, corners=None, scale=None, delight=False)
    if options.pieces:
        as_it_is = replace(as_it_is, pieces=None)  # they were laid in the block
    (second,) = grow_maps(MapSet(maps), replace(request, options=as_it_is), run, is_block=True)
    notes = second.notes
    if first.verdict == "check":
        harm = "The tile that was grown first may have harmed the design, so check it."
        notes = (Message(harm, advice()), *notes)
    found = second.found._replace(
        tiles=first.found.tiles, lattice=first.found.lattice, bands=first.found.bands
    )
    return replace(
        first,
        plan=replace(second.plan, block=first.plan),
        used=second.using(found=found).used,
        notes=notes,
        seams=second.seams,
        verdict="check" if first.verdict == "check" else second.verdict,
    )


def _block_shape(own: Pair, request: GrowthRequest) -> Pair:
    """Return a size near the sample's `own`, of which whole repeats fit where the result wraps."""
    if request.blocks:
        return request.shape[0] // request.blocks, request.shape[1] // request.blocks
    sides = []
    for sample_side, side, wraps in zip(own, request.shape, request.wrap):
        wanted = max(sample_side, LEAST_BLOCK)
        most = Repeats.along(wanted, side, wraps).number
        count = max(number for number in range(1, most + 1) if side % number == 0)
        sides.append(side // count if wraps else wanted)
    if min(sides) < SMALLEST_BLOCK:
        raise OptionError(
            Option("layout", "exchange"), f" needs {SMALLEST_BLOCK} pixels on a side that tiles."
        )
    return sides[0], sides[1]
