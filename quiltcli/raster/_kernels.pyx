"""Loops over pixels. Callers check the shapes; _kernels.pyi says what each one does."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memchr, memcpy, memset

import numpy as np

cdef extern from * nogil:
    """
    #include "hot.h"
    HOT static void add_bytes(const uint8_t *row, uint32_t *__restrict sums, ptrdiff_t size) {
        for (ptrdiff_t i = 0; i < size; i++) sums[i] += row[i];
    }
    /* A constant gap is what compilers vectorise. */
    #define ADD(gap) for (ptrdiff_t x = 0; x < width; x++) { \
        int32_t value = (int32_t)(row[x * gap] + field[x] + 0.5f); \
        row[x * gap] = value < 0 ? 0 : value > 255 ? 255 : value; }
    HOT static void add_to_bytes(uint8_t *__restrict row, const float *field, ptrdiff_t width,
                                 ptrdiff_t gap) {
        if (gap == 1) ADD(1) else if (gap == 3) ADD(3) else ADD(gap)
    }
    """
    void add_to_bytes(uint8_t*, const float*, Py_ssize_t, Py_ssize_t)
    void add_bytes(const uint8_t*, uint32_t*, Py_ssize_t)


def copy_where(uint8_t[:, :] old, const uint8_t[:, :] new, const uint8_t[:, :] mask,
               uint8_t[:, :] marks=None):
    cdef Py_ssize_t y, x, width = mask.shape[1], size = old.shape[1] // width
    cdef const uint8_t *row
    cdef const uint8_t *start
    cdef const uint8_t *stop
    cdef uint8_t *mark
    cdef bint marking = marks is not None
    if width > 1 and mask.strides[1] != 1:
        mask = np.ascontiguousarray(mask)
    with nogil:
        for y in range(mask.shape[0]):
            row = stop = &mask[y, 0]
            while True:
                start = <const uint8_t *>memchr(stop, 1, row + width - stop)
                if start == NULL:
                    break
                stop = <const uint8_t *>memchr(start, 0, row + width - start)
                stop = row + width if stop == NULL else stop
                x = (start - row) * size
                memcpy(&old[y, x], &new[y, x], (stop - start) * size)
                if marking:
                    mark = &marks[y, start - row]
                    for x in range(stop - start):
                        mark[x] = max(mark[x], 1)


cdef extern from "hot.h":
    bint USES_AVX2


def uses_avx2():
    return USES_AVX2


def shrink(const uint8_t[:, :, :] image, Py_ssize_t factor):
    cdef Py_ssize_t rows = image.shape[0] // factor, columns = image.shape[1] // factor
    cdef Py_ssize_t y, x, c, i, channels = image.shape[2], size = columns * factor * channels
    cdef uint32_t total, area = factor * factor
    result = np.empty((rows, columns, channels), np.uint8)
    cdef uint8_t[:, :, ::1] out = result
    cdef uint32_t[::1] sums = np.empty(size + 1, np.uint32)
    if image.strides[1] != channels or (channels > 1 and image.strides[2] != 1):
        image = np.ascontiguousarray(image)
    with nogil:
        for y in range(rows):
            memset(&sums[0], 0, size * sizeof(uint32_t))
            for i in range(y * factor, (y + 1) * factor):
                add_bytes(&image[i, 0, 0], &sums[0], size)
            for x in range(columns):
                for c in range(channels):
                    total = area // 2
                    for i in range(x * factor, (x + 1) * factor):
                        total += sums[i * channels + c]
                    out[y, x, c] = total // area
    return result


def window_sums(const int32_t[:, :, ::1] values, const int64_t[::1] rows, const int64_t[::1] columns,
                Py_ssize_t side):
    cdef Py_ssize_t y, x, c, channels = values.shape[2], size = values.shape[1] * channels
    result = np.empty((rows.shape[0] - side + 1, columns.shape[0] - side + 1, channels), np.int64)
    cdef int64_t[:, :, ::1] out = result
    cdef int64_t[::1] upright = np.zeros(size, np.int64)
    cdef int64_t total
    cdef int64_t *sums = &upright[0]
    cdef const int32_t *row
    with nogil:
        for y in range(rows.shape[0]):
            row = &values[rows[y], 0, 0]
            for x in range(size):
                sums[x] += row[x]
            if y < side - 1:
                continue
            for c in range(channels):
                total = 0
                for x in range(side - 1):
                    total += sums[columns[x] * channels + c]
                for x in range(out.shape[1]):
                    total += sums[columns[x + side - 1] * channels + c]
                    out[y - side + 1, x, c] = total
                    total -= sums[columns[x] * channels + c]
            row = &values[rows[y - side + 1], 0, 0]
            for x in range(size):
                sums[x] -= row[x]
    return result


ctypedef fused whole:
    uint8_t
    uint16_t


def add_rounded(whole[:, :] plane, const float[:, ::1] field):
    cdef Py_ssize_t y, x, gap = plane.strides[1] // sizeof(whole)
    cdef int32_t value
    cdef whole *row
    with nogil:
        for y in range(plane.shape[0]):
            row = &plane[y, 0]
            if whole is uint8_t:
                add_to_bytes(row, &field[y, 0], plane.shape[1], gap)
            else:
                for x in range(plane.shape[1]):
                    value = <int32_t>(row[x * gap] + field[y, x] + <float>0.5)
                    row[x * gap] = 0 if value < 0 else 65535 if value > 65535 else value


cdef inline Py_ssize_t cell_of(const whole *pixel) noexcept nogil:
    cdef int shift = 8 * sizeof(whole) - 5
    return (pixel[0] >> shift) << 10 | (pixel[1] >> shift) << 5 | pixel[2] >> shift


def last_in_cells(const whole[:, ::1] pixels):
    result = np.full(32768, -1, np.int64)
    cdef int64_t[::1] last = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(pixels.shape[0]):
            last[cell_of(&pixels[i, 0])] = i
    return result


def outside_cells(const whole[:, ::1] pixels, const uint8_t[::1] allowed, int64_t[::1] found):
    cdef Py_ssize_t i, count = 0
    with nogil:
        for i in range(pixels.shape[0]):
            if not allowed[cell_of(&pixels[i, 0])]:
                found[count] = i
                count += 1
    return count
