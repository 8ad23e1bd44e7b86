"""Loops of the patch search. Callers check the shapes; _kernels.pyi says what each one does."""

cimport cython
from cython cimport floating
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from libc.stdlib cimport llabs
from libc.string cimport memchr, memcpy, memset

import numpy as np

cdef extern from "loops.h" nogil:
    void multiply_single(const float*, const float*, float*, Py_ssize_t, Py_ssize_t)
    void multiply_double(const double*, const double*, double*, Py_ssize_t, Py_ssize_t)
    enum: CHUNK
    int64_t masked_squares(const uint8_t*, const uint8_t*, const int64_t*, const int32_t*,
                           Py_ssize_t, Py_ssize_t, int64_t)
    uint32_t priority(uint32_t, uint64_t)
    int count_at_most(const float*, Py_ssize_t, float)
    uint32_t lowest_priority(const float*, const uint32_t*, Py_ssize_t, float, uint64_t)


def multiply32(const float[:, ::1] spectra, const float[:, ::1] filters, float[::1] out):
    multiply_single(&spectra[0, 0], &filters[0, 0], &out[0], spectra.shape[0], out.shape[0])


def multiply64(const double[:, ::1] spectra, const double[:, ::1] filters, double[::1] out):
    multiply_double(&spectra[0, 0], &filters[0, 0], &out[0], spectra.shape[0], out.shape[0])


def priorities(const int64_t[::1] indices, uint64_t key):
    result = np.empty(indices.shape[0], np.uint32)
    cdef uint32_t[::1] out = result
    cdef Py_ssize_t i
    for i in range(indices.shape[0]):
        out[i] = priority(<uint32_t>indices[i], key)
    return result


@cython.final
cdef class Sieve:
    cdef const uint8_t[:, ::1] allowed
    cdef float[::1] values
    cdef uint32_t[::1] indices
    cdef Py_ssize_t count
    cdef double growth, offset, slack
    cdef float limit
    cdef readonly double lowest

    def __init__(self, allowed, values, indices, growth, offset, slack):
        self.allowed, self.values, self.indices = allowed, values, indices
        self.growth, self.offset, self.slack = growth, offset, slack
        self.lowest = self.limit = INFINITY

    def add(self, const float[:, :] part, Py_ssize_t top, Py_ssize_t left):
        cdef Py_ssize_t y, x, count = self.count
        cdef const float *row
        cdef const uint8_t *allowed
        cdef float *values = &self.values[0]
        cdef uint32_t *indices = &self.indices[0]
        cdef uint32_t first
        cdef float least = self.lowest - self.offset
        cdef double most
        for y in range(part.shape[0]):
            row, allowed = &part[y, 0], &self.allowed[top + y, left]
            if not count_at_most(row, part.shape[1], self.limit):
                continue
            first = (top + y) * self.allowed.shape[1] + left
            for x in range(part.shape[1]):
                if row[x] <= self.limit and allowed[x]:
                    values[count], indices[count] = row[x], first + x
                    count += 1
                    if row[x] < least:
                        least = row[x]
                        self.lowest = least + self.offset
                        most = self.growth * max(self.lowest + self.slack, 1) + self.slack
                        self.limit = min(most * (1 + 1e-6) - self.offset, 1e37)
        self.count = count

    def first(self, uint64_t key):
        cdef Py_ssize_t i
        cdef uint32_t best = lowest_priority(
            &self.values[0], &self.indices[0], self.count, self.limit, key)
        for i in range(self.count):
            if priority(self.indices[i], key) == best:
                return self.indices[i]

    def remaining(self):
        kept = np.asarray(self.values[: self.count]) <= self.limit
        return np.asarray(self.indices[: self.count])[kept].astype(np.int64)


cdef inline bint is_valley(const double[:, ::1] values, Py_ssize_t y, Py_ssize_t x) noexcept:
    cdef double value = values[y, x]
    return not (
        (y > 0 and values[y - 1, x] < value)
        or (x > 0 and values[y, x - 1] < value)
        or (y + 1 < values.shape[0] and values[y + 1, x] < value)
        or (x + 1 < values.shape[1] and values[y, x + 1] < value)
    )


def lowest_valleys(const double[:, ::1] values, Py_ssize_t count, uint64_t key):
    result = np.empty((count + 1, 2), np.int64)
    cdef int64_t[:, ::1] at = result
    cdef double[:, ::1] rank = np.empty((count + 1, 2))
    cdef double value, tie, worst = INFINITY
    cdef Py_ssize_t y, x, i, found = 0
    for y in range(values.shape[0]):
        for x in range(values.shape[1]):
            value = values[y, x]
            if value > worst or value == INFINITY or not is_valley(values, y, x):
                continue
            tie = priority(<uint32_t>(y * values.shape[1] + x), key)
            i = found
            while i and (rank[i - 1, 0] > value or rank[i - 1, 0] == value and rank[i - 1, 1] > tie):
                rank[i, 0], rank[i, 1] = rank[i - 1, 0], rank[i - 1, 1]
                at[i, 0], at[i, 1] = at[i - 1, 0], at[i - 1, 1]
                i -= 1
            rank[i, 0], rank[i, 1], at[i, 0], at[i, 1] = value, tie, y, x
            found = min(found + 1, count)
            if found == count:
                worst = rank[count - 1, 0]
    return result[:found]


def ranked(const int64_t[:, ::1] positions, const int64_t[::1] costs, const double[:, ::1] penalty,
           Py_ssize_t factor, const int64_t[:, ::1] barred, int64_t radius):
    cdef Py_ssize_t i, k, count = 0, total = costs.shape[0]
    cdef int64_t[:, ::1] scratch = np.empty((3, total), np.int64)
    cdef int64_t *gaps = &scratch[0, 0]
    cdef int64_t *kept = &scratch[1, 0]
    cdef int64_t *rising = &scratch[2, 0]
    cdef int64_t widest = 0
    cdef volatile double extra = 0  # rounded on its own, on every CPU
    for i in range(total):
        gaps[i] = radius + 1
        for k in range(barred.shape[0]):
            gaps[i] = min(gaps[i], max(llabs(positions[i, 0] - barred[k, 0]), llabs(positions[i, 1] - barred[k, 1])))
        widest = max(widest, gaps[i])
    for i in range(total):
        if gaps[i] == widest:
            kept[count], k = i, count
            while k and rising[k - 1] > costs[i]:
                rising[k], k = rising[k - 1], k - 1
            rising[k], count = costs[i], count + 1
    result = np.empty((count, 2), np.int64), np.empty(count, np.int64), np.empty(count)
    cdef int64_t[:, ::1] at = result[0]
    cdef int64_t[::1] own = result[1]
    cdef double[::1] extras = result[2]
    for i in range(count):
        if penalty is not None:
            extra = max(rising[count // 2], 1) * penalty[positions[kept[i], 0] // factor, positions[kept[i], 1] // factor]
        k = i
        while k and own[k - 1] + extras[k - 1] > costs[kept[i]] + extra:
            at[k, 0], at[k, 1], own[k], extras[k] = at[k - 1, 0], at[k - 1, 1], own[k - 1], extras[k - 1]
            k -= 1
        at[k, 0], at[k, 1], own[k], extras[k] = positions[kept[i], 0], positions[kept[i], 1], costs[kept[i]], extra
    return result


def stamp(double[:, ::1] use, const int64_t[:, ::1] centres, const double[:, ::1] shape):
    cdef Py_ssize_t i, y, x, top, left
    for i in range(centres.shape[0]):
        top, left = centres[i, 0] - shape.shape[0] // 2, centres[i, 1] - shape.shape[1] // 2
        for y in range(max(top, 0), min(top + shape.shape[0], use.shape[0])):
            for x in range(max(left, 0), min(left + shape.shape[1], use.shape[1])):
                use[y, x] += shape[y - top, x - left]


@cython.final
cdef class Summand:
    """One term, cut into the chunks that masked_squares reads."""

    cdef const uint8_t[:, :, ::1] source
    cdef uint8_t[:, ::1] chunks
    cdef int64_t[::1] offsets
    cdef int32_t[::1] first
    cdef int64_t weight

    def __init__(self, source, const uint8_t[:, :, ::1] wanted, const uint8_t[:, ::1] mask, weight):
        cdef Py_ssize_t y, byte, end, part, start, count = 0, width = wanted.shape[1]
        cdef Py_ssize_t rows = wanted.shape[0], channels = wanted.shape[2]
        cdef Py_ssize_t most = rows * (wanted.shape[1] * channels // CHUNK + 1)
        cdef uint8_t[:, ::1] chunks = np.empty((most, 2 * CHUNK), np.uint8)
        cdef uint8_t *chunk = NULL
        cdef const uint8_t *row
        cdef const uint8_t *left
        cdef const uint8_t *right
        self.source, self.weight, self.chunks = source, weight, chunks
        self.offsets, self.first = np.empty(most, np.int64), np.zeros(rows + 1, np.int32)
        for y in range(rows):
            start, row = -CHUNK, &wanted[y, 0, 0]
            right = &mask[y, 0]
            while True:
                left = <const uint8_t *>memchr(right, 1, &mask[y, 0] + width - right)
                if left == NULL:
                    break
                right = <const uint8_t *>memchr(left, 0, &mask[y, 0] + width - left)
                right = &mask[y, 0] + width if right == NULL else right
                byte, end = (left - &mask[y, 0]) * channels, (right - &mask[y, 0]) * channels
                while byte < end:
                    if byte >= start + CHUNK:
                        start, chunk = byte, &chunks[count, 0]
                        self.offsets[count] = y * self.source.strides[0] + byte
                        memset(chunk, 0, 2 * CHUNK)
                        count += 1
                    part = min(end, start + CHUNK) - byte
                    if part == CHUNK:  # a constant size is copied without a call
                        memcpy(chunk, row + byte, CHUNK)
                        memset(chunk + CHUNK, 255, CHUNK)
                    else:
                        memcpy(chunk + byte - start, row + byte, part)
                        memset(chunk + CHUNK + byte - start, 255, part)
                    byte += part
            self.first[y + 1] = count

    cdef int64_t at(self, Py_ssize_t y, Py_ssize_t x, Py_ssize_t stride) noexcept:
        cdef int64_t room = (self.source.shape[0] - y) * self.source.shape[1] - x
        return self.weight * masked_squares(
            &self.source[y, x, 0], &self.chunks[0, 0], &self.offsets[0], &self.first[0],
            self.first.shape[0] - 1, stride, room * self.source.shape[2])


cdef int[4] AXES = [3, 5, 1, 7]  # of nine places: left, right, up and down


@cython.final
cdef class Scorer:
    cdef list summands

    def __init__(self, terms):
        self.summands = [Summand(*term) for term in terms]

    cdef int64_t at(self, Py_ssize_t y, Py_ssize_t x, Py_ssize_t stride) noexcept:
        cdef int64_t total = 0
        for summand in self.summands:
            total += (<Summand>summand).at(y, x, stride)
        return total

    def score(self, const int64_t[:, ::1] positions, Py_ssize_t stride=1):
        result = np.empty(positions.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t i
        for i in range(positions.shape[0]):
            out[i] = self.at(positions[i, 0], positions[i, 1], stride)
        return result

    def descend(self, int64_t[:, ::1] positions, const uint8_t[:, ::1] allowed, Py_ssize_t step,
                Py_ssize_t stride, const int64_t[:, ::1] homes, int down, int across,
                bint by_axis=False):
        result = np.empty(positions.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t i, n, k, y, x, top, left
        cdef int64_t cost
        for i in range(positions.shape[0]):
            top, left = positions[i, 0], positions[i, 1]
            out[i] = self.at(top, left, stride)
            for n in range(4 if by_axis else 8):
                k = AXES[n] if by_axis else n + (n >= 4)
                if by_axis and n == 2:
                    left = positions[i, 1]
                y, x = top + (k // 3 - 1) * step, left + (k % 3 - 1) * step
                if not (0 <= y < allowed.shape[0] and 0 <= x < allowed.shape[1]):
                    continue
                if allowed[y, x] and abs(y - homes[i, 0]) <= down and abs(x - homes[i, 1]) <= across:
                    cost = self.at(y, x, stride)
                    if cost < out[i]:
                        out[i], positions[i, 0], positions[i, 1] = cost, y, x
        return result


def weigh(const uint8_t[:, :, :] wanted, const uint8_t[:, :] mask, const floating[::1] means,
          double weight, floating[:, :, ::1] planes, floating[:, ::1] weights):
    cdef Py_ssize_t y, x, c
    cdef double centred, total = 0
    for y in range(mask.shape[0]):
        for x in range(mask.shape[1]):
            if mask[y, x]:
                weights[y, x] += weight
                for c in range(wanted.shape[2]):
                    centred = wanted[y, x, c] - means[c]
                    planes[c, y, x] += weight * centred
                    total += weight * centred * centred
    return total
