"""Loops that find pieces. Callers check the shapes; _kernels.pyi says what each one does."""

from libc.math cimport sqrt
from libc.stdint cimport int32_t, uint8_t

import numpy as np

cdef int EXACT = 12  # pixels: further from the outline, a rough distance will do


def basins(const uint8_t[:, ::1] depth):
    cdef Py_ssize_t height = depth.shape[0], width = depth.shape[1], size = height * width
    result = np.full((height, width), -1, np.int32)
    cdef int32_t[::1] labels = result.ravel(), links = np.empty(size, np.int32)
    cdef int32_t[::1] order = np.argsort(np.asarray(depth), None, "stable").astype(np.int32)
    cdef const uint8_t *values = &depth[0, 0]
    # A queue of pixels for each level, as a linked list: `links` holds each pixel's successor.
    cdef int32_t[256] heads, tails
    cdef int32_t[4] near
    cdef int32_t at, other, level, wait, k, x, count = 0, unseen = 0
    with nogil:
        for level in range(256):
            heads[level] = -1
        for level in range(256):
            while True:
                if heads[level] < 0:
                    # What the flood has not reached at this level is a new hollow.
                    while unseen < size and labels[order[unseen]] >= 0:
                        unseen += 1
                    if unseen == size or values[order[unseen]] > level:
                        break
                    at, labels[order[unseen]] = order[unseen], count
                    count += 1
                else:
                    at, heads[level] = heads[level], links[heads[level]]
                # The four neighbours, or a negative index outside the picture, join this basin.
                x = at % <int32_t>width
                near[0], near[1] = at - width, at + width if at + width < size else -1
                near[2], near[3] = at - 1 if x else -1, at + 1 if x + 1 < width else -1
                for k in range(4):
                    other = near[k]
                    if other >= 0 and labels[other] < 0:
                        labels[other], links[other], wait = labels[at], -1, max(values[other], level)
                        if heads[wait] < 0:
                            heads[wait] = other
                        else:
                            links[tails[wait]] = other
                        tails[wait] = other
    return result


def sums_of(const int32_t[:, ::1] labels, const uint8_t[:, ::1] depth):
    result = np.zeros((np.asarray(labels).max() + 1, 7))
    cdef double[:, ::1] sums = result
    cdef double *row
    cdef Py_ssize_t y, x
    with nogil:
        for y in range(labels.shape[0]):
            for x in range(labels.shape[1]):
                row = &sums[labels[y, x], 0]
                row[0] += 1
                row[1] += y
                row[2] += x
                row[3] += y * y
                row[4] += y * x
                row[5] += x * x
                row[6] += depth[y, x]
    return result


def signed_distance(const uint8_t[:, ::1] inside, float[:, ::1] out):
    cdef Py_ssize_t y, x, k, height = inside.shape[0], width = inside.shape[1]
    cdef int32_t[:, ::1] upright = np.empty((height, width), np.int32)
    cdef int32_t best, run, far = 64
    cdef uint8_t own
    with nogil:
        # `upright` is the distance along the column to the nearest pixel across the outline.
        for y in range(height):
            for x in range(width):
                upright[y, x] = far if not y else 1 if inside[y, x] != inside[y - 1, x] else upright[y - 1, x] + 1
        for y in range(height - 2, -1, -1):
            for x in range(width):
                upright[y, x] = min(upright[y, x], 1 if inside[y, x] != inside[y + 1, x] else upright[y + 1, x] + 1)
        # The least squared distance by way of each nearby column.
        for y in range(height):
            for x in range(width):
                own, best, k = inside[y, x], upright[y, x] * upright[y, x], 1
                while k * k < best and k <= EXACT:
                    if k <= x:
                        run = upright[y, x - k] if inside[y, x - k] == own else 0
                        best = min(best, k * k + run * run)
                    if x + k < width:
                        run = upright[y, x + k] if inside[y, x + k] == own else 0
                        best = min(best, k * k + run * run)
                    k += 1
                out[y, x] = <float>(0.5 - sqrt(best) if own else sqrt(best) - 0.5)
