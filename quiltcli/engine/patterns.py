"""How the default settings change for a sample that has a pattern.

There are three kinds: one on a lattice, one that repeats pixel for pixel, and one that is only
orderly, in that its edges line up again far away.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quiltcli.engine.settings import Settings
from quiltcli.options import Options, preset_of
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.vectors import norm, vecmat
from quiltcli.sample.prepared import Sample
from quiltcli.study.lattice import Lattice
from quiltcli.study.structure import Structure

# Limits of every automatic patch size.
MOST_OF_SIDE = 0.6  # a share of the sample's shorter side
LARGEST_AUTO_PATCH = 1024  # pixels
SMALL_PATCH = 4  # pixels; a patch is not shrunk further for the sake of more choice
ROUNDED_ABOVE = 36  # pixels; larger sizes are made round numbers

# Patches on a lattice. A share is of the square root of the sample's area.
LATTICE_PATCH = 0.21  # the usual share
LEAST_LATTICE_PATCH = 16  # pixels, or half of a small sample
SPANNING_PATCH = 0.3  # the most share that a patch grows to, so that its overlap spans a step
SPANNING_RELIEF = 0.36  # the same in a material, whose levelling would smear a cut across a tile
SPANNING_MARGIN = 4  # pixels by which that overlap exceeds the step
PHASES = 8  # how many phases of the lattice are tried along each vector

# Patterns that repeat pixel for pixel.
FLAT_SHARE = 0.1  # a pattern has flat areas if more of its pixels than this equal their neighbour
FLAT_STRIDE = 7  # every nth line is looked at for that

# Orderly patterns. Between these two values of `Structure.order`, defaults move towards ORDERLY.
DISORDER = 0.15
ORDER = 0.35
MANY_REPEATS = 8  # periods along each side; with fewer, the paper preset eases its penalties
FEW_REPEATS_BALANCE = 0.5  # the share of the default balance that then stays


class PatternDefaults(NamedTuple):
    """Defaults for a kind of pattern, named as in `Settings`."""

    balance: float
    max_copy: float
    overlap: float  # a share of the patch; a wide one lets a cut follow the joints
    cut_share: float


# An orderly pattern has few places where a copy can be cut short.
ORDERLY = PatternDefaults(balance=0.1, max_copy=0.3, overlap=0.475, cut_share=0.6)
ON_LATTICE = PatternDefaults(balance=0.12, max_copy=0.23, overlap=0.45, cut_share=0.5)


def move_defaults(
    settings: Settings, options: Options, goal: PatternDefaults, share: float
) -> Settings:
    """Return the settings with those that the user left open moved a `share` of the way."""

    def moved(given: object, now: float, wanted: float) -> float:
        """Return one setting, which stays as it is if it was `given`."""
        return round(now + share * (wanted - now), 3) if given is None else now

    overlap = []
    for now, side in zip(settings.overlap, settings.patch):
        pixels = round(moved(options.overlap, now, goal.overlap * side))
        overlap.append(min(max(pixels, 1), side - 1))
    return replace(
        settings,
        overlap=(overlap[0], overlap[1]),
        balance=moved(options.balance, settings.balance, goal.balance),
        max_copy=moved(options.max_copy, settings.max_copy, goal.max_copy),
        cut_share=moved(None, settings.cut_share, goal.cut_share),
    )


def lattice_patch(sample: Sample, lattice: Lattice, tiles: Wrap) -> int:
    """Return the automatic patch side for a sample on a lattice.

    The lattice keeps the structure, so the patch can be small. It must be able to start at every
    phase of the pattern.
    """
    shape = sample.atlas.shapes[0]
    scale = math.isqrt(math.prod(shape))
    wanted = max(LATTICE_PATCH * scale, min(0.5 * min(shape), LEAST_LATTICE_PATCH))
    # A cut can keep to the joints only in an overlap that spans a lattice step.
    largest = SPANNING_RELIEF if sample.relief else SPANNING_PATCH
    spanning = (float(abs(lattice.basis).max()) + SPANNING_MARGIN) / ON_LATTICE.overlap
    if len(lattice.vectors) == 2 and spanning < largest * scale:
        wanted = max(wanted, spanning)
    side = round(min(wanted, MOST_OF_SIDE * min(shape), LARGEST_AUTO_PATCH))
    while side > SMALL_PATCH:
        room = [shape[axis] if tiles[axis] else shape[axis] - side + 1 for axis in (0, 1)]
        if _holds_every_phase(lattice, room):
            break
        side = side * 7 // 8
    if side > ROUNDED_ABOVE:
        side = side // 4 * 4
    return max(side, 2)


def _holds_every_phase(lattice: Lattice, room: Sequence[int]) -> bool:
    """Return whether a rectangle of positions holds a lattice point wherever it lies."""
    if min(room) > 2 * norm(lattice.basis).max():
        return True
    phases = vecmat(np.argwhere(np.ones((PHASES, PHASES))) / PHASES, lattice.frame)
    points = phases[:, None] + lattice.near(np.array(room) / 2, 4)
    inside = (points > -1) & (points < room)
    return bool(np.any(inside[..., 0] & inside[..., 1], axis=1).all())


def periodic_patch(sample: Sample, periods: Pair, usual: int, room: Pair) -> Pair:
    """Return the automatic patch for a sample that repeats pixel for pixel.

    It is large enough for an overlap that tells the phase, and small enough to start at every one.
    """
    overlap = _overlap_for_phase(sample, periods)
    patch = []
    for axis in (0, 1):
        side = min(shape[axis] for shape in sample.atlas.view_shapes)
        patch.append(min(max(usual, 2 * overlap[axis]), side - periods[axis] + 1, room[axis]))
    return patch[0], patch[1]


def _overlap_for_phase(sample: Sample, periods: Pair) -> Pair:
    """Return the overlap that tells an exact pattern's phase: a period, if it has flat areas."""
    features = sample.upright[0]
    flat = max(_flat_share(features), _flat_share(features.swapaxes(0, 1)))
    return periods if flat > FLAT_SHARE else (1, 1)


def _flat_share(features: Array) -> float:
    """Return about what share of the pixels equal the one to their left."""
    if features.shape[1] <= 1:
        return 1
    rows = features[::FLAT_STRIDE]
    return np.mean((rows[:, 1:] == rows[:, :-1]).all(axis=2))


def ease_penalties(
    settings: Settings, options: Options, sample: Sample, structure: Structure
) -> Settings:
    """Return the settings with the penalties eased that would push a pattern off its grid."""
    if structure.exact:
        return _for_exact_pattern(settings, options, _overlap_for_phase(sample, structure.exact))
    if preset_of(options).follows_study:
        share = min(max((structure.order - DISORDER) / (ORDER - DISORDER), 0), 1)
        return move_defaults(settings, options, ORDERLY, share)
    # The paper preset has a rule of its own, because its pixels are fixed, with penalties too.
    sides = zip(structure.periods, sample.atlas.shapes[0])
    many_repeats = all(period and MANY_REPEATS * period <= side for period, side in sides)
    if not structure.orderly or many_repeats:
        return settings
    # With few repeats, there are few places where a copy can be cut short.
    balance = settings.balance
    if options.balance is None:
        balance *= FEW_REPEATS_BALANCE
    return replace(settings, balance=balance, max_copy=options.max_copy or 1.0)


def _for_exact_pattern(settings: Settings, options: Options, needed_overlap: Pair) -> Settings:
    """Return settings under which nothing steers the search from the perfect match."""
    if options.overlap is None:
        overlap = [
            max(usual, min(needed, side - 1 - side // 8))
            for usual, needed, side in zip(settings.overlap, needed_overlap, settings.patch)
        ]
        settings = replace(settings, overlap=(overlap[0], overlap[1]))
    search = "exact" if settings.search == "fast" else settings.search
    return replace(settings, search=search, balance=0, max_copy=1, candidates=1)
