"""Loops over pixels. Callers check the shapes; _kernels.pyi says what each one does."""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy

import numpy as np


def copy_where(uint8_t[:, :] old, const uint8_t[:, :] new, const uint8_t[:, :] mask):
    cdef Py_ssize_t y, x, start, width = mask.shape[1], size = old.shape[1] // width
    for y in range(mask.shape[0]):
        x = 0
        while x < width:
            start = x
            while x < width and mask[y, x]:
                x += 1
            if x > start:
                memcpy(&old[y, start * size], &new[y, start * size], (x - start) * size)
            x += 1


def shrink(const uint8_t[:, :, :] image, Py_ssize_t factor):
    cdef Py_ssize_t rows = image.shape[0] // factor, columns = image.shape[1] // factor
    cdef Py_ssize_t y, x, c, i, j, channels = image.shape[2]
    cdef uint32_t total, area = factor * factor
    result = np.empty((rows, columns, channels), np.uint8)
    cdef uint8_t[:, :, ::1] out = result
    for y in range(rows):
        for x in range(columns):
            for c in range(channels):
                total = area // 2
                for i in range(y * factor, (y + 1) * factor):
                    for j in range(x * factor, (x + 1) * factor):
                        total += image[i, j, c]
                out[y, x, c] = total // area
    return result
