"""The membrane over a mask. Callers check the shapes; _membrane.pyi says what it does."""

from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

import numpy as np

cdef extern from * nogil:
    """
    #include "hot.h"
    /* A damped Jacobi step on one row, but for its ends. Pinned pixels stay. */
    HOT static void relax_row(const float *above, const float *u, const float *below,
                              const float *pins, float *__restrict out, ptrdiff_t width, float share) {
        for (ptrdiff_t x = 1; x < width - 1; x++) {
            const float wanted = share * ((above[x] + below[x]) + (u[x - 1] + u[x + 1]));
            out[x] = u[x] + (pins[x] > 0 ? 0.0f : 0.8f) * (wanted - u[x]);
        }
    }
    """
    void relax_row(const float*, const float*, const float*, const float*, float*, Py_ssize_t, float)

cdef enum:
    FINE_STEPS = 4  # an even number, as is the next
    COARSE_STEPS = 8  # which cost a quarter as much, or less


def membrane(const uint8_t[:, ::1] mask, const int64_t[::1] pinned, const float[::1] values, float mass):
    cdef Py_ssize_t i, height = mask.shape[0], width = mask.shape[1]
    result = np.zeros((height, width), np.float32)
    cdef float[:, ::1] field = result, pin_counts = np.zeros((height, width), np.float32)
    cdef float *u = &field[0, 0]
    cdef float *pins = &pin_counts[0, 0]
    cdef const uint8_t *inside = &mask[0, 0]
    cdef bint done
    with nogil:
        for i in range(pinned.shape[0]):
            u[pinned[i]] = values[i]
            pins[pinned[i]] = 1
        done = stretch(u, pins, height, width, mass, FINE_STEPS)
        for i in range(height * width):
            u[i] = u[i] if inside[i] else 0
    if not done:
        raise MemoryError
    return result


cdef bint stretch(float *u, const float *pins, Py_ssize_t height, Py_ssize_t width, float mass,
                  int steps) noexcept nogil:
    """Fill in the free pixels of `u`, which are 0. `pins` counts the fine pins in each pixel."""
    cdef Py_ssize_t rows = (height + 1) // 2, columns = (width + 1) // 2
    if height * width == 1:
        return True
    cdef float *coarse = <float *>calloc(2 * rows * columns + columns + 2, sizeof(float))
    if not coarse:
        return False
    cdef float *coarse_pins = coarse + rows * columns
    halve(u, pins, height, width, coarse, coarse_pins)
    cdef bint done = stretch(coarse, coarse_pins, rows, columns, 4 * mass, COARSE_STEPS)
    double_up(coarse, coarse_pins + rows * columns, u, pins, height, width)
    free(coarse)
    return done and relax(u, pins, height, width, mass, steps)


cdef void halve(const float *u, const float *pins, Py_ssize_t height, Py_ssize_t width,
                float *coarse, float *coarse_pins) noexcept nogil:
    """Pin each coarse pixel that holds any pin, at their mean."""
    cdef Py_ssize_t y, x, i, columns = (width + 1) // 2
    for y in range(height):
        for x in range(width):
            if pins[y * width + x] > 0:
                i = (y >> 1) * columns + (x >> 1)
                coarse[i] += pins[y * width + x] * u[y * width + x]
                coarse_pins[i] += pins[y * width + x]
    for i in range((height + 1) // 2 * columns):
        if coarse_pins[i] > 0:
            coarse[i] /= coarse_pins[i]


cdef void double_up(const float *coarse, float *line, float *u, const float *pins,
                    Py_ssize_t height, Py_ssize_t width) noexcept nogil:
    """Interpolate the free pixels. `line` has room for a coarse row, and a pixel at each end."""
    cdef Py_ssize_t y, x, i, other, rows = (height + 1) // 2, columns = (width + 1) // 2
    cdef float value
    for y in range(height):
        other = min(max((y >> 1) + 2 * (y & 1) - 1, 0), rows - 1)
        for x in range(columns):
            line[x + 1] = <float>0.75 * coarse[(y >> 1) * columns + x] + <float>0.25 * coarse[other * columns + x]
        line[0] = line[1]
        line[columns + 1] = line[columns]
        for x in range(width):
            i = (x >> 1) + 1
            value = <float>0.75 * line[i] + <float>0.25 * line[i + 2 * (x & 1) - 1]
            u[y * width + x] = u[y * width + x] if pins[y * width + x] > 0 else value


cdef bint relax(float *u, const float *pins, Py_ssize_t height, Py_ssize_t width, float mass,
                int steps) noexcept nogil:
    """Take an even number of steps. The outermost pixels are pinned or outside, and stay."""
    cdef Py_ssize_t y, at
    cdef int step
    cdef float *spare = <float *>malloc(height * width * sizeof(float))
    if not spare:
        return False
    memcpy(spare, u, height * width * sizeof(float))
    for step in range(steps):
        for y in range(1, height - 1):
            at = y * width
            relax_row(u + at - width, u + at, u + at + width, pins + at, spare + at, width, 1 / (4 + mass))
        u, spare = spare, u
    free(spare)
    return True
