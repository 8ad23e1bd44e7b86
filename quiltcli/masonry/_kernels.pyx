"""Loops that lay pieces. Callers check the shapes; _kernels.pyi says what each one does."""

cimport cython
from libc.math cimport INFINITY, ceil, floor, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import numpy as np

cdef double FAR = 1.6  # in units of what is near: a duplicate at this distance costs nothing


def cheapest_course(const double[::1] at, const int32_t[:, ::1] widths, const double[:, ::1] costs,
                    const int32_t[:, ::1] pieces, const double[::1] again, Py_ssize_t start, bint wraps):
    # Dynamic programming over x, the distance from `start`. The cheapest chain that ends at x costs
    # total[x]. Its last piece is last[x], which was offer[x] at the joint before[x].
    cdef Py_ssize_t x, k, to, place, count = at.shape[0], end = count if wraps else count - start
    cdef double[::1] total = np.full(end + 1, INFINITY)
    cdef int32_t[::1] before = np.zeros(end + 1, np.int32), offer = np.zeros(end + 1, np.int32)
    # Each piece's extra cost for having been laid shortly before, in the chain that ends at x.
    cdef double[::1] lately = np.zeros(np.asarray(pieces).max() + 1)
    cdef int32_t[::1] last = np.zeros(end + 1, np.int32)
    cdef Py_ssize_t back
    cdef double cost, so_far
    total[0] = 0
    with nogil:
        for x in range(end):
            place = (start + x) % count
            if total[x] == INFINITY:
                continue
            back, so_far = x, total[x] + at[place]
            for k in range(again.shape[0]):
                if back:
                    lately[last[back]] += again[k]
                    back = before[back]
            for k in range(widths.shape[1]):
                to = x + widths[place, k]
                cost = so_far + costs[place, k] + lately[pieces[place, k]]
                if (to <= end or not wraps) and cost < total[min(to, end)]:
                    to = min(to, end)
                    total[to], before[to], offer[to], last[to] = cost, x, k, pieces[place, k]
            # Clear `lately` for the next position.
            back = x
            for k in range(again.shape[0]):
                lately[last[back]], back = 0, before[back]
    # Trace the cheapest chain back from the end.
    joints, taken, x = [], [], end
    while x:
        joints.append(start + before[x] + widths[(start + before[x]) % count, offer[x]])
        taken.append(offer[x])
        x = before[x]
    return total[end], np.array([start] + joints[::-1]), np.array(taken[::-1])


cdef inline double nearest(double gap, double period) noexcept nogil:
    # The shortest offset that equals `gap` modulo `period`. A period of 0 means no wrap.
    if not period or abs(gap) < 0.5 * period:
        return gap
    return gap - period * floor(gap / period + 0.5)


cdef inline Py_ssize_t wrapped(Py_ssize_t index, Py_ssize_t count) noexcept nogil:
    """Return `index % count` without a division, for an index at most `count` out of range."""
    return index + count * (index < 0) - count * (index >= count)


@cython.final
cdef class Echoes:
    """Counts the pairs of duplicates at about each offset. Many at one would show as a repeat."""

    cdef const int32_t[:, ::1] bins
    # `counts` is the histogram. The first sizes[piece] of members[piece] are the piece's cells.
    cdef int32_t[:, ::1] counts, members
    cdef int32_t[::1] sizes

    def __init__(self, bins, shape, count, most):
        self.bins, self.counts = bins, np.zeros(shape, np.int32)
        self.members, self.sizes = np.zeros((count, most), np.int32), np.zeros(count, np.int32)

    cdef inline int32_t *at(self, Py_ssize_t a, Py_ssize_t b, int v, int u) noexcept nogil:
        # The bin for the offset from cell b to cell a, moved by (v, u) bins.
        cdef int32_t rows = self.counts.shape[0], columns = self.counts.shape[1]
        return &self.counts[wrapped(self.bins[a, 0] - self.bins[b, 0] + v, rows),
                            wrapped(self.bins[a, 1] - self.bins[b, 1] + u, columns)]

    cdef int heard(self, Py_ssize_t cell, int piece) noexcept nogil:
        # The sum of the squared counts at the offsets from `cell` to the piece's other cells.
        cdef int k, count, total = 0
        for k in range(self.sizes[piece]):
            count = self.at(cell, self.members[piece, k], 0, 0)[0]
            total += count * count
        return total

    cdef void change(self, Py_ssize_t cell, int piece, int sign) noexcept nogil:
        # Add `cell` to the piece's cells (sign 1) or remove it (-1). An offset counts in 3x3 bins.
        cdef int k, v, u, size = self.sizes[piece]
        if sign < 0:
            for k in range(size):
                if self.members[piece, k] == cell:
                    self.members[piece, k] = self.members[piece, size - 1]
                    self.sizes[piece] -= 1
                    break
            else:
                return
        elif size == self.members.shape[1]:
            return
        for k in range(self.sizes[piece]):
            for v in range(-1, 2):
                for u in range(-1, 2):
                    self.at(cell, self.members[piece, k], v, u)[0] += sign
                    self.at(self.members[piece, k], cell, v, u)[0] += sign
        if sign > 0:
            self.members[piece, size], self.sizes[piece] = cell, size + 1


def assign(const int32_t[:, ::1] pieces, const double[:, ::1] costs, const double[:, ::1] middles,
           Py_ssize_t count, const double[::1] periods, weights,
           Echoes echoes, int sweeps, uint64_t key):
    cdef Py_ssize_t i, j, k, sign, cells = pieces.shape[0]
    result = np.full(cells, -1, np.int32)
    # used[piece] counts its cells, and near[piece] weighs those around the current cell by their closeness.
    cdef int32_t[::1] best = result, used = np.zeros(count, np.int32)
    cdef double[::1] near = np.zeros(count)
    cdef double use = weights[0], double_ = weights[1], echo = weights[2]
    cdef double v, u, cost, least, luck
    cdef int sweep, piece
    with nogil:
        for sweep in range(sweeps):
            luck = 1.5 * use * max(sweeps - 3 - sweep, 0) / sweeps
            for i in range(cells):
                # Withdraw the cell's earlier choice.
                if sweep:
                    used[pieces[i, best[i]]] -= 1
                    echoes.change(i, pieces[i, best[i]], -1)
                near[:] = 0
                # Cells are sorted by row, so walk both ways until the rows are too far apart.
                for sign in range(-1, 2, 2):
                    for k in range(1, (cells + (sign > 0)) // 2 if periods[0] else cells):
                        j = wrapped(i + sign * k, cells) if periods[0] else i + sign * k
                        if not 0 <= j < cells:
                            break
                        v = nearest(middles[j, 0] - middles[i, 0], periods[0])
                        if abs(v) > FAR:
                            break
                        u = nearest(middles[j, 1] - middles[i, 1], periods[1])
                        if best[j] >= 0 and abs(u) < FAR:
                            v = sqrt(v * v + u * u)
                            near[pieces[j, best[j]]] += 1 + 8 * (1 - v) * (1 - v) if v < 1 else 0.25 * max(FAR - v, 0)
                least = INFINITY
                for k in range(pieces.shape[1]):
                    # A linear congruential generator, whose top 24 bits are the noise.
                    key = key * 6364136223846793005ULL + 1442695040888963407ULL
                    piece = pieces[i, k]
                    cost = costs[i, k] + use * used[piece] + double_ * near[piece]
                    cost += luck * (key >> 40) / 16777216.0
                    # Echoes are slow to count, and can only add to the cost.
                    cost += echo * echoes.heard(i, piece) if cost < least else 0
                    if cost < least:
                        least, best[i] = cost, k
                used[pieces[i, best[i]]] += 1
                echoes.change(i, pieces[i, best[i]], 1)
    return result


@cython.final
cdef class Wall:
    # The arrays of a `fitting.Wall`. `period` is the size along an axis that wraps, and else 0.
    cdef const float[::1] fields
    cdef const int64_t[:, ::1] boxes
    cdef const double[:, :, ::1] maps
    cdef const double[:, :] middles
    cdef double[2] size, period

    def __init__(self, fields, boxes, maps, middles, size, wrap):
        self.fields, self.boxes, self.maps, self.middles = fields, boxes, maps, middles
        for k in range(2):
            self.size[k], self.period[k] = size[k], size[k] * wrap[k]

    cdef inline double field(self, Py_ssize_t i, double v, double u, double *slope) noexcept nogil:
        """Return cell i's distance field at (v, u) from its middle, and store any `slope`.

        It is interpolated bilinearly. Past its box, the field goes on rising.
        """
        cdef const double *a = &self.maps[i, 0, 0]
        cdef const double *b = a + 6
        cdef double row = a[0] + (a[1] + a[3] * v + a[4] * u) * v + (a[2] + a[5] * u) * u
        cdef double column = b[0] + (b[1] + b[3] * v + b[4] * u) * v + (b[2] + b[5] * u) * u
        cdef Py_ssize_t width = self.boxes[i, 2]
        cdef double y = min(max(row, 0), self.boxes[i, 1] - 1.001), x = min(max(column, 0), width - 1.001)
        cdef double beyond = abs(row - y) + abs(column - x)
        cdef const float *f = &self.fields[self.boxes[i, 0] + <Py_ssize_t>y * width + <Py_ssize_t>x]
        y, x = y - <Py_ssize_t>y, x - <Py_ssize_t>x
        cdef double upper = f[0] + x * (f[1] - f[0]), lower = f[width] + x * (f[width + 1] - f[width])
        if slope:
            slope[0], slope[1] = lower - upper, (1 - y) * (f[1] - f[0]) + y * (f[width + 1] - f[width])
        return upper + y * (lower - upper) + beyond

    cdef inline double offset(self, Py_ssize_t i, int axis, double place) noexcept nogil:
        # From cell i's middle to `place`, the short way round.
        return nearest(place - self.middles[i, axis], self.period[axis])


def claim(pieces, const double[:, :] reach, int32_t[:, ::1] owners, Py_ssize_t top, Py_ssize_t bottom):
    cdef Wall wall = Wall(*pieces)
    # The least value of any field so far, at each grid point of the strip.
    cdef float[:, ::1] lowest = np.full((bottom - top, owners.shape[1]), INFINITY, np.float32)
    cdef Py_ssize_t i, k, y, x, row, column
    cdef Py_ssize_t[2] first, last
    cdef double[2] step
    cdef double span
    cdef float value
    with nogil:
        for i in range(reach.shape[0]):
            for k in range(2):
                step[k] = wall.size[k] / owners.shape[k]
                span = min(reach[i, k], wall.period[k] / 2) if wall.period[k] else reach[i, k]
                first[k] = <Py_ssize_t>ceil((wall.middles[i, k] - span) / step[k] - 0.5)
                last[k] = <Py_ssize_t>ceil((wall.middles[i, k] + span) / step[k] - 0.5)
                if not wall.period[k]:
                    first[k], last[k] = max(first[k], 0), min(last[k], owners.shape[k])
            for y in range(first[0], last[0]):
                row = (y + 2 * owners.shape[0]) % owners.shape[0]
                if not top <= row < bottom:
                    continue
                column = (first[1] + 2 * owners.shape[1]) % owners.shape[1]
                for x in range(first[1], last[1]):
                    value = <float>wall.field(i, (y + 0.5) * step[0] - wall.middles[i, 0],
                                              (x + 0.5) * step[1] - wall.middles[i, 1], NULL)
                    if value < lowest[row - top, column]:
                        lowest[row - top, column], owners[row, column] = value, i
                    column = column + 1 if column + 1 < owners.shape[1] else 0


def pulls(pieces, const int32_t[:, ::1] owners, double surprise):
    cdef Wall wall = Wall(*pieces)
    cdef Py_ssize_t count = wall.maps.shape[0], height = owners.shape[0], width = owners.shape[1]
    normal_array, pull_array, counts = np.zeros((count, 12, 12)), np.zeros((count, 12)), np.zeros(count)
    cdef double[:, :, ::1] normal = normal_array
    cdef double[:, ::1] pull = pull_array
    cdef double[::1] points = counts
    cdef Py_ssize_t y, x, k, side, i, j, own
    cdef Py_ssize_t[2] pair
    cdef double[2] v, u
    cdef double[2][2] slope
    cdef double[12] row
    cdef double gap, weight, steep, factor
    cdef double *line
    with nogil:
        for y in range(height):
            for x in range(width):
                for k in range(2):
                    # Look at the border with the point below (k = 0), or to the right (k = 1).
                    if not wall.period[k] and (x + 1 == width if k else y + 1 == height):
                        continue
                    pair[0] = owners[y, x]
                    pair[1] = owners[y, x + 1 if x + 1 < width else 0] if k else owners[y + 1 if y + 1 < height else 0, x]
                    if pair[0] == pair[1]:
                        continue
                    # The mean of both fields there: above 0 for a gap, below for an overlap.
                    gap = 0
                    for side in range(2):
                        v[side] = wall.offset(pair[side], 0, (y + 1 - 0.5 * k) * wall.size[0] / height)
                        u[side] = wall.offset(pair[side], 1, (x + 0.5 + 0.5 * k) * wall.size[1] / width)
                        gap += wall.field(pair[side], v[side], u[side], slope[side]) / 2
                    weight = 1 / (1 + gap * gap / (surprise * surprise))
                    for side in range(2):
                        own = pair[side]
                        # `row` is how the field there changes with each of the map's 12 weights.
                        steep = max(sqrt(slope[side][0] ** 2 + slope[side][1] ** 2), 0.5)
                        for i in range(2):
                            j = 6 * i
                            row[j] = slope[side][i] / steep
                            row[j + 1], row[j + 2] = row[j] * v[side], row[j] * u[side]
                            row[j + 3], row[j + 4] = row[j + 1] * v[side], row[j + 1] * u[side]
                            row[j + 5] = row[j + 2] * u[side]
                        points[own] += 1
                        for i in range(12):
                            pull[own, i] -= weight * gap * row[i]
                            line, factor = &normal[own, i, 0], weight * row[i]
                            for j in range(12):
                                line[j] += factor * row[j]
    counts = np.maximum(counts, 1)
    return normal_array / counts[:, None, None], pull_array / counts[:, None]


def solve(double[:, :, ::1] matrix, double[:, ::1] vector):
    # Gaussian elimination and back substitution. Positive definite systems need no pivoting.
    cdef Py_ssize_t n, i, j, k, size = matrix.shape[1]
    cdef double factor
    with nogil:
        for n in range(matrix.shape[0]):
            for k in range(size):
                for i in range(k + 1, size):
                    factor = matrix[n, i, k] / matrix[n, k, k]
                    vector[n, i] -= factor * vector[n, k]
                    for j in range(k + 1, size):
                        matrix[n, i, j] -= factor * matrix[n, k, j]
            for k in range(size - 1, -1, -1):
                for j in range(k + 1, size):
                    vector[n, k] -= matrix[n, k, j] * vector[n, j]
                vector[n, k] /= matrix[n, k, k]


def extents(pieces, const int32_t[:, ::1] owners):
    cdef Wall wall = Wall(*pieces)
    first_array = np.full((wall.maps.shape[0], 2), 2**40, np.int64)
    last_array = -first_array
    cdef int64_t[:, ::1] first = first_array, last = last_array
    cdef Py_ssize_t y, x, i, k
    cdef double step, place
    with nogil:
        for y in range(owners.shape[0]):
            for x in range(owners.shape[1]):
                i = owners[y, x]
                for k in range(2):
                    step = wall.size[k] / owners.shape[k]
                    place = wall.middles[i, k] + wall.offset(i, k, ((x if k else y) + 0.5) * step)
                    first[i, k] = min(first[i, k], <int64_t>floor(place - step))
                    last[i, k] = max(last[i, k], <int64_t>ceil(place + step) + 1)
    return first_array, last_array


cdef inline Py_ssize_t line_of(Py_ssize_t line, Py_ssize_t count, bint wraps) noexcept nogil:
    # The grid row or column that stands in for one just outside the grid.
    return wrapped(line, count) if wraps else min(max(line, 0), count - 1)


def mark(pieces, const int32_t[:, ::1] owners, const int64_t[:, ::1] corners, uint8_t[:, :, ::1] masks,
         Py_ssize_t columns, Py_ssize_t top, Py_ssize_t bottom):
    cdef Wall wall = Wall(*pieces)
    cdef Py_ssize_t height = <Py_ssize_t>wall.size[0], width = <Py_ssize_t>wall.size[1]
    cdef Py_ssize_t rows = owners.shape[0], across = owners.shape[1]
    cdef Py_ssize_t y, x, j, k, i, v = 0, u = 0, stop, line, best, last
    cdef const int32_t *upper
    cdef const int32_t *lower
    cdef Py_ssize_t[4] around
    cdef double value, least
    cdef bint mixed
    with nogil:
        for y in range(top, bottom):
            # The grid row at or above the pixel's centre.
            line = ((2 * y + 1) * rows + height) // (2 * height) - 1
            upper = &owners[line_of(line, rows, wall.period[0] != 0), 0]
            lower = &owners[line_of(line + 1, rows, wall.period[0] != 0), 0]
            x, last = 0, -1
            # The pixels up to `stop` lie between grid columns j and j + 1. Fields are compared only
            # where the four owners `around` them differ.
            for j in range(-1, across):
                for k in range(2):
                    i = j + k if 0 <= j + k < across else line_of(j + k, across, wall.period[1] != 0)
                    around[k], around[k + 2] = upper[i], lower[i]
                mixed = not around[0] == around[1] == around[2] == around[3]
                stop = min(((2 * j + 3) * width + across - 1) // (2 * across), width)
                best = around[0]
                while x < stop:
                    least = INFINITY
                    for k in range(4 if mixed else 0):
                        i = around[k]
                        if k == 0 or (i != around[0] and i != around[k - 1]):
                            value = wall.field(i, wall.offset(i, 0, y + 0.5), wall.offset(i, 1, x + 0.5), NULL)
                            if value < least:
                                least, best = value, i
                    # (v, u) is the pixel's place in its owner's mask.
                    if best != last:
                        v, u = (y - corners[best, 0] + 2 * height) % height, (x - corners[best, 1] + 2 * width) % width
                        last = best
                    if v < masks.shape[1] and u < columns:
                        masks[best, v, u >> 3] |= 128 >> (u & 7)
                    x, u = x + 1, u + 1 if u + 1 < width else 0
