"""Loops of the Poisson solver. Callers check the shapes; _poisson.pyi says what each one does."""

from libc.stdint cimport int32_t
from libc.string cimport memset

import numpy as np

cdef extern from * nogil:
    """
    #include "hot.h"
    /* One row of u + rate * (f - A u). `mass` holds one value if `varies` is 0. */
    #define STEP(x, left, right, m, r) out[x] = keep * u[x] + (r) * (f[x] - (m) * u[x] \
        + cy * ((above[x] - u[x]) + (below[x] - u[x])) + cx * ((u[left] - u[x]) + (u[right] - u[x])))
    HOT static void step_row(const float *above, const float *u, const float *below, const float *f,
                             const float *mass, int varies, float *__restrict out, ptrdiff_t width,
                             int wraps, float cy, float cx, float weight) {
        const float keep = weight != 0, pull = 2 * (cy + cx);
        const ptrdiff_t last = width - 1;
    #define RATE(m) (weight != 0 ? weight / (pull + (m)) : 1)
        if (varies && weight != 0) {
            for (ptrdiff_t x = 1; x < last; x++) STEP(x, x - 1, x + 1, mass[x], weight / (pull + mass[x]));
        } else if (varies) {
            for (ptrdiff_t x = 1; x < last; x++) STEP(x, x - 1, x + 1, mass[x], 1);
        } else {
            const float m = mass[0], rate = RATE(m);
            for (ptrdiff_t x = 1; x < last; x++) STEP(x, x - 1, x + 1, m, rate);
        }
        STEP(0, wraps ? last : 0, last > 0, mass[0], RATE(mass[0]));
        if (last) STEP(last, last - 1, wraps ? 0 : last, mass[last * varies], RATE(mass[last * varies]));
    }
    HOT static void mix_rows(const float *a, const float *b, float share, float *__restrict out,
                             ptrdiff_t width) {
        for (ptrdiff_t x = 0; x < width; x++) out[x] = a[x] + share * (b[x] - a[x]);
    }
    HOT static void add_row(const float *a, float share, float *__restrict out, ptrdiff_t width) {
        for (ptrdiff_t x = 0; x < width; x++) out[x] += share * a[x];
    }
    """
    void step_row(const float*, const float*, const float*, const float*, const float*, int, float*,
                  Py_ssize_t, int, float, float, float)
    void mix_rows(const float*, const float*, float, float*, Py_ssize_t)
    void add_row(const float*, float, float*, Py_ssize_t)


def step(const float[:, ::1] u, const float[:, ::1] f, const float[:, ::1] mass, float[:, ::1] out,
         stiffness, wrap, float weight):
    cdef Py_ssize_t y, last = u.shape[0] - 1
    cdef float cy = stiffness[0], cx = stiffness[1]
    cdef int down = wrap[0], across = wrap[1], varies = mass.size > 1
    with nogil:
        for y in range(last + 1):
            step_row(&u[y - 1 if y else last * down, 0], &u[y, 0],
                     &u[y + 1 if y < last else last * (1 - down), 0], &f[y, 0],
                     &mass[y * varies, 0], varies, &out[y, 0], u.shape[1], across, cy, cx, weight)


def enlarge(const float[:, ::1] coarse, rows, columns):
    cdef const int32_t[::1] y0 = rows[0], y1 = rows[1], x0 = columns[0], x1 = columns[1]
    cdef const float[::1] ys = rows[2], xs = columns[2]
    cdef Py_ssize_t y, x, k, slot, width = xs.shape[0]
    result = np.empty((ys.shape[0], width), np.float32)
    cdef float[:, ::1] out = result, wide = np.empty((2, width), np.float32)
    cdef Py_ssize_t[2] held = [-1, -1], wanted
    cdef const float *row
    with nogil:
        for y in range(ys.shape[0]):
            # Each coarse row is widened once, and kept while the fine rows need it.
            wanted[0], wanted[1] = y0[y], y1[y]
            slot = held[1] == wanted[0]
            for k in range(2):
                if held[slot ^ k] != wanted[k]:
                    held[slot ^ k], row = wanted[k], &coarse[wanted[k], 0]
                    for x in range(width):
                        wide[slot ^ k, x] = row[x0[x]] + xs[x] * (row[x1[x]] - row[x0[x]])
            mix_rows(&wide[slot, 0], &wide[1 - slot, 0], ys[y], &out[y, 0], width)
    return result


def reduce(const float[:, ::1] fine, rows, columns, float[:, ::1] out):
    cdef const int32_t[::1] y0 = rows[0], y1 = rows[1], x0 = columns[0], x1 = columns[1]
    cdef const float[::1] ys = rows[2], xs = columns[2]
    cdef float[::1] line = np.empty(out.shape[1], np.float32)
    cdef Py_ssize_t y, x
    cdef float value
    with nogil:
        for y in range(fine.shape[0]):
            memset(&line[0], 0, out.shape[1] * sizeof(float))
            for x in range(fine.shape[1]):
                if (value := fine[y, x]) != 0:
                    line[x0[x]] += value - xs[x] * value
                    line[x1[x]] += xs[x] * value
            add_row(&line[0], 1 - ys[y], &out[y0[y], 0], out.shape[1])
            add_row(&line[0], ys[y], &out[y1[y], 0], out.shape[1])


def reduce_points(points, rows, columns, float[:, ::1] out):
    cdef const int32_t[::1] y0 = rows[0], y1 = rows[1], x0 = columns[0], x1 = columns[1]
    cdef const int32_t[::1] down = points[0], across = points[1]
    cdef const float[::1] ys = rows[2], xs = columns[2], values = points[2]
    cdef Py_ssize_t i, y, x
    cdef float upper, lower
    with nogil:
        for i in range(values.shape[0]):
            y, x = down[i], across[i]
            lower = ys[y] * values[i]
            upper = values[i] - lower
            out[y0[y], x0[x]] += upper - xs[x] * upper
            out[y0[y], x1[x]] += xs[x] * upper
            out[y1[y], x0[x]] += lower - xs[x] * lower
            out[y1[y], x1[x]] += xs[x] * lower


def lay_out(points, const int32_t[::1] starts, const int32_t[::1] rows, float[:, ::1] out):
    cdef const int32_t[::1] across = points[1]
    cdef const float[::1] values = points[2]
    cdef Py_ssize_t i, y
    with nogil:
        for y in range(rows.shape[0]):
            memset(&out[y, 0], 0, out.shape[1] * sizeof(float))
            for i in range(starts[rows[y]], starts[rows[y] + 1]):
                out[y, across[i]] += values[i]


def dot(const float[:, ::1] a, const float[:, ::1] b):
    cdef Py_ssize_t y, x
    cdef double total = 0
    with nogil:
        for y in range(a.shape[0]):
            for x in range(a.shape[1]):
                total += <double>a[y, x] * b[y, x]
    return total
