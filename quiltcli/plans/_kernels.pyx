"""Loops over a plan's pixels. Callers check the shapes; _kernels.pyi says what each one does."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t
from libc.string cimport memcmp

import numpy as np

ctypedef fused label:
    uint16_t
    int32_t


def sampled_owners(const uint8_t[:, :, :] masks, int width, int least_share,
                   const int32_t[:, :] down, const int32_t[:, :] across):
    owners = np.zeros((down.shape[1], across.shape[1]), np.int32)
    cdef int32_t[:, ::1] found = owners
    cdef Py_ssize_t index, row, column
    cdef int32_t y, x
    cdef bint shown
    with nogil:
        for index in range(masks.shape[0]):
            for row in range(down.shape[1]):
                y = down[index, row]
                if not 0 <= y < masks.shape[1]:
                    continue
                for column in range(across.shape[1]):
                    x = across[index, column]
                    if not 0 <= x < width:
                        continue
                    if least_share:
                        shown = masks[index, y, x] >= least_share
                    else:
                        shown = masks[index, y, x >> 3] & (128 >> (x & 7))
                    if shown:
                        found[row, column] = index + 1
    return owners


def borders(const label[:, ::1] owners, wrap):
    cdef Py_ssize_t y = 0, count, height = owners.shape[0], width = owners.shape[1]
    cdef bint down = wrap[0], across = wrap[1]
    cdef int32_t[:, ::1] found
    parts = []
    while y < height:
        found, count = np.empty((2 * width + 65536, 5), np.int32), 0
        with nogil:
            while y < height and count + 2 * width < found.shape[0]:
                count += borders_in_row(
                    &owners[y, 0], &owners[y + 1 if y + 1 < height else 0 if down else y, 0],
                    y, width, across, &found[count, 0])
                y += 1
        parts.append(np.asarray(found[:count]))
    return np.concatenate(parts)


cdef Py_ssize_t borders_in_row(const label *row, const label *under, Py_ssize_t y, Py_ssize_t width,
                               bint wraps, int32_t *found) noexcept nogil:
    cdef Py_ssize_t k, stop, x = 0, count = 0
    cdef int32_t *entry
    while x < width:
        # Nearly all of a row has no border.
        if (x + 16 < width and not memcmp(row + x, under + x, 16 * sizeof(label))
                and not memcmp(row + x, row + x + 1, 16 * sizeof(label))):
            x += 16
            continue
        stop = min(x + 16, width)
        while x < stop:
            for k in range(2):
                entry = found + 5 * count
                entry[4] = row[x + 1 if x + 1 < width else 0 if wraps else x] if k else under[x]
                entry[0], entry[1], entry[2], entry[3] = y, x, k, row[x]
                count += entry[4] != row[x]
            x += 1
    return count


def onward(const int32_t[:] rows, const int32_t[:] columns, const int32_t[:] across,
           const int32_t[:] owners, int sign, const int32_t[:, :] placements, patch, shape,
           int64_t pitch):
    result = np.empty(rows.shape[0], np.int64)
    cdef int64_t[::1] out = result
    cdef int32_t v, u, owner, height = shape[0], width = shape[1], tall = patch[0], wide = patch[1]
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.shape[0]):
            out[i], owner = -1, owners[i] - 1
            if owner < 0:
                continue
            v, u = (rows[i] - placements[owner, 0]) % height, (columns[i] - placements[owner, 1]) % width
            v = (v + height if v < 0 else v) + sign * (1 - across[i])
            u = (u + width if u < 0 else u) + sign * across[i]
            if 0 <= v < tall and 0 <= u < wide:
                out[i] = (placements[owner, 2] + v) * pitch + placements[owner, 3] + u
    return result


cdef class Bends:
    cdef const int32_t[:, :] placements
    cdef const double[:, :, ::1] bends
    cdef int64_t[2] size, limit
    cdef bint[2] tiles
    cdef int64_t scale

    def __init__(self, placements, bends, size, shape, tiles, scale):
        self.placements, self.bends, self.scale = placements, np.ascontiguousarray(bends), scale
        for k in range(2):
            self.size[k], self.limit[k], self.tiles[k] = scale * size[k], 256 * scale * shape[k], tiles[k]

    cdef void run(self, Py_ssize_t i, int64_t y, int64_t x, Py_ssize_t count, int32_t *out) noexcept nogil:
        """Pixels of one owner along a row."""
        cdef const double *c
        cdef double v, u, step = 1.0 / self.scale, unit = 256.0 * self.scale, first, second, third
        cdef int64_t place, limit
        cdef Py_ssize_t j, k
        if i < 0:
            for j in range(2 * count):
                out[j] = -1
            return
        y = (y + 1 - self.scale * self.placements[i, 0]) % self.size[0]
        x = (x + 1 - self.scale * self.placements[i, 1]) % self.size[1]
        v, x = (y + self.size[0] * (y < 0) - 0.5) * step, x + self.size[1] * (x < 0)
        for k in range(2):
            c, limit = &self.bends[i, k, 0], self.limit[k]
            first = unit * (self.placements[i, 2 + k] + c[0] + (c[1] + c[3] * v) * v)
            second, third = unit * (c[2] + c[4] * v), unit * c[5]
            for j in range(count):
                u = (x + j - 0.5) * step
                place = <int64_t>(first + (second + third * u) * u + 0.5)
                if not 0 <= place < limit:
                    place = (place % limit + limit) % limit if self.tiles[k] else 0 if place < 0 else limit - 1
                out[2 * j + k] = <int32_t>place

    def of_rows(self, const int32_t[:, ::1] runs, const int64_t[::1] starts, Py_ssize_t top, Py_ssize_t count):
        places, found = np.empty((count, self.size[1], 2), np.int32), np.empty((count, self.size[1]), np.int32)
        cdef int32_t[:, :, ::1] out = places
        cdef int32_t[:, ::1] owners = found
        cdef Py_ssize_t y, x, k, start, stop, scale = self.scale
        with nogil:
            for y in range(count):
                start = 0
                for k in range(starts[(top + y) // scale], starts[(top + y) // scale + 1]):
                    stop = scale * runs[k, 0]
                    self.run(runs[k, 1] - 1, top + y, start, stop - start, &out[y, start, 0])
                    for x in range(start, stop):
                        owners[y, x] = runs[k, 1]
                    start = stop
        return found, places

    def of_points(self, const int32_t[:] owners, const int32_t[:] rows, const int32_t[:] columns):
        result = np.empty((owners.shape[0], 2), np.int32)
        cdef int32_t[:, ::1] out = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(owners.shape[0]):
                self.run(owners[i] - 1, rows[i], columns[i], 1, &out[i, 0])
        return result
