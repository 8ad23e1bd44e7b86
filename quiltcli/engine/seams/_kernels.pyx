"""Loops of the seams. Callers check the shapes; _kernels.pyi says what each one does."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t

import numpy as np

cdef enum:
    INDEX_BITS = 26  # a heap entry is a cost above a pixel's index
    FREE = 0
    OLD = 1
    NEW = 2


def squared_error(const uint8_t[:, :, :] old, const uint8_t[:, :, :] new):
    result = np.empty((old.shape[0], old.shape[1]), np.int32)
    cdef int32_t[:, ::1] out = result
    cdef Py_ssize_t y, x, c, channels = old.shape[2]
    cdef const uint8_t *a
    cdef const uint8_t *b
    cdef int32_t total
    if channels > 1 and (old.strides[2] != 1 or new.strides[2] != 1):
        raise ValueError("a pixel's channels must be adjacent")
    for y in range(old.shape[0]):
        for x in range(old.shape[1]):
            a, b, total = &old[y, x, 0], &new[y, x, 0], 0
            if channels == 3:
                for c in range(3):
                    total += (a[c] - b[c]) * (a[c] - b[c])
            else:
                for c in range(channels):
                    total += (a[c] - b[c]) * (a[c] - b[c])
            out[y, x] = total
    return result


def cumulative_error(const int32_t[:, :] error):
    cdef Py_ssize_t y, x, rows = error.shape[0], last = error.shape[1] - 1
    result = np.empty((rows, last + 1), np.int64)
    cdef int64_t[:, ::1] total = result
    cdef int64_t *below
    for x in range(last + 1):
        total[rows - 1, x] = error[rows - 1, x]
    for y in range(rows - 2, -1, -1):
        below = &total[y + 1, 0]
        for x in range(last + 1):
            total[y, x] = error[y, x] + min(below[max(x - 1, 0)], below[x], below[min(x + 1, last)])
    return result


def best_join(const int64_t[:, ::1] vertical, const int64_t[:, ::1] horizontal,
              const int32_t[:, :] error):
    cdef Py_ssize_t top = horizontal.shape[1], left = vertical.shape[1], steps = max(top, left)
    cdef Py_ssize_t i, y, x, row = 0, column = 0
    cdef int64_t cost, best = INT64_MAX
    for i in range(steps):
        y, x = i * top // steps, i * left // steps
        cost = vertical[y, x] + horizontal[x, y] - error[y, x]
        if cost < best:
            best, row, column = cost, y, x
    return row, column, best


def trace(const int64_t[:, ::1] total, Py_ssize_t row, Py_ssize_t column, uint8_t[:, :] keep):
    cdef Py_ssize_t y, x, centre
    for y in range(row, total.shape[0]):
        if y > row:
            centre, column = column, max(column - 1, 0)
            for x in range(column + 1, min(centre + 2, total.shape[1])):
                if total[y, x] < total[y, column]:
                    column = x
        for x in range(column + 1):
            keep[y, x] = 1


cdef struct Heap:
    uint64_t *items
    Py_ssize_t size


cdef inline void push(Heap *heap, uint64_t cost, Py_ssize_t index) noexcept nogil:
    cdef uint64_t item = cost << INDEX_BITS | <uint64_t>index
    cdef Py_ssize_t i = heap.size
    heap.size += 1
    while i and heap.items[(i - 1) >> 1] > item:
        heap.items[i] = heap.items[(i - 1) >> 1]
        i = (i - 1) >> 1
    heap.items[i] = item


cdef inline Py_ssize_t pop(Heap *heap, int64_t *cost) noexcept nogil:
    heap.size -= 1
    cdef uint64_t first = heap.items[0], item = heap.items[heap.size]
    cdef Py_ssize_t i = 0, child = 1
    while child < heap.size:
        child += heap.items[child + 1] < heap.items[child]
        if heap.items[child] >= item:
            break
        heap.items[i] = heap.items[child]
        i, child = child, 2 * child + 1
    heap.items[i] = item
    cost[0] = first >> INDEX_BITS
    return first & ((1 << INDEX_BITS) - 1)


def lowest_peak(const int32_t[::1] error, uint8_t[::1] walled, const int64_t[::1] starts,
                const uint8_t[::1] goals, Py_ssize_t pitch):
    cdef uint64_t[::1] items = np.empty(error.shape[0], np.uint64)
    cdef int32_t[::1] easy = np.empty(error.shape[0], np.int32)
    cdef Heap heap = Heap(&items[0], 0)
    cdef Py_ssize_t i, k, pixel, near, pending = 0
    cdef int64_t peak = 0
    for i in range(starts.shape[0]):
        walled[starts[i]] = 1
        push(&heap, error[starts[i]], starts[i])
    while pending or heap.size:
        # Pixels under the peak so far need no order, so they skip the heap.
        if pending:
            pending -= 1
            pixel = easy[pending]
        else:
            pixel = pop(&heap, &peak)
        if goals[pixel]:
            break
        for k in range(9):
            near = pixel + (k // 3 - 1) * pitch + k % 3 - 1
            if not walled[near]:
                walled[near] = 1
                if error[near] <= peak:
                    easy[pending] = near
                    pending += 1
                else:
                    push(&heap, error[near], near)
    return peak


def cheapest_path(const int32_t[::1] error, uint8_t[::1] walled, const int64_t[::1] starts,
                  const uint8_t[::1] goals, Py_ssize_t pitch):
    cdef uint64_t[::1] items = np.empty(error.shape[0], np.uint64)
    cdef int32_t[::1] before = np.empty(error.shape[0], np.int32)
    result = np.zeros(error.shape[0], np.uint8)
    cdef uint8_t[::1] path = result
    cdef Heap heap = Heap(&items[0], 0)
    cdef Py_ssize_t i, k, near, pixel = -1
    cdef int64_t cost
    for i in range(starts.shape[0]):
        if not walled[starts[i]]:
            walled[starts[i]], before[starts[i]] = 1, -1
            push(&heap, error[starts[i]], starts[i])
    while heap.size:
        pixel = pop(&heap, &cost)
        if goals[pixel]:
            break
        # Costs sit on pixels, not on steps, so the first visit to a pixel is its cheapest.
        for k in range(9):
            near = pixel + (k // 3 - 1) * pitch + k % 3 - 1
            if not walled[near]:
                walled[near], before[near] = 1, pixel
                push(&heap, cost + error[near], near)
    while pixel >= 0:
        path[pixel] = 1
        pixel = before[pixel]
    return result


def spread(uint8_t[::1] labels, Py_ssize_t start, Py_ssize_t pitch):
    cdef int32_t[::1] stack = np.empty(labels.shape[0], np.int32)
    cdef Py_ssize_t k, pixel, near, pending = 1
    stack[0], labels[start] = start, NEW
    while pending:
        pending -= 1
        pixel = stack[pending]
        for k in range(1, 9, 2):
            near = pixel + (k // 3 - 1) * pitch + k % 3 - 1
            if labels[near] == FREE:
                labels[near], stack[pending] = NEW, near
                pending += 1


cdef enum:
    EMPTY = 0  # of the canvas's states
    LOCKED = 2
    OUTSIDE = 3


cdef void label_seeds(const int32_t[:, :] error, const uint8_t[:, :] state, int32_t[:, ::1] heights,
                      uint8_t[:, ::1] labels) noexcept:
    """Fill the framed `heights` and `labels` for the watershed."""
    cdef Py_ssize_t y, x, k, v, u, rows = state.shape[0], columns = state.shape[1]
    cdef bint border
    for y in range(rows):
        for x in range(columns):
            if state[y, x] == EMPTY:
                labels[y + 1, x + 1] = NEW
                continue
            border = y == 0 or x == 0 or y == rows - 1 or x == columns - 1
            labels[y + 1, x + 1] = OLD if border or state[y, x] == LOCKED else FREE
            heights[y + 1, x + 1] = error[y, x]
            # An empty pixel has no error of its own, so it takes its worst known neighbour's.
            for k in range(1, 9, 2):
                v, u = y + k // 3 - 1, x + k % 3 - 1
                if 0 <= v < rows and 0 <= u < columns and state[v, u] == EMPTY:
                    heights[v + 1, u + 1] = max(heights[v + 1, u + 1], error[y, x])


def watershed(const int32_t[:, :] error, const uint8_t[:, :] state):
    cdef Py_ssize_t pitch = state.shape[1] + 2, size = (state.shape[0] + 2) * pitch
    result = np.full((size // pitch, pitch), OUTSIDE, np.uint8)
    cdef uint8_t[:, ::1] framed_labels = result
    cdef int32_t[:, ::1] framed_heights = np.zeros((size // pitch, pitch), np.int32)
    cdef uint64_t[::1] items = np.empty(4 * size, np.uint64)
    cdef int64_t[::1] offered = np.full(size, INT64_MAX, np.int64)
    cdef uint8_t *labels = &framed_labels[0, 0]
    cdef int32_t *heights = &framed_heights[0, 0]
    cdef Heap heap = Heap(&items[0], 0)
    cdef Py_ssize_t k, pixel, near, seed = 0
    cdef int64_t cost, ceiling = <int64_t>1 << 32
    label_seeds(error, state, framed_heights, framed_labels)
    while seed < size or heap.size:
        if seed < size:
            pixel, seed = seed, seed + 1
            if labels[pixel] != OLD and labels[pixel] != NEW:
                continue
        else:
            # The lowest bit of a cost carries the label on offer.
            pixel = pop(&heap, &cost)
            if labels[pixel] != FREE:
                continue
            labels[pixel] = OLD + (cost & 1)
        for k in range(1, 9, 2):
            near = pixel + (k // 3 - 1) * pitch + k % 3 - 1
            if labels[near] == FREE:
                cost = 2 * (ceiling - heights[pixel] - heights[near]) + labels[pixel] - OLD
                if cost < offered[near]:
                    offered[near] = cost
                    push(&heap, cost, near)
    return result[1 : size // pitch - 1, 1 : pitch - 1] == NEW


def favour_hollows(int32_t[:, ::1] error, const uint8_t[:, :, :] old, const uint8_t[:, :, :] new,
                   int low, int high, int floor):
    cdef Py_ssize_t y, x, last = old.shape[2] - 1
    cdef int32_t[256] weights
    for y in range(256):
        weights[y] = 8 + 24 * min(max(y - low, 0), high - low) // (high - low)
    for y in range(error.shape[0]):
        for x in range(error.shape[1]):
            error[y, x] = (error[y, x] + floor) * weights[max(old[y, x, last], new[y, x, last])] >> 3
