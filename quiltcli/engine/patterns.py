"""Keeping a regular pattern on its grid."""

from dataclasses import replace

import numpy as np

from quiltcli.engine.settings import Settings
from quiltcli.options import Options
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.sample.source import Source

ORDERLY_BALANCE = 0.5
MANY_REPEATS = 8


def _context(source: Source) -> Pair:
    """The overlap that tells an exact pattern's phase: a whole period, if it has flat areas."""
    assert source.structure.exact is not None
    features = source.upright[0]
    flat = max(
        np.mean((view[::7, 1:] == view[::7, :-1]).all(axis=2)) if view.shape[1] > 1 else 1
        for view in (features, features.swapaxes(0, 1))
    )
    return source.structure.exact if flat > 0.1 else (1, 1)


def periodic_patch(source: Source, usual: int, room: Pair) -> Pair:
    """Large enough for that overlap, small enough to start at every phase."""
    assert source.structure.exact is not None
    sides = map(min, zip(*source.atlas.view_shapes))
    rows, columns = (
        min(max(usual, 2 * context), side - period + 1, most)
        for context, period, side, most in zip(
            _context(source), source.structure.exact, sides, room
        )
    )
    return rows, columns


def sparing_pattern(settings: Settings, options: Options, source: Source) -> Settings:
    """Ease the penalties that would push a pattern off its grid."""
    structure = source.structure
    if structure.exact:
        return _exactly(settings, options, source)
    sides = zip(structure.periods, source.atlas.shapes[0])
    if not structure.orderly or all(period and MANY_REPEATS * period <= n for period, n in sides):
        return settings
    # With few repeats, there are few places where a copy can be cut short.
    balance = settings.balance * (ORDERLY_BALANCE if options.balance is None else 1)
    return replace(settings, balance=balance, max_copy=options.max_copy or 1.0)


def _exactly(settings: Settings, options: Options, source: Source) -> Settings:
    """A perfect match always exists, so nothing may steer the search away from it."""
    if options.overlap is None:
        rows, columns = (
            max(usual, min(context, side - 1 - side // 8))
            for usual, context, side in zip(settings.overlap, _context(source), settings.patch)
        )
        settings = replace(settings, overlap=(rows, columns))
    search = "exact" if settings.search == "fast" else settings.search
    return replace(settings, search=search, balance=0, max_copy=1, candidates=1)


def grid_notes(source: Source, shape: Pair, wrap: Wrap) -> tuple[str, ...]:
    """Advice where a regular pattern cannot wrap at this size."""
    notes = []
    for axis, name in ((1, "width"), (0, "height")):
        period, side = source.structure.periods[axis] if wrap[axis] else None, shape[axis]
        if not period:
            continue
        slip = abs(side - round(side / period) * period)
        if slip > (0 if source.structure.exact else 1):
            nearest = [str(round(n * period)) for n in (side // period, side // period + 1) if n]
            notes.append(
                f"The pattern repeats every {period:.4g} pixels, so a {name} of {side} cannot "
                f"keep its grid across the wrap. The nearest that can: {' or '.join(nearest)}."
            )
    return tuple(notes)
