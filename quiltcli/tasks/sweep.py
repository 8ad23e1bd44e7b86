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

# The sheet's measures, in pixels.
GAP = 12  # between pictures
CAPTION_HEIGHT = 26
CAPTION_INSET = 6  # above the text
CAPTION_WIDTH = 260  # the least width of a result's panel
FONT_SIZE = 14

WORKING_BYTES = 8  # for each pixel of the sheet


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
    """Grow a sample with every combination of some values, and return the results on one sheet.

    Each result is labelled, and has its `synthesis_map` below it. The sample and its `position_map`
    are on the left. Patch sizes run across; if there is only one, tolerances or else overlaps do.

    Parameters
    ----------
    sample : numpy.ndarray
        The texture: (height, width) or (height, width, channels), of uint8, uint16 or floats.
    ratio : float, default 2
        Each result's sides over the sample's.
    size : (int, int), optional
        Each result's width and height, in place of a ratio.
    patch_sizes : sequence, optional
        The values of the option `patch_size` to try. None stands for the preset's.
    overlaps : sequence, optional
        The values of the option `overlap` to try. None stands for the preset's.
    tolerances : sequence, optional
        The values of the option `tolerance` to try. None stands for the preset's.
    sample_mask : numpy.ndarray, optional
        Patches are copied only from where this picture is white.
    runner : Runner, optional
        A pool of workers to use. By default one is started for this call.
    **options
        Any other field of `Options`, such as `seed` or `level`. It applies to every result.

    Returns
    -------
    numpy.ndarray
        The sheet: (height, width, 3), of uint8.

    Raises
    ------
    OptionError
        If a sequence is empty, or a value is out of range or does not fit the sample.
    QuiltError
        If the job does not fit in memory, or a worker is lost.

    Examples
    --------
    >>> quiltcli.sweep(sample, 1, patch_sizes=[16, 24]).shape
    (178, 698, 3)
    """
    trials: list[Keywords] = [
        {
            **options,
            "overlap": options.get("overlap") if overlap is None else overlap,
            "tolerance": options.get("tolerance") if tolerance is None else tolerance,
            "patch_size": options.get("patch_size") if patch is None else patch,
        }
        for overlap, tolerance, patch in product(overlaps, tolerances, patch_sizes)
    ]
    if not trials:
        raise OptionError("A sweep needs at least one patch size, overlap and tolerance.")
    image = as_image(sample, Input.SAMPLE)
    chosen = Options(**options).without_pieces("A sweep")
    source = picture_set(image, Input.SAMPLE, chosen, sample_mask)
    study = Study(prepare(source, chosen, in_place=False))
    for trial in trials:  # a bad value fails before any work
        choose_settings(Options(**trial), study)

    result_shape = output_shape(study.sample.atlas.shapes[0], ratio, size, 2)
    counts = len(patch_sizes), len(tolerances), len(overlaps)
    columns = next((count for count in counts if count > 1), 1)
    sheet = _Sheet(image, result_shape, len(trials) // columns, columns)
    with runner_for(chosen, runner) as run:
        for number, trial in enumerate(trials):
            # A patch size that is given, even the preset's, asks for patches and no exchange.
            trial["patch_size"] = Options(**trial).method.patch_size
            result = synthesize(
                image, ratio, size=size, sample_mask=sample_mask, runner=run, **trial
            )
            sheet.add_result(number, result)
    sheet.add_sample(image, position_map(result))
    return np.asarray(sheet.picture)


class _Sheet:
    """A white picture with a panel for the sample on the left, and a grid of panels for results.

    A panel is a caption over a picture over a map of positions.
    """

    def __init__(self, sample: Array, result_shape: Pair, rows: int, columns: int) -> None:
        """Make the blank sheet, or refuse one that is too large."""
        from PIL import Image, ImageDraw, ImageFont

        self.columns = columns
        self.left = max(sample.shape[1], CAPTION_WIDTH // 2) + 2 * GAP  # of the results
        self.row_height = _panel_height(result_shape[0])
        self.column_width = max(result_shape[1], CAPTION_WIDTH) + GAP
        width = self.left + columns * self.column_width
        height = max(rows * self.row_height, _panel_height(len(sample)))
        shape = output_shape((1, 1), None, (width, height), 1)  # checks the limits on sizes
        require_memory_for_result(shape, sample, WORKING_BYTES)
        self.picture = Image.new("RGB", shape[::-1], "white")
        self.draw = ImageDraw.Draw(self.picture)
        self.font = ImageFont.load_default(FONT_SIZE)

    def add_sample(self, sample: Array, positions: Array) -> None:
        """Draw the sample's panel."""
        self._add_panel(GAP, 0, "sample", sample, positions)

    def add_result(self, number: int, result: Result) -> None:
        """Draw a result's panel. Panels are numbered from 0, in reading order."""
        row, column = divmod(number, self.columns)
        x = self.left + column * self.column_width
        y = row * self.row_height
        self._add_panel(x, y, _caption(result), result.image, synthesis_map(result))

    def _add_panel(self, x: int, y: int, caption: str, image: Array, positions: Array) -> None:
        """Draw a panel whose top left pixel is (x, y)."""
        from PIL import Image

        self.draw.text((x, y + CAPTION_INSET), caption, "black", self.font)
        self.picture.paste(Image.fromarray(to_rgb8(image)), (x, y + CAPTION_HEIGHT))
        self.picture.paste(Image.fromarray(positions), (x, y + CAPTION_HEIGHT + len(image) + GAP))


def _panel_height(picture_height: int) -> int:
    """Return the height of a caption and two pictures, with a gap below each picture."""
    return CAPTION_HEIGHT + 2 * (picture_height + GAP)


def _caption(result: Result) -> str:
    """Return the flags that give a result's patch size, overlap and tolerance."""
    patch = pair_text(as_pair(result.settings["patch_size"]))
    overlap = pair_text(as_pair(result.settings["overlap"]))
    return f"-p {patch}  --overlap {overlap}  -e {result.settings['tolerance']:g}"
