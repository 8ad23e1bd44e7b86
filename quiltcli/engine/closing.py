"""Closing a lattice where the result wraps: within the seams' play, by a stretch, or not at all."""

from collections.abc import Collection, Sequence

import numpy as np

from quiltcli.raster.arrays import Array, Pair, Wrap
from quiltcli.raster.vectors import inverse_2x2, norm, vecmat
from quiltcli.raster.warp import Warp
from quiltcli.study.lattice import Lattice

LARGE_STRETCH = 0.12
AXES = (1, "width"), (0, "height")


def misfits(closing: Array, shape: Pair) -> Array:
    """For each side, how many pixels the lattice is from closing."""
    return norm((closing - np.eye(2)) * np.array(shape)[:, None])


def shared_out(
    lattice: Lattice, shape: Pair, wrap: Wrap, cells: Sequence[float]
) -> tuple[Array, list[int]]:
    """The closing of each side whose `cells` can share its misfit, and the axes left open."""
    closing = lattice.closing(shape, wrap)
    # Of the play, each seam may take so much: a drawn pattern's joints would visibly jog.
    # A hand-laid one's may take all of it for a tilt, which changes no brick's size.
    share, least = (np.where(np.eye(2), 1 / 2, 1), 1) if lattice.hand_laid else (1 / 3, 1 / 2)
    taken = 0.25 + lattice.play * np.maximum(np.array(cells)[:, None] * share, least)
    off = norm((closing - np.eye(2)) * np.array(shape)[:, None] / taken)
    open_axes = np.flatnonzero(off > 1).tolist()
    closing[open_axes] = np.eye(2)[open_axes]
    return closing, open_axes


def stretching(closing: Array, shape: Pair, tiles: Wrap, keep_shape: bool) -> Warp | None:
    """The view of a sample of `shape` in which the lattice closes, about its middle."""
    (a, c), (b, d) = closing.tolist()  # a step down the view goes a down and c across the sample
    if a * d - b * c < 0.2:
        return None
    rows, columns = shape
    if not keep_shape:
        # The largest rectangle that stays within the sample, along axes that do not tile.
        p, q = abs(b) * (not tiles[0]), abs(c) * (not tiles[1])
        height, width = vecmat(np.array(shape), inverse_2x2(np.array([[a, q], [p, d]])))
        rows, columns = int(height + 1e-6), int(width + 1e-6)
        if min(rows / shape[0], columns / shape[1]) < 0.3:
            return None
    top, left = (shape[0] - a * rows - b * columns) / 2, (shape[1] - c * rows - d * columns) / 2
    return Warp(shape, (rows, columns), (a, b, top, c, d, left, 0.0, 0.0, 1.0), tiles, (a, c, b, d))


def stretch_notes(closing: Array) -> tuple[str, ...]:
    return tuple(
        f"Fitting whole periods into the {name} stretches the pattern by "
        f"{1 / closing[axis, axis] - 1:+.0%}. A larger size or a lower --scale needs less."
        for axis, name in AXES
        if abs(closing[axis, axis] - 1) > LARGE_STRETCH
    )


def size_notes(
    lattice: Lattice, shape: Pair, open_axes: Collection[int], fit: bool, block: int
) -> tuple[str, ...]:
    """Advice for each side along which the pattern breaks at the wrap."""
    notes = []
    for axis, name in (each for each in AXES if each[0] in open_axes):
        side, repeat = shape[axis], lattice.repeat_along(axis, 4 * max(shape))
        advice = "" if fit else " --fit stretches the pattern instead."
        if repeat is None:
            notes.append(f"The pattern is tilted, so no {name} keeps its grid at the wrap.{advice}")
            continue
        side, repeat = block * side, block * repeat
        nearest = [str(round(n * repeat)) for n in (side // repeat, side // repeat + 1) if n]
        notes.append(
            f"The pattern repeats every {repeat:.4g} pixels, so a {name} of {side} cannot keep its "
            f"grid across the wrap. The nearest that can: {' or '.join(nearest)}.{advice}"
        )
    return tuple(notes)
