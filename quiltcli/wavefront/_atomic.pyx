"""Counters shared between processes. Unlike a lock, one cannot be left held by a dead worker."""

from libc.stdint cimport int32_t

cdef extern from * nogil:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    #define quilt_add(at, amount) _InterlockedExchangeAdd((volatile long *)(at), amount)
    #else
    #define quilt_add(at, amount) __atomic_fetch_add(at, amount, __ATOMIC_SEQ_CST)
    #endif
    """
    int32_t quilt_add(int32_t*, int32_t)


def increment(int32_t[::1] counters, Py_ssize_t index):
    return quilt_add(&counters[index], 1)


def first_zero(int32_t[::1] counters, Py_ssize_t start, Py_ssize_t stop):
    while start < stop and quilt_add(&counters[start], 0):
        start += 1
    return start
