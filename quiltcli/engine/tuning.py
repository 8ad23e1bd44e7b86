"""From options to settings: the automatic patch size, and whether a given one fits."""

import math
from typing import Any

import numpy as np

from quiltcli.engine import patterns
from quiltcli.engine.patterns import LARGEST_AUTO_PATCH, MOST_OF_SIDE, ROUNDED_ABOVE, SMALL_PATCH
from quiltcli.engine.settings import Settings
from quiltcli.errors import Advice, Message, Option, OptionError
from quiltcli.options import MAX_PATCH, Options, preset_of
from quiltcli.raster.arrays import Array, Pair, Wrap, size_text
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study
from quiltcli.study.lattice import Lattice
from quiltcli.study.structure import Structure

ANY_SIZE = MAX_PATCH, MAX_PATCH  # the room of a layout that sets no limit

# The automatic patch size. A share is of the square root of the sample's area.
BASE_SHARE = 0.18  # to which two features or periods are added
MOST_SHARE = 0.3
MOST_ORDERLY_SHARE = 0.25  # for an orderly sample under the paper preset
LEAST_AUTO_PATCH = 40  # pixels, if the sample is large enough


def as_pair(value: Any) -> Pair:
    """Return one number, or (width, height), as (rows, columns)."""
    width, height = value if isinstance(value, tuple | list) else (value, value)
    return int(height), int(width)


def as_given(pair: Pair) -> int | Pair:
    """Return (rows, columns) as an option takes it: one number, or (width, height)."""
    return pair[0] if pair[0] == pair[1] else (pair[1], pair[0])


def pair_text(pair: Pair) -> str:
    """Return (rows, columns) as users write it: one number, or width x height."""
    return str(pair[0]) if pair[0] == pair[1] else size_text(pair)


def choose_settings(
    options: Options,
    study: Study,
    room: Pair = ANY_SIZE,
    usual: int | None = None,
    *,
    lattice: Lattice | None = None,
    tiles: Wrap = (False, False),
    view: Sample | None = None,
) -> tuple[Settings, Array]:
    """Return the settings for a job, and a mask of the positions that patches may come from.

    `room` is the largest patch the layout can take. `usual` stands in for the preset's patch.
    Patches keep to the `lattice`, and cross the sample's edges along the axes that it `tiles`.
    They come from the `view`, if the sample is not used as it was studied.
    """
    sample = view or study.sample
    asked = options.method.patch_size
    if asked != "auto":
        patch = _checked_patch(as_pair(options.patch_size or usual or asked), options, sample, room)
    elif lattice:
        side = patterns.lattice_patch(sample, lattice, tiles)
        patch = _shrunk_to_fit(side, options, sample, room)
    elif usual is None and study.structure.exact:
        side = auto_patch(sample, study.structure, options)
        patch = patterns.periodic_patch(sample, study.structure.exact, side, room)
    else:
        side = usual or auto_patch(sample, study.structure, options)
        patch = _shrunk_to_fit(side, options, sample, room)

    allowed = _allowed_positions(sample, patch)
    settings = _settings_as_asked(options, patch, sample)
    if lattice:
        settings = patterns.move_defaults(settings, options, patterns.ON_LATTICE, share=1)
    elif usual is None and (settings.ranked or settings.search == "fast"):
        settings = patterns.ease_penalties(settings, options, sample, study.structure)
    return settings, allowed


def _allowed_positions(sample: Sample, patch: Pair) -> Array:
    """Return the mask of the positions that a patch may come from, and refuse if there are none."""
    allowed = sample.allowed(patch)
    if not allowed.any():
        advice = Advice(" Use a smaller ", Option("patch_size"), ", or leave more to copy from.")
        raise OptionError(
            f"No patch of {pair_text(patch)} pixels fits in ", *sample.remainder, ".", advice
        )
    return allowed


def _settings_as_asked(options: Options, patch: Pair, sample: Sample) -> Settings:
    """Return the settings that the options and their preset give, before any pattern has a say."""
    return Settings(
        patch,
        overlap_for(options, patch),
        tolerance=float(options.method.tolerance),
        seam=options.method.seam,
        search=options.method.search,
        seed=int(options.seed),
        balance=float(options.method.balance),
        max_copy=float(options.method.max_copy),
        candidates=int(options.method.candidates),
        probe=float(options.probe),
        adaptive=options.adaptive,
        coarse=preset_of(options).coarse,
        hollows=sample.relief and preset_of(options).follows_study,
        reflections=not preset_of(options).follows_study,
    )


def auto_patch(sample: Sample, structure: Structure, options: Options) -> int:
    """Return a patch side that spans several features or periods, yet leaves a choice."""
    side = min(min(shape) for shape in sample.atlas.shapes)
    scale = math.isqrt(min(math.prod(shape) for shape in sample.atlas.shapes))
    periods = [period for period in structure.periods if period]
    wanted = max(BASE_SHARE * scale + 2 * max(periods, default=structure.feature), LEAST_AUTO_PATCH)
    share = MOST_SHARE
    if structure.orderly and not preset_of(options).follows_study:
        share = MOST_ORDERLY_SHARE
    largest = min(share * scale, MOST_OF_SIDE * side, LARGEST_AUTO_PATCH)
    patch = max(min(wanted, largest), min(side, SMALL_PATCH))
    rounded = round(patch / 8) * 8 if patch > ROUNDED_ABOVE else round(patch)
    return max(rounded, min(side, 2))


def overlap_for(options: Options, patch: Pair) -> Pair:
    """Return the overlap in pixels. An option below 1 is a share of the patch."""
    overlap = options.method.overlap
    if not isinstance(overlap, tuple | list) and overlap < 1:
        return share_of(patch, overlap)
    pixels = as_pair(overlap)
    if pixels[0] >= patch[0] or pixels[1] >= patch[1]:
        raise OptionError(
            Option("overlap", as_given(pixels)),
            f" must be smaller than the patch ({pair_text(patch)}).",
            Advice(
                f" Use at most {pair_text((patch[0] - 1, patch[1] - 1))}, or a larger ",
                Option("patch_size"),
                ".",
            ),
        )
    return pixels


def share_of(patch: Pair, share: float) -> Pair:
    """Return the overlap in pixels that is a share of a patch."""
    rows, columns = (min(max(round(share * side), 1), side - 1) for side in patch)
    return rows, columns


def _shrunk_to_fit(side: int, options: Options, sample: Sample, room: Pair) -> Pair:
    """Return a patch near `side` that holds its overlap, and fits every sample and the `room`.

    Under a mask, it shrinks until it has as many positions to come from as it has pixels.
    """
    least = [max(overlap + 1, 3 * overlap // 2) for overlap in as_pair(options.method.overlap)]
    heights, widths = zip(*sample.atlas.shapes)
    most = min(room[0], *heights), min(room[1], *widths)
    while True:
        patch = min(max(side, least[0]), most[0]), min(max(side, least[1]), most[1])
        if side <= SMALL_PATCH or sample.usable is None:
            return patch
        if np.count_nonzero(sample.allowed(patch)) >= side * side:
            return patch
        side = side * 7 // 8


def _checked_patch(patch: Pair, options: Options, sample: Sample, room: Pair) -> Pair:
    """Return a fixed patch size, and refuse one that is larger than a sample.

    One that exceeds the `room` is refused if the user gave it, and cut down if a preset did.
    """
    for shape, input_name in zip(sample.atlas.shapes, sample.inputs):
        if patch[0] > shape[0] or patch[1] > shape[1]:
            most = f"at most {min(shape)}, or " if min(shape) > 1 else ""
            advice = Message(
                f" ({size_text(shape)}). Use {most}", Option("patch_size", "auto"), "."
            )
            raise OptionError(
                Option("patch_size", as_given(patch)), " does not fit ", input_name, advice
            )
    if options.patch_size is not None and (patch[0] > room[0] or patch[1] > room[1]):
        raise OptionError(
            Option("patch_size", as_given(patch)),
            " is too large for a result of this size.",
            Advice(f" Use at most {min(room)}, or ", Option("patch_size", "auto"), "."),
        )
    return min(patch[0], room[0]), min(patch[1], room[1])


def largest_patch(shape: Pair, wrap: Wrap, options: Options) -> Pair:
    """Return the largest patch that a result of `shape` has room for.

    A patch on a side that wraps must not overlap itself, and does best on under half of it.
    """
    parts = 2 if options.method.patch_size == "auto" else 1
    sides = [max(side // parts, 1) if wraps else MAX_PATCH for side, wraps in zip(shape, wrap)]
    return sides[0], sides[1]


def start_position(options: Options, sample: Sample, patch: Pair, allowed: Array) -> Pair | None:
    """Return --start as (row, column) if it was given, and refuse one that is not allowed."""
    if options.start is None:
        return None
    x = int(options.start[0])
    y = int(options.start[1])
    height, width = sample.atlas.shapes[0]
    allowed = allowed[: height - patch[0] + 1, : width - patch[1] + 1]
    if y >= allowed.shape[0] or x >= allowed.shape[1] or not allowed[y, x]:
        area = sample.remainder if sample.masks else sample.inputs[:1]
        advice = f". Use at most {allowed.shape[1] - 1},{allowed.shape[0] - 1}."
        raise OptionError(Option("start", (x, y)), " puts the first patch outside ", *area, advice)
    return y, x
