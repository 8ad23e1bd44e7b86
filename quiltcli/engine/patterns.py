"""How the default settings change for a pattern."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quiltcli.engine.settings import Settings
from quiltcli.options import Options
from quiltcli.raster.arrays import Pair, Wrap
from quiltcli.raster.vectors import norm, vecmat
from quiltcli.sample.prepared import Sample
from quiltcli.study.lattice import Lattice
from quiltcli.study.structure import Structure

ORDERLY_BALANCE = 0.5
MANY_REPEATS = 8
DISORDER, ORDER = 0.15, 0.35  # between these, the defaults move towards ORDERLY by degrees
LATTICE_PATCH = 0.21  # of the sample's side
SPANNING_PATCH = 0.3
SPANNING_RELIEF = 0.36  # a material is levelled, which would smear a cut across a tile


class Suiting(NamedTuple):
    """Defaults for a kind of pattern. A wide overlap lets a cut follow the joints."""

    balance: float
    max_copy: float
    overlap: float
    cut_share: float


ORDERLY = Suiting(0.1, 0.3, 0.475, 0.6)  # few places are left where a copy can be cut short
ON_LATTICE = Suiting(0.12, 0.23, 0.45, 0.5)


def suited(settings: Settings, options: Options, goal: Suiting, share: float) -> Settings:
    """Move whatever was not given a `share` of the way to the `goal`."""

    def towards(given: object, now: float, wanted: float) -> float:
        return round(now + share * (wanted - now), 3) if given is None else now

    rows, columns = (
        min(max(round(towards(options.overlap, now, goal.overlap * side)), 1), side - 1)
        for now, side in zip(settings.overlap, settings.patch)
    )
    return replace(
        settings,
        overlap=(rows, columns),
        balance=towards(options.balance, settings.balance, goal.balance),
        max_copy=towards(options.max_copy, settings.max_copy, goal.max_copy),
        cut_share=towards(None, settings.cut_share, goal.cut_share),
    )


def lattice_patch(sample: Sample, lattice: Lattice, tiles: Wrap) -> int:
    """The lattice keeps the structure, so the patch can be small, and start at every phase."""
    shape = sample.atlas.shapes[0]
    scale = math.isqrt(math.prod(shape))
    side = max(LATTICE_PATCH * scale, min(0.5 * min(shape), 16))
    # A cut can keep to the joints only in an overlap that spans a lattice step.
    largest = SPANNING_RELIEF if sample.relief else SPANNING_PATCH
    spanning = (float(abs(lattice.basis).max()) + 4) / ON_LATTICE.overlap
    side = max(side, spanning) if len(lattice.vectors) == 2 and spanning < largest * scale else side
    side = round(min(side, 0.6 * min(shape), 1024))
    while side > 4 and not _has_choice(
        lattice, [n if t else n - side + 1 for n, t in zip(shape, tiles)]
    ):
        side = side * 7 // 8
    return max(side // 4 * 4 if side > 36 else side, 2)


def _has_choice(lattice: Lattice, room: Sequence[int]) -> bool:
    """Whether a rectangle of positions holds a lattice point wherever it lies."""
    if min(room) > 2 * norm(lattice.basis).max():
        return True
    phases = vecmat(np.argwhere(np.ones((8, 8))) / 8, lattice.frame)
    points = phases[:, None] + lattice.near(np.array(room) / 2, 4)
    inside = (points > -1) & (points < room)
    return bool(np.any(inside[..., 0] & inside[..., 1], axis=1).all())


def _context(sample: Sample, exact: Pair) -> Pair:
    """The overlap that tells an exact pattern's phase: a whole period, if it has flat areas."""
    features = sample.upright[0]
    flat = max(
        np.mean((view[::7, 1:] == view[::7, :-1]).all(axis=2)) if view.shape[1] > 1 else 1
        for view in (features, features.swapaxes(0, 1))
    )
    return exact if flat > 0.1 else (1, 1)


def periodic_patch(sample: Sample, exact: Pair, usual: int, room: Pair) -> Pair:
    """Large enough for that overlap, small enough to start at every phase."""
    sides = map(min, zip(*sample.atlas.view_shapes))
    rows, columns = (
        min(max(usual, 2 * context), side - period + 1, most)
        for context, period, side, most in zip(_context(sample, exact), exact, sides, room)
    )
    return rows, columns


def sparing_pattern(
    settings: Settings, options: Options, sample: Sample, structure: Structure
) -> Settings:
    """Ease the penalties that would push a pattern off its grid."""
    if structure.exact:
        return _exactly(settings, options, _context(sample, structure.exact))
    if options.habits.follows_study:
        share = min(max((structure.order - DISORDER) / (ORDER - DISORDER), 0), 1)
        return suited(settings, options, ORDERLY, share)
    # The paper preset's pixels are fixed, with penalties too.
    sides = zip(structure.periods, sample.atlas.shapes[0])
    if not structure.orderly or all(period and MANY_REPEATS * period <= n for period, n in sides):
        return settings
    # With few repeats, there are few places where a copy can be cut short.
    balance = settings.balance * (ORDERLY_BALANCE if options.balance is None else 1)
    return replace(settings, balance=balance, max_copy=options.max_copy or 1.0)


def _exactly(settings: Settings, options: Options, contexts: Pair) -> Settings:
    """A perfect match always exists, so nothing may steer the search away from it."""
    if options.overlap is None:
        rows, columns = (
            max(usual, min(context, side - 1 - side // 8))
            for usual, context, side in zip(settings.overlap, contexts, settings.patch)
        )
        settings = replace(settings, overlap=(rows, columns))
    search = "exact" if settings.search == "fast" else settings.search
    return replace(settings, search=search, balance=0, max_copy=1, candidates=1)
