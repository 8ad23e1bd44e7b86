"""The loop over a normal map. Callers check the shapes; _kernels.pyi says what it does."""

from libc.math cimport sqrt
from libc.stdint cimport int32_t, uint8_t, uint16_t

ctypedef fused sample:
    uint8_t
    uint16_t
    double

cdef double WHOLE = 6755399441055744.0  # adding and removing it rounds to the even number


def transform(sample[:, ::1] pixels, const double[:, ::1] tilts, const int32_t[::1] which,
              double zero, double unit):
    cdef Py_ssize_t i, k
    cdef double[3] vector
    cdef double value, size, most = 255 if sample is uint8_t else 65535
    cdef const double *tilt
    cdef bint tilted = tilts is not None, each = which is not None
    with nogil:
        for i in range(pixels.shape[0]):
            for k in range(3):
                vector[k] = pixels[i, k] - zero
            if tilted:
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
