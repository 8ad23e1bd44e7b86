"""Loops of the rendering. Callers check the shapes; _kernels.pyi says what each one does."""

from libc.stdint cimport int32_t, uint8_t, uint16_t
from libc.string cimport memcmp

import numpy as np

ctypedef fused whole:
    uint8_t
    uint16_t

ctypedef fused label:
    uint16_t
    int32_t


def borders(const label[:, ::1] owners, wrap):
    cdef Py_ssize_t y, x, k, stop, below, count = 0
    cdef Py_ssize_t height = owners.shape[0], width = owners.shape[1]
    cdef bint down = wrap[0], across = wrap[1]
    cdef int32_t[:, ::1] found = np.empty((2 * width + 1, 5), np.int32)
    cdef const label *row
    cdef const label *under
    for y in range(height):
        if count + 2 * width >= found.shape[0]:
            found = np.concatenate([found, np.empty_like(found)])
        below = y + 1 if y + 1 < height else 0 if down else y
        row, under = &owners[y, 0], &owners[below, 0]
        x = 0
        while x < width:
            # Nearly all of a row has no border.
            if (x + 16 < width and not memcmp(row + x, under + x, 16 * sizeof(label))
                    and not memcmp(row + x, row + x + 1, 16 * sizeof(label))):
                x += 16
                continue
            stop = min(x + 16, width)
            while x < stop:
                for k in range(2):
                    found[count, 4] = (
                        row[x + 1 if x + 1 < width else 0 if across else x] if k else under[x])
                    if found[count, 4] != row[x]:
                        found[count, 0], found[count, 1], found[count, 2] = y, x, k
                        found[count, 3] = row[x]
                        count += 1
                x += 1
    return np.asarray(found[:count])


def add_rounded(whole[:, :] plane, const float[:, ::1] field):
    cdef Py_ssize_t y, x, gap = plane.strides[1] // sizeof(whole)
    cdef int32_t value, most = 255 if whole is uint8_t else 65535
    cdef whole *row
    with nogil:
        for y in range(plane.shape[0]):
            row = &plane[y, 0]
            for x in range(plane.shape[1]):
                value = <int32_t>(row[x * gap] + field[y, x] + <float>0.5)
                row[x * gap] = 0 if value < 0 else most if value > most else value
