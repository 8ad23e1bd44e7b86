"""From options to settings: the automatic patch size, and whether a given one fits."""

import math
from typing import Any

import numpy as np

from quiltcli.engine.patterns import (
    ON_LATTICE,
    lattice_patch,
    periodic_patch,
    sparing_pattern,
    suited,
)
from quiltcli.engine.settings import Settings
from quiltcli.errors import OptionError
from quiltcli.options import MAX_PATCH, Options
from quiltcli.raster.arrays import Array, Pair, Wrap, size_text
from quiltcli.sample.lattice import Lattice
from quiltcli.sample.source import Source

ANY_SIZE = MAX_PATCH, MAX_PATCH


def as_pair(value: Any) -> Pair:
    """One number, or (width, height), as (rows, columns)."""
    width, height = value if isinstance(value, tuple | list) else (value, value)
    return int(height), int(width)


def auto_patch(source: Source, options: Options) -> int:
    """Several features or periods across, yet small enough to leave a choice of patches."""
    side = min(map(min, source.atlas.shapes))
    scale = math.isqrt(min(map(math.prod, source.atlas.shapes)))
    periods = [period for period in source.structure.periods if period]
    wanted = 0.18 * scale + 2 * max(periods, default=source.structure.feature)
    largest = (0.25 if source.structure.orderly and options.preset == "paper" else 0.3) * scale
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


def tune(
    options: Options,
    source: Source,
    room: Pair = ANY_SIZE,
    usual: int | None = None,
    lattice: Lattice | None = None,
    tiles: Wrap = (False, False),
) -> tuple[Settings, Array]:
    """The settings for a job, and the positions that patches may come from.

    `room` is the largest patch the layout can take. `usual` stands in for the preset's patch.
    """
    asked = options.method.patch_size
    periodic = asked == "auto" and usual is None and source.structure.exact is not None
    if lattice and asked == "auto":
        patch = _shrunk_to_fit(lattice_patch(source, lattice, tiles), options, source, room)
    elif periodic:
        patch = periodic_patch(source, auto_patch(source, options), room)
    elif asked == "auto":
        patch = _shrunk_to_fit(usual or auto_patch(source, options), options, source, room)
    else:
        patch = _checked(as_pair(options.patch_size or usual or asked), options, source, room)
    allowed = source.allowed(patch)
    if not allowed.any():
        raise OptionError(
            f"No patch of {pair_text(patch)} pixels fits in ",
            *source.remainder,
            ". Use a smaller --patch-size, or leave more to copy from.",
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
        coarse=options.preset != "paper",
        hollows=source.relief and options.preset != "paper",
    )
    if lattice:
        settings = suited(settings, options, ON_LATTICE, 1)
    elif usual is None and (settings.ranked or settings.search == "fast"):
        settings = sparing_pattern(settings, options, source)
    return settings, allowed


def _shrunk_to_fit(side: int, options: Options, source: Source, room: Pair) -> Pair:
    overlap = options.method.overlap
    least = [max(n + 1, 3 * n // 2) for n in as_pair(overlap)]
    heights, widths = zip(*source.atlas.shapes)
    most = min(room[0], *heights), min(room[1], *widths)
    while True:
        patch = min(max(side, least[0]), most[0]), min(max(side, least[1]), most[1])
        if side <= 4 or source.usable is None:
            return patch
        if np.count_nonzero(source.allowed(patch)) >= side * side:
            return patch
        side = side * 7 // 8


def _checked(patch: Pair, options: Options, source: Source, room: Pair) -> Pair:
    for shape, role in zip(source.atlas.shapes, source.roles):
        if patch[0] > shape[0] or patch[1] > shape[1]:
            raise OptionError(
                f"--patch-size {pair_text(patch)} does not fit ",
                role,
                f" ({size_text(shape)}). "
                f"Use {f'at most {min(shape)}, or ' if min(shape) > 1 else ''}--patch-size auto.",
            )
    if options.patch_size is not None and (patch[0] > room[0] or patch[1] > room[1]):
        raise OptionError(
            f"--patch-size {pair_text(patch)} is too large for a result of this size. "
            f"Use at most {min(room)}, or --patch-size auto."
        )
    return min(patch[0], room[0]), min(patch[1], room[1])


def ring_room(shape: Pair, wrap: Wrap, options: Options) -> Pair:
    """A patch on a side that wraps must not overlap itself, and does best on under half of it."""
    parts = 2 if options.method.patch_size == "auto" else 1
    rows, columns = (max(n // parts, 1) if wraps else MAX_PATCH for n, wraps in zip(shape, wrap))
    return rows, columns


def start_position(options: Options, source: Source, patch: Pair, allowed: Array) -> Pair | None:
    if options.start is None:
        return None
    x, y = map(int, options.start)
    height, width = source.atlas.shapes[0]
    allowed = allowed[: height - patch[0] + 1, : width - patch[1] + 1]
    if y >= allowed.shape[0] or x >= allowed.shape[1] or not allowed[y, x]:
        raise OptionError(
            f"--start {x},{y} puts the first patch outside ",
            *(source.remainder if source.masks else source.roles[:1]),
            f". Use at most {allowed.shape[1] - 1},{allowed.shape[0] - 1}.",
        )
    return y, x
