"""The solver for loads along thin lines, against the exact solution."""

import numpy as np
import pytest

from quiltcli.raster.line_poisson import LineSolver
from quiltcli.raster.poisson import PoissonSolver, SparseLoad

REACH = 45


def seams(shape, seed):
    """The pairs of pixels on both sides of a wavy line down and of one across, with their steps."""
    random = np.random.default_rng(seed)
    rows = np.arange(shape[0])
    columns = np.arange(shape[1])
    down = rows, (shape[1] - 9 + 7 * np.sin(rows / 9)).astype(int)
    across = (128 + 20 * np.sin(columns / 25)).astype(int), columns
    first = np.hstack([down, across])
    second = np.hstack([(down[0], down[1] + 1), (across[0] + 1, across[1])])
    steps = 20 * np.sin(np.arange(first.shape[1]) / 40) + random.normal(0, 4, first.shape[1])
    return first, second, steps


def exact(dense, wrap):
    """By Fourier transform. An edge that does not wrap is a mirror."""
    widths = [(0, 0 if wraps else side) for side, wraps in zip(dense.shape, wrap)]
    periodic = np.pad(dense, widths, "symmetric")
    down, across = (2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(side)) for side in periodic.shape)
    field = np.fft.ifft2(np.fft.fft2(periodic) / (down[:, None] + across + REACH**-2)).real
    return field[: dense.shape[0], : dense.shape[1]]


@pytest.mark.parametrize("shape", [(256, 192), (301, 203)])
@pytest.mark.parametrize("wrap", [(False, False), (True, True), (False, True)])
def test_the_field_has_the_right_steps_and_no_others(shape, wrap):
    first, second, steps = seams(shape, seed=1)
    rows, columns = np.hstack([first, second]).astype(np.int32)
    order = np.argsort(rows, kind="stable")
    values = np.concatenate([-steps, steps]).astype(np.float32)
    load = SparseLoad(rows[order], columns[order], values[order])
    solver = LineSolver(REACH, shape, wrap, load.rows, load.columns)
    field = np.vstack([strip for _, strip in solver.strips(load)])

    dense = np.zeros(shape)
    np.add.at(dense, (rows, columns), values)
    error = field - exact(dense, wrap)
    everywhere = PoissonSolver.with_reach(REACH, shape, wrap).strips(load)
    usual_error = np.vstack([strip for _, strip in everywhere]) - exact(dense, wrap)
    assert abs(error).max() < abs(usual_error).max()
    for axis in 0, 1:
        around = np.roll(error, 1, axis) - error if wrap[axis] else np.diff(error, axis=axis)
        assert abs(around).max() < 0.6  # of steps of 20
