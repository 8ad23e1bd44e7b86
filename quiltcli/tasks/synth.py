"""Growing a texture."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Unpack

from quiltcli.errors import Input, OptionError
from quiltcli.layouts.notes import fit_notes
from quiltcli.layouts.patches import grow
from quiltcli.layouts.pixel_art import Blocks
from quiltcli.options import Keywords, Options, Tile, check_number
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.checks import as_image, as_list
from quiltcli.raster.sizes import as_wrap, output_shape, require_memory_for_result
from quiltcli.rendering.result import Result
from quiltcli.sample.prepared import prepare
from quiltcli.sample.straightening import framed_shape
from quiltcli.study.findings import Study
from quiltcli.wavefront.runner import Runner


def synthesize(
    sample: Array | Sequence[Array],
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    tile: Tile = False,
    keep_border: bool = False,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Grow a sample, or a list of them mixed, to `ratio` times its size (2) or to `size`.

    `tile` is True, "x" or "y". Only the white of `sample_mask` is copied from. The maps in
    `match_on` count in the search beside the sample. `keep_border` renews only the inside of a
    sample that tiles, so that the two join. The other keywords are those of `Options`.
    """
    (result,) = synthesize_variants(
        sample,
        1,
        ratio,
        size=size,
        tile=tile,
        keep_border=keep_border,
        sample_mask=sample_mask,
        match_on=match_on,
        runner=runner,
        **options,
    )
    return result


def synthesize_variants(
    sample: Array | Sequence[Array],
    count: int,
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    tile: Tile = False,
    keep_border: bool = False,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Iterator[Result]:
    """Yield what `synthesize` gives for `count` consecutive seeds, sharing the set-up."""
    chosen, wrap = Options(**options), as_wrap(tile)
    check_number("--variants", count, 1, whole=True)
    given = as_list(sample)
    first = as_image(given[0], input_name := Input.SAMPLE.each(len(given))[0])
    own = framed_shape(shape_of(first), chosen, input_name)
    shape = output_shape(own, ratio, size, 1 if keep_border else 2)
    if keep_border and (shape != own or len(given) > 1 or chosen.delight or chosen.fit):
        raise OptionError(
            "--keep-border keeps one sample's size and edges, so it cannot go with --ratio, "
            "--size, --mix, --delight or --fit."
        )
    require_memory_for_result(shape, first)
    prepared = prepare(sample, chosen, sample_mask, match_on)
    if chosen.pieces:
        if keep_border or len(given) > 1:
            raise OptionError(
                "--keep-border and --mix are for patches, so they cannot go with --pieces."
            )
        from quiltcli.layouts.pieces import pave

        for decision in pave(Study(prepared, True), count, shape, wrap, chosen, runner):
            yield decision.rendered()
        return
    blocks = Blocks.of(prepared, chosen, (0, 0) if keep_border else None)
    study, chosen = blocks.study, blocks.options
    if keep_border:
        from quiltcli.layouts.keep_border import renew

        made = renew(study, count, wrap if any(wrap) else (True, True), chosen, runner)
    else:
        made = grow(study, count, blocks.shape(shape), wrap, chosen, runner)
    for decision in made:
        decision = replace(decision, notes=decision.notes + fit_notes(study, chosen))
        yield blocks.enlarged(decision, shape).rendered()
