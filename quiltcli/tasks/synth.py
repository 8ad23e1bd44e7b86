"""Growing a texture."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

from quiltcli.engine.canvas import Canvas
from quiltcli.engine.layout import Layout
from quiltcli.engine.search import make_search
from quiltcli.engine.search.random import draw_anywhere
from quiltcli.engine.settings import Settings, stream
from quiltcli.engine.setup import places_on_lattice, set_up
from quiltcli.engine.stage import Stage
from quiltcli.engine.tuning import ring_room, start_position
from quiltcli.errors import OptionError, Role
from quiltcli.options import Keywords, Options, Tile, check_number
from quiltcli.raster.arrays import Array, Pair, Wrap, shape_of
from quiltcli.sample.checks import as_image, as_list
from quiltcli.sample.source import Source
from quiltcli.sample.straightening import framed_shape
from quiltcli.tasks.advice import fit_notes, light_notes, scale_notes
from quiltcli.tasks.renewing import renew
from quiltcli.tasks.result import Decision, Result
from quiltcli.tasks.sizes import as_wrap, checked_lines, output_shape, require_room
from quiltcli.wavefront.runner import Runner, running, workers_for
from quiltcli.wavefront.threads import side_by_side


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
    first = as_image(given[0], role := Role.SAMPLE.each(len(given))[0])
    own = framed_shape(shape_of(first), chosen, role)
    shape = output_shape(own, ratio, size, 1 if keep_border else 2)
    if keep_border and (shape != own or len(given) > 1 or chosen.delight or chosen.fit):
        raise OptionError(
            "--keep-border keeps one sample's size and edges, so it cannot go with --ratio, "
            "--size, --mix, --delight or --fit."
        )
    require_room(shape, first)
    source = Source.prepare(sample, chosen, sample_mask, match_on)
    if keep_border:
        yield from renew(source, count, wrap if any(wrap) else (True, True), chosen, runner)
        return
    for decision in grow(source, count, shape, wrap, chosen, runner):
        decision.notes += fit_notes(source, chosen)
        yield decision.rendered()


def grow(
    source: Source, count: int, shape: Pair, wrap: Wrap, options: Options, runner: Runner | None
) -> Iterator[Decision]:
    if places_on_lattice(options):
        # Both are cached for `set_up`, which would work them out in turn.
        studies = partial(getattr, source)
        side_by_side(studies, ["lattice", "structure"], workers_for(options, runner))
    close_up = scale_notes(source, shape, options)
    setup = set_up(options, source, shape, wrap, ring_room(shape, wrap, options))
    source, settings, grid = setup.source, setup.settings, setup.grid
    given = start_position(options, source, settings.patch, setup.allowed)
    layout = Layout.grid(shape, checked_lines(shape, settings, wrap), settings.patch, wrap)
    search = make_search(
        [source.features], setup.allowed, settings, count * len(layout), bool(grid)
    )
    notes = setup.notes + light_notes(source, options) + close_up

    def stage(settings: Settings) -> Stage:
        canvas = Canvas.blank(layout.extent, source.features.shape[2], wrap)
        if grid is None:
            return Stage(settings, source.atlas, layout, search, canvas, start=given)
        # The first patch sets the pattern's phase.
        y, x = given or draw_anywhere(search, stream(settings.seed)).positions[0].tolist()
        return Stage(
            settings, source.atlas, layout, search, canvas, 0, (y, x), grid=grid.through((y, x))
        )

    with running(options, runner) as run:
        run.expect(count * len(layout))
        for seed in range(settings.seed, settings.seed + count):
            seeded = replace(settings, seed=seed)
            # The canvas is gone before the picture is rendered, which halves the peak memory.
            yield Decision(run.run(stage(seeded)), source, seeded, options, notes)
