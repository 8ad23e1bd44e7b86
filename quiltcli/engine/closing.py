"""Closing a lattice where the result wraps: within the seams' play, by a stretch, or not at all.

A lattice closes if the result's side is one of its shifts, so that the pattern meets itself at the
wrap. A `closing` is the 2x2 matrix that would carry each side onto such a shift, a row for each
axis. It is the identity if the lattice closes as it is.
"""

from collections.abc import Collection, Sequence

import numpy as np

from quiltcli.errors import Advice, Message, Option
from quiltcli.options import Options
from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.vectors import inverse_2x2, norm, vecmat
from quiltcli.raster.warp import Warp
from quiltcli.study.lattice import Lattice

NEGLIGIBLE_MISFIT = 0.25  # pixels along a whole side
LARGE_STRETCH = 0.12  # a share of the side; the user is told of a larger one
LEAST_DETERMINANT = 0.2  # a closing that shrinks areas further is not tried
LEAST_KEPT = 0.3  # the share of each side that a stretched sample must keep
LONGEST_REPEAT = 4  # in the result's longer side; a pattern with no shorter repeat is tilted
SIDE_NAMES = {1: "width", 0: "height"}  # by axis, in the order in which notes are given


def misfits(closing: Array, shape: Pair) -> Array:
    """Return, for each side, how many pixels the lattice is from closing."""
    return norm((closing - np.eye(2)) * np.array(shape)[:, None])


def close_within_play(
    lattice: Lattice, shape: Pair, wrap: Wrap, cells: Sequence[float]
) -> tuple[Array, list[int]]:
    """Return the closing of the sides whose seams can absorb their misfit, and the other axes.

    `cells` is the number of cells along each side, each of whose seams takes a share.
    """
    closing = lattice.closing(shape, wrap)
    # Both limits are in units of the play. A drawn pattern's joints would visibly jog, so its seams
    # take little. A hand-laid one's may take all of it for a tilt, which changes no brick's size.
    per_seam: Array | float
    if lattice.hand_laid:
        per_seam = np.where(np.eye(2), 1 / 2, 1)
        least = 1.0
    else:
        per_seam = 1 / 3
        least = 1 / 2
    plays = np.maximum(np.array(cells)[:, None] * per_seam, least)
    absorbed = NEGLIGIBLE_MISFIT + lattice.play * plays
    excess = norm((closing - np.eye(2)) * np.array(shape)[:, None] / absorbed)
    open_axes = np.flatnonzero(excess > 1).tolist()
    closing[open_axes] = np.eye(2)[open_axes]
    return closing, open_axes


def stretching(closing: Array, shape: Pair, tiles: Wrap, keep_shape: bool) -> Warp | None:
    """Return the view of a sample of `shape` in which the lattice closes, or None if too distorted.

    The view shares the sample's middle. Unless it must `keep_shape`, it is the largest rectangle
    that stays within the sample along the axes that do not tile.
    """
    # A step down the view goes a down and c across the sample; a step across goes b and d.
    (a, c), (b, d) = closing.tolist()
    if a * d - b * c < LEAST_DETERMINANT:
        return None
    rows, columns = shape
    if not keep_shape:
        drift_down = 0.0 if tiles[0] else abs(b)
        drift_across = 0.0 if tiles[1] else abs(c)
        to_bounding_box = np.array([[a, drift_across], [drift_down, d]])
        height, width = vecmat(np.array(shape), inverse_2x2(to_bounding_box))
        # A whole number may have come out a rounding error too low.
        rows = int(height + 1e-6)
        columns = int(width + 1e-6)
        if min(rows / shape[0], columns / shape[1]) < LEAST_KEPT:
            return None
    top = (shape[0] - a * rows - b * columns) / 2
    left = (shape[1] - c * rows - d * columns) / 2
    matrix = a, b, top, c, d, left, 0.0, 0.0, 1.0
    return Warp(shape, (rows, columns), matrix, tiles, tilt=(a, c, b, d))


def stretch_notes(closing: Array) -> tuple[str, ...]:
    """Return a note for each side along which closing stretches the pattern a lot."""
    return tuple(
        Message(
            f"Fitting whole periods into the {name} stretches the pattern by "
            f"{1 / closing[axis, axis] - 1:+.0%}.",
            Advice(" A larger size or a lower ", Option("scale"), " needs less."),
        )
        for axis, name in SIDE_NAMES.items()
        if abs(closing[axis, axis] - 1) > LARGE_STRETCH
    )


def fit_advice(options: Options) -> str:
    """Return the advice to fit, unless that is on, was turned off, or would be refused."""
    if options.fit is None and not options.keep_palette:
        return Advice(" ", Option("fit", True), " stretches the pattern instead.")
    return ""


def size_notes(
    lattice: Lattice,
    shape: Pair,
    open_axes: Collection[int],
    options: Options,
    scale: int,
    *,
    resizable: bool,
) -> tuple[str, ...]:
    """Return advice for each side along which the pattern breaks at the wrap.

    `scale` is how many of the file's pixels one of `shape` spans. A result that is not `resizable`
    has its sample's size, which only a crop can change.
    """
    advice = fit_advice(options)
    notes = []
    for axis, name in SIDE_NAMES.items():
        if axis not in open_axes:
            continue
        repeat = lattice.repeat_along(axis, LONGEST_REPEAT * max(shape))
        if repeat is None:
            notes.append(
                Message(f"The pattern is tilted, so no {name} keeps its grid at the wrap.", advice)
            )
            continue
        side = scale * shape[axis]
        repeat = scale * repeat
        notes.append(
            Message(
                f"The pattern repeats every {repeat:.4g} pixels, so a {name} of {side} cannot "
                f"keep its grid across the wrap.{_better_sizes(name, side, repeat, resizable)}",
                advice,
            )
        )
    return tuple(notes)


def _better_sizes(name: str, side: int, repeat: float, resizable: bool) -> str:
    """Return a sentence that offers lengths of whole repeats in place of `side`, if any can be."""
    whole = side // repeat
    if resizable:
        nearest = [str(round(count * repeat)) for count in (whole, whole + 1) if count]
        return f" The nearest that can: {' or '.join(nearest)}."
    return f" Crop the picture to a {name} of {round(whole * repeat)} first." if whole else ""
