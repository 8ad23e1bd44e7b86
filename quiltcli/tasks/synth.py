"""Growing a texture."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from quiltcli.engine.arrays import Array, Pair, Wrap
from quiltcli.engine.canvas import Canvas
from quiltcli.engine.layout import Layout, covering_lines
from quiltcli.engine.search import make_search
from quiltcli.engine.settings import Settings
from quiltcli.engine.stage import Stage
from quiltcli.limits import require_memory
from quiltcli.options import Options, check_number
from quiltcli.tasks.inputs import as_image, as_list, as_wrap, output_shape, require_room, running
from quiltcli.tasks.patterns import grid_notes
from quiltcli.tasks.result import Result, finish
from quiltcli.tasks.source import Source
from quiltcli.tasks.tuning import ring_room, start_position, tune
from quiltcli.wavefront.runner import Runner

CELL_BYTES = 150


def synthesize(
    sample: Array | Sequence[Array],
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    tile: bool | str = False,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Any,
) -> Result:
    """Grow a sample, or a list of them mixed, to `ratio` times its size (2) or to `size`.

    `tile` is True, "x" or "y". Only the white of `sample_mask` is copied from. The maps in
    `match_on` count in the search beside the sample. The other keywords are those of `Options`.
    """
    (result,) = synthesize_variants(
        sample,
        1,
        ratio,
        size=size,
        tile=tile,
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
    tile: bool | str = False,
    sample_mask: Array | None = None,
    match_on: Sequence[Array] = (),
    runner: Runner | None = None,
    **options: Any,
) -> Iterator[Result]:
    """Yield what `synthesize` gives for `count` consecutive seeds, sharing the set-up."""
    chosen, wrap = Options(**options), as_wrap(tile)
    check_number("--variants", count, 1, whole=True)
    first = as_image(as_list(sample)[0], "the sample")
    shape = output_shape((first.shape[0], first.shape[1]), ratio, size, 2)
    require_room(shape, first)
    source = Source.prepare(sample, chosen, sample_mask, match_on)
    settings, allowed = tune(chosen, source, ring_room(shape, wrap, chosen))
    start = start_position(chosen, source, settings.patch, allowed)
    layout = Layout.grid(shape, checked_lines(shape, settings, wrap), settings.patch, wrap)
    search = make_search([source.features], allowed, settings, count * len(layout))
    notes = grid_notes(source, shape, wrap)

    def stage(settings: Settings) -> Stage:
        canvas = Canvas.blank(layout.extent, source.features.shape[2], wrap)
        return Stage(settings, source.atlas, layout, search, canvas, start=start)

    with running(chosen, runner) as run:
        run.expect(count * len(layout))
        for seed in range(settings.seed, settings.seed + count):
            seeded = replace(settings, seed=seed)
            # The canvas is gone before the picture is rendered, which halves the peak memory.
            yield finish(run.run(stage(seeded)), source, seeded, notes=notes)


def checked_lines(shape: Pair, settings: Settings, wrap: Wrap) -> tuple[Array, Array]:
    """The cells that cover a picture, unless a tiny step makes too many to hold."""
    cells = (shape[0] // settings.step[0] + 1) * (shape[1] // settings.step[1] + 1)
    masks = 2 * settings.patch[0] * settings.patch[1] // 8
    require_memory(cells * (CELL_BYTES + masks), f"A plan of {cells:,} patches")
    return covering_lines(shape, settings.patch, settings.overlap, wrap)
