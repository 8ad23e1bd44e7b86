"""Loops of the seams. Callers check the shapes; _kernels.pyi says what each one does."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t

from libc.string cimport memchr, memcpy, memset

import numpy as np

cdef enum:
    INDEX_BITS = 26  # a heap entry is a cost above a pixel's index
    FREE = 0
    OLD = 1
    NEW = 2


cdef extern from * nogil:
    """
    #include "hot.h"
    #define SQUARES(channels) for (ptrdiff_t x = 0; x < width; x++) { \
        int32_t total = 0; \
        for (ptrdiff_t i = x * channels; i < (x + 1) * channels; i++) \
            total += (a[i] - b[i]) * (a[i] - b[i]); \
        out[x] = total; }
    /* A constant number of channels is what compilers vectorise. */
    HOT static void squares(const uint8_t *a, const uint8_t *b, int32_t *__restrict out,
                            ptrdiff_t width, ptrdiff_t count) {
        if (count == 1) SQUARES(1) else if (count == 3) SQUARES(3)
        else if (count == 4) SQUARES(4) else SQUARES(count)
    }
    HOT static void label_row(const uint8_t *state, const uint8_t *known, uint8_t *__restrict out,
                              ptrdiff_t width) {
        for (ptrdiff_t x = 0; x < width; x++) {
            uint8_t settled = known[x];
            out[x] = state[x] == 0 ? 2 : state[x] == 2 ? 1 : settled;
        }
    }
    HOT static void add_known(const int32_t *error, const uint8_t *state, int32_t *__restrict total,
                              int32_t *__restrict count, int32_t *__restrict most, ptrdiff_t width) {
        for (ptrdiff_t x = 0; x < width; x++) {
            total[x] += error[x] & -(state[x] > 0), count[x] += state[x] > 0;
            most[x] = most[x] > state[x] ? most[x] : state[x];
        }
    }
    """
    void squares(const uint8_t*, const uint8_t*, int32_t*, Py_ssize_t, Py_ssize_t)
    void label_row(const uint8_t*, const uint8_t*, uint8_t*, Py_ssize_t)
    void add_known(const int32_t*, const uint8_t*, int32_t*, int32_t*, int32_t*, Py_ssize_t)


def squared_error(const uint8_t[:, :, :] old, const uint8_t[:, :, :] new):
    result = np.empty((old.shape[0], old.shape[1]), np.int32)
    cdef int32_t[:, ::1] out = result
    cdef Py_ssize_t y, x, c, channels = old.shape[2]
    cdef int32_t gap, total
    if channels > 1 and (old.strides[2] != 1 or new.strides[2] != 1):
        raise ValueError("a pixel's channels must be adjacent")
    for y in range(old.shape[0]):
        if old.strides[1] == new.strides[1] == channels:
            squares(&old[y, 0, 0], &new[y, 0, 0], &out[y, 0], old.shape[1], channels)
        else:
            for x in range(old.shape[1]):
                total = 0
                for c in range(channels):
                    gap = (&old[y, x, 0])[c] - (&new[y, x, 0])[c]
                    total += gap * gap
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


cdef inline int64_t height_of(const int32_t *error, const uint8_t *state, Py_ssize_t pixel,
                              Py_ssize_t pitch, Py_ssize_t size) noexcept nogil:
    """An empty pixel has no error of its own, so it takes its worst known neighbour's."""
    if state[pixel] != EMPTY:
        return error[pixel]
    cdef Py_ssize_t k, near, x = pixel % pitch
    cdef Py_ssize_t[4] steps = [-pitch, -<int>(x > 0), x + 1 < pitch, pitch]
    cdef int32_t worst = 0
    for k in range(4):
        near = pixel + steps[k]
        if 0 <= near < size and state[near] != EMPTY:
            worst = max(worst, error[near])
    return worst


cdef enum:
    SHELVES = 34 * 16  # sixteen for each doubling of a height
    AT_ONCE = SHELVES  # the shelf of offers that are no lower than one already taken
    VOID = SHELVES + 1  # and of those to pixels that are not free


cdef struct Offer:
    int64_t height  # twice the two pixels' errors, and one more from OLD, which wins ties
    int32_t pixel, below  # the offer under this one on its shelf, or 0


cdef inline int shelf_of(int64_t height) noexcept nogil:
    cdef float value = height + 1
    cdef int32_t bits
    memcpy(&bits, &value, 4)
    return (bits >> 19) - 127 * 16


cdef void flood(const int32_t *error, const uint8_t *state, uint8_t *labels, Py_ssize_t pitch,
                Py_ssize_t size, uint64_t *room) noexcept nogil:
    """Give every FREE label, none of which is on the border, to OLD or NEW: highest offer first.

    Offers lie on shelves by their rough height, and only the top shelf is sorted. Most are
    overtaken before their turn. `room` has 12 * size + 4 items.
    """
    cdef Heap heap = Heap(&room[0], 0)
    cdef Offer *offers = <Offer *>&room[4 * size]
    cdef int32_t[VOID + 1] tops
    cdef Py_ssize_t[4] steps = [-pitch, -1, 1, pitch]
    cdef Py_ssize_t k, pixel = 0, near
    cdef int64_t height, level = 0, ceiling = <int64_t>1 << 34
    cdef int32_t at, count = 1
    cdef int shelf, top = SHELVES - 1
    cdef uint8_t *found
    memset(tops, 0, sizeof(tops))
    while pixel < size:
        if labels[pixel] != FREE:
            found = <uint8_t *>memchr(labels + pixel, FREE, size - pixel)
            if found == NULL:
                break
            pixel = found - labels
        for k in range(4):
            near = pixel + steps[k]
            if labels[near] != FREE:
                height = height_of(error, state, near, pitch, size) + error[pixel]
                height = 2 * height + (labels[near] == OLD)
                shelf = shelf_of(height)
                offers[count], tops[shelf] = Offer(height, pixel, tops[shelf]), count
                count += 1
        pixel += 1
    while top >= 0:
        if tops[AT_ONCE]:
            at = tops[AT_ONCE]
            pixel, tops[AT_ONCE] = offers[at].pixel, offers[at].below
        else:
            at, tops[top] = tops[top], 0
            while at:
                if labels[offers[at].pixel] == FREE:
                    push(&heap, ceiling - offers[at].height, offers[at].pixel)
                at = offers[at].below
            if not heap.size:
                top -= 1
                continue
            pixel = pop(&heap, &level)
            level = ceiling - level
        if labels[pixel] != FREE:
            continue
        labels[pixel] = NEW - (level & 1)
        for k in range(4):
            near = pixel + steps[k]
            height = 2 * (<int64_t>error[pixel] + error[near]) + (level & 1)
            # Without a branch, which would be guessed wrong half of the time.
            shelf = shelf_of(height)
            shelf += (AT_ONCE - shelf) & -<int>(height >= level)
            shelf += (VOID - shelf) & -<int>(labels[near] != FREE)
            offers[count], tops[shelf] = Offer(height, near, tops[shelf]), count
            count += shelf != VOID


def watershed(error, state, const uint8_t[:, ::1] settled=None, Py_ssize_t block=1):
    cdef const int32_t[:, ::1] errors = np.ascontiguousarray(error)
    cdef const uint8_t[:, ::1] states = np.ascontiguousarray(state)
    cdef Py_ssize_t y, x, rows = states.shape[0], columns = states.shape[1]
    result = np.empty((rows + 1, columns), np.uint8)
    cdef uint8_t[:, ::1] labels = result
    cdef uint8_t *known = &labels[rows, 0]
    cdef uint64_t[::1] room = np.empty(12 * rows * columns + 4, np.uint64)
    memset(known, FREE, columns)
    for y in range(rows):
        if settled is not None and y % block == 0:
            for x in range(columns):
                known[x] = settled[y // block, <unsigned>x // <unsigned>block]
        label_row(&states[y, 0], known, &labels[y, 0], columns)
        x = 0
        while x < columns:
            labels[y, x] = NEW if states[y, x] == EMPTY else OLD
            x += 1 if y == 0 or y == rows - 1 else max(columns - 1, 1)
    with nogil:
        flood(&errors[0, 0], &states[0, 0], &labels[0, 0], columns, rows * columns, &room[0])
    return result[:rows] == NEW


def unsettle(const uint8_t[:, ::1] taken):
    cdef Py_ssize_t y, x, bottom = taken.shape[0] - 1, right = taken.shape[1] - 1
    result = np.empty((bottom + 1, right + 1), np.uint8)
    cdef uint8_t[:, ::1] out = result
    cdef int around
    for y in range(bottom + 1):
        for x in range(right + 1):
            around = (taken[max(y - 1, 0), x] + taken[min(y + 1, bottom), x]
                      + taken[y, max(x - 1, 0)] + taken[y, min(x + 1, right)])
            out[y, x] = OLD + taken[y, x] if around == 4 * taken[y, x] else FREE
    return result


def blocks_of(const int32_t[:, :] error, const uint8_t[:, :] state, Py_ssize_t block):
    cdef Py_ssize_t rows = (state.shape[0] - 1) // block + 1, width = state.shape[1]
    cdef Py_ssize_t i, j, y, x, columns = (width - 1) // block + 1
    means, states = np.empty((rows, columns), np.int32), np.empty((rows, columns), np.uint8)
    cdef int32_t[:, ::1] mean = means
    cdef uint8_t[:, ::1] out = states
    cdef int32_t[:, ::1] sums = np.empty((3, width), np.int32)
    cdef int64_t total
    cdef int32_t count, most
    if width > 1 and (error.strides[1] != 4 or state.strides[1] != 1):
        error, state = np.ascontiguousarray(error), np.ascontiguousarray(state)
    for i in range(rows):
        memset(&sums[0, 0], 0, 12 * width)
        # Every other row says enough.
        for y in range(i * block, min((i + 1) * block, state.shape[0]), 2):
            add_known(&error[y, 0], &state[y, 0], &sums[0, 0], &sums[1, 0], &sums[2, 0], width)
        for j in range(columns):
            total = count = most = 0
            for x in range(j * block, min((j + 1) * block, width)):
                total, count, most = total + sums[0, x], count + sums[1, x], max(most, sums[2, x])
            mean[i, j], out[i, j] = total // max(count, 1), most
    return means, states


def favour_hollows(int32_t[:, ::1] error, const uint8_t[:, :, :] old, const uint8_t[:, :, :] new,
                   int low, int high, int floor):
    cdef Py_ssize_t y, x, last = old.shape[2] - 1
    cdef int32_t[256] weights
    for y in range(256):
        weights[y] = 8 + 24 * min(max(y - low, 0), high - low) // (high - low)
    for y in range(error.shape[0]):
        for x in range(error.shape[1]):
            error[y, x] = (error[y, x] + floor) * weights[max(old[y, x, last], new[y, x, last])] >> 3
