"""Loops of exchange. Callers check the shapes; _kernels.pyi says what each one does."""

from libc.math cimport fabs, floor
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np


def distances(const uint8_t[:, :, ::1] image, const int64_t[:, ::1] points,
              const uint8_t[:, ::1] wanted, const int64_t[:, ::1] positions, bint centred):
    cdef Py_ssize_t height = image.shape[0], width = image.shape[1], channels = image.shape[2]
    cdef Py_ssize_t k, i, c, top, left, y, x, count = points.shape[0]
    result = np.empty(positions.shape[0], np.int64)
    cdef int64_t[::1] out = result, sums = np.empty(channels, np.int64)
    cdef int64_t total
    cdef int32_t gap
    cdef const uint8_t *pixel
    with nogil:
        for k in range(positions.shape[0]):
            top = (positions[k, 0] % height + height) % height
            left = (positions[k, 1] % width + width) % width
            total = 0
            for c in range(channels):
                sums[c] = 0
            for i in range(count):
                y, x = top + points[i, 0], left + points[i, 1]
                pixel = &image[y - height * (y >= height), x - width * (x >= width), 0]
                for c in range(channels):
                    gap = pixel[c] - wanted[i, c]
                    sums[c] += gap
                    total += gap * gap
            if centred:
                for c in range(channels):
                    total -= 7 * sums[c] * sums[c] // (8 * count)
            out[k] = total
    return result


cdef enum:
    LEVEL = 2  # the guard's channels
    UPRIGHT = 3
    EDGES = 4
    CHANNELS = 8


cdef inline Py_ssize_t surveyed(double place, double scale, Py_ssize_t side) noexcept nogil:
    cdef Py_ssize_t line = <Py_ssize_t>floor(place * scale)
    while line < 0:
        line += side
    while line >= side:
        line -= side
    return line


def harms(const uint8_t[:, :, :, ::1] guard, block, corner, const int64_t[:, ::1] points,
          const double[:, :, ::1] bends):
    cdef Py_ssize_t i, k, c, other, height = guard.shape[0], width = guard.shape[1]
    cdef double down = height / block[0], across = width / block[1]
    cdef double v, u, row, column, top = corner[0], left = corner[1]
    cdef const double *b
    cdef const uint8_t *old
    cdef const uint8_t *new
    cdef int edge, tone, crossed
    result = np.empty((bends.shape[0], points.shape[0]), np.uint8)
    cdef uint8_t[:, ::1] out = result
    with nogil:
        for i in range(points.shape[0]):
            v, u = points[i, 0] + 0.5, points[i, 1] + 0.5
            old = &guard[surveyed(top + v, down, height), surveyed(left + u, across, width), 0, 0]
            for k in range(bends.shape[0]):
                b = &bends[k, 0, 0]
                row = b[0] + (b[1] + b[3] * v + b[4] * u) * v + (b[2] + b[5] * u) * u
                column = b[6] + (b[7] + b[9] * v + b[10] * u) * v + (b[8] + b[11] * u) * u
                new = &guard[surveyed(row, down, height), surveyed(column, across, width), 0, 0]
                crossed = fabs(b[2]) > fabs(b[1])
                edge = tone = 0
                for c in range(EDGES):
                    other = LEVEL + UPRIGHT - c if crossed and c >= LEVEL else c
                    edge |= (old[c] > new[CHANNELS + other]) | (new[other] > old[CHANNELS + c])
                for c in range(EDGES, CHANNELS):
                    tone |= (old[c] > new[CHANNELS + c]) | (new[c] > old[CHANNELS + c])
                out[k, i] = edge + 2 * tone
    return result
