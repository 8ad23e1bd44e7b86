"""The loops over a normal map. Callers check the shapes; _kernels.pyi says what they do."""

from libc.math cimport sqrt
from libc.stdint cimport int32_t, uint8_t, uint16_t

ctypedef fused sample:
    uint8_t
    uint16_t
    double

cdef extern from * nogil:
    """
    #include <math.h>
    #include "hot.h"
    /* `transform` for untilted 8-bit RGB, to the bit, in steps that compilers vectorise. */
    HOT static void normalise_bytes(uint8_t *pixels, ptrdiff_t count, double zero, double unit) {
        double v[3 * 256], sizes[256];
        for (ptrdiff_t n; (n = count < 256 ? count : 256); count -= n, pixels += 3 * n) {
            for (ptrdiff_t i = 0; i < 3 * n; i++) v[i] = pixels[i] - zero;
            for (ptrdiff_t i = 0; i < n; i++)
                sizes[i] = sqrt(v[3 * i] * v[3 * i] + v[3 * i + 1] * v[3 * i + 1] + v[3 * i + 2] * v[3 * i + 2]);
            for (ptrdiff_t i = 0; i < n; i++)
                for (int k = 0; k < 3; k++) v[3 * i + k] /= sizes[i];
            for (ptrdiff_t i = 0; i < 3 * n; i++)
                pixels[i] = (int32_t)(v[i] * unit + zero + 6755399441055744.0 - 6755399441055744.0);
        }
    }
    """
    void normalise_bytes(uint8_t*, Py_ssize_t, double, double)

cdef double WHOLE = 6755399441055744.0  # 1.5 * 2**52: adding and subtracting it rounds, halves to even


def transform(sample[:, ::1] pixels, const double[:, ::1] tilts, const int32_t[::1] which,
              double zero, double unit):
    cdef Py_ssize_t i, k
    cdef double[3] vector
    cdef double value, size, most = 255 if sample is uint8_t else 65535
    cdef const double *tilt
    cdef bint tilted = tilts is not None, each = which is not None
    if sample is uint8_t:
        if unit and not tilted and pixels.shape[1] == 3:
            with nogil:
                normalise_bytes(&pixels[0, 0], pixels.shape[0], zero, unit)
            return
    with nogil:
        for i in range(pixels.shape[0]):
            for k in range(3):
                vector[k] = pixels[i, k] - zero
            if tilted:
                # The matrix acts on (down, across), which is (y, x).
                tilt = &tilts[which[i] if each else 0, 0]
                value = tilt[0] * vector[1] + tilt[1] * vector[0]
                vector[0], vector[1] = tilt[2] * vector[1] + tilt[3] * vector[0], value
            size = sqrt(vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2])
            size = 1e-12 if size < 1e-12 else size
            for k in range(3):
                if not unit:
                    value = vector[k] + zero
                elif tilted:
                    value = vector[k] * (unit / size) + zero
                else:
                    value = vector[k] / size * unit + zero
                if sample is not double:
                    value = (0 if value < 0 else most if value > most else value) + WHOLE - WHOLE
                pixels[i, k] = <sample>value


ctypedef fused whole:
    uint8_t
    uint16_t


def tilt_through(whole[:, ::1] pixels, Py_ssize_t x_channel, const double[:, ::1] tilts,
                 const int32_t[::1] which, const double[:, ::1] there, const whole[:, ::1] back):
    cdef Py_ssize_t i
    cdef double x, y, across, down, middle = 32767.5
    cdef const double *tilt
    cdef bint each = which is not None
    with nogil:
        for i in range(pixels.shape[0]):
            x = there[0, pixels[i, x_channel]] - middle
            y = there[1, pixels[i, 1]] - middle
            tilt = &tilts[which[i] if each else 0, 0]
            down = tilt[0] * y + tilt[1] * x + middle + 0.5
            across = tilt[2] * y + tilt[3] * x + middle + 0.5
            pixels[i, x_channel] = back[0, <int32_t>(0 if across < 0 else 65535 if across > 65535 else across)]
            pixels[i, 1] = back[1, <int32_t>(0 if down < 0 else 65535 if down > 65535 else down)]
