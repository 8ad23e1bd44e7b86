"""The membrane over a mask. Callers check the shapes; _membrane.pyi says what it does."""

from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

import numpy as np

cdef extern from * nogil:
    """
    #include "hot.h"
    /* A damped Jacobi step on one row, but for its ends. Pins pull by their `holds`, up to 1. */
    HOT static void relax_row(const float *above, const float *u, const float *below, const float *values,
                              const float *holds, float *__restrict out, ptrdiff_t width, float share) {
        for (ptrdiff_t x = 1; x < width - 1; x++) {
            const float wanted = share * ((above[x] + below[x]) + (u[x - 1] + u[x + 1]));
            out[x] = (1 - holds[x]) * (u[x] + 0.8f * (wanted - u[x])) + holds[x] * values[x];
        }
    }
    """
    void relax_row(const float*, const float*, const float*, const float*, const float*, float*,
                   Py_ssize_t, float)

cdef enum:
    FINE_STEPS = 4  # an even number, as is the next
    COARSE_STEPS = 8  # which cost a quarter as much, or less

cdef struct Grid:
    Py_ssize_t height
    Py_ssize_t width
    float *u
    float *values  # the mean of the pins in each pixel
    float *holds  # their number over the pixel's side, so that a lone pin leaves no blot


def membrane(const uint8_t[:, ::1] mask, const int64_t[::1] pinned, const float[::1] values, float mass):
    cdef Py_ssize_t i, height = mask.shape[0], width = mask.shape[1]
    result = np.zeros((height, width), np.float32)
    cdef float[:, ::1] field = result, pins = np.zeros((2, height * width), np.float32)
    cdef Grid grid = Grid(height, width, &field[0, 0], &pins[0, 0], &pins[1, 0])
    cdef const uint8_t *inside = &mask[0, 0]
    cdef bint done
    with nogil:
        for i in range(pinned.shape[0]):
            grid.values[pinned[i]] = values[i]
            grid.holds[pinned[i]] = 1
        done = stretch(grid, mass, FINE_STEPS)
        for i in range(height * width):
            grid.u[i] = grid.u[i] if inside[i] else 0
    if not done:
        raise MemoryError
    return result


cdef bint stretch(Grid fine, float mass, int steps) noexcept nogil:
    """Solve for `u` from the coarser grids' solution. Return False if there is no memory."""
    cdef Py_ssize_t rows = (fine.height + 1) // 2, columns = (fine.width + 1) // 2
    cdef Py_ssize_t size = rows * columns
    if fine.height * fine.width == 1:
        fine.u[0] = fine.values[0]
        return True
    cdef float *memory = <float *>calloc(3 * size + columns + 2, sizeof(float))
    if not memory:
        return False
    cdef Grid coarse = Grid(rows, columns, memory, memory + size, memory + 2 * size)
    halve(fine, coarse)
    cdef bint done = stretch(coarse, 4 * mass, COARSE_STEPS)
    double_up(coarse, fine, memory + 3 * size)
    free(memory)
    return done and relax(fine, mass, steps)


cdef void halve(Grid fine, Grid coarse) noexcept nogil:
    """Gather the pins on a grid of half the side."""
    cdef Py_ssize_t y, x, i, at
    for y in range(fine.height):
        for x in range(fine.width):
            at = y * fine.width + x
            if fine.holds[at] > 0:
                i = (y >> 1) * coarse.width + (x >> 1)
                coarse.values[i] += fine.holds[at] * fine.values[at]
                coarse.holds[i] += fine.holds[at]
    for i in range(coarse.height * coarse.width):
        if coarse.holds[i] > 0:
            coarse.values[i] /= coarse.holds[i]
            coarse.holds[i] = min(coarse.holds[i] / 2, 1)


cdef void double_up(Grid coarse, Grid fine, float *line) noexcept nogil:
    """Interpolate `u`, and pull it to the pins. `line` holds a coarse row and a pixel at each end."""
    cdef Py_ssize_t y, x, i, at
    cdef const float *near
    cdef const float *far
    cdef float value
    for y in range(fine.height):
        near = coarse.u + (y >> 1) * coarse.width
        far = coarse.u + min(max((y >> 1) + 2 * (y & 1) - 1, 0), coarse.height - 1) * coarse.width
        for x in range(coarse.width):
            line[x + 1] = <float>0.75 * near[x] + <float>0.25 * far[x]
        line[0] = line[1]
        line[coarse.width + 1] = line[coarse.width]
        for x in range(fine.width):
            i = (x >> 1) + 1
            at = y * fine.width + x
            value = <float>0.75 * line[i] + <float>0.25 * line[i + 2 * (x & 1) - 1]
            fine.u[at] = (<float>1 - fine.holds[at]) * value + fine.holds[at] * fine.values[at]


cdef bint relax(Grid grid, float mass, int steps) noexcept nogil:
    """Take an even number of steps. The outermost pixels are pinned or outside, and stay."""
    cdef Py_ssize_t y, at, width = grid.width
    cdef int step
    cdef float *u = grid.u
    cdef float *spare = <float *>malloc(grid.height * width * sizeof(float))
    if not spare:
        return False
    memcpy(spare, u, grid.height * width * sizeof(float))
    for step in range(steps):
        for y in range(1, grid.height - 1):
            at = y * width
            relax_row(u + at - width, u + at, u + at + width, grid.values + at, grid.holds + at,
                      spare + at, width, 1 / (4 + mass))
        u, spare = spare, u
    free(spare)
    return True
