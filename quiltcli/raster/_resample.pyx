"""Loops that resample. Callers check the shapes; _resample.pyi says what each one does."""

from libc.math cimport floor, sqrt
from libc.stdint cimport int32_t, uint8_t, uint16_t

import numpy as np

ctypedef fused sample:
    uint8_t
    uint16_t
    float
    double

cdef extern from "lanczos.h" nogil:
    void lanczos_byte(int, const void*, Py_ssize_t, const int32_t*, Py_ssize_t, const float*, double,
                      double, void*)
    void lanczos_short(int, const void*, Py_ssize_t, const int32_t*, Py_ssize_t, const float*, double,
                       double, void*)
    void lanczos_float(int, const void*, Py_ssize_t, const int32_t*, Py_ssize_t, const float*, double,
                       double, void*)
    void lanczos_double(int, const void*, Py_ssize_t, const int32_t*, Py_ssize_t, const float*, double,
                        double, void*)

cdef enum:
    MOST_TAPS = 2048


cdef inline int taps(double at, double reach, Py_ssize_t side, bint wraps, int32_t *indices,
                     double *weights) noexcept nogil:
    """A Catmull-Rom filter around `at`, widened by `reach` where the picture shrinks."""
    cdef Py_ssize_t first, index
    cdef int k, count = 4
    cdef double t, total = 0
    at -= 0.5
    if reach < 1.1:
        first = <Py_ssize_t>(at + 1e9) - 1000000001
        t = at - first - 1
        weights[0] = ((1 - 0.5 * t) * t - 0.5) * t
        weights[1] = (1.5 * t - 2.5) * t * t + 1
        weights[3] = 0.5 * (t - 1) * t * t
        weights[2] = 1 - weights[0] - weights[1] - weights[3]
    else:
        reach = min(reach, MOST_TAPS / 4 - 1)
        first, count = <Py_ssize_t>floor(at - 2 * reach) + 1, <int>(4 * reach) + 1
        for k in range(count):
            t = abs(first + k - at) / reach
            weights[k] = (1.5 * t - 2.5) * t * t + 1 if t < 1 else (
                ((2.5 - 0.5 * t) * t - 4) * t + 2 if t < 2 else 0)
            total += weights[k]
        for k in range(count):
            weights[k] /= total
    for k in range(count):
        index = first + k
        if not 0 <= index < side:
            index = (index % side + side) % side if wraps else 0 if index < 0 else side - 1
        indices[k] = index
    return count


def resample(const sample[:, :, ::1] image, sample[:, :, ::1] out, const double[::1] m, wrap,
             bint transparent, double low, double high):
    cdef Py_ssize_t y, x, i, j, c, rows, columns, channels = image.shape[2], last = channels - 1
    cdef bint down = wrap[0], across = wrap[1]
    cdef int32_t[MOST_TAPS] ys, xs
    cdef double[MOST_TAPS] yw, xw
    cdef double[4] total, line
    cdef double w, row, column, a, b, value, tall = 0, wide = 0
    cdef const sample *start
    cdef const sample *pixel
    cdef bint flat = m[6] == 0 and m[7] == 0
    with nogil:
        for y in range(out.shape[0]):
            for x in range(out.shape[1]):
                w = 1 / (m[6] * (y + 0.5) + m[7] * (x + 0.5) + m[8])
                row = (m[0] * (y + 0.5) + m[1] * (x + 0.5) + m[2]) * w
                column = (m[3] * (y + 0.5) + m[4] * (x + 0.5) + m[5]) * w
                if x == 0 or not flat:
                    a, b = (m[0] - row * m[6]) * w, (m[1] - row * m[7]) * w
                    tall = sqrt(a * a + b * b)
                    a, b = (m[3] - column * m[6]) * w, (m[4] - column * m[7]) * w
                    wide = sqrt(a * a + b * b)
                if x == 0 or not flat or m[1] != 0:
                    rows = taps(row, tall, image.shape[0], down, ys, yw)
                columns = taps(column, wide, image.shape[1], across, xs, xw)
                total[0] = total[1] = total[2] = total[3] = 0
                for i in range(rows):
                    start = &image[ys[i], 0, 0]
                    line[0] = line[1] = line[2] = line[3] = 0
                    for j in range(columns):
                        pixel, a = start + xs[j] * channels, xw[j]
                        if channels == 1:
                            line[0] += a * pixel[0]
                        elif channels == 3:
                            for c in range(3):
                                line[c] += a * pixel[c]
                        else:
                            # A trace of weight keeps the colour where all is transparent.
                            b = a * (pixel[last] + 1e-9) if transparent else a
                            for c in range(last):
                                line[c] += b * pixel[c]
                            line[last] += b if transparent else a * pixel[last]
                    for c in range(4):
                        total[c] += yw[i] * line[c]
                for c in range(channels):
                    value = total[c]
                    if transparent and c < last:
                        value = value / total[last] if total[last] != 0 else 0
                    value = low if value < low else high if value > high else value
                    out[y, x, c] = <sample>(value + 0.5 if sample is uint8_t or sample is uint16_t else value)


def lanczos(const sample[:, :, ::1] image, const int32_t[:, ::1] places, const float[:, ::1] table,
            double low, double high, sample[:, ::1] out):
    if sample is uint8_t:
        loop = lanczos_byte
    elif sample is uint16_t:
        loop = lanczos_short
    elif sample is float:
        loop = lanczos_float
    else:
        loop = lanczos_double
    if out.shape[0]:
        with nogil:
            loop(image.shape[2], &image[0, 0, 0], image.shape[1] * image.shape[2], &places[0, 0],
                 out.shape[0], &table[0, 0], low, high, &out[0, 0])
