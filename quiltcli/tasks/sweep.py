"""A contact sheet over parameter values (Raad and Galerne, figures 9 to 11)."""

from collections.abc import Sequence
from itertools import product
from typing import Unpack

import numpy as np

from quiltcli.engine.tuning import as_pair, choose_settings, pair_text
from quiltcli.errors import Input, OptionError
from quiltcli.maps.reading import picture_set
from quiltcli.options import Keywords, Options, OverlapSize, PatchSize
from quiltcli.raster.arrays import Array, Pair
from quiltcli.raster.checks import as_image
from quiltcli.raster.pixels import to_rgb8
from quiltcli.raster.sizes import output_shape, require_memory_for_result
from quiltcli.rendering.result import Result
from quiltcli.sample.preparing import prepare
from quiltcli.study.findings import Study
from quiltcli.tasks.synth import synthesize
from quiltcli.views.origins import position_map, synthesis_map
from quiltcli.wavefront.runner import Runner, runner_for

GAP, CAPTION, NARROWEST = 12, 26, 260


def sweep(
    sample: Array,
    ratio: float | None = None,
    *,
    size: Pair | None = None,
    patch_sizes: Sequence[PatchSize | None] = (None,),
    overlaps: Sequence[OverlapSize | None] = (None,),
    tolerances: Sequence[float | None] = (None,),
    sample_mask: Array | None = None,
    runner: Runner | None = None,
    **options: Unpack[Keywords],
) -> Array:
    """An RGB sheet with a labelled result, over its synthesis map, for each combination.

    Patch sizes run across. The other arguments are as in `synthesize`.
    """
    from PIL import Image, ImageDraw, ImageFont

    trials: list[Keywords] = [
        {**options, "overlap": overlap, "tolerance": tolerance, "patch_size": patch}
        for overlap, tolerance, patch in product(overlaps, tolerances, patch_sizes)
    ]
    if not trials:
        raise OptionError("A sweep needs at least one patch size, overlap and tolerance.")
    image = as_image(sample, Input.SAMPLE)
    chosen = Options(**options).without_pieces("A sweep")
    study = Study(prepare(picture_set(image, Input.SAMPLE, chosen, sample_mask), chosen))
    for trial in trials:  # a bad value fails before any work
        choose_settings(Options(**trial), study)
    height, width = output_shape(study.sample.atlas.shapes[0], ratio, size, 2)
    columns = next((len(v) for v in (patch_sizes, tolerances, overlaps) if len(v) > 1), 1)
    left = max(image.shape[1], NARROWEST // 2) + 2 * GAP
    pitch = 2 * height + CAPTION + 2 * GAP, max(width, NARROWEST) + GAP
    tall = max(len(trials) // columns * pitch[0], 2 * len(image) + CAPTION + 2 * GAP)
    shape = output_shape((1, 1), None, (left + columns * pitch[1], tall), 1)
    require_memory_for_result(shape, image, 8)
    sheet = Image.new("RGB", shape[::-1], "white")
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(14)

    def show(x: int, y: int, caption: str, picture: Array, places: Array) -> None:
        draw.text((x, y + 6), caption, "black", font)
        sheet.paste(Image.fromarray(to_rgb8(picture)), (x, y + CAPTION))
        sheet.paste(Image.fromarray(places), (x, y + CAPTION + len(picture) + GAP))

    with runner_for(Options(**options), runner) as run:
        for number, trial in enumerate(trials):
            result = synthesize(
                image, ratio, size=size, sample_mask=sample_mask, runner=run, **trial
            )
            row, column = divmod(number, columns)
            corner = left + column * pitch[1], row * pitch[0]
            show(*corner, _caption(result), result.image, synthesis_map(result))
    show(GAP, 0, "sample", image, position_map(result))
    return np.asarray(sheet)


def _caption(result: Result) -> str:
    patch, overlap = (pair_text(as_pair(result.settings[n])) for n in ("patch_size", "overlap"))
    return f"-p {patch}  --overlap {overlap}  -e {result.settings['tolerance']:g}"
