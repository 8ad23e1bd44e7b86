"""From options to settings: the automatic patch size, and whether a given one fits."""

import math
from typing import Any

import numpy as np

from quiltcli.engine import patterns
from quiltcli.engine.settings import Settings
from quiltcli.errors import OptionError
from quiltcli.options import MAX_PATCH, Options
from quiltcli.raster.arrays import Array, Pair, Wrap, size_text
from quiltcli.sample.prepared import Sample
from quiltcli.study.findings import Study
from quiltcli.study.lattice import Lattice
from quiltcli.study.structure import Structure

ANY_SIZE = MAX_PATCH, MAX_PATCH


def as_pair(value: Any) -> Pair:
    """One number, or (width, height), as (rows, columns)."""
    width, height = value if isinstance(value, tuple | list) else (value, value)
    return int(height), int(width)


def auto_patch(sample: Sample, structure: Structure, options: Options) -> int:
    """Several features or periods across, yet small enough to leave a choice of patches."""
    side = min(map(min, sample.atlas.shapes))
    scale = math.isqrt(min(map(math.prod, sample.atlas.shapes)))
    periods = [period for period in structure.periods if period]
    wanted = 0.18 * scale + 2 * max(periods, default=structure.feature)
    largest = (0.25 if structure.orderly and not options.habits.follows_study else 0.3) * scale
    patch = max(min(max(wanted, 40), largest, 0.6 * side, 1024), min(side, 4))
    return max(round(patch / 8) * 8 if patch > 36 else round(patch), min(side, 2))


def overlap_for(options: Options, patch: Pair) -> Pair:
    overlap = options.method.overlap
    if not isinstance(overlap, tuple | list) and overlap < 1:
        rows, columns = (min(max(round(overlap * side), 1), side - 1) for side in patch)
        return rows, columns
    pixels = as_pair(overlap)
    if pixels[0] >= patch[0] or pixels[1] >= patch[1]:
        raise OptionError(
            f"--overlap {pair_text(pixels)} must be smaller than the patch ({pair_text(patch)}). "
            f"Use at most {pair_text((patch[0] - 1, patch[1] - 1))}, or a larger --patch-size."
        )
    return pixels


def pair_text(pair: Pair) -> str:
    return str(pair[0]) if pair[0] == pair[1] else size_text(pair)


def choose_settings(
    options: Options,
    study: Study,
    room: Pair = ANY_SIZE,
    usual: int | None = None,
    lattice: Lattice | None = None,
    tiles: Wrap = (False, False),
    view: Sample | None = None,
) -> tuple[Settings, Array]:
    """The settings for a job, and the positions that patches may come from.

    `room` is the largest patch the layout can take. `usual` stands in for the preset's patch.
    Patches come from the `view`, if the sample is not used as it was studied.
    """
    asked, sample = options.method.patch_size, view or study.sample
    if lattice and asked == "auto":
        patch = _shrunk_to_fit(
            patterns.lattice_patch(sample, lattice, tiles), options, sample, room
        )
    elif asked == "auto" and usual is None and (exact := study.structure.exact):
        patch = patterns.periodic_patch(
            sample, exact, auto_patch(sample, study.structure, options), room
        )
    elif asked == "auto":
        side = usual or auto_patch(sample, study.structure, options)
        patch = _shrunk_to_fit(side, options, sample, room)
    else:
        patch = _checked(as_pair(options.patch_size or usual or asked), options, sample, room)
    allowed = sample.allowed(patch)
    if not allowed.any():
        advice = ". Use a smaller --patch-size, or leave more to copy from."
        raise OptionError(
            f"No patch of {pair_text(patch)} pixels fits in ", *sample.remainder, advice
        )
    settings = Settings(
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
        coarse=options.habits.coarse,
        hollows=sample.relief and options.habits.follows_study,
    )
    if lattice:
        settings = patterns.suited(settings, options, patterns.ON_LATTICE, 1)
    elif usual is None and (settings.ranked or settings.search == "fast"):
        settings = patterns.sparing_pattern(settings, options, sample, study.structure)
    return settings, allowed


def _shrunk_to_fit(side: int, options: Options, sample: Sample, room: Pair) -> Pair:
    overlap = options.method.overlap
    least = [max(n + 1, 3 * n // 2) for n in as_pair(overlap)]
    heights, widths = zip(*sample.atlas.shapes)
    most = min(room[0], *heights), min(room[1], *widths)
    while True:
        patch = min(max(side, least[0]), most[0]), min(max(side, least[1]), most[1])
        if side <= 4 or sample.usable is None:
            return patch
        if np.count_nonzero(sample.allowed(patch)) >= side * side:
            return patch
        side = side * 7 // 8


def _checked(patch: Pair, options: Options, sample: Sample, room: Pair) -> Pair:
    for shape, which in zip(sample.atlas.shapes, sample.inputs):
        if patch[0] > shape[0] or patch[1] > shape[1]:
            most = f"at most {min(shape)}, or " if min(shape) > 1 else ""
            advice = f" ({size_text(shape)}). Use {most}--patch-size auto."
            raise OptionError(f"--patch-size {pair_text(patch)} does not fit ", which, advice)
    if options.patch_size is not None and (patch[0] > room[0] or patch[1] > room[1]):
        raise OptionError(
            f"--patch-size {pair_text(patch)} is too large for a result of this size. "
            f"Use at most {min(room)}, or --patch-size auto."
        )
    return min(patch[0], room[0]), min(patch[1], room[1])


def largest_patch(shape: Pair, wrap: Wrap, options: Options) -> Pair:
    """A patch on a side that wraps must not overlap itself, and does best on under half of it."""
    parts = 2 if options.method.patch_size == "auto" else 1
    rows, columns = (max(n // parts, 1) if wraps else MAX_PATCH for n, wraps in zip(shape, wrap))
    return rows, columns


def start_position(options: Options, sample: Sample, patch: Pair, allowed: Array) -> Pair | None:
    if options.start is None:
        return None
    x, y = map(int, options.start)
    height, width = sample.atlas.shapes[0]
    allowed = allowed[: height - patch[0] + 1, : width - patch[1] + 1]
    if y >= allowed.shape[0] or x >= allowed.shape[1] or not allowed[y, x]:
        area = sample.remainder if sample.masks else sample.inputs[:1]
        advice = f". Use at most {allowed.shape[1] - 1},{allowed.shape[0] - 1}."
        raise OptionError(f"--start {x},{y} puts the first patch outside ", *area, advice)
    return y, x
