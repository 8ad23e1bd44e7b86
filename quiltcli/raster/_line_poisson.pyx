"""The loop of `line_poisson.py`. Callers check the shapes; _line_poisson.pyi says what it does."""

from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

cdef extern from * nogil:
    """
    #include "hot.h"
    /* Part of one row of u + rate * (f - A u). */
    #define RELAX(x, left, right) out[x] = keep * u[x] \
        + rate * (f[x] + ((above[x] + below[x]) + (u[left] + u[right])))
    HOT static void relax_span(const float *above, const float *u, const float *below, const float *f,
                               float *__restrict out, ptrdiff_t start, ptrdiff_t stop, ptrdiff_t width,
                               int wraps, float keep, float rate) {
        const ptrdiff_t last = width - 1;
        if (start == 0) { RELAX(0, wraps ? last : 0, 1); start = 1; }
        if (stop == width) { RELAX(last, last - 1, wraps ? 0 : last); stop = last; }
        for (ptrdiff_t x = start; x < stop; x++) RELAX(x, x - 1, x + 1);
    }
    """
    void relax_span(const float*, const float*, const float*, const float*, float*, Py_ssize_t,
                    Py_ssize_t, Py_ssize_t, int, float, float)


def relax_spans(float[:, ::1] u, float[:, :, ::1] scratch, const int32_t[::1] rows, points,
                const int32_t[::1] point_starts, spans, float mass, const float[::1] weights, bint wraps):
    cdef const int32_t[::1] across = points[1]
    cdef const float[::1] values = points[2]
    cdef const int32_t[:, ::1] of_rows = spans[0], ends = spans[1]
    cdef Py_ssize_t height = u.shape[0], width = u.shape[1], steps = weights.shape[0]
    cdef Py_ssize_t front, step, y, i, start, stop, slots = scratch.shape[1]
    cdef const float *above
    cdef const float *below
    cdef float *load
    cdef float *here
    cdef float *out
    with nogil:
        # Each step follows a row behind the one before, so that the rows stay in the cache. Steps
        # take turns to write to `u` and to its copy, of which only the rows in use are kept.
        for front in range(height + steps):
            if front < height:
                load = &scratch[1, front % slots, 0]
                memcpy(&scratch[0, front % slots, 0], &u[front, 0], width * sizeof(float))
                for i in range(of_rows[rows[front], 0], of_rows[rows[front], 1]):
                    memset(load + ends[i, 0], 0, (ends[i, 1] - ends[i, 0]) * sizeof(float))
                for i in range(point_starts[rows[front]], point_starts[rows[front] + 1]):
                    load[across[i]] += values[i]
            for step in range(steps):
                y = front - 1 - step
                if not 0 <= y < height:
                    continue
                if step % 2:
                    above = &scratch[0, max(y - 1, 0) % slots, 0]
                    here = &scratch[0, y % slots, 0]
                    below = &scratch[0, min(y + 1, height - 1) % slots, 0]
                    out = &u[y, 0]
                else:
                    above = &u[max(y - 1, 0), 0]
                    here = &u[y, 0]
                    below = &u[min(y + 1, height - 1), 0]
                    out = &scratch[0, y % slots, 0]
                for i in range(of_rows[rows[y], 0], of_rows[rows[y], 1]):
                    relax_span(above, here, below, &scratch[1, y % slots, 0], out, ends[i, 0], ends[i, 1],
                               width, wraps, 1 - weights[step], weights[step] / (4 + mass))
